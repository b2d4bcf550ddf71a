#include "tasks/space/zones.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_ZONES = 1 << 20 };

static double zone_reach(const Space *space, bool upper) {
    return upper ? fmax(space->request.radius, space->request.bonded_reach) : space->request.bonded_reach;
}

// The space between this rank's cell and the one `offset` cells on. Both ranks get the same bits.
static double cell_gap(const Space *space, int axis, int offset) {
    const Domain *domain = &space->domain;
    int from = domain_wrap_cell(domain, axis, domain->cell[axis] + (offset < 0 ? offset : 0));
    double fraction = domain_plane(domain, axis, from + abs(offset)) - domain_plane(domain, axis, from + 1);
    return offset ? fraction * box_length(&space->system->box, axis) : 0;
}

// The offset along the first axis that has one, among the axes that the ranks split, or among the others.
static int leading_offset(const Domain *domain, const int offset[3], bool split) {
    for (int axis = 0; axis < 3; axis++)
        if (offset[axis] && (domain->shape[axis] > 1) == split)
            return offset[axis];
    return 0;
}

static Zone make_zone(const Space *space, const int offset[3]) {
    const Domain *domain = &space->domain;
    Zone zone = {.layer = (offset[2] < 0) - (offset[2] > 0)};
    int across = leading_offset(domain, offset, true);
    zone.upper = (across ? across : leading_offset(domain, offset, false)) < 0;
    int cell[3];
    for (int axis = 0; axis < 3; axis++) {
        int far = domain->cell[axis] + offset[axis];
        double length = box_length(&space->system->box, axis), plane = domain_plane(domain, axis, far);
        cell[axis] = domain_wrap_cell(domain, axis, far);
        zone.image[axis] = (cell[axis] - far) / domain->shape[axis];
        zone.corner[axis] = (plane - domain->cut[axis][domain->cell[axis]]) * length;
        zone.extent[axis] = (domain_plane(domain, axis, far + 1) - plane) * length;
    }
    zone.rank = domain_rank(domain, cell);
    return zone;
}

static void append_zone(Halo *halo, Zone zone) {
    zone.first = halo->zone_count;
    MEMORY_RESERVE(halo->zones, (size_t)halo->zone_count + 1);
    halo->zones[halo->zone_count++] = zone;
}

// Along an axis that no plane cuts, each rank makes the images of its ghosts, so they need not travel.
static void add_zones(Space *space, const int offset[3]) {
    bool across = leading_offset(&space->domain, offset, true), round = leading_offset(&space->domain, offset, false);
    Zone zone = make_zone(space, offset);
    if (zone.rank == comm_rank() ? across || round : !round)
        append_zone(&space->halo, zone);
    zone.of_ghosts = true;
    if (round && !across && comm_size() > 1)
        append_zone(&space->halo, zone);
}

// Zone.first holds the order of creation here.
static int compare_zones(const void *first, const void *second) {
    const Zone *a = first, *b = second;
    int a_rank = a->rank == comm_rank() ? -1 : a->rank, b_rank = b->rank == comm_rank() ? -1 : b->rank;
    return a_rank != b_rank ? a_rank - b_rank : a->first - b->first;
}

void zones_list(Space *space) {
    Halo *halo = &space->halo;
    double reach = zone_reach(space, true) + 2 * space->overhang, total = 1;
    int low[3] = {0}, high[3] = {0}, offset[3];
    for (int axis = 0; axis < 3; axis++) {
        while (low[axis] > -MOST_ZONES && cell_gap(space, axis, low[axis] - 1) < reach)
            low[axis]--;
        while (high[axis] < MOST_ZONES && cell_gap(space, axis, high[axis] + 1) < reach)
            high[axis]++;
        total *= high[axis] - low[axis] + 1;
    }
    if (total > MOST_ZONES)
        fail_here("At step %lld the box is so small that the cutoff spans %.3g of its images",
                  (long long)space->system->step, total);
    halo->zone_count = 0;
    for (offset[0] = low[0]; offset[0] <= high[0]; offset[0]++)
        for (offset[1] = low[1]; offset[1] <= high[1]; offset[1]++)
            for (offset[2] = low[2]; offset[2] <= high[2]; offset[2]++)
                add_zones(space, offset);
    qsort(halo->zones, (size_t)halo->zone_count, sizeof(Zone), compare_zones);
}

int zones_select(Space *space, const Zone *zone, int count) {
    const Bounds *bounds = &space->bounds;
    float low[3], high[3], limits[2];
    for (int upper = 0; upper < 2; upper++)
        limits[upper] = (float)pow(zone_reach(space, upper), 2);
    for (int axis = 0; axis < 3; axis++) {
        double margin = space->overhang + 1e-6 * (fabs(zone->corner[axis]) + zone->extent[axis]);
        low[axis] = (float)(zone->corner[axis] - margin);
        high[axis] = (float)(zone->corner[axis] + zone->extent[axis] + margin);
    }
    const Run *ghost_runs = space->runs + space->own_run_count;
    const Run *last = zone->of_ghosts ? space->runs + space->run_count : ghost_runs;
    for (const Run *run = zone->of_ghosts ? ghost_runs : space->runs; run < last; run++) {
        float across = run_gap_square(run, low, high), limit = limits[zone_is_upper(space, zone, run->first)];
        if (across >= limit)
            continue;
        float height = sqrtf(limit - across);
        int first = run->first, end = run->end;
        while (first < end && bounds->ceiling[first] < low[2] - height)
            first++;
        while (first < end && bounds->floor[end - 1] > high[2] + height)
            end--;
        int32_t *source = MEMORY_RESERVE(space->halo.source, (size_t)count + (size_t)(end - first) + 1);
        for (int cluster = first; cluster < end; cluster++)
            source[count++] = cluster == first ? ~cluster : cluster;
    }
    return count;
}

void zones_shift(const Space *space, const Zone *zone, uint32_t shift[3]) {
    for (int axis = 0; axis < 3; axis++) {
        double quanta = zone->image[axis] * box_length(&space->system->box, axis) / space->quantum;
        shift[axis] = (uint32_t)(int64_t)(quanta + copysign(0.5, quanta));
    }
}

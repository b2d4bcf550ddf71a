// Each atom goes to the rank of its domain, and a copy of it to the domains nearby that come later in (x, y, z) order,
// so that a pair meets on one rank only. There both kinds are sorted into columns along z, and each of the rank's own
// atoms scans the part of each column that its sphere cuts.
#include "src/output/distances.h"

#include "runtime/graph.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { OWN, COPY, KINDS };
enum { MOST_IMAGES = 100000, SHARE = 64 };
enum { MOST_COLUMNS = 7 * 7 }; // that a sphere cuts, since a column is at least half a radius wide

// In a message, the ID offsets of its excluded neighbours follow it.
typedef struct {
    double x[3];
    int64_t id;
    int32_t species;
    int32_t excluded; // how many; -1 in a copy
} Point;

typedef struct {
    const Point **points;    // by cell
    HistogramPoints columns; // a key is an ID, and there is a row for each species
    size_t *first;           // [cells + 1]
    size_t count;
} Sorted;

typedef struct {
    const Distances *distances;
    const Box *box;
    double origin[3], width[3], density[3]; // of the cells
    int cells[3];
    Sorted sorted[KINDS];
    size_t table_size;
    int64_t *tables; // one for each slice
} Search;

static size_t point_size(const Point *point) {
    return sizeof *point + (point->excluded > 0 ? (size_t)point->excluded * sizeof(int64_t) : 0);
}

static void send_own(const System *system, int atom, Point point, Bytes *out) {
    size_t start = out->size;
    bytes_extend(out, sizeof point);
    int count;
    const Link *links = atoms_links(&system->atoms, atom, &count);
    for (int k = 0; k < count; k++) {
        if (links[k].kind == LINK_SPECIAL && system->field.special_lj[links[k].type] == 0 &&
            system->field.special_coulomb[links[k].type] == 0) {
            bytes_append(out, links[k].offset, sizeof(int64_t));
            point.excluded++;
        }
    }
    memcpy(out->data + start, &point, sizeof point);
}

static void send_copy(const Domain *domain, const Box *box, Point point, const int cell[3], Bytes *outgoing) {
    int wrapped[3];
    for (int axis = 0; axis < 3; axis++) {
        wrapped[axis] = domain_wrap_cell(domain, axis, cell[axis]);
        int turns = (cell[axis] - wrapped[axis]) / domain->shape[axis];
        point.x[axis] -= turns * box_length(box, axis);
    }
    point.excluded = -1;
    bytes_append(&outgoing[domain_rank(domain, wrapped)], &point, sizeof point);
}

static void send_atom(const Distances *distances, const System *system, const Domain *domain, int atom,
                      Bytes *outgoing) {
    const Atoms *atoms = &system->atoms;
    Point point = {{atoms->x[0][atom], atoms->x[1][atom], atoms->x[2][atom]},
                   atoms->id[atom],
                   distances->species_of_type[atoms->type[atom]],
                   0};
    box_wrap(&system->box, point.x, (int32_t[3]){0});
    int home[3], low[3], high[3], cell[3];
    for (int axis = 0; axis < 3; axis++) {
        double length = box_length(&system->box, axis), reach = distances->cutoff / length + 1e-12;
        double fraction = (point.x[axis] - system->box.low[axis]) / length;
        if (!(fraction >= 0 && fraction <= 1))
            fail_here("Atom %lld has no finite position at step %lld", (long long)point.id, (long long)system->step);
        home[axis] = low[axis] = high[axis] = domain_cell(domain, axis, fraction);
        while (domain_plane(domain, axis, low[axis]) > fraction - reach)
            low[axis]--;
        while (domain_plane(domain, axis, high[axis] + 1) < fraction + reach)
            high[axis]++;
    }
    send_own(system, atom, point, &outgoing[domain_rank(domain, home)]);
    for (cell[0] = home[0]; cell[0] <= high[0]; cell[0]++)
        for (cell[1] = cell[0] > home[0] ? low[1] : home[1]; cell[1] <= high[1]; cell[1]++)
            for (cell[2] = cell[0] > home[0] || cell[1] > home[1] ? low[2] : home[2] + 1; cell[2] <= high[2]; cell[2]++)
                send_copy(domain, &system->box, point, cell, outgoing);
}

static Bytes exchange(Distances *distances, const System *system, const Domain *domain) {
    Bytes *outgoing = memory_allocate((size_t)comm_size(), sizeof *outgoing), incoming = {0};
    for (int atom = 0; atom < system->atoms.count; atom++) {
        int species = distances->species_of_type[system->atoms.type[atom]];
        if (species >= 0 && system->atoms.groups[atom] & distances->group) {
            distances->atoms[species]++;
            send_atom(distances, system, domain, atom, outgoing);
        }
    }
    comm_route(outgoing, &incoming);
    memory_free(outgoing);
    return incoming;
}

// Cells are flat along z, and grow where there would be more of them than points.
static void choose_cells(Search *search, const Domain *domain, size_t points) {
    double cutoff = search->distances->cutoff, extent[3];
    for (int axis = 0; axis < 3; axis++) {
        double length = box_length(search->box, axis), low = domain_plane(domain, axis, domain->cell[axis]);
        search->origin[axis] = search->box->low[axis] + low * length - cutoff;
        extent[axis] = (domain_plane(domain, axis, domain->cell[axis] + 1) - low) * length + 2 * cutoff;
    }
    double total = INFINITY, size = cutoff / 2;
    while (total > (double)points + 1) {
        total = 1;
        for (int axis = 0; axis < 3; axis++) {
            search->cells[axis] = (int)fmin(1 << 20, fmax(1, extent[axis] / (axis == 2 ? size / 4 : size)));
            search->width[axis] = extent[axis] / search->cells[axis];
            search->density[axis] = 1 / search->width[axis];
            total *= search->cells[axis];
        }
        size *= 1.1;
    }
}

static inline int cell_along(const Search *search, int axis, double x) {
    double cell = (x - search->origin[axis]) * search->density[axis];
    return cell < 0 ? 0 : cell >= search->cells[axis] ? search->cells[axis] - 1 : (int)cell;
}

static inline size_t column_start(const Search *search, int x, int y) {
    return ((size_t)x * (size_t)search->cells[1] + (size_t)y) * (size_t)search->cells[2];
}

static size_t cell_of(const Search *search, const Point *point) {
    return column_start(search, cell_along(search, 0, point->x[0]), cell_along(search, 1, point->x[1])) +
           (size_t)cell_along(search, 2, point->x[2]);
}

#define EACH_POINT(point, bytes)                                                                                       \
    for (const Point *(point) = (const Point *)(const void *)(bytes)->data;                                            \
         (bytes)->size && (const char *)(point) < (bytes)->data + (bytes)->size;                                       \
         (point) = (const Point *)(const void *)((const char *)(point) + point_size(point)))

static void sort_points(Search *search, const Bytes *points, int kind) {
    Sorted *sorted = &search->sorted[kind];
    size_t cells = column_start(search, search->cells[0], 0);
    MEMORY_NEW(sorted->first, cells + 2);
    EACH_POINT(point, points) {
        if ((point->excluded < 0) == kind)
            sorted->first[cell_of(search, point) + 2]++;
    }
    for (size_t cell = 0; cell < cells; cell++)
        sorted->first[cell + 2] += sorted->first[cell + 1];
    sorted->count = sorted->first[cells + 1];
    MEMORY_NEW(sorted->points, sorted->count + 1);
    MEMORY_NEW(sorted->columns.row, sorted->count + SIMD_PADDING);
    MEMORY_NEW(sorted->columns.key, sorted->count + SIMD_PADDING);
    for (int axis = 0; axis < 3; axis++)
        MEMORY_NEW(sorted->columns.x[axis], sorted->count + SIMD_PADDING);
    EACH_POINT(point, points) {
        if ((point->excluded < 0) != kind)
            continue;
        size_t place = sorted->first[cell_of(search, point) + 1]++;
        sorted->points[place] = point;
        sorted->columns.row[place] = point->species * distances_stride(search->distances);
        sorted->columns.key[place] = (double)point->id;
        for (int axis = 0; axis < 3; axis++)
            sorted->columns.x[axis][place] = point->x[axis];
    }
}

// Only the nearest image of a special neighbour is special.
static bool is_excluded(const Search *search, const Point *centre, const Point *other) {
    const int64_t *offsets = (const int64_t *)(centre + 1);
    bool found = false;
    for (int k = 0; k < centre->excluded; k++)
        found |= offsets[k] == other->id - centre->id;
    for (int axis = 0; axis < 3 && found; axis++)
        found = fabs(other->x[axis] - centre->x[axis]) <= box_length(search->box, axis) / 2;
    return found;
}

static inline double gap(const Search *search, int axis, int cell, double x) {
    double distance = fabs(search->origin[axis] + (cell + 0.5) * search->width[axis] - x) - 0.5 * search->width[axis];
    return distance > 0 ? distance : 0;
}

// The parts of the columns that a sphere cuts, among the sorted points from `least` on. Returns how many there are.
static int cut_columns(const Search *search, const Sorted *sorted, const double at[3], size_t least,
                       HistogramRun *runs) {
    const double radius = search->distances->cutoff * (1 + 1e-9);
    int last_x = cell_along(search, 0, at[0] + radius), first_y = cell_along(search, 1, at[1] - radius);
    int last_y = cell_along(search, 1, at[1] + radius), count = 0;
    for (int x = cell_along(search, 0, least ? at[0] : at[0] - radius); x <= last_x; x++) {
        double dx = gap(search, 0, x, at[0]);
        for (int y = first_y; y <= last_y; y++) {
            const size_t *column = sorted->first + column_start(search, x, y);
            double dy = gap(search, 1, y, at[1]), square = radius * radius - dx * dx - dy * dy;
            if (square < 0 || column[search->cells[2]] <= least || column[search->cells[2]] == column[0])
                continue;
            double half = sqrt(square);
            size_t first = column[cell_along(search, 2, at[2] - half)];
            HistogramRun run = {first > least ? first : least, column[cell_along(search, 2, at[2] + half) + 1]};
            if (run.first < run.end)
                runs[count++] = run;
        }
    }
    return count;
}

// Counts all neighbours of one of the rank's own atoms, and then takes back the excluded ones.
static void count_around(const Search *search, size_t index, int64_t *table, HistogramEntry **reported) {
    const Point *point = search->sorted[OWN].points[index];
    const Distances *distances = search->distances;
    HistogramCentre centre = {{point->x[0], point->x[1], point->x[2]},
                              distances->bins / distances->cutoff,
                              distances->bins,
                              INFINITY,
                              -INFINITY};
    for (int k = 0; k < point->excluded; k++) {
        double id = (double)(point->id + ((const int64_t *)(point + 1))[k]);
        centre.least_key = id < centre.least_key ? id : centre.least_key;
        centre.most_key = id > centre.most_key ? id : centre.most_key;
    }
    for (const Sorted *sorted = search->sorted; sorted < search->sorted + KINDS; sorted++) {
        HistogramRun runs[MOST_COLUMNS];
        int count = cut_columns(search, sorted, point->x, sorted == &search->sorted[OWN] ? index + 1 : 0, runs);
        size_t candidates = 1;
        for (const HistogramRun *run = runs; run < runs + count; run++)
            candidates += run->end - run->first;
        MEMORY_RESERVE(*reported, candidates);
        size_t found =
            histogram_kernels(distances->simd)->count(&sorted->columns, &centre, runs, count, table, *reported);
        for (const HistogramEntry *entry = *reported; entry < *reported + found; entry++)
            table[entry->slot] -= is_excluded(search, point, sorted->points[entry->point]);
    }
}

static void count_slice(void *context, int slice) {
    const Search *search = context;
    const Sorted *own = &search->sorted[OWN];
    int64_t *table = search->tables + (size_t)slice * search->table_size;
    HistogramEntry *reported = NULL;
    for (size_t start = (size_t)slice * SHARE; start < own->count; start += (size_t)graph_slices() * SHARE)
        for (size_t k = start; k < start + SHARE && k < own->count; k++)
            count_around(search, k, table + (size_t)own->columns.row[k] * (size_t)search->distances->species,
                         &reported);
    memory_free(reported);
}

static void check_size(const Distances *distances, const Box *box) {
    double images = 1;
    for (int axis = 0; axis < 3; axis++)
        images *= 1 + 2 * distances->cutoff / box_length(box, axis);
    if (images > MOST_IMAGES)
        fail_all("An RDF's cutoff of %g is far too long for the box", distances->cutoff);
    if ((double)distances->species * distances->species * distances_stride(distances) > 1 << 27)
        fail_all("An RDF with %d bins for %d kinds of atom is too large", distances->bins, distances->species);
}

static void free_sorted(Sorted *sorted) {
    for (int axis = 0; axis < 3; axis++)
        memory_free(sorted->columns.x[axis]);
    memory_free(sorted->points);
    memory_free(sorted->columns.row);
    memory_free(sorted->columns.key);
    memory_free(sorted->first);
}

void distances_count(Distances *distances, const System *system, const Domain *domain) {
    static TaskKind task = {.name = "rdf", .priority = PRIORITY_NORMAL};
    check_size(distances, &system->box);
    Domain even;
    domain_init(&even, &system->box);
    domain = domain ? domain : &even;
    Search search = {.distances = distances, .box = &system->box};
    search.table_size = (size_t)distances->species * (size_t)distances->species * (size_t)distances_stride(distances);
    MEMORY_NEW(distances->atoms, (size_t)distances->species + 1);
    Bytes points = exchange(distances, system, domain);
    choose_cells(&search, domain, points.size / sizeof(Point));
    for (int kind = 0; kind < KINDS; kind++)
        sort_points(&search, &points, kind);
    distances->counts = MEMORY_NEW(search.tables, search.table_size * (size_t)graph_slices() + 1);
    graph_submit_blocks(&task, count_slice, &search, NULL);
    graph_wait();
    for (size_t slice = 1; slice < (size_t)graph_slices(); slice++)
        for (size_t k = 0; k < search.table_size; k++)
            distances->counts[k] += search.tables[slice * search.table_size + k];
    comm_sum_integers(distances->counts, search.table_size);
    comm_sum_integers(distances->atoms, (size_t)distances->species);
    for (int kind = 0; kind < KINDS; kind++)
        free_sorted(&search.sorted[kind]);
    bytes_free(&points);
    domain_free(&even);
}

void distances_free(Distances *distances) {
    memory_free(distances->atoms);
    memory_free(distances->counts);
}

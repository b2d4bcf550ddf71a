#include "runtime/placement.h"

#include "runtime/memory.h"

// What one thread can have to itself: cores, or hardware threads if the cores are too few. In hwloc's order, so the
// seats of a NUMA node are adjacent.
typedef struct {
    hwloc_obj_t *objects;
    int count;
} Seats;

// The seats of one NUMA node, and the workers put there.
typedef struct {
    int first, count, workers;
} Group;

typedef struct {
    Group *groups;
    int count;
} Groups;

static int least(int a, int b) {
    return a < b ? a : b;
}

static Seats find_seats(hwloc_topology_t topology, hwloc_const_cpuset_t cpus, hwloc_obj_type_t type) {
    int depth = hwloc_get_type_or_below_depth(topology, type);
    Seats seats = {0};
    MEMORY_NEW(seats.objects, hwloc_get_nbobjs_by_depth(topology, depth));
    for (hwloc_obj_t object = hwloc_get_obj_by_depth(topology, depth, 0); object; object = object->next_cousin)
        if (hwloc_bitmap_intersects(object->cpuset, cpus))
            seats.objects[seats.count++] = object;
    return seats;
}

int placement_count_cores(hwloc_topology_t topology, hwloc_const_cpuset_t cpus) {
    Seats cores = find_seats(topology, cpus, HWLOC_OBJ_CORE);
    memory_free(cores.objects);
    return cores.count;
}

static Groups group_by_node(Seats seats) {
    Groups all = {0};
    MEMORY_NEW(all.groups, (size_t)seats.count);
    for (int k = 0; k < seats.count; k++) {
        if (k == 0 || !hwloc_bitmap_isequal(seats.objects[k]->nodeset, seats.objects[k - 1]->nodeset))
            all.groups[all.count++].first = k;
        all.groups[all.count - 1].count++;
    }
    return all;
}

static int teams_that_fit(Groups all, int team) {
    int teams = 0;
    for (int k = 0; k < all.count; k++)
        teams += all.groups[k].count / team;
    return teams;
}

// The shape with the most threads, up to `limit`, whose teams each fit in a group. Among equals, the smallest team.
static void choose_shape(Groups all, const PlacementRequest *request, int limit, Placement *placement) {
    placement->workers = placement->team = 0;
    for (int team = request->team ? request->team : 1; team <= (request->team ? request->team : limit); team++) {
        int workers = least(least(request->most_workers, limit / team), teams_that_fit(all, team));
        if (workers * team > placement->workers * placement->team) {
            placement->workers = workers;
            placement->team = team;
        }
    }
}

static double spare_seats(const Group *group, int team) {
    return (double)group->count / ((group->workers + 1) * team);
}

static void seat_threads(Seats seats, Groups all, hwloc_const_cpuset_t allowed, Placement *placement) {
    for (int worker = 0; worker < placement->workers; worker++) {
        Group *roomiest = all.groups;
        for (int k = 1; k < all.count; k++)
            if (spare_seats(&all.groups[k], placement->team) > spare_seats(roomiest, placement->team))
                roomiest = &all.groups[k];
        roomiest->workers++;
    }
    hwloc_cpuset_t *cpus = placement->cpus;
    for (const Group *group = all.groups; group < all.groups + all.count; group++) {
        int threads = group->workers * placement->team;
        for (int k = 0; threads > 0 && k < group->count; k++) {
            hwloc_cpuset_t own = cpus[k * threads / group->count];
            hwloc_bitmap_or(own, own, seats.objects[group->first + k]->cpuset);
            hwloc_bitmap_and(own, own, allowed);
        }
        cpus += threads;
    }
}

static void add_threads(Placement *placement, hwloc_const_cpuset_t cpus) {
    int threads = placement->workers * placement->team;
    MEMORY_NEW(placement->cpus, (size_t)threads);
    for (int thread = 0; thread < threads; thread++)
        placement->cpus[thread] = cpus ? hwloc_bitmap_dup(cpus) : hwloc_bitmap_alloc();
}

static int fewest_threads(const PlacementRequest *request) {
    return request->threads ? request->threads : request->team ? request->team : 1;
}

static Placement plan_crowded(const PlacementRequest *request) {
    int threads = fewest_threads(request);
    Placement placement = {.oversubscribed = true};
    choose_shape((Groups){&(Group){.count = threads}, 1}, request, threads, &placement);
    add_threads(&placement, request->cpus);
    return placement;
}

static Placement plan_seated(Seats seats, const PlacementRequest *request, int limit) {
    Placement placement = {0};
    Groups all = group_by_node(seats);
    choose_shape(all, request, limit, &placement);
    // Teams leave their NUMA node only if whole nodes would idle, or the user's numbers leave no other way.
    if (placement.workers * placement.team < fewest_threads(request) ||
        (all.count > request->most_workers && !request->threads && !request->team)) {
        all.count = 1;
        all.groups[0].count = seats.count;
        choose_shape(all, request, limit, &placement);
    }
    add_threads(&placement, NULL);
    seat_threads(seats, all, request->cpus, &placement);
    memory_free(all.groups);
    return placement;
}

static bool some_team_spans_nodes(hwloc_topology_t topology, const Placement *placement) {
    hwloc_bitmap_t first = hwloc_bitmap_alloc(), nodes = hwloc_bitmap_alloc();
    bool spans = false;
    for (int thread = 0; thread < placement->workers * placement->team; thread++) {
        hwloc_cpuset_to_nodeset(topology, placement->cpus[thread], nodes);
        if (thread % placement->team == 0)
            hwloc_bitmap_copy(first, nodes);
        spans |= !hwloc_bitmap_isequal(first, nodes);
    }
    hwloc_bitmap_free(first);
    hwloc_bitmap_free(nodes);
    return spans;
}

Placement placement_plan(hwloc_topology_t topology, const PlacementRequest *wanted) {
    PlacementRequest request = *wanted;
    if (request.team && request.threads / request.team > request.most_workers)
        request.team = 0;
    int needed = fewest_threads(&request);
    Seats seats = find_seats(topology, request.cpus, HWLOC_OBJ_CORE);
    if (seats.count / request.sharers < needed) {
        memory_free(seats.objects);
        seats = find_seats(topology, request.cpus, HWLOC_OBJ_PU);
    }
    // Ranks get equal numbers of threads, because they get equal work.
    int limit = seats.count / request.sharers;
    Placement placement;
    if (limit < needed) {
        placement = plan_crowded(&request);
    } else {
        if (request.threads || (request.most_threads && request.most_threads < limit))
            limit = request.threads || request.most_threads < needed ? needed : request.most_threads;
        int first = request.turn * seats.count / request.sharers;
        int end = (request.turn + 1) * seats.count / request.sharers;
        placement = plan_seated((Seats){seats.objects + first, end - first}, &request, limit);
    }
    memory_free(seats.objects);
    placement.spans_nodes = some_team_spans_nodes(topology, &placement);
    return placement;
}

void placement_free(Placement *placement) {
    for (int thread = 0; thread < placement->workers * placement->team; thread++)
        hwloc_bitmap_free(placement->cpus[thread]);
    memory_free(placement->cpus);
    *placement = (Placement){0};
}

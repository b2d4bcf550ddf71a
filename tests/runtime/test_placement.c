// Placement on machines that hwloc simulates.
#include "runtime/placement.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

static const char TWO_SOCKETS[] = "pack:2 numa:1 core:32 pu:1", EIGHT_NODES[] = "pack:2 numa:4 core:16 pu:1",
                  SMT[] = "pack:2 numa:1 core:8 pu:2";

typedef struct {
    int workers, team; // the same on all ranks
    int cores;         // in use by all ranks
    bool spans_nodes, oversubscribed;
} Outcome;

// Plans for each of the request's sharers, and checks what must always hold. `list` is the CPUs allowed, or NULL.
static Outcome plan(const char *machine, const char *list, PlacementRequest request) {
    hwloc_topology_t topology;
    setenv("HWLOC_PLUGINS_PATH", "", 1);
    hwloc_topology_init(&topology);
    cr_assert(hwloc_topology_set_synthetic(topology, machine) == 0 && hwloc_topology_load(topology) == 0);
    hwloc_bitmap_t allowed = hwloc_bitmap_dup(hwloc_topology_get_allowed_cpuset(topology)), used = hwloc_bitmap_alloc();
    if (list)
        hwloc_bitmap_list_sscanf(allowed, list);
    request.cpus = allowed;
    request.sharers += request.sharers == 0;
    request.most_workers = 4;
    Outcome outcome = {0};
    for (request.turn = 0; request.turn < request.sharers; request.turn++) {
        Placement placement = placement_plan(topology, &request);
        int threads = placement.workers * placement.team;
        cr_assert(placement.workers >= 1 && placement.workers <= 4 && placement.team >= 1);
        cr_assert(!request.threads || threads == request.threads, "%s: %d threads", machine, threads);
        for (int thread = 0; thread < threads; thread++) {
            hwloc_cpuset_t cpus = placement.cpus[thread];
            cr_assert(!hwloc_bitmap_iszero(cpus) && hwloc_bitmap_isincluded(cpus, allowed));
            cr_assert(placement.oversubscribed || !hwloc_bitmap_intersects(cpus, used), "two threads share a CPU");
            hwloc_bitmap_or(used, used, cpus);
            hwloc_obj_t seat = hwloc_get_obj_covering_cpuset(topology, cpus);
            hwloc_obj_t lead =
                hwloc_get_obj_covering_cpuset(topology, placement.cpus[thread - thread % placement.team]);
            cr_assert(placement.spans_nodes || hwloc_bitmap_isequal(seat->nodeset, lead->nodeset));
        }
        outcome = (Outcome){placement.workers, placement.team, placement_count_cores(topology, used),
                            outcome.spans_nodes || placement.spans_nodes, placement.oversubscribed};
        placement_free(&placement);
    }
    hwloc_bitmap_free(allowed);
    hwloc_bitmap_free(used);
    hwloc_topology_destroy(topology);
    return outcome;
}

static void expect(Outcome found, int workers, int team, int cores) {
    cr_assert(found.workers == workers && found.team == team && found.cores == cores, "%d x %d on %d cores",
              found.workers, found.team, found.cores);
    cr_assert(!found.spans_nodes && !found.oversubscribed);
}

Test(placement, fills_64_cores_with_four_workers) {
    expect(plan(TWO_SOCKETS, NULL, (PlacementRequest){0}), 4, 16, 64);
    expect(plan(TWO_SOCKETS, NULL, (PlacementRequest){.team = 32}), 2, 32, 64);
}

Test(placement, splits_an_unbound_node_among_its_ranks) {
    expect(plan(TWO_SOCKETS, NULL, (PlacementRequest){.sharers = 2}), 4, 8, 64);
    expect(plan(TWO_SOCKETS, NULL, (PlacementRequest){.sharers = 64}), 1, 1, 64);
    expect(plan(EIGHT_NODES, NULL, (PlacementRequest){.sharers = 2}), 4, 16, 128);
    expect(plan(EIGHT_NODES, NULL, (PlacementRequest){.sharers = 8}), 4, 4, 128);
}

Test(placement, lets_teams_span_nodes_sooner_than_idle_them) {
    Outcome outcome = plan(EIGHT_NODES, NULL, (PlacementRequest){0});
    cr_assert(outcome.workers * outcome.team == 128 && outcome.spans_nodes);
}

Test(placement, stays_inside_the_binding) {
    expect(plan(EIGHT_NODES, "16-31", (PlacementRequest){0}), 4, 4, 16);
    expect(plan(TWO_SOCKETS, "5", (PlacementRequest){0}), 1, 1, 1);
}

Test(placement, uses_hardware_threads_only_when_asked) {
    expect(plan(SMT, NULL, (PlacementRequest){0}), 4, 4, 16);
    expect(plan(SMT, NULL, (PlacementRequest){.threads = 32}), 4, 8, 16);
    expect(plan(SMT, "0-3", (PlacementRequest){0}), 2, 1, 2);
}

Test(placement, fits_an_uneven_cgroup) {
    expect(plan(TWO_SOCKETS, "20-31,40-43", (PlacementRequest){0}), 4, 4, 16);
    expect(plan(TWO_SOCKETS, "0,2,4,33,35,37,39,41,43", (PlacementRequest){0}), 3, 3, 9);
    Outcome quota = plan(TWO_SOCKETS, NULL, (PlacementRequest){.most_threads = 6});
    cr_assert_eq(quota.workers * quota.team, 6);
}

Test(placement, reports_oversubscription) {
    cr_assert(plan(SMT, "0-1", (PlacementRequest){.threads = 3}).oversubscribed);
    cr_assert(plan(SMT, NULL, (PlacementRequest){.sharers = 33}).oversubscribed);
}

Test(placement, holds_for_random_requests) {
    srand48(1);
    for (int round = 0; round < 300; round++) {
        int nodes = 1 + (int)(lrand48() % 6), cores = 1 + (int)(lrand48() % 12), smt = 1 + (int)(lrand48() % 2);
        const char *list = "0";
        for (int cpu = 1; cpu < nodes * cores * smt; cpu++)
            list = lrand48() % 4 ? run_format("%s,%d", list, cpu) : list;
        PlacementRequest request = {.sharers = 1 + (int)(lrand48() % 4), .team = (int)(lrand48() % 4)};
        request.threads = (int)(lrand48() % 8) * (request.team ? request.team : 1);
        plan(run_format("numa:%d core:%d pu:%d", nodes, cores, smt), list, request);
    }
}

static const char *print_placement(const char *machine, const char *flags, int ranks) {
    const char *launcher = ranks ? run_format("mpirun --oversubscribe -np %d", ranks) : "";
    Run run = run_shell(run_folder(),
                        run_format("%s env HWLOC_SYNTHETIC='%s' probe_graph placement %s", launcher, machine, flags));
    cr_assert_eq(run.status, 0, "%s", run.output);
    return run.output;
}

Test(placement, is_printed_for_each_rank) {
    const char *map = print_placement(TWO_SOCKETS, "0 0", 2);
    cr_assert(strstr(map, "4 workers x 8 threads = 32 threads, NUMA node 1, cores 32-63"), "%s", map);
    cr_assert(strstr(map, "worker 3: team of 8, NUMA node 0, cores 24-31") && !strstr(map, "WARNING"), "%s", map);
}

Test(placement, warns) {
    cr_assert(strstr(print_placement(TWO_SOCKETS, "8 0", 0), "WARNING: 56 of the 64 cores on a node are idle"));
    cr_assert(strstr(print_placement(SMT, "40 0", 0), "WARNING: Oversubscribed: 40 threads on a node share 32 CPUs"));
    cr_assert(strstr(print_placement(EIGHT_NODES, "0 0", 0), "WARNING: A team of 32 threads spans NUMA nodes"));
}

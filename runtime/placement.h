// Divides a node among its ranks, and a rank's share among workers and their teams. It only computes, so it can be
// tried on any machine that hwloc can describe.
#pragma once

#include <hwloc.h>
#include <stdbool.h>

typedef struct {
    hwloc_const_cpuset_t cpus; // what the launcher and the cgroup allow
    int sharers, turn;         // the ranks with these same CPUs, and this rank's index among them
    int threads, team;         // the user's choices; 0 for the default
    int most_workers;
    int most_threads; // bounds the default only; 0 for no bound
} PlacementRequest;

typedef struct {
    int workers, team;
    hwloc_cpuset_t *cpus; // of each thread; worker w has those from w * team
    bool spans_nodes;     // some team has cores in more than one NUMA node
    bool oversubscribed;  // the threads take turns on all of the rank's CPUs
} Placement;

// With fewer threads than cores, each thread gets several cores to choose from, so that jobs can share a machine.
Placement placement_plan(hwloc_topology_t topology, const PlacementRequest *wanted);
void placement_free(Placement *placement);
// The cores that have a hardware thread in `cpus`.
int placement_count_cores(hwloc_topology_t topology, hwloc_const_cpuset_t cpus);

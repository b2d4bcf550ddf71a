#include "runtime/machine.h"

#include "runtime/comm_private.h"
#include "runtime/environment.h"
#include "runtime/fail.h"
#include "runtime/limits.h"

#include <linux/mempolicy.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MASK_WORDS = 64, MOST_THREADS = 4096 };

// A CPU set as it travels between the ranks of a node.
typedef struct {
    unsigned long words[MASK_WORDS];
    int64_t threads;
} Claim;

static hwloc_topology_t topology;
static hwloc_cpuset_t allowed;
static Placement placement;
static bool crowded;

static void load_topology(void) {
    // The plug-ins find devices, which takes longer than all the rest of the start.
    Setting settings[] = {{.name = "HWLOC_PLUGINS_PATH", .value = ""}, {0}};
    environment_set(settings);
    if (hwloc_topology_init(&topology) != 0 || hwloc_topology_load(topology) != 0)
        fail_here("hwloc cannot read this machine's topology");
    environment_restore(settings);
}

// Under OMP_PROC_BIND or OMP_PLACES, OpenMP has already confined this thread to the first of its places.
static void add_openmp_places(hwloc_cpuset_t cpus) {
    for (int place = 0; place < omp_get_num_places(); place++) {
        int count = omp_get_place_num_procs(place), *ids = memory_allocate((size_t)count, sizeof(int));
        omp_get_place_proc_ids(place, ids);
        for (int k = 0; k < count; k++)
            hwloc_bitmap_set(cpus, (unsigned)ids[k]);
        memory_free(ids);
    }
}

static hwloc_cpuset_t find_allowed_cpus(void) {
    hwloc_cpuset_t cpus = hwloc_bitmap_alloc();
    hwloc_const_cpuset_t all = hwloc_topology_get_allowed_cpuset(topology);
    if (hwloc_topology_is_thissystem(topology) && hwloc_get_cpubind(topology, cpus, HWLOC_CPUBIND_THREAD) == 0)
        add_openmp_places(cpus);
    hwloc_bitmap_and(cpus, cpus, all);
    if (hwloc_bitmap_iszero(cpus))
        hwloc_bitmap_copy(cpus, all);
    return cpus;
}

static Claim make_claim(hwloc_const_cpuset_t cpus, int threads) {
    Claim claim = {.threads = threads};
    for (unsigned word = 0; word < MASK_WORDS; word++)
        claim.words[word] = hwloc_bitmap_to_ith_ulong(cpus, word);
    return claim;
}

// Finds the ranks that were given the same CPUs as this one. Returns how many ranks the node has.
static int find_sharers(PlacementRequest *request) {
    Claim mine = make_claim(allowed, 0);
    Bytes all = {0};
    int index = comm_gather_node(&mine, sizeof mine, &all), ranks = (int)(all.size / sizeof mine);
    for (int rank = 0; rank < ranks; rank++)
        if (memcmp(all.data + (size_t)rank * sizeof mine, &mine, sizeof mine) == 0) {
            request->sharers++;
            request->turn += rank < index;
        }
    bytes_free(&all);
    return ranks;
}

static hwloc_cpuset_t join_threads(int first, int count) {
    hwloc_cpuset_t cpus = hwloc_bitmap_alloc();
    for (int thread = first; thread < first + count; thread++)
        hwloc_bitmap_or(cpus, cpus, placement.cpus[thread]);
    return cpus;
}

typedef struct {
    int threads, cpus, cores; // in use by all ranks of the node
    bool oversubscribed;      // on some rank
} NodeUse;

static NodeUse survey_node(void) {
    int threads = placement.workers * placement.team;
    hwloc_cpuset_t cpus = join_threads(0, threads);
    Claim sum = make_claim(cpus, threads);
    Bytes all = {0};
    comm_gather_node(&sum, sizeof sum, &all);
    sum.threads = 0;
    for (const Claim *claim = (Claim *)all.data; (const char *)claim < all.data + all.size; claim++) {
        sum.threads += claim->threads;
        for (unsigned word = 0; word < MASK_WORDS; word++)
            sum.words[word] |= claim->words[word];
    }
    for (unsigned word = 0; word < MASK_WORDS; word++)
        hwloc_bitmap_set_ith_ulong(cpus, word, sum.words[word]);
    NodeUse use = {(int)sum.threads, hwloc_bitmap_weight(cpus), placement_count_cores(topology, cpus), false};
    use.oversubscribed = placement.oversubscribed || use.threads > use.cpus;
    hwloc_bitmap_free(cpus);
    bytes_free(&all);
    return use;
}

// Returns whether any rank has a complaint, and then overwrites the two numbers with those of one such rank.
static bool anyone_complains(bool complaint, int *first, int *second) {
    int64_t packed = complaint ? (int64_t)*first << 32 | *second : -1;
    comm_max_integers(&packed, 1);
    *first = (int)(packed >> 32);
    *second = (int)(packed & INT32_MAX);
    return packed >= 0;
}

static void warn_about_use(NodeUse use, double quota, int most_workers) {
    int threads = use.threads, cpus = use.cpus;
    if (anyone_complains(use.oversubscribed, &threads, &cpus))
        log_warn("Oversubscribed: %d threads on a node share %d CPU%s. Use fewer ranks or threads, or widen the "
                 "launcher's binding",
                 threads, cpus, cpus == 1 ? "" : "s");
    int cores = (int)fmin(placement_count_cores(topology, hwloc_topology_get_allowed_cpuset(topology)), quota);
    int idle = cores - (use.threads < use.cores ? use.threads : use.cores);
    if (anyone_complains(idle > 0, &idle, &cores))
        log_warn("%d of the %d cores on a node %s idle. Check -threads, -team, the number of ranks and the launcher's "
                 "binding",
                 idle, cores, idle == 1 ? "is" : "are");
    int team = placement.team, workers = placement.workers;
    if (anyone_complains(placement.spans_nodes, &team, &workers))
        log_warn("A team of %d threads spans NUMA nodes, and a rank has at most %d workers. Start one rank for each "
                 "NUMA node",
                 team, most_workers);
}

const Placement *machine_open(int threads, int team, int most_workers) {
    if (threads < 0 || team < 0 || threads > MOST_THREADS || team > MOST_THREADS)
        fail_all("-threads and -team must be between 1 and %d", MOST_THREADS);
    if (threads && team && threads % team != 0)
        fail_all("-threads %d is not a multiple of -team %d", threads, team);
    load_topology();
    allowed = find_allowed_cpus();
    PlacementRequest request = {.cpus = allowed, .threads = threads, .team = team, .most_workers = most_workers};
    int ranks = find_sharers(&request);
    double quota = hwloc_topology_is_thissystem(topology) ? ceil(limits_cpu_quota()) : INFINITY;
    request.most_threads = (int)fmax(1, fmin(quota / ranks, MOST_THREADS));
    placement = placement_plan(topology, &request);
    if (team && placement.team != team)
        log_warn("A rank has at most %d workers, so -threads %d runs as teams of %d", most_workers, threads,
                 placement.team);
    NodeUse use = survey_node();
    crowded = use.oversubscribed || use.threads > quota || !hwloc_topology_is_thissystem(topology);
    warn_about_use(use, quota, most_workers);
    return &placement;
}

void machine_close(void) {
    hwloc_set_cpubind(topology, allowed, HWLOC_CPUBIND_THREAD);
    placement_free(&placement);
    hwloc_bitmap_free(allowed);
    hwloc_topology_destroy(topology);
}

bool machine_is_crowded(void) {
    return crowded;
}

void machine_bind(int thread) {
    hwloc_set_cpubind(topology, placement.cpus[thread], HWLOC_CPUBIND_THREAD);
}

void machine_move_pages(int thread, const void *data, size_t size) {
    if (hwloc_get_nbobjs_by_type(topology, HWLOC_OBJ_NUMANODE) < 2 || !hwloc_topology_is_thissystem(topology))
        return;
    hwloc_obj_t seat = hwloc_get_obj_covering_cpuset(topology, placement.cpus[thread]);
    // A binding policy would cut the mapping in parts, which memory_resize could no longer move as one.
    enum { BATCH = 256 };
    const char *pages[BATCH], *page = data, *end = page + size;
    int nodes[BATCH], status[BATCH];
    while (page < end) {
        unsigned long count = 0;
        for (; count < BATCH && page < end; page += sysconf(_SC_PAGESIZE)) {
            pages[count] = page;
            nodes[count++] = hwloc_bitmap_first(seat->nodeset);
        }
        syscall(SYS_move_pages, 0, count, pages, nodes, status, MPOL_MF_MOVE);
    }
}

static void print_set(FILE *stream, const char *title, hwloc_const_bitmap_t set) {
    char *list = NULL;
    hwloc_bitmap_list_asprintf(&list, set);
    fprintf(stream, "%s%s", title, list);
    free(list);
}

static void print_threads(FILE *stream, int first, int count) {
    hwloc_bitmap_t cpus = join_threads(first, count), nodes = hwloc_bitmap_alloc(), cores = hwloc_bitmap_alloc();
    hwloc_cpuset_to_nodeset(topology, cpus, nodes);
    int depth = hwloc_get_type_or_below_depth(topology, HWLOC_OBJ_CORE);
    for (hwloc_obj_t core = NULL; (core = hwloc_get_next_obj_covering_cpuset_by_depth(topology, cpus, depth, core));)
        hwloc_bitmap_set(cores, core->logical_index);
    print_set(stream, ", NUMA node ", nodes);
    print_set(stream, ", cores ", cores);
    print_set(stream, " (CPUs ", cpus);
    fputs(")\n", stream);
    hwloc_bitmap_free(cpus);
    hwloc_bitmap_free(nodes);
    hwloc_bitmap_free(cores);
}

static void log_bytes(void *context, int rank, const Bytes *bytes) {
    (void)context, (void)rank;
    log_print("%.*s", (int)bytes->size, bytes->data);
}

void machine_print(void) {
    char host[256] = "";
    gethostname(host, sizeof host - 1);
    Bytes text = {0};
    FILE *stream = open_memstream(&text.data, &text.size);
    if (!stream)
        fail_here("Out of memory");
    int workers = placement.workers, team = placement.team;
    fprintf(stream, "rank %d on %s: %d worker%s x %d thread%s = %d thread%s", comm_rank(), host, workers,
            workers == 1 ? "" : "s", team, team == 1 ? "" : "s", workers * team, workers * team == 1 ? "" : "s");
    print_threads(stream, 0, workers * team);
    for (int worker = 0; worker < workers; worker++) {
        fprintf(stream, "  worker %d: team of %d", worker, team);
        print_threads(stream, worker * team, team);
    }
    fclose(stream);
    comm_funnel(&text, log_bytes, NULL);
    free(text.data);
}

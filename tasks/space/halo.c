#include "tasks/space/halo.h"

#include "tasks/space/zones.h"

#include <string.h>

// All that a rank learns of a ghost at a rebuild.
typedef struct {
    uint32_t position[3][CLUSTER_SIZE];
    float charge[CLUSTER_SIZE];
    ClusterTraits traits;
    int64_t id[CLUSTER_SIZE];
    float low[3], high[3];
    int8_t starts_run, upper, layer;
} Ghost;

static TaskKind halo_kind = {.name = "halo", .priority = PRIORITY_URGENT};

static void free_buffers(Halo *halo) {
    for (int peer = 0; peer < halo->peer_count; peer++) {
        bytes_free(&halo->outgoing[peer]);
        bytes_free(&halo->incoming[peer]);
    }
}

void halo_free(Halo *halo) {
    free_buffers(halo);
    void *arrays[] = {halo->peers,  halo->outgoing, halo->incoming, halo->copies,
                      halo->ghosts, halo->zones,    halo->source};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        memory_free(arrays[k]);
    *halo = (Halo){0};
}

static void list_peers(Halo *halo) {
    int count = 0;
    MEMORY_RESERVE(halo->peers, (size_t)halo->zone_count + 1);
    for (const Zone *zone = halo->zones; zone < halo->zones + halo->zone_count; zone++)
        if (zone->rank != comm_rank() && (!count || halo->peers[count - 1] != zone->rank))
            halo->peers[count++] = zone->rank;
    if (count != halo->peer_count)
        free_buffers(halo);
    halo->peer_count = count;
    MEMORY_RESERVE(halo->outgoing, (size_t)count + 1);
    MEMORY_RESERVE(halo->incoming, (size_t)count + 1);
    // The second half is for the forces.
    MEMORY_RESERVE(halo->copies, 2 * (size_t)count + 1);
    MEMORY_RESERVE(halo->ghosts, 2 * (size_t)count + 1);
}

static inline void copy_cluster(Cluster *to, const Cluster *from, const uint32_t shift[3]) {
    Cluster copy = *from;
    for (int axis = 0; axis < 3; axis++)
        for (int lane = 0; lane < CLUSTER_SIZE; lane++)
            copy.position[axis][lane] += shift[axis];
    *to = copy;
}

static void pack_zone(Space *space, const Zone *zone, Bytes *bytes) {
    uint32_t shift[3];
    zones_shift(space, zone, shift);
    for (int index = 0, count = zones_select(space, zone, 0); index < count; index++) {
        int32_t marked = space->halo.source[index], source = marked < 0 ? ~marked : marked;
        Ghost ghost = {.traits = space->traits[source],
                       .starts_run = (int8_t)(marked < 0),
                       .upper = (int8_t)zone->upper,
                       .layer = (int8_t)zone->layer};
        Cluster copy;
        copy_cluster(&copy, &space->clusters[source], shift);
        memcpy(ghost.position, copy.position, sizeof ghost.position);
        memcpy(ghost.charge, copy.charge, sizeof ghost.charge);
        for (int atom = space->first_atom[source], lane = 0; atom < space->first_atom[source + 1]; atom++)
            ghost.id[lane++] = space->system->atoms.id[atom];
        for (int axis = 0; axis < 3; axis++) {
            ghost.low[axis] = (float)(space->bounds.low[axis][source] - zone->corner[axis]);
            ghost.high[axis] = (float)(space->bounds.high[axis][source] - zone->corner[axis]);
        }
        bytes_append(bytes, &ghost, sizeof ghost);
    }
}

static void extend_runs(Space *space, int cluster, bool starts_run, int layer) {
    if (starts_run) {
        MEMORY_RESERVE(space->runs, (size_t)space->run_count + 1);
        space->runs[space->run_count++] = (Run){.first = cluster, .layer = layer};
    }
    space->runs[space->run_count - 1].end = cluster + 1;
}

static int unpack_ghosts(Space *space, const Bytes *bytes, int cluster) {
    for (size_t at = 0; at < bytes->size; at += sizeof(Ghost), cluster++) {
        Ghost ghost;
        memcpy(&ghost, bytes->data + at, sizeof ghost);
        memcpy(space->clusters[cluster].position, ghost.position, sizeof ghost.position);
        memcpy(space->clusters[cluster].charge, ghost.charge, sizeof ghost.charge);
        memcpy(space->ghost_ids + (size_t)CLUSTER_SIZE * (size_t)(cluster - space->own_count), ghost.id,
               sizeof ghost.id);
        space->traits[cluster] = ghost.traits;
        space->home[cluster] = cluster;
        space->upper[cluster] = (uint8_t)ghost.upper;
        for (int axis = 0; axis < 3; axis++) {
            space->bounds.low[axis][cluster] = ghost.low[axis];
            space->bounds.high[axis][cluster] = ghost.high[axis];
        }
        extend_runs(space, cluster, ghost.starts_run, ghost.layer);
    }
    return cluster;
}

// Gives the zone's copies their place among the clusters, and fills them.
static void place_zone(Space *space, Zone *zone) {
    uint32_t shift[3];
    zones_shift(space, zone, shift);
    for (int index = zone->first, run = 0; index < zone->end; index++) {
        int32_t marked = space->halo.source[index], source = marked < 0 ? ~marked : marked;
        int cluster = space->home_count + index;
        space->halo.source[index] = source;
        copy_cluster(&space->clusters[cluster], &space->clusters[source], shift);
        if (zone->rank != comm_rank())
            continue;
        space->home[cluster] = source;
        space->upper[cluster] = zone_is_upper(space, zone, source);
        for (int axis = 0; axis < 3; axis++) {
            space->bounds.low[axis][cluster] = (float)(space->bounds.low[axis][source] - zone->corner[axis]);
            space->bounds.high[axis][cluster] = (float)(space->bounds.high[axis][source] - zone->corner[axis]);
        }
        while (space->runs[run].end <= source)
            run++;
        extend_runs(space, cluster, marked < 0, zone->layer + space->runs[run].layer);
        space->cluster_count = cluster + 1;
    }
    zone->first += space->home_count;
    zone->end += space->home_count;
}

static void address_messages(Space *space) {
    Halo *halo = &space->halo;
    Cluster *ghost = space->clusters + space->own_count, *copy = space->clusters + space->cluster_count;
    for (int peer = 0; peer < halo->peer_count; peer++) {
        size_t ghosts = halo->incoming[peer].size / sizeof(Ghost), copies = halo->outgoing[peer].size / sizeof(Ghost);
        halo->ghosts[peer] = (Message){halo->peers[peer], ghost, ghosts * sizeof(Cluster)};
        halo->copies[peer] = (Message){halo->peers[peer], copy, copies * sizeof(Cluster)};
        ghost += ghosts;
        copy += copies;
    }
}

static void close_runs(Space *space, int first) {
    for (int run = first; run < space->run_count; run++)
        space_close_run(space, &space->runs[run]);
}

static void swap_ghosts(Space *space) {
    Halo *halo = &space->halo;
    int peer = -1;
    for (const Zone *zone = halo->zones; zone < halo->zones + halo->zone_count; zone++) {
        if (zone->rank == comm_rank())
            continue;
        if (peer < 0 || halo->peers[peer] != zone->rank)
            halo->outgoing[++peer].size = 0;
        pack_zone(space, zone, &halo->outgoing[peer]);
    }
    comm_swap(halo->peer_count, halo->peers, halo->outgoing, halo->incoming);

    size_t ghosts = 0;
    for (peer = 0; peer < halo->peer_count; peer++)
        ghosts += halo->incoming[peer].size / sizeof(Ghost);
    space_reserve_clusters(space, space->own_count + (int64_t)ghosts);
    MEMORY_RESERVE(space->traits, (size_t)space->own_count + ghosts + 1);
    MEMORY_RESERVE(space->ghost_ids, CLUSTER_SIZE * ghosts + 1);
    space->run_count = space->own_run_count;
    space->home_count = space->own_count;
    for (peer = 0; peer < halo->peer_count; peer++)
        space->home_count = unpack_ghosts(space, &halo->incoming[peer], space->home_count);
    close_runs(space, space->own_run_count);
}

static void make_copies(Space *space) {
    Halo *halo = &space->halo;
    int count = 0, home_runs = space->run_count;
    for (Zone *zone = halo->zones; zone < halo->zones + halo->zone_count; zone++) {
        zone->first = count;
        zone->end = count = zones_select(space, zone, count);
    }
    space_reserve_clusters(space, space->home_count + (int64_t)count);
    space->cluster_count = space->home_count;
    for (Zone *zone = halo->zones; zone < halo->zones + halo->zone_count; zone++)
        place_zone(space, zone);
    close_runs(space, home_runs);
}

void halo_build(Space *space) {
    double start = comm_clock();
    zones_list(space);
    list_peers(&space->halo);
    swap_ghosts(space);
    make_copies(space);
    address_messages(space);
    graph_record(&halo_kind, start, comm_clock());
}

// The zone's first copy whose source is `cluster` or later.
static int first_copy(const Space *space, const Zone *zone, int cluster) {
    int low = zone->first, high = zone->end;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (space->halo.source[middle - space->home_count] < cluster)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// Brings the copies of clusters `first` to `end` up to date.
static void copy_clusters(const Space *space, int first, int end) {
    const Halo *halo = &space->halo;
    for (const Zone *zone = halo->zones; zone < halo->zones + halo->zone_count; zone++) {
        uint32_t shift[3];
        zones_shift(space, zone, shift);
        for (int copy = first_copy(space, zone, first), last = first_copy(space, zone, end); copy < last; copy++)
            copy_cluster(&space->clusters[copy], &space->clusters[halo->source[copy - space->home_count]], shift);
    }
}

void halo_copy(const Space *space, int slice) {
    double start = comm_clock();
    copy_clusters(space, space_slice_cluster(space, slice), space_slice_cluster(space, slice + 1));
    graph_record(&halo_kind, start, comm_clock());
}

static void copy_ghosts(void *context, int slice) {
    const Space *space = context;
    int64_t ghosts = space->home_count - space->own_count;
    copy_clusters(space, space->own_count + (int)(ghosts * slice / graph_slices()),
                  space->own_count + (int)(ghosts * (slice + 1) / graph_slices()));
}

static void send_positions(void *space, Transfer *transfer) {
    const Halo *halo = &((const Space *)space)->halo;
    transfer_exchange(transfer, TAG_HALO_POSITIONS, halo->copies, halo->peer_count, halo->ghosts, halo->peer_count);
}

void halo_submit_positions(Space *space, Resource *ghosts) {
    const Halo *halo = &space->halo;
    if (!halo->peer_count)
        return;
    graph_submit_message(&halo_kind, send_positions, space,
                         USES({space->charges.positions, USE_READ_ALL}, {ghosts, USE_WRITE}));
    bool has_images = false;
    for (const Zone *zone = halo->zones; zone < halo->zones + halo->zone_count; zone++)
        has_images |= zone->of_ghosts && zone->end > zone->first;
    if (has_images)
        graph_submit_blocks(&halo_kind, copy_ghosts, space, USES({ghosts, USE_WRITE}));
}

void halo_send_forces(Space *space, Transfer *transfer, ClusterForce *outgoing, ClusterForce *returned) {
    _Static_assert(sizeof(ClusterForce) == sizeof(Cluster), "forces go back in messages of the same sizes");
    Halo *halo = &space->halo;
    Message *sends = halo->ghosts + halo->peer_count, *receives = halo->copies + halo->peer_count;
    for (int peer = 0; peer < halo->peer_count; peer++) {
        sends[peer] = (Message){halo->peers[peer], outgoing, halo->ghosts[peer].size};
        receives[peer] = (Message){halo->peers[peer], returned, halo->copies[peer].size};
        outgoing += sends[peer].size / sizeof *outgoing;
        returned += receives[peer].size / sizeof *returned;
    }
    transfer_exchange(transfer, TAG_HALO_FORCES, sends, halo->peer_count, receives, halo->peer_count);
}

void halo_add_returned(const Space *space, int slice, const ClusterForce *returned, ClusterForce *forces) {
    const Halo *halo = &space->halo;
    for (const Zone *zone = halo->zones; zone < halo->zones + halo->zone_count; zone++) {
        if (zone->rank == comm_rank())
            continue;
        int end = first_copy(space, zone, space_slice_cluster(space, slice + 1));
        for (int copy = first_copy(space, zone, space_slice_cluster(space, slice)); copy < end; copy++)
            cluster_force_add(&forces[halo->source[copy - space->home_count]], &returned[copy - space->cluster_count]);
    }
}

int halo_copy_count(const Space *space) {
    const Halo *halo = &space->halo;
    return halo->zone_count ? halo->zones[halo->zone_count - 1].end - space->cluster_count : 0;
}

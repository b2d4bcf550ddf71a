#include "tasks/space/lookup.h"

#include <math.h>
#include <string.h>

static inline int group_member(const Atoms *atoms, int atom, int64_t id) {
    if (atoms->rigid[atom] == RIGID_FREE)
        return -1;
    while (atoms->rigid[atom] == RIGID_FOLLOWER)
        atom--;
    do {
        if (atoms->id[atom] == id)
            return atom;
    } while (++atom < atoms->count && atoms->rigid[atom] == RIGID_FOLLOWER);
    return -1;
}

bool lookup_needs_index(const Atoms *atoms) {
    int64_t needed = 0;
    for (int atom = 0; atom < atoms->count && !needed; atom++) {
        int count;
        const Link *links = atoms_links(atoms, atom, &count);
        for (const Link *link = links; link < links + count; link++)
            needed |= link->kind == LINK_SPECIAL && group_member(atoms, atom, atoms->id[atom] + link->offset[0]) < 0;
    }
    comm_max_integers(&needed, 1);
    return needed;
}

// Eight consecutive IDs share a cache line, as the atoms of a molecule are looked up together.
static inline size_t first_place(const Lookup *lookup, int64_t id) {
    return (size_t)((((uint64_t)id >> 3) * 0x9e3779b97f4a7c15ULL) >> lookup->shift) ^ ((uint64_t)id & 7);
}

static inline size_t next_place(const Lookup *lookup, size_t place) {
    return (place + 9) & (SIZE_MAX >> lookup->shift);
}

static inline int64_t slot_id(const Space *space, int32_t slot) {
    int cluster = slot / CLUSTER_SIZE;
    return cluster < space->own_count ? space->system->atoms.id[space->first_atom[cluster] + slot % CLUSTER_SIZE]
                                      : space->ghost_ids[slot - CLUSTER_SIZE * space->own_count];
}

void lookup_build(Lookup *lookup, const Space *space, bool indexed) {
    lookup->space = space;
    lookup->indexed = indexed;
    if (!indexed)
        return;
    int32_t slots = CLUSTER_SIZE * space->home_count;
    lookup->shift = __builtin_clzll(2 * (uint64_t)slots + 16);
    size_t size = (SIZE_MAX >> lookup->shift) + 1;
    memset(MEMORY_RESERVE(lookup->table, size), 0, size * sizeof(int32_t));
    for (int32_t slot = 0; slot < slots; slot++) {
        if (!space->traits[slot / CLUSTER_SIZE].type[slot % CLUSTER_SIZE])
            continue;
        size_t place = first_place(lookup, slot_id(space, slot));
        while (lookup->table[place])
            place = next_place(lookup, place);
        lookup->table[place] = slot + 1;
    }
    int32_t *next = MEMORY_RESERVE(lookup->next_image, (size_t)space->cluster_count + 1);
    memset(next, 0, (size_t)space->home_count * sizeof *next);
    for (int image = space->home_count; image < space->cluster_count; image++) {
        next[image] = next[space->home[image]];
        next[space->home[image]] = image;
    }
}

void lookup_free(Lookup *lookup) {
    memory_free(lookup->table);
    memory_free(lookup->next_image);
}

static inline bool is_nearest(const Space *space, int32_t own, int cluster, int lane) {
    int own_cluster = own / CLUSTER_SIZE;
    for (int axis = 0; axis < 3; axis++) {
        // Fixed-point positions wrap round, so the bounds must first show that the clusters are near.
        float rough = space->bounds.low[axis][cluster] - space->bounds.low[axis][own_cluster];
        int32_t apart = (int32_t)(space->clusters[cluster].position[axis][lane] -
                                  space->clusters[own_cluster].position[axis][own % CLUSTER_SIZE]);
        if (fabsf(rough) > 0x1p30 * space->quantum ||
            2 * fabs(apart * space->quantum) > box_length(&space->system->box, axis) + 2 * space->quantum)
            return false;
    }
    return true;
}

int32_t lookup_find(const void *context, int atom, int64_t id) {
    const Lookup *lookup = context;
    const Space *space = lookup->space;
    int member = group_member(&space->system->atoms, atom, id);
    if (member >= 0 || !lookup->indexed)
        return member >= 0 ? space->slot[member] : -1;
    for (size_t place = first_place(lookup, id); lookup->table[place]; place = next_place(lookup, place)) {
        int32_t slot = lookup->table[place] - 1;
        if (slot_id(space, slot) != id)
            continue;
        int cluster = slot / CLUSTER_SIZE, lane = slot % CLUSTER_SIZE;
        do {
            if (is_nearest(space, space->slot[atom], cluster, lane))
                return CLUSTER_SIZE * cluster + lane;
        } while ((cluster = lookup->next_image[cluster]));
    }
    return -1;
}

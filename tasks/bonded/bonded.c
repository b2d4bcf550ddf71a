#include "tasks/bonded/bonded.h"

#include "runtime/comm.h"
#include "tasks/bonded/models.h"

#include <inttypes.h>
#include <math.h>
#include <stdatomic.h>
#include <string.h>

enum { SLOT_CACHE = 1 << 14, OFFSET_CACHE = 64 };

// The r^2 / R0^2 at which LAMMPS calls a FENE bond broken.
static const float FENE_BROKEN = 4;

// What each model takes from a link, and where its sums go. Pairs add to vdwl and coulomb.
static const struct {
    int atoms[4];
    LinkKind energy;
    Part virial;
} RECIPES[MODELS] = {
    [LINK_BOND] = {{0, 1}, LINK_BOND, PART_BOND},
    [LINK_ANGLE] = {{1, 0, 2}, LINK_ANGLE, PART_ANGLE},
    [LINK_DIHEDRAL] = {{1, 0, 2, 3}, LINK_DIHEDRAL, PART_DIHEDRAL},
    [LINK_IMPROPER] = {{1, 0, 2, 3}, LINK_IMPROPER, PART_IMPROPER},
    [LINK_SPECIAL] = {{1, 0}, LINK_SPECIAL, PART_PAIR},
    [MODEL_UREY_BRADLEY] = {{0, 2}, LINK_ANGLE, PART_ANGLE},
    [MODEL_CHARMM_PAIR] = {{0, 3}, LINK_SPECIAL, PART_PAIR},
    [MODEL_RESTRAINT] = {{0, 1}, LINK_BOND, PART_BOND},
};

typedef struct {
    _Alignas(64) TermList lists[MODELS];
    int list_room[MODELS];
    bool typed; // the pairs have their type rows
    int site_count, site_room;
    Site *sites;
    float *forces;
    int32_t *slot;
    int64_t *id;
    // The last site made for a slot, by its low bits. A miss makes a second site for the atom, which does no harm.
    int32_t recent[SLOT_CACHE];
} Slice;

struct Bonded {
    const System *system;
    const TermKernels *kernels;
    Models models;
    bool restrain;
    double reach;
    atomic_bool warned;
    int slice_count;
    Slice *slices;
};

// Fills `kinds` with the models that have a term for a link, and counts them.
static inline int acting_models(const Models *models, const Link *link, int kinds[2]) {
    // Both atoms of a special pair have the link, and the lower ID computes it.
    if (link->constrained || (link->kind == LINK_SPECIAL && link->offset[0] < 0))
        return 0;
    int count = 0;
    if (models->acts[link->kind][link->type])
        kinds[count++] = link->kind;
    int ends = link->kind == LINK_ANGLE ? MODEL_UREY_BRADLEY : MODEL_CHARMM_PAIR;
    if ((link->kind == LINK_ANGLE || link->kind == LINK_DIHEDRAL) && models->acts[ends][link->type])
        kinds[count++] = ends;
    return count;
}

// The most bonds between a keeper and an atom of its terms, on any rank, or 0 if there are no terms.
static int64_t longest_path(const Models *models, const Atoms *atoms) {
    int64_t longest = 0;
    for (int atom = 0; atom < atoms->count; atom++) {
        int count, kinds[2];
        const Link *links = atoms_links(atoms, atom, &count);
        for (const Link *link = links; link < links + count; link++) {
            int path = link->kind == LINK_SPECIAL ? link->type : link->kind >= LINK_DIHEDRAL ? 2 : 1;
            if (path > longest && acting_models(models, link, kinds))
                longest = path;
        }
    }
    comm_max_integers(&longest, 1);
    return longest;
}

static Bonded *create(const System *system, SimdLevel simd, int slices, bool restrain) {
    // In bond lengths: a zigzag chain, somewhat stretched.
    static const double SPAN[] = {1.25, 1.25, 2, 2.75};
    Bonded *bonded = memory_allocate(1, sizeof *bonded);
    bonded->system = system;
    bonded->kernels = term_kernels(simd);
    bonded->restrain = restrain && system->shape_count;
    models_init(&bonded->models, system, bonded->restrain);
    int64_t path = longest_path(&bonded->models, &system->atoms);
    if (!path && !bonded->restrain) {
        bonded_free(bonded);
        return NULL;
    }
    bonded->reach = SPAN[path] * models_bond_length(&system->field);
    bonded->slice_count = slices;
    MEMORY_NEW(bonded->slices, (size_t)slices);
    return bonded;
}

Bonded *bonded_create(const System *system, SimdLevel simd, int slices) {
    return create(system, simd, slices, false);
}

Bonded *bonded_create_restrained(const System *system, SimdLevel simd, int slices) {
    return create(system, simd, slices, true);
}

void bonded_free(Bonded *bonded) {
    if (!bonded)
        return;
    for (Slice *slice = bonded->slices; slice && slice < bonded->slices + bonded->slice_count; slice++) {
        for (int kind = 0; kind < MODELS; kind++)
            memory_free(slice->lists[kind].words);
        memory_free(slice->sites);
        memory_free(slice->forces);
        memory_free(slice->slot);
        memory_free(slice->id);
    }
    memory_free(bonded->slices);
    models_free(&bonded->models);
    memory_free(bonded);
}

double bonded_reach(const Bonded *bonded) {
    return bonded->reach;
}

typedef struct {
    const Bonded *bonded;
    Slice *slice;
    const BondedLayout *layout;
    int keeper;
    int64_t *missing;
    bool complete;
    // A keeper's terms name the same few atoms many times.
    struct KnownAtom {
        int64_t offset;
        int keeper, site;
    } known[OFFSET_CACHE];
} Listing;

// Kernels index words with 32 bits.
static int more_room(int room) {
    if (room > INT32_MAX / 8)
        fail_here("Too many bonded terms for one block: use more ranks or blocks");
    return (room + room / 4 + 1024) / TERM_BLOCK * TERM_BLOCK;
}

static int site_of_slot(Listing *listing, int32_t slot, int64_t id) {
    Slice *slice = listing->slice;
    int32_t *recent = &slice->recent[slot % SLOT_CACHE];
    if (*recent < slice->site_count && slice->slot[*recent] == slot)
        return *recent;
    if (slice->site_count == slice->site_room) {
        size_t room = (size_t)(slice->site_room = more_room(slice->site_room));
        slice->sites = memory_resize(slice->sites, room, sizeof(Site));
        slice->forces = memory_resize(slice->forces, room, 4 * sizeof(float));
        slice->slot = memory_resize(slice->slot, room, sizeof(int32_t));
        slice->id = memory_resize(slice->id, room, sizeof(int64_t));
    }
    const BondedLayout *layout = listing->layout;
    layout->touched[layout->home[slot / CLUSTER_SIZE] >> layout->touched_shift] = 1;
    slice->slot[slice->site_count] = slot;
    slice->id[slice->site_count] = id;
    return *recent = slice->site_count++;
}

static int find_site(Listing *listing, int64_t offset) {
    const BondedLayout *layout = listing->layout;
    int64_t id = listing->bonded->system->atoms.id[listing->keeper];
    int32_t slot = offset ? layout->find(layout->context, listing->keeper, id + offset) : layout->slot[listing->keeper];
    if (slot >= 0)
        return site_of_slot(listing, slot, id + offset);
    listing->missing[0] = id;
    listing->missing[1] = id + offset;
    listing->complete = false;
    return 0;
}

static inline void add_term(Listing *listing, int kind, int row, const int64_t offsets[4]) {
    TermForm form = listing->bonded->models.model[kind].form;
    TermList *list = &listing->slice->lists[kind];
    int *room = &listing->slice->list_room[kind], word_count = form_word_count(form);
    if (list->count == *room) {
        *room = more_room(*room);
        list->words = memory_resize(list->words, (size_t)*room, (size_t)word_count * sizeof(int32_t));
    }
    int32_t *words = list->words + term_offset(word_count, list->count++);
    words[TERM_ROW] = 4 * row;
    for (size_t k = 0, atoms = (size_t)form_atom_count(form); k < atoms; k++) {
        int64_t offset = offsets[RECIPES[kind].atoms[k]];
        struct KnownAtom *known = &listing->known[(uint64_t)offset % OFFSET_CACHE];
        if (known->keeper != listing->keeper || known->offset != offset)
            *known = (struct KnownAtom){offset, listing->keeper, find_site(listing, offset)};
        words[(TERM_SITES + k) * TERM_BLOCK] = 4 * known->site;
    }
}

static void add_restraints(Listing *listing, int shape_index) {
    const System *system = listing->bonded->system;
    const RigidShape *shape = &system->shapes[shape_index];
    const int64_t *id = system->atoms.id + listing->keeper;
    for (int k = 1; k < shape->atoms; k++)
        add_term(listing, MODEL_RESTRAINT, 3 * shape_index + k, (int64_t[4]){0, id[k] - id[0]});
    if (shape->triangle)
        add_term(listing, MODEL_RESTRAINT, 3 * shape_index + 3, (int64_t[4]){id[1] - id[0], id[2] - id[0]});
}

static void fill_last_block(TermList *list, int word_count) {
    for (int term = list->count; term % TERM_BLOCK; term++)
        for (size_t k = 0; k < (size_t)word_count; k++)
            list->words[term_offset(word_count, term) + k * TERM_BLOCK] = 0;
}

bool bonded_list(Bonded *bonded, int slice, int first, int end, const BondedLayout *layout, int64_t missing[2]) {
    const Atoms *atoms = &bonded->system->atoms;
    Listing listing = {.bonded = bonded, .slice = &bonded->slices[slice], .layout = layout, .complete = true};
    listing.missing = missing;
    for (int k = 0; k < OFFSET_CACHE; k++)
        listing.known[k].keeper = -1;
    listing.slice->site_count = 0;
    listing.slice->typed = false;
    for (int kind = 0; kind < MODELS; kind++)
        listing.slice->lists[kind].count = 0;

    for (listing.keeper = first; listing.keeper < end && listing.complete; listing.keeper++) {
        int count, kinds[2];
        const Link *links = atoms_links(atoms, listing.keeper, &count);
        for (const Link *link = links; link < links + count; link++)
            for (int k = acting_models(&bonded->models, link, kinds); k-- > 0;)
                add_term(&listing, kinds[k], link->type, link->offset);
        if (bonded->restrain && atoms->rigid[listing.keeper] > 0)
            add_restraints(&listing, atoms->rigid[listing.keeper] - 1);
    }
    for (int kind = 0; kind < MODELS; kind++) {
        listing.slice->lists[kind].count *= listing.complete;
        fill_last_block(&listing.slice->lists[kind], form_word_count(bonded->models.model[kind].form));
    }
    return listing.complete;
}

static int site_of_term(const TermList *list, TermForm form, int term, size_t k) {
    return list->words[term_offset(form_word_count(form), term) + (TERM_SITES + k) * TERM_BLOCK] / 4;
}

// The types of atoms from other ranks are known only through the view.
static void set_type_rows(const ForceField *field, const Slice *slice, const TermList *list, const ClusterView *view) {
    for (int term = 0; term < list->count; term++) {
        int type[2];
        for (size_t k = 0; k < 2; k++) {
            uint32_t slot = (uint32_t)slice->slot[site_of_term(list, FORM_LJ, term, k)];
            type[k] = view->traits[view->home[slot / CLUSTER_SIZE]].type[slot % CLUSTER_SIZE];
        }
        list->words[term_offset(form_word_count(FORM_LJ), term) + (size_t)TERM_TYPE_ROW * TERM_BLOCK] =
            4 * models_type_row(field, type[0], type[1]);
    }
}

static void load_sites(const Slice *slice, const Cluster *clusters) {
    Site *sites = slice->sites;
    const int32_t *slots = slice->slot;
    for (int site = 0, count = slice->site_count; site < count; site++) {
        const Cluster *cluster = &clusters[(uint32_t)slots[site] / CLUSTER_SIZE];
        uint32_t lane = (uint32_t)slots[site] % CLUSTER_SIZE;
        sites[site] = (Site){{cluster->position[0][lane], cluster->position[1][lane], cluster->position[2][lane]},
                             cluster->charge[lane]};
    }
    memset(slice->forces, 0, (size_t)slice->site_count * 4 * sizeof(float));
}

static void store_forces(const Slice *slice, const int32_t *home, ClusterForce *forces) {
    const float *from = slice->forces;
    for (int site = 0; site < slice->site_count; site++, from += 4) {
        ClusterForce *to = &forces[home[(uint32_t)slice->slot[site] / CLUSTER_SIZE]];
        uint32_t lane = (uint32_t)slice->slot[site] % CLUSTER_SIZE;
        to->force[0][lane] += from[0];
        to->force[1][lane] += from[1];
        to->force[2][lane] += from[2];
    }
}

// Fails on a broken bond, and warns once in a run of one that is nearly at its limit.
static void report_long_fene(Bonded *bonded, const Slice *slice, double quantum) {
    const TermList *list = &slice->lists[LINK_BOND];
    for (int term = 0; term < list->count; term++) {
        int a = site_of_term(list, FORM_FENE, term, 0), b = site_of_term(list, FORM_FENE, term, 1);
        double squared = 0;
        for (int axis = 0; axis < 3; axis++) {
            double gap = quantum * (int32_t)(slice->sites[a].position[axis] - slice->sites[b].position[axis]);
            squared += gap * gap;
        }
        int32_t row = list->words[term_offset(form_word_count(FORM_FENE), term)];
        double stretch = squared * bonded->models.model[LINK_BOND].rows[row + 1];
        if (stretch >= FENE_BROKEN)
            fail_here("Bad FENE bond at step %" PRId64 ": atoms %" PRId64 " and %" PRId64 " are %g apart",
                      bonded->system->step, slice->id[a], slice->id[b], sqrt(squared));
        if (stretch > FENE_LONG && !atomic_exchange(&bonded->warned, true))
            log_warn("FENE bond too long at step %" PRId64 ": atoms %" PRId64 " and %" PRId64 " are %g apart",
                     bonded->system->step, slice->id[a], slice->id[b], sqrt(squared));
    }
}

static void add_sums(BondedSums *sums, int kind, const TermSums *found) {
    *(RECIPES[kind].energy == LINK_SPECIAL ? &sums->vdwl : &sums->term[RECIPES[kind].energy]) += found->energy;
    sums->coulomb += found->coulomb;
    for (int k = 0; k < 6; k++)
        sums->virial[RECIPES[kind].virial][k] += found->virial[k];
}

void bonded_compute(Bonded *bonded, int slice, const ClusterView *view, ClusterForce *forces, BondedSums *sums) {
    Slice *own = &bonded->slices[slice];
    if (!own->site_count)
        return;
    load_sites(own, view->clusters);
    for (int kind = 0; kind < MODELS; kind++) {
        const TermModel *model = &bonded->models.model[kind];
        if (!own->lists[kind].count)
            continue;
        if (model->form >= FORM_LJ && !own->typed)
            set_type_rows(&bonded->system->field, own, &own->lists[kind], view);
        TermSums found =
            bonded->kernels->compute(model, &own->lists[kind], own->sites, (float)view->quantum, own->forces);
        if (found.stretch > FENE_LONG)
            report_long_fene(bonded, own, view->quantum);
        if (sums)
            add_sums(sums, kind, &found);
    }
    own->typed = true;
    if (forces)
        store_forces(own, view->home, forces);
}

// The delete_atoms command.
#include "runtime/comm.h"
#include "src/build/draws.h"
#include "src/build/edit.h"
#include "src/build/nearby.h"
#include "src/build/selection.h"
#include "tasks/topology/topology.h"

#include <inttypes.h>

enum { GROUP, REGION, OVERLAP, POROSITY, RANDOM };
enum { ROUND_ATOMS = 1 << 16 }; // what all ranks together send in a round of the search for overlaps

typedef struct {
    int style, region; // the region is -1 if there is none
    uint32_t group, other_group;
    double distance, fraction;
    bool exact;
    int64_t count, seed; // the count is -1 if a fraction was given
    bool compress, drops_terms, whole_molecules;
} Deletion;

static void read_random(Session *session, Command *command, Deletion *deletion) {
    if (command_choice(command, "the kind", CHOICES("fraction", "count")))
        deletion->count = command_integer(command, "the count", 0, INT64_MAX);
    else
        deletion->fraction = edit_read_fraction(command);
    deletion->exact = command_yes_no(command, "exact");
    deletion->group = command_group(session, command);
    if (!command_accept(command, "NULL"))
        deletion->region = region_read(session, command);
    deletion->seed = draws_read_seed(command);
}

static Deletion read_deletion(Session *session, Command *command) {
    Deletion deletion = {.region = -1, .group = 1, .count = -1, .compress = true};
    deletion.style = command_choice(command, "the style", CHOICES("group", "region", "overlap", "porosity", "random"));
    if (deletion.style == OVERLAP)
        deletion.distance = command_positive(command, "the distance");
    if (deletion.style == GROUP || deletion.style == OVERLAP)
        deletion.group = command_group(session, command);
    if (deletion.style == OVERLAP)
        deletion.other_group = command_group(session, command);
    if (deletion.style == REGION || deletion.style == POROSITY)
        deletion.region = region_read(session, command);
    if (deletion.style == POROSITY) {
        deletion.fraction = edit_read_fraction(command);
        deletion.seed = draws_read_seed(command);
    }
    if (deletion.style == RANDOM)
        read_random(session, command, &deletion);
    while (command_has_more(command)) {
        bool *flags[] = {&deletion.compress, &deletion.drops_terms, &deletion.whole_molecules};
        int keyword = command_choice(command, "the keyword", CHOICES("compress", "bond", "mol"));
        *flags[keyword] = command_yes_no(command, command->words[command->next - 1]);
    }
    return deletion;
}

typedef struct {
    double x[3];
    int64_t id, groups;
} Intruder;

typedef struct {
    const System *system;
    const Deletion *deletion;
    const Intruder *intruder;
    bool *marked;
} Encounter;

static bool is_excluded(const System *system, int atom, int64_t other) {
    int count;
    const Link *links = atoms_links(&system->atoms, atom, &count);
    for (const Link *link = links; link < links + count; link++)
        if (link->kind == LINK_SPECIAL && link->offset[0] == other - system->atoms.id[atom])
            return system->field.special_lj[link->type] == 0 && system->field.special_coulomb[link->type] == 0;
    return false;
}

// If either atom could go, the one with the lower ID does.
static bool judge_overlap(void *context, int atom) {
    const Encounter *met = context;
    const Atoms *atoms = &met->system->atoms;
    bool either = atoms->groups[atom] & met->deletion->other_group && met->intruder->groups & met->deletion->group;
    if (!(either && atoms->id[atom] >= met->intruder->id) && !is_excluded(met->system, atom, met->intruder->id))
        met->marked[atom] = true;
    return false;
}

static void mark_overlaps(const System *system, const Deletion *deletion, bool *marked) {
    const Atoms *atoms = &system->atoms;
    Nearby nearby = nearby_start(system, deletion->distance);
    for (int atom = 0; atom < atoms->count; atom++)
        if (atoms->groups[atom] & deletion->group)
            nearby_add(&nearby, atom);
    Bytes mine = {0}, all = {0};
    int atom = 0;
    do {
        mine.size = all.size = 0;
        for (; atom < atoms->count && mine.size <= ROUND_ATOMS * sizeof(Intruder) / (size_t)comm_size(); atom++) {
            Intruder intruder = {.id = atoms->id[atom], .groups = atoms->groups[atom]};
            edit_get_position(atoms, atom, intruder.x);
            if (atoms->groups[atom] & deletion->other_group)
                bytes_append(&mine, &intruder, sizeof intruder);
        }
        comm_gather_all(mine.data, mine.size, &all);
        for (size_t k = 0; k < all.size / sizeof(Intruder); k++) {
            const Intruder *intruder = (const Intruder *)all.data + k;
            nearby_search(&nearby, intruder->x, judge_overlap, &(Encounter){system, deletion, intruder, marked});
        }
    } while (all.size);
    bytes_free(&mine);
    bytes_free(&all);
    nearby_free(&nearby);
}

static void mark_chosen(const Session *session, const Command *command, const Deletion *deletion, bool *marked) {
    const Atoms *atoms = &session->system.atoms;
    size_t count = (size_t)atoms->count;
    for (int atom = 0; atom < atoms->count; atom++)
        marked[atom] = atoms->groups[atom] & deletion->group &&
                       (deletion->region < 0 || region_has_atom(session, deletion->region, atom));
    if (deletion->exact || deletion->count >= 0) {
        int64_t total = selection_count(marked, count);
        if (deletion->exact && deletion->count > total)
            command_fail(command, "there are only %" PRId64 " atoms to choose from", total);
        int64_t wanted = deletion->count >= 0 ? deletion->count : (int64_t)(deletion->fraction * (double)total);
        selection_thin(marked, atoms->id, count, wanted, deletion->seed);
        return;
    }
    for (size_t atom = 0; atom < count && deletion->style >= POROSITY; atom++) {
        Draws draws = draws_for(deletion->seed, atoms->id[atom]);
        marked[atom] &= draws_uniform(&draws) < deletion->fraction;
    }
}

static bool keep_untouched(void *context, Link *term, int marked_atoms) {
    *(int64_t *)context += marked_atoms && marked_atoms < link_atom_count(term->kind);
    return !marked_atoms;
}

// Numbers the atoms from 1, in their order of ID.
static void compress_ids(System *system) {
    Atoms *atoms = &system->atoms;
    int64_t largest, molecule, total;
    edit_largest_ids(system, &largest, &molecule);
    int32_t *destination = memory_allocate((size_t)atoms->count + 1, sizeof *destination);
    for (int atom = 0; atom < atoms->count; atom++)
        destination[atom] = (int32_t)((uint64_t)atoms->id[atom] / ((uint64_t)largest / (uint64_t)comm_size() + 1));
    atoms_route(atoms, destination);
    memory_free(destination);
    int32_t *order = edit_order_by_id(atoms);
    int64_t before = selection_count_before(atoms->count, &total);
    for (int k = 0; k < atoms->count; k++)
        atoms->id[order[k]] = before + k + 1;
    memory_free(order);
}

static void drop_marked(Atoms *atoms, const bool *marked) {
    int32_t *order = memory_allocate((size_t)atoms->count + 1, sizeof *order), kept = 0;
    for (int atom = 0; atom < atoms->count; atom++)
        if (!marked[atom])
            order[kept++] = atom;
    atoms_select(atoms, order, kept);
    memory_free(order);
}

void delete_atoms_command(Session *session, Command *command) {
    Deletion deletion = read_deletion(session, command);
    if (!edit_begin(session, command))
        return;
    System *system = &session->system;
    bool molecular = atom_style_has_molecule(system->atom_style);
    edit_require(command, system, molecular || !deletion.whole_molecules, "molecule IDs");
    if (deletion.style == OVERLAP)
        specials_find(system);
    bool *marked = builder_begin_work(session->builder, (size_t)system->atoms.count + 1, NULL);
    if (deletion.style == OVERLAP)
        mark_overlaps(system, &deletion, marked);
    else
        mark_chosen(session, command, &deletion, marked);
    if (deletion.whole_molecules)
        selection_extend_to_molecules(&system->atoms, marked);

    edit_forget_topology(system);
    int64_t cut = 0, before = system->atom_total;
    if (molecular)
        selection_edit_terms(&system->atoms, marked, keep_untouched, &cut);
    comm_sum_integers(&cut, 1);
    if (cut && !deletion.drops_terms)
        command_fail(command, "%" PRId64 " bonded terms would lose only some of their atoms; add bond yes or mol yes",
                     cut);
    drop_marked(&system->atoms, marked);
    builder_end_work(session->builder);
    if (deletion.compress && !molecular)
        compress_ids(system);
    system_recount(system);
    log_print("Deleted %" PRId64 " atoms, new total = %" PRId64 "\n", before - system->atom_total, system->atom_total);
}

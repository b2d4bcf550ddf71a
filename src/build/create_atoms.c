// The create_atoms command. The atoms and their IDs do not depend on the number of ranks.
#include "runtime/comm.h"
#include "src/build/draws.h"
#include "src/build/nearby.h"
#include "src/build/selection.h"
#include "src/build/stamp.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { BOX, REGION, SINGLE, RANDOM };
enum { RANDOM_SKIPPED = 30, DEFAULT_TRIES = 10, REGION_TRIES = 1000000 };

// Sites this near to a face, as a share of the box, count as lying on the lower one: periodic images give one atom.
#define FACE_TOLERANCE 1e-6

typedef struct {
    int style, type, region; // the region is -1 if there is none
    double unit[3], point[3];
    int64_t count, seed, tries;
    double overlap;
    const char *molecule;
    bool remap, rotates;
    int basis_type[LATTICE_MAX_BASIS], last_basis;
    double ratio;   // or -1
    int64_t subset; // or -1
    int64_t thinning_seed;

    Stamp stamp;
    Nearby nearby;
    Bytes sites; // of int64_t: numbers within `cells`
    bool *filled;
} Creation;

// The lattice cells that cover the part of the box to be filled.
typedef struct {
    int64_t first[3], count[3];
} Cells;

static void release_creation(void *work) {
    Creation *creation = work;
    if (creation->stamp.system)
        atoms_free(&creation->stamp.atoms);
    nearby_free(&creation->nearby);
    bytes_free(&creation->sites);
    memory_free(creation->filled);
}

static void read_style(Session *session, Command *command, Creation *creation) {
    creation->style = command_choice(command, "the style", CHOICES("box", "region", "single", "random"));
    if (creation->style == SINGLE)
        edit_read_vector(command, "the position", creation->point);
    if (creation->style == RANDOM) {
        creation->count = command_integer(command, "the number", 0, INT64_MAX);
        creation->seed = draws_read_seed(command);
    }
    if (creation->style == REGION || (creation->style == RANDOM && !command_accept(command, "NULL")))
        creation->region = region_read(session, command);
}

static void read_keyword(Command *command, Creation *creation) {
    enum { MOL, BASIS, RATIO, SUBSET, REMAP, ROTATE, OVERLAP, MAXTRY };
    int keyword =
        command_choice(command, "the keyword",
                       CHOICES("mol", "basis", "ratio", "subset", "remap", "rotate", "overlap", "maxtry", "units"));
    if (keyword == MOL) {
        creation->molecule = command_word(command, "the molecule template");
        creation->stamp.seed = draws_read_seed(command);
    } else if (keyword == BASIS) {
        int basis = (int)command_integer(command, "the basis atom", 1, LATTICE_MAX_BASIS);
        creation->basis_type[basis - 1] = (int)command_integer(command, "the type", 1, BUILD_MAX_ATOM_TYPES);
        creation->last_basis = basis > creation->last_basis ? basis : creation->last_basis;
    } else if (keyword == RATIO || keyword == SUBSET) {
        creation->ratio = keyword == RATIO ? edit_read_fraction(command) : -1;
        creation->subset = keyword == SUBSET ? command_integer(command, "the subset", 0, INT64_MAX) : -1;
        creation->thinning_seed = draws_read_seed(command);
    } else if (keyword == REMAP) {
        creation->remap = command_yes_no(command, "remap");
    } else if (keyword == ROTATE) {
        double degrees = command_number(command, "the angle"), axis[3];
        edit_read_direction(command, axis);
        creation->stamp.turn = matrix_rotation(axis, degrees);
        creation->rotates = true;
    } else if (keyword == OVERLAP) {
        creation->overlap = command_positive(command, "the overlap distance");
    } else {
        creation->tries = command_integer(command, "maxtry", 1, INT32_MAX);
    }
    if ((keyword >= OVERLAP && creation->style != RANDOM) ||
        (keyword >= RATIO && keyword <= SUBSET && creation->style >= SINGLE))
        command_fail(command, "ratio and subset are for the styles box and region, and overlap and maxtry for random");
}

static Box reach_of(const Session *session, const Creation *creation) {
    Box reach = session->system.box;
    if (creation->region >= 0)
        region_clip(&session->builder->regions[creation->region], &reach);
    return reach;
}

static bool is_empty(const Box *box) {
    return box_length(box, 0) < 0 || box_length(box, 1) < 0 || box_length(box, 2) < 0;
}

static bool is_in_region(const Session *session, const Creation *creation, const double x[3]) {
    return creation->region < 0 || region_contains(session->builder->regions, creation->region, x);
}

static Cells find_cells(const Session *session, const Command *command, const Creation *creation) {
    const Lattice *lattice = &session->builder->lattice;
    Box reach = reach_of(session, creation), span = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    Cells cells = {.count = {1, 1, 1}};
    if (is_empty(&reach))
        return cells;
    for (int corner = 0; corner < 8; corner++) {
        double x[3];
        for (int axis = 0; axis < 3; axis++)
            x[axis] = corner >> axis & 1 ? reach.high[axis] : reach.low[axis];
        lattice_from_box(lattice, x);
        for (int axis = 0; axis < 3; axis++) {
            span.low[axis] = fmin(span.low[axis], floor(x[axis]) - 1);
            span.high[axis] = fmax(span.high[axis], floor(x[axis]) + 2);
        }
    }
    double filled = box_volume(&reach) / fabs(matrix_determinant(&lattice->cell) * pow(lattice->scale, 3));
    stamp_check_room(&creation->stamp, command, filled * lattice->basis_count);
    for (int axis = 0; axis < 3; axis++) {
        if (!(box_volume(&span) <= 100 * filled + 1e8 && box_length(&span, axis) > 0 && fabs(span.low[axis]) < 0x1p52))
            command_fail(command, "the lattice is too fine or too skewed for this box");
        cells.first[axis] = (int64_t)span.low[axis];
        cells.count[axis] = (int64_t)box_length(&span, axis);
    }
    return cells;
}

// The basis atom changes fastest with a site's number, then x, y and z.
static void site_position(const Lattice *lattice, const Cells *cells, int64_t site, double x[3]) {
    const double *basis = lattice->basis[site % lattice->basis_count];
    site /= lattice->basis_count;
    for (int axis = 0; axis < 3; site /= cells->count[axis++])
        x[axis] = (double)(cells->first[axis] + site % cells->count[axis]) + basis[axis];
    lattice_to_box(lattice, x);
}

static bool is_in_box(const Box *box, const double x[3], double tolerance) {
    for (int axis = 0; axis < 3; axis++) {
        // In a box of millions of cells, the share alone would move whole planes of sites.
        double margin = tolerance * fmin(box_length(box, axis), 1e4);
        if (!(x[axis] >= box->low[axis] - margin && x[axis] < box->high[axis] - 2 * margin))
            return false;
    }
    return true;
}

static void thin_sites(const Command *command, Creation *creation, size_t count) {
    if (creation->ratio < 0 && creation->subset < 0)
        return;
    int64_t total = selection_count(creation->filled, count);
    if (creation->subset > total)
        command_fail(command, "the subset is larger than the %" PRId64 " sites", total);
    int64_t wanted = creation->subset >= 0 ? creation->subset : (int64_t)(creation->ratio * (double)total);
    selection_thin(creation->filled, (const int64_t *)creation->sites.data, count, wanted, creation->thinning_seed);
}

static void fill_lattice(Session *session, const Command *command, Creation *creation) {
    const Lattice *lattice = &session->builder->lattice;
    Atoms *atoms = &session->system.atoms;
    if (!lattice->basis_count)
        command_fail(command, "there is no lattice to fill; give a lattice command first");
    if (creation->last_basis > lattice->basis_count)
        command_fail(command, "the lattice has only %d basis atoms", lattice->basis_count);
    for (int k = 0; k < creation->last_basis; k++)
        if (creation->basis_type[k] > session->system.field.atom_types)
            command_fail(command, "the type %d of basis atom %d is out of range", creation->basis_type[k], k + 1);
    Cells cells = find_cells(session, command, creation);
    int64_t all = cells.count[0] * cells.count[1] * cells.count[2] * lattice->basis_count;
    int64_t share = all / comm_size() + 1, copy = 0, total;
    double x[3];
    for (int64_t site = share * comm_rank(); site < share * (comm_rank() + 1) && site < all; site++) {
        site_position(lattice, &cells, site, x);
        if (is_in_box(&session->system.box, x, FACE_TOLERANCE) && is_in_region(session, creation, x))
            bytes_append(&creation->sites, &site, sizeof site);
    }
    size_t count = creation->sites.size / sizeof(int64_t);
    memset(MEMORY_NEW(creation->filled, count + 1), true, count);
    thin_sites(command, creation, count);
    for (size_t k = 0; k < count; k++)
        copy += creation->filled[k];
    copy = selection_count_before(copy, &total);
    stamp_check_room(&creation->stamp, command, (double)total);
    for (size_t k = 0; k < count; k++) {
        int64_t site = ((const int64_t *)creation->sites.data)[k];
        if (!creation->filled[k])
            continue;
        site_position(lattice, &cells, site, x);
        stamp_turn(&creation->stamp, copy);
        stamp_press(&creation->stamp, copy++, x);
        if (!creation->molecule && creation->basis_type[site % lattice->basis_count])
            atoms->type[atoms->count - 1] = creation->basis_type[site % lattice->basis_count];
    }
}

static void place_single(Session *session, const Command *command, Creation *creation) {
    double x[3];
    for (int axis = 0; axis < 3; axis++)
        x[axis] = creation->point[axis] * creation->unit[axis];
    if (creation->remap)
        box_wrap(&session->system.box, x, (int32_t[3]){0});
    stamp_check_room(&creation->stamp, command, 1);
    stamp_turn(&creation->stamp, 0);
    if (!is_in_box(&session->system.box, x, 0))
        log_warn("create_atoms: the position is outside the box, so nothing is made; see the keyword remap");
    else if (id_home_rank(creation->stamp.last_id) == comm_rank())
        stamp_press(&creation->stamp, 0, x);
}

static void draw_site(const Session *session, const Command *command, const Creation *creation, Draws *draws,
                      double x[3]) {
    Box reach = reach_of(session, creation);
    for (int tries = 0; tries < REGION_TRIES && !is_empty(&reach); tries++) {
        for (int axis = 0; axis < 3; axis++)
            x[axis] = reach.low[axis] + draws_uniform(draws) * box_length(&reach, axis);
        if (is_in_region(session, creation, x))
            return;
    }
    command_fail(command, "the region has no volume inside the box");
}

static bool overlaps(const Creation *creation, const double site[3]) {
    int64_t found = 0;
    for (int member = 0; member < creation->stamp.atoms.count && !found; member++) {
        double x[3];
        stamp_position(&creation->stamp, member, site, x);
        found = nearby_search(&creation->nearby, x, NULL, NULL);
    }
    comm_max_integers(&found, 1);
    return found;
}

// Every rank draws every site, and keeps its share.
static void place_at_random(Session *session, const Command *command, Creation *creation) {
    Atoms *atoms = &session->system.atoms;
    stamp_check_room(&creation->stamp, command, (double)creation->count);
    if (creation->overlap > 0)
        creation->nearby = nearby_start(&session->system, creation->overlap);
    Draws draws = draws_start(creation->seed, RANDOM_SKIPPED);
    int64_t made = 0, trials = 0;
    int known = 0;
    for (int64_t k = 0; k < creation->count; k++) {
        while (creation->overlap > 0 && known < atoms->count)
            nearby_add(&creation->nearby, known++);
        double x[3];
        bool fits = false;
        for (int64_t tries = 0; tries < creation->tries && !fits; tries++) {
            draw_site(session, command, creation, &draws, x);
            stamp_turn(&creation->stamp, trials++);
            fits = creation->overlap == 0 || !overlaps(creation, x);
        }
        if (fits && id_home_rank(made) == comm_rank())
            stamp_press(&creation->stamp, made, x);
        made += fits;
    }
    if (made < creation->count)
        log_warn("create_atoms: only %" PRId64 " of %" PRId64 " found room; raise maxtry or lower overlap", made,
                 creation->count);
}

void create_atoms_command(Session *session, Command *command) {
    Builder *builder = session->builder;
    Creation *creation = builder_begin_work(builder, sizeof *creation, release_creation);
    *creation = (Creation){.region = -1, .tries = DEFAULT_TRIES, .ratio = -1, .subset = -1};
    creation->stamp.turn = MATRIX_IDENTITY;
    creation->type = (int)command_integer(command, "the type", 0, BUILD_MAX_ATOM_TYPES);
    read_style(session, command, creation);
    edit_find_units(session, command, creation->unit);
    while (command_has_more(command))
        if (!edit_accept_units(command))
            read_keyword(command, creation);
    if (!edit_begin(session, command))
        return;

    System *system = &session->system;
    const char *name = creation->molecule;
    const Molecule *molecule = name ? molecule_find(builder->molecules, builder->molecule_count, name) : NULL;
    if (name && !molecule)
        command_fail(command, "there is no molecule template '%.80s'", name);
    creation->stamp.turns_at_random = molecule && !creation->rotates;
    stamp_prepare(&creation->stamp, command, system, molecule, creation->type);
    int first = system->atoms.count;
    int64_t before = system->atom_total;
    if (creation->style == SINGLE)
        place_single(session, command, creation);
    else if (creation->style == RANDOM)
        place_at_random(session, command, creation);
    else
        fill_lattice(session, command, creation);
    if (molecule) {
        edit_wrap_from(command, system, first);
        system->specials_current = false;
    }
    system_recount(system);
    log_print("Created %" PRId64 " atoms\n", system->atom_total - before);
    builder_end_work(builder);
}

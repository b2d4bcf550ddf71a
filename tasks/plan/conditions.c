// The error estimates are Kolafa and Perram's (Mol. Simul. 9, 351), for charges at random.
#include "tasks/plan/conditions.h"

#include "runtime/comm.h"
#include "tasks/bonded/models.h"

#include <math.h>

static const double DEFAULT_ACCURACY = 1e-5; // kspace_style rbe states none
static const double LEAST_SCREENING = 1.5;   // g r at the cutoff
static const double FULL_SCREENING = 4.2;    // erfc is below single precision from here on
// Steps in a period of water's libration at 2 fs. A script's time step leaves about as many for its fastest collision.
static const double USUAL_SWING = 17;
static const double FASTEST_ATOM = 3;        // in thermal speeds, averaged over the life of a list
static const double EXACT_LIFE = 12;         // steps, for lists whose skin costs pairs in every step
static const double MOST_EMPTY_CELLS = 4096; // as wide as the cutoff

// The mean density that an atom sees in a cell about as wide as the cutoff. Cells are hashed, as the box may be vast.
static double measure_density(const System *system, const Domain *domain, double width) {
    const Atoms *atoms = &system->atoms;
    double low[3], cells[3], per_length[3], cell_volume = 1;
    for (int axis = 0; axis < 3; axis++) {
        const double *cut = domain->cut[axis] + domain->cell[axis];
        double length = box_length(&system->box, axis), extent = (cut[1] - cut[0]) * length;
        low[axis] = system->box.low[axis] + cut[0] * length;
        cells[axis] = fmax(1, fmin(round(extent / width), 1e6));
        per_length[axis] = cells[axis] / extent;
        cell_volume /= per_length[axis];
    }
    size_t size = 2 * (size_t)atoms->count + 4099;
    int32_t *counts = memory_allocate(size, sizeof *counts);
    double pairs = 0;
    for (int atom = 0; atom < atoms->count; atom++) {
        uint64_t cell = 0;
        for (int axis = 0; axis < 3; axis++) {
            double place = fmin(fmax((atoms->x[axis][atom] - low[axis]) * per_length[axis], 0), cells[axis] - 1);
            cell = cell * (uint64_t)cells[axis] + (uint64_t)place;
        }
        pairs += counts[cell % size]++;
    }
    memory_free(counts);
    double sum = 2 * pairs / cell_volume, total = fmax(1, (double)system->atom_total);
    comm_sum(&sum, 1);
    return fmax(sum / total, total / box_volume(&system->box));
}

static double thermal_speed(const Conditions *conditions, int type) {
    const System *system = conditions->system;
    return sqrt(conditions->thermal_energy / (system->field.mass[type] * system->units->mvv_to_energy));
}

static void measure_pairs(Conditions *conditions, const double *population) {
    const ForceField *field = &conditions->system->field;
    const PairSettings *pair = &field->pair;
    bool tail = pair->tail && (pair->style == PAIR_LJ_CUT || pair->style == PAIR_LJ_CUT_COUL_LONG);
    conditions->cutoff = forcefield_has_coulomb(field) ? pair->coulomb_cutoff : 0;
    for (int i = 1; pair->style != PAIR_NONE && i <= field->atom_types; i++) {
        for (int j = 1; j <= field->atom_types; j++) {
            PairCoeff coeff = forcefield_mixed_pair(field, i, j);
            double cutoff = pair->style == PAIR_LJ_CHARMM_COUL_LONG ? pair->cutoff : coeff.cutoff;
            if (coeff.epsilon == 0 || !(cutoff > 0) || population[i] * population[j] == 0)
                continue;
            conditions->cutoff = fmax(conditions->cutoff, cutoff);
            conditions->contact = fmax(conditions->contact, pair->style == PAIR_SOFT ? cutoff : 1.1225 * coeff.sigma);
            conditions->contact_speed = fmax(conditions->contact_speed, thermal_speed(conditions, i));
            double sixth = pow(coeff.sigma / cutoff, 6);
            double scale = 8 * M_PI / 9 * population[i] * population[j] * coeff.epsilon * pow(cutoff, 3) * sixth;
            conditions->tail_energy += tail ? scale * (sixth - 3) : 0;
            conditions->tail_virial += tail ? 2 * scale * (2 * sixth - 3) : 0;
        }
    }
}

// Of the lightest atom that is in a molecule and is not held by a constraint.
static double greatest_inverse_mass(const System *system) {
    const Atoms *atoms = &system->atoms;
    double most = 0;
    for (int atom = 0; atom < atoms->count; atom++)
        if (atoms->pattern[atom] && atoms->rigid[atom] != RIGID_FOLLOWER)
            most = fmax(most, 1 / system->field.mass[atoms->type[atom]]);
    comm_max(&most, 1);
    return most;
}

// The shortest period of a flexible bond. Its other atom may be on another rank, so it is taken to be the lightest.
static double measure_swing(const System *system) {
    const Atoms *atoms = &system->atoms;
    const TermSettings *bonds = &system->field.terms[LINK_BOND];
    double lightest = greatest_inverse_mass(system), most = 0; // the frequency, squared
    for (int atom = 0; bonds->style == TERM_HARMONIC && atom < atoms->count; atom++) {
        int count;
        const Link *links = atoms_links(atoms, atom, &count);
        double mobility = (1 / system->field.mass[atoms->type[atom]] + lightest) / system->units->mvv_to_energy;
        for (const Link *link = links; link < links + count; link++)
            if (link->kind == LINK_BOND && !link->constrained)
                most = fmax(most, 2 * bonds->coeff[link->type].value[0] * mobility);
    }
    comm_max(&most, 1);
    return most > 0 ? fmin(USUAL_SWING, 2 * M_PI / (sqrt(most) * system->timestep)) : USUAL_SWING;
}

static void measure_temperature(Conditions *conditions) {
    const System *system = conditions->system;
    uint32_t moving = 0, held = 0;
    double tensor[6];
    system_kinetic_tensor(system, 1, tensor);
    conditions->degrees = fmax(1, system_degrees_of_freedom(system, 1));
    conditions->thermal_energy = (tensor[0] + tensor[1] + tensor[2]) / conditions->degrees;
    for (const Fix *fix = system->fixes; fix < system->fixes + system->fix_count; fix++) {
        moving |= fix_integrates(fix) ? fix->group : 0;
        if (!fix_is_thermostat(fix))
            continue;
        held |= fix->group;
        double target = fmax(fix->thermostat.target.start, fix->thermostat.target.stop);
        conditions->thermal_energy = fmax(conditions->thermal_energy, system->units->boltzmann * target);
    }
    conditions->thermostatted = held && moving && 2 * system_count(system, held) >= system_count(system, moving);
}

// The Fourier sum grows with the volume in cutoffs. In a box that is vast for its atoms, a longer real-space sum gives
// the same forces for far less.
static double coulomb_reach(const System *system) {
    const ForceField *field = &system->field;
    if (field->kspace.g_ewald > 0 || field->kspace.mesh[0] > 0)
        return field->pair.coulomb_cutoff;
    double cells = fmax(MOST_EMPTY_CELLS, (double)system->atom_total);
    return fmax(field->pair.coulomb_cutoff, cbrt(box_volume(&system->box) / cells));
}

// The real-space sum takes excluded pairs out of the Fourier sum, so it must not end short of them.
static double exclusion_reach(const System *system) {
    return system->term_total[LINK_BOND] ? 3 * models_bond_length(&system->field) : 0;
}

Conditions conditions_measure(const System *system, const Domain *domain, SimdLevel simd) {
    const Atoms *atoms = &system->atoms;
    const ForceField *field = &system->field;
    Conditions conditions = {.system = system, .simd = simd, .ranks = comm_size(), .swing = measure_swing(system)};
    int types = field->atom_types;
    double *sums = memory_allocate((size_t)types + 3, sizeof *sums);
    for (int atom = 0; atom < atoms->count; atom++) {
        sums[atoms->type[atom]]++;
        sums[types + 1] += atoms->charge[atom];
        sums[types + 2] += atoms->charge[atom] * atoms->charge[atom];
    }
    comm_sum(sums, (size_t)types + 3);
    if (forcefield_has_coulomb(field)) {
        conditions.net_charge = sums[types + 1];
        conditions.charge_squares = sums[types + 2] * system_coulomb(system);
    }
    measure_temperature(&conditions);
    for (int type = 1; type <= types; type++)
        conditions.speed = fmax(conditions.speed, sums[type] > 0 ? thermal_speed(&conditions, type) : 0);
    measure_pairs(&conditions, sums);
    memory_free(sums);
    if (conditions.cutoff == 0) // lists then serve only to order the atoms and to find bonded partners
        conditions.cutoff = system->units->style == UNITS_LJ ? 1 : 4;
    conditions.density = measure_density(system, domain, conditions.cutoff);
    if (conditions.charge_squares > 0)
        conditions.cutoff = fmax(conditions.cutoff, coulomb_reach(system));
    return conditions;
}

double conditions_force_error(const Conditions *conditions) {
    const System *system = conditions->system;
    double accuracy = system->field.kspace.accuracy > 0 ? system->field.kspace.accuracy : DEFAULT_ACCURACY;
    return accuracy * system->units->coulomb / M_SQRT2;
}

// Q^2 / sqrt(N V), over the error allowed.
static double error_scale(const Conditions *conditions) {
    return conditions->charge_squares / fmax(1, (double)conditions->system->atom_total) * sqrt(conditions->density) /
           conditions_force_error(conditions);
}

// g r, where the real-space sum may end at r.
static double screening_needed(const Conditions *conditions, double cutoff) {
    double exponent = log(fmax(1, 2 * error_scale(conditions) / sqrt(cutoff)));
    return fmin(FULL_SCREENING, fmax(LEAST_SCREENING, sqrt(exponent)));
}

double conditions_real_cutoff(const Conditions *conditions, double g_ewald) {
    double cutoff = conditions->system->field.pair.coulomb_cutoff;
    for (int round = 0; round < 4; round++)
        cutoff = screening_needed(conditions, cutoff) / g_ewald;
    return fmax(cutoff, exclusion_reach(conditions->system));
}

double conditions_wave_cutoff(const Conditions *conditions, double g_ewald) {
    double cutoff = 4 * g_ewald;
    for (int round = 0; round < 4; round++) {
        double exponent = log(fmax(1, error_scale(conditions) * g_ewald * sqrt(8 / cutoff)));
        cutoff = 2 * g_ewald * fmin(FULL_SCREENING, fmax(LEAST_SCREENING, sqrt(exponent)));
    }
    return cutoff;
}

// Where atoms fill only part of the box, the mesh's error is this many times that of even charges.
static double crowding_factor(const Conditions *conditions) {
    const System *system = conditions->system;
    return sqrt(fmax(1, conditions->density * box_volume(&system->box) / fmax(1, (double)system->atom_total)));
}

static MeshRequest mesh_request(const Conditions *conditions, double g_ewald) {
    return (MeshRequest){.box = conditions->system->box,
                         .g_ewald = g_ewald,
                         .charge_squares = conditions->charge_squares,
                         .atoms = conditions->system->atom_total,
                         .ranks = conditions->ranks};
}

MeshPlan conditions_mesh(const Conditions *conditions, double g_ewald, double force_error, bool pinned, double *cost) {
    const KspaceSettings *kspace = &conditions->system->field.kspace;
    MeshRequest request = mesh_request(conditions, g_ewald);
    request.force_error = force_error / crowding_factor(conditions);
    request.order = pinned ? kspace->order : 0;
    for (int axis = 0; pinned && axis < 3; axis++)
        request.size[axis] = kspace->mesh[axis];
    double error;
    return mesh_plan(&request, cost, &error);
}

double conditions_mesh_error(const Conditions *conditions, const MeshPlan *plan) {
    MeshRequest request = mesh_request(conditions, plan->g_ewald);
    return mesh_error(&request, plan) * crowding_factor(conditions);
}

double conditions_skin(const Conditions *conditions, double life) {
    double wanted = 2 * FASTEST_ATOM * conditions->speed * conditions->system->timestep * life;
    return fmin(fmax(wanted, 0.1 * conditions->cutoff), 0.3 * conditions->cutoff);
}

double conditions_list_life(const Conditions *conditions, double skin) {
    double closing = 2 * FASTEST_ATOM * conditions->speed * conditions->system->timestep;
    return fmax(1, fmin(MILESTONE_MOST_STEPS, skin / fmax(closing, 1e-300)));
}

static void plan_long_range(Plan *plan, const Conditions *conditions) {
    const ForceField *field = &conditions->system->field;
    double cutoff = coulomb_reach(conditions->system), error = conditions_force_error(conditions), cost;
    plan->g_ewald = field->kspace.g_ewald > 0 ? field->kspace.g_ewald : screening_needed(conditions, cutoff) / cutoff;
    plan->coulomb_cutoff = fmin(cutoff, fmax(FULL_SCREENING / plan->g_ewald, exclusion_reach(conditions->system)));
    plan->screening_error = 0.25 * error;
    double wave_cutoff = conditions_wave_cutoff(conditions, plan->g_ewald);
    for (int band = 0; band < MODE_CYCLES + MODE_TAILS; band++)
        plan->bands.edge[band] = wave_cutoff;
    plan->long_range = field->kspace.style == KSPACE_EWALD ? LONG_RANGE_MODES : LONG_RANGE_MESH;
    if (plan->long_range == LONG_RANGE_MESH)
        plan->mesh = conditions_mesh(conditions, plan->g_ewald, error, true, &cost);
}

Plan conditions_exact_plan(const Conditions *conditions) {
    enum { SKIN_CLASSES = 4 };
    const System *system = conditions->system;
    double cutoff = conditions->cutoff;
    Plan plan = {.density = conditions->density,
                 .cutoff = cutoff,
                 .skin = conditions_skin(conditions, EXACT_LIFE),
                 .shell.count = SKIN_CLASSES};
    // The outer classes are left out until the atoms have moved far enough to need them.
    for (int class = 0; class < SKIN_CLASSES; class ++)
        plan.shell.edge[class] = cutoff + plan.skin * (class + 1) / SKIN_CLASSES;
    for (int axis = 0; axis < 3; axis++)
        plan.bands.length[axis] = box_length(&system->box, axis);
    if (conditions->charge_squares > 0)
        plan_long_range(&plan, conditions);
    return plan;
}

// Polak-Ribiere conjugate gradients. The line search backtracks from the longest step allowed, and jumps to the zero
// of the force along the line where the energy looks quadratic.
//
// Energies have the noise of single precision, which near a minimum is more than they change. The force's work along
// the step is still precise there, so it stands in for the change whenever the two agree within that noise.
#include "tasks/minimize.h"

#include "runtime/comm.h"

#include <Random123/philox.h>
#include <math.h>

// As in LAMMPS.
static const double SUFFICIENT_DECREASE = 0.4, QUADRATIC_TOLERANCE = 0.1, LEAST_ENERGY = 1e-8;
// Bounds on the rounding of an energy, relative to its parts, and of a position, in length units.
static const double ENERGY_NOISE = 1e-6, POSITION_NOISE = 5e-7;

enum { MAX_IDLE_ITERATIONS = 10, MAX_NUDGES = 20 };

// One configuration on the line x + alpha h.
typedef struct {
    double alpha, energy, noise;
    double along, with_last, squared; // f.h, f.g and f.f
} Point;

typedef struct {
    Engine *engine;
    Atoms *atoms;
    const MinimizeSettings *settings;
    int direction[3], last_force[3]; // h and g, in Atoms.extra
    Point now;
    double longest; // the largest component of h
    double change;  // in energy, over the last line search
    MinimizeResult result;
} Search;

static void measure(Search *search) {
    const Atoms *atoms = search->atoms;
    double sums[3] = {0};
    for (int axis = 0; axis < 3; axis++) {
        const double *f = atoms->f[axis], *h = atoms->extra[search->direction[axis]];
        const double *g = atoms->extra[search->last_force[axis]];
        for (int atom = 0; atom < atoms->count; atom++) {
            sums[0] += f[atom] * h[atom];
            sums[1] += f[atom] * g[atom];
            sums[2] += f[atom] * f[atom];
        }
    }
    comm_sum(sums, 3);
    const Observation *seen = engine_observe(search->engine);
    double parts = fabs(seen->vdwl) + fabs(seen->coulomb) + fabs(seen->kspace);
    for (int kind = 0; kind < TERM_KINDS; kind++)
        parts += fabs(seen->term[kind]);
    search->now = (Point){.alpha = search->now.alpha,
                          .energy = observation_potential(seen),
                          .noise = ENERGY_NOISE * parts + POSITION_NOISE * sqrt(sums[2]),
                          .along = sums[0],
                          .with_last = sums[1],
                          .squared = sums[2]};
}

static void evaluate(Search *search) {
    engine_evaluate(search->engine);
    search->result.evaluations++;
    measure(search);
}

// Goes from where the atoms are, as the engine may have wrapped them since the line began.
static void move_to(Search *search, double alpha) {
    Atoms *atoms = search->atoms;
    for (int axis = 0; axis < 3; axis++)
        for (int atom = 0; atom < atoms->count; atom++)
            atoms->x[axis][atom] += (alpha - search->now.alpha) * atoms->extra[search->direction[axis]][atom];
    search->now.alpha = alpha;
    evaluate(search);
}

static bool is_finite(const Point *point) {
    return isfinite(point->energy) && isfinite(point->squared);
}

// Atoms so close that their force overflows have no direction to go in, so they get a random one.
static void separate_overlaps(Search *search) {
    Atoms *atoms = search->atoms;
    for (uint32_t nudge = 0; !is_finite(&search->now); nudge++) {
        if (nudge == MAX_NUDGES)
            fail_all("Cannot minimize: the energy or a force is not finite, even after moving overlapping atoms");
        for (int atom = 0; atom < atoms->count; atom++) {
            if (isfinite(atoms->f[0][atom] + atoms->f[1][atom] + atoms->f[2][atom]))
                continue;
            uint64_t id = (uint64_t)atoms->id[atom];
            philox4x32_ctr_t counter = {{(uint32_t)id, (uint32_t)(id >> 32), nudge}};
            philox4x32_ctr_t bits = philox4x32(counter, (philox4x32_key_t){{0}});
            for (int axis = 0; axis < 3; axis++)
                atoms->x[axis][atom] += search->settings->max_move * 0x1p-31 * (int32_t)bits.v[axis];
        }
        evaluate(search);
    }
}

// h = f + beta h and g = f.
static void turn(Search *search, double beta) {
    Atoms *atoms = search->atoms;
    double longest = 0;
    for (int axis = 0; axis < 3; axis++) {
        double *h = atoms->extra[search->direction[axis]], *g = atoms->extra[search->last_force[axis]];
        for (int atom = 0; atom < atoms->count; atom++) {
            g[atom] = atoms->f[axis][atom];
            h[atom] = g[atom] + beta * h[atom];
            longest = fabs(h[atom]) > longest ? fabs(h[atom]) : longest;
        }
    }
    comm_max(&longest, 1);
    search->longest = longest;
    search->now.along = search->now.squared + beta * search->now.along;
    search->now.alpha = 0;
}

// The change in energy between two points if it were quadratic.
static double work_change(const Point *from, const Point *to) {
    return -0.5 * (to->alpha - from->alpha) * (from->along + to->along);
}

static double energy_change(const Point *from, const Point *to) {
    if (!is_finite(to))
        return INFINITY;
    double measured = to->energy - from->energy, work = work_change(from, to);
    return fabs(measured - work) <= from->noise ? work : measured;
}

// Where the force along the line is 0, or NAN if the energy between the points is far from quadratic.
static double secant_root(const Point *from, const Point *to) {
    double misfit = fabs(to->energy - from->energy - work_change(from, to));
    if (!(misfit <= QUADRATIC_TOLERANCE * fabs(from->energy) + from->noise))
        return NAN;
    return to->alpha - (to->alpha - from->alpha) * to->along / (to->along - from->along);
}

static bool accept(Search *search, const Point *start, double most) {
    search->change = energy_change(start, &search->now);
    return search->change <= most;
}

// Returns the reason to stop, or NULL if the atoms are at a lower point.
static const char *search_line(Search *search) {
    const Point start = search->now;
    if (search->longest == 0)
        return "forces are zero";
    double limit = fmin(1, search->settings->max_move / search->longest), alpha = limit;
    for (Point previous = start;; alpha /= 2) {
        move_to(search, alpha);
        Point trial = search->now;
        double wanted = -SUFFICIENT_DECREASE * alpha * start.along, root = secant_root(&previous, &trial);
        if (root > 0 && root < limit) {
            move_to(search, root);
            if (accept(search, &start, LEAST_ENERGY))
                return NULL;
        }
        if (accept(search, &start, wanted))
            return NULL;
        if (wanted >= -LEAST_ENERGY || alpha * search->longest < POSITION_NOISE / 16)
            break;
        previous = trial;
    }
    move_to(search, 0);
    return "linesearch alpha is zero";
}

static const char *met_tolerance(const Search *search) {
    const MinimizeSettings *settings = search->settings;
    double scale = 0.5 * (fabs(search->now.energy) + fabs(search->result.previous_energy) + LEAST_ENERGY);
    if (search->result.evaluations >= settings->max_evaluations)
        return "max force evaluations";
    if (fabs(search->change) < settings->energy_tolerance * scale)
        return "energy tolerance";
    if (sqrt(search->now.squared) < settings->force_tolerance)
        return "force tolerance";
    return NULL;
}

// The share of the last direction in the next, which is 0 if that would lead uphill.
static double conjugate_share(const Search *search, double last_squared) {
    const Point *now = &search->now;
    double beta = fmax(0, (now->squared - now->with_last) / last_squared);
    return search->settings->style == MINIMIZE_CG && now->squared + beta * now->along > 0 ? beta : 0;
}

static double largest_force(const Atoms *atoms) {
    double largest = 0;
    for (int axis = 0; axis < 3; axis++)
        for (int atom = 0; atom < atoms->count; atom++)
            largest = fmax(largest, fabs(atoms->f[axis][atom]));
    comm_max(&largest, 1);
    return largest;
}

static void iterate(Search *search, System *system, bool (*iterated)(void *context, bool last), void *context) {
    MinimizeResult *result = &search->result;
    double beta = 0;
    for (int idle = 0; !result->criterion;) {
        turn(search, beta);
        double last_squared = search->now.squared;
        system->step++;
        result->iterations++;
        result->previous_energy = search->now.energy;
        result->criterion = search_line(search);
        if (!result->criterion)
            result->criterion = met_tolerance(search);
        // Moves that the forces cannot resolve only follow their rounding.
        idle = search->now.alpha * search->longest < POSITION_NOISE ? idle + 1 : 0;
        if (!result->criterion && idle == MAX_IDLE_ITERATIONS)
            result->criterion = "linesearch alpha is zero";
        if (!result->criterion && result->iterations == search->settings->max_iterations)
            result->criterion = "max iterations";
        beta = conjugate_share(search, last_squared);
        if (!iterated(context, result->criterion != NULL) && !result->criterion)
            result->criterion = "interrupted";
    }
}

MinimizeResult minimize_run(Engine *engine, System *system, const MinimizeSettings *settings,
                            bool (*iterated)(void *context, bool last), void *context) {
    Search search = {.engine = engine, .atoms = &system->atoms, .settings = settings};
    MinimizeResult *result = &search.result;
    for (int axis = 0; axis < 3; axis++) {
        search.direction[axis] = atoms_add_extra(search.atoms);
        search.last_force[axis] = atoms_add_extra(search.atoms);
    }
    measure(&search);
    separate_overlaps(&search);
    result->initial_energy = result->previous_energy = search.now.energy;
    result->initial_norm = sqrt(search.now.squared);
    result->initial_max = largest_force(search.atoms);
    result->criterion = settings->max_iterations > 0 ? NULL : "max iterations";

    iterate(&search, system, iterated, context);

    result->final_energy = search.now.energy;
    result->final_norm = sqrt(search.now.squared);
    result->final_max = largest_force(search.atoms);
    result->alpha = search.now.alpha;
    result->last_move = search.now.alpha * search.longest;
    for (int axis = 0; axis < 3; axis++) {
        atoms_remove_extra(search.atoms, search.direction[axis]);
        atoms_remove_extra(search.atoms, search.last_force[axis]);
    }
    return search.result;
}

#include "src/output/keyword.h"

#include "src/build/build.h"
#include "src/output/compute.h"
#include "src/output/thermo.h"

#include <math.h>
#include <string.h>

enum { CLOCK_STEP, CLOCK_ELAPSED, CLOCK_ELAPSED_LONG, CLOCK_TIMESTEP, CLOCK_TIME };

static double clock_value(Session *session, int which) {
    const System *system = &session->system;
    const RunState *run = &session->output->run;
    switch (which) {
    case CLOCK_STEP:
        return (double)system->step;
    case CLOCK_ELAPSED:
        return (double)(system->step - run->first_step);
    case CLOCK_ELAPSED_LONG:
        return (double)(system->step - run->plan.ramp_first);
    case CLOCK_TIMESTEP:
        return system->timestep;
    default:
        return system_time(system);
    }
}

enum { CPU_SECONDS, CPU_TIME_RATE, CPU_STEP_RATE, CPU_REMAINING };

static double cpu_value(Session *session, int which) {
    const RunState *run = &session->output->run;
    const Thermo *thermo = session->output->thermo;
    int64_t step = session->system.step;
    if (!session->engine || step == run->first_step)
        return 0;
    double seconds = output_run_seconds(session);
    if (which == CPU_SECONDS)
        return seconds;
    if (which == CPU_REMAINING)
        return seconds * (double)(run->plan.last_step - step) / (double)(step - run->first_step);
    double rate =
        seconds > thermo->last_seconds ? (double)(step - thermo->last_step) / (seconds - thermo->last_seconds) : 0;
    return which == CPU_STEP_RATE ? rate : rate * session->system.timestep;
}

static double constant(Session *session, int which) {
    (void)session;
    return which;
}

static double atom_count(Session *session, int which) {
    (void)which;
    return (double)session->system.atom_total;
}

static double term_count(Session *session, int kind) {
    return (double)session->system.term_total[kind];
}

static double temperature(Session *session, int index) {
    return compute_values(session, compute_need_temperature(session, session->output->thermo->temperature))[index];
}

static double pressure(Session *session, int index) {
    return compute_values(session, thermo_pressure(session))[index];
}

// An energy keyword is the sum of a set of these. The bonded terms' bits are their LinkKind.
enum {
    E_MOLECULAR = (1 << TERM_KINDS) - 1,
    E_VDWL = 1 << TERM_KINDS,
    E_COULOMB = E_VDWL << 1,
    E_LONG = E_VDWL << 2,
    E_TAIL = E_VDWL << 3,
    E_COUPLE = E_VDWL << 4,
    E_KINETIC = E_VDWL << 5,
    E_VOLUME = E_VDWL << 6,
    E_PAIR = E_VDWL | E_COULOMB | E_LONG,
    E_POTENTIAL = E_PAIR | E_MOLECULAR,
    E_TOTAL = E_POTENTIAL | E_KINETIC
};

static double energy(Session *session, int parts) {
    double sum = 0;
    if (parts & (E_KINETIC - 1)) {
        const Observation *seen = output_observe(session, "An energy");
        const double each[] = {seen->term[0], seen->term[1], seen->term[2], seen->term[3], seen->vdwl,
                               seen->coulomb, seen->kspace,  seen->tail,    seen->couple};
        for (size_t k = 0; k < sizeof each / sizeof *each; k++)
            sum += parts >> k & 1 ? each[k] : 0;
    }
    for (int axis = 0; axis < 3 && parts & E_KINETIC; axis++)
        sum += 0.5 * temperature(session, 1 + axis);
    if (parts & E_VOLUME)
        sum += pressure(session, 0) * box_volume(&session->system.box) / session->system.units->energy_to_pressure;
    return sum;
}

static double noise(Session *session, int which) {
    (void)which;
    return output_observe(session, "The noise")->noise;
}

static const Box *need_box(const Session *session) {
    if (!session->system.has_box)
        fail_all("A thermo keyword is used before the box is defined");
    return &session->system.box;
}

static double volume(Session *session, int which) {
    (void)which;
    return box_volume(need_box(session));
}

static double density(Session *session, int which) {
    const System *system = &session->system;
    double mass = 0;
    for (int atom = 0; atom < system->atoms.count; atom++)
        mass += system->field.mass[system->atoms.type[atom]];
    comm_sum(&mass, 1);
    return mass * system->units->mass_to_density / volume(session, which);
}

static double length(Session *session, int axis) {
    return box_length(need_box(session), axis);
}

static double low(Session *session, int axis) {
    return need_box(session)->low[axis];
}

static double high(Session *session, int axis) {
    return need_box(session)->high[axis];
}

static double spacing(Session *session, int axis) {
    return lattice_spacing(session->builder, axis);
}

static double force(Session *session, int largest) {
    const Atoms *atoms = &session->system.atoms;
    double result = 0;
    for (int axis = 0; axis < 3; axis++) {
        const double *f = atoms->f[axis];
        for (int atom = 0; atom < atoms->count; atom++)
            result = largest ? fmax(result, f[atom] * f[atom]) : result + f[atom] * f[atom];
    }
    (largest ? comm_max : comm_sum)(&result, 1);
    return sqrt(result);
}

#define REAL(name, title, value, which)                                                                                \
    { name, title, value, which, false, false }
#define INTEGER(name, title, value, which)                                                                             \
    { name, title, value, which, true, false }
#define ENERGY(name, title, parts)                                                                                     \
    { name, title, energy, parts, false, true }

static const Keyword KEYWORDS[] = {
    INTEGER("step", "Step", clock_value, CLOCK_STEP),
    INTEGER("elapsed", "Elapsed", clock_value, CLOCK_ELAPSED),
    INTEGER("elaplong", "Elaplong", clock_value, CLOCK_ELAPSED_LONG),
    REAL("dt", "Dt", clock_value, CLOCK_TIMESTEP),
    REAL("time", "Time", clock_value, CLOCK_TIME),
    REAL("cpu", "CPU", cpu_value, CPU_SECONDS),
    REAL("tpcpu", "T/CPU", cpu_value, CPU_TIME_RATE),
    REAL("spcpu", "S/CPU", cpu_value, CPU_STEP_RATE),
    REAL("cpuremain", "CPULeft", cpu_value, CPU_REMAINING),
    INTEGER("part", "Part", constant, 0),
    REAL("timeremain", "TimeoutLeft", constant, 0), // there is no timeout
    INTEGER("atoms", "Atoms", atom_count, 0),
    REAL("temp", "Temp", temperature, 0),
    REAL("press", "Press", pressure, 0),
    ENERGY("pe", "PotEng", E_POTENTIAL),
    ENERGY("ke", "KinEng", E_KINETIC),
    ENERGY("etotal", "TotEng", E_TOTAL),
    ENERGY("evdwl", "E_vdwl", E_VDWL),
    ENERGY("ecoul", "E_coul", E_COULOMB),
    ENERGY("epair", "E_pair", E_PAIR),
    ENERGY("ebond", "E_bond", 1 << LINK_BOND),
    ENERGY("eangle", "E_angle", 1 << LINK_ANGLE),
    ENERGY("edihed", "E_dihed", 1 << LINK_DIHEDRAL),
    ENERGY("eimp", "E_impro", 1 << LINK_IMPROPER),
    ENERGY("emol", "E_mol", E_MOLECULAR),
    ENERGY("elong", "E_long", E_LONG),
    ENERGY("etail", "E_tail", E_TAIL),
    ENERGY("enthalpy", "Enthalpy", E_TOTAL | E_VOLUME),
    ENERGY("ecouple", "Ecouple", E_COUPLE),
    ENERGY("econserve", "Econserve", E_TOTAL | E_COUPLE),
    REAL("noise", "Noise", noise, 0),
    REAL("vol", "Volume", volume, 0),
    REAL("density", "Density", density, 0),
    REAL("lx", "Lx", length, 0),
    REAL("ly", "Ly", length, 1),
    REAL("lz", "Lz", length, 2),
    REAL("xlo", "Xlo", low, 0),
    REAL("ylo", "Ylo", low, 1),
    REAL("zlo", "Zlo", low, 2),
    REAL("xhi", "Xhi", high, 0),
    REAL("yhi", "Yhi", high, 1),
    REAL("zhi", "Zhi", high, 2),
    REAL("xy", "Xy", constant, 0), // boxes are orthogonal
    REAL("xz", "Xz", constant, 0),
    REAL("yz", "Yz", constant, 0),
    REAL("xlat", "Xlat", spacing, 0),
    REAL("ylat", "Ylat", spacing, 1),
    REAL("zlat", "Zlat", spacing, 2),
    INTEGER("bonds", "Bonds", term_count, LINK_BOND),
    INTEGER("angles", "Angles", term_count, LINK_ANGLE),
    INTEGER("dihedrals", "Diheds", term_count, LINK_DIHEDRAL),
    INTEGER("impropers", "Impros", term_count, LINK_IMPROPER),
    REAL("pxx", "Pxx", pressure, 1),
    REAL("pyy", "Pyy", pressure, 2),
    REAL("pzz", "Pzz", pressure, 3),
    REAL("pxy", "Pxy", pressure, 4),
    REAL("pxz", "Pxz", pressure, 5),
    REAL("pyz", "Pyz", pressure, 6),
    REAL("fmax", "Fmax", force, true),
    REAL("fnorm", "Fnorm", force, false),
    REAL("cella", "Cella", length, 0),
    REAL("cellb", "Cellb", length, 1),
    REAL("cellc", "Cellc", length, 2),
    REAL("cellalpha", "CellAlpha", constant, 90),
    REAL("cellbeta", "CellBeta", constant, 90),
    REAL("cellgamma", "CellGamma", constant, 90),
};

enum { KEYWORD_COUNT = sizeof KEYWORDS / sizeof *KEYWORDS };

const Keyword *keyword_find(const char *name) {
    for (int k = 0; k < KEYWORD_COUNT; k++)
        if (!strcmp(KEYWORDS[k].name, name))
            return &KEYWORDS[k];
    return NULL;
}

const Keyword *keyword_read(Command *command) {
    const char *names[KEYWORD_COUNT + 1] = {NULL};
    for (int k = 0; k < KEYWORD_COUNT; k++)
        names[k] = KEYWORDS[k].name;
    return &KEYWORDS[command_choice(command, "the keyword", names)];
}

double keyword_value(Session *session, const Keyword *keyword) {
    double value = keyword->value(session, keyword->which);
    return keyword->extensive ? thermo_normalise(session, value) : value;
}

bool output_is_keyword(const char *name) {
    return keyword_find(name) != NULL;
}

double output_keyword(Session *session, const char *name) {
    const Keyword *keyword = keyword_find(name);
    if (!keyword)
        fail_all("'%s' is not a thermo keyword", name);
    return keyword_value(session, keyword);
}

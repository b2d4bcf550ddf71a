#include "src/commands/fix_styles.h"

#include "src/build/edit.h"

#include <string.h>

enum { MOST_LOOPS = 1000 };

static Ramp read_temperatures(Command *command, bool damped, bool may_be_zero) {
    if (strncmp(command_peek(command), "v_", 2) == 0) {
        command->next++;
        command_refuse(command, "give a number, such as ${name}; the target ramps from the first to the second");
    }
    double (*read)(Command *, const char *) = may_be_zero ? command_not_negative : command_positive;
    Ramp ramp = {.start = read(command, "the start temperature")};
    ramp.stop = read(command, "the stop temperature");
    ramp.damping = damped ? command_positive(command, "the damping time") : 0;
    return ramp;
}

static int list_slot(const Command *command, int *count) {
    if (*count == FIX_MAX_LIST)
        command_fail(command, "a list holds more than %d values", FIX_MAX_LIST);
    return (*count)++;
}

static int read_type(const Session *session, Command *command, const char *what, int types) {
    return (int)command_integer(command, what, 1, session->scanning ? INT32_MAX : types);
}

static void read_nve(Session *session, Command *command, Fix *fix) {
    (void)session;
    if (fix->style == FIX_NVE_LIMIT)
        fix->max_move = command_positive(command, "the largest move");
}

// Reads iso, aniso, x, y, z, couple or dilate, if one comes next.
static bool accept_pressure(Command *command, Barostat *barostat) {
    enum { X, Y, Z, ISO, ANISO, COUPLE, DILATE, TILTED };
    static const char *const couplings[] = {"none", "xyz", "xy", "yz", "xz", NULL};
    int keyword = command_find_choice(
        command_peek(command), CHOICES("x", "y", "z", "iso", "aniso", "couple", "dilate", "tri", "xy", "xz", "yz"));
    if (keyword < 0)
        return false;
    command->next++;
    if (keyword >= TILTED)
        command_refuse(command, "the box cannot tilt; use iso, aniso, x, y or z");
    if (keyword == DILATE) {
        command_choice(command, "the group to dilate", CHOICES("all"));
    } else if (keyword == COUPLE) {
        const char *axes = couplings[command_choice(command, "the coupling", couplings)];
        for (int axis = 0; axis < 3; axis++)
            barostat->coupled[axis] = strchr(axes, "xyz"[axis]);
    } else {
        Ramp target = {.start = command_number(command, "the start pressure")};
        target.stop = command_number(command, "the stop pressure");
        target.damping = command_positive(command, "the pressure's damping time");
        for (int axis = 0; axis < 3; axis++)
            if (keyword == axis || keyword >= ISO) {
                barostat->axis[axis] = true;
                barostat->target[axis] = target;
                barostat->coupled[axis] = keyword >= ISO ? keyword == ISO : barostat->coupled[axis];
            }
    }
    return true;
}

static bool has_pressure(const Barostat *barostat) {
    return barostat->axis[0] || barostat->axis[1] || barostat->axis[2];
}

static bool targets_differ(const Barostat *barostat, int a, int b) {
    return barostat->target[a].start != barostat->target[b].start ||
           barostat->target[a].stop != barostat->target[b].stop;
}

static void check_pressure(const Command *command, Fix *fix) {
    const Barostat *barostat = &fix->barostat;
    if (!has_pressure(barostat))
        command_fail(command, "a pressure is missing: give iso, aniso, x, y or z");
    for (int a = 0, b = 2; a < 3; b = a++)
        if (barostat->coupled[a] && barostat->coupled[b] &&
            (!barostat->axis[a] || !barostat->axis[b] || targets_differ(barostat, a, b) ||
             barostat->target[a].damping != barostat->target[b].damping))
            command_fail(command, "coupled axes must all have a pressure, and the same one");
    fix->temperature_group = 1;
}

// nreset changes the reference cell of the strain energy, which is zero where all axes have one target.
static void check_reference_cell(const Command *command, const Barostat *barostat) {
    for (int a = 0, b = 2; a < 3; b = a++)
        if (barostat->axis[a] && barostat->axis[b] && targets_differ(barostat, a, b))
            command_fail(command, "nreset is not supported where the axes have different pressures");
}

static void read_nose_hoover(Session *session, Command *command, Fix *fix) {
    (void)session;
    enum { TEMP, TCHAIN, PCHAIN, TLOOP, PLOOP, MTK, DRAG, NRESET };
    // The last are read by accept_pressure, and stand here for the message.
    static const char *const keywords[] = {"temp",   "tchain", "pchain",  "tloop",   "ploop",   "mtk", "drag",
                                           "nreset", "flip",   "scalexy", "scalexz", "scaleyz", "iso", "aniso",
                                           "x",      "y",      "z",       "couple",  "dilate",  NULL};
    Thermostat *thermostat = &fix->thermostat;
    Barostat *barostat = &fix->barostat;
    thermostat->chain = barostat->chain = 3;
    thermostat->loops = barostat->loops = 1;
    barostat->mtk = true;
    bool resets = false;
    while (command_has_more(command)) {
        if (accept_pressure(command, barostat))
            continue;
        int keyword = command_choice(command, "the keyword", keywords);
        if (keyword == TEMP)
            thermostat->target = read_temperatures(command, true, false);
        else if (keyword == TCHAIN)
            thermostat->chain = (int)command_integer(command, "tchain", 1, FIX_MAX_CHAIN);
        else if (keyword == PCHAIN)
            barostat->chain = (int)command_integer(command, "pchain", 0, FIX_MAX_CHAIN);
        else if (keyword == TLOOP)
            thermostat->loops = (int)command_integer(command, "tloop", 1, MOST_LOOPS);
        else if (keyword == PLOOP)
            barostat->loops = (int)command_integer(command, "ploop", 1, MOST_LOOPS);
        else if (keyword == MTK)
            barostat->mtk = command_yes_no(command, "mtk");
        else if (keyword == DRAG)
            thermostat->drag = command_not_negative(command, "drag");
        else if (keyword == NRESET)
            resets = command_integer(command, "nreset", 0, INT64_MAX) > 0;
        else
            command_yes_no(command, keywords[keyword]); // these concern tilt
    }
    if (thermostat->target.damping == 0)
        command_fail(command, "the keyword temp is missing");
    if (fix->style == FIX_NVT && has_pressure(barostat))
        command_fail(command, "nvt cannot control the pressure; use npt");
    if (fix->style == FIX_NPT)
        check_pressure(command, fix);
    if (resets)
        check_reference_cell(command, barostat);
}

static void read_langevin(Session *session, Command *command, Fix *fix) {
    enum { TALLY, ZERO, SCALE };
    Thermostat *thermostat = &fix->thermostat;
    thermostat->target = read_temperatures(command, true, true);
    thermostat->seed = (uint64_t)command_integer(command, "the seed", 1, INT64_MAX);
    while (command_has_more(command)) {
        int keyword =
            command_choice(command, "the keyword", CHOICES("tally", "zero", "scale", "gjf", "angmom", "omega"));
        if (keyword == TALLY) {
            thermostat->tally = command_yes_no(command, "tally");
        } else if (keyword == ZERO) {
            thermostat->zero = command_yes_no(command, "zero");
        } else if (keyword == SCALE) {
            int slot = list_slot(command, &thermostat->scaled_types);
            thermostat->scaled_type[slot] =
                read_type(session, command, "the atom type", session->system.field.atom_types);
            thermostat->scale[slot] = command_positive(command, "the ratio");
        } else if (!command_accept(command, "no")) {
            command_refuse(command, NULL);
        }
    }
}

static void read_rescale(Session *session, Command *command, Fix *fix) {
    (void)session;
    fix->every = command_integer(command, "the interval", 1, INT64_MAX / 4);
    fix->thermostat.target = read_temperatures(command, false, true);
    fix->thermostat.window = command_number(command, "the window");
    fix->thermostat.fraction = command_not_negative(command, "the fraction");
}

static void read_weak_coupling(Session *session, Command *command, Fix *fix) {
    (void)session;
    fix->thermostat.target = read_temperatures(command, true, true);
    if (fix->style == FIX_TEMP_CSVR)
        fix->thermostat.seed = (uint64_t)command_integer(command, "the seed", 1, INT64_MAX);
}

static void read_press_berendsen(Session *session, Command *command, Fix *fix) {
    (void)session;
    fix->barostat.modulus = 10;
    while (command_has_more(command)) {
        if (accept_pressure(command, &fix->barostat))
            continue;
        command_choice(command, "the keyword", CHOICES("modulus", "iso", "aniso", "x", "y", "z", "couple", "dilate"));
        fix->barostat.modulus = command_positive(command, "the modulus");
    }
    check_pressure(command, fix);
}

static void read_shake(Session *session, Command *command, Fix *fix) {
    enum { BONDS, ANGLES, TYPES, MASSES, MOL, KBOND };
    const ForceField *field = &session->system.field;
    ShakeSelection *shake = &fix->shake;
    shake->tolerance = command_not_negative(command, "the tolerance");
    command_integer(command, "the number of iterations", 0, INT64_MAX);
    command_integer(command, "the interval of statistics", 0, INT64_MAX);
    do {
        int keyword = command_choice(command, "the keyword", CHOICES("b", "a", "t", "m", "mol", "kbond"));
        if (keyword >= MOL)
            command_word(command, "the value"); // for atoms that are added in a run, and for LAMMPS's minimiser
        while (keyword < MOL && command_has_number(command)) {
            if (keyword == BONDS)
                shake->bond[list_slot(command, &shake->bonds)] =
                    read_type(session, command, "the bond type", field->terms[LINK_BOND].types);
            else if (keyword == ANGLES)
                shake->angle[list_slot(command, &shake->angles)] =
                    read_type(session, command, "the angle type", field->terms[LINK_ANGLE].types);
            else if (keyword == TYPES)
                shake->type[list_slot(command, &shake->types)] =
                    read_type(session, command, "the atom type", field->atom_types);
            else
                shake->mass[list_slot(command, &shake->masses)] = command_positive(command, "the mass");
        }
    } while (command_has_more(command));
    if (shake->bonds + shake->angles + shake->types + shake->masses == 0)
        command_fail(command, "nothing is constrained: give b, a, t or m with their values");
}

static void read_momentum(Session *session, Command *command, Fix *fix) {
    (void)session;
    enum { LINEAR, ANGULAR, RESCALE };
    bool removes = false;
    fix->every = command_integer(command, "the interval", 1, INT64_MAX / 4);
    do {
        int keyword = command_choice(command, "the keyword", CHOICES("linear", "angular", "rescale"));
        for (int axis = 0; axis < 3 && keyword == LINEAR; axis++)
            fix->momentum.linear[axis] = command_integer(command, "an axis's flag", 0, 1);
        fix->momentum.angular |= keyword == ANGULAR;
        fix->momentum.rescale |= keyword == RESCALE;
        removes |= keyword != RESCALE;
    } while (command_has_more(command));
    if (!removes)
        command_fail(command, "the keyword linear or angular is missing");
}

static void read_deformed_axis(Command *command, Deformation *deform, int axis) {
    deform->style[axis] = DEFORM_FINAL + command_choice(command, "the axis's style", CHOICES("final", "scale"));
    if (deform->style[axis] == DEFORM_SCALE) {
        deform->scale[axis] = command_positive(command, "the factor");
        return;
    }
    deform->low[axis] = command_number(command, "the lower bound");
    deform->high[axis] = command_number(command, "the upper bound");
    bool unknown =
        command_is_unknown(command->words[command->next - 2]) || command_is_unknown(command->words[command->next - 1]);
    if (deform->high[axis] <= deform->low[axis] && !unknown)
        command_fail(command, "the upper bound must be above the lower one");
}

static void read_deform(Session *session, Command *command, Fix *fix) {
    enum { REMAP = 3, UNITS, FLIP };
    Deformation *deform = &fix->deform;
    double unit[3];
    edit_find_units(session, command, unit);
    deform->remap = true;
    fix->every = command_integer(command, "the interval", 1, INT64_MAX / 4);
    do {
        int keyword = command_choice(command, "the keyword", CHOICES("x", "y", "z", "remap", "units", "flip"));
        if (keyword < REMAP)
            read_deformed_axis(command, deform, keyword);
        else if (keyword == REMAP)
            deform->remap = command_choice(command, "remap", CHOICES("none", "x"));
        else if (keyword == UNITS)
            command_choice(command, "units", CHOICES("box", "lattice"));
        else
            command_yes_no(command, "flip");
    } while (command_has_more(command));
    for (int axis = 0; axis < 3; axis++) {
        deform->low[axis] *= unit[axis];
        deform->high[axis] *= unit[axis];
    }
}

const FixStyleRow fix_styles[] = {{"nve", FIX_NVE, read_nve},
                                  {"nve/limit", FIX_NVE_LIMIT, read_nve},
                                  {"nvt", FIX_NVT, read_nose_hoover},
                                  {"npt", FIX_NPT, read_nose_hoover},
                                  {"langevin", FIX_LANGEVIN, read_langevin},
                                  {"temp/rescale", FIX_TEMP_RESCALE, read_rescale},
                                  {"temp/berendsen", FIX_TEMP_BERENDSEN, read_weak_coupling},
                                  {"temp/csvr", FIX_TEMP_CSVR, read_weak_coupling},
                                  {"press/berendsen", FIX_PRESS_BERENDSEN, read_press_berendsen},
                                  {"shake", FIX_SHAKE, read_shake},
                                  {"rattle", FIX_SHAKE, read_shake},
                                  {"momentum", FIX_MOMENTUM, read_momentum},
                                  {"deform", FIX_DEFORM, read_deform},
                                  {0}};

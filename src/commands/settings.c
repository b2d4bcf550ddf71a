// Units, the kind of box and of atoms, the clock, and the settings that all pair styles share.
#include "src/build/edit.h"
#include "src/commands/commands.h"
#include "src/script/interpreter.h"
#include "src/script/scan.h"

#include <string.h>

static void need_no_box(const Session *session, Command *command) {
    command_finish(command);
    if (session->system.has_box && scan_knows_state(session))
        command_fail(command, "this must come before the box is defined");
}

void settings_restart_clock(Session *session) {
    System *system = &session->system;
    system->time_origin = system_time(system);
    system->step_origin = system->step;
    session->script->settings.minimized = false;
}

static void units_command(Session *session, Command *command) {
    System *system = &session->system;
    const Units *units = units_of((UnitStyle)command_choice(command, "the style", CHOICES("lj", "real", "metal")));
    need_no_box(session, command);
    system->units = units;
    system->timestep = units->timestep;
    system->skin = units->skin;
}

static void atom_style_command(Session *session, Command *command) {
    AtomStyle style = (AtomStyle)commands_read_style(command, atom_style_names);
    need_no_box(session, command);
    session->system.atom_style = style;
}

static void boundary_command(Session *session, Command *command) {
    for (int axis = 0; axis < 3; axis++) {
        const char *word = command_word(command, "a boundary");
        if (strcmp(word, "p") != 0 && strcmp(word, "pp") != 0)
            command_refuse(command, "the box must be periodic (p p p), not fixed or shrink-wrapped");
    }
    need_no_box(session, command);
}

static void dimension_command(Session *session, Command *command) {
    if (strcmp(command_word(command, "the dimension"), "3") != 0)
        command_refuse(command, "the dimension must be 3");
    need_no_box(session, command);
}

static void timestep_command(Session *session, Command *command) {
    double timestep = command_not_negative(command, "the time step");
    command_finish(command);
    settings_restart_clock(session);
    session->system.timestep = timestep;
}

// As in LAMMPS, the time goes on, less the steps of a minimisation that has just ended.
static void reset_timestep_command(Session *session, Command *command) {
    System *system = &session->system;
    int64_t step = command_integer(command, "the step", 0, INT64_MAX / 4);
    double time = session->script->settings.minimized ? system->time_origin : system_time(system);
    if (command_accept(command, "time"))
        time = command_number(command, "the time");
    command_finish(command);
    system->step = system->step_origin = step;
    system->time_origin = time;
}

static void dielectric_command(Session *session, Command *command) {
    session->system.field.dielectric = command_positive(command, "the dielectric constant");
    command_finish(command);
}

static void read_factors(Command *command, double factors[4]) {
    for (int level = 1; level <= 3; level++) {
        factors[level] = command_not_negative(command, "a factor");
        if (factors[level] > 1)
            command_fail(command, "a factor must be at most 1, but is %g", factors[level]);
    }
}

// As in LAMMPS, each command starts again from the defaults.
static void special_bonds_command(Session *session, Command *command) {
    enum { AMBER, CHARMM, DREIDING, FENE, LJ_COUL, LJ, COUL, ANGLE, DIHEDRAL, EXTRA };
    static const double presets[][2][4] = {[AMBER] = {{1, 0, 0, 0.5}, {1, 0, 0, 5.0 / 6}},
                                           [CHARMM] = {{1, 0, 0, 0}, {1, 0, 0, 0}},
                                           [DREIDING] = {{1, 0, 0, 1}, {1, 0, 0, 1}},
                                           [FENE] = {{1, 0, 1, 1}, {1, 0, 1, 1}}};
    double factors[2][4] = {{1}, {1}};
    bool angle = false, dihedral = false;
    do {
        int keyword = command_choice(
            command, "the keyword",
            CHOICES("amber", "charmm", "dreiding", "fene", "lj/coul", "lj", "coul", "angle", "dihedral", "extra"));
        if (keyword <= FENE)
            memcpy(factors, presets[keyword], sizeof factors);
        else if (keyword <= COUL)
            read_factors(command, factors[keyword == COUL]);
        else if (keyword == EXTRA)
            command_integer(command, "extra", 0, INT32_MAX);
        else
            *(keyword == ANGLE ? &angle : &dihedral) = command_yes_no(command, "the value");
        if (keyword == LJ_COUL)
            memcpy(factors[1], factors[0], sizeof factors[0]);
    } while (command_has_more(command));
    ForceField *field = &session->system.field;
    memcpy(field->special_lj, factors[0], sizeof factors[0]);
    memcpy(field->special_coulomb, factors[1], sizeof factors[1]);
    field->special_angle = angle;
    field->special_dihedral = dihedral;
    session->system.specials_current = false;
}

static void neighbor_command(Session *session, Command *command) {
    session->system.skin = command_not_negative(command, "the skin");
    command_choice(command, "the style", CHOICES("bin", "nsq", "multi", "multi/old"));
    command_finish(command);
}

const CommandRow setting_commands[] = {{"units", units_command},           {"atom_style", atom_style_command},
                                       {"boundary", boundary_command},     {"dimension", dimension_command},
                                       {"timestep", timestep_command},     {"reset_timestep", reset_timestep_command},
                                       {"dielectric", dielectric_command}, {"special_bonds", special_bonds_command},
                                       {"neighbor", neighbor_command},     {NULL, NULL}};

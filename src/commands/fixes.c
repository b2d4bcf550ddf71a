// fix, fix_modify and unfix. A fix acts on the dynamics, writes output, or only tunes LAMMPS's speed and is idle here.
#include "src/commands/commands.h"
#include "src/commands/fix_styles.h"
#include "src/output/compute.h"
#include "src/script/interpreter.h"

#include <string.h>

enum { AVE_TIME, PRINT, BALANCE, TUNE_KSPACE, FIRST_DYNAMIC, MOST_STYLES = 32 };

static Fix *find_fix(const System *system, const char *id) {
    for (int k = 0; k < system->fix_count; k++)
        if (strcmp(system->fixes[k].id, id) == 0)
            return &system->fixes[k];
    return NULL;
}

bool fixes_has(const Session *session, const char *id) {
    return find_fix(&session->system, id) || output_has_fix(session->output, id) ||
           name_set_find(&session->script->settings.idle_fixes, id);
}

static void remove_fix(Session *session, const char *id) {
    System *system = &session->system;
    Fix *fix = find_fix(system, id);
    if (fix)
        memmove(fix, fix + 1, (size_t)(system->fixes + --system->fix_count - fix) * sizeof *fix);
    output_unfix(session->output, id);
    name_set_remove(&session->script->settings.idle_fixes, id);
}

// A fix that is defined again keeps its place in the order.
static void store_fix(Session *session, const Fix *fix) {
    System *system = &session->system;
    Fix *slot = find_fix(system, fix->id);
    if (!slot) {
        remove_fix(session, fix->id);
        MEMORY_RESERVE(system->fixes, (size_t)system->fix_count + 1);
        slot = &system->fixes[system->fix_count++];
    }
    *slot = *fix;
}

static int read_style(Command *command) {
    const char *names[MOST_STYLES] = {"ave/time", "print", "balance", "tune/kspace"};
    for (int k = 0; fix_styles[k].name; k++)
        names[FIRST_DYNAMIC + k] = fix_styles[k].name;
    return commands_read_style(command, names);
}

// Under -check, a fix that writes is only read, and an idle one stands in for it.
static void define_writer(Session *session, Command *command, const char *id, int style) {
    bool scanning = session->scanning;
    if (!scanning && !output_has_fix(session->output, id))
        remove_fix(session, id);
    if (session->script->scan) {
        name_set_add(&session->script->settings.idle_fixes, id);
        session->scanning = command->scanning = true;
    }
    (style == PRINT ? output_fix_print : output_fix_ave_time)(session, command, id);
    session->scanning = scanning;
}

static void fix_command(Session *session, Command *command) {
    Fix fix = {.place = command->place};
    const char *id = command_word(command, "the ID");
    if (strlen(id) >= sizeof fix.id || (!variables_is_name(id) && !command_is_unknown(id)))
        command_fail(command, "the ID '%.80s' must be at most %zu letters, digits and underscores", id,
                     sizeof fix.id - 1);
    snprintf(fix.id, sizeof fix.id, "%s", id);
    fix.group = fix.temperature_group = command_group(session, command);
    int style = read_style(command);
    if (style >= FIRST_DYNAMIC) {
        commands_need_box(session, command);
        fix.style = fix_styles[style - FIRST_DYNAMIC].style;
        fix_styles[style - FIRST_DYNAMIC].read(session, command, &fix);
        command_finish(command);
        if (!session->scanning)
            store_fix(session, &fix);
    } else if (style <= PRINT) {
        define_writer(session, command, id, style);
    } else if (!session->scanning) {
        remove_fix(session, id);
        name_set_add(&session->script->settings.idle_fixes, id);
    }
}

static const char *read_existing_id(const Session *session, Command *command) {
    const char *id = command_word(command, "the ID");
    if (!session->script->scan && !fixes_has(session, id))
        command_fail(command, "there is no fix '%.80s'", id);
    return id;
}

static void unfix_command(Session *session, Command *command) {
    const char *id = read_existing_id(session, command);
    command_finish(command);
    remove_fix(session, id);
}

static void modify_temperature(Session *session, Command *command, Fix *fix) {
    const char *compute = command_word(command, "the compute");
    if (session->scanning)
        return;
    if (!fix || fix->style < FIX_NVT || fix->style > FIX_PRESS_BERENDSEN)
        command_fail(command, "only a thermostat or a barostat takes the keyword temp");
    fix->temperature_group = output_temperature_group(session, compute);
}

// A barostat always acts on the whole pressure, so naming a compute can only confirm that.
static void modify_pressure(Session *session, Command *command, const Fix *fix) {
    const char *id = command_word(command, "the compute");
    if (session->scanning)
        return;
    if (!fix || (fix->style != FIX_NPT && fix->style != FIX_PRESS_BERENDSEN))
        command_fail(command, "only a barostat takes the keyword press");
    const Compute *compute = compute_need(session, id);
    uint32_t whole = (2U << PARTS) - 1; // each part of the virial, and the kinetic one
    if (strcmp(compute->style->name, "pressure") != 0 || (compute->options & whole) != whole)
        command_refuse(command, "a barostat acts on the whole pressure");
}

static void fix_modify_command(Session *session, Command *command) {
    enum { TEMP, PRESS, ENERGY, VIRIAL, DYNAMIC_DOF };
    const char *id = read_existing_id(session, command);
    do {
        int keyword =
            command_choice(command, "the keyword", CHOICES("temp", "press", "energy", "virial", "dynamic/dof"));
        if (keyword == TEMP) {
            modify_temperature(session, command, find_fix(&session->system, id));
        } else if (keyword == PRESS) {
            modify_pressure(session, command, find_fix(&session->system, id));
        } else {
            bool yes = command_yes_no(command, "the value");
            if (keyword == ENERGY && yes)
                command_refuse(command, "print the thermo keyword econserve for the energy with the thermostat's");
            if (keyword == VIRIAL && !yes)
                command_refuse(command, "constraints always count in the pressure");
        }
    } while (command_has_more(command));
}

const CommandRow fix_commands[] = {
    {"fix", fix_command}, {"fix_modify", fix_modify_command}, {"unfix", unfix_command}, {NULL, NULL}};

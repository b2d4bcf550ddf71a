#include "src/commands/commands.h"

#include "src/build/build.h"
#include "src/checkpoint/checkpoint.h"
#include "src/output/output.h"
#include "src/script/interpreter.h"
#include "src/script/scan.h"

#include <string.h>

enum { MOST_COMMANDS = 160 };

static const struct {
    const CommandRow *rows;
    CommandEffect effect;
} tables[] = {
    {coefficient_commands, EFFECT_SYSTEM}, {build_commands, EFFECT_SYSTEM},  {setting_commands, EFFECT_SYSTEM},
    {style_commands, EFFECT_SYSTEM},       {kspace_commands, EFFECT_SYSTEM}, {fix_commands, EFFECT_SYSTEM},
    {variable_commands, EFFECT_OTHER},     {control_commands, EFFECT_OTHER}, {run_commands, EFFECT_OTHER},
    {speed_commands, EFFECT_OTHER},        {output_commands, EFFECT_OTHER},  {checkpoint_commands, EFFECT_OTHER}};

static const char *const unsupported[] = {"angle_write",
                                          "bond_write",
                                          "create_bonds",
                                          "delete_bonds",
                                          "dihedral_write",
                                          "dynamical_matrix",
                                          "fitpod",
                                          "geturl",
                                          "group2ndx",
                                          "hyper",
                                          "kim",
                                          "labelmap",
                                          "mdi",
                                          "message",
                                          "ndx2group",
                                          "neb",
                                          "pair_write",
                                          "partition",
                                          "plugin",
                                          "prd",
                                          "python",
                                          "read_dump",
                                          "rerun",
                                          "reset_atom_ids",
                                          "reset_atoms",
                                          "reset_mol_ids",
                                          "server",
                                          "shell",
                                          "tad",
                                          "temper",
                                          "temper/npt",
                                          "third_order",
                                          "write_coeff",
                                          "write_molecule",
                                          NULL};

// Two commands do otherwise than the rest of their tables.
static CommandEffect effect_of(const char *name, CommandEffect usual) {
    return strcmp(name, "write_data") == 0 ? EFFECT_OTHER : strcmp(name, "read_restart") == 0 ? EFFECT_SYSTEM : usual;
}

CommandEntry commands_find(const char *name) {
    const char *names[MOST_COMMANDS + 1] = {NULL};
    int count = 0;
    for (size_t k = 0; k < sizeof tables / sizeof *tables; k++)
        for (const CommandRow *row = tables[k].rows; row->name; row++) {
            if (strcmp(row->name, name) == 0)
                return (CommandEntry){row->run, effect_of(name, tables[k].effect)};
            if (count < MOST_COMMANDS)
                names[count++] = row->name;
        }
    if (command_find_choice(name, unsupported) >= 0)
        fail_all("The command '%s' is not supported", name);
    const char *nearest = command_nearest(name, names);
    if (nearest)
        fail_all("Unknown command '%.80s'; did you mean '%s'?", name, nearest);
    fail_all("Unknown command '%.80s'", name);
}

bool commands_accept_style(Command *command, const char *style) {
    const char *word = command_peek(command);
    size_t length = strlen(style);
    bool found = strncmp(word, style, length) == 0 &&
                 command_find_choice(word + length, CHOICES("", "/opt", "/omp", "/intel", "/gpu", "/kk", "/kk/host",
                                                            "/kk/device")) >= 0;
    command->next += found;
    return found;
}

int commands_read_style(Command *command, const char *const *choices) {
    for (int k = 0; choices[k]; k++)
        if (commands_accept_style(command, choices[k]))
            return k;
    return command_choice(command, "the style", choices);
}

void commands_need_box(const Session *session, const Command *command) {
    if (!session->system.has_box && scan_knows_state(session))
        command_fail(command, "there is no box yet; use read_data, read_restart or create_box first");
}

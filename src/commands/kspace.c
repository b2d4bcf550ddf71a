// kspace_style and kspace_modify.
#include "src/commands/commands.h"
#include "src/script/scan.h"

#include <math.h>

enum { MOST_MESH_POINTS = 1 << 14, MOST_BATCH = 1 << 24 };

static void kspace_style_command(Session *session, Command *command) {
    static const KspaceStyle styles[] = {KSPACE_NONE, KSPACE_EWALD, KSPACE_PPPM, KSPACE_PPPM, KSPACE_PPPM, KSPACE_RBE};
    int choice = commands_read_style(command, CHOICES("none", "ewald", "pppm", "pppm/stagger", "pppm/cg", "rbe"));
    KspaceSettings kspace = {.style = styles[choice]};
    if (kspace.style == KSPACE_RBE) {
        kspace.g_ewald = sqrt(command_positive(command, "alpha"));
        kspace.batch = (int)command_integer(command, "the batch size", 1, MOST_BATCH);
    } else if (kspace.style != KSPACE_NONE) {
        kspace.accuracy = command_positive(command, "the accuracy");
        if (kspace.accuracy > 1)
            command_fail(command, "the accuracy is a relative error, so it must be at most 1, but is %g",
                         kspace.accuracy);
    }
    // The last two styles may have one more number, which only tunes their speed.
    if (choice >= 4 && command_has_more(command))
        command_number(command, "the last argument");
    command_finish(command);
    session->system.field.kspace = kspace;
}

static void read_mesh(Command *command, int mesh[3]) {
    for (int axis = 0; axis < 3; axis++)
        mesh[axis] = (int)command_integer(command, "the mesh size", 0, MOST_MESH_POINTS);
    if ((mesh[0] || mesh[1] || mesh[2]) && (mesh[0] < 2 || mesh[1] < 2 || mesh[2] < 2))
        command_fail(command, "the mesh sizes must all be at least 2, or all be 0");
}

static void kspace_modify_command(Session *session, Command *command) {
    enum { GEWALD, MESH, ORDER, FORCE, DIFF, MINORDER, COMPUTE };
    KspaceSettings *kspace = &session->system.field.kspace;
    if (kspace->style == KSPACE_NONE && scan_knows_state(session))
        command_fail(command, "this must come after kspace_style");
    do {
        if (command_accept(command, "slab"))
            command_refuse(command, "the box must be periodic in z");
        int keyword = command_choice(command, "the keyword",
                                     CHOICES("gewald", "mesh", "order", "force", "diff", "minorder", "compute",
                                             "overlap", "collective", "fftbench", "pressure/scalar", "cutoff/adjust"));
        if (keyword == GEWALD) {
            kspace->g_ewald = command_not_negative(command, "gewald");
        } else if (keyword == MESH) {
            read_mesh(command, kspace->mesh);
        } else if (keyword == ORDER) {
            kspace->order = (int)command_integer(command, "the order", 2, 7);
        } else if (keyword == FORCE) {
            double force = command_number(command, "the force");
            kspace->accuracy = force > 0 ? force / session->system.units->coulomb : kspace->accuracy;
        } else if (keyword == DIFF) {
            command_choice(command, "diff", CHOICES("ad", "ik"));
        } else if (keyword == MINORDER) {
            command_integer(command, "minorder", 2, 7);
        } else if (!command_yes_no(command, "the value") && keyword == COMPUTE) {
            command_refuse(command, "the long-range forces cannot be turned off");
        }
    } while (command_has_more(command));
}

const CommandRow kspace_commands[] = {
    {"kspace_style", kspace_style_command}, {"kspace_modify", kspace_modify_command}, {NULL, NULL}};

#include "src/build/edit.h"

void mass_command(Session *session, Command *command) {
    ForceField *field = &session->system.field;
    int first, last;
    command_range(command, "the atom type", session->system.has_box ? field->atom_types : BUILD_MAX_ATOM_TYPES, &first,
                  &last);
    double mass = command_positive(command, "the mass");
    if (!edit_begin(session, command))
        return;
    for (int type = first; type <= last; type++)
        field->mass[type] = mass;
}

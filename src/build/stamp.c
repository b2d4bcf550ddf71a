#include "src/build/stamp.h"

#include "src/build/draws.h"
#include "src/data/terms.h"

#include <math.h>

static void check_terms(const Command *command, const System *system, const Molecule *molecule) {
    for (int k = 0; k < molecule->term_count; k++) {
        const MoleculeTerm *term = &molecule->terms[k];
        const char *name = forcefield_term_name(term->kind);
        if (!atom_style_has_term(system->atom_style, term->kind))
            command_fail(command, "atom_style %s does not allow the molecule's %ss",
                         atom_style_names[system->atom_style], name);
        if (term->type > system->field.terms[term->kind].types)
            command_fail(command, "the molecule has %s type %d, but the box has %d; see %s/types in create_box", name,
                         term->type, system->field.terms[term->kind].types, name);
    }
}

static void copy_template(Stamp *stamp, const Molecule *molecule) {
    Atoms *atoms = &stamp->atoms;
    double centre[3] = {0};
    for (int k = 0; k < molecule->atom_count; k++)
        for (int axis = 0; axis < 3; axis++)
            centre[axis] += molecule->atoms[k].x[axis] / molecule->atom_count;
    for (int k = 0; k < molecule->atom_count; k++) {
        const MoleculeAtom *given = &molecule->atoms[k];
        atoms_add(atoms);
        atoms->type[k] = given->type;
        atoms->charge[k] = atom_style_has_charge(stamp->system->atom_style) ? given->charge : 0;
        if (atom_style_has_molecule(stamp->system->atom_style))
            atoms->molecule[k] = given->molecule ? given->molecule : 1;
        stamp->molecules = atoms->molecule[k] > stamp->molecules ? atoms->molecule[k] : stamp->molecules;
        for (int axis = 0; axis < 3; axis++)
            atoms->x[axis][k] = given->x[axis] - centre[axis];
    }
    TermList list = {0};
    for (int k = 0; k < molecule->term_count; k++) {
        const MoleculeTerm *term = &molecule->terms[k];
        terms_add(&list, (int)term->ids[terms_keeper(term->kind)] - 1, term->kind, term->type, term->ids);
    }
    terms_attach(&list, atoms);
}

void stamp_prepare(Stamp *stamp, const Command *command, System *system, const Molecule *molecule, int type) {
    stamp->system = system;
    atoms_init(&stamp->atoms);
    edit_largest_ids(system, &stamp->last_id, &stamp->last_molecule);
    if (molecule) {
        check_terms(command, system, molecule);
        copy_template(stamp, molecule);
    } else {
        atoms_add(&stamp->atoms);
    }
    for (int k = 0; k < stamp->atoms.count; k++) {
        stamp->atoms.type[k] += type;
        if (stamp->atoms.type[k] < 1 || stamp->atoms.type[k] > system->field.atom_types)
            command_fail(command, "atom type %d is out of range: there are %d atom types%s", stamp->atoms.type[k],
                         system->field.atom_types, molecule ? "; with mol, the type is an offset, and usually 0" : "");
    }
}

void stamp_check_room(const Stamp *stamp, const Command *command, double copies) {
    build_check_memory(stamp->system, (double)stamp->system->atom_total + copies * stamp->atoms.count);
    if ((double)stamp->last_id + copies * stamp->atoms.count >= 0x1p63 - 0x1p12 ||
        (double)stamp->last_molecule + copies * (double)stamp->molecules >= 0x1p63 - 0x1p12)
        command_fail(command, "the new atom or molecule IDs would not fit in 64 bits");
}

// Four Gaussian numbers make a quaternion that is uniform over all turns.
void stamp_turn(Stamp *stamp, int64_t label) {
    if (!stamp->turns_at_random)
        return;
    Draws draws = draws_for(stamp->seed, label);
    double axis[3];
    for (int k = 0; k < 3; k++)
        axis[k] = draws_gaussian(&draws);
    stamp->turn = matrix_rotation(axis, atan2(sqrt(vector_dot(axis, axis)), draws_gaussian(&draws)) * 360 / M_PI);
}

void stamp_position(const Stamp *stamp, int member, const double site[3], double x[3]) {
    edit_get_position(&stamp->atoms, member, x);
    matrix_apply(&stamp->turn, x);
    for (int axis = 0; axis < 3; axis++)
        x[axis] += site[axis];
}

void stamp_press(const Stamp *stamp, int64_t copy, const double site[3]) {
    Atoms *atoms = &stamp->system->atoms;
    for (int member = 0; member < stamp->atoms.count; member++) {
        int atom = atoms_add(atoms), count;
        atoms->id[atom] = stamp->last_id + copy * stamp->atoms.count + member + 1;
        if (stamp->molecules)
            atoms->molecule[atom] = stamp->last_molecule + copy * stamp->molecules + stamp->atoms.molecule[member];
        atoms->type[atom] = stamp->atoms.type[member];
        atoms->charge[atom] = stamp->atoms.charge[member];
        double x[3];
        stamp_position(stamp, member, site, x);
        for (int axis = 0; axis < 3; axis++)
            atoms->x[axis][atom] = x[axis];
        const Link *links = atoms_links(&stamp->atoms, member, &count);
        atoms_set_links(atoms, atom, links, count);
    }
}

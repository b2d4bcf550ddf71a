#include "src/build/molecule.h"

#include "src/build/builder.h"

#include <string.h>

const Molecule *molecule_find(const Molecule *molecules, int count, const char *id) {
    for (int k = 0; k < count; k++)
        if (strcmp(molecules[k].id, id) == 0)
            return &molecules[k];
    return NULL;
}

void molecule_free(Molecule *molecule) {
    memory_free(molecule->id);
    memory_free(molecule->atoms);
    memory_free(molecule->terms);
    *molecule = (Molecule){0};
}

static void atom_archive(Archive *archive, MoleculeAtom *atom) {
    archive_reals(archive, "x", atom->x, 3);
    archive_real(archive, "charge", &atom->charge);
    ARCHIVE_INTEGER(archive, "type", atom->type, 1, 2 * BUILD_MAX_ATOM_TYPES);
    ARCHIVE_INTEGER(archive, "molecule", atom->molecule, 0, INT32_MAX);
}

static void term_archive(Archive *archive, MoleculeTerm *term) {
    ARCHIVE_INTEGER(archive, "kind", term->kind, 0, TERM_KINDS - 1);
    ARCHIVE_INTEGER(archive, "type", term->type, 1, 2 * BUILD_MAX_TERM_TYPES);
    archive_integers(archive, "ids", term->ids, 4);
}

void molecule_archive(Archive *archive, Molecule *molecule) {
    archive_text(archive, "id", &molecule->id);
    ARCHIVE_LIST(archive, "atom", molecule->atoms, molecule->atom_count, atom_archive);
    ARCHIVE_LIST(archive, "term", molecule->terms, molecule->term_count, term_archive);
    bool sound = molecule->id && molecule->atom_count;
    for (int k = 0; k < molecule->atom_count; k++)
        sound &= molecule->atoms[k].type > 0;
    for (int k = 0; k < molecule->term_count; k++) {
        const MoleculeTerm *term = &molecule->terms[k];
        for (int place = 0; place < link_atom_count(term->kind); place++)
            sound &= term->type > 0 && term->ids[place] >= 1 && term->ids[place] <= molecule->atom_count;
    }
    if (!sound)
        archive_fail(archive, "molecule");
}

#include "src/output/attribute.h"

#include <string.h>

// In the order of AttributeKind.
static const char *const NAMES[] = {"x",   "y",   "z",   "xs",   "ys",   "zs",     "xu",      "yu",   "zu", "xsu",
                                    "ysu", "zsu", "ix",  "iy",   "iz",   "vx",     "vy",      "vz",   "fx", "fy",
                                    "fz",  "id",  "mol", "type", "proc", "procp1", "element", "mass", "q",  NULL};

const char *attribute_read(Command *command) {
    const char *word = command_peek(command);
    if (command_is_unknown(word) || !strncmp(word, "c_", 2))
        return reference_read(command);
    if (reference_is_one(word))
        command_fail(command, "'%.80s' is not supported: no fix or variable has a value for each atom", word);
    return NAMES[command_choice(command, "the attribute", NAMES)];
}

void attribute_expand(const Session *session, WordList *words) {
    WordList expanded = {0};
    for (int k = 0; k < words->count; k++) {
        const char *word = words->words[k];
        if (reference_is_one(word)) {
            Reference reference = reference_parse(word);
            reference_expand(word, compute_need(session, reference.name)->style->atom_columns, word_list_add,
                             &expanded);
        } else {
            word_list_add(&expanded, word);
        }
    }
    word_list_free(words);
    *words = expanded;
    for (int k = 0; k < words->count; k++)
        attribute_find(session, words->words[k]);
}

Attribute attribute_find(const Session *session, const char *word) {
    const int with_axes = 3 * ATTRIBUTE_ID;
    for (int k = 0; NAMES[k]; k++)
        if (!strcmp(word, NAMES[k]))
            return k < with_axes ? (Attribute){k / 3, k % 3, NULL} : (Attribute){ATTRIBUTE_ID + k - with_axes, 0, NULL};
    Reference reference = reference_parse(word);
    const Compute *compute = compute_need(session, reference.name);
    int columns = compute->style->atom_columns;
    int64_t index = reference.index[0];
    if (!columns || reference.wild || reference.index[1] || (columns == 1 ? index != 0 : index < 1 || index > columns))
        fail_all("%s is not a value of an atom: compute %s has %d for each atom", word, compute->id, columns);
    return (Attribute){ATTRIBUTE_COMPUTE, index ? (int)index - 1 : 0, compute};
}

FormatKind attribute_kind(const Attribute *attribute) {
    AttributeKind kind = attribute->kind;
    if (kind == ATTRIBUTE_ELEMENT)
        return FORMAT_TEXT;
    return kind == ATTRIBUTE_IMAGE || (kind >= ATTRIBUTE_ID && kind < ATTRIBUTE_ELEMENT) ? FORMAT_INTEGER : FORMAT_REAL;
}

static double wrapped(const System *system, int atom, int axis, int32_t *image) {
    double x[3] = {system->box.low[0], system->box.low[1], system->box.low[2]};
    int32_t images[3] = {0};
    x[axis] = system->atoms.x[axis][atom];
    images[axis] = system->atoms.image[axis][atom];
    if (x[axis] < system->box.low[axis] || x[axis] >= system->box.high[axis])
        box_wrap(&system->box, x, images);
    *image = images[axis];
    return x[axis];
}

int64_t attribute_integer(const System *system, const Attribute *attribute, int atom) {
    int32_t image;
    switch (attribute->kind) {
    case ATTRIBUTE_IMAGE:
        wrapped(system, atom, attribute->axis, &image);
        return image;
    case ATTRIBUTE_ID:
        return system->atoms.id[atom];
    case ATTRIBUTE_MOLECULE:
        return system->atoms.molecule[atom];
    case ATTRIBUTE_RANK:
        return comm_rank();
    case ATTRIBUTE_RANK_PLUS_ONE:
        return comm_rank() + 1;
    default:
        return system->atoms.type[atom];
    }
}

double attribute_real(const System *system, const Attribute *attribute, int atom) {
    const Atoms *atoms = &system->atoms;
    const Compute *compute = attribute->compute;
    int axis = attribute->axis;
    int32_t image;
    switch (attribute->kind) {
    case ATTRIBUTE_POSITION:
        return wrapped(system, atom, axis, &image);
    case ATTRIBUTE_SCALED:
        return (wrapped(system, atom, axis, &image) - system->box.low[axis]) / box_length(&system->box, axis);
    case ATTRIBUTE_UNWRAPPED:
        return compute_unwrapped(system, atom, axis);
    case ATTRIBUTE_SCALED_UNWRAPPED:
        return (compute_unwrapped(system, atom, axis) - system->box.low[axis]) / box_length(&system->box, axis);
    case ATTRIBUTE_VELOCITY:
        return atoms->v[axis][atom];
    case ATTRIBUTE_FORCE:
        return atoms->f[axis][atom];
    case ATTRIBUTE_MASS:
        return system->field.mass[atoms->type[atom]];
    case ATTRIBUTE_CHARGE:
        return atoms->charge[atom];
    case ATTRIBUTE_COMPUTE:
        return atoms->groups[atom] & compute->group ? compute->style->of_atom(system, compute, atom, axis) : 0;
    default:
        return (double)attribute_integer(system, attribute, atom);
    }
}

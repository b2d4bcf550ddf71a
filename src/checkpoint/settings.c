#include "src/checkpoint/settings.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum { PAIR_ROW = 7, TERM_ROW = 5 };

static void archive_flags(Archive *archive, const char *name, bool flags[3]) {
    int values[3] = {flags[0], flags[1], flags[2]};
    archive_ints(archive, name, values, 3, 0, 1);
    for (int k = 0; k < 3; k++)
        flags[k] = values[k];
}

static void archive_ramp(Archive *archive, const char *name, Ramp *ramp) {
    double values[3] = {ramp->start, ramp->stop, ramp->damping};
    archive_reals(archive, name, values, 3);
    *ramp = (Ramp){values[0], values[1], values[2]};
}

static void archive_thermostat(Archive *archive, Thermostat *thermostat) {
    archive_ramp(archive, "target", &thermostat->target);
    ARCHIVE_INTEGER(archive, "chain", thermostat->chain, 0, FIX_MAX_CHAIN);
    ARCHIVE_INTEGER(archive, "loops", thermostat->loops, 0, INT_MAX);
    archive_real(archive, "drag", &thermostat->drag);
    ARCHIVE_ANY(archive, "seed", thermostat->seed);
    ARCHIVE_FLAG(archive, "tally", thermostat->tally);
    ARCHIVE_FLAG(archive, "zero", thermostat->zero);
    archive_real(archive, "window", &thermostat->window);
    archive_real(archive, "fraction", &thermostat->fraction);
    ARCHIVE_INTEGER(archive, "scaled_types", thermostat->scaled_types, 0, FIX_MAX_LIST);
    archive_ints(archive, "scaled_type", thermostat->scaled_type, (size_t)thermostat->scaled_types, 1, INT_MAX);
    archive_reals(archive, "scale", thermostat->scale, (size_t)thermostat->scaled_types);
}

static void archive_barostat(Archive *archive, Barostat *barostat) {
    static const char *const targets[] = {"target_x", "target_y", "target_z"};
    archive_flags(archive, "axis", barostat->axis);
    for (int axis = 0; axis < 3; axis++)
        archive_ramp(archive, targets[axis], &barostat->target[axis]);
    archive_flags(archive, "coupled", barostat->coupled);
    ARCHIVE_INTEGER(archive, "chain", barostat->chain, 0, FIX_MAX_CHAIN);
    ARCHIVE_INTEGER(archive, "loops", barostat->loops, 0, INT_MAX);
    ARCHIVE_FLAG(archive, "mtk", barostat->mtk);
    archive_real(archive, "modulus", &barostat->modulus);
}

static void archive_shake(Archive *archive, ShakeSelection *shake) {
    archive_real(archive, "tolerance", &shake->tolerance);
    ARCHIVE_INTEGER(archive, "bonds", shake->bonds, 0, FIX_MAX_LIST);
    ARCHIVE_INTEGER(archive, "angles", shake->angles, 0, FIX_MAX_LIST);
    ARCHIVE_INTEGER(archive, "types", shake->types, 0, FIX_MAX_LIST);
    ARCHIVE_INTEGER(archive, "masses", shake->masses, 0, FIX_MAX_LIST);
    archive_ints(archive, "bond", shake->bond, (size_t)shake->bonds, 1, INT_MAX);
    archive_ints(archive, "angle", shake->angle, (size_t)shake->angles, 1, INT_MAX);
    archive_ints(archive, "type", shake->type, (size_t)shake->types, 1, INT_MAX);
    archive_reals(archive, "mass", shake->mass, (size_t)shake->masses);
}

static void archive_momentum(Archive *archive, MomentumRemoval *momentum) {
    archive_flags(archive, "linear", momentum->linear);
    ARCHIVE_FLAG(archive, "angular", momentum->angular);
    ARCHIVE_FLAG(archive, "rescale", momentum->rescale);
}

static void archive_deformation(Archive *archive, Deformation *deform) {
    static const char *const styles[] = {"style_x", "style_y", "style_z"};
    for (int axis = 0; axis < 3; axis++)
        ARCHIVE_INTEGER(archive, styles[axis], deform->style[axis], DEFORM_NONE, DEFORM_SCALE);
    archive_reals(archive, "low", deform->low, 3);
    archive_reals(archive, "high", deform->high, 3);
    archive_reals(archive, "scale", deform->scale, 3);
    ARCHIVE_FLAG(archive, "remap", deform->remap);
}

void settings_archive_fix(Archive *archive, Fix *fix) {
    char *id = memory_copy_text(fix->id);
    archive_text(archive, "id", &id);
    snprintf(fix->id, sizeof fix->id, "%s", id);
    memory_free(id);
    archive_place(archive, "place", &fix->place);
    ARCHIVE_INTEGER(archive, "style", fix->style, FIX_NVE, FIX_DEFORM);
    ARCHIVE_INTEGER(archive, "group", fix->group, 0, UINT32_MAX);
    ARCHIVE_INTEGER(archive, "temperature_group", fix->temperature_group, 0, UINT32_MAX);
    ARCHIVE_INTEGER(archive, "every", fix->every, 0, INT64_MAX);
    archive_real(archive, "max_move", &fix->max_move);
    ARCHIVE_RECORD(archive, "thermostat", archive_thermostat(archive, &fix->thermostat));
    ARCHIVE_RECORD(archive, "barostat", archive_barostat(archive, &fix->barostat));
    ARCHIVE_RECORD(archive, "shake", archive_shake(archive, &fix->shake));
    ARCHIVE_RECORD(archive, "momentum", archive_momentum(archive, &fix->momentum));
    ARCHIVE_RECORD(archive, "deform", archive_deformation(archive, &fix->deform));
    archive_real(archive, "energy", &fix->energy);
    archive_reals(archive, "state", fix->state, FIX_STATE_SIZE);
}

// A table of reals that is built for writing, or read. The caller frees it.
static const double *archive_table(Archive *archive, const char *name, Bytes *table, size_t width, size_t *rows) {
    double *values = (double *)(void *)table->data;
    size_t count = table->size / sizeof(double);
    archive_real_array(archive, name, &values, &count);
    table->data = (char *)values;
    *rows = count / width;
    for (size_t k = 0; k < count && archive_is_reading(archive); k++)
        if (!isfinite(values[k]) || count % width)
            archive_fail(archive, name);
    return values;
}

static int read_type(const Archive *archive, double value, int types) {
    if (!(value >= 1 && value <= types))
        archive_fail(archive, "coefficients");
    return (int)value;
}

// Only what the script set is kept, so mixing works as before.
static void archive_pair_coefficients(Archive *archive, ForceField *field) {
    Bytes table = {0};
    for (int i = 1; i <= field->atom_types && !archive_is_reading(archive); i++) {
        for (int j = i; j <= field->atom_types; j++) {
            const PairCoeff *c = forcefield_pair(field, i, j);
            const double row[PAIR_ROW] = {i, j, c->epsilon, c->sigma, c->cutoff, c->epsilon14, c->sigma14};
            if (c->set)
                bytes_append(&table, row, sizeof row);
        }
    }
    size_t rows;
    const double *row = archive_table(archive, "coefficients", &table, PAIR_ROW, &rows);
    for (; rows-- && archive_is_reading(archive); row += PAIR_ROW) {
        int i = read_type(archive, row[0], field->atom_types), j = read_type(archive, row[1], field->atom_types);
        *forcefield_pair(field, i, j) = (PairCoeff){true, row[2], row[3], row[4], row[5], row[6]};
    }
    bytes_free(&table);
}

static void archive_pair(Archive *archive, ForceField *field) {
    PairSettings *pair = &field->pair;
    ARCHIVE_INTEGER(archive, "style", pair->style, PAIR_NONE, PAIR_SOFT);
    ARCHIVE_INTEGER(archive, "mix", pair->mix, MIX_GEOMETRIC, MIX_SIXTHPOWER);
    ARCHIVE_FLAG(archive, "shift", pair->shift);
    ARCHIVE_FLAG(archive, "tail", pair->tail);
    ARCHIVE_FLAG(archive, "hybrid", pair->hybrid);
    archive_real(archive, "cutoff", &pair->cutoff);
    archive_real(archive, "coulomb_cutoff", &pair->coulomb_cutoff);
    archive_real(archive, "inner_cutoff", &pair->inner_cutoff);
    archive_real(archive, "core_radius", &pair->core_radius);
    archive_real(archive, "shell_batch", &pair->shell_batch);
    archive_pair_coefficients(archive, field);
}

static void archive_terms(Archive *archive, TermSettings *terms) {
    ARCHIVE_INTEGER(archive, "style", terms->style, TERM_NONE, TERM_CVFF);
    ARCHIVE_FLAG(archive, "hybrid", terms->hybrid);
    Bytes table = {0};
    for (int type = 1; type <= terms->types && !archive_is_reading(archive); type++) {
        const double *value = terms->coeff[type].value;
        if (terms->coeff[type].set)
            bytes_append(&table, (double[]){type, value[0], value[1], value[2], value[3]}, TERM_ROW * sizeof(double));
    }
    size_t rows;
    const double *row = archive_table(archive, "coefficients", &table, TERM_ROW, &rows);
    for (; rows-- && archive_is_reading(archive); row += TERM_ROW)
        terms->coeff[read_type(archive, row[0], terms->types)] = (TermCoeff){true, {row[1], row[2], row[3], row[4]}};
    bytes_free(&table);
}

static void archive_kspace(Archive *archive, KspaceSettings *kspace) {
    ARCHIVE_INTEGER(archive, "style", kspace->style, KSPACE_NONE, KSPACE_RBE);
    archive_real(archive, "accuracy", &kspace->accuracy);
    archive_real(archive, "g_ewald", &kspace->g_ewald);
    ARCHIVE_INTEGER(archive, "batch", kspace->batch, 0, INT_MAX);
    archive_ints(archive, "mesh", kspace->mesh, 3, 0, INT_MAX);
    ARCHIVE_INTEGER(archive, "order", kspace->order, 0, INT_MAX);
}

// There is a mass for each atom type.
static void archive_types(Archive *archive, ForceField *field) {
    int term_types[TERM_KINDS];
    for (int kind = 0; kind < TERM_KINDS; kind++)
        term_types[kind] = field->terms[kind].types;
    archive_ints(archive, "term_types", term_types, TERM_KINDS, 0, 1 << 24);
    Bytes masses = {0};
    if (field->atom_types)
        bytes_append(&masses, field->mass + 1, (size_t)field->atom_types * sizeof(double));
    size_t types;
    const double *mass = archive_table(archive, "mass", &masses, 1, &types);
    if (archive_is_reading(archive) && types) {
        if (types > 1 << 16)
            archive_fail(archive, "mass");
        forcefield_set_types(field, (int)types, term_types);
        memcpy(field->mass + 1, mass, types * sizeof *mass);
    }
    bytes_free(&masses);
}

static void archive_field(Archive *archive, ForceField *field) {
    archive_types(archive, field);
    archive_real(archive, "dielectric", &field->dielectric);
    archive_reals(archive, "special_lj", field->special_lj + 1, 3);
    archive_reals(archive, "special_coulomb", field->special_coulomb + 1, 3);
    ARCHIVE_FLAG(archive, "special_angle", field->special_angle);
    ARCHIVE_FLAG(archive, "special_dihedral", field->special_dihedral);
    ARCHIVE_RECORD(archive, "pair", archive_pair(archive, field));
    for (int kind = 0; kind < TERM_KINDS; kind++)
        ARCHIVE_RECORD(archive, forcefield_term_name(kind), archive_terms(archive, &field->terms[kind]));
    ARCHIVE_RECORD(archive, "kspace", archive_kspace(archive, &field->kspace));
}

static void archive_shape(Archive *archive, RigidShape *shape) {
    ARCHIVE_INTEGER(archive, "atoms", shape->atoms, 2, RIGID_MAX_ATOMS);
    ARCHIVE_FLAG(archive, "triangle", shape->triangle);
    archive_reals(archive, "length", shape->length, 3);
    archive_reals(archive, "mass", shape->mass, RIGID_MAX_ATOMS);
}

// Each comes back at the index that it had, since computes refer to it by that.
static void archive_extras(Archive *archive, Atoms *atoms) {
    int64_t used = 0;
    for (int k = 0; k < ATOMS_MAX_EXTRAS; k++)
        used |= (int64_t)(atoms->extra[k] != NULL) << k;
    used = archive_integer(archive, "extras", used, 0, (INT64_C(1) << ATOMS_MAX_EXTRAS) - 1);
    for (int k = 0; used >> k && archive_is_reading(archive); k++)
        atoms_add_extra(atoms);
    for (int k = 0; used >> k && archive_is_reading(archive); k++)
        if (!(used >> k & 1))
            atoms_remove_extra(atoms, k);
}

static void archive_groups(Archive *archive, char **names) {
    for (int bit = 0; bit < SESSION_MAX_GROUPS; bit++) {
        char name[24];
        snprintf(name, sizeof name, "group_%d", bit);
        archive_text(archive, name, &names[bit]);
    }
}

static void check_sense(const Archive *archive, const System *system) {
    for (int axis = 0; axis < 3; axis++)
        if (!(box_length(&system->box, axis) > 0) || !isfinite(box_length(&system->box, axis)))
            archive_fail(archive, "box");
    if (system->has_box && !system->field.atom_types)
        archive_fail(archive, "mass");
    if (!isfinite(system->timestep))
        archive_fail(archive, "timestep");
}

void settings_archive(Archive *archive, Session *session) {
    System *system = &session->system;
    system->units = units_of(archive_integer(archive, "units", system->units->style, UNITS_LJ, UNITS_METAL));
    ARCHIVE_INTEGER(archive, "atom_style", system->atom_style, ATOM_ATOMIC, ATOM_FULL);
    ARCHIVE_FLAG(archive, "has_box", system->has_box);
    archive_reals(archive, "low", system->box.low, 3);
    archive_reals(archive, "high", system->box.high, 3);
    ARCHIVE_INTEGER(archive, "atoms", system->atom_total, 0, INT64_MAX);
    ARCHIVE_INTEGER(archive, "step", system->step, 0, INT64_MAX / 2);
    archive_real(archive, "timestep", &system->timestep);
    archive_real(archive, "time_origin", &system->time_origin);
    ARCHIVE_INTEGER(archive, "step_origin", system->step_origin, 0, INT64_MAX);
    archive_real(archive, "skin", &system->skin);
    ARCHIVE_INTEGER(archive, "run_count", system->run_count, 0, INT64_MAX / 2);
    ARCHIVE_FLAG(archive, "specials_current", system->specials_current);
    archive_extras(archive, &system->atoms);
    archive_groups(archive, session->group_names);
    ARCHIVE_RECORD(archive, "field", archive_field(archive, &system->field));
    ARCHIVE_LIST(archive, "fix", system->fixes, system->fix_count, settings_archive_fix);
    ARCHIVE_LIST(archive, "shape", system->shapes, system->shape_count, archive_shape);
    if (archive_is_reading(archive))
        check_sense(archive, system);
}

#include "tasks/bonded/models.h"

#include <math.h>

// The K of a restraint over Boltzmann's constant. In real units it is four times as stiff as an O-H bond.
static const double RESTRAINT_STIFFNESS = 1e6;
// A special factor below this, such as the 1e-100 that keeps a pair in LAMMPS's lists, is 0 to single precision.
static const double NO_FACTOR = 1e-30;

typedef struct {
    double value[4];
} Row;

static void begin_model(Models *models, int kind, TermForm form, int last_row) {
    models->model[kind].form = form;
    MEMORY_NEW(models->model[kind].rows, 4 * ((size_t)last_row + 1));
    MEMORY_NEW(models->acts[kind], (size_t)last_row + 1);
}

static void store_row(float *rows, int index, Row row) {
    for (int k = 0; k < 4; k++)
        rows[4 * (size_t)index + k] = (float)row.value[k];
}

static void set_row(Models *models, int kind, int index, Row row) {
    TermModel *model = &models->model[kind];
    const double *value = row.value;
    store_row(model->rows, index, row);
    bool *acts = &models->acts[kind][index];
    *acts = value[0] != 0 || model->form == FORM_FENE;
    if (model->form == FORM_OPLS || model->form >= FORM_LJ)
        *acts |= value[1] != 0 || value[2] != 0 || value[3] != 0;
    if (model->form == FORM_PERIODIC && *acts && value[3] > model->max_multiplicity)
        model->max_multiplicity = (int)value[3];
}

static TermForm form_of(LinkKind kind, TermStyle style) {
    if (kind == LINK_BOND)
        return style == TERM_FENE ? FORM_FENE : FORM_SPRING;
    if (kind == LINK_ANGLE)
        return FORM_ANGLE;
    if (kind == LINK_IMPROPER && style == TERM_HARMONIC)
        return FORM_IMPROPER;
    return style == TERM_OPLS ? FORM_OPLS : FORM_PERIODIC;
}

static Row row_of(TermForm form, TermStyle style, const double v[4]) {
    const double degree = M_PI / 180;
    if (form == FORM_FENE)
        return (Row){{v[0], 1 / (v[1] * v[1]), v[2], v[3] * v[3]}};
    if (form == FORM_ANGLE || form == FORM_IMPROPER)
        return (Row){{v[0], (90 - v[1]) * degree}};
    if (form == FORM_PERIODIC && style == TERM_CHARMM) // K n d
        return (Row){{v[0], v[0] * cos(v[2] * degree), v[0] * sin(v[2] * degree), v[1]}};
    if (form == FORM_PERIODIC) // K sign n
        return (Row){{v[0], v[0] * v[1], 0, fabs(v[2])}};
    return (Row){{v[0], v[1], v[2], v[3]}};
}

static void init_terms(Models *models, LinkKind kind, const TermSettings *terms) {
    TermForm form = form_of(kind, terms->style);
    begin_model(models, kind, form, terms->types);
    if (kind == LINK_ANGLE)
        begin_model(models, MODEL_UREY_BRADLEY, FORM_SPRING, terms->types);
    if (kind == LINK_DIHEDRAL)
        begin_model(models, MODEL_CHARMM_PAIR, FORM_LJ, terms->types);
    for (int type = 1; type <= terms->types && terms->style != TERM_NONE && terms->style != TERM_ZERO; type++) {
        const double *v = terms->coeff[type].value;
        set_row(models, kind, type, row_of(form, terms->style, v));
        if (terms->style == TERM_CHARMM && kind == LINK_ANGLE)
            set_row(models, MODEL_UREY_BRADLEY, type, (Row){{v[2], v[3]}});
        if (terms->style == TERM_CHARMM && kind == LINK_DIHEDRAL)
            set_row(models, MODEL_CHARMM_PAIR, type, (Row){{v[3], v[3]}});
    }
}

static Row special_type_row(const PairSettings *pair, const PairCoeff *coeff) {
    if (pair->style == PAIR_LJ_CHARMM_COUL_LONG)
        return (Row){{4 * coeff->epsilon, coeff->sigma * coeff->sigma, pair->cutoff * pair->cutoff}};
    if (!(coeff->cutoff > 0))
        return (Row){{0}};
    if (pair->style == PAIR_SOFT)
        return (Row){{coeff->epsilon, 1 / coeff->cutoff, coeff->cutoff * coeff->cutoff}};
    double sixth = pair->shift ? pow(coeff->sigma / coeff->cutoff, 6) : 0;
    return (Row){{4 * coeff->epsilon, coeff->sigma * coeff->sigma, coeff->cutoff * coeff->cutoff,
                  4 * coeff->epsilon * sixth * (sixth - 1)}};
}

// Only if a row acts, as the table grows with the square of the atom types.
static void init_type_rows(Models *models, int kind, int last_row, const ForceField *field) {
    bool acts = false;
    for (int row = 1; row <= last_row; row++)
        acts |= models->acts[kind][row];
    if (!acts)
        return;
    size_t types = (size_t)field->atom_types + 1;
    float *rows = MEMORY_NEW(models->model[kind].type_rows, 4 * types * types);
    for (int i = 1; i <= field->atom_types; i++)
        for (int j = 1; j <= field->atom_types; j++) {
            PairCoeff coeff = forcefield_mixed_pair(field, i, j);
            Row uncut = {{4 * coeff.epsilon14, coeff.sigma14 * coeff.sigma14, INFINITY}};
            store_row(rows, models_type_row(field, i, j),
                      kind == MODEL_CHARMM_PAIR ? uncut : special_type_row(&field->pair, &coeff));
        }
}

static double usable_factor(double factor) {
    return fabs(factor) < NO_FACTOR ? 0 : factor;
}

static void init_pairs(Models *models, const ForceField *field) {
    const PairSettings *pair = &field->pair;
    bool switched = pair->style == PAIR_LJ_CHARMM_COUL_LONG && pair->inner_cutoff < pair->cutoff;
    bool coulomb = forcefield_has_coulomb(field);
    begin_model(models, LINK_SPECIAL, pair->style == PAIR_SOFT ? FORM_SOFT : switched ? FORM_SWITCHED_LJ : FORM_LJ, 3);
    for (int level = 1; level <= 3 && pair->style != PAIR_NONE; level++) {
        double lj = field->special_lj[level], charge = field->special_coulomb[level];
        // A level with both factors 1 has no links.
        if (lj != 1 || charge != 1)
            set_row(models, LINK_SPECIAL, level, (Row){{usable_factor(lj), coulomb ? usable_factor(charge) : 0}});
    }
    TermModel *special = &models->model[LINK_SPECIAL];
    special->coulomb_cutoff_squared = coulomb ? (float)(pair->coulomb_cutoff * pair->coulomb_cutoff) : 0;
    special->inner_squared = (float)(pair->inner_cutoff * pair->inner_cutoff);
    special->outer_squared = (float)(pair->cutoff * pair->cutoff);
    models->model[MODEL_CHARMM_PAIR].coulomb_cutoff_squared = INFINITY;
    init_type_rows(models, LINK_SPECIAL, 3, field);
    init_type_rows(models, MODEL_CHARMM_PAIR, field->terms[LINK_DIHEDRAL].types, field);
}

void models_init(Models *models, const System *system, bool restrain) {
    *models = (Models){0};
    for (LinkKind kind = LINK_BOND; kind < LINK_SPECIAL; kind++)
        init_terms(models, kind, &system->field.terms[kind]);
    init_pairs(models, &system->field);
    begin_model(models, MODEL_RESTRAINT, FORM_SPRING, 3 * system->shape_count);
    for (int k = 0; restrain && k < 3 * system->shape_count; k++) {
        double length = system->shapes[k / 3].length[k % 3];
        if (length > 0)
            set_row(models, MODEL_RESTRAINT, 1 + k, (Row){{RESTRAINT_STIFFNESS * system->units->boltzmann, length}});
    }
}

void models_free(Models *models) {
    for (int kind = 0; kind < MODELS; kind++) {
        memory_free(models->model[kind].rows);
        memory_free(models->model[kind].type_rows);
        memory_free(models->acts[kind]);
    }
}

double models_bond_length(const ForceField *field) {
    const TermSettings *bonds = &field->terms[LINK_BOND];
    double longest = 0;
    for (int type = 1; type <= bonds->types && bonds->style != TERM_NONE; type++)
        longest = fmax(longest, bonds->coeff[type].value[bonds->style == TERM_ZERO ? 0 : 1]);
    return longest;
}

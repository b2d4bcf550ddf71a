#include "src/commands/coefficients.h"

#include "src/commands/commands.h"
#include "src/commands/styles.h"
#include "src/script/scan.h"

#include <math.h>
#include <string.h>

enum { MOST_MULTIPLICITY = 1000 };

// Where a scan does not know the style.
static void check_numbers(Command *row) {
    if (command_has_more(row) && !command_has_number(row))
        command_word(row, "the sub-style");
    while (command_has_more(row))
        command_number(row, "a coefficient");
}

static PairCoeff read_pair(Command *row, const PairSettings *pair) {
    PairCoeff coeff = {.set = true, .sigma = 1, .cutoff = pair->cutoff};
    if (command_accept(row, "none")) {
        if (pair->coulomb_cutoff > 0)
            command_refuse(row, "it would leave the pair's charges out of the Ewald sum; give an epsilon of 0");
        command_finish(row);
        return coeff;
    }
    commands_accept_style(row, pair_style_names[pair->style]);
    coeff.epsilon = command_number(row, pair->style == PAIR_SOFT ? "the prefactor" : "epsilon");
    if (pair->style != PAIR_SOFT)
        coeff.sigma = command_not_negative(row, "sigma");
    if (pair->style == PAIR_LJ_CHARMM_COUL_LONG) {
        bool given = command_has_more(row);
        coeff.epsilon14 = given ? command_number(row, "epsilon14") : coeff.epsilon;
        coeff.sigma14 = given ? command_not_negative(row, "sigma14") : coeff.sigma;
    } else if (command_has_more(row)) {
        coeff.cutoff = command_not_negative(row, "the cutoff");
    }
    command_finish(row);
    return coeff;
}

void coefficients_pair_row(Session *session, Command *row, bool two_types) {
    ForceField *field = &session->system.field;
    int first[2], last[2], at = row->next;
    command_range(row, "the atom type", field->atom_types, &first[0], &last[0]);
    row->next = two_types ? row->next : at;
    command_range(row, "the second atom type", field->atom_types, &first[1], &last[1]);
    if (!scan_knows_state(session)) {
        check_numbers(row);
        return;
    }
    if (styles_pair_is_zero(&field->pair))
        return;
    if (field->pair.style == PAIR_NONE)
        command_fail(row, "this must come after pair_style");
    PairCoeff coeff = read_pair(row, &field->pair);
    if (row->scanning)
        return;
    if (first[0] == last[0] && first[1] == last[1]) {
        *forcefield_pair(field, first[0], first[1]) = coeff;
        return;
    }
    if (last[1] < first[0])
        command_fail(row, "the ranges hold no pair of types I <= J");
    for (int i = first[0]; i <= last[0]; i++)
        for (int j = first[1] > i ? first[1] : i; j <= (two_types ? last[1] : i); j++)
            *forcefield_pair(field, i, j) = coeff;
}

static double read_term_value(Command *row, const char *name) {
    if (strcmp(name, "n") == 0)
        return (double)command_integer(row, "the multiplicity n", 0, MOST_MULTIPLICITY);
    if (strcmp(name, "R0") == 0)
        return command_positive(row, name);
    double value = command_number(row, name);
    if (strcmp(name, "d") == 0 && fabs(value) != 1)
        command_fail(row, "the sign d must be 1 or -1, but is %g", value);
    if (strcmp(name, "the 1-4 weight") == 0 && (value < 0 || value > 1))
        command_fail(row, "the 1-4 weight must be from 0 to 1, but is %g", value);
    return value;
}

// The style zero takes any numbers. A lone one is the length or the angle that fix shake holds.
static TermCoeff read_term(Command *row, const TermStyleRow *style) {
    TermCoeff coeff = {.set = true};
    if (!style) {
        commands_accept_style(row, "zero");
        if (row->next + 1 == row->count)
            coeff.value[0] = command_number(row, "the length or angle");
        return coeff;
    }
    commands_accept_style(row, style->name);
    for (int k = 0; style->coefficients[k]; k++)
        coeff.value[k] = read_term_value(row, style->coefficients[k]);
    command_finish(row);
    return coeff;
}

void coefficients_term_row(Session *session, Command *row, LinkKind kind) {
    TermSettings *terms = &session->system.field.terms[kind];
    int first, last;
    command_range(row, "the type", terms->types, &first, &last);
    if (!scan_knows_state(session)) {
        check_numbers(row);
        return;
    }
    if (terms->style == TERM_NONE)
        command_fail(row, "this must come after %s_style", forcefield_term_name(kind));
    TermCoeff coeff = read_term(row, styles_find_term(kind, terms->style));
    for (int type = first; type <= last && !row->scanning; type++)
        terms->coeff[type] = coeff;
}

static void pair_coeff_command(Session *session, Command *command) {
    commands_need_box(session, command);
    coefficients_pair_row(session, command, true);
}

static void term_coeff_command(Session *session, Command *command) {
    commands_need_box(session, command);
    coefficients_term_row(session, command, styles_kind_of(command));
}

const CommandRow coefficient_commands[] = {
    {"pair_coeff", pair_coeff_command},     {"bond_coeff", term_coeff_command},     {"angle_coeff", term_coeff_command},
    {"dihedral_coeff", term_coeff_command}, {"improper_coeff", term_coeff_command}, {NULL, NULL}};

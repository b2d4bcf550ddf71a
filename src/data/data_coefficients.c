#include "src/data/data_coefficients.h"

#include "src/commands/styles.h"
#include "src/data/rows.h"
#include "src/text/words.h"

static void write_values(OutFile *file, const double *values, int count) {
    for (int k = 0; k < count; k++)
        outfile_print(file, " %s", words_shortest(values[k]).text);
    outfile_print(file, "\n");
}

// The numbers of a pair_coeff line. The cutoff is left to the pair style where it can be.
static int pair_values(const PairSettings *pair, const PairCoeff *coeff, double values[4]) {
    int count = 0;
    values[count++] = coeff->epsilon;
    if (pair->style != PAIR_SOFT)
        values[count++] = coeff->sigma;
    if (pair->style == PAIR_LJ_CHARMM_COUL_LONG) {
        values[count++] = coeff->epsilon14;
        values[count++] = coeff->sigma14;
    } else if (coeff->cutoff != pair->cutoff) {
        values[count++] = coeff->cutoff;
    }
    return count;
}

static bool follows_mixing(const ForceField *field) {
    for (int i = 1; i <= field->atom_types; i++)
        for (int j = i + 1; j <= field->atom_types; j++) {
            const PairCoeff *given = forcefield_pair(field, i, j);
            if (!given->set)
                continue;
            PairCoeff mixed = forcefield_mix(field, i, j);
            double ours[4], theirs[4];
            int count = pair_values(&field->pair, given, ours);
            if (count != pair_values(&field->pair, &mixed, theirs))
                return false;
            while (count--)
                if (ours[count] != theirs[count])
                    return false;
        }
    return true;
}

static void write_pairs(const ForceField *field, OutFile *file, CoefficientForm form) {
    if (field->pair.hybrid && form == COEFFICIENTS_WHOLE)
        return;
    for (int type = 1; type <= field->atom_types; type++)
        if (field->pair.style == PAIR_NONE || !forcefield_pair(field, type, type)->set)
            return;
    const char *name = pair_style_names[field->pair.style];
    bool mixes = follows_mixing(field), all_pairs = form == COEFFICIENTS_IJ || (form == COEFFICIENTS_WHOLE && !mixes);
    if (!all_pairs && !mixes)
        log_warn("write_data: pair ii leaves out coefficients that the mixing rule does not give");
    outfile_print(file, "\n%s Coeffs # %s\n\n", all_pairs ? "PairIJ" : "Pair", field->pair.hybrid ? "hybrid" : name);
    for (int i = 1; i <= field->atom_types; i++)
        for (int j = i; j <= (all_pairs ? field->atom_types : i); j++) {
            PairCoeff coeff = forcefield_mixed_pair(field, i, j);
            double values[4];
            outfile_print(file, "%d", i);
            if (all_pairs)
                outfile_print(file, " %d", j);
            if (field->pair.hybrid)
                outfile_print(file, " %s", name);
            write_values(file, values, pair_values(&field->pair, &coeff, values));
        }
}

static void write_masses(const ForceField *field, OutFile *file) {
    for (int type = 1; type <= field->atom_types; type++)
        if (!(field->mass[type] > 0))
            return;
    outfile_print(file, "\nMasses\n\n");
    for (int type = 1; type <= field->atom_types; type++) {
        outfile_print(file, "%d", type);
        write_values(file, &field->mass[type], 1);
    }
}

static void write_terms(const TermSettings *terms, LinkKind kind, OutFile *file) {
    const TermStyleRow *style = styles_find_term(kind, terms->style);
    bool known = terms->types && style;
    for (int type = 1; type <= terms->types; type++)
        known &= terms->coeff[type].set;
    if (!known)
        return;
    outfile_print(file, "\n%s Coeffs # %s\n\n", rows_term_titles[kind], terms->hybrid ? "hybrid" : style->name);
    int count = 0;
    while (style->coefficients[count])
        count++;
    for (int type = 1; type <= terms->types; type++) {
        outfile_print(file, "%d", type);
        if (terms->hybrid)
            outfile_print(file, " %s", style->name);
        write_values(file, terms->coeff[type].value, count);
    }
}

void data_write_coefficients(const Session *session, OutFile *file, CoefficientForm form) {
    const ForceField *field = &session->system.field;
    // MDAnalysis 2.4 does not know PairIJ Coeffs, and passes over it only if no other section comes before.
    if (form != COEFFICIENTS_NONE)
        write_pairs(field, file, form);
    write_masses(field, file);
    for (int kind = 0; kind < TERM_KINDS && form != COEFFICIENTS_NONE; kind++)
        if (!field->terms[kind].hybrid || form != COEFFICIENTS_WHOLE)
            write_terms(&field->terms[kind], kind, file);
}

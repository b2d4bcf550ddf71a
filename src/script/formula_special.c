// A formula's functions of vectors, and those that ask about the script itself.
#include "src/output/compute.h"
#include "src/output/reference.h"
#include "src/script/formula_parser.h"
#include "src/script/interpreter.h"
#include "src/script/scan.h"

#include "src/build/build.h"
#include "src/commands/commands.h"

#include <math.h>
#include <string.h>

typedef enum { SUM, MIN, MAX, AVE, TRAP, SLOPE, STATISTICS } Statistic;

// The least-squares slope is taken with the points one apart.
static double reduce(Statistic statistic, const double *y, int count) {
    double sum = 0, least = y[0], most = y[0], moment = 0, n = count;
    for (int k = 0; k < count; k++) {
        sum += y[k];
        least = fmin(least, y[k]);
        most = fmax(most, y[k]);
        moment += (k - (n - 1) / 2) * y[k];
    }
    double results[STATISTICS] = {
        sum, least, most, sum / n, sum - (y[0] + y[count - 1]) / 2, count > 1 ? 12 * moment / (n * (n * n - 1)) : 0};
    return results[statistic];
}

static void call_statistic(Formula *formula, Statistic statistic, FormulaValue *value) {
    char word[FORMULA_NAME_SIZE];
    formula_read_word(formula, word);
    if (!reference_is_one(word) || *word == 'v')
        formula_fail(formula, "'%s' is not the vector of a compute or a fix", word);
    if (command_is_unknown(word))
        return;
    Reference reference = reference_parse(word);
    if (formula->scanning) {
        if (!formula->form_only)
            scan_need_name(formula->session, *word == 'c' ? NAME_COMPUTE : NAME_FIX, reference.name);
        return;
    }
    int count = reference_length(formula->session, &reference);
    double *values = memory_allocate((size_t)count, sizeof *values);
    reference_add_column(formula->session, &reference, values, 1);
    *value = (FormulaValue){.number = reduce(statistic, values, count)};
    memory_free(values);
}

static void call_is_file(Formula *formula, FormulaValue *value) {
    char path[FORMULA_NAME_SIZE];
    formula_read_word(formula, path);
    if (!formula->form_only && !scan_may_write(formula->session, path))
        *value = (FormulaValue){.number = scan_file_exists(path)};
}

static void call_is_defined(Formula *formula, FormulaValue *value) {
    Session *session = formula->session;
    char kind[FORMULA_NAME_SIZE], name[FORMULA_NAME_SIZE];
    formula_read_word(formula, kind);
    formula_expect(formula, ',');
    formula_read_word(formula, name);
    bool defined = false;
    if (strcmp(kind, "variable") == 0)
        defined = variables_find(&session->script->variables, name);
    else if (strcmp(kind, "group") == 0)
        defined = group_find(session, name);
    else if (strcmp(kind, "compute") == 0)
        defined = compute_find(session, name);
    else if (strcmp(kind, "fix") == 0)
        defined = fixes_has(session, name);
    else
        formula_fail(formula, "is_defined takes variable, group, compute or fix, but not '%s'", kind);
    if (!formula->scanning || (*kind == 'v' && !formula->form_only && !scan_is_blind(session)))
        *value = (FormulaValue){.number = defined};
}

bool formula_call_special(Formula *formula, const char *name, FormulaValue *value) {
    static const char *const statistics[STATISTICS] = {"sum", "min", "max", "ave", "trap", "slope"};
    for (Statistic statistic = SUM; statistic < STATISTICS; statistic++)
        if (strcmp(name, statistics[statistic]) == 0) {
            call_statistic(formula, statistic, value);
            return true;
        }
    if (strcmp(name, "is_file") == 0)
        call_is_file(formula, value);
    else if (strcmp(name, "is_defined") == 0)
        call_is_defined(formula, value);
    else
        return false;
    return true;
}

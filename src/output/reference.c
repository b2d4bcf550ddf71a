#include "src/output/reference.h"

#include "src/output/compute.h"
#include "src/output/writer.h"
#include "src/script/variable.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static int64_t read_index(const char **at) {
    char *end = (char *)*at;
    int64_t index = isdigit((unsigned char)**at) ? strtoll(*at, &end, 10) : 0;
    *at = end;
    return index;
}

Reference reference_parse(const char *word) {
    Reference reference = {.kind = word[0]};
    size_t length = reference_is_one(word) ? strcspn(word + 2, "[") : 0;
    if (!length || length >= REFERENCE_MAX_NAME)
        fail_all("Expected c_ID, f_ID or v_name, but found '%.80s'", word);
    memcpy(reference.name, word + 2, length);
    const char *at = word + 2 + length;
    bool good = true;
    for (int k = 0; k < 2 && *at == '[' && good && !reference.wild; k++) {
        at++;
        int64_t index = read_index(&at);
        if (*at == '*' && k == 0) {
            at++;
            reference.wild = true;
            reference.first = index;
            reference.last = read_index(&at);
        } else {
            reference.index[k] = index;
        }
        good = (index > 0 || reference.wild) && *at++ == ']';
    }
    if (!good || *at)
        fail_all("'%.80s' has a bad index; an index counts from 1, or is a range such as [*]", word);
    if (reference.kind == 'v' && (reference.index[0] || reference.wild))
        fail_all("'%.80s' has an index, but vector-style variables are not supported", word);
    return reference;
}

const char *reference_read(Command *command) {
    const char *word = command_word(command, "a value");
    if (!command_is_unknown(word))
        reference_parse(word);
    return word;
}

// A thermostat or a barostat gives the energy that it has taken out of the system.
static const Fix *find_bath(const Session *session, const char *id) {
    for (int k = 0; k < session->system.fix_count; k++) {
        const Fix *fix = &session->system.fixes[k];
        if (strcmp(fix->id, id) != 0)
            continue;
        if (fix->style == FIX_NVT || fix->style == FIX_NPT || fix->style == FIX_LANGEVIN ||
            fix->style == FIX_TEMP_RESCALE || fix->style == FIX_TEMP_BERENDSEN || fix->style == FIX_TEMP_CSVR)
            return fix;
        fail_all("Fix %s gives no value for f_%s; only thermostats and ave/time do", id, id);
    }
    fail_all("There is no fix '%s'", id);
}

Shape reference_shape(Session *session, const Reference *reference) {
    if (reference->kind == 'c')
        return compute_shape(compute_need(session, reference->name));
    const Writer *writer = reference->kind == 'f' ? writer_find(session->output, reference->name) : NULL;
    if (writer)
        return writer->average ? average_shape(writer->average) : (Shape){0};
    if (reference->kind == 'f')
        find_bath(session, reference->name);
    else if (!variable_exists(session, reference->name))
        fail_all("There is no variable '%s'", reference->name);
    return (Shape){.scalar = true};
}

static _Noreturn void fail_shape(const Reference *reference, Shape shape, const char *wanted) {
    char has[96] = "no such number";
    if (shape.columns)
        snprintf(has, sizeof has, "an array of %d rows and %d columns", shape.rows, shape.columns);
    else if (shape.rows)
        snprintf(has, sizeof has, "%sa vector of %d", shape.scalar ? "a number and " : "", shape.rows);
    else if (shape.scalar)
        snprintf(has, sizeof has, "one number");
    char indices[64] = "";
    for (int k = 0; k < 2 && reference->index[k]; k++)
        snprintf(indices + strlen(indices), sizeof indices / 2, "[%" PRId64 "]", reference->index[k]);
    fail_all("%c_%s%s is not %s: %c_%s has %s", reference->kind, reference->name, indices, wanted, reference->kind,
             reference->name, has);
}

static size_t locate(Session *session, const Reference *reference) {
    Shape shape = reference_shape(session, reference);
    int64_t row = reference->index[0], column = reference->index[1];
    bool fits = row == 0 ? shape.scalar : row > 0 && row <= shape.rows && column >= 0 && column <= shape.columns;
    if (!fits || reference->wild || (row && shape.columns && !column))
        fail_shape(reference, shape, "a number");
    return (size_t)(column ? (row - 1) * shape.columns + column : row);
}

void reference_check(Session *session, const Reference *reference) {
    locate(session, reference);
}

bool reference_is_extensive(Session *session, const Reference *reference) {
    if (reference->kind == 'c')
        return compute_is_extensive(compute_need(session, reference->name), reference->index[0] != 0);
    const Writer *writer = reference->kind == 'f' ? writer_find(session->output, reference->name) : NULL;
    if (writer)
        return writer->average && average_is_extensive(writer->average, reference->index);
    return reference->kind == 'f';
}

static const double *stored_values(Session *session, const Reference *reference) {
    if (reference->kind == 'c')
        return compute_values(session, compute_need(session, reference->name));
    return average_values(writer_find(session->output, reference->name)->average);
}

double reference_value(Session *session, const Reference *reference) {
    size_t place = locate(session, reference);
    if (reference->kind == 'v')
        return variable_number(session, reference->name);
    if (reference->kind == 'c' || writer_find(session->output, reference->name))
        return stored_values(session, reference)[place];
    if (session->engine)
        engine_observe(session->engine); // brings Fix.energy up to date
    return find_bath(session, reference->name)->energy;
}

int reference_length(Session *session, const Reference *reference) {
    Shape shape = reference_shape(session, reference);
    int64_t column = reference->index[0];
    if (!shape.rows || reference->index[1] || column > shape.columns || (shape.columns && !column))
        fail_shape(reference, shape, "a vector or a column of an array");
    return shape.rows;
}

void reference_add_column(Session *session, const Reference *reference, double *sums, int stride) {
    int rows = reference_length(session, reference), columns = reference_shape(session, reference).columns;
    const double *first = stored_values(session, reference) + (columns ? reference->index[0] : 1);
    for (size_t row = 0; row < (size_t)rows; row++)
        sums[row * (size_t)stride] += first[row * (size_t)(columns ? columns : 1)];
}

void reference_expand(const char *word, int width, void (*add)(void *context, const char *word), void *context) {
    Reference reference = reference_parse(word);
    if (!reference.wild) {
        add(context, word);
        return;
    }
    int64_t first = reference.first ? reference.first : 1, last = reference.last ? reference.last : width;
    if (first > last || last > width)
        fail_all("%s is out of range: there are %d values of that kind", word, width);
    for (int64_t index = first; index <= last; index++) {
        char one[REFERENCE_MAX_NAME + 32];
        snprintf(one, sizeof one, "%c_%s[%" PRId64 "]", reference.kind, reference.name, index);
        add(context, one);
    }
}

static double indexed_value(Session *session, char kind, const char *id, int64_t row, int64_t column) {
    Reference reference = {.kind = kind, .index = {row, column}};
    snprintf(reference.name, sizeof reference.name, "%s", id);
    return reference_value(session, &reference);
}

double output_compute_value(Session *session, const char *id, int64_t row, int64_t column) {
    return indexed_value(session, 'c', id, row, column);
}

double output_fix_value(Session *session, const char *id, int64_t row, int64_t column) {
    return indexed_value(session, 'f', id, row, column);
}

#include "src/output/thermo.h"

#include "src/output/keyword.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static const char *const ONE[] = {"step", "temp", "epair", "emol", "etotal", "press", NULL};
static const char *const MULTI[] = {"etotal", "ke",    "temp",  "pe",    "ebond", "eangle", "edihed",
                                    "eimp",   "evdwl", "ecoul", "elong", "press", NULL};
static const char *const YAML[] = {"step",  "temp",   "ke",     "pe",   "evdwl", "ecoul",
                                   "ebond", "eangle", "edihed", "eimp", "press", NULL};

// As in LAMMPS, a new style drops the settings of thermo_modify.
static void reset(Thermo *thermo, ThermoLayout layout, const char *const *columns) {
    word_list_free(&thermo->columns);
    style_sheet_free(&thermo->sheet);
    for (int k = 0; columns && columns[k]; k++)
        word_list_add(&thermo->columns, columns[k]);
    thermo->layout = layout;
    thermo->norm = NORM_BY_UNITS;
    output_set_text(&thermo->temperature, "thermo_temp");
    output_set_text(&thermo->pressure, "thermo_press");
    thermo->built_in = columns != NULL;
}

Thermo *thermo_create(void) {
    Thermo *thermo = memory_allocate(1, sizeof *thermo);
    reset(thermo, THERMO_ONE, ONE);
    return thermo;
}

void thermo_free(Thermo *thermo) {
    schedule_free(&thermo->schedule);
    word_list_free(&thermo->columns);
    style_sheet_free(&thermo->sheet);
    memory_free(thermo->temperature);
    memory_free(thermo->pressure);
    memory_free(thermo);
}

void thermo_archive(Archive *archive, Thermo *thermo) {
    schedule_archive(archive, &thermo->schedule);
    word_list_archive(archive, "columns", &thermo->columns);
    style_sheet_archive(archive, &thermo->sheet);
    ARCHIVE_FLAG(archive, "built_in", thermo->built_in);
    ARCHIVE_INTEGER(archive, "layout", thermo->layout, THERMO_ONE, THERMO_YAML);
    ARCHIVE_INTEGER(archive, "norm", thermo->norm, NORM_NO, NORM_BY_UNITS);
    archive_text(archive, "temperature", &thermo->temperature);
    archive_text(archive, "pressure", &thermo->pressure);
    ARCHIVE_INTEGER(archive, "last_step", thermo->last_step, 0, INT64_MAX);
    archive_real(archive, "last_seconds", &thermo->last_seconds);
}

// A scan reads into a copy that is thrown away.
static void read_into_thermo(Session *session, Command *command, void (*read)(Session *, Command *, Thermo *)) {
    Thermo *thermo = session->scanning ? thermo_create() : session->output->thermo;
    read(session, command, thermo);
    command_finish(command);
    if (session->scanning)
        thermo_free(thermo);
}

static void read_interval(Session *session, Command *command, Thermo *thermo) {
    (void)session;
    schedule_read(&thermo->schedule, command, 0);
}

void thermo_command(Session *session, Command *command) {
    read_into_thermo(session, command, read_interval);
}

static void read_column(Session *session, Command *command, Thermo *thermo) {
    if (!reference_is_one(command_peek(command)) && !command_is_unknown(command_peek(command))) {
        word_list_add(&thermo->columns, keyword_read(command)->name);
        return;
    }
    const char *word = reference_read(command);
    if (session->scanning)
        return;
    Reference reference = reference_parse(word);
    reference_expand(word, reference.wild ? reference_shape(session, &reference).rows : 0, word_list_add,
                     &thermo->columns);
}

static void read_style(Session *session, Command *command, Thermo *thermo) {
    static const char *const *const built_in[] = {ONE, MULTI, YAML};
    int style = command_choice(command, "the style", CHOICES("one", "multi", "yaml", "custom"));
    if (style <= THERMO_YAML) {
        reset(thermo, style, built_in[style]);
        return;
    }
    reset(thermo, THERMO_ONE, NULL);
    do
        read_column(session, command, thermo);
    while (command_has_more(command));
}

void thermo_style_command(Session *session, Command *command) {
    read_into_thermo(session, command, read_style);
}

Compute *thermo_pressure(const Session *session) {
    Compute *compute = compute_need(session, session->output->thermo->pressure);
    if (strcmp(compute->style->name, "pressure") != 0)
        fail_all("Compute %s is not a pressure", compute->id);
    return compute;
}

// The printed pressure takes its kinetic part from the printed temperature.
static void use_temperature(Session *session, Thermo *thermo, const char *id) {
    if (session->scanning)
        return;
    compute_need_temperature(session, id);
    output_set_text(&thermo->temperature, id);
    WordList *inputs = &thermo_pressure(session)->inputs;
    word_list_free(inputs);
    word_list_add(inputs, id);
}

static void read_setting(Session *session, Command *command, Thermo *thermo) {
    enum { LOST, LOST_BOND, WARN, FLUSH, NORM, LINE, FORMAT, COLNAME, TEMP, PRESS, EVERY };
    switch (command_choice(
        command, "the keyword",
        CHOICES("lost", "lost/bond", "warn", "flush", "norm", "line", "format", "colname", "temp", "press", "every"))) {
    case LOST: // no atom is ever dropped
    case LOST_BOND:
        command_choice(command, "the choice", CHOICES("error", "warn", "ignore"));
        break;
    case WARN:
        command_word(command, "the limit on warnings");
        break;
    case FLUSH: // every line is flushed
        command_yes_no(command, "flush");
        break;
    case NORM:
        thermo->norm = command_yes_no(command, "norm") ? NORM_YES : NORM_NO;
        break;
    case LINE:
        thermo->layout = command_choice(command, "the layout", CHOICES("one", "multi", "yaml"));
        break;
    case FORMAT:
        style_sheet_read_format(&thermo->sheet, command, &thermo->columns);
        break;
    case COLNAME:
        style_sheet_read_title(&thermo->sheet, command, &thermo->columns);
        break;
    case TEMP:
        use_temperature(session, thermo, command_word(command, "the ID of a temperature"));
        break;
    case PRESS:
        output_set_text(&thermo->pressure, command_word(command, "the ID of a pressure"));
        if (!session->scanning)
            thermo_pressure(session);
        break;
    default:
        schedule_read(&thermo->schedule, command, 0);
    }
}

static void read_settings(Session *session, Command *command, Thermo *thermo) {
    do
        read_setting(session, command, thermo);
    while (command_has_more(command));
}

void thermo_modify_command(Session *session, Command *command) {
    read_into_thermo(session, command, read_settings);
}

double thermo_normalise(const Session *session, double value) {
    const System *system = &session->system;
    ThermoNorm norm = session->output->thermo->norm;
    bool divides = norm == NORM_BY_UNITS ? system->units->style == UNITS_LJ : norm == NORM_YES;
    return divides && system->atom_total ? value / (double)system->atom_total : value;
}

// A built-in style ends with the volume if a fix changes the box.
static int count_columns(const Session *session) {
    const Thermo *thermo = session->output->thermo;
    for (int k = 0; thermo->built_in && k < session->system.fix_count; k++) {
        FixStyle style = session->system.fixes[k].style;
        if (style == FIX_NPT || style == FIX_PRESS_BERENDSEN || style == FIX_DEFORM)
            return thermo->columns.count + 1;
    }
    return thermo->columns.count;
}

static const char *column_name(const Thermo *thermo, int column) {
    return column < thermo->columns.count ? thermo->columns.words[column] : "vol";
}

static const char *column_title(const Thermo *thermo, int column) {
    const Keyword *keyword = keyword_find(column_name(thermo, column));
    return style_sheet_title(&thermo->sheet, column, keyword ? keyword->title : column_name(thermo, column));
}

static Format column_format(const Thermo *thermo, int column) {
    static const char *const defaults[][2] = {{"%12.8g", "%8d"}, {"%14.4f", "%14d"}, {"%.15g", "%d"}};
    const Keyword *keyword = keyword_find(column_name(thermo, column));
    bool integer = keyword && keyword->integer;
    return style_sheet_format(&thermo->sheet, column, integer ? FORMAT_INTEGER : FORMAT_REAL,
                              defaults[thermo->layout][integer]);
}

void thermo_check(Session *session) {
    const Thermo *thermo = session->output->thermo;
    for (int column = 0; column < thermo->columns.count; column++) {
        column_format(thermo, column);
        if (!keyword_find(thermo->columns.words[column])) {
            Reference reference = reference_parse(thermo->columns.words[column]);
            reference_check(session, &reference);
        }
    }
}

static void append_text(Bytes *line, const char *text) {
    bytes_append(line, text, strlen(text));
}

static void print_and_free(Bytes *line, const Thermo *thermo) {
    append_text(line, thermo->layout == THERMO_YAML ? "]\n" : "\n");
    log_print("%.*s", (int)line->size, line->data);
    bytes_free(line);
}

void thermo_print_header(Session *session) {
    const Thermo *thermo = session->output->thermo;
    if (thermo->layout == THERMO_MULTI)
        return;
    bool yaml = thermo->layout == THERMO_YAML;
    Bytes line = {0};
    append_text(&line, yaml ? "---\nkeywords: [" : "");
    for (int column = 0; column < count_columns(session); column++) {
        append_text(&line, yaml ? "'" : "");
        append_text(&line, column_title(thermo, column));
        append_text(&line, yaml ? "', " : " ");
    }
    print_and_free(&line, thermo);
    if (yaml)
        log_print("data:\n");
}

void thermo_print_footer(const Thermo *thermo) {
    if (thermo->layout == THERMO_YAML)
        log_print("...\n");
}

static double column_value(Session *session, const char *name) {
    const Keyword *keyword = keyword_find(name);
    if (keyword)
        return keyword_value(session, keyword);
    Reference reference = reference_parse(name);
    double value = reference_value(session, &reference);
    return reference_is_extensive(session, &reference) ? thermo_normalise(session, value) : value;
}

// Returns false if the value is not finite.
static bool append_column(Session *session, int column, Bytes *line) {
    const Thermo *thermo = session->output->thermo;
    const char *name = column_name(thermo, column);
    if (thermo->layout == THERMO_MULTI) {
        Format title = format_of(column % 3 ? "%-8s = " : "\n%-8s = ");
        format_text(&title, column_title(thermo, column), line);
    }
    Format format = column_format(thermo, column);
    double value = column_value(session, name);
    if (!strcmp(name, "step"))
        format_integer(&format, session->system.step, line); // a double would round a step above 2^53
    else
        format_real(&format, value, line);
    append_text(line, thermo->layout == THERMO_YAML ? ", " : " ");
    return isfinite(value);
}

void thermo_print_line(Session *session) {
    Thermo *thermo = session->output->thermo;
    int64_t step = session->system.step;
    double seconds = step == session->output->run.first_step ? 0 : output_run_seconds(session);
    Bytes line = {0};
    if (thermo->layout == THERMO_MULTI) {
        char rule[128];
        snprintf(rule, sizeof rule, "---------------- Step %8" PRId64 " ----- CPU = %11.4f (sec) ----------------",
                 step, seconds);
        append_text(&line, rule);
    }
    append_text(&line, thermo->layout == THERMO_YAML ? "  - [" : "");
    const char *bad = NULL;
    for (int column = 0; column < count_columns(session); column++)
        if (!append_column(session, column, &line) && !bad)
            bad = column_name(thermo, column);
    print_and_free(&line, thermo);
    // The minimiser's first move parts atoms so close that their energy overflows.
    const RunState *run = &session->output->run;
    if (bad && !(run->minimizing && step == run->first_step))
        fail_all("The thermo value '%s' is not finite at step %" PRId64 "%s", bad, step,
                 bad[1] == '_' && bad[0] == 'v' ? "" : "; atoms may overlap, or the time step may be too long");
    thermo->last_step = step;
    thermo->last_seconds = seconds;
}

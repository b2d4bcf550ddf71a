#include "src/output/dump.h"

#include <limits.h>
#include <string.h>

enum { MAX_PAD = 100 };

static const char *const STYLES[] = {"atom",    "custom",    "xyz",    "cfg",    "dcd",
                                     "atom/gz", "custom/gz", "xyz/gz", "cfg/gz", NULL};

static void drop_thresholds(Dump *dump) {
    for (int k = 0; k < dump->threshold_count; k++)
        memory_free(dump->thresholds[k].attribute);
    dump->threshold_count = 0;
}

static void free_dump(Dump *dump) {
    outfile_close(dump->file);
    drop_thresholds(dump);
    memory_free(dump->thresholds);
    schedule_free(&dump->schedule);
    word_list_free(&dump->columns);
    word_list_free(&dump->elements);
    style_sheet_free(&dump->sheet);
    memory_free(dump->id);
    memory_free(dump->path);
    memory_free(dump->region);
}

void dumps_free(Output *output) {
    for (int k = 0; k < output->dump_count; k++)
        free_dump(&output->dumps[k]);
    memory_free(output->dumps);
}

static Dump *find_dump(const Output *output, const char *id) {
    for (int k = 0; k < output->dump_count; k++)
        if (!strcmp(output->dumps[k].id, id))
            return &output->dumps[k];
    return NULL;
}

static Dump *need_dump(const Session *session, const Command *command, const char *id) {
    Dump *dump = find_dump(session->output, id);
    if (!dump)
        command_fail(command, "there is no dump '%s'", id);
    return dump;
}

static void set_fixed_columns(Dump *dump) {
    if (dump->style == DUMP_CUSTOM || dump->style == DUMP_CFG)
        return;
    bool atom = dump->style == DUMP_ATOM, scaled = atom && dump->switches & DUMP_SCALE;
    word_list_free(&dump->columns);
    if (atom)
        word_list_add(&dump->columns, "id");
    word_list_add(&dump->columns, atom ? "type" : "element");
    for (int axis = 'x'; axis <= 'z'; axis++)
        word_list_add(&dump->columns, (char[]){(char)axis, scaled ? 's' : '\0', '\0'});
    for (int axis = 'x'; axis <= 'z' && atom && dump->switches & DUMP_IMAGE; axis++)
        word_list_add(&dump->columns, (char[]){'i', (char)axis, '\0'});
}

static bool ends_with(const char *text, const char *end) {
    return strlen(text) >= strlen(end) && !strcmp(text + strlen(text) - strlen(end), end);
}

static void read_path(Command *command, Dump *dump, bool one_frame) {
    const char *path = command_word(command, "the file");
    if (ends_with(path, ".bin") || ends_with(path, ".lammpsbin") || ends_with(path, ".zst"))
        command_refuse(command, "write text, text with a name that ends in .gz, or dump dcd");
    bool known = !command_is_unknown(path), many = strchr(path, '*');
    if (dump->style == DUMP_DCD && (many || outfile_is_compressed(path)))
        command_fail(command, "a dcd file holds all frames, uncompressed: its name cannot have * or end in .gz");
    if (dump->style == DUMP_CFG && known && !many && !one_frame)
        command_fail(command, "a cfg file holds one frame, so its name needs a *");
    outfile_check(command, path);
    dump->path = output_replace_mark(path, '%', "0"); // all atoms go to the first processor's file
}

static void check_cfg_columns(const Command *command, const WordList *columns) {
    static const char *const wanted[][DUMP_CFG_FIXED_COLUMNS] = {{"mass", "type", "xs", "ys", "zs"},
                                                                 {"mass", "type", "xsu", "ysu", "zsu"}};
    bool good = columns->count >= DUMP_CFG_FIXED_COLUMNS, unwrapped = good && !strcmp(columns->words[2], "xsu");
    for (int k = 0; good && k < DUMP_CFG_FIXED_COLUMNS; k++) {
        if (command_is_unknown(columns->words[k]))
            return;
        good = !strcmp(columns->words[k], wanted[unwrapped][k]);
    }
    if (!good)
        command_fail(command, "the columns of a cfg file start with 'mass type xs ys zs' or 'mass type xsu ysu zsu'");
}

// From the group to the last column. write_dump gives no interval.
static Dump read_dump(Session *session, Command *command, bool one_frame) {
    Dump dump = {.place = command->place, .switches = DUMP_HEADER | DUMP_SCALE, .last_step = -1};
    dump.group = command_group(session, command);
    dump.style = command_choice(command, "the style", STYLES) % (DUMP_DCD + 1);
    dump.schedule.every = one_frame ? 1 : command_integer(command, "the interval", 1, INT64_MAX / 4);
    read_path(command, &dump, one_frame);
    set_fixed_columns(&dump);
    if (!dump.columns.count) {
        do
            word_list_add(&dump.columns, attribute_read(command));
        while (command_has_more(command) && strcmp(command_peek(command), "modify") != 0);
    }
    if (dump.style == DUMP_CFG)
        check_cfg_columns(command, &dump.columns);
    if (!session->scanning && !session->system.has_box)
        command_fail(command, "the box is not defined yet");
    if (!session->scanning)
        attribute_expand(session, &dump.columns);
    return dump;
}

void dump_command(Session *session, Command *command) {
    Output *output = session->output;
    const char *id = output_read_id(command, "the ID");
    if (!session->scanning && find_dump(output, id))
        command_fail(command, "the ID '%s' is in use; remove it with undump first", id);
    Dump dump = read_dump(session, command, false);
    command_finish(command);
    if (session->scanning) {
        free_dump(&dump);
        return;
    }
    dump.id = memory_copy_text(id);
    MEMORY_RESERVE(output->dumps, (size_t)output->dump_count + 1);
    output->dumps[output->dump_count++] = dump;
}

void undump_command(Session *session, Command *command) {
    const char *id = command_word(command, "the ID");
    command_finish(command);
    if (session->scanning)
        return;
    Output *output = session->output;
    Dump *dump = need_dump(session, command, id);
    free_dump(dump);
    OUTPUT_REMOVE(output->dumps, output->dump_count, dump - output->dumps);
}

// The switches come first, in the order of their bits.
// clang-format off
static const char *const KEYWORDS[] = {
    "append", "first", "header", "image", "scale", "time", "units", "unwrap",
    "balance", "buffer", "flush", "pbc",
    "fileper", "nfile", "compression_level",
    "colname", "delay", "element", "every", "format", "pad", "region", "sort", "thresh", NULL};
enum {
    KEY_IDLE_SWITCHES = 8, KEY_IDLE_NUMBERS = 12,
    KEY_COLNAME = 15, KEY_DELAY, KEY_ELEMENT, KEY_EVERY, KEY_FORMAT, KEY_PAD, KEY_REGION, KEY_SORT, KEY_THRESH
};
// clang-format on

static void read_switch(Command *command, Dump *dump, int keyword) {
    unsigned bit = 1U << keyword;
    dump->switches = command_yes_no(command, KEYWORDS[keyword]) ? dump->switches | bit : dump->switches & ~bit;
    if (command->scanning)
        return;
    if (bit & (DUMP_IMAGE | DUMP_SCALE) && dump->style != DUMP_ATOM)
        command_fail(command, "'%s' is only for dump atom", KEYWORDS[keyword]);
    if (bit == DUMP_UNWRAP && dump->style != DUMP_DCD)
        command_fail(command, "'unwrap' is only for dump dcd; dump custom has xu, yu and zu");
    set_fixed_columns(dump);
}

// A scan does not know how many types there are, so there the names end at the next keyword.
static void read_elements(const Session *session, Command *command, Dump *dump) {
    word_list_free(&dump->elements);
    for (bool more = true; more;) {
        word_list_add(&dump->elements, command_word(command, "an element for each atom type"));
        more = command->scanning ? command_has_more(command) : dump->elements.count < session->system.field.atom_types;
        for (int k = 0; command->scanning && KEYWORDS[k]; k++)
            more = more && strcmp(command_peek(command), KEYWORDS[k]) != 0;
    }
}

static void read_sort(Command *command, Dump *dump) {
    int most = command->scanning ? INT_MAX : dump->columns.count;
    dump->sort = 0;
    if (command_has_number(command))
        dump->sort = (int)command_integer(command, "the column to sort by", -most, most);
    else
        command_choice(command, "the order", CHOICES("off", "id"));
    if (dump->sort && dump->style == DUMP_DCD)
        command_fail(command, "a dcd file is always in order of ID");
}

static void read_threshold(Command *command, Dump *dump) {
    if (command_accept(command, "none")) {
        drop_thresholds(dump);
        return;
    }
    if (dump->style != DUMP_CUSTOM && dump->style != DUMP_CFG)
        command_fail(command, "'thresh' is only for dump custom and dump cfg");
    const char *attribute = attribute_read(command);
    Comparison comparison = command_choice(command, "the comparison", CHOICES("<", "<=", ">", ">=", "==", "!=", "|^"));
    double value = command_number(command, "the threshold");
    MEMORY_RESERVE(dump->thresholds, (size_t)dump->threshold_count + 1);
    dump->thresholds[dump->threshold_count++] = (Threshold){memory_copy_text(attribute), comparison, value};
}

static void read_setting(const Session *session, Command *command, Dump *dump) {
    int keyword = command_choice(command, "the keyword", KEYWORDS);
    if (keyword < KEY_IDLE_SWITCHES)
        read_switch(command, dump, keyword);
    else if (keyword < KEY_IDLE_NUMBERS)
        command_yes_no(command, KEYWORDS[keyword]);
    else if (keyword < KEY_COLNAME)
        command_integer(command, KEYWORDS[keyword], -1, INT_MAX);
    else if (keyword == KEY_COLNAME)
        style_sheet_read_title(&dump->sheet, command, &dump->columns);
    else if (keyword == KEY_DELAY)
        dump->delay = command_integer(command, "the delay", 0, INT64_MAX);
    else if (keyword == KEY_ELEMENT)
        read_elements(session, command, dump);
    else if (keyword == KEY_EVERY)
        schedule_read(&dump->schedule, command, 1);
    else if (keyword == KEY_FORMAT)
        style_sheet_read_format(&dump->sheet, command, &dump->columns);
    else if (keyword == KEY_PAD)
        dump->pad = (int)command_integer(command, "the number of digits", 0, MAX_PAD);
    else if (keyword == KEY_REGION)
        output_set_text(&dump->region, command_accept(command, "none") ? NULL : command_word(command, "the region"));
    else if (keyword == KEY_SORT)
        read_sort(command, dump);
    else
        read_threshold(command, dump);
}

static void read_settings(const Session *session, Command *command, Dump *dump) {
    do
        read_setting(session, command, dump);
    while (command_has_more(command));
}

void dump_modify_command(Session *session, Command *command) {
    const char *id = command_word(command, "the ID");
    Dump scanned = {.style = DUMP_CUSTOM};
    read_settings(session, command, session->scanning ? &scanned : need_dump(session, command, id));
    free_dump(&scanned);
}

static OutFile *open_file(const Dump *dump, const char *path) {
    return outfile_open(path, dump->switches & DUMP_APPEND ? OUTFILE_APPEND : OUTFILE_CREATE);
}

static void prepare(const Session *session, Dump *dump) {
    Place outer = fail_set_place(dump->place);
    frame_check(session, dump);
    if (!dump->file && !strchr(dump->path, '*'))
        dump->file = open_file(dump, dump->path);
    fail_set_place(outer);
}

static void write_frame(const Session *session, Dump *dump) {
    int64_t step = session->system.step;
    if (step == dump->last_step || step < dump->delay)
        return;
    Place outer = fail_set_place(dump->place);
    char *name = outfile_name_at_step(dump->path, step, dump->pad);
    OutFile *file = dump->file ? dump->file : open_file(dump, name);
    dump->atoms = (dump->style == DUMP_DCD ? dcd_write : frame_write)(session, dump, file);
    dump->last_step = step;
    if (file != dump->file)
        outfile_close(file);
    memory_free(name);
    fail_set_place(outer);
}

void write_dump_command(Session *session, Command *command) {
    Dump dump = read_dump(session, command, true);
    if (command_accept(command, "modify"))
        read_settings(session, command, &dump);
    command_finish(command);
    if (!session->scanning) {
        prepare(session, &dump);
        write_frame(session, &dump);
    }
    free_dump(&dump);
}

void dumps_prepare(Session *session) {
    for (int k = 0; k < session->output->dump_count; k++)
        prepare(session, &session->output->dumps[k]);
}

void dumps_begin(Session *session) {
    for (int k = 0; k < session->output->dump_count; k++) {
        Dump *dump = &session->output->dumps[k];
        schedule_begin(&dump->schedule, session);
        if (schedule_take(&dump->schedule, session) || (dump->switches & DUMP_FIRST && dump->last_step < 0))
            write_frame(session, dump);
    }
}

int64_t dumps_act(Session *session, bool all) {
    int64_t next = SCHEDULE_NEVER;
    for (int k = 0; k < session->output->dump_count; k++) {
        Dump *dump = &session->output->dumps[k];
        if (schedule_take(&dump->schedule, session) || all)
            write_frame(session, dump);
        next = schedule_earlier(next, dump->schedule.next);
    }
    return next;
}

static void archive_threshold(Archive *archive, Threshold *threshold) {
    archive_text(archive, "attribute", &threshold->attribute);
    ARCHIVE_INTEGER(archive, "comparison", threshold->comparison, COMPARE_LESS, COMPARE_EITHER);
    archive_real(archive, "value", &threshold->value);
    if (!threshold->attribute)
        archive_fail(archive, "threshold");
}

static void archive_dump(Archive *archive, Dump *dump) {
    archive_text(archive, "id", &dump->id);
    archive_text(archive, "path", &dump->path);
    archive_text(archive, "region", &dump->region);
    archive_place(archive, "place", &dump->place);
    ARCHIVE_INTEGER(archive, "style", dump->style, DUMP_ATOM, DUMP_DCD);
    ARCHIVE_INTEGER(archive, "group", dump->group, 1, UINT32_MAX);
    schedule_archive(archive, &dump->schedule);
    word_list_archive(archive, "columns", &dump->columns);
    word_list_archive(archive, "elements", &dump->elements);
    style_sheet_archive(archive, &dump->sheet);
    ARCHIVE_LIST(archive, "threshold", dump->thresholds, dump->threshold_count, archive_threshold);
    ARCHIVE_INTEGER(archive, "switches", dump->switches, 0, UINT_MAX);
    ARCHIVE_INTEGER(archive, "sort", dump->sort, -INT_MAX, INT_MAX);
    ARCHIVE_INTEGER(archive, "pad", dump->pad, 0, MAX_PAD);
    ARCHIVE_ANY(archive, "delay", dump->delay);
    ARCHIVE_ANY(archive, "last_step", dump->last_step);
    ARCHIVE_INTEGER(archive, "atoms", dump->atoms, 0, INT64_MAX / 16);
    bool open = archive_integer(archive, "open", dump->file != NULL, 0, 1);
    if (!dump->id || !dump->path || dump->columns.count < (dump->style == DUMP_CFG ? DUMP_CFG_FIXED_COLUMNS : 1))
        archive_fail(archive, "dump");
    if (open && !dump->file) {
        dump->file = outfile_open(dump->path, OUTFILE_APPEND);
        if (dump->style == DUMP_DCD && dump->last_step >= 0)
            dcd_update_header(dump->file, dump->atoms, dump->last_step);
    }
}

void dumps_archive(Archive *archive, Output *output) {
    ARCHIVE_LIST(archive, "dump", output->dumps, output->dump_count, archive_dump);
}

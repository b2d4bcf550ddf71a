// The sections of a data file that have a row for each type: masses, coefficients and labels.
#include "src/commands/coefficients.h"
#include "src/commands/styles.h"
#include "src/data/data_file.h"

#include <string.h>

int data_read_atom_type(const DataFile *file, Command *row) {
    int type = rows_read_type(row, "atom", file->header.atom_types) + file->options.atom_type_offset;
    if (type > file->session->system.field.atom_types)
        command_fail(row, "the box has no atom type %d; make room with extra/atom/types in the first read_data", type);
    return type;
}

int data_read_term_type(const DataFile *file, Command *row) {
    const char *name = forcefield_term_name(file->kind);
    int type = rows_read_type(row, name, file->header.term_types[file->kind]);
    type += file->options.term_type_offset[file->kind];
    if (type > file->session->system.field.terms[file->kind].types)
        command_fail(row, "the box has no %s type %d; make room with extra/%s/types in the first read_data", name, type,
                     name);
    return type;
}

static void list_once(DataFile *file, const Command *row, size_t entry) {
    if (file->listed_types[entry])
        command_fail(row, "an earlier row has the same type");
    file->listed_types[entry] = true;
}

// Puts the type with its offset in place of the word that was just read.
static void replace_type(DataFile *file, Command *row, int type) {
    char *text = file->type_words[row->next - 2];
    snprintf(text, sizeof *file->type_words, "%d", type);
    row->words[row->next - 1] = text;
}

// Two styles may take equally many numbers, so only the comment on the section's name can tell them apart.
static void compare_styles(DataFile *file, const char *style) {
    const char *named = file->rows.style;
    if (style && *named && strncmp(named, style, strlen(style)) != 0 && strncmp(named, "hybrid", 6) != 0)
        log_warn("%s: the section is marked '%s', but the script's style is %s", file->rows.section, named, style);
    file->rows.style[0] = '\0';
}

static void read_mass(void *context, Command *row) {
    DataFile *file = context;
    rows_expect_columns(row, 2, "type mass");
    int type = data_read_atom_type(file, row);
    list_once(file, row, (size_t)(type - file->options.atom_type_offset));
    file->session->system.field.mass[type] = command_positive(row, "the mass");
}

static void read_pair(void *context, Command *row) {
    DataFile *file = context;
    bool two_types = strcmp(row->words[0], "PairIJ Coeffs") == 0;
    size_t types[2] = {0};
    for (int k = 0; k <= two_types; k++) {
        int type = data_read_atom_type(file, row);
        replace_type(file, row, type);
        types[k] = (size_t)(type - file->options.atom_type_offset);
    }
    size_t low = types[types[1] < types[0]], high = types[types[1] >= types[0]];
    list_once(file, row, two_types ? high * (high - 1) / 2 + low : high);
    PairStyle style = file->session->system.field.pair.style;
    compare_styles(file, style == PAIR_NONE ? NULL : pair_style_names[style]);
    row->next = 1;
    coefficients_pair_row(file->session, row, two_types);
}

static void read_term(void *context, Command *row) {
    DataFile *file = context;
    int type = data_read_term_type(file, row);
    replace_type(file, row, type);
    list_once(file, row, (size_t)(type - file->options.term_type_offset[file->kind]));
    const TermStyleRow *style = styles_find_term(file->kind, file->session->system.field.terms[file->kind].style);
    compare_styles(file, style ? style->name : NULL);
    row->next = 1;
    coefficients_term_row(file->session, row, file->kind);
}

// Reads the section if it is called `first` followed by `rest`.
static bool try_section(DataFile *file, const char *first, const char *rest, int64_t count, const char *counted,
                        void (*read)(void *context, Command *row)) {
    char name[ROWS_NAME_SIZE];
    snprintf(name, sizeof name, "%s%s", first, rest);
    if (strcmp(file->rows.section, name) != 0)
        return false;
    memory_free(file->listed_types);
    file->listed_types = NULL;
    MEMORY_NEW(file->listed_types, (size_t)count + 1);
    rows_read_section(&file->rows, count, counted, file->options.skip_coefficients && read != read_mass ? NULL : read,
                      file);
    return true;
}

bool data_read_type_section(DataFile *file) {
    for (int kind = 0; kind < TERM_KINDS; kind++) {
        char counted[ROWS_NAME_SIZE];
        snprintf(counted, sizeof counted, "%s types", forcefield_term_name(kind));
        int count = file->header.term_types[kind];
        file->kind = kind;
        if (try_section(file, rows_term_titles[kind], " Coeffs", count, counted, read_term) ||
            try_section(file, rows_term_titles[kind], " Type Labels", count, counted, NULL))
            return true;
    }
    int64_t types = file->header.atom_types;
    return try_section(file, "Masses", "", types, "atom types", read_mass) ||
           try_section(file, "Atom", " Type Labels", types, "atom types", NULL) ||
           try_section(file, "Pair", " Coeffs", types, "atom types", read_pair) ||
           try_section(file, "PairIJ", " Coeffs", types * (types + 1) / 2, "pairs of atom types", read_pair);
}

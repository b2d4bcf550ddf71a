// The scan's look at files: those that are read must exist, unless the script writes them first.
#include "src/script/scan_state.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

// Rank 0 opens the files, so its view counts. Returns errno, or 0.
static int access_fault(const char *path) {
    int fault = comm_rank() == 0 && access(path, R_OK) != 0 ? errno : 0;
    comm_broadcast(&fault, sizeof fault);
    return fault;
}

bool scan_file_exists(const char *path) {
    return access_fault(path) == 0;
}

// Two paths may lead to one file, so only the last part is compared.
static const char *last_part(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool scan_may_write(const Session *session, const char *path) {
    const Scan *scan = session->script->scan;
    if (!scan)
        return false;
    return name_set_find(&scan->written, last_part(path)) || (scan->writes_unnamed && !scan_file_exists(path));
}

bool scan_can_read(Session *session, const char *path) {
    return !session->script->scan || (!command_is_unknown(path) && !scan_may_write(session, path) &&
                                      (!scan_is_blind(session) || scan_file_exists(path)));
}

static void follow_input(Session *session, const Command *command, const char *path) {
    if (scan_is_blind(session) || strchr(path, '*') || !scan_can_read(session, path))
        return;
    int fault = access_fault(path);
    if (fault)
        scan_complain(session->script->scan, "%s: cannot open %.500s: %s", command->words[0], path, strerror(fault));
}

static void follow_output(Scan *scan, const char *path) {
    scan->writes_unnamed |= command_is_unknown(path) || strpbrk(path, "*%");
    name_set_add(&scan->written, last_part(path));
}

enum { AFTER_KEYWORD = -1 };

static const struct {
    const char *command;
    int word;
    bool writes;
} files[] = {{"read_data", 1, false},
             {"read_restart", 1, false},
             {"molecule", 2, false},
             {"write_data", 1, true},
             {"write_restart", 1, true},
             {"write_dump", 3, true},
             {"dump", 5, true},
             {"log", 1, true},
             {"restart", 2, true},
             {"restart", 3, true},
             {"fix", AFTER_KEYWORD, true},
             {"print", AFTER_KEYWORD, true}};

const char *scan_input_of(const Command *command) {
    for (size_t k = 0; k < sizeof files / sizeof *files; k++)
        if (!files[k].writes && files[k].word < command->count && strcmp(command->words[0], files[k].command) == 0)
            return command->words[files[k].word];
    return NULL;
}

void scan_follow_files(Session *session, const Command *command, bool failed) {
    if (!failed && scan_input_of(command))
        follow_input(session, command, scan_input_of(command));
    for (size_t k = 0; k < sizeof files / sizeof *files; k++) {
        if (!files[k].writes || strcmp(command->words[0], files[k].command) != 0)
            continue;
        for (int word = 1; word < command->count; word++) {
            const char *before = command->words[word - 1], *path = command->words[word];
            bool announced = word > 2 && (strcmp(before, "file") == 0 || strcmp(before, "append") == 0);
            if ((files[k].word == AFTER_KEYWORD ? announced : word == files[k].word) && strcmp(path, "none") != 0)
                follow_output(session->script->scan, path);
        }
    }
}

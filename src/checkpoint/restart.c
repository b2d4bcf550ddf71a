#include "src/checkpoint/restart.h"

#include "src/checkpoint/checkpoint.h"
#include "src/checkpoint/pieces.h"
#include "src/checkpoint/settings.h"
#include "src/output/compute.h"
#include "src/output/outfile.h"
#include "src/output/schedule.h"
#include "tasks/topology/topology.h"

#include <ctype.h>
#include <dirent.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    char *id, *style;
    int extra[3];
} Origins;

struct Restarts {
    Schedule schedule;
    char *names[2]; // the second is NULL unless two files take turns
    int turn;
    Place place;

    // What waits.
    Fix *fixes;
    int fix_count;
    Origins *origins;
    int origin_count;
    int64_t extras; // a bit for each of Atoms.extra that no compute has taken
};

Restarts *restarts_create(void) {
    return memory_allocate(1, sizeof(Restarts));
}

static void drop_waiting(Restarts *restarts) {
    for (int k = 0; k < restarts->origin_count; k++) {
        memory_free(restarts->origins[k].id);
        memory_free(restarts->origins[k].style);
    }
    memory_free(restarts->origins);
    memory_free(restarts->fixes);
    restarts->origins = NULL;
    restarts->fixes = NULL;
    restarts->origin_count = restarts->fix_count = 0;
    restarts->extras = 0;
}

void restarts_free(Restarts *restarts) {
    drop_waiting(restarts);
    schedule_free(&restarts->schedule);
    memory_free(restarts->names[0]);
    memory_free(restarts->names[1]);
    memory_free(restarts);
}

static void archive_origins(Archive *archive, Origins *origins) {
    archive_text(archive, "id", &origins->id);
    archive_text(archive, "style", &origins->style);
    archive_ints(archive, "extra", origins->extra, 3, 0, ATOMS_MAX_EXTRAS - 1);
    if (!origins->id || !origins->style)
        archive_fail(archive, "origins");
}

void restarts_archive(Archive *archive, Session *session) {
    Restarts *restarts = session->output->restarts;
    schedule_archive(archive, &restarts->schedule);
    archive_text(archive, "name", &restarts->names[0]);
    archive_text(archive, "second_name", &restarts->names[1]);
    ARCHIVE_INTEGER(archive, "turn", restarts->turn, 0, restarts->names[1] != NULL);
    archive_place(archive, "place", &restarts->place);
    ARCHIVE_LIST(archive, "fix", restarts->fixes, restarts->fix_count, settings_archive_fix);
    ARCHIVE_LIST(archive, "origins", restarts->origins, restarts->origin_count, archive_origins);
    ARCHIVE_INTEGER(archive, "extras", restarts->extras, 0, INT64_MAX);
}

bool restart_take_origins(Session *session, const char *id, const char *style, int origin[3]) {
    Restarts *restarts = session->output->restarts;
    for (int k = 0; k < restarts->origin_count; k++) {
        const Origins *origins = &restarts->origins[k];
        int64_t bits = 0;
        for (int axis = 0; axis < 3; axis++)
            bits |= INT64_C(1) << origins->extra[axis];
        if (!strcmp(origins->id, id) && !strcmp(origins->style, style) && (restarts->extras & bits) == bits) {
            restarts->extras &= ~bits;
            memcpy(origin, origins->extra, sizeof origins->extra);
            log_print("Compute %s goes on from its origins in the restart file\n", id);
            return true;
        }
    }
    return false;
}

static void give_state(Fix *fix, const Fix *old) {
    bool has_state = old->energy != 0;
    for (int k = 0; k < FIX_STATE_SIZE; k++)
        has_state = has_state || old->state[k] != 0;
    if (!has_state || strcmp(fix->id, old->id) != 0 || fix->style != old->style)
        return;
    if (fix->thermostat.chain != old->thermostat.chain || fix->barostat.chain != old->barostat.chain) {
        log_warn("Fix %s starts afresh: its chain has another length in the restart file", fix->id);
        return;
    }
    fix->energy = old->energy;
    memcpy(fix->state, old->state, sizeof fix->state);
    log_print("Fix %s goes on from its state in the restart file\n", fix->id);
}

static void give_states(Session *session) {
    const Restarts *restarts = session->output->restarts;
    for (int k = 0; k < session->system.fix_count; k++)
        for (int old = 0; old < restarts->fix_count; old++)
            give_state(&session->system.fixes[k], &restarts->fixes[old]);
}

void restarts_claim(Session *session) {
    give_states(session);
    for (int k = 0; k < ATOMS_MAX_EXTRAS; k++)
        if (session->output->restarts->extras >> k & 1)
            atoms_remove_extra(&session->system.atoms, k);
    drop_waiting(session->output->restarts);
}

void restart_write_head(Archive *archive, Session *session) {
    ARCHIVE_RECORD(archive, "system", settings_archive(archive, session));
    for (int k = 0; k < session->output->compute_count; k++) {
        const Compute *compute = &session->output->computes[k];
        if (!compute->style || !compute->style->has_origins)
            continue;
        Origins origins = {compute->id, (char *)compute->style->name, {0}};
        memcpy(origins.extra, compute->origin, sizeof origins.extra);
        ARCHIVE_RECORD(archive, "origins", archive_origins(archive, &origins));
    }
}

// LAMMPS writes a file for each processor in place of a %, and one called "base". Here that one holds everything.
static char *name_at_step(const char *pattern, int64_t step) {
    char *single = output_replace_mark(pattern, '%', "base"), *name = outfile_name_at_step(single, step, 0);
    memory_free(single);
    return name;
}

static void write_file(Session *session, const char *pattern) {
    char *name = name_at_step(pattern, session->system.step);
    Container *container = container_create(name);
    memory_free(name);
    Bytes head = {0};
    Archive *archive = archive_writer(&head);
    restart_write_head(archive, session);
    archive_free(archive);
    container_write(container, &head);
    bytes_free(&head);
    pieces_write(container, &session->system, (EngineState){0});
    container_close(container);
}

static bool accept_idle_keyword(Command *command) {
    if (!command_accept(command, "fileper") && !command_accept(command, "nfile"))
        return command_accept(command, "noinit");
    command_integer(command, "the number after fileper or nfile", 1, INT_MAX);
    return true;
}

static const char *read_name(Command *command) {
    const char *name = command_word(command, "the file");
    outfile_check(command, name);
    return name;
}

static void read_idle_keywords(Command *command) {
    while (accept_idle_keyword(command))
        continue;
    command_finish(command);
}

static void write_restart_command(Session *session, Command *command) {
    const char *name = read_name(command);
    read_idle_keywords(command);
    if (session->scanning)
        return;
    if (!session->system.has_box)
        command_fail(command, "the box is not defined yet");
    give_states(session);
    write_file(session, name);
}

static void restart_command(Session *session, Command *command) {
    Schedule schedule = {0};
    schedule_read(&schedule, command, 0);
    const char *names[2] = {NULL, NULL};
    if (command_has_more(command) || (!session->scanning && (schedule.every || schedule.variable)))
        names[0] = read_name(command);
    if (!accept_idle_keyword(command) && command_has_more(command))
        names[1] = read_name(command);
    read_idle_keywords(command);
    if (session->scanning) {
        schedule_free(&schedule);
        return;
    }
    Restarts *restarts = session->output->restarts;
    schedule_free(&restarts->schedule);
    restarts->schedule = schedule;
    restarts->turn = 0;
    restarts->place = command->place;
    output_set_text(&restarts->names[0], names[0]);
    output_set_text(&restarts->names[1], names[1]);
    if (names[0] && !names[1] && !strchr(names[0], '*')) {
        memory_free(restarts->names[0]);
        restarts->names[0] = output_replace_mark("?.*", '?', names[0]);
    }
}

void restarts_begin(Session *session) {
    Schedule *schedule = &session->output->restarts->schedule;
    schedule_begin(schedule, session);
    schedule_take(schedule, session);
}

int64_t restarts_act(Session *session) {
    Restarts *restarts = session->output->restarts;
    if (schedule_take(&restarts->schedule, session) && restarts->names[0]) {
        Place outer = fail_set_place(restarts->place);
        engine_observe(session->engine); // brings Fix.energy up to date
        write_file(session, restarts->names[restarts->turn]);
        restarts->turn = restarts->names[1] && !restarts->turn;
        fail_set_place(outer);
    }
    return restarts->schedule.next;
}

// The largest step that a file has in place of the *, or -1.
static int64_t find_latest(const char *pattern) {
    const char *star = strchr(pattern, '*'), *slash = memrchr(pattern, '/', (size_t)(star - pattern));
    const char *stem = slash ? slash + 1 : pattern;
    char *folder = memory_copy_text(pattern);
    folder[stem - pattern] = '\0';
    DIR *listing = opendir(slash ? folder : ".");
    memory_free(folder);
    int64_t latest = -1;
    size_t length = (size_t)(star - stem);
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        if (strncmp(entry->d_name, stem, length) != 0 || !isdigit((unsigned char)entry->d_name[length]))
            continue;
        char *end;
        int64_t step = strtoll(entry->d_name + length, &end, 10);
        if (!strcmp(end, star + 1) && step > latest)
            latest = step;
    }
    if (listing)
        closedir(listing);
    return latest;
}

static char *choose_file(const Command *command, const char *pattern) {
    char *single = output_replace_mark(pattern, '%', "base");
    int64_t step = comm_rank() == 0 && strchr(single, '*') ? find_latest(single) : 0;
    memory_free(single);
    comm_broadcast(&step, sizeof step);
    if (step < 0)
        command_fail(command, "no file matches %s", pattern);
    return name_at_step(pattern, step);
}

static void read_head(Session *session, const Bytes *head, const char *name) {
    System *system = &session->system;
    Restarts *restarts = session->output->restarts;
    system_free(system);
    system_init(system);
    drop_waiting(restarts);
    Archive *archive = archive_reader(head->data, head->size, name);
    ARCHIVE_RECORD(archive, "system", settings_archive(archive, session));
    ARCHIVE_LIST(archive, "origins", restarts->origins, restarts->origin_count, archive_origins);
    archive_free(archive);
    if (!system->has_box)
        fail_all("%s holds no system: it is the checkpoint of a job that had finished, or had no box yet", name);
    restarts->fixes = system->fixes;
    restarts->fix_count = system->fix_count;
    system->fixes = NULL;
    system->fix_count = 0;
    for (int k = 0; k < ATOMS_MAX_EXTRAS; k++)
        restarts->extras |= (int64_t)(system->atoms.extra[k] != NULL) << k;
}

static void read_restart_command(Session *session, Command *command) {
    const char *pattern = command_word(command, "the file");
    if (command_has_more(command))
        command_choice(command, "the keyword", CHOICES("remap", "noremap")); // no atom is lost either way
    command_finish(command);
    if (session->scanning)
        return;
    System *system = &session->system;
    if (system->has_box)
        command_fail(command, "the box is defined already; use `clear` first");
    char *name = choose_file(command, pattern);
    Bytes head = {0};
    Container *container = container_open(name, &head);
    read_head(session, &head, name);
    bytes_free(&head);
    pieces_read(container, system, NULL);
    container_close(container);
    rigid_find(system); // frees the atoms until a fix shake is defined again
    log_print("Read restart file %s: step %" PRId64 ", units %s\n  %" PRId64 " atoms\n", name, system->step,
              system->units->name, system->atom_total);
    for (int kind = 0; kind < TERM_KINDS; kind++)
        if (system->term_total[kind])
            log_print("  %" PRId64 " %ss\n", system->term_total[kind], forcefield_term_name(kind));
    memory_free(name);
}

const CommandRow checkpoint_commands[] = {{"write_restart", write_restart_command},
                                          {"read_restart", read_restart_command},
                                          {"restart", restart_command},
                                          {NULL, NULL}};

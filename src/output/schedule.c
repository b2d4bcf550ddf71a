#include "src/output/schedule.h"

#include "src/script/variable.h"

#include <inttypes.h>
#include <string.h>

int64_t schedule_multiple(int64_t every, int64_t step) {
    if (every <= 0)
        return SCHEDULE_NEVER;
    int64_t missing = step % every > 0 ? every - step % every : -(step % every);
    return step > SCHEDULE_NEVER - missing ? SCHEDULE_NEVER : step + missing;
}

void schedule_read(Schedule *schedule, Command *command, int64_t least) {
    bool by_variable = !strncmp(command_peek(command), "v_", 2);
    int64_t every = by_variable ? 0 : command_integer(command, "the interval", least, INT64_MAX / 4);
    schedule_free(schedule);
    schedule->every = every;
    if (by_variable)
        schedule->variable = memory_copy_text(command_word(command, "the interval") + 2);
}

void schedule_free(Schedule *schedule) {
    memory_free(schedule->variable);
    *schedule = (Schedule){0};
}

static int64_t ask_variable(const Schedule *schedule, Session *session) {
    double next = variable_number(session, schedule->variable);
    if (next >= 0x1p63)
        return SCHEDULE_NEVER;
    if (!(next >= 0) || (int64_t)next <= session->system.step)
        fail_all("Variable %s must give the next step with output, but gives %.15g at step %" PRId64,
                 schedule->variable, next, session->system.step);
    return (int64_t)next;
}

void schedule_begin(Schedule *schedule, Session *session) {
    schedule->next =
        schedule->variable ? ask_variable(schedule, session) : schedule_multiple(schedule->every, session->system.step);
}

bool schedule_take(Schedule *schedule, Session *session) {
    int64_t step = session->system.step;
    if (step < schedule->next || step == SCHEDULE_NEVER)
        return false;
    schedule->next =
        schedule->variable ? ask_variable(schedule, session) : schedule_multiple(schedule->every, step + 1);
    return true;
}

void schedule_archive(Archive *archive, Schedule *schedule) {
    ARCHIVE_INTEGER(archive, "every", schedule->every, 0, INT64_MAX);
    archive_text(archive, "every_variable", &schedule->variable);
    ARCHIVE_ANY(archive, "next_step", schedule->next);
}

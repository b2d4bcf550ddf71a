// The steps at which something is written: the multiples of a number, or those that a variable names one by one.
#pragma once

#include "src/checkpoint/archive.h"
#include "src/script/command.h"

#define SCHEDULE_NEVER INT64_MAX

typedef struct {
    int64_t every;  // 0 for never
    char *variable; // or NULL
    int64_t next;
} Schedule;

static inline int64_t schedule_earlier(int64_t a, int64_t b) {
    return a < b ? a : b;
}
// The least multiple of `every` that is not below `step`, or SCHEDULE_NEVER.
int64_t schedule_multiple(int64_t every, int64_t step);

// Reads N or v_name.
void schedule_read(Schedule *schedule, Command *command, int64_t least);
void schedule_free(Schedule *schedule);
// At the start of a run. A multiple may be due at once; a variable must name a later step.
void schedule_begin(Schedule *schedule, Session *session);
// Whether the current step is due. If so, it finds the next.
bool schedule_take(Schedule *schedule, Session *session);
void schedule_archive(Archive *archive, Schedule *schedule);

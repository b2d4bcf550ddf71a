// What the files of src/output share. Other modules use output.h.
#pragma once

#include "src/checkpoint/archive.h"
#include "src/output/output.h"

// The reasons for engine_request_pause.
enum { PAUSE_CHECKPOINT = 1, PAUSE_PROGRESS = 2 };

// The run or minimisation in progress, or else the last one.
typedef struct {
    RunPlan plan;
    int64_t first_step;
    bool minimizing;
    Place place;        // of the command
    int64_t clock_step; // where this process took the run up
    double clock_start, cpu_start;
    double earlier_seconds; // what the run took before it was resumed
} RunState;

struct Output {
    struct Thermo *thermo;
    struct Compute *computes;
    int compute_count;
    struct Writer *writers; // the fixes ave/time and print, in the script's order
    int writer_count;
    struct Dump *dumps;
    int dump_count;
    struct Restarts *restarts;

    RunState run;
    uint64_t configuration; // changes whenever a run moves the atoms, for values that are kept
    bool has_observation;
    int64_t observed_step;
    Observation observation; // the latest
};

// In a run, that of the current step. Fails between runs if the step is not the one that the last run ended at.
const Observation *output_observe(Session *session, const char *wanted_by);
// The wall time of the current run so far, by rank 0's clock. 0 between runs.
double output_run_seconds(const Session *session);

// Reading needs a fresh Output and a restored System, and opens the files again.
void output_archive(Session *session, Archive *archive);
// Finishes the run that output_archive restored. `saved` is as in RunRequest.
void output_resume_run(Session *session, const double *saved, size_t saved_count);

// Fails unless `id` has only letters, digits and underscores.
const char *output_read_id(Command *command, const char *what);
void output_set_text(char **text, const char *value);
// `name` with `text` in place of its first `mark`, if it has one. The caller frees it.
char *output_replace_mark(const char *name, char mark, const char *text);

// Closes the gap that items[index] leaves.
#define OUTPUT_REMOVE(items, count, index)                                                                             \
    memmove(&(items)[index], &(items)[(index) + 1], (size_t)(--(count) - (index)) * sizeof *(items))

// A checkpoint is a restart file whose head also has the record "job": who wrote it, the lengths of the open files, and
// the state of the interpreter, the builder and the output.
#include "src/checkpoint/checkpoint.h"

#include "src/build/build.h"
#include "src/checkpoint/pieces.h"
#include "src/checkpoint/restart.h"
#include "src/checkpoint/rollback.h"
#include "src/checkpoint/settings.h"
#include "src/output/alarm.h"
#include "src/output/journal.h"
#include "src/output/outfile.h"
#include "src/output/state.h"
#include "src/script/script.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

enum { DEFAULT_SECONDS = 900, GRACE_SECONDS = 3 };
enum {
    LAUNCH_RANKS,
    LAUNCH_THREADS,
    LAUNCH_TEAM,
    LAUNCH_BLOCKS,
    LAUNCH_SIMD,
    LAUNCH_METHOD,
    LAUNCH_SEED,
    LAUNCH_NOISE,
    LAUNCH_SIZE
};

static const int SIGNALS[] = {SIGTERM, SIGINT, SIGUSR1};
static atomic_int caught; // the signal
static atomic_bool due;

// What a head says about its job.
typedef struct {
    uint64_t fingerprint;
    uint64_t serial; // of the journal that goes with it
    bool finished, running;
    int64_t launch[LAUNCH_SIZE];
} Job;

struct Checkpoint {
    char *path, *journal;
    double every;
    bool asked_for; // by a flag, or else a file of this job is there now
    bool stopped;
    double signal_time; // when a minimisation noticed a signal
    Job job;
    Alarm alarm;
    Container *source; // to resume from
    Bytes head;
};

static void catch_signal(int number) {
    if (atomic_exchange(&caught, number) == SIGINT && number == SIGINT) { // a second Ctrl-C does not wait
        signal(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
    engine_request_pause(PAUSE_CHECKPOINT);
}

static void handle_signals(void (*handler)(int)) {
    struct sigaction action = {.sa_flags = SA_RESTART};
    action.sa_handler = handler;
    for (size_t k = 0; k < sizeof SIGNALS / sizeof *SIGNALS; k++)
        sigaction(SIGNALS[k], &action, NULL);
}

static void become_due(void) {
    due = true;
    engine_request_pause(PAUSE_CHECKPOINT);
}

static void wait_again(Checkpoint *checkpoint) {
    due = false;
    if (comm_rank() == 0)
        alarm_set(&checkpoint->alarm, checkpoint->every, become_due);
}

static void start_journal(const Checkpoint *checkpoint, bool keep) {
    if (comm_rank() == 0)
        journal_start(checkpoint->journal, checkpoint->job.serial, keep);
}

static void archive_job(Archive *archive, Job *job) {
    ARCHIVE_ANY(archive, "fingerprint", job->fingerprint);
    ARCHIVE_ANY(archive, "serial", job->serial);
    ARCHIVE_FLAG(archive, "finished", job->finished);
    ARCHIVE_FLAG(archive, "running", job->running);
    archive_integers(archive, "launch", job->launch, LAUNCH_SIZE);
}

static Job open_source(Checkpoint *checkpoint) {
    checkpoint->source = container_open(checkpoint->path, &checkpoint->head);
    Archive *archive = archive_reader(checkpoint->head.data, checkpoint->head.size, checkpoint->path);
    if (!archive_enter(archive, "job"))
        fail_all("Cannot resume from %s: it is a restart file, for read_restart, and not a checkpoint",
                 checkpoint->path);
    Job job = {0};
    archive_job(archive, &job);
    archive_free(archive);
    return job;
}

static void close_source(Checkpoint *checkpoint) {
    container_close(checkpoint->source);
    checkpoint->source = NULL;
    bytes_free(&checkpoint->head);
}

// A fresh start overwrites the files that this script's old checkpoint stands on, so a later -resume must not find it.
// Any other file is left alone.
static void retire_old(Checkpoint *checkpoint) {
    FailTrap trap, *outer = fail_set_trap(&trap);
    if (!setjmp(trap.jump)) {
        Job old = open_source(checkpoint);
        char *kept = output_replace_mark("*.old", '*', checkpoint->path);
        if (old.fingerprint == checkpoint->job.fingerprint && comm_rank() == 0) {
            if (old.finished)
                unlink(checkpoint->path);
            else if (rename(checkpoint->path, kept) == 0)
                log_warn("Starting afresh, since there is no -resume; this script's checkpoint is now %s", kept);
            unlink(checkpoint->journal);
        }
        memory_free(kept);
    }
    fail_set_trap(outer);
    close_source(checkpoint);
}

static void take_up(Checkpoint *checkpoint) {
    Job job = open_source(checkpoint);
    if (job.fingerprint != checkpoint->job.fingerprint)
        fail_all("Cannot resume from %s: it is the checkpoint of a different script, or of other -var values or "
                 "included files; remove it to start afresh",
                 checkpoint->path);
    checkpoint->job = job;
}

Checkpoint *checkpoint_create(const CheckpointOptions *options) {
    Checkpoint *checkpoint = memory_allocate(1, sizeof *checkpoint);
    checkpoint->path = memory_copy_text(options->path ? options->path : "irbe.cpt");
    checkpoint->journal = output_replace_mark("*.journal", '*', checkpoint->path);
    checkpoint->every = options->every > 0 ? options->every : DEFAULT_SECONDS;
    checkpoint->asked_for = options->path || options->every > 0 || options->resume;
    checkpoint->job.fingerprint = checkpoint->job.serial = options->fingerprint;
    handle_signals(catch_signal);
    int fault = checkpoint->asked_for ? outfile_fault(checkpoint->path, OUTFILE_REPLACE) : 0;
    if (fault)
        fail_all("Cannot write the checkpoint %s: %s", checkpoint->path, strerror(fault));
    bool exists = comm_rank() == 0 && access(checkpoint->path, F_OK) == 0;
    comm_broadcast(&exists, sizeof exists);
    if (exists)
        (options->resume ? take_up : retire_old)(checkpoint);
    if (checkpoint->asked_for && !checkpoint->source)
        start_journal(checkpoint, options->resume);
    if (options->resume && !exists)
        rollback_apply(NULL);
    wait_again(checkpoint);
    return checkpoint;
}

void checkpoint_free(Checkpoint *checkpoint) {
    if (!checkpoint)
        return;
    alarm_cancel(&checkpoint->alarm);
    journal_stop();
    close_source(checkpoint);
    memory_free(checkpoint->path);
    memory_free(checkpoint->journal);
    memory_free(checkpoint);
}

bool checkpoint_is_resuming(const Checkpoint *checkpoint) {
    return checkpoint && checkpoint->source;
}

bool checkpoint_stopped(const Checkpoint *checkpoint) {
    return checkpoint && checkpoint->stopped;
}

// All that a trajectory depends on, beside the script.
static void describe_launch(const Session *session, int64_t launch[LAUNCH_SIZE]) {
    const EngineOptions *options = &session->engine_options;
    launch[LAUNCH_RANKS] = 1;
    launch[LAUNCH_THREADS] = (int64_t)graph_workers() * graph_team();
    comm_sum_integers(launch, 2);
    launch[LAUNCH_TEAM] = graph_team();
    launch[LAUNCH_BLOCKS] = options->blocks;
    launch[LAUNCH_SIMD] = options->simd;
    launch[LAUNCH_METHOD] = options->method;
    launch[LAUNCH_SEED] = (int64_t)options->seed;
    memcpy(&launch[LAUNCH_NOISE], &options->noise_budget, sizeof(double));
    comm_broadcast(launch, LAUNCH_SIZE * sizeof *launch);
}

static void archive_modules(Archive *archive, Session *session) {
    ARCHIVE_RECORD(archive, "script", script_archive(session, archive));
    ARCHIVE_RECORD(archive, "builder", builder_archive(session->builder, archive));
    ARCHIVE_RECORD(archive, "output", output_archive(session, archive));
}

static void save(Session *session) {
    Checkpoint *checkpoint = session->checkpoint;
    Job *job = &checkpoint->job;
    job->serial++;
    job->running = session->engine != NULL;
    describe_launch(session, job->launch);
    Bytes head = {0};
    Archive *archive = archive_writer(&head);
    if (!job->finished)
        restart_write_head(archive, session);
    archive_enter(archive, "job");
    archive_job(archive, job);
    rollback_record(archive);
    if (!job->finished)
        archive_modules(archive, session);
    archive_leave(archive);
    archive_free(archive);
    Container *container = container_create(checkpoint->path);
    container_write(container, &head);
    bytes_free(&head);
    EngineState engine = {0};
    if (job->running)
        engine.values = engine_save(session->engine, &engine.count);
    if (!job->finished)
        pieces_write(container, &session->system, engine);
    memory_free(engine.values);
    container_close(container);
    checkpoint->asked_for = true;
    start_journal(checkpoint, false);
}

// The log is left as an unbroken run would have it.
#define ON_SCREEN(call)                                                                                                \
    do {                                                                                                               \
        FILE *log_ = log_file();                                                                                       \
        log_set_file(NULL);                                                                                            \
        call;                                                                                                          \
        log_set_file(log_);                                                                                            \
    } while (0)

void checkpoint_resume(Session *session) {
    Checkpoint *checkpoint = session->checkpoint;
    if (!checkpoint_is_resuming(checkpoint))
        return;
    if (checkpoint->job.finished) {
        log_print("The job has finished already, as %s records; remove that file to run it again\n", checkpoint->path);
        checkpoint->stopped = true;
        return;
    }
    int64_t launch[LAUNCH_SIZE];
    describe_launch(session, launch);
    bool same = !memcmp(launch, checkpoint->job.launch, sizeof launch);
    EngineState engine = {0};
    Archive *archive = archive_reader(checkpoint->head.data, checkpoint->head.size, checkpoint->path);
    ARCHIVE_RECORD(archive, "system", settings_archive(archive, session));
    pieces_read(checkpoint->source, &session->system, same ? &engine : NULL);
    archive_enter(archive, "job");
    start_journal(checkpoint, true);
    rollback_apply(archive);
    archive_modules(archive, session);
    archive_free(archive);
    close_source(checkpoint);
    ON_SCREEN(log_print("Resuming from %s at step %" PRId64 "\n", checkpoint->path, session->system.step));
    if (!same)
        log_warn("The ranks, threads, kernel set or flags differ from the checkpoint's, so the trajectory will not be "
                 "bit for bit that of an unbroken run");
    wait_again(checkpoint);
    if (checkpoint->job.running)
        output_resume_run(session, engine.values, engine.count);
    memory_free(engine.values);
}

void checkpoint_remind(const Checkpoint *checkpoint) {
    if (checkpoint && (caught || due))
        engine_request_pause(PAUSE_CHECKPOINT);
}

static const char *signal_name(int64_t number) {
    return number == SIGTERM ? "SIGTERM" : number == SIGINT ? "SIGINT" : "SIGUSR1";
}

void checkpoint_poll(Session *session) {
    Checkpoint *checkpoint = session->checkpoint;
    if (!checkpoint || checkpoint->stopped)
        return;
    int64_t wishes[2] = {caught, due};
    comm_max_integers(wishes, 2);
    if (!wishes[0] && !wishes[1])
        return;
    // A job that never asked for checkpoints may well run in a folder that cannot be written.
    int fault = wishes[0] || checkpoint->asked_for ? 0 : outfile_fault(checkpoint->path, OUTFILE_REPLACE);
    if (fault) {
        log_warn("Going on without checkpoints: cannot write %s: %s", checkpoint->path, strerror(fault));
        due = false;
        return;
    }
    save(session);
    wait_again(checkpoint);
    checkpoint->stopped = wishes[0];
    if (checkpoint->stopped)
        log_print("Stopped by %s at step %" PRId64 ", and saved in %s; run again with -resume to go on\n",
                  signal_name(wishes[0]), session->system.step, checkpoint->path);
}

bool checkpoint_abandons(Session *session) {
    Checkpoint *checkpoint = session->checkpoint;
    if (!checkpoint)
        return false;
    if (caught && checkpoint->signal_time == 0)
        checkpoint->signal_time = comm_clock();
    int64_t number =
        checkpoint->signal_time != 0 && comm_clock() - checkpoint->signal_time > GRACE_SECONDS ? caught : 0;
    comm_max_integers(&number, 1);
    checkpoint->stopped = number;
    if (checkpoint->stopped)
        log_print(
            "Stopped by %s in a minimization, which cannot be saved; -resume goes on from the last checkpoint, or "
            "from the start if there is none\n",
            signal_name(number));
    return checkpoint->stopped;
}

void checkpoint_finish(Session *session) {
    Checkpoint *checkpoint = session->checkpoint;
    if (!checkpoint || checkpoint->stopped || !checkpoint->asked_for)
        return;
    checkpoint->job.finished = true;
    save(session);
    journal_stop();
}

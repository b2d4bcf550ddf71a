// Restart files, which hold a System, and checkpoints, which hold a whole job. Every call is collective.
//
//     session->checkpoint = checkpoint_create(&options)    before any output file is opened, the log included
//     checkpoint_resume(session)                           after the scan and graph_start, before the first command
//     checkpoint_poll(session)                             between commands
//     checkpoint_finish(session)                           when the script ends or quits
//
// Once checkpoint_stopped is true, the interpreter runs no further command, and the program exits with status 0.
//
// A checkpoint holds the state of the other modules through two functions of theirs, written with archive.h:
//     void script_archive(Session *, Archive *)     where the next command comes from, variables, settings, the log
//     void builder_archive(Builder *, Archive *)    the lattice, regions and molecule templates
// Output files must be opened with src/output/outfile.h, so that a resumed job can cut them back.
#pragma once

#include "src/script/command.h"

typedef struct Checkpoint Checkpoint;

typedef struct {
    const char *path;     // -checkpoint; NULL for the default
    double every;         // -checkpoint-every, in seconds; 0 for the default
    bool resume;          // -resume
    uint64_t fingerprint; // of the script's text and the -var values
} CheckpointOptions;

// write_restart, read_restart and restart.
extern const CommandRow checkpoint_commands[];

// Catches SIGTERM, SIGINT and SIGUSR1. With `resume`, it checks the checkpoint and refuses that of a different script.
// Not for -check: session->checkpoint may be NULL, and the calls below then do nothing.
Checkpoint *checkpoint_create(const CheckpointOptions *options);
void checkpoint_free(Checkpoint *checkpoint);
// Whether there is a checkpoint to go on from. If so, the log must be opened with OUTFILE_APPEND.
bool checkpoint_is_resuming(const Checkpoint *checkpoint);

// Restores a fresh session from the checkpoint, if there is one, cuts the job's files back, and finishes the run that
// it was in.
void checkpoint_resume(Session *session);
// Saves the job if that is due, or if a signal has come.
void checkpoint_poll(Session *session);
// After engine_begin: asks for a pause if a save is wanted already. At a pause, checkpoint_poll saves the run.
void checkpoint_remind(const Checkpoint *checkpoint);
// In work that cannot be saved. A few seconds after a signal, it stops the job without saving it and returns true.
bool checkpoint_abandons(Session *session);
// A signal has ended the job, or it had finished before it was resumed.
bool checkpoint_stopped(const Checkpoint *checkpoint);
// Records that the job is done, so that -resume does not run it again. Does nothing if it was stopped.
void checkpoint_finish(Session *session);

// Restart files: the commands write_restart, read_restart and restart, for the run loop and for checkpoints.
//
// As in LAMMPS, read_restart defines no fix and no compute. Their state waits, until the next run, for one with the
// same ID and style.
#pragma once

#include "src/checkpoint/archive.h"
#include "src/session.h"

typedef struct Restarts Restarts;

Restarts *restarts_create(void);
void restarts_free(Restarts *restarts);
void restarts_archive(Archive *archive, Session *session);

// Before a run is set up: gives the fixes the state that waits for them, and drops the rest.
void restarts_claim(Session *session);
// At a run's first step, which writes no file.
void restarts_begin(Session *session);
// Writes a file if one is due. Returns the next step with one.
int64_t restarts_act(Session *session);

// If a compute's origins wait, gives their indices in Atoms.extra.
bool restart_take_origins(Session *session, const char *id, const char *style, int origin[3]);
// Writes the records of a container's head that read_restart needs.
void restart_write_head(Archive *archive, Session *session);

// The timeline of tasks. It keeps the last whole steps that fit a fixed number of spans, and writes one file for all
// ranks on rank 0's clock: Paje if the name ends in ".paje", and Chrome's trace JSON otherwise.
#pragma once

// A worker's lane is its number. Messages in flight have lanes of their own.
enum { TRACE_MESSAGE_LANE = 100, TRACE_MESSAGE_LANES = 64 };

// Collective. Opens the file at once, so that a bad name does not wait for the end of the run.
void trace_start(const char *path);
// From any thread. Times are comm_clock's, and `name` must last. Does nothing unless the trace has started.
void trace_add(const char *name, int lane, double start, double end);
// Collective.
void trace_stop(void);

// Whole runs for tests: build/irbe on a script, in a temporary folder that is removed when the test's process ends.
//
//     const char *folder = run_folder();
//     Run run = run_script(folder, SYSTEM_MELT "fix 1 all nve\nrun 10\n", (RunOptions){.ranks = 2});
//     Table thermo = table_thermo(run.output);
//
// Texts and tables that these helpers return last until the process ends.
#pragma once

#include "runtime/log.h"

#include <stdbool.h>
#include <sys/types.h>

typedef struct {
    const char *flags;   // separated by spaces; NULL for none
    const char *through; // a command that starts the program on each rank, such as "env NAME=value"; NULL for none
    int ranks;           // 0 runs without mpirun
    bool may_fail;       // otherwise a non-zero exit fails the test, and shows the output
} RunOptions;

typedef struct {
    int status;         // the exit status, or 128 + the signal
    const char *output; // stdout and stderr
} Run;

const char *run_folder(void);
void run_write_file(const char *folder, const char *name, const char *text);
// With a 0 after the last byte. `size` may be NULL. Fails the test if the file is missing.
const char *run_read_file(const char *folder, const char *name, size_t *size);
bool run_has_file(const char *folder, const char *name);
const char *run_format(const char *format, ...) PRINTF_LIKE(1);
// Takes a block from malloc, and keeps it until the process ends.
void *run_keep(void *block);

// Writes the script as in.test and runs it, with the log in log.irbe. A run that hangs is ended after two minutes.
Run run_script(const char *folder, const char *script, RunOptions options);
// The two halves of run_script, for tests that send signals.
pid_t run_start(const char *folder, const char *script, RunOptions options);
Run run_wait(const char *folder, pid_t process);
// Runs another program of the build, such as a probe.
Run run_program(const char *folder, const char *program, RunOptions options);
// Runs a line of sh, with the tools of the repository first in its PATH.
Run run_shell(const char *folder, const char *line);

// Fails the test unless the script exits non-zero, without a crash, with an ERROR line that holds `cause`.
Run run_expect_error(const char *folder, const char *script, RunOptions options, const char *cause);

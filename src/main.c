// irbe: scan the script, and then run it.
#include "src/options.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void open_screen(const char *path, bool append) {
    if (!path || comm_rank() != 0)
        return;
    FILE *screen = NULL;
    if (strcmp(path, "none") != 0 && !(screen = fopen(path, append ? "a" : "w")))
        fail_here("Cannot open %s for the screen output: %s", path, strerror(errno));
    log_set_screen(screen);
}

static void print_banner(const Options *options) {
    log_print("irbe %s, with %s kernels on %d MPI rank%s\n", IRBE_VERSION, simd_level_name(options->engine.simd),
              comm_size(), comm_size() == 1 ? "" : "s");
    if (options->has_accelerator_flags)
        log_print("Notice: -sf, -pk and -k are ignored; irbe chooses its own kernels and threads\n");
}

static int report_scan(const ScanResult *scan, bool checking) {
    script_report(scan);
    if (scan->errors)
        log_print("The script has %d problem%s, so no step was run\n", scan->errors, scan->errors == 1 ? "" : "s");
    else if (!scan->commands)
        log_warn("The script holds no command");
    else if (checking)
        log_print("The check found no problem\n");
    return scan->errors ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int run_job(Session *session) {
    double start = comm_clock();
    graph_start(&session->graph_options);
    checkpoint_resume(session);
    int status = script_run(session);
    fail_set_place((Place){0});
    checkpoint_finish(session);
    graph_stop();
    long seconds = (long)(comm_clock() - start);
    if (!checkpoint_stopped(session->checkpoint))
        log_print("Total wall time: %ld:%02ld:%02ld\n", seconds / 3600, seconds / 60 % 60, seconds % 60);
    return status;
}

static int run_script(Options *options) {
    bool checking = options->action == ACTION_CHECK;
    Session session = {.engine_options = options->engine, .graph_options = options->graph};
    open_screen(options->screen, options->checkpoint.resume);
    if (!options->script.path && comm_rank() == 0 && isatty(STDIN_FILENO))
        fputs("Reading the script from the terminal; end it with Ctrl-D, or see -help\n", stderr);
    session_init(&session);
    script_open(&session, &options->script);

    // Whether the log is kept depends on the checkpoint, which is checked against the scan's fingerprint.
    ScanResult scan = script_scan(&session, checking ? SCAN_BUILD : SCAN_WORDS);
    options->checkpoint.fingerprint = scan.fingerprint;
    if (!checking && !scan.errors)
        session.checkpoint = checkpoint_create(&options->checkpoint);
    bool resuming = session.checkpoint ? checkpoint_is_resuming(session.checkpoint) : options->checkpoint.resume;
    script_open_log(&session, options->log, resuming);
    print_banner(options);
    int status = report_scan(&scan, checking);
    bytes_free(&scan.messages);
    if (session.checkpoint)
        status = run_job(&session);

    session_free(&session);
    script_close(&session);
    checkpoint_free(session.checkpoint);
    return status;
}

int main(int argc, char **argv) {
    comm_start(&argc, &argv);
    Options options = options_parse(argc, argv);
    int status = EXIT_SUCCESS;
    if (options.action == ACTION_HELP)
        options_print_help();
    else if (options.action == ACTION_VERSION)
        log_print("irbe %s\n", IRBE_VERSION);
    else if (options.action == ACTION_PLACEMENT)
        graph_print_placement(&options.graph);
    else
        status = run_script(&options);
    options_free(&options);
    comm_stop();
    return status;
}

#include "runtime/fail.h"

#include "runtime/comm_private.h"

#include <search.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MESSAGE_SIZE = sizeof(((FailTrap *)NULL)->message), LONGEST_PLACE = 400 };
enum { LAST_RESORT_SECONDS = 20, SILENT_SECONDS = 10 };
static const double MEETING_SECONDS = 3, CLAIM_SECONDS = 0.1;

static Place current_place;
static _Thread_local FailTrap *current_trap;

Place fail_set_place(Place place) {
    Place previous = current_place;
    current_place = place;
    return previous;
}

Place fail_place(void) {
    return current_place;
}

static int compare_names(const void *a, const void *b) {
    return strcmp(a, b);
}

const char *fail_keep_name(const char *name) {
    static void *tree;
    char **kept = tfind(name, &tree, compare_names);
    if (!kept)
        kept = tsearch(memory_copy_text(name), &tree, compare_names);
    return kept ? *kept : "?";
}

FailTrap *fail_set_trap(FailTrap *trap) {
    FailTrap *previous = current_trap;
    current_trap = trap;
    return previous;
}

// A cause that is too long is cut, so that the place always fits.
static void compose(char *message, const char *format, va_list arguments) {
    char place[LONGEST_PLACE + 32] = "";
    if (current_place.file) {
        size_t length = strlen(current_place.file);
        const char *tail = current_place.file + (length > LONGEST_PLACE ? length - LONGEST_PLACE : 0);
        snprintf(place, sizeof place, " (%s:%ld)", tail, current_place.line);
    }
    vsnprintf(message, MESSAGE_SIZE - strlen(place), format, arguments);
    memcpy(message + strlen(message), place, strlen(place) + 1);
}

static void spring_trap(const char *message) {
    if (!current_trap)
        return;
    memcpy(current_trap->message, message, strlen(message) + 1);
    longjmp(current_trap->jump, 1);
}

// Only the first thread to fail returns. From then on, an alarm ends the process if anything blocks.
static void begin_ending(void) {
    static atomic_flag ending = ATOMIC_FLAG_INIT;
    if (atomic_flag_test_and_set(&ending))
        for (;;)
            pause();
    signal(SIGPIPE, SIG_IGN);
    signal(SIGALRM, SIG_DFL);
    alarm(LAST_RESORT_SECONDS);
}

// Skips the exit handlers, because workers may still be running.
static _Noreturn void leave(void) {
    fflush(NULL);
    _exit(EXIT_FAILURE);
}

static bool all_ranks_meet(void) {
    MPI_Request request;
    MPI_Ibarrier(comm_alarm_channel(), &request);
    int done = 0;
    for (double end = comm_clock() + MEETING_SECONDS; !done && comm_clock() < end; usleep(200))
        MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    return done;
}

static bool hear_claim(int below_rank, double seconds) {
    for (double end = comm_clock() + seconds; comm_clock() < end; usleep(200)) {
        int found = 0;
        MPI_Status status;
        MPI_Iprobe(MPI_ANY_SOURCE, 0, comm_alarm_channel(), &found, &status);
        if (!found)
            continue;
        MPI_Recv(NULL, 0, MPI_BYTE, status.MPI_SOURCE, 0, comm_alarm_channel(), MPI_STATUS_IGNORE);
        if (status.MPI_SOURCE < below_rank)
            return true;
    }
    return false;
}

// Ranks that fail together agree on one speaker, with no help from the others: the first to claim, or the lowest of
// those whose claims cross. Higher ranks listen for longer first, so that few claim when thousands fail.
static bool claim_the_word(void) {
    int digits = 32 - __builtin_clz((unsigned)comm_rank() + 1);
    if (hear_claim(comm_size(), 0.01 * digits))
        return false;
    for (int rank = 0; rank < comm_size(); rank++) {
        if (rank == comm_rank())
            continue;
        MPI_Request request;
        MPI_Isend(NULL, 0, MPI_BYTE, rank, 0, comm_alarm_channel(), &request);
        MPI_Request_free(&request);
    }
    return !hear_claim(comm_rank(), CLAIM_SECONDS);
}

static _Noreturn void end_job(const char *message, bool everywhere) {
    begin_ending();
    bool has_mpi = comm_uses_mpi() && comm_lock_within(1);
    if (!has_mpi) {
        log_error(message);
        leave();
    }
    if (comm_size() == 1 || (everywhere && all_ranks_meet())) {
        if (comm_rank() == 0)
            log_error(message);
        fflush(NULL);
        MPI_Finalize();
        leave();
    }
    fflush(NULL);
    if (!claim_the_word())
        for (double end = comm_clock() + SILENT_SECONDS; comm_clock() < end;)
            hear_claim(0, CLAIM_SECONDS);
    log_error(message);
    usleep(20000); // for the launcher to pass the line on
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    leave();
}

void fail_all(const char *format, ...) {
    char message[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    compose(message, format, arguments);
    va_end(arguments);
    spring_trap(message);
    end_job(message, true);
}

void fail_here(const char *format, ...) {
    char message[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    compose(message, format, arguments);
    va_end(arguments);
    if (comm_size() == 1)
        spring_trap(message);
    end_job(message, false);
}

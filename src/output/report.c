#include "src/output/report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { DAY = 24 * 3600 };

void report_memory(void) {
    double mean = (double)memory_peak() / (1 << 20), extremes[2] = {-mean, mean};
    comm_sum(&mean, 1);
    comm_max(extremes, 2);
    log_print("Per MPI rank memory allocation (min/avg/max) = %.4g | %.4g | %.4g Mbytes\n", -extremes[0],
              mean / comm_size(), extremes[1]);
}

double report_cpu_seconds(void) {
    struct timespec used = {0};
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

// In ns, or in tau for lj units.
static double time_per_day(const System *system, double steps_per_second) {
    double unit = system->units->style == UNITS_LJ ? 1 : 1000 * system->units->picosecond;
    return steps_per_second * DAY * system->timestep / unit;
}

static void report_performance(const System *system, double rate) {
    double daily = time_per_day(system, rate);
    if (system->units->style == UNITS_LJ)
        log_print("Performance: %.3f tau/day, %.3f timesteps/s\n", daily, rate);
    else
        log_print("Performance: %.3f ns/day, %.3f hours/ns, %.3f timesteps/s\n", daily, 24 / daily, rate);
}

void report_loop(Session *session, double seconds) {
    const RunState *run = &session->output->run;
    const System *system = &session->system;
    int threads = graph_workers() * graph_team();
    double elapsed = comm_clock() - run->clock_start;
    double sums[2] = {threads, elapsed > 0 ? (report_cpu_seconds() - run->cpu_start) / elapsed : 0};
    comm_sum(sums, 2);
    int64_t steps = system->step - run->first_step;
    log_print("Loop time of %g on %.0f procs for %" PRId64 " steps with %" PRId64 " atoms\n\n", seconds, sums[0], steps,
              system->atom_total);
    if (run->plan.brief)
        return;
    if (!run->minimizing && steps > 0 && seconds > 0)
        report_performance(system, (double)steps / seconds);
    log_print("%.1f%% CPU use with %d MPI tasks x %d OpenMP threads\n", 100 * sums[1] / comm_size(), comm_size(),
              threads);
    if (run->clock_step != run->first_step)
        log_print("Resumed from a checkpoint at step %" PRId64 "; the timings below start there\n", run->clock_step);
    log_print("\n");
}

void report_minimization(const MinimizeResult *result) {
    log_print("Minimization stats:\n  Stopping criterion = %s\n", result->criterion);
    log_print("  Energy initial, next-to-last, final = \n    %18.15g %18.15g %18.15g\n", result->initial_energy,
              result->previous_energy, result->final_energy);
    log_print("  Force two-norm initial, final = %.8g %.8g\n", result->initial_norm, result->final_norm);
    log_print("  Force max component initial, final = %.8g %.8g\n", result->initial_max, result->final_max);
    log_print("  Final line search alpha, max atom move = %.8g %.8g\n", result->alpha, result->last_move);
    log_print("  Iterations, force evaluations = %" PRId64 " %" PRId64 "\n\n", result->iterations, result->evaluations);
}

bool report_is_on_terminal(void) {
    const char *kind = getenv("TERM");
    if (comm_rank() != 0 || !log_screen() || !isatty(fileno(log_screen())) || (kind && !strcmp(kind, "dumb")))
        return false;
    if (!getenv("OMPI_COMM_WORLD_SIZE"))
        return true;
    // mpirun gives each rank a terminal of its own, even when its own output goes to a file.
    char link[64], target[64] = "";
    snprintf(link, sizeof link, "/proc/%ld/fd/1", (long)getppid());
    return readlink(link, target, sizeof target - 1) > 0 &&
           (!strncmp(target, "/dev/pts/", 9) || !strncmp(target, "/dev/tty", 8));
}

void report_progress(const Session *session) {
    const RunState *run = &session->output->run;
    const System *system = &session->system;
    if (system->step == run->clock_step || system->step == run->plan.last_step)
        return;
    double rate = (double)(system->step - run->clock_step) / (comm_clock() - run->clock_start);
    double share = (double)(system->step - run->first_step) / (double)(run->plan.last_step - run->first_step);
    double seconds = (double)(run->plan.last_step - system->step) / rate + 0.5;
    int64_t left = seconds < 1e15 ? (int64_t)seconds : (int64_t)1e15;
    fprintf(log_screen(), "Step %" PRId64 " of %" PRId64 " (%d%%), %.4g %s/day, %" PRId64 ":%02d:%02d left\033[K\r",
            system->step, run->plan.last_step, (int)(100 * share), time_per_day(system, rate),
            system->units->style == UNITS_LJ ? "tau" : "ns", left / 3600, (int)(left / 60 % 60), (int)(left % 60));
    fflush(log_screen());
    fputs("\033[K", log_screen()); // waits in the buffer, and erases the line just before the next text
}

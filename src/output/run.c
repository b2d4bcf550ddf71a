// The loops of `run` and `minimize`: the engine advances to the next step at which anything is written.
#include "src/output/state.h"

#include "src/checkpoint/checkpoint.h"
#include "src/checkpoint/restart.h"
#include "src/output/alarm.h"
#include "src/output/dump.h"
#include "src/output/report.h"
#include "src/output/thermo.h"
#include "src/output/writer.h"

#include <inttypes.h>

static const double PROGRESS_SECONDS = 0.5;

double output_run_seconds(const Session *session) {
    if (!session->engine)
        return 0;
    const RunState *run = &session->output->run;
    double seconds = run->earlier_seconds + comm_clock() - run->clock_start;
    comm_broadcast(&seconds, sizeof seconds);
    return seconds;
}

static void start_clock(Session *session) {
    RunState *run = &session->output->run;
    run->clock_step = session->system.step;
    run->clock_start = comm_clock();
    run->cpu_start = report_cpu_seconds();
}

static void start_engine(Session *session, const double *saved, size_t saved_count) {
    const RunState *run = &session->output->run;
    RunRequest request = {.ramp_first = run->plan.ramp_first,
                          .ramp_last = run->plan.ramp_last,
                          .minimizing = run->minimizing,
                          .saved = saved,
                          .saved_count = saved_count};
    session->engine = engine_begin(&session->system, &session->engine_options, &request);
    session->output->configuration++;
    start_clock(session);
}

static void stop_engine(Session *session) {
    engine_end(session->engine);
    session->engine = NULL;
}

// Everything up to the first line of the table. Mistakes in the output are found before the forces are set up.
static void begin(Session *session, const RunPlan *plan, bool minimizing) {
    Output *output = session->output;
    if (!session->system.has_box)
        fail_all("Cannot %s before the box is defined", minimizing ? "minimize" : "run");
    output->run =
        (RunState){.plan = *plan, .first_step = session->system.step, .minimizing = minimizing, .place = fail_place()};
    output->has_observation = false;
    restarts_claim(session);
    thermo_check(session);
    dumps_prepare(session);
    start_engine(session, NULL, 0);
    if (!minimizing) {
        writers_begin(session);
        writers_act(session);
    }
    dumps_begin(session);
    restarts_begin(session);
    schedule_begin(&output->thermo->schedule, session);
    schedule_take(&output->thermo->schedule, session);
    report_memory();
    thermo_print_header(session);
    thermo_print_line(session);
    start_clock(session);
}

// In LAMMPS's order. Doing this twice at one step writes nothing more. Returns the next step with something to write.
static int64_t write_step(Session *session, bool last) {
    Output *output = session->output;
    const RunState *run = &output->run;
    Thermo *thermo = output->thermo;
    int64_t next = run->minimizing ? SCHEDULE_NEVER : writers_act(session);
    bool converged = last && session->system.step < run->plan.last_step;
    next = schedule_earlier(next, dumps_act(session, converged));
    next = schedule_earlier(next, restarts_act(session));
    if (schedule_take(&thermo->schedule, session) || (last && thermo->last_step != session->system.step))
        thermo_print_line(session);
    return schedule_earlier(schedule_earlier(next, thermo->schedule.next), run->plan.last_step);
}

// `result` is NULL after a run.
static void finish(Session *session, const MinimizeResult *result) {
    const RunState *run = &session->output->run;
    double seconds = output_run_seconds(session);
    thermo_print_footer(session->output->thermo);
    report_loop(session, seconds);
    if (result)
        report_minimization(result);
    if (!run->plan.brief)
        engine_report(session->engine, seconds - run->earlier_seconds);
    if (result || session->system.step == run->first_step)
        output_observe(session, "The energy"); // for formulas after it
    stop_engine(session);
}

static void ask_for_progress(void) {
    engine_request_pause(PAUSE_PROGRESS);
}

static void advance_to_end(Session *session) {
    Output *output = session->output;
    int64_t last = output->run.plan.last_step;
    bool watched = report_is_on_terminal(), shown = false;
    Alarm alarm = {0};
    if (watched)
        alarm_set(&alarm, PROGRESS_SECONDS, ask_for_progress);
    checkpoint_remind(session->checkpoint);
    int64_t next = write_step(session, false);
    while (session->system.step < last && !checkpoint_stopped(session->checkpoint)) {
        bool paused = engine_advance(session->engine, next);
        unsigned reasons = paused ? engine_pause_reasons(session->engine) : 0;
        output->configuration++;
        next = write_step(session, session->system.step == last);
        if (reasons & PAUSE_CHECKPOINT && session->system.step < last)
            checkpoint_poll(session);
        if (watched && reasons & PAUSE_PROGRESS) {
            shown = true;
            alarm_set(&alarm, PROGRESS_SECONDS, ask_for_progress);
        }
        if (shown && !checkpoint_stopped(session->checkpoint))
            report_progress(session);
    }
    alarm_cancel(&alarm);
    if (checkpoint_stopped(session->checkpoint))
        stop_engine(session);
    else
        finish(session, NULL);
}

void output_run(Session *session, const RunPlan *plan) {
    begin(session, plan, false);
    advance_to_end(session);
}

// The log file goes on with its table as if nothing had happened. The screen gets the set-up and the titles again.
void output_resume_run(Session *session, const double *saved, size_t saved_count) {
    fail_set_place(session->output->run.place);
    FILE *log = log_file();
    log_set_file(NULL);
    thermo_check(session);
    start_engine(session, saved, saved_count);
    thermo_print_header(session);
    log_set_file(log);
    advance_to_end(session);
}

static bool iterated(void *context, bool last) {
    Session *session = context;
    session->output->configuration++;
    write_step(session, last);
    return last || !checkpoint_abandons(session);
}

void output_minimize(Session *session, const MinimizeSettings *settings) {
    int64_t step = session->system.step;
    int64_t last = settings->max_iterations > INT64_MAX - step ? INT64_MAX : step + settings->max_iterations;
    begin(session, &(RunPlan){.last_step = last, .ramp_first = step, .ramp_last = last}, true);
    MinimizeResult result = minimize_run(session->engine, &session->system, settings, iterated, session);
    if (checkpoint_stopped(session->checkpoint))
        stop_engine(session);
    else
        finish(session, &result);
}

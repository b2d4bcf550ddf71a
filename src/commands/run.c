// run, minimize and the minimiser's settings.
#include "src/commands/commands.h"
#include "src/output/output.h"
#include "src/script/interpreter.h"
#include "src/script/scan.h"

#include <inttypes.h>

#define MOST_STEPS (INT64_MAX / 4)

// Takes the next stretch off `left` and runs it. The interpreter is ready to go on before the run starts, as a
// checkpoint needs.
static void run_stretch(Session *session, Repeat *left) {
    int64_t first = session->system.step, steps = left->every && left->every < left->steps ? left->every : left->steps;
    left->steps -= steps;
    RunPlan plan = {.last_step = first + steps,
                    .ramp_first = left->start < 0 ? first : left->start,
                    .ramp_last = left->stop < 0 ? first + steps : left->stop,
                    .brief = left->brief && (!left->every || left->steps > 0)};
    session->script->settings.ramp_first = plan.ramp_first;
    session->script->settings.ramp_last = plan.ramp_last;
    session->script->settings.minimized = false;
    output_run(session, &plan);
}

void run_continue(Session *session) {
    Source *commands = source_top(&session->script->sources);
    commands->offset = 0;
    fail_set_place(commands->place);
    commands_need_box(session, &(Command){.words = (char *[]){"run"}});
    run_stretch(session, &commands->repeat);
}

static void check_span(const Command *command, int64_t step, const Repeat *repeat) {
    if (repeat->steps < 0)
        command_fail(command, "the step %" PRId64 " of upto has passed; this is step %" PRId64, step + repeat->steps,
                     step);
    if (repeat->steps > MOST_STEPS - step)
        command_fail(command, "the last step would be beyond %" PRId64, MOST_STEPS);
    if (repeat->start > step)
        command_fail(command, "start must not be after the run's first step, %" PRId64, step);
    if (repeat->stop >= 0 && repeat->stop < step + repeat->steps)
        command_fail(command, "stop must not be before the run's last step, %" PRId64, step + repeat->steps);
}

static void run_command(Session *session, Command *command) {
    enum { UPTO, START, STOP, PRE, POST, EVERY };
    Repeat repeat = {.steps = command_integer(command, "the number of steps", 0, MOST_STEPS), .start = -1, .stop = -1};
    bool upto = false;
    while (command_has_more(command) && !repeat.every) {
        int keyword = command_choice(command, "the keyword", CHOICES("upto", "start", "stop", "pre", "post", "every"));
        if (keyword == UPTO)
            upto = true;
        else if (keyword == START || keyword == STOP)
            *(keyword == START ? &repeat.start : &repeat.stop) = command_integer(command, "the step", 0, MOST_STEPS);
        else if (keyword == PRE)
            command_yes_no(command, "pre");
        else if (keyword == POST)
            repeat.brief = !command_yes_no(command, "post");
        else
            repeat.every = command_integer(command, "every", 1, MOST_STEPS);
    }
    if (repeat.every && !command_has_more(command))
        command_fail(command, "a command in quotes, or NULL, must follow every");
    if (command_accept(command, "NULL"))
        command_finish(command);
    commands_need_box(session, command);
    if (!session->scanning) {
        repeat.steps -= upto ? session->system.step : 0;
        check_span(command, session->system.step, &repeat);
    }
    Repeat *left = &repeat;
    if (repeat.every)
        left = &source_push_commands(&session->script->sources, command->words + command->next,
                                     command->count - command->next, command->place)
                    ->repeat;
    if (!session->scanning) {
        *left = repeat;
        run_stretch(session, left);
    } else if (command_has_more(command)) {
        scan_lose_track(session); // the commands are scanned once, and run many times
    }
}

static void minimize_command(Session *session, Command *command) {
    ScriptSettings *chosen = &session->script->settings;
    MinimizeSettings settings = {.style = chosen->minimize_style, .max_move = chosen->max_move};
    settings.energy_tolerance = command_not_negative(command, "the energy tolerance");
    settings.force_tolerance = command_not_negative(command, "the force tolerance");
    settings.max_iterations = command_integer(command, "the number of iterations", 0, MOST_STEPS / 2);
    settings.max_evaluations = command_integer(command, "the number of evaluations", 0, MOST_STEPS);
    command_finish(command);
    commands_need_box(session, command);
    if (session->scanning)
        return;
    if (!chosen->minimized)
        settings_restart_clock(session);
    chosen->minimized = true;
    chosen->ramp_first = session->system.step;
    chosen->ramp_last = session->system.step + settings.max_iterations;
    output_minimize(session, &settings);
}

static void min_style_command(Session *session, Command *command) {
    session->script->settings.minimize_style = (MinimizeStyle)commands_read_style(command, CHOICES("cg", "sd"));
    command_finish(command);
}

static void min_modify_command(Session *session, Command *command) {
    enum { DMAX, LINE, NORM };
    do {
        int keyword = command_choice(command, "the keyword", CHOICES("dmax", "line", "norm"));
        if (keyword == DMAX)
            session->script->settings.max_move = command_positive(command, "dmax");
        else if (keyword == LINE)
            command_choice(command, "the line search", CHOICES("backtrack", "quadratic", "forcezero"));
        else
            command_choice(command, "the norm", CHOICES("two"));
    } while (command_has_more(command));
}

const CommandRow run_commands[] = {{"run", run_command},
                                   {"minimize", minimize_command},
                                   {"min_style", min_style_command},
                                   {"min_modify", min_modify_command},
                                   {NULL, NULL}};

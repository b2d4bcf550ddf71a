// Commands that only tune LAMMPS's speed. They are checked as far as they could hide physics, and then dropped.
#include "src/commands/commands.h"

static void ignore_command(Session *session, Command *command) {
    (void)session;
    command_word(command, "an argument");
}

static void accelerator_command(Session *session, Command *command) {
    command_word(command, "the style");
    if (!session->scanning)
        log_print("Notice: %s is ignored; irbe chooses its own kernels and threads\n", command->words[0]);
}

static void info_command(Session *session, Command *command) {
    if (!session->scanning)
        log_print("Notice: %s prints nothing in irbe\n", command->words[0]);
}

static void neigh_modify_command(Session *session, Command *command) {
    (void)session;
    enum { DELAY, EVERY, PAGE, ONE, CHECK, ONCE, CLUSTER, BINSIZE };
    while (command_has_more(command)) {
        if (command_accept(command, "exclude") || command_accept(command, "include")) {
            bool excludes = *command->words[command->next - 1] == 'e';
            if (!command_accept(command, excludes ? "none" : "all"))
                command_refuse(command, "it would leave pairs out of the forces");
            continue;
        }
        int keyword = command_choice(command, "the keyword",
                                     CHOICES("delay", "every", "page", "one", "check", "once", "cluster", "binsize"));
        if (keyword <= ONE)
            command_integer(command, "the value", 0, INT64_MAX);
        else if (keyword <= CLUSTER)
            command_yes_no(command, "the value");
        else
            command_number(command, "the bin size");
    }
}

static void newton_command(Session *session, Command *command) {
    (void)session;
    command_yes_no(command, "the value");
    if (command_has_more(command))
        command_yes_no(command, "the value for bonds");
    command_finish(command);
}

// Keywords that are each followed by a fixed number of values.
static void skip_keywords(Command *command, const char *const *keywords, const int *value_counts) {
    do {
        for (int count = value_counts[command_choice(command, "the keyword", keywords)]; count > 0; count--)
            command_word(command, "the value");
    } while (command_has_more(command));
}

static void atom_modify_command(Session *session, Command *command) {
    (void)session;
    skip_keywords(command, CHOICES("id", "map", "first", "sort"), (const int[]){1, 1, 1, 2});
}

static void comm_modify_command(Session *session, Command *command) {
    (void)session;
    skip_keywords(command,
                  CHOICES("mode", "cutoff", "group", "vel", "cutoff/multi", "cutoff/multi/old", "reduce/multi"),
                  (const int[]){1, 1, 1, 1, 2, 2, 0});
}

static void comm_style_command(Session *session, Command *command) {
    (void)session;
    command_choice(command, "the style", CHOICES("brick", "tiled"));
    command_finish(command);
}

static void run_style_command(Session *session, Command *command) {
    (void)session;
    commands_read_style(command, CHOICES("verlet"));
    command_finish(command);
}

static void timer_command(Session *session, Command *command) {
    (void)session;
    enum { TIMEOUT, EVERY };
    while (command_has_more(command)) {
        int keyword = command_choice(command, "the keyword",
                                     CHOICES("timeout", "every", "off", "loop", "normal", "full", "sync", "nosync"));
        if (keyword == EVERY)
            command_integer(command, "every", 1, INT64_MAX);
        if (keyword == TIMEOUT && !command_accept(command, "off") && !command_accept(command, "unlimited"))
            command_refuse(command, "send SIGUSR1 before the time limit, and go on with -resume");
    }
}

const CommandRow speed_commands[] = {{"package", accelerator_command},
                                     {"suffix", accelerator_command},
                                     {"processors", ignore_command},
                                     {"balance", ignore_command},
                                     {"box", ignore_command},
                                     {"info", info_command},
                                     {"neigh_modify", neigh_modify_command},
                                     {"newton", newton_command},
                                     {"atom_modify", atom_modify_command},
                                     {"comm_modify", comm_modify_command},
                                     {"comm_style", comm_style_command},
                                     {"run_style", run_style_command},
                                     {"timer", timer_command},
                                     {NULL, NULL}};

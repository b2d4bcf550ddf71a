#include "src/options.h"

#include "src/script/variable_table.h"
#include "src/tuner/tuner.h"

#include <string.h>

enum { MOST_THREADS = 1 << 16 };

typedef struct {
    const char *name, *short_name, *arguments, *help;
    void (*read)(Options *options, Command *flag);
} Flag;

static bool has_value(const Command *flag) {
    return command_has_more(flag) && (command_peek(flag)[0] != '-' || command_has_number(flag));
}

static void read_in(Options *options, Command *flag) {
    options->script.path = command_word(flag, "the script");
}

static void read_var(Options *options, Command *flag) {
    const char *name = command_word(flag, "the name");
    if (!variables_is_name(name))
        command_fail(flag, "the name '%.80s' may hold only letters, digits and _", name);
    int first = flag->next;
    do
        command_word(flag, "the value");
    while (has_value(flag));
    MEMORY_RESERVE(options->presets, (size_t)options->script.preset_count + 1);
    options->presets[options->script.preset_count++] = (Preset){name, flag->words + first, flag->next - first};
    options->script.presets = options->presets;
}

static void read_log(Options *options, Command *flag) {
    options->log = command_word(flag, "the file");
}

static void read_screen(Options *options, Command *flag) {
    options->screen = command_word(flag, "the file");
}

static void read_echo(Options *options, Command *flag) {
    options->script.echo = (Echo)command_choice(flag, "the value", CHOICES("none", "screen", "log", "both"));
}

static void read_accelerator(Options *options, Command *flag) {
    options->has_accelerator_flags = true;
    do
        command_word(flag, "the style");
    while (has_value(flag));
}

static void read_nothing(Options *options, Command *flag) {
    (void)options;
    (void)flag;
}

static void read_method(Options *options, Command *flag) {
    options->engine.method =
        (Method)command_choice(flag, "the value", CHOICES("auto", "exact", "rbe", "irbe", "paper"));
}

static void read_noise(Options *options, Command *flag) {
    options->engine.noise_budget = command_positive(flag, "the budget");
}

static void read_seed(Options *options, Command *flag) {
    options->engine.seed = (uint64_t)command_integer(flag, "the seed", 0, INT64_MAX);
}

static void read_threads(Options *options, Command *flag) {
    options->graph.threads = (int)command_integer(flag, "the number", 1, MOST_THREADS);
}

static void read_team(Options *options, Command *flag) {
    options->graph.team = (int)command_integer(flag, "the number", 1, MOST_THREADS);
}

static void read_sched(Options *options, Command *flag) {
    options->graph.scheduler = command_word(flag, "the scheduler");
}

static void read_blocks(Options *options, Command *flag) {
    options->engine.blocks = (int)command_integer(flag, "the number", 1, 4096);
}

static void read_simd(Options *options, Command *flag) {
    SimdLevel level = (SimdLevel)command_choice(flag, "the kernel set", CHOICES("generic", "avx2", "avx512"));
    if (level > simd_best_level())
        fail_here("-simd: this CPU cannot run the %s kernels; its best set is %s", simd_level_name(level),
                  simd_level_name(simd_best_level()));
    options->engine.simd = level;
}

static void read_overlap(Options *options, Command *flag) {
    options->engine.overlap = command_choice(flag, "the value", CHOICES("off", "on"));
}

static void read_trace(Options *options, Command *flag) {
    options->graph.trace = command_word(flag, "the file");
}

static void read_checkpoint(Options *options, Command *flag) {
    options->checkpoint.path = command_word(flag, "the file");
}

static void read_checkpoint_every(Options *options, Command *flag) {
    options->checkpoint.every = command_positive(flag, "the interval");
}

static void read_resume(Options *options, Command *flag) {
    (void)flag;
    options->checkpoint.resume = true;
}

static void read_action(Options *options, Command *flag) {
    char initial = flag->words[0][strspn(flag->words[0], "-")];
    Action action = initial == 'c'   ? ACTION_CHECK
                    : initial == 'p' ? ACTION_PLACEMENT
                    : initial == 'h' ? ACTION_HELP
                                     : ACTION_VERSION;
    options->action = action > options->action ? action : options->action;
}

static const Flag flags[] = {
    {"-in", "-i", "FILE", "the script (default: standard input)", read_in},
    {"-var", "-v", "NAME VALUE...", "define an index variable", read_var},
    {"-log", "-l", "FILE|none", "the log (default log.irbe)", read_log},
    {"-screen", "-sc", "FILE|none", "where the screen output goes", read_screen},
    {"-echo", "-e", "none|screen|log|both", "where commands are echoed (default log)", read_echo},
    {"-method", NULL, "auto|exact|rbe|irbe|paper", "what is sampled (default auto)", read_method},
    {"-noise", NULL, "RATE", "the heating that sampling may cause: K/ps, or T/tau in lj units", read_noise},
    {"-seed", NULL, "N", "the seed of the batches", read_seed},
    {"-threads", NULL, "N", "cores for each rank (default: all that it was given)", read_threads},
    {"-team", NULL, "N", "OpenMP threads for each StarPU worker", read_team},
    {"-sched", NULL, "NAME", "the scheduler: owner (default), eager, lws, dmda, ...", read_sched},
    {"-blocks", NULL, "N", "pair tasks for each rank", read_blocks},
    {"-simd", NULL, "avx512|avx2|generic", "the kernel set (default: the best that the CPU has)", read_simd},
    {"-overlap", NULL, "on|off", "off makes pair forces wait for the reduce", read_overlap},
    {"-trace", NULL, "FILE", "write a task timeline: Chrome JSON, or Paje for *.paje", read_trace},
    {"-placement", NULL, "", "print ranks, NUMA nodes, workers and cores, and exit", read_action},
    {"-check", NULL, "", "read the script and its files, report every problem, run no step", read_action},
    {"-checkpoint", NULL, "FILE", "where the whole job is saved (default irbe.cpt)", read_checkpoint},
    {"-checkpoint-every", NULL, "SECONDS", "how often it is saved (default 900)", read_checkpoint_every},
    {"-resume", NULL, "", "go on from the checkpoint, or start if there is none", read_resume},
    {"-suffix", "-sf", "STYLE", "ignored", read_accelerator},
    {"-package", "-pk", "STYLE...", "ignored", read_accelerator},
    {"-kokkos", "-k", "on|off...", "ignored", read_accelerator},
    {"-nocite", "-nc", "", "ignored", read_nothing},
    {"-nonbuf", "-nb", "", "ignored: output is never held back", read_nothing},
    {"-help", "-h", "", "print this text", read_action},
    {"-version", NULL, "", "print the version", read_action}};

enum { FLAG_COUNT = sizeof flags / sizeof *flags };

static const Flag *find_flag(const char *word) {
    const char *name = word + (strncmp(word, "--", 2) == 0), *names[FLAG_COUNT + 1] = {NULL};
    for (int k = 0; k < FLAG_COUNT; k++) {
        if (strcmp(name, flags[k].name) == 0 || (flags[k].short_name && strcmp(name, flags[k].short_name) == 0))
            return &flags[k];
        names[k] = flags[k].name;
    }
    if (*word != '-')
        fail_all("Unexpected argument '%.200s'; name a script with -in, and see -help", word);
    const char *nearest = command_nearest(name, names);
    if (nearest)
        fail_all("Unknown flag '%.80s'; did you mean '%s'? See -help", word, nearest);
    fail_all("Unknown or unsupported flag '%.80s'; see -help", word);
}

Options options_parse(int argc, char **argv) {
    Options options = {.script.echo = ECHO_LOG, .log = "log.irbe"};
    options.engine = (EngineOptions){
        .method = METHOD_AUTO, .seed = 1, .simd = simd_best_level(), .overlap = true, .choose = tuner_choose};
    for (int k = 1; k < argc;) {
        Command flag = {.count = argc - k, .words = argv + k, .next = 1};
        find_flag(argv[k])->read(&options, &flag);
        k += flag.next;
    }
    return options;
}

void options_free(Options *options) {
    memory_free(options->presets);
}

void options_print_help(void) {
    log_print("irbe %s runs LAMMPS scripts for charged fluids with the improved random batch Ewald method.\n\n"
              "Usage: [mpirun -np RANKS] irbe -in SCRIPT [FLAG...]\n\n",
              IRBE_VERSION);
    for (const Flag *flag = flags; flag < flags + FLAG_COUNT; flag++) {
        char usage[80];
        snprintf(usage, sizeof usage, "%s%s%s %s", flag->name, flag->short_name ? ", " : "",
                 flag->short_name ? flag->short_name : "", flag->arguments);
        log_print("  %-35s%s\n", usage, flag->help);
    }
}

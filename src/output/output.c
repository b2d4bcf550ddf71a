// The Output as a whole: its life, its commands and its saved state.
#include "src/output/state.h"

#include "src/checkpoint/restart.h"
#include "src/output/dump.h"
#include "src/output/thermo.h"
#include "src/output/writer.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

const CommandRow output_commands[] = {{"thermo", thermo_command},
                                      {"thermo_style", thermo_style_command},
                                      {"thermo_modify", thermo_modify_command},
                                      {"compute", compute_command},
                                      {"compute_modify", compute_modify_command},
                                      {"uncompute", uncompute_command},
                                      {"dump", dump_command},
                                      {"dump_modify", dump_modify_command},
                                      {"undump", undump_command},
                                      {"write_dump", write_dump_command},
                                      {NULL, NULL}};

Output *output_create(void) {
    Output *output = memory_allocate(1, sizeof *output);
    output->thermo = thermo_create();
    output->restarts = restarts_create();
    computes_create(output);
    return output;
}

void output_free(Output *output) {
    if (!output)
        return;
    dumps_free(output);
    writers_free(output);
    computes_free(output);
    restarts_free(output->restarts);
    thermo_free(output->thermo);
    memory_free(output);
}

bool output_uses_group(const Output *output, uint32_t group) {
    for (int k = 0; k < output->compute_count; k++)
        if (output->computes[k].group == group)
            return true;
    for (int k = 0; k < output->dump_count; k++)
        if (output->dumps[k].group == group)
            return true;
    return false;
}

const Observation *output_observe(Session *session, const char *wanted_by) {
    Output *output = session->output;
    if (session->engine) {
        output->observation = *engine_observe(session->engine);
        output->observed_step = session->system.step;
        output->has_observation = true;
    }
    if (!output->has_observation || output->observed_step != session->system.step)
        fail_all("%s is not known at step %" PRId64 ": between runs, it is known only if the last thermo line had an "
                 "energy or a pressure; `run 0` computes it",
                 wanted_by, session->system.step);
    return &output->observation;
}

const char *output_read_id(Command *command, const char *what) {
    const char *id = command_word(command, what);
    bool good = *id && strlen(id) < REFERENCE_MAX_NAME;
    // LAMMPS's own examples have IDs such as "my-dump", which only a formula could not name.
    for (const char *at = id; *at; at++)
        good = good && (isalnum((unsigned char)*at) || strchr("_-./", *at));
    if (!good && !command_is_unknown(id))
        command_fail(command, "the ID '%.80s' must be a short word of letters, digits and underscores", id);
    return id;
}

void output_set_text(char **text, const char *value) {
    char *copy = value ? memory_copy_text(value) : NULL;
    memory_free(*text);
    *text = copy;
}

char *output_replace_mark(const char *name, char mark, const char *text) {
    const char *at = strchr(name, mark);
    if (!at)
        return memory_copy_text(name);
    Bytes result = {0};
    bytes_append(&result, name, (size_t)(at - name));
    bytes_append(&result, text, strlen(text));
    bytes_append(&result, at + 1, strlen(at));
    return result.data;
}

static void archive_observation(Archive *archive, Output *output) {
    Observation *seen = &output->observation;
    ARCHIVE_FLAG(archive, "has_observation", output->has_observation);
    ARCHIVE_ANY(archive, "observed_step", output->observed_step);
    archive_real(archive, "vdwl", &seen->vdwl);
    archive_real(archive, "coulomb", &seen->coulomb);
    archive_real(archive, "kspace", &seen->kspace);
    archive_real(archive, "tail", &seen->tail);
    archive_reals(archive, "terms", seen->term, TERM_KINDS);
    archive_reals(archive, "virial", (double *)seen->virial, sizeof seen->virial / sizeof(double));
    archive_real(archive, "couple", &seen->couple);
    archive_real(archive, "noise", &seen->noise);
}

static void archive_run(Archive *archive, Session *session) {
    RunState *run = &session->output->run;
    double seconds = output_run_seconds(session);
    ARCHIVE_INTEGER(archive, "first_step", run->first_step, 0, INT64_MAX);
    ARCHIVE_INTEGER(archive, "last_step", run->plan.last_step, 0, INT64_MAX);
    ARCHIVE_INTEGER(archive, "ramp_first", run->plan.ramp_first, 0, INT64_MAX);
    ARCHIVE_INTEGER(archive, "ramp_last", run->plan.ramp_last, 0, INT64_MAX);
    ARCHIVE_FLAG(archive, "brief", run->plan.brief);
    archive_place(archive, "place", &run->place);
    archive_real(archive, "seconds", &seconds);
    if (archive_is_reading(archive))
        run->earlier_seconds = seconds;
}

void output_archive(Session *session, Archive *archive) {
    Output *output = session->output;
    archive_run(archive, session);
    archive_observation(archive, output);
    ARCHIVE_RECORD(archive, "thermo", thermo_archive(archive, output->thermo));
    ARCHIVE_RECORD(archive, "restarts", restarts_archive(archive, session));
    computes_archive(archive, session);
    writers_archive(archive, output);
    dumps_archive(archive, output);
}

#include "src/output/compute.h"

#include "src/checkpoint/restart.h"

#include <limits.h>
#include <string.h>

// The list starts with two slots for the computes that a fix stands for, so that finding one moves no other.
enum { SLOT_FIX_TEMPERATURE, SLOT_FIX_PRESSURE, FIRST_NAMED, DEFAULT_EXTRA_DOF = 3 };

static const ComputeStyle *find_style(const char *name) {
    for (const ComputeStyle *style = compute_styles; style->name; style++)
        if (!strcmp(style->name, name))
            return style;
    return NULL;
}

static Compute new_compute(const ComputeStyle *style, uint32_t group) {
    return (Compute){.style = style, .group = group, .options = UINT32_MAX, .extra_dof = DEFAULT_EXTRA_DOF};
}

static void free_compute(Compute *compute) {
    memory_free(compute->id);
    memory_free(compute->values);
    word_list_free(&compute->inputs);
    *compute = (Compute){0};
}

static Compute *add_compute(Output *output, const char *id, Compute compute) {
    MEMORY_RESERVE(output->computes, (size_t)output->compute_count + 1);
    compute.id = memory_copy_text(id);
    output->computes[output->compute_count] = compute;
    return &output->computes[output->compute_count++];
}

void computes_create(Output *output) {
    output->compute_count = FIRST_NAMED;
    MEMORY_NEW(output->computes, FIRST_NAMED);
    add_compute(output, "thermo_temp", new_compute(find_style("temp"), 1));
    word_list_add(&add_compute(output, "thermo_press", new_compute(find_style("pressure"), 1))->inputs, "thermo_temp");
    add_compute(output, "thermo_pe", new_compute(find_style("pe"), 1));
}

void computes_free(Output *output) {
    for (int k = 0; k < output->compute_count; k++)
        free_compute(&output->computes[k]);
    memory_free(output->computes);
}

static Compute *find_named(const Output *output, const char *id) {
    for (int k = FIRST_NAMED; k < output->compute_count; k++)
        if (!strcmp(output->computes[k].id, id))
            return &output->computes[k];
    return NULL;
}

static Compute *stand_for_fix(const Session *session, const Fix *fix, const char *suffix) {
    bool barostat = fix->style == FIX_NPT || fix->style == FIX_PRESS_BERENDSEN;
    bool thermostat = fix->style == FIX_NVT || fix->style == FIX_TEMP_RESCALE || fix->style == FIX_TEMP_BERENDSEN ||
                      fix->style == FIX_TEMP_CSVR;
    bool pressure = barostat && !strcmp(suffix, "_press");
    if (!pressure && !((barostat || thermostat) && !strcmp(suffix, "_temp")))
        return NULL;
    Compute *slot = &session->output->computes[pressure ? SLOT_FIX_PRESSURE : SLOT_FIX_TEMPERATURE];
    free_compute(slot);
    *slot = new_compute(find_style(pressure ? "pressure" : "temp"), pressure ? 1 : fix->temperature_group);
    char temperature[sizeof fix->id + sizeof "_temp"];
    snprintf(temperature, sizeof temperature, "%s_temp", fix->id);
    slot->id = memory_copy_text(temperature);
    if (pressure)
        word_list_add(&slot->inputs, temperature);
    return slot;
}

Compute *compute_find(const Session *session, const char *id) {
    Compute *found = find_named(session->output, id);
    for (int k = 0; !found && k < session->system.fix_count; k++) {
        const Fix *fix = &session->system.fixes[k];
        if (!strncmp(id, fix->id, strlen(fix->id)))
            found = stand_for_fix(session, fix, id + strlen(fix->id));
    }
    return found;
}

Compute *compute_need(const Session *session, const char *id) {
    Compute *compute = compute_find(session, id);
    if (!compute)
        fail_all("There is no compute '%s'", id);
    return compute;
}

Compute *compute_need_temperature(const Session *session, const char *id) {
    Compute *compute = compute_need(session, id);
    if (!compute->style->is_temperature)
        fail_all("Compute %s is not a temperature", id);
    return compute;
}

uint32_t output_temperature_group(const Session *session, const char *id) {
    const Compute *compute = compute_need_temperature(session, id);
    if (strcmp(compute->style->name, "temp") != 0 || compute->extra_dof != DEFAULT_EXTRA_DOF)
        fail_all("Compute %s can only be printed: a thermostat or `velocity` takes a plain `compute temp`, with no "
                 "bias and no compute_modify extra/dof",
                 id);
    return compute->group;
}

Shape compute_shape(const Compute *compute) {
    return compute->style->shape_of ? compute->style->shape_of(compute) : compute->style->shape;
}

bool compute_is_extensive(const Compute *compute, bool indexed) {
    if (!strcmp(compute->style->name, "reduce"))
        return compute->options <= REDUCE_SUM_ABSOLUTE;
    return compute->style->extensive & (indexed ? EXTENSIVE_VECTOR : EXTENSIVE_SCALAR);
}

const double *compute_values(Session *session, Compute *compute) {
    if (compute->values && session->engine && compute->configuration == session->output->configuration)
        return compute->values;
    if (!session->system.has_box)
        fail_all("Compute %s is used before the box is defined", compute->id);
    size_t size = shape_size(compute_shape(compute));
    MEMORY_RESERVE(compute->values, size);
    memset(compute->values, 0, size * sizeof(double));
    compute->style->evaluate(session, compute, compute->values);
    compute->configuration = session->output->configuration;
    return compute->values;
}

static const ComputeStyle *read_style(Command *command) {
    enum { MOST_STYLES = 32 };
    const char *names[MOST_STYLES] = {NULL};
    for (int k = 0; compute_styles[k].name; k++)
        names[k] = compute_styles[k].name;
    return &compute_styles[command_choice(command, "the style", names)];
}

void compute_command(Session *session, Command *command) {
    const char *id = output_read_id(command, "the ID");
    uint32_t group = command_group(session, command);
    Compute compute = new_compute(read_style(command), group);
    if (compute.style->read)
        compute.style->read(command, &compute);
    command_finish(command);
    if (session->scanning) {
        free_compute(&compute);
        return;
    }
    if (!session->system.has_box)
        command_fail(command, "the box is not defined yet");
    if (compute_find(session, id))
        command_fail(command, "the ID '%s' is in use; remove it with uncompute first", id);
    bool restored =
        compute.style->has_origins && restart_take_origins(session, id, compute.style->name, compute.origin);
    for (int axis = 0; compute.style->has_origins && !restored && axis < 3; axis++)
        compute.origin[axis] = atoms_add_extra(&session->system.atoms);
    if (compute.style->begin && !restored)
        compute.style->begin(session, &compute);
    add_compute(session->output, id, compute);
}

void compute_modify_command(Session *session, Command *command) {
    const char *id = command_word(command, "the ID");
    Compute scanned = {0}, *compute = session->scanning ? &scanned : find_named(session->output, id);
    do {
        bool extra =
            command_choice(command, "the keyword", CHOICES("extra/dof", "extra", "dynamic/dof", "dynamic")) < 2;
        if (!session->scanning && compute_need(session, id) != compute && extra)
            command_fail(command, "the degrees of freedom of a thermostat cannot be changed");
        if (extra && compute)
            compute->extra_dof = command_number(command, "extra/dof");
        else
            command_yes_no(command, "dynamic/dof"); // they are always counted afresh
    } while (command_has_more(command));
}

void uncompute_command(Session *session, Command *command) {
    const char *id = command_word(command, "the ID");
    command_finish(command);
    if (session->scanning)
        return;
    Output *output = session->output;
    Compute *compute = find_named(output, id);
    if (!compute)
        command_fail(command, "there is no compute '%s'", id);
    for (int axis = 0; compute->style->has_origins && axis < 3; axis++)
        atoms_remove_extra(&session->system.atoms, compute->origin[axis]);
    free_compute(compute);
    OUTPUT_REMOVE(output->computes, output->compute_count, compute - output->computes);
}

static void archive_compute(Archive *archive, Compute *compute) {
    char *style = compute->style ? memory_copy_text(compute->style->name) : NULL;
    archive_text(archive, "id", &compute->id);
    archive_text(archive, "style", &style);
    compute->style = style ? find_style(style) : NULL;
    memory_free(style);
    if (!compute->style || !compute->id)
        archive_fail(archive, "compute");
    ARCHIVE_INTEGER(archive, "group", compute->group, 1, UINT32_MAX);
    ARCHIVE_INTEGER(archive, "options", compute->options, 0, UINT32_MAX);
    archive_real(archive, "extra_dof", &compute->extra_dof);
    archive_real(archive, "cutoff", &compute->cutoff);
    ARCHIVE_INTEGER(archive, "bins", compute->bins, 0, INT_MAX);
    word_list_archive(archive, "inputs", &compute->inputs);
    archive_ints(archive, "origin", compute->origin, 3, 0, ATOMS_MAX_EXTRAS - 1);
}

void computes_archive(Archive *archive, Session *session) {
    Output *output = session->output;
    int count = archive_count(archive, "compute", output->compute_count - FIRST_NAMED) + FIRST_NAMED;
    if (archive_is_reading(archive)) {
        computes_free(output);
        MEMORY_NEW(output->computes, (size_t)count);
        output->compute_count = count;
    }
    for (int k = FIRST_NAMED; k < count && archive_enter(archive, "compute"); k++) {
        archive_compute(archive, &output->computes[k]);
        archive_leave(archive);
        for (int axis = 0; axis < 3 && output->computes[k].style->has_origins; axis++)
            if (!session->system.atoms.extra[output->computes[k].origin[axis]])
                archive_fail(archive, "origin");
    }
}

#include "src/build/region.h"

#include "src/build/edit.h"
#include "src/script/scan.h"

#include <math.h>
#include <string.h>

#define UNBOUNDED 1e20
enum { MAX_SHAPES = 4096 };

int region_find(const Builder *builder, const char *id) {
    for (int k = builder->region_count; k--;)
        if (builder->regions[k].id && strcmp(builder->regions[k].id, id) == 0)
            return k;
    return -1;
}

int region_read(const Session *session, Command *command) {
    const char *id = command_word(command, "the region");
    if (session->scanning)
        scan_need_name(session, NAME_REGION, id);
    int region = session->scanning ? 0 : region_find(session->builder, id);
    if (region < 0)
        command_fail(command, "there is no region '%.80s'", id);
    return region;
}

static bool is_between(const Box *bounds, int axis, const double x[3]) {
    return x[axis] >= bounds->low[axis] && x[axis] <= bounds->high[axis];
}

static bool is_inside(const Region *regions, const Region *region, const double x[3]) {
    double d[3] = {x[0] - region->centre[0], x[1] - region->centre[1], x[2] - region->centre[2]};
    switch (region->style) {
    case REGION_BLOCK:
        return is_between(&region->bounds, 0, x) && is_between(&region->bounds, 1, x) &&
               is_between(&region->bounds, 2, x);
    case REGION_SPHERE:
        return sqrt(vector_dot(d, d)) <= region->radius;
    case REGION_CYLINDER:
        d[region->axis] = 0;
        return sqrt(vector_dot(d, d)) <= region->radius && is_between(&region->bounds, region->axis, x);
    case REGION_PLANE:
        return vector_dot(d, region->normal) >= 0;
    default:
        for (int k = 0; k < region->part_count; k++)
            if (region_contains(regions, region->parts[k], x) == (region->style == REGION_UNION))
                return region->style == REGION_UNION;
        return region->style == REGION_INTERSECT;
    }
}

bool region_contains(const Region *regions, int region, const double x[3]) {
    return is_inside(regions, &regions[region], x) != regions[region].outside;
}

bool region_has_atom(const Session *session, int region, int atom) {
    double x[3];
    edit_get_position(&session->system.atoms, atom, x);
    box_wrap(&session->system.box, x, (int32_t[3]){0});
    return region_contains(session->builder->regions, region, x);
}

void region_clip(const Region *region, Box *box) {
    for (int axis = 0; axis < 3 && !region->outside; axis++) {
        box->low[axis] = fmax(box->low[axis], region->bounds.low[axis]);
        box->high[axis] = fmin(box->high[axis], region->bounds.high[axis]);
    }
}

static Box everywhere(void) {
    return (Box){{-UNBOUNDED, -UNBOUNDED, -UNBOUNDED}, {UNBOUNDED, UNBOUNDED, UNBOUNDED}};
}

static double read_length(Command *command, const char *what, double unit) {
    if (strncmp(command_peek(command), "v_", 2) == 0) {
        command->next++;
        command_refuse(command, "regions are fixed, so write ${name}");
    }
    return unit * command_number(command, what);
}

static void read_bounds(const Session *session, Command *command, int axis, double unit, Box *bounds) {
    for (int high = 0; high < 2; high++) {
        double *bound = high ? &bounds->high[axis] : &bounds->low[axis];
        if (command_accept(command, "EDGE")) {
            if (!session->scanning && !session->system.has_box)
                command_fail(command, "EDGE needs a box");
            *bound = high ? session->system.box.high[axis] : session->system.box.low[axis];
        } else if (!command_accept(command, "INF") && !command_accept(command, "-INF")) {
            *bound = read_length(command, high ? "an upper bound" : "a lower bound", unit);
        }
    }
    if (!session->scanning && bounds->low[axis] > bounds->high[axis])
        command_fail(command, "the lower bound along %c is above the upper one", "xyz"[axis]);
}

// A sphere, or the round section of a cylinder along `skipped`.
static void read_round(Command *command, int skipped, const double unit[3], Region *region) {
    for (int axis = 0; axis < 3; axis++)
        if (axis != skipped)
            region->centre[axis] = read_length(command, "the centre", unit[axis]);
    region->radius = read_length(command, "the radius", unit[skipped == 0]);
    if (region->radius < 0)
        command_fail(command, "the radius must not be negative");
    for (int axis = 0; axis < 3; axis++)
        if (axis != skipped) {
            region->bounds.low[axis] = region->centre[axis] - region->radius;
            region->bounds.high[axis] = region->centre[axis] + region->radius;
        }
}

static void read_parts(const Session *session, Command *command, Region *region) {
    region->part_count = (int)command_integer(command, "the number of regions", 1, REGION_MAX_PARTS);
    for (int k = 0; k < region->part_count; k++) {
        region->parts[k] = region_read(session, command);
        if (session->scanning)
            continue;
        const Region *part = &session->builder->regions[region->parts[k]];
        region->shapes += part->shapes;
        Box reach = region->style == REGION_UNION ? everywhere() : region->bounds;
        region_clip(part, &reach);
        for (int axis = 0; axis < 3 && region->style == REGION_UNION && k > 0; axis++) {
            reach.low[axis] = fmin(reach.low[axis], region->bounds.low[axis]);
            reach.high[axis] = fmax(reach.high[axis], region->bounds.high[axis]);
        }
        region->bounds = reach;
    }
    if (region->shapes > MAX_SHAPES)
        command_fail(command, "the region is made of more than %d others", MAX_SHAPES);
}

static void read_shape(const Session *session, Command *command, Region *region) {
    double unit[3];
    edit_find_units(session, command, unit);
    if (region->style == REGION_BLOCK) {
        for (int axis = 0; axis < 3; axis++)
            read_bounds(session, command, axis, unit[axis], &region->bounds);
    } else if (region->style == REGION_SPHERE) {
        read_round(command, -1, unit, region);
    } else if (region->style == REGION_CYLINDER) {
        region->axis = edit_read_axis(command);
        read_round(command, region->axis, unit, region);
        read_bounds(session, command, region->axis, unit[region->axis], &region->bounds);
    } else if (region->style == REGION_PLANE) {
        for (int axis = 0; axis < 3; axis++)
            region->centre[axis] = read_length(command, "the point", unit[axis]);
        for (int axis = 0; axis < 3; axis++)
            region->normal[axis] = read_length(command, "the normal", unit[axis]);
        if (vector_dot(region->normal, region->normal) == 0)
            command_fail(command, "the normal has no length");
    } else {
        read_parts(session, command, region);
    }
}

static void delete_region(Session *session, Command *command) {
    command->next = 1;
    int region = region_read(session, command);
    command->next++;
    command_finish(command);
    if (session->scanning)
        return;
    Builder *builder = session->builder;
    memory_free(builder->regions[region].id);
    builder->regions[region].id = NULL;
    while (builder->region_count && !builder->regions[builder->region_count - 1].id)
        builder->region_count--;
}

void region_command(Session *session, Command *command) {
    const char *id = command_word(command, "the ID");
    if (command_accept(command, "delete")) {
        delete_region(session, command);
        return;
    }
    if (command_accept(command, "prism"))
        command_refuse(command, "tilted boxes are not, so use a block");
    Region region = {.bounds = everywhere(), .shapes = 1};
    region.style =
        command_choice(command, "the style", CHOICES("block", "sphere", "cylinder", "plane", "union", "intersect"));
    if (region.style >= REGION_UNION && command_is_unknown(command_peek(command)) && session->scanning)
        return;
    read_shape(session, command, &region);
    while (command_has_more(command)) {
        if (edit_accept_units(command))
            continue;
        command_choice(command, "the keyword", CHOICES("side", "units"));
        region.outside = command_choice(command, "side", CHOICES("in", "out"));
    }
    if (session->scanning)
        return;
    Builder *builder = session->builder;
    if (region_find(builder, id) >= 0)
        command_fail(command, "there is already a region '%.80s'; delete it first", id);
    region.id = memory_copy_text(id);
    MEMORY_RESERVE(builder->regions, (size_t)builder->region_count + 1);
    builder->regions[builder->region_count++] = region;
}

void region_archive(Archive *archive, Region *region) {
    archive_text(archive, "id", &region->id);
    ARCHIVE_INTEGER(archive, "style", region->style, 0, REGION_INTERSECT);
    ARCHIVE_FLAG(archive, "outside", region->outside);
    archive_reals(archive, "low", region->bounds.low, 3);
    archive_reals(archive, "high", region->bounds.high, 3);
    archive_reals(archive, "centre", region->centre, 3);
    archive_reals(archive, "normal", region->normal, 3);
    archive_real(archive, "radius", &region->radius);
    ARCHIVE_INTEGER(archive, "axis", region->axis, 0, 2);
    ARCHIVE_INTEGER(archive, "shapes", region->shapes, 1, MAX_SHAPES);
    ARCHIVE_INTEGER(archive, "part_count", region->part_count, 0, REGION_MAX_PARTS);
    archive_ints(archive, "parts", region->parts, (size_t)region->part_count, 0, INT32_MAX);
}

bool region_is_sound(const Region *regions, int region) {
    int shapes = 1;
    for (int k = 0; k < regions[region].part_count; k++) {
        if (regions[region].parts[k] >= region)
            return false;
        shapes += regions[regions[region].parts[k]].shapes;
    }
    return shapes == regions[region].shapes;
}

// The displace_atoms command.
#include "src/build/draws.h"
#include "src/build/edit.h"

enum { MOVE, RAMP, RANDOM, ROTATE };

typedef struct {
    int style, axis;
    double vector[3]; // the move, the largest random one, or a point on the axis of rotation
    Slope slope;
    int64_t seed;
    Matrix turn;
} Displacement;

static Displacement read_displacement(Session *session, Command *command, const double unit[3]) {
    Displacement move = {.style = command_choice(command, "the style", CHOICES("move", "ramp", "random", "rotate"))};
    for (int axis = 0; axis < 3 && move.style != RAMP; axis++)
        move.vector[axis] = unit[axis] * edit_read_value(session, command, "a distance");
    if (move.style == RAMP) {
        move.axis = edit_read_axis(command);
        move.vector[move.axis] = unit[move.axis];
        move.slope = edit_read_slope(command, unit);
    } else if (move.style == RANDOM) {
        move.seed = draws_read_seed(command);
    } else if (move.style == ROTATE) {
        double axis[3];
        edit_read_direction(command, axis);
        move.turn = matrix_rotation(axis, command_number(command, "the angle"));
    }
    return move;
}

static void rotate(System *system, const Displacement *move, int atom) {
    double x[3];
    edit_get_unwrapped(system, atom, x);
    for (int axis = 0; axis < 3; axis++)
        x[axis] -= move->vector[axis];
    matrix_apply(&move->turn, x);
    for (int axis = 0; axis < 3; axis++) {
        system->atoms.x[axis][atom] = x[axis] + move->vector[axis];
        system->atoms.image[axis][atom] = 0;
    }
}

static void shift(Atoms *atoms, const Displacement *move, int atom) {
    double x[3], share = move->style == RAMP ? edit_slope_at(&move->slope, atoms, atom) : 1;
    edit_get_position(atoms, atom, x);
    Draws draws = draws_at(move->seed, x);
    for (int axis = 0; axis < 3; axis++)
        atoms->x[axis][atom] +=
            move->vector[axis] * (move->style == RANDOM ? 2 * (draws_uniform(&draws) - 0.5) : share);
}

void displace_atoms_command(Session *session, Command *command) {
    uint32_t group = command_group(session, command);
    double unit[3];
    edit_find_units(session, command, unit);
    Displacement move = read_displacement(session, command, unit);
    edit_accept_units(command);
    if (!edit_begin(session, command))
        return;
    System *system = &session->system;
    for (int atom = 0; atom < system->atoms.count; atom++) {
        if (!(system->atoms.groups[atom] & group))
            continue;
        if (move.style == ROTATE)
            rotate(system, &move, atom);
        else
            shift(&system->atoms, &move, atom);
    }
    edit_wrap_from(command, system, 0);
}

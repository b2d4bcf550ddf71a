#include "src/build/lattice.h"

#include "src/build/edit.h"

#include <math.h>
#include <string.h>

enum { NONE, SC, BCC, FCC, HCP, DIAMOND, CUSTOM };

// In twelfths of the cell, in the order that decides LAMMPS's atom IDs.
static const struct {
    int count;
    int site[8][3];
} bases[CUSTOM + 1] = {
    [SC] = {1, {{0, 0, 0}}},
    [BCC] = {2, {{0, 0, 0}, {6, 6, 6}}},
    [FCC] = {4, {{0, 0, 0}, {6, 6, 0}, {6, 0, 6}, {0, 6, 6}}},
    [HCP] = {4, {{0, 0, 0}, {6, 6, 0}, {6, 10, 6}, {0, 4, 6}}},
    [DIAMOND] = {8, {{0, 0, 0}, {0, 6, 6}, {6, 0, 6}, {6, 6, 0}, {3, 3, 3}, {3, 9, 9}, {9, 3, 9}, {9, 9, 3}}}};

Lattice lattice_none(double spacing) {
    return (Lattice){
        .cell = MATRIX_IDENTITY, .scale = spacing, .turn = MATRIX_IDENTITY, .spacing = {spacing, spacing, spacing}};
}

double lattice_spacing(const Builder *builder, int axis) {
    return builder->lattice.spacing[axis];
}

static void displacement_to_box(const Lattice *lattice, double x[3]) {
    matrix_apply(&lattice->cell, x);
    for (int axis = 0; axis < 3; axis++)
        x[axis] *= lattice->scale;
    matrix_apply(&lattice->turn, x);
}

void lattice_to_box(const Lattice *lattice, double x[3]) {
    displacement_to_box(lattice, x);
    for (int axis = 0; axis < 3; axis++)
        x[axis] += lattice->spacing[axis] * lattice->origin[axis];
}

void lattice_from_box(const Lattice *lattice, double x[3]) {
    Matrix turn = matrix_inverse(&lattice->turn), cell = matrix_inverse(&lattice->cell);
    for (int axis = 0; axis < 3; axis++)
        x[axis] = (x[axis] - lattice->spacing[axis] * lattice->origin[axis]) / lattice->scale;
    matrix_apply(&turn, x);
    matrix_apply(&cell, x);
}

static void read_fractions(Command *command, const char *what, double x[3]) {
    for (int axis = 0; axis < 3; axis++) {
        x[axis] = command_not_negative(command, what);
        if (x[axis] >= 1 && !command_is_unknown(command->words[command->next - 1]))
            command_fail(command, "%s must be below 1, but is %g", what, x[axis]);
    }
}

static void read_keyword(Command *command, int style, Lattice *lattice) {
    enum { ORIGIN, ORIENT, SPACING, A1, A2, A3, BASIS };
    int keyword =
        command_choice(command, "the keyword", CHOICES("origin", "orient", "spacing", "a1", "a2", "a3", "basis"));
    if (keyword >= A1 && style != CUSTOM)
        command_fail(command, "a1, a2, a3 and basis need the style custom");
    if (keyword == ORIGIN) {
        read_fractions(command, "the origin", lattice->origin);
    } else if (keyword == ORIENT) {
        double *direction = lattice->turn.row[edit_read_axis(command)];
        for (int axis = 0; axis < 3; axis++)
            direction[axis] = (double)command_integer(command, "a direction's index", -100000, 100000);
    } else if (keyword == SPACING) {
        for (int axis = 0; axis < 3; axis++)
            lattice->spacing[axis] = command_positive(command, "the spacing");
    } else if (keyword == BASIS) {
        if (lattice->basis_count == LATTICE_MAX_BASIS)
            command_fail(command, "there are more than %d basis atoms", LATTICE_MAX_BASIS);
        read_fractions(command, "a basis atom's coordinate", lattice->basis[lattice->basis_count++]);
    } else {
        for (int axis = 0; axis < 3; axis++)
            lattice->cell.row[axis][keyword - A1] = command_number(command, "a cell vector's component");
    }
}

static void normalize_turn(const Command *command, Matrix *turn) {
    for (int axis = 0; axis < 3; axis++)
        if (vector_dot(turn->row[axis], turn->row[(axis + 1) % 3]) != 0)
            command_fail(command, "the orient directions are not at right angles");
    if (matrix_determinant(turn) <= 0)
        command_fail(command, "the orient directions are not right-handed");
    for (int axis = 0; axis < 3; axis++) {
        double length = sqrt(vector_dot(turn->row[axis], turn->row[axis]));
        for (int k = 0; k < 3; k++)
            turn->row[axis][k] /= length;
    }
}

// Unless it was given, a spacing is the extent of the turned cell along an axis of the box.
static void find_spacing(Lattice *lattice) {
    bool given = lattice->spacing[0] > 0;
    for (int k = 0; k < 3; k++) {
        double edge[3] = {k == 0, k == 1, k == 2};
        displacement_to_box(lattice, edge);
        if (given)
            lattice->spacing[k] *= lattice->scale;
        for (int axis = 0; axis < 3 && !given; axis++)
            lattice->spacing[axis] += fabs(edge[axis]);
    }
}

void lattice_command(Session *session, Command *command) {
    int style = command_choice(command, "the style", CHOICES("none", "sc", "bcc", "fcc", "hcp", "diamond", "custom"));
    Lattice lattice = lattice_none(command_positive(command, "the scale"));
    if (style != NONE)
        memset(lattice.spacing, 0, sizeof lattice.spacing);
    if (style == HCP) {
        lattice.cell.row[1][1] = sqrt(3);
        lattice.cell.row[2][2] = sqrt(8.0 / 3);
    }
    for (; lattice.basis_count < bases[style].count; lattice.basis_count++)
        for (int axis = 0; axis < 3; axis++)
            lattice.basis[lattice.basis_count][axis] = bases[style].site[lattice.basis_count][axis] / 12.0;
    while (style != NONE && command_has_more(command))
        read_keyword(command, style, &lattice);
    command_finish(command);
    if (style == CUSTOM && !lattice.basis_count)
        command_fail(command, "the style custom needs at least one basis atom");
    if (session->scanning)
        return;

    if (style != NONE) {
        double volume = fabs(matrix_determinant(&lattice.cell));
        if (!(volume > 0))
            command_fail(command, "a1, a2 and a3 lie in one plane");
        normalize_turn(command, &lattice.turn);
        if (session->system.units->style == UNITS_LJ) // the scale is a density
            lattice.scale = pow(lattice.basis_count / volume / lattice.scale, 1.0 / 3);
        find_spacing(&lattice);
    }
    for (int axis = 0; axis < 3; axis++)
        if (!(lattice.spacing[axis] > 0 && lattice.spacing[axis] < BUILD_MAX_COORDINATE))
            command_fail(command, "the spacing %g is out of range", lattice.spacing[axis]);
    session->builder->lattice = lattice;
    log_print("Lattice spacing in x,y,z = %.8g %.8g %.8g\n", lattice.spacing[0], lattice.spacing[1],
              lattice.spacing[2]);
}

void lattice_archive(Archive *archive, Lattice *lattice) {
    archive_reals(archive, "cell", (double *)&lattice->cell, 9);
    archive_real(archive, "scale", &lattice->scale);
    archive_reals(archive, "turn", (double *)&lattice->turn, 9);
    archive_reals(archive, "origin", lattice->origin, 3);
    archive_reals(archive, "spacing", lattice->spacing, 3);
    ARCHIVE_INTEGER(archive, "basis_count", lattice->basis_count, 0, LATTICE_MAX_BASIS);
    archive_reals(archive, "basis", (double *)lattice->basis, 3 * (size_t)lattice->basis_count);
}

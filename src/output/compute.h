// Computes: named quantities of a group, worked out when something asks for them and kept until the atoms move.
#pragma once

#include "src/output/reference.h"
#include "src/output/state.h"
#include "src/output/word_list.h"

typedef struct Compute Compute;

typedef enum { EXTENSIVE_SCALAR = 1, EXTENSIVE_VECTOR = 2 } Extensive;

// The choices of compute reduce. The sums come first, and then their averages in the same order.
typedef enum {
    REDUCE_SUM,
    REDUCE_SUM_SQUARES,
    REDUCE_SUM_ABSOLUTE,
    REDUCE_MEAN,
    REDUCE_MEAN_SQUARE,
    REDUCE_MEAN_ABSOLUTE,
    REDUCE_MIN,
    REDUCE_MAX
} Reduction;

// One row of compute_styles adds a style.
typedef struct {
    const char *name;
    Shape shape; // unless `shape_of` gives it
    unsigned extensive;
    bool is_temperature;
    bool has_origins; // it keeps three numbers for each atom
    int atom_columns; // for a style with values for each atom: 1 for a single one
    // Each may be NULL. `read` takes the words after the style. `begin` is called once, when it is defined.
    void (*read)(Command *command, Compute *compute);
    void (*begin)(Session *session, Compute *compute);
    Shape (*shape_of)(const Compute *compute);
    void (*evaluate)(Session *session, const Compute *compute, double *values); // collective; `values` is zeroed
    double (*of_atom)(const System *system, const Compute *compute, int atom, int column);
} ComputeStyle;

// Ends with a NULL name.
extern const ComputeStyle compute_styles[];

struct Compute {
    char *id;
    const ComputeStyle *style;
    uint32_t group;
    uint32_t options; // the style's own: a set of flags, or a choice
    double extra_dof; // of a temperature
    double cutoff;    // of an RDF; 0 for the pair style's
    int bins;
    WordList inputs; // a pressure's temperature, an RDF's type ranges, what is reduced
    int origin[3];   // in Atoms.extra

    double *values;
    uint64_t configuration; // that they belong to
};

// thermo_temp, thermo_press and thermo_pe.
void computes_create(Output *output);
void computes_free(Output *output);
void computes_archive(Archive *archive, Session *session);
// Both also know the ID_temp and ID_press that LAMMPS defines for a thermostat or a barostat.
Compute *compute_find(const Session *session, const char *id);
Compute *compute_need(const Session *session, const char *id);
Compute *compute_need_temperature(const Session *session, const char *id);

Shape compute_shape(const Compute *compute);
bool compute_is_extensive(const Compute *compute, bool indexed);
// Collective. Laid out as Shape says.
const double *compute_values(Session *session, Compute *compute);

CommandFunction compute_command, compute_modify_command, uncompute_command;

// The position, with the image flags applied.
static inline double compute_unwrapped(const System *system, int atom, int axis) {
    return system->atoms.x[axis][atom] + system->atoms.image[axis][atom] * box_length(&system->box, axis);
}

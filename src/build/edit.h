// Steps that many building commands take: reading their common words, and editing atoms between runs.
#pragma once

#include "src/build/builder.h"

// The names of AtomStyle, ending with NULL.
extern const char *const atom_style_names[];
bool atom_style_has_charge(AtomStyle style);
bool atom_style_has_molecule(AtomStyle style);
bool atom_style_has_term(AtomStyle style, LinkKind kind);

typedef struct {
    int64_t first, last, stride;
} Span;

static inline bool span_has(const Span *span, int64_t value) {
    return value >= span->first && value <= span->last &&
           ((uint64_t)value - (uint64_t)span->first) % (uint64_t)span->stride == 0;
}

// Ends the reading of a command that edits a system. Returns false in a scan, and fails if there is no box yet.
bool edit_begin(const Session *session, Command *command);
// The length of one unit along each axis: the lattice's spacing, or 1 after `units box`. That keyword follows the
// numbers that it applies to, so this looks ahead. edit_accept_units reads it when its turn comes.
void edit_find_units(const Session *session, const Command *command, double unit[3]);
bool edit_accept_units(Command *command);
// x, y or z.
int edit_read_axis(Command *command);
// A number from 0 to 1.
double edit_read_fraction(Command *command);
// A number, or v_name for an equal-style variable.
double edit_read_value(Session *session, Command *command, const char *what);
// Reads the value of extra/bond/types and its kin, if that is the next word, and passes over extra/bond/per/atom and
// its kin, which only reserve memory in LAMMPS. `prefix` is "extra/" or "".
bool edit_accept_term_types(Command *command, const char *prefix, int types[TERM_KINDS]);
// A, A:B or A:B:C, or a range with a star.
Span edit_read_span(Command *command);
// Three numbers.
void edit_read_vector(Command *command, const char *what, double x[3]);
// An axis of rotation.
void edit_read_direction(Command *command, double x[3]);
// The five numbers of the keyword `offset`.
void edit_read_type_offsets(Command *command, int *atom, int terms[TERM_KINDS]);
// Fails unless each edge has a positive length and is within BUILD_MAX_COORDINATE.
void edit_check_box(const Command *command, const Box *box);
void edit_log_box(const Box *box);
// Fails unless the atom style has `what`.
void edit_require(const Command *command, const System *system, bool has, const char *what);
void edit_check_masses(const Command *command, const System *system);

// The `ramp` of velocity and displace_atoms: it goes from values[0] at ends[0] to values[1] at ends[1], and is level
// beyond them.
typedef struct {
    double values[2], ends[2];
    int axis;
} Slope;

Slope edit_read_slope(Command *command, const double unit[3]);
double edit_slope_at(const Slope *slope, const Atoms *atoms, int atom);

void edit_get_position(const Atoms *atoms, int atom, double x[3]);
void edit_get_unwrapped(const System *system, int atom, double x[3]);
// Brings the atom into the box, and changes its image flags to match. Returns false if it is too far away for them.
bool edit_wrap(System *system, int atom);
// Collective. Wraps the atoms from index `first` on, or fails.
void edit_wrap_from(const Command *command, System *system, int first);
// Collective. The largest atom ID and molecule ID, or 0.
void edit_largest_ids(const System *system, int64_t *atom, int64_t *molecule);
// The indices of this rank's atoms in order of ID. The caller frees them.
int32_t *edit_order_by_id(const Atoms *atoms);
// Drops the special neighbours and the constraints, which the next run finds again. Call it before bonds change.
void edit_forget_topology(System *system);
// Collective. Counts the atoms and terms again, and logs them.
void edit_recount(System *system);

// The fixes that act on the dynamics, as the script gave them. Fixes that only write output are not here.
#pragma once

#include "runtime/fail.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    FIX_NVE,
    FIX_NVE_LIMIT,
    FIX_NVT,
    FIX_NPT,
    FIX_LANGEVIN,
    FIX_TEMP_RESCALE,
    FIX_TEMP_BERENDSEN,
    FIX_TEMP_CSVR,
    FIX_PRESS_BERENDSEN,
    FIX_SHAKE,
    FIX_MOMENTUM,
    FIX_DEFORM
} FixStyle;

enum { FIX_MAX_CHAIN = 10, FIX_STATE_SIZE = 64, FIX_MAX_LIST = 256 };

// A target goes linearly from start to stop over a run.
typedef struct {
    double start, stop, damping;
} Ramp;

typedef struct {
    Ramp target;
    int chain, loops; // tchain and tloop
    double drag;
    uint64_t seed;
    bool tally, zero;        // langevin
    double window, fraction; // temp/rescale
    int scaled_types;        // langevin's scale keyword: damping is multiplied by scale[k] for scaled_type[k]
    int scaled_type[FIX_MAX_LIST];
    double scale[FIX_MAX_LIST];
} Thermostat;

typedef struct {
    bool axis[3];
    Ramp target[3];
    bool coupled[3]; // these axes share their mean pressure
    int chain, loops;
    bool mtk;
    double modulus; // press/berendsen
} Barostat;

typedef struct {
    double tolerance;
    int bonds, angles, types, masses;
    int bond[FIX_MAX_LIST], angle[FIX_MAX_LIST], type[FIX_MAX_LIST];
    double mass[FIX_MAX_LIST];
} ShakeSelection;

typedef struct {
    bool linear[3], angular, rescale;
} MomentumRemoval;

typedef enum { DEFORM_NONE, DEFORM_FINAL, DEFORM_SCALE } DeformStyle;
typedef struct {
    DeformStyle style[3];
    double low[3], high[3], scale[3];
    bool remap; // remap x
} Deformation;

typedef struct {
    char id[64];
    Place place; // of the command; the file name outlives the fix
    FixStyle style;
    uint32_t group;             // a bit of Atoms.groups
    uint32_t temperature_group; // whose temperature it measures: "all" for npt and press/berendsen, else `group`
    int64_t every;              // temp/rescale, momentum, deform
    double max_move;            // nve/limit
    Thermostat thermostat;
    Barostat barostat;
    ShakeSelection shake;
    MomentumRemoval momentum;
    Deformation deform;

    // The engine's. Zero in a new fix, and kept from run to run and in restart files.
    double energy; // taken out of the system so far, as of the last engine_observe or engine_end: its part of ecouple
    double state[FIX_STATE_SIZE];
} Fix;

static inline bool fix_integrates(const Fix *fix) {
    return fix->style == FIX_NVE || fix->style == FIX_NVE_LIMIT || fix->style == FIX_NVT || fix->style == FIX_NPT;
}

static inline bool fix_is_thermostat(const Fix *fix) {
    return fix->style == FIX_NVT || fix->style == FIX_NPT || fix->style == FIX_LANGEVIN ||
           fix->style == FIX_TEMP_RESCALE || fix->style == FIX_TEMP_BERENDSEN || fix->style == FIX_TEMP_CSVR;
}

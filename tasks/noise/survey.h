// What the tuner is told: how much each part of the force would cost and heat if it were sampled. Heating is in the
// budget's units, at a gain of 1 (plan_cycle_gain).
#pragma once

#include "tasks/plan/conditions.h"

enum { SURVEY_SPLITS = 4, SURVEY_WAVES = 6 };

typedef struct {
    Conditions conditions;
    Method method;
    double budget;
    Plan exact;
    double trust[NOISE_SOURCES]; // what the meter has read, over what was expected

    // The classes from 1 on may be sampled. Those from `inside` on are beyond the cutoff.
    ShellClasses shell;
    int inside;
    double tiles[LIST_CLASSES]; // cluster pairs for each atom
    double skin, list_life;     // with a sampled shell, whose skin costs little

    int splits;
    double g_ewald[SURVEY_SPLITS];
    double shell_heating[SURVEY_SPLITS][LIST_CLASSES];

    // Of one mode with that |k| and a Modes.pull of length 1, over k^2.
    double wave_number[SURVEY_WAVES], mode_heating[SURVEY_WAVES];
} Survey;

// The exact plan with another Ewald split. Its long-range part is yet to be changed.
Plan survey_split_plan(const Survey *survey, int split);

// Under `pinned` it obeys kspace_style rbe and pair_modify rbl. Must give the same plan on every rank.
typedef Plan PlanChooser(const Survey *survey, bool pinned);

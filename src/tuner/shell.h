// The tuner's view of the pairs: thin layers of distance, and the best period for each at a given price of heating.
#pragma once

#include "tasks/noise/survey.h"

enum { LAYERS_PER_CLASS = 4, MOST_LAYERS = LAYERS_PER_CLASS * LIST_CLASSES };

// Layer 0 is the least core.
typedef struct {
    const Survey *survey;
    bool pinned;       // the core is layer 0, even if the next layers are taken whole
    int count, inside; // layers from `inside` on are beyond the cutoff
    double edge[MOST_LAYERS], tiles[MOST_LAYERS], heating[MOST_LAYERS];
} Layers;

Layers shell_layers(const Survey *survey, int split);
// Sets the plan's shell and its expected heating, so that cost + price * heating is least, and returns the cost for
// each atom. An infinite price gives every pair in every step.
double shell_choose(const Layers *layers, double price, Plan *plan);

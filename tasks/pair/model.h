// Turns the pair style and a plan's Ewald split into what the pair kernels need.
#pragma once

#include "codelets/pair/pair.h"
#include "tasks/plan/conditions.h"

typedef struct {
    PairModel model;
    float *size, *depth; // ClusterTraits by type; type 0 is an empty lane
} PairTables;

void pair_tables_init(PairTables *tables, const Conditions *conditions, const Plan *plan, double quantum);
void pair_tables_free(PairTables *tables);
// Changes only the Coulomb part.
void pair_model_split(PairModel *model, const Conditions *conditions, const Plan *plan, double quantum);

// The shapes of rigid groups: their lengths from the force field, and the list of them that all ranks share.
#pragma once

#include "tasks/state/system.h"

// The atoms of one rigid group and the terms that join them. Unused entries are 0.
typedef struct {
    int32_t atom_type[RIGID_MAX_ATOMS], bond_type[RIGID_MAX_ATOMS - 1], angle_type;
} GroupTypes;

// The distinct shapes seen so far, sorted. All zeros is empty.
typedef struct {
    RigidShape *shapes;
    int count;
} ShapeSet;

// Fails if the force field gives a term no usable length or angle.
RigidShape shapes_make(const ForceField *field, const GroupTypes *types);
// Returns the shape's index, which changes when another is added.
int shapes_add(ShapeSet *set, const RigidShape *shape);
// Collective. Gives every rank the union of all sets.
void shapes_share(ShapeSet *set);

// The division of the box among ranks: a grid whose planes may be unevenly spaced. The planes are fractions of the box,
// so they follow it when it changes.
#pragma once

#include "tasks/state/system.h"

typedef struct {
    int shape[3];   // ranks along each axis
    int cell[3];    // this rank's place
    double *cut[3]; // [shape + 1], from 0 to 1
} Domain;

// An even grid with the least surface.
void domain_init(Domain *domain, const Box *box);
void domain_init_shaped(Domain *domain, const int shape[3]);
void domain_free(Domain *domain);

static inline int domain_rank(const Domain *domain, const int cell[3]) {
    return (cell[0] * domain->shape[1] + cell[1]) * domain->shape[2] + cell[2];
}
static inline int domain_wrap_cell(const Domain *domain, int axis, int cell) {
    return (cell % domain->shape[axis] + domain->shape[axis]) % domain->shape[axis];
}
// The cell along one axis that holds a fraction in [0, 1].
int domain_cell(const Domain *domain, int axis, double fraction);
// The lower plane of a cell, which may lie in a periodic image of the box: any integer will do.
double domain_plane(const Domain *domain, int axis, int cell);

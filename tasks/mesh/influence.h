// The influence function that minimises the rms force error when forces come from the slope of the window U:
//
//     G(k) = (4 pi / V) exp(-k^2 / 4 g^2) U(k)^2 / (sum of U(q)^2) / (sum of q^2 U(q)^2)
//
// The sums run over k and its aliases q. The Gaussian's own aliases are left out. G is then a product of one factor
// for each axis over a sum of one term for each axis, so there is no three-dimensional table, and a new box is cheap.
#pragma once

#include "codelets/mesh/stencil.h"
#include "tasks/mesh/layout.h"

// One axis's factors for a wave number, in mesh units, and then in the box's.
typedef struct {
    double phase, power, unit_gain, unit_square;
    double cosine[WINDOW_MAX_ORDER]; // of multiples of the phase
    double gain, square, wave;
} InfluenceMode;

typedef struct {
    int size, top;
    InfluenceMode *modes; // [top + 1]
    // The overlap of an atom's weights with themselves d points on, less its mean, in powers of t^2.
    double overlap[WINDOW_MAX_ORDER][WINDOW_TERMS];
} InfluenceAxis;

typedef struct {
    double g_ewald, length[3];
    Extent extent; // this rank's modes
    InfluenceAxis axis[3];
    SpectrumAxis table[3]; // over `extent`, as a SpectrumPlane wants them
} Influence;

void influence_init(Influence *influence, const Layout *layout, const MeshWindow window[3], double g_ewald);
void influence_free(Influence *influence);
// Updates the tables, and the stencil's scale and self-energy. They depend on this box alone.
void influence_set_box(Influence *influence, const Box *box, Stencil *stencil);
// All but the modes themselves, for a k_y plane of the extent.
SpectrumPlane influence_plane(const Influence *influence, int plane);

// The window that spreads a charge over `order` mesh points along one axis. Lengths are in mesh spacings.
//
// It is a trigonometric B-spline: the convolution of unit boxes modulated by exp(i a x), one for each node a. Its
// transform is the product of sinc((k - a) / 2), which vanishes at every alias of the nodes. A plain B-spline has all
// its nodes at 0. Spreading them over the wave numbers that the Ewald sum needs halves the error at the same cost.
// One node stays at 0, so the weights sum to 1 and a uniform potential exerts no force.
#pragma once

enum { WINDOW_MIN_ORDER = 2, WINDOW_MAX_ORDER = 7, WINDOW_TERMS = WINDOW_MAX_ORDER + 1 };

typedef struct {
    int order;
    int pairs; // of nodes at plus and minus node[]; the other nodes are at 0
    double node[WINDOW_MAX_ORDER / 2];
} MeshWindow;

// `band` is g_ewald times the mesh spacing. 0 gives the plain B-spline.
MeshWindow window_design(int order, double band);

// An atom at c + t, with c whole and |t| <= 1/2, puts on point c + i the sum over m of weight[i][m] t^m. These
// polynomials have degree `order`, and join with a continuous slope from order 3 up.
void window_polynomials(const MeshWindow *window, double weight[WINDOW_MAX_ORDER][WINDOW_TERMS]);

// U(k), with U(0) = 1.
double window_transform(const MeshWindow *window, double k);

// Sums over the aliases q = k + 2 pi m, m != 0, for |k| <= pi.
typedef struct {
    double power; // of (U(q) / U(k))^2
    double slope; // of (q U(q) / U(k))^2
} WindowAliases;
WindowAliases window_aliases(const MeshWindow *window, double k);

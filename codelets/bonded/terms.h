// Forces of terms that join two to four atoms, one term in each lane. Single precision, in the script's units.
//
// The atoms that a list of terms needs are copied out of their clusters into "sites", which a kernel loads and updates
// with one instruction each.
#pragma once

#include "codelets/simd/level.h"

#include <stddef.h>
#include <stdint.h>

// Each form reads a row of four floats for a term. Angles are in radians.
typedef enum {
    FORM_SPRING,   // K, r0:                       K (r - r0)^2
    FORM_FENE,     // K, 1 / R0^2, epsilon, sigma^2: -K R0^2 ln(1 - r^2 / R0^2) / 2, plus LJ cut at its minimum
    FORM_ANGLE,    // K, pi/2 - theta0:            K (theta - theta0)^2
    FORM_OPLS,     // K1, K2, K3, K4:              the sum of Kn (1 - (-1)^n cos(n phi)) / 2
    FORM_PERIODIC, // K, K cos d, K sin d, n:      K (1 + cos(n phi - d))
    FORM_IMPROPER, // K, pi/2 - chi0:              K (|phi| - chi0)^2
    // A pair's row is its LJ factor and its Coulomb factor. It has a second row, for its two atom types.
    FORM_LJ,          // 4 epsilon, sigma^2, cutoff^2, the energy that the shift takes off
    FORM_SWITCHED_LJ, // the same, with CHARMM's switch
    FORM_SOFT         // A, 1 / cutoff, cutoff^2:  A (1 + cos(pi r / cutoff))
} TermForm;

static inline int form_atom_count(TermForm form) {
    return form == FORM_ANGLE ? 3 : form >= FORM_OPLS && form <= FORM_IMPROPER ? 4 : 2;
}

// Beyond this r^2 / R0^2 a FENE bond's logarithm stops growing, as in LAMMPS.
#define FENE_LONG 0.9F

typedef struct {
    TermForm form;
    float *rows, *type_rows; // row 0 of each is zeros
    int max_multiplicity;    // the largest n of FORM_PERIODIC
    float coulomb_cutoff_squared;
    float inner_squared, outer_squared; // where the switch starts and ends
} TermModel;

typedef struct {
    uint32_t position[3]; // as in a Cluster
    float charge;
} Site;

enum { TERM_BLOCK = SIMD_PADDING, TERM_ROW = 0, TERM_SITES = 1, TERM_TYPE_ROW = 3 };

// A term is a few words: its row, its sites and, for a pair, its type row. Each is 4 times the index. The first site is
// a bond's first atom or any other term's second, and the others follow in order.
typedef struct {
    int32_t *words; // in blocks of TERM_BLOCK terms, the last of them filled up with zeros
    int count;
} TermList;

static inline int form_word_count(TermForm form) {
    return 1 + form_atom_count(form) + (form >= FORM_LJ);
}
// The term's word k is TERM_BLOCK * k further on.
static inline size_t term_offset(int word_count, int term) {
    return (size_t)term / TERM_BLOCK * TERM_BLOCK * (size_t)word_count + (size_t)term % TERM_BLOCK;
}

typedef struct {
    double energy, coulomb, virial[6];
    float stretch; // the largest r^2 / R0^2 of a FENE bond
} TermSums;

typedef struct {
    // Adds to `forces`, which has x, y, z and one float of scratch for each site.
    TermSums (*compute)(const TermModel *model, const TermList *list, const Site *sites, float quantum, float *forces);
} TermKernels;

SIMD_DECLARE(TermKernels, term_kernels)

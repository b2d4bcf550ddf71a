// Charges for the mesh's tests, handed to it as the engine would, and their Ewald sum term by term.
#pragma once

#include "tasks/mesh/mesh.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// Every rank holds the whole sample.
typedef struct {
    Box box;
    int count;
    uint32_t (*fraction)[3];
    float *charge;
} Sample;

typedef struct {
    MeshSums sums;
    double (*force)[3];
} Outcome;

// Neutral if `count` is even. The charges fill the share `filled` of the box along x.
static inline Sample sample_random(int count, const double length[3], double filled, long seed) {
    Sample sample = {.box = {.high = {length[0], length[1], length[2]}}, .count = count};
    MEMORY_NEW(sample.fraction, count);
    MEMORY_NEW(sample.charge, count);
    srand48(seed);
    for (int atom = 0; atom < count; atom++) {
        for (int axis = 0; axis < 3; axis++)
            sample.fraction[atom][axis] = (uint32_t)(drand48() * (axis ? 1 : filled) * 0x1p32);
        sample.charge[atom] = atom % 2 ? -sample.charge[atom - 1] : (float)(0.5 + drand48());
    }
    return sample;
}

static inline void sample_free(Sample *sample) {
    memory_free(sample->fraction);
    memory_free(sample->charge);
}

static inline MeshRequest sample_request(const Sample *sample, double g_ewald, double force_error) {
    MeshRequest request = {sample->box, g_ewald, force_error, 0, sample->count, .ranks = comm_size()};
    for (int atom = 0; atom < sample->count; atom++)
        request.charge_squares += sample->charge[atom] * sample->charge[atom];
    return request;
}

// One rank's atoms, cut into slices.
typedef struct {
    Charges charges;
    int *source; // each one's index in the sample
} Share;

// An atom belongs to the rank that would hold it if it were moved by up to the margin.
static inline bool sample_owns(const Sample *sample, int atom, const Domain *domain, double margin) {
    for (int axis = 0; axis < 3; axis++) {
        double place = sample->fraction[atom][axis] * 0x1p-32 + margin * ((atom + axis) % 3 - 1);
        if (domain_cell(domain, axis, place - floor(place)) != domain->cell[axis])
            return false;
    }
    return true;
}

static inline Share share_take(const Sample *sample, const Domain *domain, double margin) {
    Share share = {.charges = {.positions = graph_new_resource(true), .forces = graph_new_resource(true)}};
    Charges *charges = &share.charges;
    MEMORY_NEW(share.source, sample->count);
    MEMORY_NEW(charges->charge, sample->count + SIMD_PADDING);
    for (int axis = 0; axis < 3; axis++) {
        MEMORY_NEW(charges->fraction[axis], sample->count + SIMD_PADDING);
        MEMORY_NEW(charges->force[axis], sample->count + SIMD_PADDING);
    }
    int count = 0;
    for (int atom = 0; atom < sample->count; atom++)
        if (sample_owns(sample, atom, domain, margin)) {
            for (int axis = 0; axis < 3; axis++)
                charges->fraction[axis][count] = sample->fraction[atom][axis];
            charges->charge[count] = sample->charge[atom];
            share.source[count++] = atom;
        }
    MEMORY_NEW(charges->slice_first, graph_slices() + 1);
    for (int slice = 0; slice <= graph_slices(); slice++)
        charges->slice_first[slice] = (int)((int64_t)count * slice / graph_slices());
    return share;
}

static inline void share_free(Share *share) {
    Charges *charges = &share->charges;
    for (int axis = 0; axis < 3; axis++) {
        memory_free(charges->fraction[axis]);
        memory_free(charges->force[axis]);
    }
    graph_free_resource(charges->positions);
    graph_free_resource(charges->forces);
    memory_free(charges->charge);
    memory_free(charges->slice_first);
    memory_free(share->source);
}

// Summed over the ranks.
static inline Outcome share_outcome(const Share *share, const Mesh *mesh, int atoms) {
    Outcome outcome = {.sums = mesh_sums(mesh)};
    MEMORY_NEW(outcome.force, atoms);
    for (int atom = 0; atom < share->charges.slice_first[graph_slices()]; atom++)
        for (int axis = 0; axis < 3; axis++)
            outcome.force[share->source[atom]][axis] = share->charges.force[axis][atom];
    comm_sum((double *)outcome.force, 3 * (size_t)atoms);
    comm_sum((double *)&outcome.sums, sizeof outcome.sums / sizeof(double));
    return outcome;
}

static inline Outcome sample_mesh_on(const Sample *sample, const MeshPlan *plan, const Domain *domain, double margin,
                                     SimdLevel simd) {
    Share share = share_take(sample, domain, margin);
    Mesh *mesh = mesh_create(plan, domain, (const double[]){margin, margin, margin}, simd);
    mesh_submit(mesh, &share.charges, &sample->box, true, true);
    graph_wait();
    Outcome outcome = share_outcome(&share, mesh, sample->count);
    mesh_free(mesh);
    share_free(&share);
    return outcome;
}

static inline Outcome sample_mesh(const Sample *sample, const MeshPlan *plan, SimdLevel simd) {
    Domain domain;
    domain_init(&domain, &sample->box);
    Outcome outcome = sample_mesh_on(sample, plan, &domain, 0, simd);
    domain_free(&domain);
    return outcome;
}

// Adds the terms of k and -k, given each atom's charge times exp(i k . x).
static inline void sample_add_mode(const Sample *sample, const double k[3], double g_ewald, const double complex *wave,
                                   Outcome *outcome) {
    static const int first[6] = {0, 1, 2, 0, 0, 1};
    static const int second[6] = {0, 1, 2, 1, 2, 2};
    double square = k[0] * k[0] + k[1] * k[1] + k[2] * k[2];
    double width = 0.25 / (g_ewald * g_ewald);
    double factor = 4 * M_PI / box_volume(&sample->box) * exp(-square * width) / square;
    double complex rho = 0;
    for (int atom = 0; atom < sample->count; atom++)
        rho += wave[atom];
    double energy = factor * creal(rho * conj(rho));
    outcome->sums.energy += energy;
    for (int i = 0; i < 6; i++)
        outcome->sums.virial[i] += energy * ((i < 3) - 2 * k[first[i]] * k[second[i]] * (1 / square + width));
    for (int atom = 0; atom < sample->count; atom++)
        for (int axis = 0; axis < 3; axis++)
            outcome->force[atom][axis] +=
                2 * factor * k[axis] * (cimag(wave[atom]) * creal(rho) - creal(wave[atom]) * cimag(rho));
}

// Converged to 1e-9.
static inline Outcome sample_ewald(const Sample *sample, double g_ewald) {
    Outcome outcome = {0};
    double complex *wave = NULL;
    double complex *step = NULL;
    MEMORY_NEW(outcome.force, sample->count);
    MEMORY_NEW(wave, sample->count);
    MEMORY_NEW(step, sample->count);
    for (int atom = 0; atom < sample->count; atom++)
        step[atom] = cexp(I * M_PI * 0x1p-31 * sample->fraction[atom][2]);
    double reach = 8.5 * g_ewald;
    double unit[3];
    for (int axis = 0; axis < 3; axis++)
        unit[axis] = 2 * M_PI / box_length(&sample->box, axis);
    for (int x = 0; x * unit[0] < reach; x++)
        for (int y = x ? -(int)(reach / unit[1]) : 0; y * unit[1] < reach; y++) {
            double left = reach * reach - pow(x * unit[0], 2) - pow(y * unit[1], 2);
            int top = left < 0 ? -1 : (int)(sqrt(left) / unit[2]);
            int z = x || y ? -top : 1;
            for (int atom = 0; atom < sample->count && z <= top; atom++) {
                const uint32_t *at = sample->fraction[atom];
                wave[atom] = sample->charge[atom] * cexp(I * M_PI * 0x1p-31 * (x * at[0] + y * at[1] + z * at[2]));
            }
            for (; z <= top; z++) {
                sample_add_mode(sample, (const double[]){x * unit[0], y * unit[1], z * unit[2]}, g_ewald, wave,
                                &outcome);
                for (int atom = 0; atom < sample->count; atom++)
                    wave[atom] *= step[atom];
            }
        }
    memory_free(wave);
    memory_free(step);
    return outcome;
}

// The rms difference of the forces on an atom. `b` may be NULL, for the rms force.
static inline double outcome_distance(const Outcome *a, const Outcome *b, int atoms) {
    double sum = 0;
    for (int atom = 0; atom < atoms; atom++)
        for (int axis = 0; axis < 3; axis++)
            sum += pow(a->force[atom][axis] - (b ? b->force[atom][axis] : 0), 2);
    return sqrt(sum / atoms);
}

static inline double outcome_virial_distance(const Outcome *a, const Outcome *b) {
    double largest = 0;
    for (int i = 0; i < 6; i++)
        largest = fmax(largest, fabs(a->sums.virial[i] - b->sums.virial[i]));
    return largest;
}

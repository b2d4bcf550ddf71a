// Each solver is a long chain of dependent roots and divisions. So it goes in stages, each over several vectors of
// groups, which the CPU overlaps.
#include "codelets/rigid/rigid.h"

#include "codelets/simd/records.h"
#include "codelets/simd/space.h"

#include <math.h>

enum { BATCH_VECTORS = 8, BATCH_GROUPS = BATCH_VECTORS * SIMD_DOUBLE_LANES, MAX_ITERATIONS = 50 };

// One group in each lane.
typedef struct {
    vdouble3 bond[3];  // from the centre to each outer atom, at x
    vdouble3 moved[3]; // the same, after the free move
    vdouble3 move[RIGID_MAX_ATOMS];
} Groups;

// Goes by overlapping pairs of atoms, so that it stays inside the group.
SIMD_INLINE void load_atoms(double *const from[3], const int32_t *first, int atoms, vdouble3 *to) {
    SIMD_UNROLL
    for (int pair = 0; pair < (atoms + 1) / 2; pair++) {
        int k = pair * (atoms - 2);
        vdouble_load_pairs(from[0] + k, first, &to[k].x, &to[k + 1].x);
        vdouble_load_pairs(from[1] + k, first, &to[k].y, &to[k + 1].y);
        vdouble_load_pairs(from[2] + k, first, &to[k].z, &to[k + 1].z);
    }
}

SIMD_INLINE void store_atoms(double *const to[3], const int32_t *first, int atoms, const vdouble3 *from) {
    SIMD_UNROLL
    for (int pair = 0; pair < (atoms + 1) / 2; pair++) {
        int k = pair * (atoms - 2);
        vdouble_store_pairs(to[0] + k, first, from[k].x, from[k + 1].x);
        vdouble_store_pairs(to[1] + k, first, from[k].y, from[k + 1].y);
        vdouble_store_pairs(to[2] + k, first, from[k].z, from[k + 1].z);
    }
}

SIMD_INLINE void load_groups(double *const x[3], double *const move[3], const int32_t *first, int atoms, Groups *to) {
    vdouble3 position[RIGID_MAX_ATOMS];
    load_atoms(x, first, atoms, position);
    load_atoms(move, first, atoms, to->move);
    SIMD_UNROLL
    for (int k = 1; k < atoms; k++) {
        to->bond[k - 1] = vdouble3_subtract(position[k], position[0]);
        to->moved[k - 1] = vdouble3_add(to->bond[k - 1], vdouble3_subtract(to->move[k], to->move[0]));
    }
}

// SETTLE (Miyamoto and Kollman, J. Comput. Chem. 13, 952). Impulses along the old bonds lie in the old plane, and have
// no sum and no torque. So the centre of mass and each atom's height above that plane are those of the free move. The
// heights fix how the triangle tilts, and the torque how it turns in the plane.
//
// The frame has u along the first old bond, v in the old plane and w normal to it. Its origin is the centre of mass.
typedef struct {
    vdouble3 u, v;
    vdouble first_u, second_u, second_v; // the old bonds
    vdouble free_u[2], free_v[2];        // the outer atoms after the free move
    vdouble apex_w, half_base_w;         // heights: the centre's, and half the first outer atom's less the second's
    vdouble tilted_u, tilted_v[2];       // the outer atoms, tilted but not turned; they are at -tilted_u and tilted_u
} Settling;

SIMD_INLINE void settle_frame(const Groups *groups, double outer_share, Settling *s) {
    s->first_u = vdouble_sqrt(vdouble3_dot(groups->bond[0], groups->bond[0]));
    s->u = vdouble3_scale(1.0 / s->first_u, groups->bond[0]);
    s->second_u = vdouble3_dot(groups->bond[1], s->u);
    vdouble3 across = vdouble3_add_scaled(groups->bond[1], -s->second_u, s->u);
    s->second_v = vdouble_sqrt(vdouble3_dot(across, across));
    s->v = vdouble3_scale(1.0 / s->second_v, across);

    vdouble3 w = vdouble3_cross(s->u, s->v);
    vdouble3 apex = vdouble3_scale(vdouble_set(-outer_share), vdouble3_add(groups->moved[0], groups->moved[1]));
    s->apex_w = vdouble3_dot(apex, w);
    s->half_base_w = 0.5 * vdouble3_dot(vdouble3_subtract(groups->moved[0], groups->moved[1]), w);
    SIMD_UNROLL
    for (int k = 0; k < 2; k++) {
        vdouble3 outer = vdouble3_add(apex, groups->moved[k]);
        s->free_u[k] = vdouble3_dot(outer, s->u);
        s->free_v[k] = vdouble3_dot(outer, s->v);
    }
}

// `lever` is the mass of the centre over that of both outer atoms.
SIMD_INLINE void settle_tilt(Settling *s, double apex_squared, double half_base_squared, double lever) {
    vdouble apex_v = vdouble_sqrt(apex_squared - s->apex_w * s->apex_w);
    vdouble half_base_v = -s->half_base_w * s->apex_w / apex_v;
    s->tilted_u = vdouble_sqrt(half_base_squared - s->half_base_w * s->half_base_w - half_base_v * half_base_v);
    s->tilted_v[0] = half_base_v - lever * apex_v;
    s->tilted_v[1] = -half_base_v - lever * apex_v;
}

// No torque means p sin + q cos = torque, for the angle of the turn. Returns the lanes that have a solution.
SIMD_INLINE vlong settle_turn(const Settling *s, double lever, Groups *groups) {
    vdouble p = (s->second_u - s->first_u) * s->tilted_u + s->second_v * s->tilted_v[1];
    vdouble q = s->first_u * s->tilted_v[0] + s->second_u * s->tilted_v[1] - s->second_v * s->tilted_u;
    vdouble torque = s->first_u * s->free_v[0] + s->second_u * s->free_v[1] - s->second_v * s->free_u[1];
    vdouble norm = p * p + q * q, inverse = 1.0 / norm, root = vdouble_sqrt(norm - torque * torque);
    vdouble cosine = (q * torque + p * root) * inverse, sine = (p * torque - q * root) * inverse;

    vdouble3 change[2];
    SIMD_UNROLL
    for (int k = 0; k < 2; k++) {
        vdouble tilted_u = k ? s->tilted_u : -s->tilted_u;
        vdouble along_u = cosine * tilted_u - sine * s->tilted_v[k] - s->free_u[k];
        vdouble along_v = sine * tilted_u + cosine * s->tilted_v[k] - s->free_v[k];
        change[k] = vdouble3_add_scaled(vdouble3_scale(along_u, s->u), along_v, s->v);
        groups->move[k + 1] = vdouble3_add(groups->move[k + 1], change[k]);
    }
    groups->move[0] =
        vdouble3_add_scaled(groups->move[0], vdouble_set(-0.5 / lever), vdouble3_add(change[0], change[1]));
    return vdouble_abs(cosine) < 2.0;
}

// The solvers return a bit for each group that they solved.
static uint64_t settle(const RigidShape *shape, Groups *groups, int vectors) {
    double outer_share = shape->mass[1] / (shape->mass[0] + 2 * shape->mass[1]);
    double lever = shape->mass[0] / (2 * shape->mass[1]);
    double half_base_squared = 0.25 * shape->length[2] * shape->length[2];
    double apex_squared = 4 * outer_share * outer_share * (shape->length[0] * shape->length[0] - half_base_squared);
    Settling settling[BATCH_VECTORS];
    uint64_t solved = 0;
    for (int i = 0; i < vectors; i++)
        settle_frame(&groups[i], outer_share, &settling[i]);
    for (int i = 0; i < vectors; i++)
        settle_tilt(&settling[i], apex_squared, half_base_squared, lever);
    for (int i = 0; i < vectors; i++)
        solved |= (uint64_t)vlong_bits(settle_turn(&settling[i], lever, &groups[i])) << (i * SIMD_DOUBLE_LANES);
    return solved;
}

// Constraint k pulls atom ends[k][1] by impulse[k] * bond[k], and atom ends[k][0] by the opposite. That changes bond l
// by coupling[l][k] * impulse[k] * bond[k].
typedef struct {
    int ends[3][2];
    double coupling[3][3], length_squared[3], inverse_mass[RIGID_MAX_ATOMS];
} Constraints;

static Constraints constraints_of(const RigidShape *shape, int count) {
    Constraints c = {.ends = {{0, 1}, {0, 2}, {shape->triangle ? 1 : 0, shape->triangle ? 2 : 3}}};
    for (int atom = 0; atom < shape->atoms; atom++)
        c.inverse_mass[atom] = 1 / shape->mass[atom];
    for (int l = 0; l < count; l++) {
        c.length_squared[l] = shape->length[l] * shape->length[l];
        for (int k = 0; k < count; k++)
            for (int end = 0; end < 2; end++) {
                int atom = c.ends[k][end], sign = (atom == c.ends[l][1]) - (atom == c.ends[l][0]);
                c.coupling[l][k] += (end ? sign : -sign) * c.inverse_mass[atom];
            }
    }
    return c;
}

// Cramer's rule.
SIMD_INLINE void solve_linear(int count, vdouble a[3][3], const vdouble b[3], vdouble x[3]) {
    if (count == 1) {
        x[0] = b[0] / a[0][0];
    } else if (count == 2) {
        vdouble inverse = 1.0 / (a[0][0] * a[1][1] - a[0][1] * a[1][0]);
        x[0] = (b[0] * a[1][1] - a[0][1] * b[1]) * inverse;
        x[1] = (a[0][0] * b[1] - b[0] * a[1][0]) * inverse;
    } else {
        vdouble3 first = {a[0][0], a[1][0], a[2][0]}, second = {a[0][1], a[1][1], a[2][1]};
        vdouble3 third = {a[0][2], a[1][2], a[2][2]}, right = {b[0], b[1], b[2]};
        vdouble3 normal = vdouble3_cross(second, third), other = vdouble3_cross(right, first);
        vdouble inverse = 1.0 / vdouble3_dot(first, normal);
        x[0] = vdouble3_dot(right, normal) * inverse;
        x[1] = -vdouble3_dot(third, other) * inverse;
        x[2] = vdouble3_dot(second, other) * inverse;
    }
}

// One step of Newton's method in the lanes that are not done, so that no group's bits depend on its neighbours. The
// error squares in a step, so one that starts within 1e-8 is the last. A bond that turned round is no solution.
SIMD_INLINE vlong newton_step(const Constraints *c, int count, Groups *groups, vdouble impulse[3], vlong done) {
    vdouble slope[3][3], error[3], step[3];
    vlong close = ~(vlong){0};
    SIMD_UNROLL
    for (int l = 0; l < count; l++) {
        vdouble3 now = groups->moved[l];
        SIMD_UNROLL
        for (int k = 0; k < count; k++)
            now = vdouble3_add_scaled(now, c->coupling[l][k] * impulse[k], groups->bond[k]);
        SIMD_UNROLL
        for (int k = 0; k < count; k++)
            slope[l][k] = 2 * c->coupling[l][k] * vdouble3_dot(now, groups->bond[k]);
        error[l] = c->length_squared[l] - vdouble3_dot(now, now);
        close &= (vdouble_abs(error[l]) < 1e-8 * c->length_squared[l]) & (slope[l][l] > 0.0);
    }
    solve_linear(count, slope, error, step);
    SIMD_UNROLL
    for (int k = 0; k < count; k++) {
        impulse[k] = vdouble_select(done, impulse[k], impulse[k] + step[k]);
        close &= vdouble_abs(step[k]) < (double)INFINITY;
    }
    return done | close;
}

SIMD_INLINE uint64_t newton(const RigidShape *shape, int count, Groups *groups, int vectors) {
    Constraints c = constraints_of(shape, count);
    vdouble impulse[BATCH_VECTORS][3] = {0};
    vlong done[BATCH_VECTORS] = {0};
    for (int i = 0; i < vectors && shape->triangle; i++) {
        groups[i].bond[2] = vdouble3_subtract(groups[i].bond[1], groups[i].bond[0]);
        groups[i].moved[2] = vdouble3_subtract(groups[i].moved[1], groups[i].moved[0]);
    }
    uint64_t solved = 0, all = ~0ULL >> (64 - vectors * SIMD_DOUBLE_LANES);
    for (int iteration = 0; iteration < MAX_ITERATIONS && solved != all; iteration++)
        for (int i = 0; i < vectors; i++) {
            done[i] = newton_step(&c, count, &groups[i], impulse[i], done[i]);
            solved |= (uint64_t)vlong_bits(done[i]) << (i * SIMD_DOUBLE_LANES);
        }
    for (int i = 0; i < vectors; i++)
        for (int k = 0; k < count; k++)
            for (int end = 0; end < 2; end++) {
                int atom = c.ends[k][end];
                vdouble factor = (end ? c.inverse_mass[atom] : -c.inverse_mass[atom]) * impulse[i][k];
                groups[i].move[atom] = vdouble3_add_scaled(groups[i].move[atom], factor, groups[i].bond[k]);
            }
    return solved;
}

static uint64_t solve(const RigidShape *shape, Groups *groups, int vectors) {
    if (shape->triangle && shape->length[0] == shape->length[1] && shape->mass[1] == shape->mass[2])
        return settle(shape, groups, vectors);
    if (shape->triangle || shape->atoms == 4)
        return newton(shape, 3, groups, vectors);
    return shape->atoms == 3 ? newton(shape, 2, groups, vectors) : newton(shape, 1, groups, vectors);
}

SIMD_INLINE int constrain_batches(const RigidShape *shape, int atoms, const int32_t *first, int count,
                                  double *const x[3], double *const move[3]) {
    int failed = -1;
    for (int start = 0; start < count; start += BATCH_GROUPS) {
        int size = count - start < BATCH_GROUPS ? count - start : BATCH_GROUPS;
        int vectors = (size + SIMD_DOUBLE_LANES - 1) / SIMD_DOUBLE_LANES;
        // Spare lanes repeat the last group, and store the same result.
        int32_t index[BATCH_VECTORS][SIMD_DOUBLE_LANES] = {{0}};
        for (int i = 0, k = 0; i < vectors; i++)
            for (int lane = 0; lane < SIMD_DOUBLE_LANES; lane++, k++)
                index[i][lane] = first[start + (k < size ? k : size - 1)];

        Groups groups[BATCH_VECTORS];
        for (int i = 0; i < vectors; i++)
            load_groups(x, move, index[i], atoms, &groups[i]);
        uint64_t unsolved = ~solve(shape, groups, vectors) & ~0ULL >> (64 - size);
        for (int i = 0; i < vectors; i++)
            store_atoms(move, index[i], atoms, groups[i].move);
        if (unsolved && failed < 0)
            failed = start + __builtin_ctzll(unsolved);
    }
    return failed;
}

static int constrain(const RigidShape *shape, const int32_t *first, int groups, double *const x[3],
                     double *const move[3]) {
    double *const positions[3] = {x[0], x[1], x[2]}, *const moves[3] = {move[0], move[1], move[2]};
    if (shape->atoms == 2)
        return constrain_batches(shape, 2, first, groups, positions, moves);
    if (shape->atoms == 3)
        return constrain_batches(shape, 3, first, groups, positions, moves);
    return constrain_batches(shape, 4, first, groups, positions, moves);
}

const RigidKernels SIMD_NAME(rigid_kernels) = {constrain};

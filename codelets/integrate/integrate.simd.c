#include "codelets/integrate/integrate.h"

#include "codelets/simd/random_lanes.h"
#include "codelets/tensor.h"

#define EACH_VECTOR(atom, atoms) for (int atom = 0; atom < (atoms).count; atom += SIMD_DOUBLE_LANES) /* NOLINT */
#define EACH_AXIS(axis) SIMD_UNROLL for (int axis = 0; axis < 3; axis++)                             /* NOLINT */

SIMD_INLINE vlong in_range(const AtomRange *atoms, int atom) {
    static const double lanes[] = {0, 1, 2, 3, 4, 5, 6, 7};
    return vdouble_load(lanes) < vdouble_set(atoms->count - atom);
}

SIMD_INLINE vlong in_group(const AtomRange *atoms, int atom, uint32_t group) {
    vlong member = __builtin_convertvector((hint)(huint_load(atoms->groups + atom) & group) != 0, vlong);
    return member & in_range(atoms, atom);
}

SIMD_INLINE vdouble keep(vlong which, vdouble value) {
    return (vdouble)(which & (vlong)value);
}

static void take_forces(ClusterForce *const *buffers, int buffer_count, const int32_t *first, int clusters,
                        float *const scratch[3]) {
    enum { VECTORS = sizeof(ClusterForce) / sizeof(vfloat) };
    for (int cluster = 0; cluster < clusters; cluster++) {
        vfloat sum[VECTORS] = {{0}};
        for (int buffer = 0; buffer < buffer_count; buffer++) {
            float *from = (float *)(buffers[buffer] + cluster);
            SIMD_UNROLL
            for (int k = 0; k < VECTORS; k++, from += SIMD_LANES) {
                sum[k] += vfloat_load(from);
                vfloat_store(from, (vfloat){0});
            }
        }
        qfloat quads[4];
        SIMD_UNROLL
        for (ptrdiff_t k = 0; k < VECTORS; k++)
            vfloat_split_quads(sum[k], quads + k * SIMD_QUADS);
        // The next cluster overwrites the lanes that hold no atom.
        EACH_AXIS (axis)
            qfloat_store(scratch[axis] + (first[cluster] - first[0]), quads[axis]);
    }
}

static void fill_clusters(uint32_t *const scratch[3], const int32_t *first, int clusters, Cluster *to) {
    for (int cluster = 0; cluster < clusters; cluster++) {
        int atom = first[cluster] - first[0], size = first[cluster + 1] - first[cluster];
        EACH_AXIS (axis) {
            quint_store(to[cluster].position[axis], quint_load(scratch[axis] + atom));
            for (int lane = size; lane < CLUSTER_SIZE; lane++)
                to[cluster].position[axis][lane] = scratch[axis][atom];
        }
    }
}

static void set_forces(const AtomRange *atoms, float *const a[3], float *const b[3], const double constant[3]) {
    EACH_AXIS (axis) {
        const float *first = a[axis], *second = b ? b[axis] : NULL;
        double *f = atoms->f[axis], offset = constant[axis];
        EACH_VECTOR (atom, *atoms) {
            vdouble sum = vdouble_from_float(hfloat_load(first + atom)) + offset;
            vdouble_store(f + atom, second ? sum + vdouble_from_float(hfloat_load(second + atom)) : sum);
        }
    }
}

// Adding 1.5 * 2^52 leaves the nearest integer in the low bits.
static void to_fixed_point(const AtomRange *atoms, const FixedPoint *frame, uint32_t *const to[3]) {
    int count = atoms->count;
    EACH_AXIS (axis) {
        const double *x = atoms->x[axis], origin = frame->origin[axis], scale = frame->scale[axis];
        uint32_t *words = to[axis];
        for (int atom = 0; atom < count; atom += SIMD_DOUBLE_LANES) {
            vdouble shifted = (vdouble_load(x + atom) - origin) * scale + 0x1.8p52;
            huint fixed = __builtin_convertvector((vlong)shifted, huint);
            if (atom + SIMD_DOUBLE_LANES <= count)
                huint_store(words + atom, fixed);
            else
                for (int lane = 0; lane < count - atom; lane++)
                    words[atom + lane] = fixed[lane];
        }
    }
}

static void add_bath(const AtomRange *shared_atoms, const Bath *shared_bath, double *const scratch[3]) {
    const AtomRange atoms = *shared_atoms;
    const Bath bath = *shared_bath;
    for (int first = 0; first < atoms.count; first += SIMD_PADDING) {
        uint32_t halves[2][SIMD_PADDING], random[4][SIMD_PADDING];
        for (int lane = 0; lane < SIMD_PADDING; lane++) {
            halves[0][lane] = (uint32_t)atoms.id[first + lane];
            halves[1][lane] = (uint32_t)((uint64_t)atoms.id[first + lane] >> 32);
        }
        random_words_each(bath.key, halves[0], halves[1], bath.step, random);
        SIMD_UNROLL
        for (int lane = 0; lane < SIMD_PADDING; lane += SIMD_DOUBLE_LANES) {
            int atom = first + lane;
            vlong member = in_group(&atoms, atom, bath.group);
            vdouble mass = vdouble_load(atoms.inertia + atom);
            if (bath.coupling)
                mass *= vdouble_load(bath.coupling + atom);
            vdouble kick = vdouble_sqrt(mass) * (bath.kick * 0x1p-32), friction = mass * bath.friction;
            EACH_AXIS (axis) {
                vdouble force = kick * __builtin_convertvector((hint)huint_load(random[axis] + lane), vdouble) -
                                friction * vdouble_load(atoms.v[axis] + atom) - bath.mean[axis];
                force = keep(member, force);
                vdouble_store(scratch[axis] + atom, force);
                vdouble_store(atoms.f[axis] + atom, vdouble_load(atoms.f[axis] + atom) + force);
            }
        }
    }
}

SIMD_INLINE vdouble free_move(const AtomRange *atoms, int atom, int axis, double velocity_step, vdouble response) {
    return velocity_step * vdouble_load(atoms->v[axis] + atom) + response * vdouble_load(atoms->f[axis] + atom);
}

static void free_moves(const AtomRange *shared, double velocity_step, double force_step, double *const scratch[3]) {
    const AtomRange atoms = *shared;
    EACH_VECTOR (atom, atoms) {
        vdouble response = force_step / vdouble_load(atoms.inertia + atom);
        EACH_AXIS (axis)
            vdouble_store(scratch[axis] + atom, free_move(&atoms, atom, axis, velocity_step, response));
    }
}

static void add_constraint_forces(const AtomRange *shared, double velocity_step, double force_step,
                                  double *const moves[3], double virial[6]) {
    const AtomRange atoms = *shared;
    vdouble sums[6] = {{0}};
    EACH_VECTOR (atom, atoms) {
        vdouble inertia = vdouble_load(atoms.inertia + atom), force[3];
        vdouble response = force_step / inertia, stiffness = inertia * (1 / force_step);
        EACH_AXIS (axis) {
            vdouble change = vdouble_load(moves[axis] + atom) - free_move(&atoms, atom, axis, velocity_step, response);
            force[axis] = change * stiffness;
            vdouble_store(atoms.f[axis] + atom, vdouble_load(atoms.f[axis] + atom) + force[axis]);
        }
        if (!virial)
            continue;
        // A group's forces sum to zero, so any origin will do, and a near one keeps the digits.
        SIMD_UNROLL
        for (int k = 0; k < 6; k++) {
            const double *x = atoms.x[TENSOR_ROW[k]];
            sums[k] += keep(in_range(&atoms, atom), (vdouble_load(x + atom) - x[0]) * force[TENSOR_COLUMN[k]]);
        }
    }
    for (int k = 0; virial && k < 6; k++)
        virial[k] += vdouble_sum(sums[k]);
}

static void kick(const AtomRange *shared, uint32_t group, double step) {
    const AtomRange atoms = *shared;
    EACH_VECTOR (atom, atoms) {
        vdouble response = keep(in_group(&atoms, atom, group), step / vdouble_load(atoms.inertia + atom));
        EACH_AXIS (axis)
            vdouble_store_first(atoms.v[axis] + atom, free_move(&atoms, atom, axis, 1, response), atoms.count - atom);
    }
}

static void scale_velocities(const AtomRange *shared, uint32_t group, const double factor[3]) {
    const AtomRange atoms = *shared;
    const double factors[3] = {factor[0], factor[1], factor[2]};
    EACH_VECTOR (atom, atoms) {
        vlong member = in_group(&atoms, atom, group);
        EACH_AXIS (axis) {
            vdouble v = vdouble_load(atoms.v[axis] + atom);
            vdouble_store_first(atoms.v[axis] + atom, vdouble_select(member, v * factors[axis], v), atoms.count - atom);
        }
    }
}

static void limit_speeds(const AtomRange *atoms, uint32_t group, double limit) {
    EACH_VECTOR (atom, *atoms) {
        vdouble v[3], square = {0};
        EACH_AXIS (axis) {
            v[axis] = vdouble_load(atoms->v[axis] + atom);
            square += v[axis] * v[axis];
        }
        vlong fast = in_group(atoms, atom, group) & (square > limit * limit);
        vdouble factor = vdouble_select(fast, limit / vdouble_sqrt(square), vdouble_set(1));
        EACH_AXIS (axis)
            vdouble_store_first(atoms->v[axis] + atom, v[axis] * factor, atoms->count - atom);
    }
}

static bool drift(const AtomRange *shared_atoms, const Drift *shared_drift, Farthest *farthest) {
    const AtomRange atoms = *shared_atoms;
    const Drift map = *shared_drift;
    vdouble most_travel = {0}, most_move = {0}, total = {0};
    EACH_VECTOR (atom, atoms) {
        vlong member = in_group(&atoms, atom, map.group);
        vdouble square = {0}, move_square = {0};
        int left = atoms.count - atom;
        EACH_AXIS (axis) {
            vdouble move = keep(member, map.step[axis] * vdouble_load(atoms.v[axis] + atom));
            vdouble x = map.scale[axis] * vdouble_load(atoms.x[axis] + atom) + map.offset[axis];
            vdouble_store_first(atoms.x[axis] + atom, x + move, left);
            vdouble travel = vdouble_from_float(hfloat_load(atoms.travel[axis] + atom)) + move;
            hfloat narrow = __builtin_convertvector(travel, hfloat);
            if (left >= SIMD_DOUBLE_LANES)
                hfloat_store(atoms.travel[axis] + atom, narrow);
            else
                for (int lane = 0; lane < left; lane++)
                    atoms.travel[axis][atom + lane] = narrow[lane];
            move_square += move * move;
            square += travel * travel;
        }
        square = keep(member, square);
        most_travel = vdouble_max(most_travel, square);
        most_move = vdouble_max(most_move, move_square);
        total += square;
    }
    for (int lane = 0; lane < SIMD_DOUBLE_LANES; lane++) {
        farthest->travel = most_travel[lane] > farthest->travel ? most_travel[lane] : farthest->travel;
        farthest->move = most_move[lane] > farthest->move ? most_move[lane] : farthest->move;
    }
    return isfinite(vdouble_sum(total));
}

static void add_kinetic(const AtomRange *atoms, uint32_t group, double sums[3]) {
    vdouble totals[3] = {{0}};
    EACH_VECTOR (atom, *atoms) {
        vlong member = in_group(atoms, atom, group);
        EACH_AXIS (axis) {
            vdouble v = vdouble_load(atoms->v[axis] + atom);
            totals[axis] += keep(member, vdouble_load(atoms->inertia + atom) * v * v);
        }
    }
    EACH_AXIS (axis)
        sums[axis] += vdouble_sum(totals[axis]);
}

static double power(const AtomRange *atoms, double *const force[3]) {
    vdouble total = {0};
    EACH_VECTOR (atom, *atoms) {
        vdouble sum = {0};
        EACH_AXIS (axis)
            sum += vdouble_load(force[axis] + atom) * vdouble_load(atoms->v[axis] + atom);
        total += keep(in_range(atoms, atom), sum);
    }
    return vdouble_sum(total);
}

const IntegrateKernels SIMD_NAME(integrate_kernels) = {
    take_forces, fill_clusters,    set_forces,   to_fixed_point, add_bath,    free_moves, add_constraint_forces,
    kick,        scale_velocities, limit_speeds, drift,          add_kinetic, power};

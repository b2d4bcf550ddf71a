#include "tests/codelets/cluster_sample.h"

#include <criterion/criterion.h>

enum { SIDE = 4, COUNT = SIDE * SIDE * SIDE, IMAGES = 8, OWN = COUNT - IMAGES, CLASSES = 3, TILE = 16 };

static const double CUTOFF = 8;
static const float WEIGHTS[LIST_CLASSES] = {1, 2, 4};

typedef struct {
    double force[COUNT][3][CLUSTER_SIZE];
    double size[COUNT][CLUSTER_SIZE]; // the sum of the sizes of an atom's terms, which its rounding errors follow
    PairSums sums;
    double sums_size;
} Reference;

static ClusterSample sample;
static PairModel model;
static ListRow rows[OWN];
static uint32_t words[2 * COUNT * COUNT + SIMD_PADDING];

static double polynomial(const Screening *screening, double square) {
    double sum = 0;
    for (int k = 0; k < screening->count; k++)
        sum += screening->term[k] * pow(square * model.to_unit - 1, k);
    return sum;
}

static double lennard_jones(double sigma, double epsilon, double r) {
    return 4 * epsilon * (pow(sigma / r, 12) - pow(sigma / r, 6));
}

// In the form of LAMMPS's manual, with lengths in quanta and energies over the quantum.
static double van_der_waals(int type_i, int type_j, double r) {
    double sigma_i = sample_sigma(type_i) / SAMPLE_QUANTUM, sigma_j = sample_sigma(type_j) / SAMPLE_QUANTUM;
    double sigma = model.mixing == MIXING_SUM ? (sigma_i + sigma_j) / 2 : sqrt(sigma_i * sigma_j);
    double epsilon = sqrt(sample_epsilon(type_i) * sample_epsilon(type_j)) / SAMPLE_QUANTUM;
    double outer = model.cutoff_square, inner = model.switch_start_square, square = r * r;
    if (model.mixing == MIXING_TABLE) {
        int index = model.types * type_i + type_j;
        sigma = model.sizes[index], epsilon = model.depths[index] / 48, outer = model.cutoff_squares[index];
        if (model.shape == SHAPE_SOFT)
            return model.depths[index] * (1 + cos(M_PI * r / sigma));
    }
    double energy = lennard_jones(sigma, epsilon, r);
    if (model.shape == SHAPE_SWITCHED && square > inner)
        return energy * pow(outer - square, 2) * (outer + 2 * square - 3 * inner) / pow(outer - inner, 3);
    return energy - (model.shift ? lennard_jones(sigma, epsilon, sqrt(outer)) : 0);
}

typedef struct {
    int a, i, b, j;
    bool included, observed, one_sided;
    double weight, cutoff_square;
} Pair;

static void reference_add(Reference *reference, Pair pair) {
    static const int axes[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}};
    int home = sample.home[pair.b], type_i = sample.traits[pair.a].type[pair.i],
        type_j = sample.traits[home].type[pair.j];
    double apart[3], square = sample_separation(&sample, pair.a, pair.i, pair.b, pair.j, apart), r = sqrt(square);
    if (!type_i || !type_j || square >= pair.cutoff_square)
        return;
    double scale = 0, size = 0, h = 1e-6 * r;
    bool table = model.mixing == MIXING_TABLE;
    if (pair.included && square < (table ? model.cutoff_squares[model.types * type_i + type_j] : model.cutoff_square)) {
        reference->sums.vdwl += van_der_waals(type_i, type_j, r);
        scale = (van_der_waals(type_i, type_j, r - h) - van_der_waals(type_i, type_j, r + h)) / (2 * h * r);
        size = fabs(scale) + 1 / square / SAMPLE_QUANTUM;
    }
    if (model.force.count && square < model.coulomb_cutoff_square) {
        double charges = (double)sample.clusters[pair.a].charge[pair.i] * sample.clusters[pair.b].charge[pair.j];
        double screening = polynomial(pair.observed ? &model.exact_force : &model.force, square);
        reference->sums.coulomb += charges * (pair.included / r - polynomial(&model.exact_energy, square));
        scale += charges * (pair.included / (r * square) - screening);
        size += fabs(charges) * (1 / (r * square) + fabs(screening));
    }
    for (int axis = 0; axis < 3; axis++) {
        reference->force[pair.a][axis][pair.i] += pair.weight * scale * apart[axis];
        reference->force[home][axis][pair.j] -= !pair.one_sided * pair.weight * scale * apart[axis];
    }
    reference->size[pair.a][pair.i] += pair.weight * size * r;
    reference->size[home][pair.j] += pair.weight * size * r;
    reference->sums_size += pow(pair.weight * size * square, 2);
    for (int k = 0; k < 6; k++)
        reference->sums.virial[k] +=
            (pair.one_sided ? 0.5 : 1) * pair.weight * scale * apart[axes[k][0]] * apart[axes[k][1]];
}

static void reference_fill(Reference *reference, const PairWork *work, bool observed) {
    memset(reference, 0, sizeof *reference);
    for (const ListRow *row = rows; row < rows + OWN; row++)
        for (int k = 0; k < row->masked + row->end[work->last_class]; k++) {
            MaskedEntry entry = {0, UINT16_MAX, UINT16_MAX};
            Pair pair = {.a = (int)row->cluster, .observed = observed, .weight = 1, .cutoff_square = INFINITY};
            if (k < row->masked) {
                memcpy(&entry, words + row->first + MASKED_ENTRY_WORDS * k, sizeof entry);
            } else {
                entry.cluster = row_plain_entries(row, words)[k - row->masked];
                pair.weight = work->weights[entry.cluster >> ENTRY_CLASS_SHIFT];
                pair.cutoff_square = work->plain_cutoff_square;
            }
            pair.b = (int)entry_cluster(entry.cluster);
            for (int bit = 0; bit < TILE; bit++) {
                pair.i = bit / CLUSTER_SIZE, pair.j = bit % CLUSTER_SIZE, pair.included = entry.included >> bit & 1;
                if (entry.counted >> bit & 1)
                    reference_add(reference, pair);
            }
        }
}

// A row's own cluster and the next ones are masked, with random exclusions. The last clusters are images of the first.
static void make_list(bool both_sides, uint16_t masked) {
    uint32_t used = 0;
    for (int image = OWN; image < COUNT; image++) {
        sample.home[image] = image - OWN;
        sample.traits[image] = (ClusterTraits){0};
        for (int lane = 0; lane < CLUSTER_SIZE; lane++)
            sample.clusters[image].charge[lane] *= sample.traits[image - OWN].type[lane] != 0;
    }
    for (uint32_t a = 0; a < OWN; a++) {
        rows[a] = (ListRow){.cluster = a, .first = used, .masked = masked};
        for (uint32_t k = 0; k < masked; k++, used += MASKED_ENTRY_WORDS) {
            MaskedEntry entry = {(a + k) % COUNT, k ? UINT16_MAX : 0x08ce, 0};
            for (int lane = 0; lane < CLUSTER_SIZE; lane++) {
                entry.counted &= sample.traits[a].type[lane] ? UINT16_MAX : (uint16_t) ~(0xf << 4 * lane);
                entry.counted &=
                    sample.traits[sample.home[entry.cluster]].type[lane] ? UINT16_MAX : (uint16_t) ~(0x1111 << lane);
            }
            entry.included = entry.counted & (uint16_t)lrand48();
            memcpy(words + used, &entry, sizeof entry);
        }
        for (uint32_t group = 0, start = used; group < CLASSES; rows[a].end[group++] = (uint16_t)(used - start))
            for (uint32_t b = both_sides ? 0 : a + 2; b < COUNT; b++)
                if (b % CLASSES == group && b != a)
                    words[used++] = b | group << ENTRY_CLASS_SHIFT;
    }
}

static void make_tables(void) {
    static float sizes[SAMPLE_TYPES * SAMPLE_TYPES], depths[SAMPLE_TYPES * SAMPLE_TYPES],
        cutoff_squares[SAMPLE_TYPES * SAMPLE_TYPES];
    model.types = SAMPLE_TYPES, model.sizes = sizes, model.depths = depths, model.cutoff_squares = cutoff_squares;
    for (int i = 1; i < SAMPLE_TYPES; i++)
        for (int j = 1; j < SAMPLE_TYPES; j++) {
            double cutoff = model.shape == SHAPE_SWITCHED ? CUTOFF : CUTOFF - (i * j - 1);
            sizes[SAMPLE_TYPES * i + j] =
                (float)((model.shape == SHAPE_SOFT ? cutoff : 1 + 0.2 * i * j) / SAMPLE_QUANTUM);
            depths[SAMPLE_TYPES * i + j] = (float)((3 + i + j) / SAMPLE_QUANTUM);
            cutoff_squares[SAMPLE_TYPES * i + j] = sample_square(cutoff);
        }
}

// Counts through every shape, mixing rule and length of screening. Returns false for those that do not exist.
enum { MODELS = 3 * 3 * 4 };
static bool set_up(int index, bool both_sides) {
    const int terms[] = {0, SCREENING_QUICK_TERMS, SCREENING_FINE_TERMS, 20};
    sample = sample_clusters(SIDE, 0, 0.25, index);
    model = sample_model(&sample, index / 4 % 3, terms[index % 4], CUTOFF);
    model.shape = index / 12;
    model.shift = model.shape == SHAPE_LENNARD_JONES && index % 3;
    model.switch_start_square = sample_square(0.4 * CUTOFF);
    model.coulomb_cutoff_square = sample_square(CUTOFF - index % 3);
    if (model.mixing == MIXING_TABLE)
        make_tables();
    make_list(both_sides, 2);
    return model.shape != SHAPE_SOFT || model.mixing == MIXING_TABLE;
}

// Leaves rows of no entries or a few, as a draw from a dilute system does.
static void thin_list(void) {
    for (ListRow *row = rows; row < rows + OWN; row++) {
        int dropped = (int)(lrand48() % 3), most = (int)(lrand48() % 3);
        row->first += MASKED_ENTRY_WORDS * dropped;
        row->masked -= dropped;
        for (int group = 0; group < CLASSES; group++)
            row->end[group] = row->end[group] < most ? row->end[group] : most;
    }
}

static PairWork whole_work(void) {
    static const float ones[LIST_CLASSES] = {1, 1, 1};
    return (PairWork){.rows = rows,
                      .row_count = OWN,
                      .words = words,
                      .last_class = CLASSES - 1,
                      .weights = ones,
                      .plain_cutoff_square = INFINITY};
}

static void expect_forces(const ClusterForce *forces, double start, const Reference *reference, int index,
                          SimdLevel level) {
    for (int cluster = 0; cluster < COUNT; cluster++)
        for (int word = 0; word < 3 * CLUSTER_SIZE; word++) {
            int axis = word / CLUSTER_SIZE, lane = word % CLUSTER_SIZE;
            double force = forces[cluster].force[axis][lane] - start, wanted = reference->force[cluster][axis][lane];
            if (!(fabs(force - wanted) <= 3e-6 * (reference->size[cluster][lane] + start)))
                cr_assert_fail("model %d, %s, cluster %d, lane %d: %.8g, not %.8g", index, simd_level_name(level),
                               cluster, lane, force, wanted);
        }
}

static void expect_sums(const double *sums, const double *wanted, int count, const Reference *reference, int index) {
    for (int k = 0; k < count; k++)
        cr_assert_float_eq(sums[k], wanted[k], 2e-6 * sqrt(reference->sums_size) + 2e-6 * fabs(wanted[k]),
                           "model %d, sum %d of %d: %.9g, not %.9g", index, k, count, sums[k], wanted[k]);
}

static Reference reference;

Test(pair, forces_match_the_reference_with_and_without_the_virial) {
    for (int index = 0; index < 3 * MODELS; index++) {
        if (!set_up(index % MODELS, false))
            continue;
        if (index / MODELS == 1)
            thin_list();
        if (index / MODELS == 2)
            make_list(false, 13); // more masked entries than a queue holds
        PairWork work = whole_work();
        work.weights = WEIGHTS;
        work.last_class -= index % 5 == 0;
        work.plain_cutoff_square = index % 7 ? INFINITY : sample_square(5);
        reference_fill(&reference, &work, false);
        ClusterView view = sample_view(&sample);
        for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++)
            for (int virial = 0; virial < 2; virial++) {
                ClusterForce forces[COUNT];
                for (size_t k = 0; k < sizeof forces / (sizeof(float)); k++)
                    ((float *)forces)[k] = 1;
                PairSums sums = {0};
                pair_kernels(level)->add_forces(&model, &view, &work, forces, virial ? &sums : NULL);
                expect_forces(forces, 1, &reference, index, level);
                expect_sums(sums.virial, reference.sums.virial, 3 * virial, &reference, index);
            }
    }
}

Test(pair, energies_and_the_virial_match_the_reference) {
    for (int index = 0; index < MODELS; index++) {
        if (!set_up(index, false))
            continue;
        PairWork work = whole_work();
        reference_fill(&reference, &work, true);
        ClusterView view = sample_view(&sample);
        for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
            PairSums sums = {0};
            pair_kernels(level)->observe(&model, &view, &work, &sums);
            expect_sums((double[]){sums.vdwl, sums.coulomb}, (double[]){reference.sums.vdwl, reference.sums.coulomb}, 2,
                        &reference, index);
            expect_sums(sums.virial, reference.sums.virial, 6, &reference, index);
        }
    }
}

static ShellDraw reference_shell(int batch) {
    ShellDraw draw = {sample_square(4), sample_square(CUTOFF), batch, 1, random_key(1, STREAM_SHELL, 0), 0};
    memset(&reference, 0, sizeof reference);
    for (int a = 0; a < OWN; a++)
        for (int slot = 0; slot < COUNT * TILE; slot++) {
            Pair pair = {a, slot % CLUSTER_SIZE, slot / TILE, slot % TILE / CLUSTER_SIZE, true, false, true,
                         1, draw.cutoff_square};
            double apart[3];
            if (pair.b != a && sample_separation(&sample, a, pair.i, pair.b, pair.j, apart) > draw.core_square)
                reference_add(&reference, pair);
        }
    return draw;
}

static void draw_shells(SimdLevel level, const ShellDraw *draw, ClusterForce *forces, PairSums *sums, double net[3]) {
    PairWork work = whole_work();
    ClusterView view = sample_view(&sample);
    float *scratch = calloc(shell_scratch_size(COUNT), sizeof *scratch);
    memset(forces, 0, COUNT * sizeof *forces);
    pair_kernels(level)->draw_shells(&model, &view, &work, draw, scratch, forces, sums, net);
    free(scratch);
}

Test(pair, a_batch_larger_than_the_shell_is_exact) {
    for (int index = 0; index < MODELS; index++) {
        if (!set_up(index, true))
            continue;
        ShellDraw draw = reference_shell(COUNT * CLUSTER_SIZE);
        for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
            ClusterForce forces[COUNT];
            PairSums sums = {0};
            double net[3] = {0};
            draw_shells(level, &draw, forces, &sums, net);
            expect_forces(forces, 0, &reference, index, level);
            expect_sums(sums.virial, reference.sums.virial, 3, &reference, index);
            for (int slot = 0; slot < 3 * COUNT * CLUSTER_SIZE; slot++)
                net[slot % 3] -= forces[slot / 3 / CLUSTER_SIZE].force[slot % 3][slot / 3 % CLUSTER_SIZE];
            cr_expect_lt(fabs(net[0]) + fabs(net[1]) + fabs(net[2]), 1e-9);
        }
    }
}

// With no bias, the squared error of the mean of n draws is 1 / n of that of one.
Test(pair, drawn_shells_are_unbiased) {
    enum { DRAWS = 200, WORDS = 3 * CLUSTER_SIZE };
    set_up(1, true);
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
        ShellDraw draw = reference_shell(level == SIMD_GENERIC ? 70 : 9);
        double total[OWN * WORDS] = {0}, variance = 0, bias = 0;
        for (draw.step = 0; draw.step < DRAWS; draw.step++) {
            ClusterForce forces[COUNT];
            draw_shells(level, &draw, forces, &(PairSums){0}, (double[3]){0});
            for (int k = 0; k < OWN * WORDS; k++) {
                int cluster = k / WORDS, axis = k % WORDS / CLUSTER_SIZE, lane = k % CLUSTER_SIZE;
                double error = forces[cluster].force[axis][lane] - reference.force[cluster][axis][lane];
                total[k] += error;
                variance += error * error;
            }
        }
        for (int k = 0; k < OWN * WORDS; k++)
            bias += total[k] * total[k];
        cr_expect(bias > 0.6 * variance && bias < 1.4 * variance, "%s: %g", simd_level_name(level), bias / variance);
    }
}

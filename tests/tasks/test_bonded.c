// Random molecules through bonded.h, against the textbook energies in double precision and their finite differences.
#include "tasks/bonded/bonded.h"

#include "tasks/topology/topology.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

// Chains of four atoms, with a bond, an angle, a dihedral and an improper wherever one fits.
enum { CHAINS = 75, ATOMS = 4 * CHAINS, TYPES = 3, SLICES = 2 };
static const double QUANTUM = 0x1p-25, DEGREE = M_PI / 180;

static System world;
static double x[ATOMS][3];

static double uniform(double low, double high) {
    return low + (high - low) * drand48();
}

static void set_chain(int chain, const double length[3], const double bend[2], double twist) {
    const double end = length[2] * sin(bend[1]);
    double points[4][3] = {{length[0] * cos(bend[0]), length[0] * sin(bend[0]), 0},
                           {0},
                           {length[1], 0, 0},
                           {length[1] - length[2] * cos(bend[1]), end * cos(twist), end * sin(twist)}};
    for (int axis = 0; axis < 3; axis++) {
        double turn = uniform(0, 2 * M_PI);
        for (int k = 0; k < 4; k++) {
            double a = points[k][axis], b = points[k][(axis + 1) % 3];
            points[k][axis] = a * cos(turn) - b * sin(turn);
            points[k][(axis + 1) % 3] = a * sin(turn) + b * cos(turn);
        }
    }
    // Chains lie across the place where fixed-point positions wrap round.
    for (int k = 0; k < 12; k++)
        x[4 * chain + k / 3][k % 3] = QUANTUM * round(points[k / 3][k % 3] / QUANTUM);
}

static void set_up(void) {
    srand48(11);
    system_init(&world);
    forcefield_set_types(&world.field, TYPES, (const int[]){TYPES, TYPES, TYPES, TYPES});
    for (int atom = 0; atom < ATOMS; atom++) {
        int type = 1 + atom / 4 % TYPES, place = atom % 4;
        atoms_add(&world.atoms);
        world.atoms.id[atom] = atom + 1;
        world.atoms.type[atom] = 1 + atom % TYPES;
        world.atoms.charge[atom] = uniform(-1, 1);
        const Link links[] = {{LINK_BOND, 0, type, {0, 1}},
                              {LINK_ANGLE, 0, type, {-1, 0, 1}},
                              {LINK_DIHEDRAL, 0, type, {-1, 0, 1, 2}},
                              {LINK_IMPROPER, 0, type, {-1, 0, 1, 2}}};
        atoms_set_links(&world.atoms, atom, links, (const int[]){1, 4, 2, 0}[place]);
    }
    for (int chain = 0; chain < CHAINS; chain++)
        set_chain(chain, (double[]){uniform(0.9, 1.4), uniform(0.9, 1.4), uniform(0.9, 1.4)},
                  (double[]){uniform(1.2, 2.6), uniform(1.2, 2.6)}, uniform(-M_PI, M_PI));
}

static void tear_down(void) {
    system_free(&world);
}

TestSuite(bonded, .init = set_up, .fini = tear_down);

static double dot(int a, int b, int c, int d) {
    double sum = 0;
    for (int axis = 0; axis < 3; axis++)
        sum += (x[b][axis] - x[a][axis]) * (x[d][axis] - x[c][axis]);
    return sum;
}

static double distance(int a, int b) {
    return sqrt(dot(a, b, a, b));
}

// IUPAC's angle: 0 for cis, and positive for a clockwise turn seen along the middle bond.
static double twist_of(int a) {
    double triple = 0;
    for (int i = 0, j = 1, k = 2; i < 3; i++, j = (j + 1) % 3, k = (k + 1) % 3)
        triple += (x[a + 1][i] - x[a][i]) * ((x[a + 2][j] - x[a + 1][j]) * (x[a + 3][k] - x[a + 2][k]) -
                                             (x[a + 2][k] - x[a + 1][k]) * (x[a + 3][j] - x[a + 2][j]));
    return atan2(distance(a + 1, a + 2) * triple, dot(a, a + 1, a + 1, a + 2) * dot(a + 1, a + 2, a + 2, a + 3) -
                                                      dot(a, a + 1, a + 2, a + 3) * dot(a + 1, a + 2, a + 1, a + 2));
}

static double lennard_jones(double epsilon, double sigma, double r) {
    return 4 * epsilon * (pow(sigma / r, 12) - pow(sigma / r, 6));
}

static double term_energy(LinkKind kind, int type, int a) {
    const TermSettings *terms = &world.field.terms[kind];
    const double *v = terms->coeff[type].value;
    if (terms->style == TERM_NONE || terms->style == TERM_ZERO)
        return 0;
    double r = distance(a, a + 1);
    if (terms->style == TERM_FENE)
        return -0.5 * v[0] * v[1] * v[1] * log(1 - r * r / (v[1] * v[1])) +
               (r < pow(2, 1.0 / 6) * v[3] ? lennard_jones(v[2], v[3], r) + v[2] : 0);
    if (kind == LINK_BOND)
        return v[0] * pow(r - v[1], 2);
    if (kind == LINK_ANGLE)
        return v[0] * pow(acos(dot(a + 1, a, a + 1, a + 2) / (r * distance(a + 1, a + 2))) - v[1] * DEGREE, 2) +
               v[2] * pow(distance(a, a + 2) - v[3], 2);
    double phi = twist_of(a);
    if (terms->style == TERM_OPLS)
        return 0.5 * (v[0] * (1 + cos(phi)) + v[1] * (1 - cos(2 * phi)) + v[2] * (1 + cos(3 * phi)) +
                      v[3] * (1 - cos(4 * phi)));
    if (terms->style == TERM_CHARMM)
        return v[0] * (1 + cos(v[1] * phi - v[2] * DEGREE));
    if (kind == LINK_IMPROPER && terms->style == TERM_HARMONIC)
        return v[0] * pow(fabs(phi) - v[1] * DEGREE, 2);
    return v[0] * (1 + v[1] * cos(v[2] * phi));
}

static double pair_energy(const PairCoeff *coeff, double r) {
    const PairSettings *pair = &world.field.pair;
    if (pair->style == PAIR_NONE || r >= coeff->cutoff)
        return 0;
    if (pair->style == PAIR_SOFT)
        return coeff->epsilon * (1 + cos(M_PI * r / coeff->cutoff));
    double energy = lennard_jones(coeff->epsilon, coeff->sigma, r);
    double outer = pair->cutoff * pair->cutoff, inner = pair->inner_cutoff * pair->inner_cutoff;
    if (pair->style == PAIR_LJ_CHARMM_COUL_LONG && r * r > inner)
        return energy * pow(outer - r * r, 2) * (outer + 2 * r * r - 3 * inner) / pow(outer - inner, 3);
    return energy - (pair->shift ? lennard_jones(coeff->epsilon, coeff->sigma, coeff->cutoff) : 0);
}

// Adds a chain's energies to `sums`, and returns their total.
static double chain_energy(int chain, BondedSums *sums) {
    const ForceField *field = &world.field;
    int first = 4 * chain, type = 1 + chain % TYPES;
    for (LinkKind kind = LINK_BOND; kind < LINK_SPECIAL; kind++)
        for (int a = first; a + link_atom_count(kind) <= first + 4; a++)
            sums->term[kind] += term_energy(kind, type, a);
    for (int a = first; a < first + 4; a++)
        for (int b = a + 1; b < first + 4; b++) {
            PairCoeff coeff = forcefield_mixed_pair(field, world.atoms.type[a], world.atoms.type[b]);
            double r = distance(a, b), coulomb = world.atoms.charge[a] * world.atoms.charge[b] / r;
            sums->vdwl += field->special_lj[b - a] * pair_energy(&coeff, r);
            if (forcefield_has_coulomb(field) && r < field->pair.coulomb_cutoff)
                sums->coulomb += field->special_coulomb[b - a] * coulomb;
            if (b - a == 3 && field->terms[LINK_DIHEDRAL].style == TERM_CHARMM) {
                double weight = field->terms[LINK_DIHEDRAL].coeff[type].value[3];
                sums->vdwl += weight * lennard_jones(coeff.epsilon14, coeff.sigma14, r);
                sums->coulomb += weight * coulomb;
            }
        }
    return sums->vdwl + sums->coulomb + sums->term[0] + sums->term[1] + sums->term[2] + sums->term[3];
}

static double reference_force(int atom, int axis) {
    const double step = 1e-6, origin = x[atom][axis];
    x[atom][axis] = origin - step;
    double before = chain_energy(atom / 4, &(BondedSums){0});
    x[atom][axis] = origin + step;
    double after = chain_energy(atom / 4, &(BondedSums){0});
    x[atom][axis] = origin;
    return (before - after) / (2 * step);
}

static int32_t absent_id;

static int32_t find(const void *context, int atom, int64_t id) {
    (void)atom;
    return id == absent_id ? -1 : ((const int32_t *)context)[id - 1];
}

typedef struct {
    ClusterForce forces[CHAINS];
    BondedSums sums;
    int32_t slot[ATOMS];
    int64_t missing[2];
} Outcome;

static void compute(SimdLevel level, Outcome *out) {
    Cluster clusters[CHAINS];
    ClusterTraits traits[CHAINS];
    int32_t home[CHAINS];
    uint8_t touched[CHAINS] = {0};
    *out = (Outcome){0};
    for (int atom = 0; atom < ATOMS; atom++) {
        int slot = out->slot[atom] = atom * 7 % ATOMS;
        for (int axis = 0; axis < 3; axis++)
            clusters[slot / 4].position[axis][slot % 4] = (uint32_t)lround(x[atom][axis] / QUANTUM);
        clusters[slot / 4].charge[slot % 4] = (float)(world.atoms.charge[atom] / QUANTUM);
        traits[slot / 4].type[slot % 4] = world.atoms.type[atom];
        home[slot / 4] = slot / 4;
    }
    specials_find(&world);
    Bonded *bonded = bonded_create(&world, level, SLICES);
    cr_assert_not_null(bonded);
    BondedLayout layout = {out->slot, find, out->slot, home, touched, 0};
    for (int slice = 0; slice < SLICES; slice++)
        if (bonded_list(bonded, slice, slice * ATOMS / SLICES, (slice + 1) * ATOMS / SLICES, &layout, out->missing))
            bonded_compute(bonded, slice, &(ClusterView){clusters, home, traits, QUANTUM}, out->forces, &out->sums);
    for (int slot = 0; slot < ATOMS; slot++)
        cr_assert(touched[slot / 4] || out->forces[slot / 4].force[0][slot % 4] == 0);
    bonded_free(bonded);
}

static double force_of(const Outcome *out, int atom, int axis) {
    return out->forces[out->slot[atom] / 4].force[axis][out->slot[atom] % 4];
}

static void expect_forces_and_virial(const Outcome *out, double tolerance) {
    static const int ROW[6] = {0, 1, 2, 0, 0, 1}, COLUMN[6] = {0, 1, 2, 1, 2, 2};
    double error = 0, size = 0, virial[6] = {0};
    for (int atom = 0; atom < ATOMS; atom++)
        for (int k = 0; k < 6; k++) {
            double force = reference_force(atom, COLUMN[k]);
            error += pow(force_of(out, atom, COLUMN[k]) - force, 2);
            size += force * force;
            virial[k] += x[atom][ROW[k]] * force;
        }
    cr_expect_lt(sqrt(error / size), tolerance, "relative force error %g", sqrt(error / size));
    for (int k = 0; k < 6; k++) {
        double total = 0;
        for (int part = 0; part < PARTS; part++)
            total += out->sums.virial[part][k];
        cr_expect_float_eq(total, virial[k], 5 * tolerance * sqrt(size), "virial %g, not %g", total, virial[k]);
    }
}

static void expect_reference(double tolerance) {
    BondedSums sums = {0};
    for (int chain = 0; chain < CHAINS; chain++)
        chain_energy(chain, &sums);
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
        Outcome out;
        compute(level, &out);
        expect_forces_and_virial(&out, tolerance);
        cr_expect_float_eq(out.sums.vdwl, sums.vdwl, tolerance * fabs(sums.vdwl));
        cr_expect_float_eq(out.sums.coulomb, sums.coulomb, tolerance * fabs(sums.coulomb));
        for (int kind = 0; kind < TERM_KINDS; kind++)
            cr_expect_float_eq(out.sums.term[kind], sums.term[kind], tolerance * fabs(sums.term[kind]),
                               "energy %.9g, not %.9g", out.sums.term[kind], sums.term[kind]);
    }
}

static void set_style(LinkKind kind, TermStyle style, const double values[TYPES][4]) {
    world.field.terms[kind].style = style;
    for (int k = 0; k < 4 * TYPES; k++)
        world.field.terms[kind].coeff[1 + k / 4].value[k % 4] = values[k / 4][k % 4];
}

static void set_pair_style(PairStyle style) {
    PairSettings *pair = &world.field.pair;
    pair->style = style;
    pair->mix = MIX_ARITHMETIC;
    pair->cutoff = 3, pair->inner_cutoff = 1.5, pair->coulomb_cutoff = 2.8;
    for (int type = 1; type <= TYPES; type++) {
        double cutoff = style == PAIR_LJ_CHARMM_COUL_LONG ? pair->cutoff : 1.5 + 0.5 * type;
        *forcefield_pair(&world.field, type, type) = (PairCoeff){true, 0.3 * type, 0.8 + 0.1 * type, cutoff, 0.1, type};
    }
}

Test(bonded, every_style_of_term) {
    static const struct {
        LinkKind kind;
        TermStyle style;
        double values[TYPES][4];
    } CASES[] = {
        {LINK_BOND, TERM_HARMONIC, {{300, 1.1}, {50, 0}, {0, 1}}},
        {LINK_BOND, TERM_FENE, {{30, 1.5, 1, 1}, {10, 2.5, 2, 0.9}, {20, 15, 0, 0}}},
        {LINK_ANGLE, TERM_HARMONIC, {{60, 109.5}, {20, 180}, {5, 0}}},
        {LINK_ANGLE, TERM_CHARMM, {{60, 109.5, 20, 1.8}, {20, 120}, {0, 90, 30, 2.1}}},
        {LINK_DIHEDRAL, TERM_OPLS, {{1.7, -0.2, 0.3, 0.5}, {0, 0, 0, 2}, {0}}},
        {LINK_DIHEDRAL, TERM_HARMONIC, {{2, 1, 3}, {1, -1, 2}, {0.5, 1, 0}}},
        {LINK_DIHEDRAL, TERM_CHARMM, {{2, 1, 37}, {1, 6, 180}, {0.5, 3, -100}}},
        {LINK_IMPROPER, TERM_HARMONIC, {{20, 0}, {50, 35.26}, {10, 180}}},
        {LINK_IMPROPER, TERM_CVFF, {{10, -1, 2}, {2, 1, 5}, {1, 1, 1}}},
    };
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++) {
        set_style(CASES[k].kind, CASES[k].style, CASES[k].values);
        expect_reference(3e-6);
        world.field.terms[CASES[k].kind].style = TERM_ZERO;
    }
}

Test(bonded, special_pairs_follow_the_pair_style) {
    const double lj[4] = {0, 1e-100, 1, 0.5}, coulomb[4] = {0, 0.2, 0, 0.8333};
    for (int level = 1; level <= 3; level++)
        world.field.special_lj[level] = lj[level], world.field.special_coulomb[level] = coulomb[level];
    for (PairStyle style = PAIR_LJ_CUT; style <= PAIR_SOFT; style++) {
        set_pair_style(style);
        world.field.pair.shift = style == PAIR_LJ_CUT;
        expect_reference(3e-6);
    }
}

Test(bonded, charmm_dihedrals_weight_their_end_pairs) {
    set_pair_style(PAIR_LJ_CHARMM_COUL_LONG);
    set_style(LINK_DIHEDRAL, TERM_CHARMM, (const double[][4]){{2, 1, 0, 1}, {0, 2, 180, 0.5}, {1, 3, 0, 0}});
    expect_reference(3e-6);
}

// Here the arc cosine of a float would lose half its digits.
Test(bonded, nearly_straight_angles_and_nearly_flat_impropers) {
    const double length[3] = {1.2, 1.1, 1.3};
    for (int chain = 0; chain < CHAINS; chain++)
        set_chain(chain, length, (double[]){M_PI - uniform(0.002, 0.02), M_PI - uniform(0.002, 0.02)}, 1);
    set_style(LINK_ANGLE, TERM_HARMONIC, (const double[][4]){{50, 180}, {50, 180}, {50, 180}});
    expect_reference(3e-5);
    world.field.terms[LINK_ANGLE].style = TERM_NONE;
    for (int chain = 0; chain < CHAINS; chain++)
        set_chain(chain, length, (double[]){2, 2}, (chain % TYPES ? M_PI : 0) + uniform(0.002, 0.02));
    set_style(LINK_IMPROPER, TERM_HARMONIC, (const double[][4]){{50, 0}, {50, 180}, {50, 180}});
    expect_reference(3e-5);
}

Test(bonded, straight_and_collapsed_chains_have_bounded_forces) {
    for (int chain = 0; chain < CHAINS; chain++)
        set_chain(chain, (double[]){chain % 2, chain % 4 < 2, chain % 8 < 4}, (double[]){M_PI, M_PI}, 0);
    for (LinkKind kind = LINK_BOND; kind < LINK_SPECIAL; kind++)
        set_style(kind, TERM_HARMONIC, (const double[][4]){{1, 1, 2}, {1, 1, 3}, {1, -1, 1}});
    for (SimdLevel level = SIMD_GENERIC; level <= simd_best_level(); level++) {
        Outcome out;
        compute(level, &out);
        for (int k = 0; k < 3 * ATOMS; k++)
            cr_assert_lt(fabs(force_of(&out, k / 3, k % 3)), 10);
    }
}

Test(bonded, nothing_to_do_and_a_missing_atom_are_reported) {
    cr_expect_null(bonded_create(&world, SIMD_GENERIC, 1));
    set_style(LINK_BOND, TERM_HARMONIC, (const double[][4]){{1, 1}, {1, 1}, {1, 1}});
    absent_id = 42;
    Outcome out;
    compute(SIMD_GENERIC, &out);
    cr_expect(out.missing[0] == 41 && out.missing[1] == 42);
}

// Every operation of the SIMD layer against scalar C, on seeded random lanes. Compiled once for each kernel set.
#include "codelets/simd/records.h"
#include "codelets/simd/space.h"
#include "codelets/simd/turns.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

enum { ROUNDS = 200, UNTOUCHED = 12345, TABLE = 256 };
static const double TWO_PI = 6.283185307179586;

static void need_the_set(void) {
    if (simd_best_level() < (SIMD_LANES == 16 ? SIMD_AVX512 : SIMD_LANES == 8 ? SIMD_AVX2 : SIMD_GENERIC))
        cr_skip_test("this CPU lacks the set");
    srand48(1);
}

#define TEST_IN(suite, name) Test(suite, name, .init = need_the_set)
#define SIMD_TEST(name)                                                                                                \
    static void name(void);                                                                                            \
    TEST_IN(SIMD_NAME(simd), name) {                                                                                   \
        for (int round = 0; round < ROUNDS; round++)                                                                   \
            name();                                                                                                    \
    }                                                                                                                  \
    static void name(void)

// The condition holds for every k below `count`.
#define EACH(count, condition)                                                                                         \
    for (int k = 0; k < (count); k++)                                                                                  \
        if (!(condition))                                                                                              \
    cr_assert_fail("at %d: %s", k, #condition)
#define LANES(condition) EACH(SIMD_LANES, condition)
#define DOUBLE_LANES(condition) EACH(SIMD_DOUBLE_LANES, condition)

SIMD_INLINE vuint any_words(void) {
    vuint value = {0};
    for (int k = 0; k < SIMD_LANES; k++)
        value[k] = (uint32_t)mrand48();
    return value;
}

// Multiples of 1/8, whose sums and products are exact in any order.
SIMD_INLINE vfloat any_floats(void) {
    return vfloat_from_int((vint)any_words() >> 24) * 0.125F;
}

SIMD_INLINE vdouble any_doubles(void) {
    vdouble value = {0};
    for (int k = 0; k < SIMD_DOUBLE_LANES; k++)
        value[k] = (double)(mrand48() >> 16) / 8;
    return value;
}

static void fill(float *values, int count) {
    for (int k = 0; k < count; k++)
        values[k] = (float)(mrand48() >> 20);
}

static float add_up(const float *values, int count, int stride) {
    float sum = 0;
    for (int k = 0; k < count; k++)
        sum += values[k * stride];
    return sum;
}

#define CHECK_ACCESS(Vector, Scalar)                                                                                   \
    do {                                                                                                               \
        enum { COUNT = sizeof(Vector) / sizeof(Scalar) };                                                              \
        _Alignas(64) Scalar from[3 * COUNT], to[3 * COUNT] = {0};                                                      \
        int start = (int)(lrand48() % COUNT);                                                                          \
        for (int k = 0; k < 3 * COUNT; k++)                                                                            \
            from[k] = (Scalar)(1 + lrand48() % 1000);                                                                  \
        Vector##_store(to + start, Vector##_load(from + start));                                                       \
        EACH(3 * COUNT, to[k] == (k >= start && k < start + COUNT ? from[k] : 0));                                     \
        EACH(COUNT, Vector##_load(from + start)[k] == from[start + k] && Vector##_set(from[0])[k] == from[0]);         \
    } while (0)

SIMD_TEST(loads_and_stores_take_any_address) {
    CHECK_ACCESS(vfloat, float);
    CHECK_ACCESS(vint, int32_t);
    CHECK_ACCESS(vuint, uint32_t);
    CHECK_ACCESS(vdouble, double);
    CHECK_ACCESS(hfloat, float);
    CHECK_ACCESS(hint, int32_t);
    CHECK_ACCESS(huint, uint32_t);
    CHECK_ACCESS(qfloat, float);
    CHECK_ACCESS(quint, uint32_t);
}

SIMD_TEST(conversions) {
    vuint a = any_words(), b = any_words();
    vfloat x = any_floats();
    LANES(vfloat_from_int((vint)a)[k] == (float)(int32_t)a[k]);
    LANES(vfloat_difference(a, b)[k] == (float)(int32_t)(a[k] - b[k]));
    LANES(vint_truncate(x)[k] == (int32_t)x[k]);
    LANES(vint_lanes()[k] == k);
    DOUBLE_LANES(vdouble_from_float(hfloat_load((const float *)&x))[k] == x[k]);
}

SIMD_TEST(arithmetic) {
    vfloat a = any_floats(), b = any_floats();
    LANES(vfloat_min(a, b)[k] == fminf(a[k], b[k]) && vfloat_max(a, b)[k] == fmaxf(a[k], b[k]));
    LANES(vfloat_abs(a)[k] == fabsf(a[k]) && vfloat_sqrt(vfloat_abs(a))[k] == sqrtf(fabsf(a[k])));
    vdouble c = any_doubles(), d = any_doubles();
    DOUBLE_LANES(vdouble_min(c, d)[k] == fmin(c[k], d[k]) && vdouble_max(c, d)[k] == fmax(c[k], d[k]));
    DOUBLE_LANES(vdouble_abs(c)[k] == fabs(c[k]) && vdouble_sqrt(vdouble_abs(c))[k] == sqrt(fabs(c[k])));
    vint i = (vint)any_words(), j = (vint)any_words();
    LANES(vint_min(i, j)[k] == (i[k] < j[k] ? i[k] : j[k]) && vint_max(i, j)[k] == (i[k] > j[k] ? i[k] : j[k]));
}

SIMD_TEST(every_set_treats_nan_alike) {
    vfloat a = any_floats(), nan = vfloat_set(NAN);
    LANES(vfloat_min(nan, a)[k] == a[k] && isnan(vfloat_min(a, nan)[k]));
    LANES(vfloat_max(nan, a)[k] == a[k] && isnan(vfloat_max(a, nan)[k]));
    cr_assert_eq(vmask_bits(vfloat_less(a, nan)) | vmask_bits(vfloat_less(nan, a)), 0);
    LANES(vfloat_keep(vmask_from_bits(0), nan)[k] == 0);
}

SIMD_TEST(reciprocal_square_roots) {
    vfloat x = {0};
    for (int k = 0; k < SIMD_LANES; k++)
        x[k] = (float)exp(100 * drand48() - 50);
    LANES(fabs(vfloat_rsqrt_estimate(x)[k] * sqrt(x[k]) - 1) < 0x1p-11);
    LANES(fabs(vfloat_rsqrt(x)[k] * sqrt(x[k]) - 1) < 4e-7);
}

SIMD_TEST(masks) {
    uint32_t bits = (uint32_t)mrand48(), other = (uint32_t)mrand48(), all = (1U << SIMD_LANES) - 1;
    vmask mask = vmask_from_bits(bits);
    cr_assert_eq(vmask_bits(mask), bits & all);
    cr_assert_eq(vmask_bits(vmask_and(mask, vmask_from_bits(other))), bits & other & all);
    int count = (int)(lrand48() % 40);
    LANES((vmask_bits(vmask_first(count)) >> k & 1) == (k < count));
    vfloat a = any_floats(), b = any_floats();
    LANES(vfloat_keep(mask, a)[k] == (bits >> k & 1 ? a[k] : 0));
    LANES(vfloat_select(mask, a, b)[k] == (bits >> k & 1 ? a[k] : b[k]));
    LANES((vmask_bits(vfloat_less(a, b)) >> k & 1) == (a[k] < b[k]));
    cr_assert_eq(vmask_bits(vfloat_less(a, a)), 0);
    vint i = (vint)any_words() >> 30, j = (vint)any_words() >> 30;
    LANES((vmask_bits(vint_equal(i, j)) >> k & 1) == (i[k] == j[k]));
    vdouble c = any_doubles(), d = any_doubles();
    LANES((vlong_bits(c < d) >> k & 1) == (k < SIMD_DOUBLE_LANES && c[k] < d[k]));
    DOUBLE_LANES(vdouble_select(c < 0, c, d)[k] == (c[k] < 0 ? c[k] : d[k]));
}

SIMD_TEST(sums) {
    float rows[SIMD_LANES][SIMD_LANES];
    vfloat vectors[SIMD_LANES];
    for (int k = 0; k < SIMD_LANES; k++) {
        fill(rows[k], SIMD_LANES);
        vectors[k] = vfloat_load(rows[k]);
    }
    cr_assert_eq(vfloat_sum(vectors[0]), add_up(rows[0], SIMD_LANES, 1));
    LANES(vfloat_sum_each(vectors)[k] == add_up(rows[k], SIMD_LANES, 1));
    LANES(vfloat_sum_within_quads(vectors[0])[k] == add_up(rows[0] + (k & ~3), 4, 1));
    cr_assert_eq(vdouble_sum(vdouble_from_float(hfloat_load(rows[0]))), add_up(rows[0], SIMD_DOUBLE_LANES, 1));

    _Alignas(64) float line[32], before[32];
    fill(before, 32);
    memcpy(line, before, sizeof line);
    vfloat_subtract_quads(line, vectors[0], vectors[1], vectors[2]);
    EACH(12, line[k] == before[k] - add_up(rows[k / 4] + k % 4, SIMD_QUADS, 4));
    EACH(16, line[16 + k] == before[16 + k]);
}

SIMD_TEST(gathers_and_broadcasts) {
    float table[TABLE];
    fill(table, TABLE);
    const float *middle = table + TABLE / 2, *from = table + lrand48() % 16;
    vint index = (vint)any_words() >> 24;
    LANES(vfloat_gather(middle, index)[k] == middle[index[k]]);
    LANES(vfloat_repeat_quad(from)[k] == from[k % 4]);
    LANES(vfloat_spread_quads(from)[k] == from[k / 4]);
}

SIMD_TEST(compression_keeps_the_order) {
    uint32_t bits = (uint32_t)mrand48(), packed[SIMD_LANES + 2], expected[SIMD_LANES];
    bits = bits % 7 == 0 ? 0 : bits % 7 == 1 ? ~0U : bits;
    packed[0] = packed[SIMD_LANES + 1] = UNTOUCHED;
    vuint a = any_words();
    int count = 0;
    for (int k = 0; k < SIMD_LANES; k++)
        if (bits >> k & 1)
            expected[count++] = a[k];
    cr_assert_eq(vuint_compress(packed + 1, vmask_from_bits(bits), a), count);
    EACH(count, packed[1 + k] == expected[k]);
    cr_assert(packed[0] == UNTOUCHED && packed[SIMD_LANES + 1] == UNTOUCHED);
}

SIMD_TEST(partial_stores_leave_the_rest) {
    int count = (int)(lrand48() % 40);
    float floats[2 * SIMD_LANES];
    double doubles[2 * SIMD_LANES];
    for (int k = 0; k < 2 * SIMD_LANES; k++)
        doubles[k] = floats[k] = UNTOUCHED;
    vfloat a = any_floats();
    vdouble b = any_doubles();
    vfloat_store_first(floats, a, count);
    vdouble_store_first(doubles, b, count);
    EACH(2 * SIMD_LANES, floats[k] == (k < count && k < SIMD_LANES ? a[k] : UNTOUCHED));
    EACH(2 * SIMD_LANES, doubles[k] == (k < count && k < SIMD_DOUBLE_LANES ? b[k] : UNTOUCHED));
}

SIMD_TEST(shuffles) {
    vfloat a = any_floats(), b = any_floats(), low, high;
    vfloat_interleave(a, b, &low, &high);
    LANES(low[k] == (k % 2 ? b : a)[(k & ~3) + k % 4 / 2] && high[k] == (k % 2 ? b : a)[(k & ~3) + 2 + k % 4 / 2]);
    vdouble c = any_doubles(), d = any_doubles(), even, odd;
    vdouble_interleave(c, d, &even, &odd);
    DOUBLE_LANES(even[k] == (k % 2 ? d : c)[k & ~1] && odd[k] == (k % 2 ? d : c)[k | 1]);
    float both[2 * SIMD_LANES];
    vfloat_store(both, a);
    vfloat_store(both + SIMD_LANES, b);
    LANES(vfloat_min_pairs(a, b)[k] == fminf(both[2 * k], both[2 * k + 1]));
    qfloat quads[SIMD_QUADS];
    vfloat_split_quads(a, quads);
    LANES(quads[k / 4][k % 4] == a[k]);
    const void *from[SIMD_QUADS];
    for (int quad = 0; quad < SIMD_QUADS; quad++)
        from[quad] = both + lrand48() % SIMD_LANES;
    LANES(vfloat_load_quads(from)[k] == ((const float *)from[k / 4])[k % 4]);
    vfloat rows[4] = {a, b, low, high}, columns[4] = {a, b, low, high};
    vfloat_transpose_quads(columns);
    for (int row = 0; row < 4; row++)
        LANES(columns[row][k] == rows[k % 4][(k & ~3) + row]);
}

SIMD_TEST(records_of_floats) {
    float table[TABLE], expected[TABLE];
    fill(table, TABLE);
    int32_t index[SIMD_LANES];
    for (int k = 0; k < SIMD_LANES; k++)
        index[k] = 1 + 4 * (int32_t)(lrand48() % 20); // some repeat
    vfloat words[4];
    vfloat_load_records(table, index, words);
    for (int word = 0; word < 4; word++)
        LANES(words[word][k] == table[index[k] + word]);
    vfloat added[3] = {any_floats(), any_floats(), any_floats()};
    memcpy(expected, table, sizeof table);
    vfloat_add_records(table, index, added[0], added[1], added[2]);
    for (int k = 0; k < SIMD_LANES; k++) {
        for (int axis = 0; axis < 3; axis++)
            expected[index[k] + axis] += added[axis][k];
        expected[index[k] + 3] = table[index[k] + 3]; // scratch
    }
    EACH(TABLE, table[k] == expected[k]);
}

SIMD_TEST(records_of_doubles) {
    double table[TABLE] = {0}, expected[TABLE] = {0};
    int32_t index[SIMD_DOUBLE_LANES];
    vdouble first = any_doubles(), second = any_doubles(), a, b;
    for (int k = 0; k < SIMD_DOUBLE_LANES; k++) {
        index[k] = 20 * (k ^ 1) + (int32_t)(lrand48() % 19);
        expected[index[k]] = first[k];
        expected[index[k] + 1] = second[k];
    }
    vdouble_store_pairs(table, index, first, second);
    EACH(TABLE, table[k] == expected[k]);
    vdouble_load_pairs(expected, index, &a, &b);
    DOUBLE_LANES(a[k] == first[k] && b[k] == second[k]);
}

SIMD_TEST(vectors_in_space) {
    vfloat3 a = {any_floats(), any_floats(), any_floats()}, b = {any_floats(), any_floats(), any_floats()};
    vfloat s = any_floats();
#define IS(result, X, Y, Z) LANES((result).x[k] == (X) && (result).y[k] == (Y) && (result).z[k] == (Z))
    IS(vfloat3_add(a, b), a.x[k] + b.x[k], a.y[k] + b.y[k], a.z[k] + b.z[k]);
    IS(vfloat3_subtract(a, b), a.x[k] - b.x[k], a.y[k] - b.y[k], a.z[k] - b.z[k]);
    IS(vfloat3_negate(a), -a.x[k], -a.y[k], -a.z[k]);
    IS(vfloat3_scale(s, a), s[k] * a.x[k], s[k] * a.y[k], s[k] * a.z[k]);
    IS(vfloat3_add_scaled(a, s, b), a.x[k] + s[k] * b.x[k], a.y[k] + s[k] * b.y[k], a.z[k] + s[k] * b.z[k]);
    vfloat3 x_axis = {.x = vfloat_set(1)}, y_axis = {.y = vfloat_set(1)}, z_axis = {.z = vfloat_set(1)};
    IS(vfloat3_cross(x_axis, a), 0, -a.z[k], a.y[k]);
    IS(vfloat3_cross(y_axis, a), a.z[k], 0, -a.x[k]);
    IS(vfloat3_cross(z_axis, a), -a.y[k], a.x[k], 0);
    LANES(vfloat3_dot(a, b)[k] == a.x[k] * b.x[k] + a.y[k] * b.y[k] + a.z[k] * b.z[k]);
}

SIMD_TEST(turns) {
    vuint phase = any_words();
    LANES(fabs(vfloat_cosine(phase)[k] - cos(TWO_PI * 0x1p-32 * phase[k])) < 4e-7);
    vfloat x = any_floats(), y = any_floats();
    LANES(fabs(remainder(TWO_PI * 0x1p-32 * vuint_phase_of(x, y)[k] - atan2(y[k], x[k]), TWO_PI)) < 3e-7);
}

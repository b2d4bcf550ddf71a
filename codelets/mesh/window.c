#include "codelets/mesh/window.h"

#include <math.h>
#include <string.h>

enum { SERIES_TERMS = 24, ALIASES = 4 };

// The exact window: a Taylor series for each unit interval, about its left end.
typedef struct {
    double piece[WINDOW_MAX_ORDER][SERIES_TERMS];
} Spline;

MeshWindow window_design(int order, double band) {
    // Nodes over `band` that minimise the rms force error of random charges. They vary by 5% over the useful bands.
    static const double best[WINDOW_MAX_ORDER + 1][WINDOW_MAX_ORDER / 2] = {
        [3] = {0.9}, [4] = {1.62}, [5] = {0.76, 2.40}, [6] = {1.42, 3.05}, [7] = {0.69, 2.02, 3.56}};
    const double widest_band = 0.65; // keeps the zeros of U away from |k| <= pi
    MeshWindow window = {.order = order, .pairs = (order - 1) / 2};
    for (int pair = 0; pair < window.pairs; pair++)
        window.node[pair] = best[order][pair] * fmin(band, widest_band);
    return window;
}

static double value_at(const double *series, int terms, double x) {
    double value = 0;
    for (int m = terms - 1; m >= 0; m--)
        value = value * x + series[m];
    return value;
}

static double slope_at(const double *series, double x) {
    double slope = 0;
    for (int m = SERIES_TERMS - 1; m >= 1; m--)
        slope = slope * x + m * series[m];
    return slope;
}

static double term(const Spline *spline, int piece, int m) {
    return piece < 0 ? 0 : spline->piece[piece][m];
}

// Convolves with a plain box: f'(x) = g(x) - g(x - 1).
static Spline add_zero_node(const Spline *g) {
    Spline f = {0};
    for (int j = 0; j < WINDOW_MAX_ORDER; j++) {
        f.piece[j][0] = j ? value_at(f.piece[j - 1], SERIES_TERMS, 1) : 0;
        for (int m = 0; m + 1 < SERIES_TERMS; m++)
            f.piece[j][m + 1] = (term(g, j, m) - term(g, j - 1, m)) / (m + 1);
    }
    return f;
}

// Convolves with the boxes of a and -a: f''(x) + a^2 f(x) = g(x) - 2 cos(a) g(x - 1) + g(x - 2).
static Spline add_node_pair(const Spline *g, double a) {
    Spline f = {0};
    for (int j = 0; j < WINDOW_MAX_ORDER; j++) {
        f.piece[j][0] = j ? value_at(f.piece[j - 1], SERIES_TERMS, 1) : 0;
        f.piece[j][1] = j ? slope_at(f.piece[j - 1], 1) : 0;
        for (int m = 0; m + 2 < SERIES_TERMS; m++) {
            double source = term(g, j, m) - 2 * cos(a) * term(g, j - 1, m) + term(g, j - 2, m);
            f.piece[j][m + 2] = (source - a * a * f.piece[j][m]) / ((m + 1) * (m + 2));
        }
    }
    return f;
}

// The polynomial in t that matches a piece's slope at Chebyshev points. They include both ends, so pieces still join.
static void fit_slope(const double *series, int terms, double *polynomial) {
    double point[WINDOW_TERMS];
    double difference[WINDOW_TERMS];
    for (int i = 0; i < terms; i++) {
        point[i] = 0.5 * cos(M_PI * i / (terms - 1));
        difference[i] = slope_at(series, point[i] + 0.5);
    }
    for (int level = 1; level < terms; level++)
        for (int i = terms - 1; i >= level; i--)
            difference[i] = (difference[i] - difference[i - 1]) / (point[i] - point[i - level]);
    for (int i = terms - 1; i >= 0; i--)
        for (int m = terms - 1; m >= 0; m--)
            polynomial[m] = (m ? polynomial[m - 1] : difference[i]) - point[i] * polynomial[m];
}

void window_polynomials(const MeshWindow *window, double weight[WINDOW_MAX_ORDER][WINDOW_TERMS]) {
    int order = window->order;
    Spline spline = {.piece = {{1}}};
    if (order % 2 == 0)
        spline = add_zero_node(&spline);
    for (int pair = 0; pair < window->pairs; pair++)
        spline = add_node_pair(&spline, window->node[pair]);

    memset(weight, 0, sizeof(double[WINDOW_MAX_ORDER][WINDOW_TERMS]));
    double left = 0;
    double total = 0;
    for (int j = 0; j < order; j++) {
        double *polynomial = weight[order - 1 - j];
        fit_slope(spline.piece[j], order, polynomial + 1);
        for (int m = 1; m <= order; m++)
            polynomial[m] /= m;
        polynomial[0] = left - value_at(polynomial, WINDOW_TERMS, -0.5);
        left = value_at(polynomial, WINDOW_TERMS, 0.5);
        total += polynomial[0];
    }
    for (int i = 0; i < order; i++)
        for (int m = 0; m <= order; m++)
            weight[i][m] /= total;
}

static double box_transform(double k) {
    return fabs(k) < 1e-8 ? 1 : sin(k / 2) / (k / 2);
}

double window_transform(const MeshWindow *window, double k) {
    double value = pow(box_transform(k), window->order - 2 * window->pairs);
    for (int pair = 0; pair < window->pairs; pair++) {
        double a = window->node[pair];
        value *= box_transform(k - a) * box_transform(k + a) / (box_transform(a) * box_transform(a));
    }
    return value;
}

// U(k) is a periodic function over this product.
static double node_product(const MeshWindow *window, double k) {
    double product = window->order % 2 ? k : k * k;
    for (int pair = 0; pair < window->pairs; pair++)
        product *= k * k - window->node[pair] * window->node[pair];
    return product;
}

WindowAliases window_aliases(const MeshWindow *window, double k) {
    WindowAliases sums = {0};
    double own = node_product(window, k);
    for (int m = -ALIASES; m <= ALIASES; m++) {
        if (m == 0)
            continue;
        double q = k + 2 * M_PI * m;
        double ratio = own / node_product(window, q);
        sums.power += ratio * ratio;
        sums.slope += q * q * ratio * ratio;
    }
    // The slopes of a linear window fall off slowly, as 1 / q^2, so the rest of their sum counts.
    if (window->order == 2)
        sums.slope += own * own / (2 * M_PI * M_PI * (ALIASES + 0.5));
    return sums;
}

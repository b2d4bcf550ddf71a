// A formula's functions of numbers, and those that also depend on the step.
#include "src/script/formula_parser.h"
#include "src/script/interpreter.h"
#include "src/script/scan.h"

#include <Random123/philox.h>
#include <math.h>
#include <string.h>

enum { MOST_ARGUMENTS = 6 };

// Each returns NaN for arguments that it does not take.
typedef struct {
    const char *name;
    int count;
    double (*plain)(double);
    double (*general)(Session *session, const double *x);
    bool varies; // with the step or from call to call
} MathFunction;

static double natural_log(double x) {
    return x > 0 ? log(x) : NAN;
}

static double decimal_log(double x) {
    return x > 0 ? log10(x) : NAN;
}

static double round_half_up(double x) {
    return x - floor(x) >= 0.5 ? ceil(x) : floor(x);
}

static double sign(double x) {
    return x >= 0 ? 1 : -1;
}

static double angle(Session *session, const double *x) {
    (void)session;
    return atan2(x[0], x[1]);
}

static double ternary(Session *session, const double *x) {
    (void)session;
    return x[0] != 0 ? x[1] : x[2];
}

// In (0, 1). As in LAMMPS, the first seed that a script gives starts the one sequence.
static double draw(Session *session, double seed) {
    Variables *variables = &session->script->variables;
    if (!(seed >= 1 && seed < 0x1p63))
        return NAN;
    if (variables->draws == 0)
        variables->seed = (int64_t)seed;
    philox2x64_ctr_t counter = {{(uint64_t)variables->draws++, 0}};
    philox2x64_key_t key = {{(uint64_t)variables->seed}};
    return ((double)(philox2x64(counter, key).v[0] >> 12) + 0.5) * 0x1p-52;
}

static double uniform(Session *session, const double *x) {
    return x[0] + (x[1] - x[0]) * draw(session, x[2]);
}

static double normal(Session *session, const double *x) {
    double radius = sqrt(-2 * log(draw(session, x[2])));
    return x[1] < 0 ? NAN : x[0] + x[1] * radius * cos(2 * M_PI * draw(session, x[2]));
}

static double steps_into_run(const Session *session) {
    if (!session->engine)
        fail_all("ramp, vdisplace, swiggle and cwiggle have a value only during a run");
    return (double)(session->system.step - session->script->settings.ramp_first);
}

static double ramp(Session *session, const double *x) {
    const ScriptSettings *settings = &session->script->settings;
    return x[0] +
           (x[1] - x[0]) * steps_into_run(session) / fmax(1, (double)(settings->ramp_last - settings->ramp_first));
}

static double displace(Session *session, const double *x) {
    return x[0] + x[1] * steps_into_run(session) * session->system.timestep;
}

static double phase(const Session *session, double period) {
    return period == 0 ? NAN : 2 * M_PI * steps_into_run(session) * session->system.timestep / period;
}

static double sine_wiggle(Session *session, const double *x) {
    return x[0] + x[1] * sin(phase(session, x[2]));
}

static double cosine_wiggle(Session *session, const double *x) {
    return x[0] + x[1] * (1 - cos(phase(session, x[2])));
}

// The rest give the first step of a sequence that comes after the current one.

// y, x, x + y, 2x, 2x + y, ...
static double stagger(Session *session, const double *x) {
    double step = (double)session->system.step, base = floor(step / x[0]) * x[0];
    return !(x[1] >= 1 && x[0] > x[1]) ? NAN : step - base < x[1] ? base + x[1] : base + x[0];
}

// The x z^k for which the step lies in [x z^k, x z^(k + 1)).
static double decade_of(double step, double first, double factor) {
    while (first * factor <= step)
        first *= factor;
    return first;
}

// x, 2x, ..., yx, then the same times z, z^2, ...
static double log_frequency(Session *session, const double *x) {
    if (!(x[0] >= 1 && x[1] >= 1 && x[2] > x[1] && x[2] >= 2))
        return NAN;
    double step = (double)session->system.step, base = decade_of(step, x[0], x[2]), multiple = floor(step / base);
    return multiple < x[1] ? (multiple + 1) * base : base * x[2];
}

// y even strides from each x z^k to the next.
static double even_log_frequency(Session *session, const double *x) {
    if (!(x[0] >= 1 && x[1] >= 1 && x[2] >= 2))
        return NAN;
    double step = (double)session->system.step, base = decade_of(step, x[0], x[2]), gap = base * (x[2] - 1) / x[1];
    return step < x[0] ? x[0] : ceil(base + (floor((step - base) / gap) + 1) * gap);
}

// x, x + z, ... up to y, and then never again.
static double next_stride(double step, const double *x) {
    if (!(x[0] >= 0 && x[1] >= x[0] && x[2] >= 1))
        return NAN;
    double next = step < x[0] ? x[0] : x[0] + (floor((step - x[0]) / x[2]) + 1) * x[2];
    return next > x[1] ? 0x1p62 : next;
}

static double stride(Session *session, const double *x) {
    return next_stride((double)session->system.step, x);
}

// The second stride takes over from the first between its own ends.
static double nested_stride(Session *session, const double *x) {
    double step = (double)session->system.step, outer = next_stride(step, x), inner = next_stride(step, x + 3);
    if (isnan(outer) || isnan(inner) || x[3] < x[0] || x[4] > x[1])
        return NAN;
    return step < x[3] ? fmin(outer, inner) : inner <= x[4] ? inner : next_stride(fmax(step, x[4]), x);
}

static const MathFunction functions[] = {{"sqrt", 1, .plain = sqrt},
                                         {"exp", 1, .plain = exp},
                                         {"ln", 1, .plain = natural_log},
                                         {"log", 1, .plain = decimal_log},
                                         {"abs", 1, .plain = fabs},
                                         {"sign", 1, .plain = sign},
                                         {"sin", 1, .plain = sin},
                                         {"cos", 1, .plain = cos},
                                         {"tan", 1, .plain = tan},
                                         {"asin", 1, .plain = asin},
                                         {"acos", 1, .plain = acos},
                                         {"atan", 1, .plain = atan},
                                         {"ceil", 1, .plain = ceil},
                                         {"floor", 1, .plain = floor},
                                         {"round", 1, .plain = round_half_up},
                                         {"atan2", 2, .general = angle},
                                         {"ternary", 3, .general = ternary},
                                         {"random", 3, NULL, uniform, true},
                                         {"normal", 3, NULL, normal, true},
                                         {"ramp", 2, NULL, ramp, true},
                                         {"vdisplace", 2, NULL, displace, true},
                                         {"swiggle", 3, NULL, sine_wiggle, true},
                                         {"cwiggle", 3, NULL, cosine_wiggle, true},
                                         {"stagger", 2, NULL, stagger, true},
                                         {"logfreq", 3, NULL, log_frequency, true},
                                         {"logfreq2", 3, NULL, even_log_frequency, true},
                                         {"stride", 3, NULL, stride, true},
                                         {"stride2", 6, NULL, nested_stride, true},
                                         {0}};

bool formula_call_math(Formula *formula, const char *name, FormulaValue *value) {
    const MathFunction *function = functions;
    while (function->name && strcmp(function->name, name) != 0)
        function++;
    if (!function->name)
        return false;
    double x[MOST_ARGUMENTS] = {0};
    bool unknown = formula->form_only || (formula->scanning && function->varies);
    for (int k = 0; k < function->count; k++) {
        FormulaValue argument = formula_read(formula);
        x[k] = argument.number;
        unknown |= argument.unknown;
        if (formula_accept(formula, ',') != (k + 1 < function->count))
            formula_fail(formula, "%s takes %d argument%s", name, function->count, function->count == 1 ? "" : "s");
    }
    if (unknown)
        return true;
    *value = (FormulaValue){.number = function->plain ? function->plain(x[0]) : function->general(formula->session, x)};
    if (isnan(value->number) && scan_is_blind(formula->session))
        *value = FORMULA_UNKNOWN;
    else if (isnan(value->number))
        formula_fail(formula, "%s(%g%s) has no value", name, x[0], function->count == 1 ? "" : ", ...");
    return true;
}

#include "tasks/plan/plan.h"

#include <math.h>

bool plan_samples(const Plan *plan, NoiseSource source) {
    if (source == NOISE_SHELL)
        return plan->paper_shell || plan->shell.shift[plan->shell.count - 1] > 0;
    const double *edge = plan->bands.edge;
    return plan->long_range == LONG_RANGE_CHAIN ||
           (plan->long_range == LONG_RANGE_MODES && edge[MODE_CYCLES + MODE_TAILS - 1] > edge[0]);
}

// Within an epoch the errors are periodic and leave a velocity that swings about its mean, with variance
// (m^2 - 1) / 12. Each fresh start strands that much twice. A period near the swing's drives it as a resonance.
double plan_cycle_gain(int period, double epoch, double swing) {
    double m = period, worst = 1.5 * (m - 1), detuning = 1 - m * m / (swing * swing);
    if (detuning <= 0)
        return worst;
    return fmin(worst, (m * m - 1) / (6 * epoch * detuning * detuning));
}

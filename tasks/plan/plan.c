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
// (m^2 - 1) / 12. Each fresh start strands that much twice. A period near half the swing's is a resonance, which builds
// up in a long epoch, and one near the whole is hardly better than independent draws. The constants are fitted to the
// drift of the conserved energy in water.
double plan_cycle_gain(int period, double epoch, double swing) {
    double m = period, share = m / swing, worst = 0.85 * (m - 1);
    double resonance = 0.27 * (m - 1) * fmin(1, fmax(0, (share - 0.3) / 0.17)) * fmin(1, pow(epoch / MODE_EPOCH, 2));
    return share > 0.75 ? worst : fmin(worst, (m * m - 1) / (6 * epoch) + resonance);
}

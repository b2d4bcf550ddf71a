// Sampled forces: they average to the exact ones, the meter knows their heating, and the guards speak up.
#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#define PINS "kspace_style rbe 0.16 30\npair_modify rbl 5 25\n"
#define NVT SYSTEM_WATER_SHAKE "fix move all nvt temp 298 298 100\n"

static const char *run_water(const char *folder, const char *commands, const char *flags, int ranks) {
    return run_script(folder, run_format("%s%s", system_water(folder, 4), commands),
                      (RunOptions){.flags = run_format("-threads 1 %s", flags), .ranks = ranks})
        .output;
}

// No fix moves the atoms, so each step is a new draw on one configuration.
static void expect_unbiased(const char *method, int ranks) {
    enum { STEPS = 400 };
    const char *folder = run_folder(), *dump = PINS "dump forces all custom 1 forces.dump id fx fy fz\nrun %d\n";
    run_water(folder, run_format(dump, 0), "-method exact", 0);
    Table exact = table_dump(run_read_file(folder, "forces.dump", NULL), 0);
    run_water(folder, run_format(dump, STEPS), run_format("-method %s", method), ranks);
    const char *text = run_read_file(folder, "forces.dump", NULL);
    Table mean = table_dump(text, 0);
    double variance = 0;
    for (int step = 1; step <= STEPS; step++) {
        text = strstr(text + 1, "ITEM: TIMESTEP");
        Table draw = table_dump(text, 0);
        variance += pow(table_rms_difference(&draw, &exact), 2) / STEPS;
        for (int k = 0; k < draw.rows * draw.columns; k++)
            mean.values[k] += (draw.values[k] - mean.values[k]) / step;
    }
    double bias = table_rms_difference(&mean, &exact);
    cr_expect_gt(sqrt(variance), 0.005 * table_rms(&exact), "%s hardly samples", method);
    cr_expect_lt(bias, 1.6 * sqrt(variance / STEPS), "%s: bias %g, noise %g", method, bias, sqrt(variance));
}

Test(sampling, rbe_is_unbiased) {
    expect_unbiased("rbe", 0);
}

Test(sampling, irbe_is_unbiased) {
    expect_unbiased("irbe", 0);
}

Test(sampling, the_papers_method_is_unbiased) {
    expect_unbiased("paper", 0);
}

// The drift is a random walk, so it takes loud noise to measure it within a seventh in 6 ps.
Test(sampling, the_meter_predicts_the_drift) {
    const char *folder = run_folder();
    for (const char *const *flags = (const char *[]){"-method paper", "-method irbe -noise 80", NULL}; *flags;
         flags++) {
        const char *output = run_water(
            folder, NVT "kspace_style pppm 1e-4\nthermo_style custom step temp ke econserve\nrun 300\nrun 3000\n",
            *flags, 0);
        Table thermo = table_thermo(output);
        double gain = table_value(&thermo, -1, "Econserve") - table_value(&thermo, 0, "Econserve");
        double drift = gain * table_value(&thermo, 0, "Temp") / table_value(&thermo, 0, "KinEng") / 6;
        double meter = table_number_after(output, "Sampling noise: heating");
        cr_expect_lt(fabs(log(drift / meter)), log(2), "%s: drift %g K/ps, meter %g", *flags, drift, meter);
    }
}

Test(sampling, auto_is_exact_without_a_thermostat) {
    const char *output = run_water(run_folder(), "fix move all nve\nrun 0\n", "", 0);
    cr_expect(strstr(output, "Method: exact"));
    cr_expect_not(strstr(output, "no thermostat"));
}

Test(sampling, asking_for_it_without_a_thermostat_is_warned_of) {
    cr_expect(strstr(run_water(run_folder(), "fix move all nve\nrun 0\n", "-method irbe", 0), "no thermostat"));
}

Test(sampling, loud_pins_get_a_warning_whose_cure_works) {
    const char *folder = run_folder(), *output = run_water(folder, PINS NVT "pair_modify rbl 4 8\nrun 0\n", "", 0);
    const char *warning = strstr(output, "WARNING: Sampling noise"), *cure = "";
    cr_assert(warning && warning < strstr(output, "\nStep"), "%s", output);
    for (const char *quote = warning; (quote = strchr(quote, '"')); quote = strchr(quote + 1, '"') + 1)
        cure = run_format("%s%.*s\n", cure, (int)strcspn(quote + 1, "\""), quote + 1);
    cr_assert(strstr(cure, "kspace_style rbe"), "%s", warning);
    output = run_water(folder, run_format("%s" NVT "run 300\n", cure), "-method irbe", 0);
    cr_expect_not(strstr(output, "WARNING: Sampling noise"), "%s", output);
}

#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

static const double COULOMB = 332.06371; // the force that accuracies are relative to, in real units
static const char *const ESTIMATE = "estimated relative force error", *const WARNING = "above the accuracy";

typedef struct {
    const char *output;
    Table forces;
} Point;

static Point water_point(const char *kspace, int ranks) {
    const char *folder = run_folder();
    Run run = run_script(folder,
                         run_format("%s%s\ndump out all custom 1 out.dump id fx fy fz\n"
                                    "dump_modify out format float %%.10g\nrun 0\n",
                                    system_water(folder, 6), kspace),
                         (RunOptions){.flags = "-method exact -threads 1", .ranks = ranks});
    return (Point){run.output, table_dump(run_read_file(folder, "out.dump", NULL), 0)};
}

static double relative_error(const Point *point, const Point *exact) {
    return sqrt(3) * table_rms_difference(&point->forces, &exact->forces) / COULOMB;
}

Test(pppm, meets_the_accuracy_of_the_script) {
    Point exact = water_point("kspace_style ewald 1e-7", 0);
    for (int digits = 3; digits <= 6; digits++) {
        Point point = water_point(run_format("kspace_style pppm 1e-%d", digits), digits == 5 ? 3 : 0);
        cr_expect_lt(relative_error(&point, &exact), pow(10, -digits));
        cr_expect_lt(table_number_after(point.output, ESTIMATE), pow(10, -digits));
        cr_expect_null(strstr(point.output, WARNING));
    }
}

Test(pppm, obeys_kspace_modify_and_warns_of_a_coarse_mesh) {
    Point exact = water_point("kspace_style ewald 1e-7", 0);
    Point point = water_point("kspace_style pppm 1e-5\nkspace_modify mesh 13 14 17 order 3 gewald 0.41", 0);
    cr_expect(strstr(point.output, "mesh 13 x 14 x 17, order 3") && strstr(point.output, "g_ewald = 0.41,"), "%s",
              point.output);
    cr_expect(strstr(point.output, WARNING));
    double error = relative_error(&point, &exact), estimate = table_number_after(point.output, ESTIMATE);
    cr_expect(error > 1e-5 && error < estimate, "%g, against %g", error, estimate);
}

Test(pppm, warns_of_an_accuracy_beyond_single_precision) {
    cr_expect(strstr(water_point("kspace_style pppm 1e-10", 0).output, WARNING));
}

Test(pppm, refuses_a_mesh_that_is_too_large) {
    const char *folder = run_folder();
    const char *script =
        run_format("%skspace_style pppm 1e-4\nkspace_modify mesh 2000 2000 2000\nrun 0\n", system_water(folder, 3));
    run_expect_error(folder, script, (RunOptions){.flags = "-method exact -threads 1"}, "too large for 1 rank");
}

#include "tests/support/point.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

Point point_run(const char *folder, const char *script, int ranks, const char *flags) {
    script = run_format("%s%s", script,
                        "thermo_style custom step evdwl ecoul elong ebond eangle edihed eimp press pxy\n"
                        "thermo_modify norm no format float %.14g\ndump point all custom 1 point.dump id fx fy fz\n"
                        "dump_modify point format float %.10g\nrun 0\n");
    RunOptions options = {.flags = run_format("-method exact %s", flags ? flags : ""), .ranks = ranks};
    Table thermo = table_thermo(run_script(folder, script, options).output);
    Table forces = table_dump(run_read_file(folder, "point.dump", NULL), -1);
    unsigned short seed[3] = {2, 7, 1};
    double checksum = 0;
    for (int k = 0; k < 3 * forces.rows; k++)
        checksum += copysign(1, erand48(seed) - 0.5) * forces.values[k / 3 * 4 + 1 + k % 3];
    const double *v = thermo.values;
    return (Point){
        {v[1], v[2] + v[3], v[4], v[5], v[6], v[7], v[8], v[9], table_rms(&forces), checksum / sqrt(3.0 * forces.rows)},
        v[3],
        forces};
}

void point_expect(const char *name, const Point *found, const PointSummary *expected, double tolerance) {
#define EXPECT_CLOSE(member, scale)                                                                                    \
    cr_expect_leq(fabs(found->summary.member - expected->member), fabs(scale) * tolerance,                             \
                  "%s: " #member " is %.10g, not %.10g", name, found->summary.member, expected->member)
    EXPECT_CLOSE(vdwl, fmax(fabs(expected->vdwl), 1));
    EXPECT_CLOSE(coulomb, fmax(fabs(expected->coulomb), 0.1 * fabs(found->reciprocal)));
    EXPECT_CLOSE(bond, expected->bond);
    EXPECT_CLOSE(angle, expected->angle);
    EXPECT_CLOSE(dihedral, expected->dihedral);
    EXPECT_CLOSE(improper, expected->improper);
    EXPECT_CLOSE(pressure, expected->pressure);
    EXPECT_CLOSE(shear, expected->pressure);
    EXPECT_CLOSE(force, expected->force);
    EXPECT_CLOSE(checksum, expected->force);
}

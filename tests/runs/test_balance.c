#include "tests/support/run.h"
#include "tests/support/systems.h"
#include "tests/support/table.h"

#include <criterion/criterion.h>

Test(balance, a_film_in_a_third_of_its_box_is_even_on_eight_ranks) {
    const char *folder = run_folder();
    const char *script = run_format("%skspace_style pppm 1e-4\nreplicate 2 2 1\nchange_box all z scale 3\n"
                                    "%sfix move all nvt temp 298 298 100\nrun 1\n",
                                    system_water(folder, 6), SYSTEM_WATER_SHAKE);
    Run run = run_script(folder, script, (RunOptions){.flags = "-threads 1", .ranks = 8});
    cr_expect_lt(table_number_after(run.output, "Load imbalance:"), 10, "%s", run.output);
}

// Reads a data file, and then uses what was read.
#include "tests/fuzz/sandbox.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    sandbox_try(data, size,
                "units real\natom_style full\npair_style lj/cut 4\nbond_style harmonic\nangle_style harmonic\n"
                "dihedral_style opls\nimproper_style harmonic\nread_data input\n"
                "read_data input add append shift 1 0 0\nreplicate 2 1 2\ndelete_atoms overlap 0.5 all all bond yes\n"
                "velocity all create 300 1 rot yes\n",
                sandbox_run_script);
    return 0;
}

// Reads a molecule file, and then places copies of it.
#include "tests/fuzz/sandbox.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    sandbox_try(data, size,
                "units real\natom_style full\nregion b block 0 9 0 9 0 9\n"
                "create_box 3 b bond/types 3 angle/types 3 dihedral/types 3 improper/types 3\nmolecule m input\n"
                "create_atoms 0 random 3 1 NULL mol m 2 overlap 1\nreplicate 2 1 1\n",
                sandbox_run_script);
    return 0;
}

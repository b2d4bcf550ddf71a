// What -check does: reads every command, and builds the system.
#include "src/script/script.h"
#include "tests/fuzz/sandbox.h"

static void check(Session *session) {
    ScanResult result = script_scan(session, SCAN_BUILD);
    bytes_free(&result.messages);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    sandbox_try(data, size, NULL, check);
    return 0;
}

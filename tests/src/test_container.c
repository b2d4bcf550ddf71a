// The envelope of restart files, and the encoding of their fields.
#include "src/checkpoint/archive.h"
#include "src/checkpoint/container.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

static const char *write_sample(const char *folder, size_t *size) {
    Container *container = container_create(run_format("%s/good", folder));
    container_write(container, &(Bytes){"head", 4});
    container_write(container, &(Bytes){"one", 3});
    container_write(container, &(Bytes){"two", 3});
    container_close(container);
    return run_read_file(folder, "good", size);
}

static void expect_refusal(const char *folder, const char *data, size_t size, const char *cause) {
    const char *path = run_format("%s/bad", folder);
    FILE *file = fopen(path, "wb");
    cr_assert(fwrite(data, 1, size, file) == size && fclose(file) == 0);
    static FailTrap trap;
    fail_set_trap(&trap);
    if (!setjmp(trap.jump)) {
        container_open(path, &(Bytes){0});
        cr_assert_fail("a damaged file was opened");
    }
    fail_set_trap(NULL);
    cr_assert(strstr(trap.message, path) && strstr(trap.message, cause), "%s", trap.message);
}

Test(container, gives_its_blocks_back) {
    const char *folder = run_folder();
    write_sample(folder, NULL);
    cr_assert_not(run_has_file(folder, "good.irbe-tmp"));
    Bytes block = {0};
    Container *container = container_open(run_format("%s/good", folder), &block);
    cr_assert(block.size == 4 && !memcmp(block.data, "head", 4));
    cr_assert(container_read(container, &block) && block.size == 3 && !memcmp(block.data, "one", 3));
    cr_assert(container_read(container, &block) && block.size == 3 && !memcmp(block.data, "two", 3));
    cr_assert_not(container_read(container, &block));
    container_close(container);
    bytes_free(&block);
}

Test(container, refuses_every_flipped_bit_and_every_cut) {
    const char *folder = run_folder();
    size_t size;
    char *data = (char *)write_sample(folder, &size);
    for (size_t at = 0; at < size; at++) {
        expect_refusal(folder, data, at, "damaged");
        for (int bit = 0; bit < 8; bit++) {
            data[at] ^= (char)(1 << bit);
            expect_refusal(folder, data, size, "damaged");
            data[at] ^= (char)(1 << bit);
        }
    }
    expect_refusal(folder, data, size + 1, "after its end");
}

Test(container, refuses_a_dropped_block) {
    const char *folder = run_folder();
    size_t size;
    char *data = (char *)write_sample(folder, &size);
    const size_t second = 20 + 12 + 4, length = 12 + 3;
    memmove(data + second, data + second + length, size - second - length);
    expect_refusal(folder, data, size - length, "checksum");
}

Test(container, knows_a_lammps_restart_file) {
    const char start[] = "LammpS RestartT\0\1\0\0\0\3\0\0\0";
    expect_refusal(run_folder(), start, sizeof start, "lmp -restart2data");
}

Test(archive, has_the_documented_bytes) {
    Bytes bytes = {0};
    Archive *archive = archive_writer(&bytes);
    archive_integers(archive, "n", (int64_t[]){-1, 64}, 2);
    ARCHIVE_RECORD(archive, "s", archive_real(archive, "x", &(double){1}));
    archive_free(archive);
    const char wanted[] = "\1ni\3\0\0\0\0\0\0\0\x01\x80\x01"
                          "\1s{\23\0\0\0\0\0\0\0"
                          "\1xr\10\0\0\0\0\0\0\0\0\0\0\0\0\0\xf0\x3f";
    cr_assert_eq(bytes.size, sizeof wanted - 1);
    cr_assert_arr_eq(bytes.data, wanted, bytes.size);

    archive = archive_reader(bytes.data, bytes.size, "sample");
    double x = 0, added_later = 5;
    ARCHIVE_RECORD(archive, "s", (archive_real(archive, "x", &x), archive_real(archive, "y", &added_later)));
    cr_assert(x == 1 && added_later == 5);
    archive_free(archive);
    bytes_free(&bytes);
}

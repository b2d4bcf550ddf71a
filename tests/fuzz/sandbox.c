#include "tests/fuzz/sandbox.h"

#include "src/script/script.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

static char folder[] = "/tmp/irbe-fuzz-XXXXXX";
static bool confined; // libFuzzer opens its own files between inputs

static bool is_barred(const char *path) {
    // libFuzzer saves a find in the middle of the input that caused it.
    if (strncmp(path, FINDS, strlen(FINDS)) == 0)
        path += strlen(FINDS);
    if (!confined || (!strchr(path, '/') && strcmp(path, "..") != 0))
        return false;
    errno = EACCES;
    return true;
}

// The linker sends each call of `name` here (see CMakeLists.txt).
#define CONFINE(type, name, refusal, parameters, arguments, barred)                                                    \
    type __real_##name parameters;                                                                                     \
    type __wrap_##name parameters {                                                                                    \
        return (barred) ? (refusal) : __real_##name arguments;                                                         \
    }

CONFINE(int, open, -1, (const char *path, int flags, mode_t mode), (path, flags, mode), is_barred(path))
CONFINE(FILE *, fopen, NULL, (const char *path, const char *mode), (path, mode), is_barred(path))
CONFINE(DIR *, opendir, NULL, (const char *path), (path), is_barred(path))
CONFINE(int, truncate, -1, (const char *path, off_t length), (path, length), is_barred(path))
CONFINE(int, unlink, -1, (const char *path), (path), is_barred(path))
CONFINE(int, remove, -1, (const char *path), (path), is_barred(path))
CONFINE(int, rename, -1, (const char *from, const char *to), (from, to), is_barred(from) || is_barred(to))

// An error leaves a restart file open, and descriptors would run out.
static gzFile left_open;
gzFile __real_gzopen(const char *path, const char *mode);
int __real_gzclose(gzFile file);

gzFile __wrap_gzopen(const char *path, const char *mode) {
    return is_barred(path) ? NULL : (left_open = __real_gzopen(path, mode));
}

int __wrap_gzclose(gzFile file) {
    left_open = file == left_open ? NULL : left_open;
    return __real_gzclose(file);
}

// An error ends the program, so what it leaves allocated is no leak. A short quarantine saves page faults.
const char *__asan_default_options(void) {
    return "detect_leaks=0:quarantine_size_mb=16";
}

size_t __wrap_memory_available(void) {
    return 2 << 20;
}

static void empty_folder(void) {
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        unlinkat(dirfd(listing), entry->d_name, 0);
    if (listing)
        closedir(listing);
}

static void remove_folder(void) {
    confined = false;
    empty_folder();
    rmdir(folder);
}

static void put_file(const char *name, const void *data, size_t size) {
    FILE *file = fopen(name, "w");
    if (!file || fwrite(data, 1, size, file) != size || fclose(file) != 0)
        abort();
}

static void copy_seed(const char *path) {
    char text[4096];
    FILE *file = fopen(path, "r");
    if (!file)
        abort();
    put_file(strrchr(path, '/') + 1, text, fread(text, 1, sizeof text, file));
    fclose(file);
}

void sandbox_try(const uint8_t *data, size_t size, const char *script, void (*function)(Session *session)) {
    static bool started;
    static Session session;
    static FailTrap trap;
    if (!started && (!mkdtemp(folder) || atexit(remove_folder) != 0))
        abort();
    started = true;
    int home = open(".", O_RDONLY | O_DIRECTORY);
    empty_folder();
    if (home < 0 || chdir(folder) != 0)
        abort();
    put_file("input", data, size);
    if (!script) {
        copy_seed(IRBE_SOURCE_DIR "/tests/fuzz/seeds/data/chain.data");
        copy_seed(IRBE_SOURCE_DIR "/tests/fuzz/seeds/molecule/water.mol");
    }
    log_set_screen(NULL);

    confined = true;
    session = (Session){0};
    session_init(&session);
    fail_set_trap(&trap);
    if (!setjmp(trap.jump)) {
        script_open(&session, &(ScriptOptions){.path = script ? "script" : "input", .text = script});
        function(&session);
    }
    if (!setjmp(trap.jump))
        session_free(&session);
    if (!setjmp(trap.jump))
        script_close(&session);
    fail_set_trap(NULL);
    confined = false;
    if (left_open)
        __wrap_gzclose(left_open);
    if (fchdir(home) != 0)
        abort();
    close(home);
}

void sandbox_run_script(Session *session) {
    script_run(session);
}

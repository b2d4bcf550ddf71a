#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_FOLDERS = 256, MAX_ARGUMENTS = 128, LIMIT_SECONDS = 120, SIGNAL_STATUS = 128 };

static const char *folders[MAX_FOLDERS];
static int folder_count;

// What the helpers hand out stays reachable from here, so that leak checkers do not count it.
static void **kept;
static size_t kept_count;

void *run_keep(void *block) {
    kept = reallocarray(kept, kept_count + 1, sizeof *kept); // NOLINT(bugprone-suspicious-realloc-usage)
    cr_assert(kept && block, "out of memory");
    kept[kept_count++] = block;
    return block;
}

const char *run_format(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return run_keep(length < 0 ? NULL : text);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_folders(void) {
    for (int k = 0; k < folder_count; k++)
        nftw(folders[k], remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *run_folder(void) {
    char path[] = "/tmp/irbe-test-XXXXXX";
    cr_assert(folder_count < MAX_FOLDERS && mkdtemp(path), "cannot make a temporary folder");
    if (folder_count == 0)
        atexit(remove_folders);
    folders[folder_count] = run_format("%s", path);
    return folders[folder_count++];
}

void run_write_file(const char *folder, const char *name, const char *text) {
    FILE *file = fopen(run_format("%s/%s", folder, name), "w");
    cr_assert(file && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write %s", name);
}

const char *run_read_file(const char *folder, const char *name, size_t *size) {
    FILE *file = fopen(run_format("%s/%s", folder, name), "r");
    cr_assert(file, "%s was not written", name);
    fseek(file, 0, SEEK_END);
    size_t length = (size_t)ftell(file);
    fseek(file, 0, SEEK_SET);
    char *text = run_keep(calloc(length + 1, 1));
    length = fread(text, 1, length, file);
    fclose(file);
    if (size)
        *size = length;
    return text;
}

bool run_has_file(const char *folder, const char *name) {
    return access(run_format("%s/%s", folder, name), F_OK) == 0;
}

static _Noreturn void become_program(const char *folder, char **arguments) {
    if (chdir(folder) != 0)
        _exit(EXIT_FAILURE);
    int output = open("screen.txt", O_WRONLY | O_CREAT | O_TRUNC, 0644);
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    setenv("OMPI_ALLOW_RUN_AS_ROOT", "1", 1);
    setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1", 1);
    // Open MPI otherwise spends most of a short run in looking for networks, and waits seconds to kill a failed job.
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self,vader", 0);
    setenv("OMPI_MCA_odls_base_sigkill_timeout", "0", 0);
    setenv("MPIEXEC_TIMEOUT", "110", 1);
    alarm(LIMIT_SECONDS);
    execvp(arguments[0], arguments);
    perror(arguments[0]);
    _exit(EXIT_FAILURE);
}

static pid_t start_process(const char *folder, char **arguments) {
    pid_t process = fork();
    cr_assert_geq(process, 0);
    if (process == 0)
        become_program(folder, arguments);
    return process;
}

static int add_words(char **arguments, int count, const char *text) {
    char *words = run_keep(strdup(text ? text : "")), *rest = NULL;
    for (char *word = strtok_r(words, " ", &rest); word && count + 2 < MAX_ARGUMENTS; word = strtok_r(NULL, " ", &rest))
        arguments[count++] = word;
    return count;
}

static pid_t start_program(const char *folder, const char *program, RunOptions options) {
    char *arguments[MAX_ARGUMENTS] = {0};
    int count =
        add_words(arguments, 0, options.ranks ? run_format("mpirun --oversubscribe -np %d", options.ranks) : "");
    count = add_words(arguments, count, options.through);
    arguments[count++] = (char *)run_format("%s/%s", IRBE_BUILD_DIR, program);
    add_words(arguments, count, options.flags);
    return start_process(folder, arguments);
}

pid_t run_start(const char *folder, const char *script, RunOptions options) {
    run_write_file(folder, "in.test", script);
    options.flags = run_format("-in in.test %s", options.flags ? options.flags : "");
    return start_program(folder, "irbe", options);
}

Run run_wait(const char *folder, pid_t process) {
    int status = 0;
    cr_assert_eq(waitpid(process, &status, 0), process);
    return (Run){.status = WIFEXITED(status) ? WEXITSTATUS(status) : SIGNAL_STATUS + WTERMSIG(status),
                 .output = run_read_file(folder, "screen.txt", NULL)};
}

Run run_script(const char *folder, const char *script, RunOptions options) {
    Run run = run_wait(folder, run_start(folder, script, options));
    cr_assert(options.may_fail || run.status == 0, "irbe exited with %d:\n%s", run.status, run.output);
    return run;
}

Run run_program(const char *folder, const char *program, RunOptions options) {
    Run run = run_wait(folder, start_program(folder, program, options));
    cr_assert(options.may_fail || run.status == 0, "%s exited with %d:\n%s", program, run.status, run.output);
    return run;
}

Run run_shell(const char *folder, const char *line) {
    char *command = (char *)run_format("PATH='%s/tools:%s':$PATH; %s", IRBE_SOURCE_DIR, IRBE_BUILD_DIR, line);
    return run_wait(folder, start_process(folder, (char *[]){"sh", "-c", command, NULL}));
}

Run run_expect_error(const char *folder, const char *script, RunOptions options, const char *cause) {
    options.may_fail = true;
    Run run = run_script(folder, script, options);
    cr_assert(run.status > 0 && run.status < SIGNAL_STATUS, "expected \"%s\", but irbe exited with %d:\n%s", cause,
              run.status, run.output);
    bool found = false;
    for (const char *line = strstr(run.output, "ERROR"); line && !found; line = strstr(line + 1, "ERROR"))
        found = memmem(line, strcspn(line, "\n"), cause, strlen(cause)) != NULL;
    cr_assert(found, "no ERROR holds \"%s\":\n%s", cause, run.output);
    return run;
}

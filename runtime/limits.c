#include "runtime/limits.h"

#include "runtime/memory.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

// The number after `key` on the first line that starts with it.
static double read_number(const char *folder, const char *name, const char *key, double fallback) {
    char text[2 * PATH_MAX];
    snprintf(text, sizeof text, "%s/%s", folder, name);
    FILE *file = fopen(text, "r");
    if (!file)
        return fallback;
    double value = fallback;
    while (fgets(text, sizeof text, file)) {
        if (strncmp(text, key, strlen(key)) != 0)
            continue;
        char *start = text + strlen(key), *end = NULL;
        double number = strtod(start, &end);
        if (end != start)
            value = number;
        break;
    }
    fclose(file);
    return value;
}

static double status_bytes(const char *key) {
    return 1024 * read_number("/proc/self", "status", key, 0);
}

// Cached files do not count as used, because the kernel drops them.
static double memory_room(const char *folder) {
    double version2 = read_number(folder, "memory.max", "", INFINITY) - read_number(folder, "memory.stat", "anon ", 0);
    return fmin(version2, read_number(folder, "memory.limit_in_bytes", "", INFINITY) -
                              read_number(folder, "memory.stat", "total_rss ", 0));
}

static double cpu_quota(const char *folder) {
    double quota = read_number(folder, "cpu.cfs_quota_us", "", -1);
    if (quota > 0)
        return quota / read_number(folder, "cpu.cfs_period_us", "", 1);
    quota = read_number(folder, "cpu.max", "", INFINITY);
    char before_period[32];
    snprintf(before_period, sizeof before_period, "%.0f ", quota);
    return quota / read_number(folder, "cpu.max", before_period, 1);
}

// A limit may be set on any ancestor of the process's group, in version 2 or under a version 1 controller.
static double least_in_cgroups(const char *controller, double (*read_limit)(const char *folder)) {
    static const char mount[] = "/sys/fs/cgroup";
    double least = INFINITY;
    FILE *file = fopen("/proc/self/cgroup", "r");
    if (!file)
        return least;
    char line[PATH_MAX / 2], folder[PATH_MAX];
    while (fgets(line, sizeof line, file)) {
        char *rest = line;
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":"), *path = strsep(&rest, "\n");
        if (!path || (*controllers && !strstr(controllers, controller)))
            continue;
        snprintf(folder, sizeof folder, "%s/%s%s", mount, controllers, path);
        for (; strlen(folder) >= strlen(mount); *strrchr(folder, '/') = '\0')
            least = fmin(least, read_limit(folder));
    }
    fclose(file);
    return least;
}

double limits_cpu_quota(void) {
    return least_in_cgroups("cpu", cpu_quota);
}

static double room_under_limit(int resource, const char *used_key) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur - status_bytes(used_key);
}

size_t memory_available(void) {
    double room = 1024 * read_number("/proc", "meminfo", "MemAvailable:", INFINITY);
    room = fmin(room, least_in_cgroups("memory", memory_room));
    room = fmin(room, room_under_limit(RLIMIT_AS, "VmSize:"));
    room = fmin(room, room_under_limit(RLIMIT_DATA, "VmData:"));
    return (size_t)fmax(0, fmin(room, 0x1p62));
}

size_t memory_peak(void) {
    return (size_t)status_bytes("VmHWM:");
}

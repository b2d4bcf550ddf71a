// What Linux says of this process's memory.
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

typedef struct {
    const char *marker; // comes before the group's path in /proc/self/cgroup
    const char *mount, *limit_file, *used_key;
} CgroupVersion;

// A limit may be set on any ancestor. Cached files do not count as used, because the kernel drops them.
static double cgroup_room(const CgroupVersion *version, const char *path) {
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s%.*s", version->mount, (int)strcspn(path, "\n"), path);
    double room = INFINITY;
    while (strlen(folder) >= strlen(version->mount)) {
        double limit = read_number(folder, version->limit_file, "", INFINITY);
        room = fmin(room, limit - read_number(folder, "memory.stat", version->used_key, 0));
        *strrchr(folder, '/') = '\0';
    }
    return room;
}

static double room_in_cgroups(void) {
    static const CgroupVersion versions[] = {
        {"0::", "/sys/fs/cgroup", "memory.max", "anon "},
        {":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "},
    };
    double room = INFINITY;
    FILE *file = fopen("/proc/self/cgroup", "r");
    if (!file)
        return room;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, file))
        for (size_t k = 0; k < sizeof versions / sizeof *versions; k++) {
            const char *found = strstr(line, versions[k].marker);
            if (found)
                room = fmin(room, cgroup_room(&versions[k], found + strlen(versions[k].marker)));
        }
    fclose(file);
    return room;
}

static double room_under_limit(int resource, const char *used_key) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur - status_bytes(used_key);
}

size_t memory_available(void) {
    double room = 1024 * read_number("/proc", "meminfo", "MemAvailable:", INFINITY);
    room = fmin(room, room_in_cgroups());
    room = fmin(room, room_under_limit(RLIMIT_AS, "VmSize:"));
    room = fmin(room, room_under_limit(RLIMIT_DATA, "VmData:"));
    return (size_t)fmax(0, fmin(room, 0x1p62));
}

size_t memory_peak(void) {
    return (size_t)status_bytes("VmHWM:");
}

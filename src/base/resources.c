#include "burstdn/base/resources.h"

#include "burstdn/base/numeric.h"
#include "burstdn/base/status.h"

#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

static const char CGROUP_ROOT[] = "/sys/fs/cgroup", CGROUP_MEMBERSHIP[] = "/proc/self/cgroup";

/* The positive number in the given field of a control file; infinity for "max", -1 or no file. */
static double read_limit(const char *folder, const char *name, int field) {
    char path[PATH_MAX], line[128] = "";
    format_text(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return INFINITY;
    char *next = fgets(line, sizeof line, file);
    (void)fclose(file);
    double value = 0;
    for (int i = 0; next && i <= field; i++)
        value = strtod(next, &next);
    return value > 0 ? value : INFINITY;
}

static double memory_limit(const char *folder) {
    return fmin(fmin(read_limit(folder, "memory.max", 0), read_limit(folder, "memory.high", 0)),
                read_limit(folder, "memory.limit_in_bytes", 0));
}

static double core_limit(const char *folder) {
    const double quota = fmin(read_limit(folder, "cpu.max", 0), read_limit(folder, "cpu.cfs_quota_us", 0));
    const double period = fmin(read_limit(folder, "cpu.max", 1), read_limit(folder, "cpu.cfs_period_us", 0));
    return isfinite(quota) && isfinite(period) ? quota / period : INFINITY;
}

static double tightest(const char *root, const char *membership, double (*limit_in)(const char *folder)) {
    FILE *file = fopen(membership, "re");
    if (!file)
        return INFINITY;
    double least = INFINITY;
    char line[PATH_MAX], folder[PATH_MAX];
    while (fgets(line, sizeof line, file)) { /* id:controllers:path */
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':'), *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        for (char *cut = group + strlen(group); cut; cut = strrchr(group, '/')) {
            *cut = '\0';
            format_text(folder, sizeof folder, "%s/%s%s", root, controllers, group);
            least = fmin(least, limit_in(folder));
        }
    }
    (void)fclose(file);
    return least;
}

size_t cgroup_memory_limit(const char *root, const char *membership) {
    const double limit = tightest(root, membership, memory_limit);
    return limit < 0x1p62 ? (size_t)limit : SIZE_MAX;
}

int cgroup_core_limit(const char *root, const char *membership) {
    const double limit = tightest(root, membership, core_limit);
    return limit < INT_MAX ? (int)ceil(limit) : 0;
}

int available_cores(void) {
    cpu_set_t allowed;
    const int cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                          ? CPU_COUNT(&allowed)
                          : max_int((int)sysconf(_SC_NPROCESSORS_ONLN), 1);
    const int limit = cgroup_core_limit(CGROUP_ROOT, CGROUP_MEMBERSHIP);
    return limit ? min_int(cores, limit) : cores;
}

size_t available_memory(void) {
    size_t least = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    const size_t container = cgroup_memory_limit(CGROUP_ROOT, CGROUP_MEMBERSHIP);
    if (container < least)
        least = container;
    struct rlimit address_space;
    if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur < least)
        least = address_space.rlim_cur;
    return least;
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

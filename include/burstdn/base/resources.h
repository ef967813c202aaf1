/* What this process may use of the machine, container limits included. */
#pragma once

#include <stddef.h>

int available_cores(void);
size_t available_memory(void);

/* The tightest limits over the control groups that `membership` lists (in the format of /proc/self/cgroup)
 * and their ancestors under `root`. SIZE_MAX and 0 where there is none. */
size_t cgroup_memory_limit(const char *root, const char *membership);
int cgroup_core_limit(const char *root, const char *membership);

double seconds_now(void);

/* Reads the limits that Linux shows in /proc and in cgroups of version 1 or 2.
 * `root` is "" outside tests. Threads: any. */
#ifndef PARALLEL_SYSTEM_FILES_H
#define PARALLEL_SYSTEM_FILES_H

#include <stdint.h>

/* The number after `label` at the start of a line of a file. 0 if it has none. */
uint64_t system_file_number(const char *path, const char *label);

/* These give the tightest limit of our cgroup and of those above it, up to `most`. */

/* The CPUs that the quota pays for, rounded up. */
uint64_t cgroup_cpus(const char *root, uint64_t most);

/* The bytes under the limit that are free, or hold only cached files. */
uint64_t cgroup_spare_memory(const char *root, uint64_t most);

/* How many more threads may start. */
uint64_t cgroup_spare_threads(const char *root, uint64_t most);

#endif

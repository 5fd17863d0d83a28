/* What the environment, the cgroup and the resource limits grant this process. */
#ifndef PARALLEL_RESOURCES_H
#define PARALLEL_RESOURCES_H

#include "base/job.h"

enum { MAX_THREADS = 1024 };

/* The number of threads to use. If `asked` is 0, that is OMP_NUM_THREADS, else as many of the
 * allowed CPUs as the cgroup pays for, or fewer if they cannot be started. Throws if threads that
 * were asked for cannot be started. */
uint32_t resources_grant_threads(struct job *job, uint32_t asked, uint32_t allowed_cpus);

/* Throws unless the calling thread can lead that many. */
void resources_require_threads(struct job *job, uint32_t threads);

/* The bytes that can still be allocated under the limits of the machine, the cgroup and
 * `ulimit`, less some headroom. Never 0. */
size_t resources_memory(void);

/* The largest resident size that the process has had, in bytes. */
size_t resources_peak_memory(void);

#endif

/* What the environment, the cgroup and the resource limits grant this process. */
#ifndef PARALLEL_RESOURCES_H
#define PARALLEL_RESOURCES_H

#include "base/job.h"

enum { MAX_THREADS = 1024 };

/* OMP_NUM_THREADS, else as many of the allowed CPUs as the cgroup's quota pays for. */
uint32_t resources_default_threads(uint32_t allowed_cpus);

/* Throws unless that many threads can run. */
void resources_require_threads(struct job *job, uint32_t threads);

#endif

/* What the environment, the cgroup and the resource limits grant this process. */
#ifndef PARALLEL_RESOURCES_H
#define PARALLEL_RESOURCES_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_THREADS = 1024 };

/* OMP_NUM_THREADS, else as many of the allowed CPUs as the cgroup pays for. */
uint32_t resources_default_threads(uint32_t allowed_cpus);

/* False if our threads are a small part of all limits, whatever else is running. */
bool resources_may_refuse_threads(void);

/* How many more threads, up to `wanted`, can exist at once. Their stacks may take only half of the
 * address space that is left. */
uint32_t resources_try_threads(uint32_t wanted);

/* Starts a thread with the stack that OpenMP would give it. */
bool resources_start_thread(pthread_t *thread, void *(*body)(void *context), void *context);

/* The bytes that can still be allocated under the limits of the machine, the cgroup and
 * `ulimit`, less some headroom. Never 0. */
size_t resources_memory(void);

/* The largest resident size that the process has had, in bytes. */
size_t resources_peak_memory(void);

#endif

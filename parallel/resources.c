#include "parallel/resources.h"

#include <stdlib.h>

uint32_t resources_default_threads(uint32_t allowed_cpus) {
    const char *asked = getenv("OMP_NUM_THREADS");
    unsigned long threads = asked ? strtoul(asked, NULL, 10) : 0;
    if (threads == 0)
        threads = allowed_cpus;
    return threads < MAX_THREADS ? (uint32_t)threads : MAX_THREADS;
}

void resources_require_threads(struct job *job, uint32_t threads) {
    if (threads > MAX_THREADS)
        job_throw(job, QUARRY_INPUT, "error: at most %d threads are supported", MAX_THREADS);
}

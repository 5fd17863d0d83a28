/* The microbenchmarks, as the C++ shim sees them. */
#ifndef BENCH_MICRO_MICRO_H
#define BENCH_MICRO_MICRO_H

#include <stddef.h>
#include <stdint.h>

struct micro_result {
    double seconds;  /* of the timed part alone */
    char error[256]; /* empty if it ran and gave the right result */
};

/* Returns NULL past the last one. */
const char *micro_name(size_t benchmark);

/* Prepares an input of `size` items, which is a power of two from 1024, and works through it once.
 */
struct micro_result micro_run(size_t benchmark, size_t size, uint32_t threads);

#endif

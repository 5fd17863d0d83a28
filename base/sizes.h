/* The lesser and the greater of two sizes or counts. */
#ifndef BASE_SIZES_H
#define BASE_SIZES_H

#include <stdint.h>

static inline uint64_t smaller(uint64_t left, uint64_t right) {
    return left < right ? left : right;
}

static inline uint64_t larger(uint64_t left, uint64_t right) {
    return left > right ? left : right;
}

#endif

/* Binary search. */
#ifndef BASE_SEARCH_H
#define BASE_SEARCH_H

#include <stddef.h>

/* The last position whose value is at most `value`, in an ascending array that has one. */
static inline size_t last_at_most(const size_t *values, size_t count, size_t value) {
    size_t low = 0;
    while (count > 1) {
        size_t half = count / 2;
        low += values[low + half] <= value ? half : 0;
        count -= half;
    }
    return low;
}

#endif

/* The loops over bitmaps, a vector at a time where the processor can. */
#ifndef STORAGE_RELATION_SETS_BITS_H
#define STORAGE_RELATION_SETS_BITS_H

#include <stddef.h>
#include <stdint.h>

/* Appends the number of each bit that is set, counting from `first`. Returns the new end. */
static inline uint32_t *bits_list(uint64_t word, uint32_t first, uint32_t *out) {
    for (; word; word &= word - 1)
        *out++ = first + (uint32_t)__builtin_ctzll(word);
    return out;
}

/* ORs `count` words into `seen`, and lists the bits that are new there, as bits_list does. */
typedef uint32_t *bits_uniter(uint64_t *seen, const uint64_t *words, size_t count, uint32_t first,
                              uint32_t *out);

bits_uniter bits_unite_scalar;

/* The fastest that this processor can run. */
bits_uniter *bits_best_uniter(void);

#endif

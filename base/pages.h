/* Address space for large blocks. A block is whole huge pages, after one small page whose end the
 * caller may use: writing there does not wait for a huge page to be cleared.
 * Sizes are multiples of HUGE_PAGE. A function that fails returns NULL and changes nothing.
 * Threads: any. */
#ifndef BASE_PAGES_H
#define BASE_PAGES_H

#include <stdbool.h>
#include <stddef.h>

enum { HUGE_PAGE = 2 << 20 };

/* Zeroed. A block that `may_grow` is put where it has free addresses after it. */
void *pages_map(size_t bytes, bool may_grow);

/* Keeps the block's contents without copying them, but not those of its small page. */
void *pages_grow(void *block, size_t bytes, size_t new_bytes);

void pages_trim(void *block, size_t bytes, size_t new_bytes);
void pages_unmap(void *block, size_t bytes);

#endif

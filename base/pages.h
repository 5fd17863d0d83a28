/* Address space for large blocks. A block is whole huge pages, after one small page whose end the
 * caller may use: writing there does not wait for a huge page to be cleared.
 * Sizes are multiples of HUGE_PAGE. A function that fails returns NULL and leaves the block as it
 * was. Threads: any. */
#ifndef BASE_PAGES_H
#define BASE_PAGES_H

#include <stdbool.h>
#include <stddef.h>

enum { HUGE_PAGE = 2 << 20 };

/* ThreadSanitizer does not follow mremap, and would blame the addresses' previous owner. */
#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define PAGES_CAN_MOVE false
#endif
#endif
#ifndef PAGES_CAN_MOVE
#define PAGES_CAN_MOVE true
#endif

/* A block with its small page. Give the system one policy for all of it, or it cannot move. */
struct extent {
    char *start;
    size_t bytes;
};

struct extent pages_extent(void *block, size_t bytes);

/* Zeroed. A block that `may_grow` is put where it has free addresses after it. */
void *pages_map(size_t bytes, bool may_grow);

/* Keeps the block's contents, but perhaps not those of its small page, nor its alignment. */
void *pages_grow(void *block, size_t bytes, size_t new_bytes);

void pages_trim(void *block, size_t bytes, size_t new_bytes);
void pages_unmap(void *block, size_t bytes);

#endif

/* Numbers the terms that key-to-set indexes hold 1, 2, 3..., so that bitmaps over them are dense
 * however large the dictionary is. A term keeps its number; some numbers are unused.
 * Threads: assign and find from any worker; the rest from the leader, between phases. */
#ifndef STORAGE_RELATION_SETS_NUMBERING_H
#define STORAGE_RELATION_SETS_NUMBERING_H

#include "base/memory.h"
#include "storage/term.h"

enum { NUMBERING_PAGE = 1 << 12, NUMBERING_BLOCK = 256 };

/* Zeroed, it is empty. */
struct numbering {
    _Atomic(_Atomic uint32_t *) *pages; /* by term / NUMBERING_PAGE; NULL until one is used */
    size_t page_count;
    term_id *terms; /* by number */
    size_t capacity;
    _Atomic uint32_t taken; /* no number is higher */
};

/* The numbers that one worker may hand out. Zeroed, it has none. */
struct number_block {
    uint32_t next, end;
};

/* Lets so many workers number `cells` more terms, all below `term_limit`. False if the job fails.
 */
bool numbering_reserve(struct numbering *numbering, struct job *job, term_id term_limit,
                       size_t cells, uint32_t workers);
void numbering_free(struct numbering *numbering);

/* 0 if the term has no number. */
static inline uint32_t numbering_find(const struct numbering *numbering, term_id term) {
    if (term / NUMBERING_PAGE >= numbering->page_count)
        return 0;
    /* Acquires the zeros of a page that another worker has just added. */
    const _Atomic uint32_t *page =
        atomic_load_explicit(&numbering->pages[term / NUMBERING_PAGE], memory_order_acquire);
    return page ? atomic_load_explicit(&page[term % NUMBERING_PAGE], memory_order_relaxed) : 0;
}

/* For a term that was not found. Returns its number, or 0 if the job fails. */
uint32_t numbering_assign(struct numbering *numbering, struct job *job, struct number_block *block,
                          term_id term);

#endif

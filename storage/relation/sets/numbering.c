#include "storage/relation/sets/numbering.h"

#include <string.h>

bool numbering_reserve(struct numbering *numbering, struct job *job, term_id term_limit,
                       size_t cells, uint32_t workers) {
    size_t pages = term_limit / NUMBERING_PAGE + 1, known = numbering->page_count;
    if (pages > known) {
        pages += known / 2;
        void *table = memory_resize(job, (void *)numbering->pages, pages, sizeof *numbering->pages);
        if (!table)
            return false;
        numbering->pages = table;
        numbering->page_count = pages;
        memset((void *)(numbering->pages + known), 0, (pages - known) * sizeof *numbering->pages);
    }
    size_t most = numbering->taken + cells < term_limit ? numbering->taken + cells : term_limit;
    size_t needed = most + 2 * (size_t)workers * NUMBERING_BLOCK + 1;
    if (needed <= numbering->capacity)
        return true;
    needed += numbering->capacity / 2;
    term_id *terms = memory_resize(job, numbering->terms, needed, sizeof *terms);
    if (terms) {
        numbering->terms = terms;
        numbering->capacity = needed;
    }
    return terms != NULL;
}

void numbering_free(struct numbering *numbering) {
    for (size_t page = 0; page < numbering->page_count; page++)
        memory_free((void *)numbering->pages[page]);
    memory_free((void *)numbering->pages);
    memory_free(numbering->terms);
}

static _Atomic uint32_t *page_of(struct numbering *numbering, struct job *job, term_id term) {
    _Atomic(_Atomic uint32_t *) *place = &numbering->pages[term / NUMBERING_PAGE];
    _Atomic uint32_t *page = *place;
    if (page)
        return page;
    _Atomic uint32_t *fresh = memory_allocate_zeroed(job, NUMBERING_PAGE, sizeof *fresh);
    if (!fresh || atomic_compare_exchange_strong(place, &page, fresh))
        return fresh;
    memory_free((void *)fresh);
    return page;
}

uint32_t numbering_assign(struct numbering *numbering, struct job *job, struct number_block *block,
                          term_id term) {
    _Atomic uint32_t *page = page_of(numbering, job, term);
    if (!page)
        return 0;
    if (block->next == block->end) {
        block->next = atomic_fetch_add(&numbering->taken, NUMBERING_BLOCK) + 1;
        block->end = block->next + NUMBERING_BLOCK;
    }
    uint32_t rival = 0;
    if (!atomic_compare_exchange_strong(&page[term % NUMBERING_PAGE], &rival, block->next))
        return rival;
    numbering->terms[block->next] = term;
    return block->next++;
}

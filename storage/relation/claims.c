#include "storage/relation/claims.h"

#include <stdlib.h>
#include <string.h>

enum { LEASED_ROWS = 1 << 13, LEASES_IN_THE_ROOM = 16 /* for each worker, at least */ };

static bool promise_rows(struct claims *claims, size_t count, size_t end) {
    atomic_fetch_add_explicit(&claims->writes, 1, memory_order_relaxed);
    if (atomic_fetch_add_explicit(&claims->promised, count, memory_order_relaxed) + count <= end)
        return true;
    atomic_fetch_sub_explicit(&claims->promised, count, memory_order_relaxed);
    return false;
}

static size_t length(struct row_range stretch) {
    return stretch.end - stretch.begin;
}

bool claims_promise(struct claims *claims, uint32_t lease_number, uint32_t count, size_t end,
                    struct promise *promise) {
    struct lease *lease = lease_number && lease_number <= claims->lease_count
                              ? &claims->leases[lease_number - 1]
                              : NULL;
    size_t rows = claims->lease_rows,
           held = lease ? length(lease->current) + length(lease->next) : 0;
    if (lease && held < count && count <= rows && promise_rows(claims, rows, end)) {
        size_t first = atomic_fetch_add_explicit(&claims->claimed, rows, memory_order_relaxed);
        lease->next = (struct row_range){first, first + rows};
        held += rows;
    }
    *promise = (struct promise){lease && held >= count ? lease : NULL, count};
    return promise->lease || promise_rows(claims, count, end);
}

static void prepare_ahead(const term_id *rows, size_t width, size_t first, size_t count) {
    memory_prepare_ahead(rows, first * width * sizeof *rows,
                         (first + count) * width * sizeof *rows);
}

size_t claims_take(struct claims *claims, struct promise promise, uint32_t count,
                   const term_id *rows, size_t width) {
    atomic_fetch_add_explicit(&claims->writes, 1, memory_order_relaxed);
    if (count < promise.count)
        atomic_fetch_sub_explicit(&claims->promised, promise.count - count, memory_order_relaxed);
    if (count == 0)
        return 0;
    size_t first = atomic_fetch_add_explicit(&claims->claimed, count, memory_order_relaxed);
    prepare_ahead(rows, width, first, count);
    return first;
}

void claims_write(struct claims *claims, struct promise promise, const term_id *fresh,
                  uint32_t count, term_id *rows, size_t width) {
    struct lease *lease = promise.lease;
    if (!lease) {
        memcpy(rows + claims_take(claims, promise, count, rows, width) * width, fresh,
               count * width * sizeof *rows);
        return;
    }
    for (size_t left = count, some = 0; left; left -= some, fresh += some * width) {
        if (length(lease->current) == 0) {
            *lease = (struct lease){.current = lease->next};
            prepare_ahead(rows, width, lease->current.begin, length(lease->current));
        }
        some = left < length(lease->current) ? left : length(lease->current);
        memcpy(rows + lease->current.begin * width, fresh, some * width * sizeof *rows);
        lease->current.begin += some;
    }
}

bool claims_offer_leases(struct claims *claims, const struct team *team, size_t room) {
    size_t rows = team_grain(team, LEASED_ROWS);
    if (claims->leases || team->size == 1 ||
        room < rows * team->size * team_grain(team, LEASES_IN_THE_ROOM))
        return true;
    /* After the leases comes room to sort their ranges. */
    char *block =
        memory_allocate_zeroed(team->job, 2 * (size_t)team->size + 1, sizeof(struct lease));
    if (!block)
        return false;
    claims->lease_block = block;
    claims->leases = (struct lease *)(block + -(uintptr_t)block % alignof(struct lease));
    claims->lease_count = team->size;
    claims->lease_rows = (uint32_t)rows;
    return true;
}

static int compare_ranges(const void *left, const void *right) {
    const struct row_range *a = left, *b = right;
    return (a->begin > b->begin) - (a->begin < b->begin);
}

/* The last rows move into the first holes. */
static size_t fill_holes(struct row_range *holes, size_t count, size_t end, term_id *rows,
                         size_t width) {
    qsort(holes, count, sizeof *holes, compare_ranges);
    for (struct row_range *first = holes, *last = holes + count; first < last;) {
        if (last[-1].end == end) {
            end = (--last)->begin;
            continue;
        }
        size_t some = end - last[-1].end < length(*first) ? end - last[-1].end : length(*first);
        end -= some;
        memcpy(rows + first->begin * width, rows + end * width, some * width * sizeof *rows);
        first->begin += some;
        first += length(*first) == 0;
    }
    return end;
}

size_t claims_settle(struct claims *claims, term_id *rows, size_t width) {
    if (!claims->leases)
        return claims->claimed;
    struct row_range *holes = (struct row_range *)(claims->leases + claims->lease_count);
    size_t count = 0;
    for (struct lease *lease = claims->leases; lease < claims->leases + claims->lease_count;
         lease++) {
        holes[count] = lease->current;
        count += length(lease->current) != 0;
        holes[count] = lease->next;
        count += length(lease->next) != 0;
    }
    claims->promised = claims->claimed = fill_holes(holes, count, claims->claimed, rows, width);
    memory_free(claims->lease_block);
    claims->lease_block = claims->leases = NULL;
    claims->lease_count = 0;
    return claims->claimed;
}

#include "parallel/tables.h"

#include <string.h>

static void touch_pages(void *table, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    (void)end;
    ((volatile char *)table)[begin] = 0;
}

bool table_prepare(struct team *team, void *table, size_t begin, size_t end) {
    if (begin >= end)
        return true;
    /* The bytes need not start a page, so they may reach into one more. */
    if (begin % HUGE_PAGE)
        touch_pages(table, 0, end - 1, end);
    return team_for(team, end - begin, HUGE_PAGE, touch_pages, (char *)table + begin);
}

void *table_allocate(struct team *team, size_t count, size_t size) {
    void *table = memory_allocate_zeroed(team->job, count, size);
    if (table && table_prepare(team, table, 0, count * size))
        return table;
    memory_free(table);
    return NULL;
}

struct copy {
    const char *from;
    char *to;
};

static void copy_bytes(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct copy *copy = context;
    memcpy(copy->to + begin, copy->from + begin, end - begin);
}

void *table_extend(struct team *team, void *table, size_t count, size_t new_count, size_t size) {
    /* Such a table has pages of its own, which move without a copy. */
    if (count * size >= HUGE_PAGE)
        return memory_resize(team->job, table, new_count, size);
    struct copy copy = {table, memory_allocate_zeroed(team->job, new_count, size)};
    bool copied =
        copy.to && team_for(team, count * size, team_grain(team, HUGE_PAGE), copy_bytes, &copy);
    memory_free(copied ? table : copy.to);
    return copied ? copy.to : NULL;
}

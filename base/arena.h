/* An arena owns memory, child arenas and deferred clean-ups, and releases them all at once.
 * Allocation gives zeroed memory or throws on the arena's job, so callers never check.
 * Threads: only the job's leader. */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include <stdarg.h>
#include <stddef.h>

#include "base/job.h"

struct arena {
    struct job *job;
    struct chunk *chunks;
    char *next, *end;
    struct cleanup *cleanups;
};

static inline struct arena arena_for(struct job *job) {
    return (struct arena){.job = job};
}

/* Runs the clean-ups, newest first, and frees everything. The arena can be used again. */
void arena_release(struct arena *arena);

/* Like arena_release, but keeps one chunk, for an arena that is emptied in a loop. */
void arena_reset(struct arena *arena);

/* An arena for scratch work: release it early, or let it go with its parent. */
struct arena *arena_child(struct arena *parent);

/* Calls `release(object)` when the arena goes. This can throw: defer first, acquire afterwards. */
void arena_defer(struct arena *arena, void (*release)(void *object), void *object);

/* Aligned to the size's largest power-of-two factor, up to a cache line. */
void *arena_allocate(struct arena *arena, size_t count, size_t size);

#define arena_array(arena, type, count) ((type *)arena_allocate(arena, count, sizeof(type)))
#define arena_new(arena, type) arena_array(arena, type, 1)

void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size);

/* Both results end in a NUL. */
char *arena_text(struct arena *arena, const char *text, size_t length);
PRINTF_LIKE(2) char *arena_format(struct arena *arena, const char *format, ...);

/* A growing array in an arena. Zeroed, it is empty. Growing moves the items. */
#define VECTOR(type)                                                                               \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses) */                                      \
        size_t count, capacity;                                                                    \
    }

void *arena_grow(struct arena *arena, void *items, size_t count, size_t *capacity, size_t size);

/* `vector` is evaluated more than once, and the value must not read or change it. */
#define vector_push(arena, vector, ...)                                                            \
    ((vector)->items = (vector)->count < (vector)->capacity                                        \
                           ? (vector)->items                                                       \
                           : arena_grow(arena, (vector)->items, (vector)->count,                   \
                                        &(vector)->capacity, sizeof *(vector)->items),             \
     (vector)->items[(vector)->count] = (__VA_ARGS__), (void)(vector)->count++)

/* A growing string in an arena. Zeroed, it is empty; after any append it ends in a NUL. */
struct text {
    char *bytes;
    size_t length, capacity;
};

void text_append(struct arena *arena, struct text *text, const char *bytes, size_t length);
PRINTF_LIKE(3) void text_format(struct arena *arena, struct text *text, const char *format, ...);

#endif

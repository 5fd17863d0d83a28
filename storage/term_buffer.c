#include "storage/term_buffer.h"

struct buffer_set {
    struct term_buffer *buffers;
    uint32_t count;
};

static void free_buffers(void *object) {
    const struct buffer_set *set = object;
    for (uint32_t i = 0; i < set->count; i++)
        memory_free(set->buffers[i].terms);
}

struct term_buffer *term_buffers_create(struct arena *arena, const struct team *team) {
    struct buffer_set set = {arena_array(arena, struct term_buffer, team->size), team->size};
    arena_defer(arena, free_buffers, arena_copy(arena, &set, 1, sizeof set));
    return set.buffers;
}

bool term_buffer_reserve(struct term_buffer *buffer, struct job *job, size_t extra) {
    if (buffer->count + extra <= buffer->capacity)
        return true;
    size_t capacity = 2 * buffer->count + extra;
    term_id *terms = memory_resize(job, buffer->terms, capacity, sizeof *terms);
    if (!terms)
        return false;
    buffer->terms = terms;
    buffer->capacity = capacity;
    return true;
}

#include "base/arena.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"

enum { FIRST_CHUNK = 8 << 10, LARGEST_CHUNK = 512 << 10 };

/* A vector of larger items starts with room for one, since most never get a second. */
enum { SMALL_ITEM = 32 };

struct chunk {
    struct chunk *older;
    size_t bytes;
};

struct cleanup {
    struct cleanup *older;
    void (*release)(void *object);
    void *object;
};

static void free_chunks(struct chunk *chunk) {
    while (chunk) {
        struct chunk *older = chunk->older;
        memory_free(chunk);
        chunk = older;
    }
}

void arena_reset(struct arena *arena) {
    for (struct cleanup *cleanup = arena->cleanups; cleanup; cleanup = cleanup->older)
        cleanup->release(cleanup->object);
    arena->cleanups = NULL;
    if (arena->chunks) {
        free_chunks(arena->chunks->older);
        arena->chunks->older = NULL;
        arena->next = (char *)(arena->chunks + 1);
    }
}

void arena_release(struct arena *arena) {
    if (!arena)
        return;
    arena_reset(arena);
    free_chunks(arena->chunks);
    *arena = arena_for(arena->job);
}

static void release_child(void *child) {
    arena_release(child);
}

struct arena *arena_child(struct arena *parent) {
    struct arena *child = arena_new(parent, struct arena);
    *child = arena_for(parent->job);
    arena_defer(parent, release_child, child);
    return child;
}

void arena_defer(struct arena *arena, void (*release)(void *object), void *object) {
    struct cleanup *cleanup = arena_new(arena, struct cleanup);
    *cleanup = (struct cleanup){arena->cleanups, release, object};
    arena->cleanups = cleanup;
}

/* Every pass allocates as it goes, so checking the job here gives each of them a time limit. */
__attribute__((noinline)) static void add_chunk(struct arena *arena, size_t needed) {
    job_check(arena->job);
    size_t bytes = arena->chunks ? 2 * arena->chunks->bytes : FIRST_CHUNK;
    if (bytes > LARGEST_CHUNK)
        bytes = LARGEST_CHUNK;
    if (bytes < needed)
        bytes = needed;
    struct chunk *chunk = memory_allocate(arena->job, 1, sizeof *chunk + bytes);
    if (!chunk)
        job_unwind(arena->job);
    *chunk = (struct chunk){arena->chunks, bytes};
    arena->chunks = chunk;
    arena->next = (char *)(chunk + 1);
    arena->end = arena->next + bytes;
}

/* The bytes are not cleared. */
static inline char *take(struct arena *arena, size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        job_throw(arena->job, QUARRY_LIMIT, "error: out of memory");
    size_t alignment = (size | CACHE_LINE) & -(size | CACHE_LINE);
    if (!arena->chunks || bytes + alignment > (size_t)(arena->end - arena->next))
        add_chunk(arena, bytes + alignment);
    char *start = arena->next + (-(uintptr_t)arena->next & (alignment - 1));
    arena->next = start + bytes;
    return start;
}

void *arena_allocate(struct arena *arena, size_t count, size_t size) {
    return memset(take(arena, count, size), 0, count * size);
}

void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size) {
    void *copy = take(arena, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

char *arena_text(struct arena *arena, const char *text, size_t length) {
    char *copy = take(arena, length + 1, 1);
    copy[length] = '\0';
    return length ? memcpy(copy, text, length) : copy;
}

void *arena_grow(struct arena *arena, void *items, size_t count, size_t *capacity, size_t size) {
    size_t larger = count ? 2 * count : size > SMALL_ITEM ? 1 : 4;
    char *moved = take(arena, larger, size);
    *capacity = larger;
    memset(moved + count * size, 0, (larger - count) * size);
    return count ? memcpy(moved, items, count * size) : moved;
}

static void text_reserve(struct arena *arena, struct text *text, size_t extra) {
    if (text->length + extra < text->capacity)
        return;
    size_t capacity = 2 * text->length + extra + 1;
    char *bytes = arena_allocate(arena, capacity, 1);
    text->bytes = text->length ? memcpy(bytes, text->bytes, text->length) : bytes;
    text->capacity = capacity;
}

void text_append(struct arena *arena, struct text *text, const char *bytes, size_t length) {
    text_reserve(arena, text, length);
    if (length)
        memcpy(text->bytes + text->length, bytes, length);
    text->length += length;
    text->bytes[text->length] = '\0';
}

__attribute__((format(printf, 3, 0))) static void
append_formatted(struct arena *arena, struct text *text, const char *format, va_list arguments) {
    va_list measured;
    va_copy(measured, arguments);
    int length = vsnprintf(NULL, 0, format, measured);
    va_end(measured);
    if (length < 0)
        job_throw(arena->job, QUARRY_LIMIT, "error: a text is longer than 2 GiB");
    text_reserve(arena, text, (size_t)length);
    vsnprintf(text->bytes + text->length, (size_t)length + 1, format, arguments);
    text->length += (size_t)length;
}

void text_format(struct arena *arena, struct text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    append_formatted(arena, text, format, arguments);
    va_end(arguments);
}

char *arena_format(struct arena *arena, const char *format, ...) {
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    append_formatted(arena, &text, format, arguments);
    va_end(arguments);
    return text.bytes;
}

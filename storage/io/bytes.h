/* A growing block of bytes that workers can use, unlike an arena's text. Zeroed, it is empty. */
#ifndef STORAGE_IO_BYTES_H
#define STORAGE_IO_BYTES_H

#include <string.h>

#include "base/interner.h"
#include "base/memory.h"

struct bytes {
    char *data;
    size_t length, capacity;
};

/* Makes room for `extra` more. Returns false if the job fails. */
static inline bool bytes_reserve(struct bytes *bytes, struct job *job, size_t extra) {
    if (bytes->data && bytes->length + extra <= bytes->capacity)
        return true;
    size_t capacity = bytes->length + bytes->length / 2 + extra;
    char *data = memory_resize(job, bytes->data, capacity, 1);
    if (data) {
        bytes->data = data;
        bytes->capacity = capacity;
    }
    return data != NULL;
}

/* Whether the limit and the system would allow so many more, for a library that allocates them by
 * itself. If not, the job fails. */
static inline bool bytes_are_available(struct job *job, size_t count) {
    void *block = memory_allocate(job, count, 1);
    bool is_available = block != NULL;
    memory_free(block);
    return is_available;
}

static inline struct slice bytes_slice(const struct bytes *bytes) {
    return (struct slice){bytes->data, bytes->length};
}

/* Removes the first `count`. */
static inline void bytes_drop(struct bytes *bytes, size_t count) {
    bytes->length -= count;
    if (count)
        memmove(bytes->data, bytes->data + count, bytes->length);
}

static inline void bytes_free(struct bytes *bytes) {
    memory_free(bytes->data);
    *bytes = (struct bytes){0};
}

#endif

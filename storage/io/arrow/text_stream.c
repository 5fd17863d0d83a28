/* Each structure that is handed out holds the table, since any of them may be moved and released on
 * its own. */
#include "storage/io/arrow/text_stream.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { FLAG_NULLABLE = 2, NULLS_NOT_COUNTED = -1 };

struct source {
    struct text_table table;
    _Atomic size_t holders;
    bool is_at_end;
};

static struct source *hold(struct source *source) {
    source->holders++;
    return source;
}

static void drop(struct source *source) {
    if (--source->holders)
        return;
    source->table.release(source->table.owner);
    free(source);
}

static void release_schema(struct ArrowSchema *schema) {
    for (int64_t i = 0; i < schema->n_children; i++)
        if (schema->children[i]->release)
            schema->children[i]->release(schema->children[i]);
    free((void *)schema->children);
    drop(schema->private_data);
    schema->release = NULL;
}

static void release_array(struct ArrowArray *array) {
    for (int64_t i = 0; i < array->n_children; i++)
        if (array->children[i]->release)
            array->children[i]->release(array->children[i]);
    free((void *)array->children);
    drop(array->private_data);
    array->release = NULL;
}

static const void **buffers_of(const struct source *source, size_t column) {
    return source->table.buffers + column * BUFFERS_OF_A_COLUMN;
}

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *out) {
    struct source *source = stream->private_data;
    size_t count = source->table.column_count;
    struct ArrowSchema **children = calloc(count + 1, sizeof(void *) + sizeof **children);
    if (!children)
        return ENOMEM;
    for (size_t i = 0; i < count; i++) {
        children[i] = (struct ArrowSchema *)(children + count) + i;
        *children[i] =
            (struct ArrowSchema){"U", source->table.names ? source->table.names[i] : "",
                                 .flags = buffers_of(source, i)[BUFFER_PRESENT] ? FLAG_NULLABLE : 0,
                                 .release = release_schema, .private_data = hold(source)};
    }
    *out = (struct ArrowSchema){"+s",
                                "",
                                .n_children = (int64_t)count,
                                .children = children,
                                .release = release_schema,
                                .private_data = hold(source)};
    return 0;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *out) {
    static const void *const NO_NULLS[] = {NULL};
    struct source *source = stream->private_data;
    size_t count = source->table.column_count;
    int64_t length = (int64_t)source->table.row_count;
    *out = (struct ArrowArray){0};
    if (source->is_at_end)
        return 0;
    struct ArrowArray **children = calloc(count + 1, sizeof(void *) + sizeof **children);
    if (!children)
        return ENOMEM;
    for (size_t i = 0; i < count; i++) {
        const void **buffers = buffers_of(source, i);
        children[i] = (struct ArrowArray *)(children + count) + i;
        *children[i] = (struct ArrowArray){length,
                                           buffers[BUFFER_PRESENT] ? NULLS_NOT_COUNTED : 0,
                                           .n_buffers = BUFFERS_OF_A_COLUMN,
                                           .buffers = buffers,
                                           .release = release_array,
                                           .private_data = hold(source)};
    }
    *out = (struct ArrowArray){length,
                               .n_buffers = 1,
                               .n_children = (int64_t)count,
                               .buffers = (const void **)NO_NULLS,
                               .children = children,
                               .release = release_array,
                               .private_data = hold(source)};
    source->is_at_end = true;
    return 0;
}

static const char *get_last_error(struct ArrowArrayStream *stream) {
    (void)stream;
    return NULL;
}

static void release_stream(struct ArrowArrayStream *stream) {
    drop(stream->private_data);
    stream->release = NULL;
}

bool text_stream_open(struct text_table table, struct ArrowArrayStream *out) {
    struct source *source = calloc(1, sizeof *source);
    if (!source) {
        table.release(table.owner);
        return false;
    }
    source->table = table;
    *out = (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream,
                                     hold(source)};
    return true;
}

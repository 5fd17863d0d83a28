/* Results that are kept, laid out as Arrow's columns of large text. Each structure that is handed
 * to Arrow holds the table, since any of them may be moved and released on its own. */
#include <errno.h>
#include <stdlib.h>

#include "engine/api/result.h"
#include "storage/io/arrow/interface.h"
#include "storage/io/bytes.h"

struct text_column {
    int64_t *offsets;
    struct bytes text;
    bool *is_rdf;
    const void *buffers[3];
};

struct kept {
    quarry_table table; /* first, so that one leads to the other */
    _Atomic size_t holders;
    struct memory memory; /* its own, since it may outlive the base's */
    struct arena arena;
    struct text_column *columns;
};

static void free_text(void *text) {
    bytes_free(text);
}

static const char *copy_text(struct arena *arena, const char *text) {
    return arena_text(arena, text, strlen(text));
}

struct keeping {
    struct kept *kept;
    quarry_result *result;
};

static void lay_out(struct kept *kept, const quarry_result *result) {
    struct arena *arena = &kept->arena;
    quarry_summary summary = result->summary;
    const char **names = arena_array(arena, const char *, summary.arity);
    summary.name = copy_text(arena, summary.name);
    kept->table = (quarry_table){summary, names};
    kept->columns = arena_array(arena, struct text_column, summary.arity);
    for (size_t i = 0; i < summary.arity; i++) {
        names[i] = copy_text(arena, result->rows.column_names[i]);
        kept->columns[i].offsets = arena_array(arena, int64_t, summary.answers + 1);
        kept->columns[i].is_rdf = arena_array(arena, bool, summary.answers);
        arena_defer(arena, free_text, &kept->columns[i].text);
    }
}

static void copy_rows(void *context) {
    enum { ROWS_AHEAD = 32 };
    const struct keeping *keeping = context;
    struct kept *kept = keeping->kept;
    const struct rows *rows = &keeping->result->rows;
    struct job *job = kept->arena.job;
    lay_out(kept, keeping->result);
    quarry_value *values = arena_array(&kept->arena, quarry_value, rows->arity);
    for (size_t row = 0; rows->arity && row < rows->count; row++) {
        if (row % ROWS_AHEAD == 0 && row + ROWS_AHEAD <= rows->count)
            dictionary_prefetch(rows->vocabulary->dictionary, job, rows->terms + row * rows->arity,
                                (size_t)ROWS_AHEAD * rows->arity);
        if (quarry_result_row(keeping->result, row, values) != QUARRY_OK)
            job_throw(job, QUARRY_LIMIT, "error: the answers cannot be read");
        for (uint32_t i = 0; i < rows->arity; i++) {
            struct text_column *column = &kept->columns[i];
            if (!bytes_reserve(&column->text, job, values[i].length + 1))
                job_unwind(job);
            memcpy(column->text.data + column->text.length, values[i].text, values[i].length);
            column->offsets[row + 1] = (int64_t)(column->text.length += values[i].length);
            column->is_rdf[row] = values[i].is_rdf;
        }
    }
    for (uint32_t i = 0; i < rows->arity; i++) {
        struct text_column *column = &kept->columns[i];
        column->buffers[1] = column->offsets;
        column->buffers[2] = column->text.data ? column->text.data : "";
    }
}

quarry_table *quarry_result_keep(quarry_result *result) {
    struct kept *kept = result && result->rows.vocabulary ? calloc(1, sizeof *kept) : NULL;
    if (!kept)
        return NULL;
    struct job job;
    job_init(&job, &kept->memory, NULL);
    kept->arena = arena_for(&job);
    kept->holders = 1;
    quarry_status status = job_try(&job, copy_rows, &(struct keeping){kept, result});
    kept->arena.job = NULL;
    if (status == QUARRY_OK)
        return &kept->table;
    quarry_table_destroy(&kept->table);
    return NULL;
}

void quarry_table_destroy(quarry_table *table) {
    struct kept *kept = (struct kept *)table;
    if (!kept || --kept->holders)
        return;
    arena_release(&kept->arena);
    free(kept);
}

quarry_status quarry_table_row(const quarry_table *table, uint64_t index, quarry_value *values) {
    if (!table || index >= table->summary.answers || (!values && table->summary.arity))
        return QUARRY_INPUT;
    for (size_t i = 0; i < table->summary.arity; i++) {
        const struct text_column *column = &((const struct kept *)table)->columns[i];
        int64_t begin = column->offsets[index], end = column->offsets[index + 1];
        values[i] =
            (quarry_value){column->text.data + begin, (size_t)(end - begin), column->is_rdf[index]};
    }
    return QUARRY_OK;
}

static struct kept *hold(struct kept *kept) {
    kept->holders++;
    return kept;
}

static void release_schema(struct ArrowSchema *schema) {
    for (int64_t i = 0; i < schema->n_children; i++)
        if (schema->children[i]->release)
            schema->children[i]->release(schema->children[i]);
    free((void *)schema->children);
    quarry_table_destroy(schema->private_data);
    schema->release = NULL;
}

static void release_array(struct ArrowArray *array) {
    for (int64_t i = 0; i < array->n_children; i++)
        if (array->children[i]->release)
            array->children[i]->release(array->children[i]);
    free((void *)array->children);
    quarry_table_destroy(array->private_data);
    array->release = NULL;
}

struct cursor {
    struct kept *kept;
    bool is_at_end;
};

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *out) {
    struct kept *kept = ((struct cursor *)stream->private_data)->kept;
    size_t arity = kept->table.summary.arity;
    struct ArrowSchema **children = calloc(arity + 1, sizeof(void *) + sizeof **children);
    if (!children)
        return ENOMEM;
    for (size_t i = 0; i < arity; i++) {
        children[i] = (struct ArrowSchema *)(children + arity) + i;
        *children[i] = (struct ArrowSchema){"U", kept->table.columns[i], .release = release_schema,
                                            .private_data = hold(kept)};
    }
    *out = (struct ArrowSchema){"+s",
                                "",
                                .n_children = (int64_t)arity,
                                .children = children,
                                .release = release_schema,
                                .private_data = hold(kept)};
    return 0;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *out) {
    static const void *const NO_NULLS[] = {NULL};
    struct cursor *cursor = stream->private_data;
    struct kept *kept = cursor->kept;
    size_t arity = kept->table.summary.arity;
    int64_t length = (int64_t)kept->table.summary.answers;
    *out = (struct ArrowArray){0};
    if (cursor->is_at_end)
        return 0;
    struct ArrowArray **children = calloc(arity + 1, sizeof(void *) + sizeof **children);
    if (!children)
        return ENOMEM;
    for (size_t i = 0; i < arity; i++) {
        children[i] = (struct ArrowArray *)(children + arity) + i;
        *children[i] =
            (struct ArrowArray){length, .n_buffers = 3, .buffers = kept->columns[i].buffers,
                                .release = release_array, .private_data = hold(kept)};
    }
    *out = (struct ArrowArray){length,
                               .n_buffers = 1,
                               .n_children = (int64_t)arity,
                               .buffers = (const void **)NO_NULLS,
                               .children = children,
                               .release = release_array,
                               .private_data = hold(kept)};
    cursor->is_at_end = true;
    return 0;
}

static const char *get_last_error(struct ArrowArrayStream *stream) {
    (void)stream;
    return NULL;
}

static void release_stream(struct ArrowArrayStream *stream) {
    struct cursor *cursor = stream->private_data;
    quarry_table_destroy(&cursor->kept->table);
    free(cursor);
    stream->release = NULL;
}

quarry_status quarry_table_to_arrow(const quarry_table *table, struct ArrowArrayStream *out) {
    if (!table || !out)
        return QUARRY_INPUT;
    struct cursor *cursor = calloc(1, sizeof *cursor);
    if (!cursor)
        return QUARRY_LIMIT;
    cursor->kept = hold((struct kept *)table);
    *out = (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, cursor};
    return QUARRY_OK;
}

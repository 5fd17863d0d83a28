/* Results that are kept, laid out as Arrow's columns of large text. */
#include <stdlib.h>

#include "engine/api/result.h"
#include "storage/io/arrow/text_stream.h"
#include "storage/io/bytes.h"

struct text_column {
    int64_t *offsets;
    struct bytes text;
    bool *is_rdf;
};

struct kept {
    quarry_table table; /* first, so that one leads to the other */
    _Atomic size_t holders;
    struct memory memory; /* its own, since it may outlive the base's */
    struct arena arena;
    struct text_column *columns;
    const void **buffers; /* see struct text_table */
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
    kept->buffers =
        arena_array(&kept->arena, const void *, (size_t)BUFFERS_OF_A_COLUMN * rows->arity);
    for (size_t i = 0; i < rows->arity; i++) {
        const struct text_column *column = &kept->columns[i];
        const void **buffers = kept->buffers + i * BUFFERS_OF_A_COLUMN;
        buffers[BUFFER_OFFSETS] = column->offsets;
        buffers[BUFFER_TEXT] = column->text.data ? column->text.data : "";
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

static void release_table(void *table) {
    quarry_table_destroy(table);
}

quarry_status quarry_table_to_arrow(const quarry_table *table, struct ArrowArrayStream *out) {
    struct kept *kept = (struct kept *)table;
    if (!table || !out)
        return QUARRY_INPUT;
    kept->holders++;
    struct text_table text = {table->summary.answers, table->summary.arity, table->columns,
                              kept->buffers,          release_table,        kept};
    return text_stream_open(text, out) ? QUARRY_OK : QUARRY_LIMIT;
}

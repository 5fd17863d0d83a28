/* quarry_batch_bind and quarry_batch_bind_file. */
#include "base/hash.h"
#include "base/utf8.h"
#include "engine/api/handles.h"

struct request {
    quarry_batch *batch;
    const char *name; /* of the parameter or the file */
    struct slice value;
};

/* `where` starts the message. */
static uint32_t find_parameter(quarry_batch *batch, struct slice name, const char *where) {
    const struct bindings *bindings = &batch->bindings;
    struct text others = {0};
    for (uint32_t i = 0; i < bindings->parameters.count; i++)
        if (slices_equal(slice_of(bindings->parameters.items[i].name), name))
            return i;
    for (size_t i = 0; i < bindings->parameters.count; i++)
        text_format(&batch->caller.scratch, &others, "%s $%s", i ? "," : "; there is",
                    bindings->parameters.items[i].name);
    job_throw(&batch->caller.job, QUARRY_INPUT, "%serror: no query has a parameter $%.*s%s", where,
              (int)name.length, name.bytes, others.bytes ? others.bytes : "");
}

static void require_no_column(quarry_batch *batch, const struct binding_table *table,
                              uint32_t number) {
    for (size_t i = 0; i < table->columns.count; i++)
        if (table->columns.items[i] == number)
            job_throw(&batch->caller.job, QUARRY_INPUT,
                      "error: $%s has a column in the file of values, and another value too",
                      batch->bindings.parameters.items[number].name);
}

static void bind_value(void *context) {
    const struct request *request = context;
    quarry_batch *batch = request->batch;
    struct job *job = &batch->caller.job;
    struct slice value = request->value;
    if (!request->name || !value.bytes)
        job_throw(job, QUARRY_INPUT, "error: a parameter needs a name and a value");
    uint32_t number = find_parameter(batch, slice_of(request->name), "");
    require_no_column(batch, &batch->bindings.table, number);
    struct parameter *parameter = &batch->bindings.parameters.items[number];
    parameter->is_bound = false;
    parameter->value.length = 0;
    if (utf8_valid_length(value.bytes, value.length) != value.length)
        job_throw(job, QUARRY_INPUT, "error: the value of $%s is not UTF-8 text, or holds a NUL",
                  parameter->name);
    if (!bytes_reserve(&parameter->value, job, value.length + 1))
        job_unwind(job);
    memcpy(parameter->value.data, value.bytes, value.length);
    parameter->value.length = value.length;
    parameter->is_bound = true;
}

quarry_status quarry_batch_bind(quarry_batch *batch, const char *name, const char *value,
                                size_t length) {
    return batch_call(batch, NEEDS_NO_DATA, bind_value,
                      &(struct request){batch, name, {value, length}});
}

/* The header is its first row. */
static const struct database *load_file(quarry_batch *batch, struct arena *arena,
                                        const char *path) {
    struct arena *scratch = &batch->caller.scratch;
    struct team solo = team_solo(arena->job);
    struct team *team = arena_copy(scratch, &solo, 1, sizeof solo);
    struct database *database = database_create(arena);
    struct loader *loader = loader_for(scratch, team, database, signature_create(scratch, NULL));
    struct csv_file file = {{.name = path, .encoding = batch->caller.options.files.encoding},
                            loader_table(loader, slice_of("the header")),
                            {.header = HEADER_NEVER}};
    csv_load(loader, &file, 1);
    loader_finish(loader);
    if (database->relations.count == 0)
        job_throw(arena->job, QUARRY_INPUT, "%s:1:1: error: the first row must name the parameters",
                  path);
    return database;
}

static void read_header(quarry_batch *batch, struct binding_table *table, const char *path,
                        const struct slice *names, uint32_t count) {
    const char *where = arena_format(table->arena, "%s:1:1: ", path);
    for (uint32_t column = 0; column < count; column++) {
        struct slice name = names[column];
        if (name.length && name.bytes[0] == '$')
            name = (struct slice){name.bytes + 1, name.length - 1};
        uint32_t number = find_parameter(batch, name, where);
        require_no_column(batch, table, number);
        vector_push(table->arena, &table->columns, number);
    }
    for (uint32_t i = 0; i < batch->bindings.parameters.count; i++)
        if (batch->bindings.parameters.items[i].is_bound)
            require_no_column(batch, table, i);
}

static void bind_file(void *context) {
    const struct request *request = context;
    quarry_batch *batch = request->batch;
    struct arena *scratch = &batch->caller.scratch;
    if (!request->name)
        job_throw(scratch->job, QUARRY_INPUT, "error: a file of values needs a path");
    struct binding_table table = {.arena = batch->bindings.table.arena};
    table.arena = table.arena ? table.arena : arena_child(&batch->caller.arena);
    batch->bindings.table = table;
    arena_release(table.arena);
    const struct database *database = load_file(batch, table.arena, request->name);
    const struct relation *rows = database->relations.items[0].relation;
    struct slice *values = arena_array(scratch, struct slice, rows->arity);
    struct interner seen = {0};
    for (size_t row = 0; row < rows->count; row++) {
        const term_id *terms = relation_row(rows, row);
        for (uint32_t column = 0; column < rows->arity; column++) {
            values[column] = dictionary_value(&database->dictionary, scratch->job, terms[column]);
            if (value_is_unlabelled_null(values[column]))
                job_throw(scratch->job, QUARRY_INPUT,
                          "%s:%zu:1: error: value %u is missing; write \"\" for the empty string",
                          request->name, row + 1, column + 1);
            values[column] = value_display(values[column]);
            table.hash =
                hash_step(table.hash, hash_bytes(values[column].bytes, values[column].length));
        }
        size_t known = seen.keys.count;
        if (row == 0)
            read_header(batch, &table, request->name, values, rows->arity);
        else if (interner_add(scratch, &seen, terms, rows->arity * sizeof *terms) == known)
            for (uint32_t column = 0; column < rows->arity; column++)
                vector_push(table.arena, &table.cells, values[column]);
    }
    batch->bindings.table = table;
}

quarry_status quarry_batch_bind_file(quarry_batch *batch, const char *path) {
    return batch_call(batch, NEEDS_NO_DATA, bind_file, &(struct request){batch, .name = path});
}

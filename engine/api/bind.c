/* quarry_batch_bind and quarry_batch_bind_file. */
#include <strings.h>

#include "base/ascii.h"
#include "base/hash.h"
#include "base/utf8.h"
#include "engine/api/handles.h"

struct request {
    quarry_batch *batch;
    const char *name; /* of the parameter or the file */
    struct slice value;
};

/* `where` starts the message. */
_Noreturn static void refuse_parameter(quarry_batch *batch, struct slice name, const char *where) {
    const struct bindings *bindings = &batch->bindings;
    struct text others = {0};
    for (size_t i = 0; i < bindings->parameters.count; i++)
        text_format(&batch->caller.scratch, &others, "%s $%s", i ? "," : "; there is",
                    bindings->parameters.items[i].name);
    job_throw(&batch->caller.job, QUARRY_INPUT, "%serror: no query has a parameter $%.*s%s", where,
              (int)name.length, name.bytes, others.bytes ? others.bytes : "");
}

/* NO_ID if only the rules have it, and with this value. */
static uint32_t find_parameter(quarry_batch *batch, const char *name, struct slice value) {
    for (uint32_t i = 0; i < batch->bindings.parameters.count; i++)
        if (strcmp(batch->bindings.parameters.items[i].name, name) == 0)
            return i;
    const struct given_parameter *given = document_parameter(batch->base->document, slice_of(name));
    if (given && given->is_used && slices_equal(given->value, value))
        return NO_ID;
    refuse_parameter(batch, slice_of(name), "");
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
    uint32_t number = find_parameter(batch, request->name, value);
    if (number == NO_ID)
        return;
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
    struct csv_file file = {
        {.name = path, .encoding = batch->caller.options.files.encoding},
        loader_table(loader, slice_of("the header")),
        {.header = HEADER_NEVER, .trims = batch->caller.options.files.csv.trims}};
    csv_load(loader, &file, 1);
    loader_finish(loader);
    if (database->relations.count == 0)
        job_throw(arena->job, QUARRY_INPUT, "%s:1:1: error: the first row must name the parameters",
                  path);
    return database;
}

static struct slice bare_name(struct slice name) {
    while (name.length && ascii_is_one_of(name.bytes[0], " \t$"))
        name = (struct slice){name.bytes + 1, name.length - 1};
    while (name.length && ascii_is_one_of(name.bytes[name.length - 1], " \t"))
        name.length--;
    return name;
}

static bool has_column(const struct slice *names, uint32_t count, const char *parameter) {
    for (uint32_t column = 0; column < count; column++)
        if (slices_equal(bare_name(names[column]), slice_of(parameter)))
            return true;
    return false;
}

/* Another case will do, if it can mean only one that has no other value. Else NO_ID. */
static uint32_t parameter_of_column(const struct bindings *bindings, const struct slice *names,
                                    uint32_t count, uint32_t column) {
    struct slice name = bare_name(names[column]);
    uint32_t similar = NO_ID, similar_count = 0;
    for (uint32_t i = 0; i < bindings->parameters.count; i++) {
        const char *own = bindings->parameters.items[i].name;
        if (slices_equal(slice_of(own), name))
            return i;
        if (strlen(own) == name.length && strncasecmp(own, name.bytes, name.length) == 0 &&
            !has_column(names, count, own)) {
            similar = i;
            similar_count++;
        }
    }
    return similar_count == 1 ? similar : NO_ID;
}

/* Returns the file's column for each of the table's. */
static const uint32_t *read_header(quarry_batch *batch, struct binding_table *table,
                                   const char *path, const struct slice *names, uint32_t count) {
    struct arena *scratch = &batch->caller.scratch;
    uint32_t *sources = arena_array(scratch, uint32_t, count);
    struct text ignored = {0};
    for (uint32_t column = 0; column < count; column++) {
        uint32_t number = parameter_of_column(&batch->bindings, names, count, column);
        if (number == NO_ID) {
            text_format(scratch, &ignored, "%s\"%.*s\"", ignored.length ? ", " : "",
                        (int)names[column].length, names[column].bytes);
            continue;
        }
        require_no_column(batch, table, number);
        sources[table->columns.count] = column;
        vector_push(table->arena, &table->columns, number);
    }
    if (table->columns.count == 0)
        refuse_parameter(batch, bare_name(names[0]), arena_format(scratch, "%s:1:1: ", path));
    if (ignored.length)
        job_say(scratch->job, QUARRY_WARNING,
                "%s:1:1: warning: columns that name no parameter are ignored: %s", path,
                ignored.bytes);
    for (uint32_t i = 0; i < batch->bindings.parameters.count; i++)
        if (batch->bindings.parameters.items[i].is_bound)
            require_no_column(batch, table, i);
    return sources;
}

static void read_rows(quarry_batch *batch, struct binding_table *table, const char *path,
                      const struct database *database) {
    struct arena *scratch = &batch->caller.scratch;
    const struct relation *rows = database->relations.items[0].relation;
    struct slice *values = arena_array(scratch, struct slice, rows->arity);
    for (uint32_t column = 0; column < rows->arity; column++) {
        struct slice name =
            dictionary_value(&database->dictionary, scratch->job, rows->rows[column]);
        values[column] = value_is_unlabelled_null(name) ? slice_of("") : value_display(name);
    }
    const uint32_t *sources = read_header(batch, table, path, values, rows->arity);
    size_t width = table->columns.count;
    table->hash = hash_bytes(table->columns.items, width * sizeof *table->columns.items);
    term_id *terms = arena_array(scratch, term_id, width);
    struct interner seen = {0};
    for (size_t row = 1; row < rows->count; row++) {
        for (size_t i = 0; i < width; i++) {
            terms[i] = relation_row(rows, row)[sources[i]];
            values[i] = dictionary_value(&database->dictionary, scratch->job, terms[i]);
            if (value_is_unlabelled_null(values[i]))
                job_throw(scratch->job, QUARRY_INPUT,
                          "%s:%zu:1: error: value %u is missing; write \"\" for the empty string",
                          path, row + 1, sources[i] + 1);
            values[i] = value_display(values[i]);
            table->hash = hash_step(table->hash, hash_bytes(values[i].bytes, values[i].length));
        }
        size_t known = seen.keys.count;
        if (interner_add(scratch, &seen, terms, width * sizeof *terms) == known)
            for (size_t i = 0; i < width; i++)
                vector_push(table->arena, &table->cells, values[i]);
    }
}

static void bind_file(void *context) {
    const struct request *request = context;
    quarry_batch *batch = request->batch;
    if (!request->name)
        job_throw(&batch->caller.job, QUARRY_INPUT, "error: a file of values needs a path");
    struct binding_table table = {.arena = batch->bindings.table.arena};
    table.arena = table.arena ? table.arena : arena_child(&batch->caller.arena);
    batch->bindings.table = table;
    arena_release(table.arena);
    read_rows(batch, &table, request->name, load_file(batch, table.arena, request->name));
    batch->bindings.table = table;
}

quarry_status quarry_batch_bind_file(quarry_batch *batch, const char *path) {
    return batch_call(batch, NEEDS_NO_DATA, bind_file, &(struct request){batch, .name = path});
}

/* Each array is a task, and so is each index: a worker builds it, writes it and frees it. The tasks
 * take their room in the file as they learn their sizes, so the catalogue comes last. */
#include <stdlib.h>
#include <sys/stat.h>

#include "storage/io/snapshot/sections.h"
#include "storage/io/snapshot/snapshot.h"
#include "storage/relation/fanout.h"
#include "storage/relation/indexing.h"

enum {
    LAYER_COUNT = 2,
    UNITS_AT_ONCE = 1024,
    SLOTS_BETWEEN_POLLS = 1 << 18,
    INDEX_COST_OF_A_ROW = 24 /* in bytes written */
};

struct writing;

struct task {
    void (*run)(struct writing *writing, const struct task *task);
    size_t cost;
    struct relation *relation;
    uint32_t column;
    void *record;
};

struct writing {
    struct section_file file;
    const struct dictionary *dictionary;

    /* They are stored as one, in which each layer's units follow those of the one before. */
    const struct dictionary_layer *layers[LAYER_COUNT];
    size_t first_units[LAYER_COUNT + 1];

    struct dictionary_record dictionary_record;
    VECTOR(struct slice) catalogue; /* its parts, which the tasks complete */
    VECTOR(struct task) tasks;
    _Atomic size_t next_task;
};

static void write_entries(struct writing *writing, const struct task *task) {
    (void)task;
    struct section_stream stream =
        section_open(&writing->file, writing->first_units[LAYER_COUNT] * ENTRY_UNIT);
    for (size_t i = 0; i < LAYER_COUNT; i++) {
        const struct dictionary_layer *layer = writing->layers[i];
        size_t bytes = layer->unit_count * ENTRY_UNIT;
        if (guard_allows(layer->guard, writing->file.job, layer->entries, bytes))
            section_append(&stream, layer->entries, bytes);
    }
    writing->dictionary_record.entries = section_close(&stream);
}

static void write_units(struct writing *writing, const struct task *task) {
    (void)task;
    struct section_stream stream = section_open(
        &writing->file, (dictionary_limit(writing->dictionary) - (size_t)1) * sizeof(uint32_t));
    for (size_t i = 0; i < LAYER_COUNT; i++) {
        const struct dictionary_layer *layer = writing->layers[i];
        size_t count = layer->term_limit - layer->first_term;
        if (!guard_allows(layer->guard, writing->file.job, layer->units, count * sizeof(uint32_t)))
            break;
        for (size_t at = 0; at < count;) {
            uint32_t units[UNITS_AT_ONCE], filled = 0;
            while (at < count && filled < UNITS_AT_ONCE)
                units[filled++] = layer->units[at++] + (uint32_t)writing->first_units[i];
            section_append(&stream, units, filled * sizeof *units);
        }
    }
    writing->dictionary_record.units = section_close(&stream);
}

static size_t count_values(const struct dictionary_layer *layer, struct job *job) {
    size_t count = 0, bytes = layer->slot_count * sizeof(uint64_t);
    if (!guard_allows(layer->guard, job, (const void *)layer->slots, bytes))
        return 0;
    for (size_t i = 0; i < layer->slot_count; i++)
        count += atomic_load_explicit(&layer->slots[i], memory_order_relaxed) != 0;
    return count;
}

static void rehash(const struct dictionary_layer *layer, struct job *job, size_t first_unit,
                   uint64_t *slots, size_t slot_count) {
    for (size_t i = 0; i < layer->slot_count && (i % SLOTS_BETWEEN_POLLS || job_poll(job)); i++) {
        uint64_t slot = atomic_load_explicit(&layer->slots[i], memory_order_relaxed);
        if (slot == 0)
            continue;
        size_t at = hash_slot(hash_tag(slot), slot_count);
        while (slots[at])
            at = at + 1 == slot_count ? 0 : at + 1;
        slots[at] = slot + first_unit;
    }
}

/* The table that loading left has room to grow, which a snapshot does not need. */
static void write_slots(struct writing *writing, const struct task *task) {
    (void)task;
    struct job *job = writing->file.job;
    size_t values = count_values(writing->layers[0], job) + count_values(writing->layers[1], job);
    size_t slot_count = values + values / 3 + 1;
    uint64_t *slots = memory_allocate_zeroed(job, slot_count, sizeof *slots);
    for (size_t i = 0; slots && i < LAYER_COUNT; i++)
        rehash(writing->layers[i], job, writing->first_units[i], slots, slot_count);
    writing->dictionary_record.slots =
        section_write(&writing->file, slots, slot_count * sizeof *slots);
    memory_free(slots);
}

static void write_nulls(struct writing *writing, const struct task *task) {
    (void)task;
    struct term_space space = dictionary_space(writing->dictionary, writing->file.job);
    writing->dictionary_record.null_limit = space.data_null_limit;
    writing->dictionary_record.nulls =
        section_write(&writing->file, space.data_nulls, snapshot_null_bytes(space.data_null_limit));
}

static void write_rows(struct writing *writing, const struct task *task) {
    const struct relation *relation = task->relation;
    struct relation_record *record = task->record;
    if (relation_verify(relation, writing->file.job, 0, relation->count))
        record->rows = section_write(&writing->file, relation->rows,
                                     relation->count * relation->width * sizeof(term_id));
}

static void write_column(struct writing *writing, const struct task *task) {
    struct section_file *file = &writing->file;
    struct column_record *record = task->record;
    struct index *index = index_build_compact(task->relation, file->job, task->column);
    if (!index)
        return;
    struct team solo = team_solo(file->job);
    record->fanout = (float)relation_fanout(task->relation, &solo, task->column);
    record->is_dense = index->dense;
    record->lowest = index->lowest;
    record->keys =
        index->dense
            ? section_write(file, (void *)index->heads, index->slot_count * sizeof(uint32_t))
            : section_write(file, (void *)index->slots, index->slot_count * sizeof(uint64_t));
    if (index->next)
        record->next = section_write(file, (void *)index->next, index->covered * sizeof(uint32_t));
    index_free(index);
}

static void plan_dictionary(struct arena *arena, struct writing *writing) {
    term_id limit = dictionary_limit(writing->dictionary);
    writing->layers[0] = &writing->dictionary->frozen;
    writing->layers[1] = &writing->dictionary->own;
    for (size_t i = 0; i < LAYER_COUNT; i++)
        writing->first_units[i + 1] = writing->first_units[i] + writing->layers[i]->unit_count;
    if (writing->first_units[LAYER_COUNT] > UINT32_MAX)
        job_throw(arena->job, QUARRY_LIMIT,
                  "error: a snapshot cannot hold more than 32 GiB of distinct values");
    writing->dictionary_record.term_limit = limit;
    vector_push(
        arena, &writing->catalogue,
        (struct slice){(char *)&writing->dictionary_record, sizeof(struct dictionary_record)});
    const struct task tasks[] = {
        {.run = write_entries, .cost = writing->first_units[LAYER_COUNT] * ENTRY_UNIT},
        {.run = write_slots, .cost = (size_t)limit * INDEX_COST_OF_A_ROW},
        {.run = write_units, .cost = limit * sizeof(uint32_t)},
        {.run = write_nulls}};
    for (size_t i = 0; i < sizeof tasks / sizeof *tasks; i++)
        vector_push(arena, &writing->tasks, tasks[i]);
}

static void plan_relation(struct arena *arena, struct writing *writing,
                          const struct stored_relation *stored) {
    struct relation *relation = stored->relation;
    struct relation_record *record = arena_new(arena, struct relation_record);
    struct column_record *columns = arena_array(arena, struct column_record, relation->arity);
    record->arity = relation->arity;
    record->name_length = (uint32_t)strlen(stored->name);
    vector_push(arena, &writing->catalogue, (struct slice){(char *)record, sizeof *record});
    vector_push(arena, &writing->catalogue,
                (struct slice){(char *)columns, relation->arity * sizeof *columns});
    vector_push(arena, &writing->catalogue, (struct slice){stored->name, record->name_length});

    size_t bytes = relation->count * relation->width * sizeof(term_id);
    vector_push(arena, &writing->tasks, (struct task){write_rows, bytes, relation, 0, record});
    for (uint32_t column = 0; column < relation->arity; column++) {
        columns[column].sorts = relation->columns[column].sorts;
        columns[column].type = stored->column_types ? stored->column_types[column] : COLUMN_TEXT;
        vector_push(arena, &writing->tasks,
                    (struct task){write_column, relation->count * INDEX_COST_OF_A_ROW, relation,
                                  column, &columns[column]});
    }
}

static int dearest_first(const void *left, const void *right) {
    size_t first = ((const struct task *)left)->cost, second = ((const struct task *)right)->cost;
    return (first < second) - (first > second);
}

static void run_tasks(void *context, uint32_t worker) {
    (void)worker;
    struct writing *writing = context;
    for (size_t number = writing->next_task++;
         number < writing->tasks.count && job_poll(writing->file.job);
         number = writing->next_task++)
        writing->tasks.items[number].run(writing, &writing->tasks.items[number]);
}

static void write_catalogue(struct arena *arena, const struct writing *writing) {
    struct text catalogue = {0};
    for (size_t i = 0; i < writing->catalogue.count; i++)
        text_append(arena, &catalogue, writing->catalogue.items[i].bytes,
                    writing->catalogue.items[i].length);
    struct snapshot_header header = {.magic = SNAPSHOT_MAGIC,
                                     .byte_order = SNAPSHOT_BYTE_ORDER,
                                     .version = SNAPSHOT_VERSION,
                                     .salt = writing->file.salt,
                                     .catalogue = {writing->file.end, catalogue.length},
                                     .catalogue_checksum =
                                         hash_bytes(catalogue.bytes, catalogue.length)};
    header.checksum = snapshot_header_checksum(&header);
    const struct atomic_file *file = writing->file.file;
    if (!write_fully(arena->job, file->descriptor, file->path, catalogue.bytes, catalogue.length,
                     (int64_t)header.catalogue.offset) ||
        !write_fully(arena->job, file->descriptor, file->path, &header, sizeof header, 0))
        job_unwind(arena->job);
}

void snapshot_write(struct arena *arena, struct team *team, const struct database *database,
                    const char *path) {
    job_enter_phase(team->job, "writing");
    struct arena *scratch = arena_child(arena);
    struct atomic_file *file = atomic_file_create(scratch, path);
    struct stat status;
    if (file->is_direct && (fstat(file->descriptor, &status) != 0 || !S_ISCHR(status.st_mode)))
        job_throw(team->job, QUARRY_INPUT,
                  "error: a snapshot is not written in order, so it cannot go to %s; name a file",
                  path);
    /* The temporary name is unique, so the salt is too. */
    uint64_t salt = hash_bytes(file->temporary, strlen(file->temporary));
    struct writing writing = {.file = {team->job, file, salt, GUARD_BLOCK},
                              .dictionary = database_dictionary(database)};
    plan_dictionary(scratch, &writing);
    for (size_t i = 0; i < database->relations.count; i++)
        plan_relation(scratch, &writing, &database->relations.items[i]);
    qsort(writing.tasks.items, writing.tasks.count, sizeof(struct task), dearest_first);
    if (!team_run(team, run_tasks, &writing))
        job_unwind(team->job);
    write_catalogue(scratch, &writing);
    atomic_files_commit(&file, 1);
    arena_release(scratch);
}

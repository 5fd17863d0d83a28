/* Each array is a task, and so is each index, which is built, written and freed. A task that would
 * keep one worker busy for longer than the others gets the whole team; the rest run side by side.
 * They take their room in the file as they learn their sizes, so the catalogue comes last. */
#include <stdlib.h>
#include <sys/stat.h>

#include "storage/io/snapshot/column.h"
#include "storage/io/snapshot/snapshot.h"
#include "storage/io/snapshot/values.h"
#include "storage/relation/fanout.h"
#include "storage/relation/index.h"

/* Costs are in bytes written. */
enum { INDEX_COST_OF_A_ROW = 24, LEAST_SHARED_COST = 1 << 20 };

struct writing;

struct task {
    void (*run)(struct writing *writing, struct team *team, const struct task *task);
    size_t cost;
    struct relation *relation;
    uint32_t column;
    void *record;
};

struct writing {
    struct section_file file;
    const struct dictionary *dictionary;
    struct team *team;

    struct dictionary_record dictionary_record;
    VECTOR(struct slice) catalogue; /* its parts, which the tasks complete */
    VECTOR(struct task) tasks;
    _Atomic size_t next_task;
};

static void write_entries(struct writing *writing, struct team *team, const struct task *task) {
    *(struct section *)task->record =
        values_write_entries(&writing->file, team, writing->dictionary);
}

static void write_units(struct writing *writing, struct team *team, const struct task *task) {
    *(struct section *)task->record = values_write_units(&writing->file, team, writing->dictionary);
}

static void write_slots(struct writing *writing, struct team *team, const struct task *task) {
    *(struct section *)task->record = values_write_slots(&writing->file, team, writing->dictionary);
}

static void write_nulls(struct writing *writing, struct team *team, const struct task *task) {
    struct dictionary_record *record = task->record;
    struct term_space space = dictionary_space(writing->dictionary, team->job);
    record->null_limit = space.data_null_limit;
    record->nulls = section_write(&writing->file, team, space.data_nulls,
                                  snapshot_null_bytes(space.data_null_limit));
}

static const void *produce_rows(const void *context, struct job *job, size_t begin, size_t end,
                                void *buffer) {
    (void)buffer;
    const struct relation *relation = context;
    const char *bytes = (const char *)relation->rows + begin;
    return guard_allows(relation->guard, job, bytes, end - begin) ? bytes : NULL;
}

static void write_rows(struct writing *writing, struct team *team, const struct task *task) {
    const struct relation *relation = task->relation;
    *(struct section *)task->record =
        section_produce(&writing->file, team, relation->count * relation->width * sizeof(term_id),
                        produce_rows, relation);
}

static void write_column(struct writing *writing, struct team *team, const struct task *task) {
    struct section_file *file = &writing->file;
    struct column_record *record = task->record;
    struct index *index = column_build_index(task->relation, team, task->column);
    if (!index)
        return;
    record->fanout = (float)relation_fanout(task->relation, team, task->column);
    record->is_dense = index->dense;
    record->lowest = index->lowest;
    record->keys =
        index->dense
            ? section_write(file, team, (void *)index->heads, index->slot_count * sizeof(uint32_t))
            : section_write(file, team, (void *)index->slots, index->slot_count * sizeof(uint64_t));
    if (index->next)
        record->next =
            section_write(file, team, (void *)index->next, index->covered * sizeof(uint32_t));
    index_free(index);
}

static void plan_dictionary(struct arena *arena, struct writing *writing) {
    term_id limit = dictionary_limit(writing->dictionary);
    struct dictionary_record *record = &writing->dictionary_record;
    size_t units = values_unit_count(writing->dictionary);
    if (units > UINT32_MAX)
        job_throw(arena->job, QUARRY_LIMIT,
                  "error: a snapshot cannot hold more than 32 GiB of distinct values");
    record->term_limit = limit;
    vector_push(arena, &writing->catalogue, (struct slice){(char *)record, sizeof *record});
    const struct task tasks[] = {
        {write_entries, units * ENTRY_UNIT, .record = &record->entries},
        {write_slots, (size_t)limit * INDEX_COST_OF_A_ROW, .record = &record->slots},
        {write_units, limit * sizeof(uint32_t), .record = &record->units},
        {write_nulls, limit / 8, .record = record}};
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
    vector_push(arena, &writing->tasks,
                (struct task){write_rows, bytes, relation, 0, &record->rows});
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

static void run_side_by_side(void *context, uint32_t worker) {
    struct writing *writing = context;
    struct team solo = team_solo(writing->team->job);
    for (size_t number = writing->next_task++; number < writing->tasks.count && job_poll(solo.job);
         number = writing->next_task++) {
        writing->tasks.items[number].run(writing, &solo, &writing->tasks.items[number]);
        team_end_piece(writing->team, worker);
    }
}

/* Sharing a task costs barriers, and its workers then all write at once, which most file systems
 * make them do in turn. So only those are shared that the others could not even out. */
static bool run_tasks(struct writing *writing, struct team *team) {
    struct task *tasks = writing->tasks.items;
    size_t count = writing->tasks.count, total = 0, shared = 0;
    qsort(tasks, count, sizeof *tasks, dearest_first);
    for (size_t i = 0; i < count; i++)
        total += tasks[i].cost;
    for (; shared < count && tasks[shared].cost > total / team->size / 2 &&
           tasks[shared].cost >= team_grain(team, LEAST_SHARED_COST) && job_poll(team->job);
         shared++)
        tasks[shared].run(writing, team, &tasks[shared]);
    writing->next_task = shared;
    return team_run_at_most(team, count - shared, run_side_by_side, writing);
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
    struct writing writing = {.file = {file, salt, GUARD_BLOCK},
                              .team = team,
                              .dictionary = database_dictionary(database)};
    plan_dictionary(scratch, &writing);
    for (size_t i = 0; i < database->relations.count; i++)
        plan_relation(scratch, &writing, &database->relations.items[i]);
    if (!run_tasks(&writing, team))
        job_unwind(team->job);
    write_catalogue(scratch, &writing);
    atomic_files_commit(&file, 1);
    arena_release(scratch);
}

/* Forges and reads snapshots. It needs no cmocka, so the fuzz target can use it. */
#ifndef TESTS_SUPPORT_SNAPSHOTS_H
#define TESTS_SUPPORT_SNAPSHOTS_H

#include <stdlib.h>

#include "storage/io/snapshot/format.h"
#include "storage/io/snapshot/snapshot.h"
#include "storage/relation/index.h"

static inline void forge_header(char *file, size_t size) {
    struct snapshot_header header;
    if (size < sizeof header)
        return;
    memcpy(&header, file, sizeof header);
    if (header.catalogue.offset <= size) {
        header.catalogue.bytes = size - header.catalogue.offset;
        header.catalogue_checksum =
            hash_bytes(file + header.catalogue.offset, header.catalogue.bytes);
    }
    header.checksum = snapshot_header_checksum(&header);
    memcpy(file, &header, sizeof header);
}

/* The guard's file is the database's own copy, since it was given in memory. */
static inline void forge_blocks(const struct guard *guard) {
    for (size_t i = 0; i < guard->array_count; i++) {
        const struct guarded_array *array = &guard->arrays[i];
        char *start = (char *)guard->file + array->offset;
        guard_checksums(guard->salt, array->offset, start, array->bytes,
                        (uint64_t *)(start + guard_checksums_at(array->bytes)));
    }
}

/* If `forges`, all the checksums are first made right. */
static inline struct database *open_bytes(struct arena *arena, struct slice file, bool forges) {
    struct database *database = database_create(arena);
    char *copy = arena_text(arena, file.bytes, file.length);
    if (forges)
        forge_header(copy, file.length);
    snapshot_open(database, &(struct input){.name = "x.qdb", .given = {copy, file.length}});
    if (forges)
        forge_blocks(database->dictionary.frozen.guard);
    return database;
}

/* The number of rows that the column's index gives for the term. */
static inline size_t count_chain(struct job *job, const struct relation *relation, uint32_t column,
                                 term_id term) {
    const struct index *index = index_find(&relation->indexes, &column, 1);
    uint32_t link = 0;
    size_t count = 0;
    index_probe(index, job, (const term_id *[]){&term}, 1, &link);
    for (; link; link = index_next(index, job, link))
        if (link > relation->count || ++count > relation->count)
            abort();
    return count;
}

/* Reads by every way that the engine has. Shows a value with '*' and the number of rows that have
 * it in that column, and a null or a value that cannot be looked up as '_'. Throws. */
static inline const char *show_snapshot(struct arena *arena, const struct database *database) {
    struct job *job = arena->job;
    const struct dictionary *dictionary = database_dictionary(database);
    struct term_space space = dictionary_space(dictionary, job);
    struct text shown = {0};
    text_append(arena, &shown, "", 0);
    for (size_t i = 0; i < database->relations.count; i++) {
        const struct relation *relation = database->relations.items[i].relation;
        for (size_t row = 0; row < relation->count; row++) {
            if (!relation_verify(relation, job, row, row + 1))
                job_unwind(job);
            text_format(arena, &shown, "%s(", database->relations.items[i].name);
            for (uint32_t column = 0; column < relation->arity; column++) {
                term_id term = relation_row(relation, row)[column];
                struct slice value = dictionary_value(dictionary, job, term);
                if (term_is_null(&space, term) || dictionary_find(dictionary, job, value) != term)
                    value = slice_of("_");
                text_format(arena, &shown, "%s%.*s*%zu", column ? "," : "", (int)value.length,
                            value.bytes, count_chain(job, relation, column, term));
            }
            text_format(arena, &shown, ") ");
        }
    }
    job_check(job);
    return shown.bytes;
}

#endif

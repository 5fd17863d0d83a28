/* Nothing in the file is trusted, even when its checksums are right: the catalogue is checked here,
 * and each array is handed to the guard with the bounds that its numbers must keep. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/sizes.h"
#include "storage/io/loader.h"
#include "storage/io/snapshot/format.h"
#include "storage/io/snapshot/snapshot.h"
#include "storage/relation/index.h"

struct mapping {
    struct guard guard;
    size_t size;
    bool is_mapped;
};

struct reading {
    struct arena *arena;
    struct database *database;
    struct guard *guard;
    size_t catalogue, at, end;
    VECTOR(struct guarded_array) arrays;
};

static void release(void *object) {
    struct mapping *mapping = object;
    if (mapping->is_mapped)
        munmap((void *)mapping->guard.file, mapping->size);
    memory_free((void *)mapping->guard.verified);
}

/* Returns an errno. */
static int map_descriptor(struct mapping *mapping, int descriptor) {
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return errno;
    if (!S_ISREG(status.st_mode))
        return ENODEV;
    mapping->size = (size_t)status.st_size;
    if (mapping->size == 0)
        return 0;
    void *address = mmap(NULL, mapping->size, PROT_READ, MAP_SHARED, descriptor, 0);
    if (address == MAP_FAILED)
        return errno;
    mapping->guard.file = address;
    mapping->is_mapped = true;
    return 0;
}

static void map_file(struct job *job, struct mapping *mapping, const char *path) {
    int descriptor =
        strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    int error = descriptor < 0 ? errno : map_descriptor(mapping, descriptor);
    if (descriptor >= 0)
        close(descriptor);
    if (error)
        job_throw(job, error == ENOMEM ? QUARRY_LIMIT : QUARRY_INPUT,
                  "%s:1:1: error: cannot map this snapshot: %s", path,
                  error == ENODEV ? "it must be a regular file, not a pipe" : strerror(error));
}

static _Noreturn void refuse(const struct reading *reading, const char *cause) {
    job_throw(reading->arena->job, QUARRY_INPUT, "%s:1:1: error: %s", reading->guard->name, cause);
}

static void require(const struct reading *reading, bool holds, const char *cause) {
    if (!holds && !guard_reject(reading->guard, reading->arena->job, cause, reading->at))
        job_unwind(reading->arena->job);
}

static void require_sense(const struct reading *reading, bool holds) {
    require(reading, holds, "an impossible entry in the catalogue");
}

static void read_header(struct reading *reading, size_t size) {
    struct snapshot_header header = {0};
    memcpy(&header, reading->guard->file, smaller(size, sizeof header));
    if (memcmp(header.magic, SNAPSHOT_MAGIC, smaller(size, sizeof header.magic)) != 0)
        refuse(reading, "this is not a snapshot: one is made by `quarry load`, and cannot be read "
                        "while it is compressed");
    if (size < sizeof header)
        refuse(reading, "this snapshot is cut short, inside its header");
    if (header.byte_order == __builtin_bswap32(SNAPSHOT_BYTE_ORDER))
        refuse(reading, "this snapshot was made on a machine with the other byte order; make it "
                        "anew with `quarry load`");
    /* A later version may have another header, so this comes before the checksum. */
    if (header.version > SNAPSHOT_VERSION)
        refuse(reading,
               arena_format(reading->arena,
                            "this snapshot has format version %u, newer than the %d that "
                            "this Quarry reads; upgrade, or make it anew with `quarry load`",
                            header.version, SNAPSHOT_VERSION));
    require(reading, header.checksum == snapshot_header_checksum(&header),
            "wrong checksum for the header");
    size_t end = header.catalogue.offset + header.catalogue.bytes;
    require(reading, header.version == SNAPSHOT_VERSION && end >= header.catalogue.offset,
            "an impossible header");
    if (size < end)
        refuse(reading, arena_format(reading->arena,
                                     "this snapshot is cut short: it has %zu of its %zu bytes; "
                                     "copy it again",
                                     size, end));
    reading->at = reading->end = end;
    require(reading, size == end, "something follows its end");
    reading->at = reading->catalogue = header.catalogue.offset;
    require(reading,
            header.catalogue_checksum ==
                hash_bytes(reading->guard->file + reading->at, header.catalogue.bytes),
            "wrong checksum for the catalogue");
    reading->guard->salt = header.salt;
}

static const char *take(struct reading *reading, size_t bytes) {
    require_sense(reading, bytes <= reading->end - reading->at);
    reading->at += bytes;
    return reading->guard->file + reading->at - bytes;
}

/* Puts a section under the guard. Returns where it is mapped, or NULL if it is absent. */
static void *admit(struct reading *reading, struct section section, size_t item_size,
                   struct guarded_array array) {
    if (section.bytes == 0)
        return NULL;
    require_sense(reading, section.bytes % item_size == 0 && section.offset % GUARD_BLOCK == 0 &&
                               section.offset && section.offset < reading->catalogue &&
                               section.bytes < reading->catalogue &&
                               guard_extent(section.bytes) <= reading->catalogue - section.offset);
    array.offset = section.offset;
    array.bytes = section.bytes;
    vector_push(reading->arena, &reading->arrays, array);
    return (void *)(reading->guard->file + section.offset);
}

static struct guarded_array holding(enum guarded_content content, uint32_t lowest, size_t highest) {
    return (struct guarded_array){
        .content = content, .lowest = lowest, .highest = (uint32_t)highest};
}

static void read_dictionary(struct reading *reading) {
    struct dictionary_record record;
    memcpy(&record, take(reading, sizeof record), sizeof record);
    size_t unit_count = record.entries.bytes / ENTRY_UNIT;
    require_sense(reading, record.term_limit && record.term_limit <= MAX_TERMS &&
                               record.units.bytes == (record.term_limit - 1) * sizeof(uint32_t) &&
                               unit_count >= RESERVED_UNITS && unit_count <= UINT32_MAX &&
                               record.null_limit <= record.term_limit &&
                               record.nulls.bytes == snapshot_null_bytes(record.null_limit));
    struct guarded_array bytes = {.content = CONTENT_BYTES};
    reading->database->dictionary = (struct dictionary){
        .frozen = {.first_term = 1,
                   .term_limit = record.term_limit,
                   .entries = admit(reading, record.entries, ENTRY_UNIT, bytes),
                   .unit_count = unit_count,
                   .units = admit(reading, record.units, sizeof(uint32_t),
                                  holding(CONTENT_NUMBERS, 0, unit_count - 1)),
                   .slots = admit(reading, record.slots, sizeof(uint64_t),
                                  holding(CONTENT_SLOTS, 0, unit_count - 1)),
                   .slot_count = record.slots.bytes / sizeof(uint64_t),
                   .guard = reading->guard},
        .own = {.first_term = record.term_limit, .term_limit = record.term_limit},
        .nulls = admit(reading, record.nulls, sizeof(uint64_t), bytes),
        .null_limit = record.null_limit,
        .null_guard = reading->guard};
}

static enum column_type read_column(struct reading *reading, struct relation *relation,
                                    uint32_t column) {
    struct column_record record;
    memcpy(&record, take(reading, sizeof record), sizeof record);
    size_t rows = relation->count;
    require_sense(reading,
                  record.sorts && record.sorts < 1U << SORT_COUNT && record.type <= COLUMN_DOUBLE &&
                      record.fanout >= 1 && record.fanout <= (float)MAX_ROWS && record.keys.bytes &&
                      (!record.next.bytes || record.next.bytes == rows * sizeof(uint32_t)));
    relation->columns[column] = (struct column){record.sorts, record.fanout, (uint32_t)rows};

    struct index *index = index_create(reading->arena->job, &column, 1);
    if (!index)
        job_unwind(reading->arena->job);
    index_link(&relation->indexes, index);
    size_t key_size = record.is_dense ? sizeof(uint32_t) : sizeof(uint64_t);
    index->guard = reading->guard;
    index->covered = index->row_capacity = rows;
    index->dense = record.is_dense;
    index->lowest = record.lowest;
    index->slot_count = record.keys.bytes / key_size;
    if (index->dense)
        index->heads = admit(reading, record.keys, key_size, holding(CONTENT_NUMBERS, 0, rows));
    else
        index->slots = admit(reading, record.keys, key_size, holding(CONTENT_SLOTS, 0, rows));
    index->next = admit(reading, record.next, sizeof(uint32_t), holding(CONTENT_CHAINS, 0, 0));
    return (enum column_type)record.type;
}

static void read_relation(struct reading *reading, const char *origin) {
    struct database *database = reading->database;
    struct relation_record record;
    memcpy(&record, take(reading, sizeof record), sizeof record);
    require_sense(reading, record.arity <= MAX_COLUMNS);
    struct relation *relation = relation_create(database->arena, record.arity);
    size_t row_size = relation->width * sizeof(term_id), count = record.rows.bytes / row_size;
    require_sense(reading, count && count <= MAX_ROWS);
    struct guarded_array terms =
        record.arity ? holding(CONTENT_NUMBERS, 1, dictionary_limit(&database->dictionary) - 1)
                     : holding(CONTENT_NUMBERS, TERM_PADDING, TERM_PADDING);
    relation->guard = reading->guard;
    relation_adopt(relation, admit(reading, record.rows, row_size, terms), count);

    enum column_type *types = arena_array(database->arena, enum column_type, record.arity);
    bool has_numbers = false;
    for (uint32_t column = 0; column < record.arity; column++) {
        types[column] = read_column(reading, relation, column);
        has_numbers |= types[column] != COLUMN_TEXT;
    }
    char *name = arena_text(reading->arena, take(reading, record.name_length), record.name_length);
    require_sense(reading, strlen(name) == record.name_length && !database_find(database, name));
    database_put(database,
                 (struct stored_relation){name, relation, origin, has_numbers ? types : NULL});
}

static int by_offset(const void *left, const void *right) {
    size_t first = ((const struct guarded_array *)left)->offset;
    size_t second = ((const struct guarded_array *)right)->offset;
    return (first > second) - (first < second);
}

/* Were a block in two arrays, it could be verified for one and read for the other. */
static void arm_guard(struct reading *reading) {
    struct arena *keeper = reading->database->arena;
    struct guard *guard = reading->guard;
    size_t count = reading->arrays.count, *offsets = arena_array(keeper, size_t, count);
    struct guarded_array *arrays = arena_copy(keeper, reading->arrays.items, count, sizeof *arrays);
    qsort(arrays, count, sizeof *arrays, by_offset);
    for (size_t i = 0; i < count; i++) {
        offsets[i] = arrays[i].offset;
        require_sense(reading, i == 0 || offsets[i - 1] + arrays[i - 1].bytes <= offsets[i]);
    }
    guard->arrays = arrays;
    guard->offsets = offsets;
    guard->array_count = count;
    guard->verified = memory_allocate_zeroed(keeper->job, guard_block_count(reading->end) / 64 + 1,
                                             sizeof *guard->verified);
    job_check(keeper->job);
}

void snapshot_open(struct database *database, const struct input *input) {
    struct arena *keeper = database->arena;
    struct mapping *mapping = arena_new(keeper, struct mapping);
    mapping->guard.name = arena_text(keeper, input->name, strlen(input->name));
    mapping->guard.file = "";
    arena_defer(keeper, release, mapping);
    if (input->given.bytes) {
        mapping->size = input->given.length;
        void *aligned = arena_allocate(keeper, mapping->size / CACHE_LINE + 1, CACHE_LINE);
        mapping->guard.file = memcpy(aligned, input->given.bytes, mapping->size);
    } else {
        map_file(keeper->job, mapping, input->name);
    }
    struct reading reading = {
        .arena = arena_child(keeper), .database = database, .guard = &mapping->guard};
    const char *origin = arena_format(reading.arena, "%s:1:1", input->name);
    read_header(&reading, mapping->size);
    read_dictionary(&reading);
    while (reading.at < reading.end)
        read_relation(&reading, origin);
    arm_guard(&reading);
    arena_release(reading.arena);
}

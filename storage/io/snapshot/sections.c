#include "storage/io/snapshot/sections.h"

#include "storage/guard.h"

/* Small enough to be still in the cache when it is written, after its checksums. */
enum { PIECE_BLOCKS = 512 };

struct production {
    const struct section_file *to;
    struct job *job;
    struct section section;
    section_source *source; /* NULL if `context` is the array */
    const void *context;
};

static bool put(const struct production *production, size_t at, const void *bytes, size_t length) {
    const struct atomic_file *file = production->to->file;
    return write_fully(production->job, file->descriptor, file->path, bytes, length,
                       (int64_t)(production->section.offset + at));
}

static void write_piece(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct production *production = context;
    size_t length = end - begin;
    void *buffer = production->source ? memory_allocate(production->job, length, 1) : NULL;
    const char *bytes =
        !production->source ? (const char *)production->context + begin
        : buffer ? production->source(production->context, production->job, begin, end, buffer)
                 : NULL;
    if (bytes) {
        uint64_t checksums[PIECE_BLOCKS];
        size_t checksums_at = guard_checksums_at(production->section.bytes);
        guard_checksums(production->to->salt, production->section.offset + begin, bytes, length,
                        checksums);
        if (put(production, begin, bytes, length))
            put(production, checksums_at + begin / GUARD_BLOCK * sizeof *checksums, checksums,
                guard_block_count(length) * sizeof *checksums);
    }
    memory_free(buffer);
}

struct section section_produce(struct section_file *to, struct team *team, size_t length,
                               section_source *source, const void *context) {
    if (length == 0 || job_failed(team->job))
        return (struct section){0};
    size_t room = guard_block_count(guard_extent(length)) * GUARD_BLOCK;
    struct production production = {
        to, team->job, {atomic_fetch_add(&to->end, room), length}, source, context};
    team_for(team, length, team_grain(team, PIECE_BLOCKS) * GUARD_BLOCK, write_piece, &production);
    return production.section;
}

struct section section_write(struct section_file *to, struct team *team, const void *bytes,
                             size_t length) {
    return section_produce(to, team, length, NULL, bytes);
}

/* Keeps the listed members in step with later merges. The smaller of two classes moves behind the
 * larger. If there is no room, both move to the end, to a stretch whose size is a power of two. So
 * a constant moves a logarithmic number of times. */
#include "base/sizes.h"
#include "engine/chase/equality/equality.h"
#include "parallel/tables.h"

static size_t room_for(size_t size) {
    size_t room = 2;
    while (room < size)
        room *= 2;
    return room;
}

static void set_position(struct equality *equality, term_id term, size_t position) {
    atomic_store_explicit(&equality->positions[term], (uint32_t)position, memory_order_relaxed);
}

static void cover_terms(struct equality *equality, term_id limit) {
    if (equality->positions && limit <= equality->listed_limit)
        return;
    size_t known = equality->positions ? equality->listed_limit : 0;
    size_t count = smaller(larger(limit, known + known / 2), TERM_NONE);
    void *positions =
        table_extend(equality->team, (void *)equality->positions, known, count, sizeof(uint32_t));
    if (!positions)
        job_unwind(equality->team->job);
    equality->positions = positions;
    equality->listed_limit = (term_id)count;
}

/* Returns where its constants start. */
static size_t take_stretch(struct equality *equality, size_t room) {
    struct job *job = equality->team->job;
    size_t start = equality->member_cells + 1, end = start + room;
    if (end >= UINT32_MAX)
        job_throw(job, QUARRY_LIMIT, TOO_MANY_MEMBERS);
    if (!equality->members || end > equality->member_capacity) {
        term_id *members = memory_resize(job, equality->members, end + end / 2, sizeof *members);
        if (!members)
            job_unwind(job);
        equality->members = members;
        equality->member_capacity = end + end / 2;
    }
    equality->member_cells = end;
    return start;
}

static void join_classes(struct equality *equality, term_id root, term_id loser) {
    bool is_root_larger =
        equality_class(equality, &root).size >= equality_class(equality, &loser).size;
    term_id host = is_root_larger ? root : loser, guest = is_root_larger ? loser : root;
    size_t size = equality_class(equality, &host).size, at = equality_position(equality, host);
    size_t total = size + equality_class(equality, &guest).size;
    if (at <= equality->tight_cells || room_for(size) < total) {
        at = take_stretch(equality, room_for(total));
        memcpy(equality->members + at, equality_class(equality, &host).constants,
               size * sizeof(term_id));
    }
    term_id *constants = equality->members + at;
    memcpy(constants + size, equality_class(equality, &guest).constants,
           (total - size) * sizeof(term_id));
    constants[-1] = (term_id)total;
    constants[0] = root;
    constants[size] = loser;
    set_position(equality, root, at);
    for (size_t i = size; i < total; i++)
        set_position(equality, constants[i], i);
}

void equality_keep_members(struct equality *equality, term_id term_limit) {
    if (equality->keeps_members)
        return;
    equality->keeps_members = true;
    equality_list_members(equality);
    equality->tight_cells = equality->member_capacity = equality->member_cells;
    cover_terms(equality, term_limit);
    if (!table_prepare(equality->team, (void *)equality->positions,
                       equality->first_late * sizeof(uint32_t), term_limit * sizeof(uint32_t)))
        job_unwind(equality->team->job);
}

static void join_displaced(struct equality *equality, const term_id *terms, size_t count) {
    term_id pairs[2 * BATCH], *end = pairs;
    for (size_t i = 0; i < count; i++) {
        if (term_is_null(&equality->space, terms[i]))
            continue;
        *end++ = equality_representative(equality, terms[i]);
        *end++ = terms[i];
    }
    for (const term_id *term = pairs; term < end; term++)
        prefetch_to_write(&equality->positions[*term]);
    for (const term_id *term = pairs; equality->members && term < end; term++)
        prefetch(&equality->members[equality_position(equality, *term)]);
    for (const term_id *pair = pairs; pair < end; pair += 2)
        join_classes(equality, pair[0], pair[1]);
}

void equality_update_members(struct equality *equality, term_id term_limit) {
    if (!equality->keeps_members || !equality->constants_merged)
        return;
    cover_terms(equality, term_limit);
    for (uint32_t worker = 0; worker < equality->team->size; worker++) {
        const struct term_buffer *displaced = &equality->displaced[worker];
        for (size_t i = 0; i < displaced->count; i += BATCH)
            join_displaced(equality, displaced->terms + i, smaller(BATCH, displaced->count - i));
    }
}

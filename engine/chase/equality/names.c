#include "engine/chase/equality/names.h"

#include "base/sizes.h"

enum { LEAST_MARK_WORDS = 64 };

struct rings {
    struct names names;
    struct equality *equality;
    term_id *next; /* by term; TERM_PADDING if it is alone */
    size_t size;
    _Atomic uint64_t *marks; /* late terms share bits, which at worst costs a needless restart */
    size_t mark_words;
};

static _Atomic uint64_t *mark_word(const struct rings *rings, term_id term) {
    return &rings->marks[term / 64 & (rings->mark_words - 1)];
}

static bool is_marked(const struct rings *rings, term_id term) {
    return atomic_load_explicit(mark_word(rings, term), memory_order_relaxed) >> (term % 64) & 1;
}

static term_id mark(const struct rings *rings, term_id term) {
    if (!is_marked(rings, term))
        atomic_fetch_or_explicit(mark_word(rings, term), (uint64_t)1 << (term % 64),
                                 memory_order_relaxed);
    return term;
}

static term_id follow(const struct rings *rings, term_id term) {
    return term < rings->size && rings->next[term] ? rings->next[term] : term;
}

static term_id next_in_ring(const struct names *names, term_id term) {
    const struct rings *rings = (const struct rings *)names;
    return follow(rings, mark(rings, term));
}

static term_id represent(const struct names *names, term_id term) {
    const struct rings *rings = (const struct rings *)names;
    return mark(rings, equality_representative(rings->equality, term));
}

static void destroy(void *object) {
    struct rings *rings = object;
    memory_free(rings->next);
    memory_free((void *)rings->marks);
}

struct names *names_create(struct arena *arena, struct equality *equality, term_id term_limit) {
    struct rings *rings = arena_new(arena, struct rings);
    *rings = (struct rings){{next_in_ring, represent}, equality, .mark_words = LEAST_MARK_WORDS};
    arena_defer(arena, destroy, rings);
    while (rings->mark_words < term_limit / 32)
        rings->mark_words *= 2;
    rings->marks = memory_allocate_zeroed(arena->job, rings->mark_words, sizeof *rings->marks);
    if (!rings->marks)
        job_unwind(arena->job);
    equality->renamed = term_buffers_create(arena, equality->team);
    return &rings->names;
}

static void cover(struct rings *rings, term_id term_limit) {
    struct job *job = rings->equality->team->job;
    if (rings->size >= term_limit)
        return;
    size_t size = larger(term_limit, 2 * rings->size);
    term_id *next = memory_allocate_zeroed(job, size, sizeof *next);
    if (!next)
        job_unwind(job);
    if (rings->size)
        memcpy(next, rings->next, rings->size * sizeof *next);
    memory_free(rings->next);
    rings->next = next;
    rings->size = size;
}

/* The loser represented a ring of its own, so exchanging two successors joins the rings. Returns
 * whether a built-in has met either. */
static bool join_rings(struct rings *rings, term_id loser) {
    term_id root = equality_representative(rings->equality, loser), after = follow(rings, root);
    rings->next[root] = follow(rings, loser);
    rings->next[loser] = after;
    if (is_marked(rings, loser))
        mark(rings, root);
    return is_marked(rings, root);
}

void names_update(struct names *names, struct agenda *agenda, term_id term_limit) {
    struct rings *rings = (struct rings *)names;
    bool is_met = false;
    for (uint32_t worker = 0; worker < rings->equality->team->size; worker++) {
        struct term_buffer *renamed = &rings->equality->renamed[worker];
        if (renamed->count)
            cover(rings, term_limit);
        for (; renamed->count; renamed->count--)
            is_met |= join_rings(rings, renamed->terms[renamed->count - 1]);
    }
    for (uint32_t rule = 0; is_met && rule < agenda->compiled->rules.count; rule++)
        if (join_reads_values(&agenda->compiled->rules.items[rule].join))
            agenda_restart(agenda, rule);
}

struct listed_names {
    struct names names;
    const struct equality *model;
};

static term_id represent_in_model(const struct names *names, term_id term) {
    return equality_representative(((const struct listed_names *)names)->model, term);
}

static term_id next_in_list(const struct names *names, term_id term) {
    const struct equality *model = ((const struct listed_names *)names)->model;
    term_id root = equality_representative(model, term);
    struct class class = equality_class(model, &root);
    uint32_t next = term == root ? 1 : equality_position(model, term) + 1;
    return next < class.size ? class.constants[next] : root;
}

struct names *names_of_model(struct arena *arena, const struct equality *model) {
    if (!model || !model->constants_merged)
        return NULL;
    struct listed_names *listed = arena_new(arena, struct listed_names);
    *listed = (struct listed_names){{next_in_list, represent_in_model}, model};
    return &listed->names;
}

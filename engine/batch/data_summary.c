#include "engine/batch/data_summary.h"

#include "base/hash.h"
#include "transforms/program/rules.h"

enum {
    PRODUCT_LIMIT = 64,    /* rows of a table that is built from the columns' sorts alone */
    SCAN_LIMIT = 1 << 16,  /* stored rows that are worth reading for a more precise table */
    IMAGE_LIMIT = 1 << 12, /* rows of a table that is built by reading */
    SCAN_GRAIN = 1 << 14
};

/* A constant of the rules that the data has too. */
struct kept_term {
    term_id term; /* TERM_PADDING in a free slot */
    uint32_t value;
};

typedef VECTOR(uint32_t) value_list;

struct builder {
    struct arena *arena;
    struct team *team;
    const struct dictionary *dictionary;
    struct kept_term *slots;
    size_t slot_count;
    value_list values[1 << SORT_COUNT]; /* that a column with this set of sorts can map to */
};

static struct kept_term *find_slot(const struct builder *builder, term_id term) {
    size_t at = hash_slot(hash_tag(hash_step(0, term)), builder->slot_count);
    while (builder->slots[at].term != term && builder->slots[at].term != TERM_PADDING)
        at = at + 1 == builder->slot_count ? 0 : at + 1;
    return &builder->slots[at];
}

static void keep_constants(struct arena *arena, struct abstraction *abstraction,
                           const struct program *rules) {
    const bool *occurs = constants_in_rules(arena, rules->signature, &rules->rules);
    for (constant_id constant = 0; constant < rules->signature->constant_count; constant++)
        if (occurs[constant] &&
            value_sort(signature_constant(rules->signature, constant)) != SORT_NULL)
            vector_push(arena, &abstraction->kept, constant);
}

static void add_value(struct builder *builder, enum value_sort sort, uint32_t value) {
    for (uint32_t sorts = 0; sorts < 1 << SORT_COUNT; sorts++)
        if (sorts >> sort & 1)
            vector_push(builder->arena, &builder->values[sorts], value);
}

static void index_values(struct builder *builder, const struct abstraction *abstraction,
                         const struct signature *signature) {
    struct arena *arena = builder->arena;
    builder->slot_count = 8 * abstraction->kept.count + 1;
    builder->slots = arena_array(arena, struct kept_term, builder->slot_count);
    for (uint32_t sort = 0; sort < SORT_COUNT; sort++)
        add_value(builder, sort, sort);
    for (uint32_t i = 0; i < abstraction->kept.count; i++) {
        struct slice value = signature_constant(signature, abstraction->kept.items[i]);
        term_id term = dictionary_find(builder->dictionary, arena->job, value);
        if (term == TERM_NONE)
            continue;
        *find_slot(builder, term) = (struct kept_term){term, SORT_COUNT + i};
        add_value(builder, value_sort(value), SORT_COUNT + i);
    }
    job_check(arena->job);
}

/* A column that was not loaded has no sorts. */
static uint32_t sorts_of(const struct relation *relation, uint32_t column) {
    return relation->columns[column].sorts ? relation->columns[column].sorts : 1U << SORT_TEXT;
}

/* Stops counting beyond PRODUCT_LIMIT. */
static size_t product_size(const struct builder *builder, const struct relation *relation) {
    size_t size = 1;
    for (uint32_t column = 0; column < relation->arity && size <= PRODUCT_LIMIT; column++)
        size *= builder->values[sorts_of(relation, column)].count;
    return size;
}

static void fill_product(const struct builder *builder, const struct relation *relation,
                         struct fact_table *table) {
    constant_id *rows = arena_array(builder->arena, constant_id, table->count * table->arity);
    size_t repeats = 1;
    for (uint32_t column = 0; column < table->arity; column++) {
        const value_list *values = &builder->values[sorts_of(relation, column)];
        for (size_t row = 0; row < table->count; row++)
            rows[row * table->arity + column] = values->items[row / repeats % values->count];
        repeats *= values->count;
    }
    table->rows = rows;
}

struct scan {
    const struct builder *builder;
    const struct relation *stored;
    struct relation *image;
    term_id *buffers; /* a batch of rows for each worker */
    atomic_bool overflowed;
};

static uint32_t value_of(const struct builder *builder, term_id term, uint32_t sorts) {
    if (term == TERM_PADDING)
        return SORT_TEXT;
    const struct kept_term *kept = find_slot(builder, term);
    if (kept->term == term)
        return kept->value;
    if ((sorts & (sorts - 1)) == 0)
        return (uint32_t)__builtin_ctz(sorts);
    return value_sort(dictionary_value(builder->dictionary, builder->team->job, term));
}

static void scan_rows(void *context, uint32_t worker, size_t begin, size_t end) {
    struct scan *scan = context;
    const struct relation *stored = scan->stored;
    if (atomic_load_explicit(&scan->overflowed, memory_order_relaxed) ||
        !relation_verify(stored, scan->builder->team->job, begin, end))
        return;
    term_id *buffer = scan->buffers + (size_t)worker * BATCH * stored->width;
    for (size_t first = begin; first < end; first += BATCH) {
        uint32_t count = end - first < BATCH ? (uint32_t)(end - first) : BATCH;
        const term_id *rows = relation_row(stored, first);
        for (uint32_t column = 0; column < stored->width; column++) {
            uint32_t sorts = sorts_of(stored, column);
            for (size_t at = column; at < (size_t)count * stored->width; at += stored->width)
                buffer[at] = value_of(scan->builder, rows[at], sorts);
        }
        if (!rowset_insert(scan->image, &(struct insertion){.rows = buffer, .count = count})) {
            atomic_store_explicit(&scan->overflowed, true, memory_order_relaxed);
            return;
        }
    }
}

/* Leaves the table without rows if it has more than IMAGE_LIMIT. */
static void fill_image(const struct builder *builder, const struct relation *relation,
                       term_id value_limit, struct fact_table *table) {
    struct team *team = builder->team;
    struct arena *scratch = arena_child(builder->arena);
    size_t in_flight = (size_t)team->size * BATCH, room = IMAGE_LIMIT + 2 * in_flight;
    struct scan scan = {.builder = builder,
                        .stored = relation,
                        .image = relation_create(scratch, relation->arity),
                        .buffers = arena_array(scratch, term_id, in_flight * relation->width)};
    if (!relation_reserve(scan.image, team, room < relation->count ? room : relation->count,
                          value_limit) ||
        !team_for(team, relation->count, team_grain(team, SCAN_GRAIN), scan_rows, &scan))
        job_unwind(team->job);
    relation_publish(scan.image);

    table->count = relation_size(scan.image);
    if (!scan.overflowed && table->count <= IMAGE_LIMIT) {
        constant_id *cell = arena_array(builder->arena, constant_id, table->count * table->arity);
        table->rows = cell;
        for (size_t row = 0; row < scan.image->count; row++) {
            const term_id *values = relation_row(scan.image, row);
            for (uint32_t column = 0; column < table->arity && !row_is_retired(values); column++)
                *cell++ = values[column];
        }
    }
    arena_release(scratch);
}

/* Returns whether every table has its rows. */
static bool build_tables(struct arena *arena, struct team *team, const struct database *database,
                         const struct signature *signature, struct abstraction *abstraction) {
    struct builder builder = {
        .arena = arena, .team = team, .dictionary = database_dictionary(database)};
    index_values(&builder, abstraction, signature);
    bool complete = true;
    for (predicate_id id = 0; id < signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(signature, id);
        const struct relation *relation =
            predicate->helper ? NULL : database_find(database, predicate->name);
        if (!relation || relation->count == 0)
            continue;
        struct fact_table table = {id, relation->arity, product_size(&builder, relation), NULL};
        bool worth_reading = abstraction->kept.count && relation->count <= SCAN_LIMIT;
        if (table.count == 1 || (table.count <= PRODUCT_LIMIT && !worth_reading))
            fill_product(&builder, relation, &table);
        else
            fill_image(&builder, relation, SORT_COUNT + abstraction->kept.count, &table);
        complete &= table.rows != NULL;
        vector_push(arena, &abstraction->tables, table);
    }
    return complete;
}

struct abstraction *summarize_data(struct arena *arena, struct team *team,
                                   const struct database *database, const struct program *rules) {
    struct abstraction *abstraction = arena_new(arena, struct abstraction);
    keep_constants(arena, abstraction, rules);
    if (!build_tables(arena, team, database, rules->signature, abstraction) &&
        abstraction->kept.count) {
        *abstraction = (struct abstraction){0};
        build_tables(arena, team, database, rules->signature, abstraction);
    }
    return abstraction;
}

#include "engine/api/lookups.h"

#include "base/number.h"
#include "engine/batch/prepared.h"
#include "storage/computed.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/numbers.h"

enum { MOST_SHAPES = 64 };

struct lookups {
    struct arena *arena;
    uint64_t stamp; /* of the edition that they are for */
    struct settings settings;
    const bool *is_written; /* by constant: a rule or a query has it; NULL until the second call */
    struct interner shapes;
    struct prepared *prepared[MOST_SHAPES]; /* NULL if there is no such way */
};

static bool is_current(const quarry_batch *batch, const struct settings *settings) {
    const struct lookups *lookups = batch->lookups;
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison,cert-*): padding could only cost time */
    return lookups && memcmp(&lookups->settings, settings, sizeof *settings) == 0 &&
           lookups->stamp == batch->edition->stamp;
}

static void start_afresh(quarry_batch *batch) {
    struct arena *arena =
        batch->lookups ? batch->lookups->arena : arena_child(&batch->caller.arena);
    if (!batch->lookups)
        batch->lookups = arena_new(&batch->caller.arena, struct lookups);
    arena_release(arena);
    *batch->lookups = (struct lookups){.arena = arena, .stamp = batch->edition->stamp};
    memcpy(&batch->lookups->settings, &batch->caller.options.settings, sizeof(struct settings));
}

static const bool *find_written(struct arena *arena, const quarry_batch *batch) {
    bool *flags =
        constants_in_rules(arena, batch->document->signature, &batch->base->document->rules);
    for (size_t i = 0; i < batch->queries->count; i++) {
        const rule_list *rules = &batch->queries->items[i].rules;
        for (size_t at = 0; at < rules->count; at++) {
            flag_constants(flags, rules->items[at].head, 1);
            flag_constants(flags, rules->items[at].body, rules->items[at].body_count);
        }
    }
    return flags;
}

/* What the passes can tell of one value. */
struct trait {
    enum { IS_WRITTEN, IS_LIKE_EARLIER, IS_OF_SORT } kind;
    uint32_t which;
};

static struct trait trait_of(const quarry_batch *batch, const struct slice *values,
                             uint32_t index) {
    constant_id constant = signature_find_constant(batch->document->signature, values[index]);
    if (constant != NO_ID && batch->lookups->is_written[constant])
        return (struct trait){IS_WRITTEN, constant};
    for (uint32_t i = 0; i < index; i++)
        if (slices_equal(values[i], values[index]))
            return (struct trait){IS_LIKE_EARLIER, i};
    return (struct trait){IS_OF_SORT, value_sort(values[index])};
}

static struct prepared *prepare(quarry_batch *batch, struct batch request,
                                const struct trait *shape) {
    const struct bindings *bindings = &batch->bindings;
    struct arena *arena = batch->lookups->arena;
    size_t count = bindings->parameters.count;
    struct document *instances = instances_create(arena, batch->document);
    constant_id *constants = arena_array(arena, constant_id, count);
    constant_id *stand_ins = arena_array(arena, constant_id, count);
    for (size_t i = 0; i < count; i++) {
        stand_ins[i] = NO_ID;
        if (shape[i].kind == IS_OF_SORT) {
            const char *value = arena_format(
                arena, "%c%c%zu", shape[i].which == SORT_NUMERIC ? '0' : 'a', VALUE_RDF_MARK, i);
            constants[i] = stand_ins[i] =
                signature_add_constant(instances->signature, slice_of(value));
        } else {
            constants[i] = shape[i].kind == IS_WRITTEN ? shape[i].which : constants[shape[i].which];
        }
    }
    for (size_t i = 0; i < batch->queries->count; i++)
        instances_add(instances, bindings, &batch->queries->items[i], constants);
    numbers_respell(instances);
    request.signature = instances->signature;
    request.queries = &instances->queries;
    return prepared_create(arena, &request, stand_ins, count);
}

bool lookups_repeat(struct arena *arena, quarry_batch *batch, struct batch *request) {
    struct lookups *lookups = batch->lookups;
    uint32_t count = (uint32_t)batch->bindings.parameters.count;
    if (!is_current(batch, &batch->caller.options.settings) ||
        batch->bindings.table.columns.count || request->queries->count != batch->queries->count)
        return false;
    if (!lookups->is_written)
        lookups->is_written = find_written(lookups->arena, batch);
    struct slice *values = arena_array(arena, struct slice, count);
    struct trait *shape = arena_array(arena, struct trait, count);
    bindings_row(arena, &batch->bindings, request->knowledge, 0, values);
    for (uint32_t i = 0; i < count; i++) {
        /* A number with another spelling makes other queries. */
        struct slice number = number_respell(arena, values[i], COLUMN_DOUBLE);
        if (number.bytes && !slices_equal(number, values[i]))
            return false;
        shape[i] = trait_of(batch, values, i);
    }
    uint32_t number = interner_find(&lookups->shapes, shape, count * sizeof *shape);
    if (number == NO_ID) {
        if (lookups->shapes.keys.count == MOST_SHAPES)
            return false;
        struct prepared *prepared = prepare(batch, *request, shape);
        number = interner_add(lookups->arena, &lookups->shapes, shape, count * sizeof *shape);
        lookups->prepared[number] = prepared;
    }
    if (lookups->prepared[number] &&
        prepared_answer(arena, lookups->prepared[number], request, values))
        return true;
    arena_release(arena);
    return false;
}

/* Joins the answers of one query's look-ups, which are delivered in a row. */
struct gathering {
    struct arena *arena;
    const struct bindings *bindings;
    const struct batch *request;
    const constant_id *constants; /* by look-up and parameter */
    size_t delivered;
    struct answers sum;
    struct bytes rows;

    /* Each look-up's chase numbers its results in its own way, so they get new terms. */
    struct vocabulary *vocabulary;
    struct computed *results;
    _Atomic uint64_t next_term;
    struct interner nulls; /* all come from one model */
    VECTOR(term_id) null_terms;
};

static void free_rows(void *rows) {
    bytes_free(rows);
}

/* The query as its result shows it, with the file's columns first. Only its head is filled in. */
static const struct query *widen(const struct gathering *gathering, const struct query *query) {
    struct arena *arena = gathering->arena;
    const struct bindings *bindings = gathering->bindings;
    uint32_t lead = (uint32_t)bindings->table.columns.count, arity = lead + query->arity;
    const char **names = arena_array(arena, const char *, arity);
    for (uint32_t i = 0; i < lead; i++)
        names[i] = bindings->parameters.items[bindings->table.columns.items[i]].name;
    const struct rule *first = query->rules.items;
    for (uint32_t i = 0; query->rules.count && first->variable_names && i < query->arity; i++)
        if (first->head->terms[i].kind == TERM_VARIABLE)
            names[lead + i] = first->variable_names[first->head->terms[i].id];
    struct rule rule = rule_with_head(arena, (struct rule){.variable_names = names},
                                      atom_of_variables(arena, PREDICATE_GOAL, arity));
    struct query *wide = arena_new(arena, struct query);
    *wide = (struct query){.name = query->name, .arity = arity};
    vector_push(arena, &wide->rules, rule);
    return wide;
}

static void start_vocabulary(struct gathering *gathering, const struct vocabulary *first) {
    gathering->vocabulary = arena_copy(gathering->arena, first, 1, sizeof *first);
    gathering->next_term = first->space.first_invented;
    gathering->results = computed_create(gathering->arena, first->space.first_invented, NULL);
    gathering->vocabulary->space.computed = gathering->results;
}

static term_id common_term(struct gathering *gathering, const struct vocabulary *own,
                           term_id term) {
    struct arena *arena = gathering->arena;
    if (term < own->space.first_invented)
        return term;
    if (term_is_null(&own->space, term)) {
        uint32_t number = interner_add(arena, &gathering->nulls, &term, sizeof term);
        if (number == gathering->null_terms.count)
            vector_push(arena, &gathering->null_terms, (term_id)gathering->next_term++);
        return gathering->null_terms.items[number];
    }
    term = computed_add(gathering->results, arena->job, vocabulary_value(own, arena->job, term),
                        &gathering->next_term);
    if (term == TERM_NONE)
        job_unwind(arena->job);
    return term;
}

static void append_rows(struct gathering *gathering, const struct answers *answers, size_t lookup) {
    const struct bindings *bindings = gathering->bindings;
    const constant_id *constants = gathering->constants + lookup * bindings->parameters.count;
    size_t lead = bindings->table.columns.count, arity = answers->query->arity;
    size_t bytes = answers->count * (lead + arity) * sizeof(term_id);
    if (!bytes_reserve(&gathering->rows, gathering->arena->job, bytes + 1))
        job_unwind(gathering->arena->job);
    term_id *out = (term_id *)(gathering->rows.data + gathering->rows.length);
    for (size_t row = 0; row < answers->count; row++) {
        for (size_t i = 0; i < lead; i++)
            *out++ = answers->vocabulary->terms[constants[bindings->table.columns.items[i]]];
        for (size_t i = 0; i < arity; i++)
            *out++ = common_term(gathering, answers->vocabulary, answers->rows[row * arity + i]);
    }
    gathering->rows.length += bytes;
}

static void deliver_sum(struct gathering *gathering, const struct query *query) {
    struct answers *sum = &gathering->sum;
    sum->query = widen(gathering, query);
    sum->vocabulary = gathering->vocabulary;
    sum->rows = (const term_id *)gathering->rows.data;
    sum->count = sum->status == QUARRY_OK ? sum->count : 0;
    gathering->request->deliver(gathering->request->context, sum);
    *sum = (struct answers){.mode = sum->mode};
    gathering->rows.length = 0;
}

static void gather(void *context, const struct answers *answers) {
    struct gathering *gathering = context;
    struct answers *sum = &gathering->sum;
    size_t count = bindings_row_count(gathering->bindings), lookup = gathering->delivered++ % count;
    if (!gathering->vocabulary)
        start_vocabulary(gathering, answers->vocabulary);
    if (answers->status == QUARRY_OK) {
        append_rows(gathering, answers, lookup);
    } else if (sum->status == QUARRY_OK) {
        sum->status = answers->status;
        sum->message = arena_text(gathering->arena, answers->message, strlen(answers->message));
    }
    sum->mode = answers->mode;
    sum->rule_count = answers->rule_count;
    sum->count += answers->count;
    sum->derived_facts += answers->derived_facts;
    sum->work += answers->work;
    sum->seconds += answers->seconds;
    if (lookup + 1 == count)
        deliver_sum(gathering, answers->query);
}

static const constant_id *add_constants(struct arena *arena, const struct bindings *bindings,
                                        const struct knowledge *knowledge,
                                        struct signature *signature) {
    size_t width = bindings->parameters.count, count = bindings_row_count(bindings);
    struct slice *values = arena_array(arena, struct slice, width);
    constant_id *constants = arena_array(arena, constant_id, count * width);
    for (size_t row = 0; row < count; row++) {
        bindings_row(arena, bindings, knowledge, row, values);
        for (size_t i = 0; i < width; i++)
            constants[row * width + i] = signature_add_constant(signature, values[i]);
    }
    return constants;
}

void lookups_answer(struct arena *arena, quarry_batch *batch, struct batch *request) {
    const struct bindings *bindings = &batch->bindings;
    size_t count = bindings_row_count(bindings);
    struct document *instances = instances_create(arena, batch->document);
    struct gathering *gathering = arena_new(arena, struct gathering);
    *gathering = (struct gathering){
        arena, bindings, arena_copy(arena, request, 1, sizeof *request),
        .constants = add_constants(arena, bindings, request->knowledge, instances->signature)};
    arena_defer(arena, free_rows, &gathering->rows);
    const query_list *queries = request->queries;
    for (size_t i = 0; i < queries->count * count; i++)
        instances_add(instances, bindings, &queries->items[i / count],
                      gathering->constants + i % count * bindings->parameters.count);
    numbers_respell(instances);
    request->signature = instances->signature;
    request->queries = &instances->queries;
    if (bindings->table.columns.count) {
        request->deliver = gather;
        request->context = gathering;
    }
    batch_answer(arena, request);
    if (count == 0) {
        gathering->vocabulary = vocabulary_create(
            arena, database_dictionary(request->knowledge->database), request->signature);
        for (size_t i = 0; i < queries->count; i++)
            deliver_sum(gathering, &queries->items[i]);
    }
    if (!is_current(batch, &batch->caller.options.settings))
        start_afresh(batch);
}

#include "engine/chase/analysis_runner.h"

#include "engine/chase/chase.h"

/* A constant's term is its number plus one, since term 0 is the padding. */

struct analysis_runner {
    struct evaluator evaluator;
    struct team *team;
};

static struct relation *relation_of(const void *context, const struct signature *signature,
                                    predicate_id predicate) {
    (void)signature;
    return ((struct relation *const *)context)[predicate];
}

static term_id term_of(const void *context, constant_id constant) {
    (void)context;
    return constant + 1;
}

static struct relation *import_table(struct arena *arena, const struct fact_table *table) {
    struct relation *relation = relation_create(arena, table->arity);
    term_id *rows =
        memory_allocate_zeroed(arena->job, table->count, relation->width * sizeof *rows);
    if (!rows)
        job_unwind(arena->job);
    for (size_t i = 0; i < table->count * table->arity; i++)
        rows[i] = term_of(NULL, table->rows[i]);
    relation_adopt(relation, rows, table->count);
    return relation;
}

static void export_table(struct arena *arena, const struct relation *relation, term_id first_null,
                         struct fact_table *table) {
    size_t count = relation ? relation->count : 0;
    constant_id *next = arena_array(arena, constant_id, count * table->arity);
    table->rows = next;
    table->count = 0;
    for (size_t i = 0; i < count; i++) {
        const term_id *row = relation_row(relation, i);
        bool is_ground = !row_is_retired(row);
        for (uint32_t column = 0; column < table->arity; column++) {
            is_ground &= row[column] < first_null;
            next[column] = row[column] - 1;
        }
        next += is_ground ? table->arity : 0;
        table->count += is_ground;
    }
}

static bool run(struct evaluator *self, struct arena *arena, const struct program *program,
                const fact_table_list *inputs, fact_table_list *outputs, uint64_t budget) {
    struct arena *scratch = arena_child(arena);
    struct relation **stored =
        arena_array(scratch, struct relation *, program->signature->predicate_count);
    for (size_t i = 0; i < inputs->count; i++)
        stored[inputs->items[i].predicate] = import_table(scratch, &inputs->items[i]);
    VECTOR(predicate_id) kept = {0};
    for (size_t i = 0; i < outputs->count; i++)
        if (outputs->items[i].predicate != PREDICATE_GOAL)
            vector_push(scratch, &kept, outputs->items[i].predicate);

    term_id first_null = term_of(NULL, program->signature->constant_count);
    struct chase_input input = {
        relation_of, term_of, stored, {.first_invented = first_null}, .term_limit = first_null};
    struct chase_options options = {
        .budget = budget, .is_abstract = true, .kept = kept.items, .kept_count = kept.count};
    struct chase *chase =
        chase_create(scratch, ((struct analysis_runner *)self)->team, program, &input, &options);
    bool finished = chase_run(chase);
    for (size_t i = 0; finished && i < outputs->count; i++)
        export_table(arena, chase_relation(chase, outputs->items[i].predicate), first_null,
                     &outputs->items[i]);
    arena_release(scratch);
    return finished;
}

struct evaluator *analysis_runner_create(struct arena *arena, struct team *team) {
    struct analysis_runner *created = arena_new(arena, struct analysis_runner);
    *created = (struct analysis_runner){{run}, team};
    return &created->evaluator;
}

#include "engine/input/lint/missing.h"

#include "engine/input/lint/stored_flow.h"
#include "storage/dictionary/dictionary.h"

/* A note is not worth a long search: a batch may have thousands of look-ups, and a model millions
 * of labelled nulls. */
enum { MOST_SEARCHES = 8, MOST_LABELLED_NULLS = 4096 };

struct tracing {
    struct value_flow flow;
    const struct knowledge *knowledge;
    struct term_space space;
    stored_column_list gaps; /* the columns that have missing values */
    uint32_t *origins;       /* by node: one more than the gap that reaches it, or 0 */
    size_t searches;
};

/* Whether a row lacks the column's value and has the wanted terms, of which TERM_NONE is any. */
static bool has_gap(const struct tracing *tracing, struct stored_column column,
                    const term_id *wanted) {
    struct job *job = tracing->flow.arena->job;
    const struct dictionary *dictionary = database_dictionary(tracing->knowledge->database);
    const struct relation *relation = column.stored->relation;
    for (size_t number = 0, labelled = 0;
         number < relation->count && labelled < MOST_LABELLED_NULLS; number++) {
        const term_id *row = stored_column_row(column, job, number);
        bool fits = row[column.column] < tracing->space.first_invented &&
                    term_is_null(&tracing->space, row[column.column]);
        for (uint32_t i = 0; fits && wanted && i < relation->arity; i++)
            fits = wanted[i] == TERM_NONE || wanted[i] == row[i];
        if (fits && value_is_unlabelled_null(dictionary_value(dictionary, job, row[column.column])))
            return true;
        labelled += fits;
    }
    return false;
}

/* How many columns each variable reads, and one that never comes if a formula reads it. */
static uint32_t *count_awaited(const struct value_flow *flow) {
    uint32_t *awaited = arena_array(flow->arena, uint32_t, flow->node_count);
    for (size_t i = 0; i < flow->edges.count; i++)
        awaited[flow->edges.items[i].to]++;
    for (size_t i = 0; i < flow->rules.count; i++) {
        const struct rule *rule = flow->rules.items[i].rule;
        for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
             occurrences_next(&at);)
            awaited[flow->rules.items[i].first_variable + at.variable] +=
                rule->body[at.atom].role == ATOM_TEST ||
                rule->body[at.atom].role == ATOM_ASSIGNMENT;
    }
    return awaited;
}

/* A missing value joins only with itself, so it reaches a variable only if it reaches all of the
 * variable's columns. */
static void spread(struct tracing *tracing) {
    const struct value_flow *flow = &tracing->flow;
    struct graph forwards = value_flow_forwards(flow);
    uint32_t *awaited = count_awaited(flow);
    uint32_t *candidates = arena_array(flow->arena, uint32_t, flow->node_count);
    VECTOR(uint32_t) queue = {0};
    for (uint32_t i = 0; i < tracing->gaps.count; i++) {
        tracing->origins[tracing->gaps.items[i].node] = i + 1;
        vector_push(flow->arena, &queue, tracing->gaps.items[i].node);
    }
    for (size_t i = 0; i < queue.count; i++) {
        uint32_t node = queue.items[i], origin = tracing->origins[node];
        for (uint32_t at = forwards.starts[node]; at < forwards.starts[node + 1]; at++) {
            uint32_t next = forwards.targets[at];
            if (tracing->origins[next] || (candidates[next] && candidates[next] != origin))
                continue;
            candidates[next] = origin;
            if (next >= flow->column_count && --awaited[next])
                continue;
            tracing->origins[next] = origin;
            vector_push(flow->arena, &queue, next);
        }
    }
}

/* Whether the constants of the atom that reads the gap, if the rule has one, leave a row of it. */
static bool passes_constants(struct tracing *tracing, const struct rule *rule, uint32_t variable,
                             struct stored_column gap) {
    struct arena *arena = tracing->flow.arena;
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        const struct atom *atom = &rule->body[at.atom];
        if (at.variable != variable || !atom_matches(atom) || atom->predicate != gap.predicate ||
            at.column != gap.column)
            continue;
        term_id *wanted = arena_array(arena, term_id, atom->arity);
        bool has_constant = false;
        for (uint32_t i = 0; i < atom->arity; i++) {
            wanted[i] = TERM_NONE;
            if (atom->terms[i].kind != TERM_CONSTANT)
                continue;
            has_constant = true;
            wanted[i] =
                dictionary_find(database_dictionary(tracing->knowledge->database), arena->job,
                                signature_constant(tracing->flow.signature, atom->terms[i].id));
            if (wanted[i] == TERM_NONE)
                return false;
        }
        return !has_constant ||
               (tracing->searches++ < MOST_SEARCHES && has_gap(tracing, gap, wanted));
    }
    return true;
}

static void note_queries(struct tracing *tracing, const query_list *queries, size_t first_rule) {
    const struct value_flow *flow = &tracing->flow;
    const struct flowing_rule *flowing = flow->rules.items + first_rule;
    bool *is_noted = arena_array(flow->arena, bool, tracing->gaps.count + 1);
    is_noted[0] = true;
    size_t count = 0;
    for (const struct query *query = queries->items; query < queries->items + queries->count;
         query++) {
        for (size_t i = 0; i < query->rules.count; i++, flowing++) {
            for (struct occurrences at = occurrences_in(flowing->rule->head, 1);
                 occurrences_next(&at);) {
                uint32_t origin = tracing->origins[flowing->first_variable + at.variable];
                if (is_noted[origin] || count == WARNINGS_OF_A_KIND)
                    continue;
                struct stored_column gap = tracing->gaps.items[origin - 1];
                if (!passes_constants(tracing, flowing->rule, at.variable, gap))
                    continue;
                is_noted[origin] = true;
                count++;
                job_say(flow->arena->job, QUARRY_WARNING,
                        "%s: note: %s has missing values, and a row that lacks one is no answer "
                        "of %s; --with-nulls prints such rows",
                        gap.stored->origin, stored_column_name(flow, gap), query->name);
            }
        }
    }
}

static void trace(struct tracing *tracing, const query_list *queries) {
    struct value_flow *flow = &tracing->flow;
    const struct document *document = tracing->knowledge->document;
    size_t first_rule = document->rules.count + document->constraints.count;
    bool *outputs = arena_array(flow->arena, bool, flow->node_count);
    for (size_t i = first_rule; i < flow->rules.count; i++)
        for (struct occurrences at = occurrences_in(flow->rules.items[i].rule->head, 1);
             occurrences_next(&at);)
            outputs[flow->rules.items[i].first_variable + at.variable] = true;
    stored_column_list columns = stored_columns_behind(flow, tracing->knowledge->database, outputs);
    for (size_t i = 0; i < columns.count; i++)
        if (stored_column_has(columns.items[i], SORT_NULL) &&
            has_gap(tracing, columns.items[i], NULL))
            vector_push(flow->arena, &tracing->gaps, columns.items[i]);
    tracing->origins = arena_array(flow->arena, uint32_t, flow->node_count);
    spread(tracing);
    note_queries(tracing, queries, first_rule);
}

void note_missing_values(struct arena *arena, const struct knowledge *knowledge,
                         const struct signature *signature, const query_list *queries) {
    struct term_space space =
        dictionary_space(database_dictionary(knowledge->database), arena->job);
    if (space.data_null_limit == 0 || queries->count == 0)
        return;
    struct arena *scratch = arena_child(arena);
    trace(&(struct tracing){stored_flow_create(scratch, knowledge->document, signature, queries,
                                               false),
                            knowledge, .space = space},
          queries);
    job_check(arena->job);
    arena_release(scratch);
}

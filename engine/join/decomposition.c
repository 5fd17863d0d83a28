#include "engine/join/decomposition.h"

#include <string.h>

#include "base/graph.h"

enum { ROWS_FOR_A_SPARE_KEY = 32, SHORT_BODY = 8 };

/* An intermediate result: a pattern whose operands are distinct variables. */
struct table {
    struct arena *arena; /* NULL once the table is gone */
    struct pattern pattern;
    uint32_t parent; /* in the join tree, or NO_PATTERN */
};

struct decomposition {
    struct executor *executor;
    struct set_joiner *joiner;
    struct arena *arena, *scratch;
    const struct join *join;
    const bool *needed;
    bool *marks; /* by variable; each use sets them anew */
    struct table *tables;
    uint32_t count;
    bool is_whole; /* as opposed to the matches of a delta */
    bool is_empty; /* the join has no match, or the budget is gone */
};

enum way { PLAIN_PIPELINE, CAUTIOUS_PIPELINE, SETS_IF_POSSIBLE };

static void run(struct decomposition *state, const struct join *join, struct delta delta,
                enum way way) {
    struct executor *executor = state->executor;
    struct set_join *by_sets =
        way == SETS_IF_POSSIBLE ? set_join_create(state->scratch, join) : NULL;
    if (by_sets) {
        set_join_run(state->joiner, by_sets, delta);
    } else {
        struct order order = order_join(state->scratch, executor->team, join, delta,
                                        way == PLAIN_PIPELINE ? TRUST_ESTIMATES : GUARD_WORST_CASE);
        if (!order.is_futile && executor_affords(executor, &order)) {
            struct task task = {.plan = plan_create(state->scratch, executor->team, &order)};
            executor_run(executor, state->scratch, &task, 1);
        }
    }
    arena_reset(state->scratch);
}

static void set_marks(bool *marks, const struct pattern *pattern, bool value) {
    for (uint32_t column = 0; column < pattern->relation->arity; column++)
        if (!pattern->operands[column].is_constant)
            marks[pattern->operands[column].value] = value;
}

static void mark_only(struct decomposition *state, const struct pattern *pattern) {
    memset(state->marks, 0, state->join->variable_count);
    set_marks(state->marks, pattern, true);
}

static uint32_t count_marked(const bool *marks, const struct pattern *pattern) {
    uint32_t count = 0;
    for (uint32_t column = 0; column < pattern->relation->arity; column++)
        count += !pattern->operands[column].is_constant && marks[pattern->operands[column].value];
    return count;
}

/* Joins the patterns and keeps those of their variables that are marked. */
static struct table materialize(struct decomposition *state, struct pattern *patterns,
                                uint32_t count, struct delta delta, enum way way) {
    struct table table = {.arena = arena_child(state->arena)};
    VECTOR(struct operand) kept = {0};
    for (const struct pattern *pattern = patterns; pattern < patterns + count; pattern++) {
        for (uint32_t column = 0; column < pattern->relation->arity; column++) {
            struct operand operand = pattern->operands[column];
            if (!operand.is_constant && state->marks[operand.value]) {
                state->marks[operand.value] = false;
                vector_push(table.arena, &kept, operand);
            }
        }
    }
    table.pattern.relation = relation_create(table.arena, (uint32_t)kept.count);
    if (kept.count == 0)
        vector_push(table.arena, &kept, (struct operand){true, TERM_PADDING});
    table.pattern.operands = kept.items;

    struct action fill = {
        .kind = ACTION_INSERT, .relation = table.pattern.relation, .operands = kept.items};
    struct join join = {patterns,
                        &fill,
                        count,
                        1,
                        state->join->variable_count,
                        .constants_only = state->join->constants_only};
    run(state, &join, delta, way);
    state->is_empty |= table.pattern.relation->count == 0 || executor_is_spent(state->executor);
    return table;
}

static void discard(const struct decomposition *state, struct table *table) {
    if (table->arena)
        set_store_forget(state->executor->sets, table->pattern.relation);
    arena_release(table->arena);
    table->arena = NULL;
}

/* Takes the pattern with the most variables seen so far. On an acyclic body, they then all occur in
 * one earlier pattern, which makes a join tree. */
static uint32_t next_in_tree(const struct join *join, const bool *seen, const bool *placed) {
    uint32_t best = NO_PATTERN, best_shared = 0;
    for (uint32_t i = 0; i < join->pattern_count; i++) {
        if (placed[i])
            continue;
        uint32_t shared = count_marked(seen, &join->patterns[i]);
        if (best == NO_PATTERN || shared > best_shared ||
            (shared == best_shared &&
             join->patterns[i].relation->count < join->patterns[best].relation->count)) {
            best = i;
            best_shared = shared;
        }
    }
    return best;
}

static uint32_t choose_parent(struct decomposition *state, const struct pattern *pattern) {
    uint32_t parent = NO_PATTERN, most_shared = 0;
    mark_only(state, pattern);
    for (uint32_t i = 0; i < state->count; i++) {
        uint32_t shared = count_marked(state->marks, &state->tables[i].pattern);
        if (shared > most_shared) {
            parent = i;
            most_shared = shared;
        }
    }
    return parent;
}

/* A roomy set is a bitmap, or so sparse that a miss is predictable. That speeds a scan of
 * `filtered` several times. A delta is left to indexes, since its cost must not depend on all the
 * rows. */
static void loosen(const struct decomposition *state, struct relation *keys,
                   const struct relation *filtered) {
    struct executor *executor = state->executor;
    size_t room = filtered->count / ROWS_FOR_A_SPARE_KEY;
    if (state->is_whole && room > keys->capacity &&
        !relation_reserve(keys, executor->team, room, (term_id)executor->next_term))
        job_unwind(executor->team->job);
}

/* Reads only the rows that agree with the parent, so a small delta keeps every table small. */
static void add_table(struct decomposition *state, const struct pattern *pattern,
                      const uint32_t *occurrences, struct delta delta) {
    struct pattern inputs[2] = {*pattern};
    struct table keys = {0};
    uint32_t parent = choose_parent(state, pattern);
    if (parent != NO_PATTERN) {
        keys = materialize(state, &state->tables[parent].pattern, 1, ALL_MATCHES, PLAIN_PIPELINE);
        inputs[1] = keys.pattern;
        loosen(state, keys.pattern.relation, pattern->relation);
    }
    for (uint32_t variable = 0; variable < state->join->variable_count; variable++)
        state->marks[variable] = state->needed[variable] || occurrences[variable] > 1;
    struct table table = materialize(state, inputs, keys.arena ? 2 : 1, delta, CAUTIOUS_PIPELINE);
    table.parent = parent;
    state->tables[state->count++] = table;
    discard(state, &keys);
}

static void collect_tables(struct decomposition *state, struct delta delta, uint32_t driver) {
    const struct join *join = state->join;
    const uint32_t *occurrences = join_count_occurrences(state->arena, join);
    bool *seen = arena_array(state->arena, bool, join->variable_count);
    bool *placed = arena_array(state->arena, bool, join->pattern_count);
    while (state->count < join->pattern_count && !state->is_empty) {
        bool is_delta = state->count == 0 && delta.pattern != NO_PATTERN;
        uint32_t next = state->count == 0 ? driver : next_in_tree(join, seen, placed);
        placed[next] = true;
        set_marks(seen, &join->patterns[next], true);
        add_table(state, &join->patterns[next], occurrences,
                  is_delta ? (struct delta){0, delta.begin} : ALL_MATCHES);
    }
}

/* Keeps the rows of `table` that agree with some row of `filter`. */
static void semi_join(struct decomposition *state, struct table *table, struct table *filter) {
    mark_only(state, &table->pattern);
    struct table keys = materialize(state, &filter->pattern, 1, ALL_MATCHES, PLAIN_PIPELINE);
    struct pattern inputs[2] = {table->pattern, keys.pattern};
    mark_only(state, &table->pattern);
    struct table reduced = materialize(state, inputs, 2, ALL_MATCHES, CAUTIOUS_PIPELINE);
    reduced.parent = table->parent;
    discard(state, &keys);
    discard(state, table);
    *table = reduced;
}

static void reduce(struct decomposition *state) {
    struct table *tables = state->tables;
    for (uint32_t i = state->count; i-- > 0 && !state->is_empty;)
        if (tables[i].parent != NO_PATTERN)
            semi_join(state, &tables[tables[i].parent], &tables[i]);
    for (uint32_t i = 0; i < state->count && !state->is_empty; i++)
        if (tables[i].parent != NO_PATTERN)
            semi_join(state, &tables[i], &tables[tables[i].parent]);
}

static struct graph tables_by_variable(const struct decomposition *state, struct arena *arena) {
    edge_list edges = {0};
    for (uint32_t i = 0; i < state->count; i++) {
        const struct pattern *pattern = &state->tables[i].pattern;
        for (uint32_t column = 0; column < pattern->relation->arity; column++)
            vector_push(arena, &edges, (struct edge){pattern->operands[column].value, i});
    }
    return graph_from_edges(arena, state->join->variable_count, &edges);
}

/* Marks the variables of the tables that hold `variable`. Returns how many the widest of those
 * tables lacks: if none, joining them is only a semi-join. */
static uint32_t mark_bag(struct decomposition *state, const struct graph *holders,
                         uint32_t variable) {
    uint32_t size = 0, widest = 0;
    memset(state->marks, 0, state->join->variable_count);
    for (uint32_t at = holders->starts[variable]; at < holders->starts[variable + 1]; at++) {
        const struct pattern *pattern = &state->tables[holders->targets[at]].pattern;
        size += pattern->relation->arity - count_marked(state->marks, pattern);
        set_marks(state->marks, pattern, true);
        widest = pattern->relation->arity > widest ? pattern->relation->arity : widest;
    }
    return size - widest;
}

static uint32_t choose_variable(struct decomposition *state, const struct graph *holders) {
    uint32_t best = NO_ID, least_growth = UINT32_MAX;
    for (uint32_t variable = 0; variable < holders->node_count && least_growth; variable++) {
        if (state->needed[variable] || holders->starts[variable] == holders->starts[variable + 1])
            continue;
        uint32_t growth = mark_bag(state, holders, variable);
        if (growth < least_growth) {
            best = variable;
            least_growth = growth;
        }
    }
    return best;
}

/* The join that is left, with the original's actions. */
static struct join remainder_of(const struct decomposition *state, struct arena *arena) {
    struct join join = *state->join;
    join.patterns = arena_array(arena, struct pattern, state->count);
    join.pattern_count = state->count;
    for (uint32_t i = 0; i < state->count; i++)
        join.patterns[i] = state->tables[i].pattern;
    return join;
}

static bool is_within_marks(const struct decomposition *state, const struct table *table) {
    return count_marked(state->marks, &table->pattern) == table->pattern.relation->arity;
}

static bool are_all_within_marks(const struct decomposition *state) {
    for (uint32_t i = 0; i < state->count; i++)
        if (!is_within_marks(state, &state->tables[i]))
            return false;
    return true;
}

/* Replaces the tables that have only marked variables by their join, which comes last. */
static void join_marked(struct decomposition *state, struct arena *arena, enum way way) {
    struct table *inside = arena_array(arena, struct table, state->count);
    struct pattern *patterns = arena_array(arena, struct pattern, state->count);
    uint32_t inside_count = 0, outside_count = 0;
    for (uint32_t i = 0; i < state->count; i++) {
        struct table table = state->tables[i];
        if (is_within_marks(state, &table)) {
            patterns[inside_count] = table.pattern;
            inside[inside_count++] = table;
        } else {
            state->tables[outside_count++] = table;
        }
    }
    memcpy(state->marks, state->needed, state->join->variable_count);
    for (uint32_t i = 0; i < outside_count; i++)
        set_marks(state->marks, &state->tables[i].pattern, true);
    state->tables[outside_count] = materialize(state, patterns, inside_count, ALL_MATCHES, way);
    state->count = outside_count + 1;
    for (uint32_t i = 0; i < inside_count; i++)
        discard(state, &inside[i]);
}

/* Marks the variables that are connected with the table's, and returns how many there are. */
static uint32_t mark_component(struct decomposition *state, const struct table *table) {
    uint32_t count = table->pattern.relation->arity;
    mark_only(state, &table->pattern);
    for (uint32_t before = 0; before != count;) {
        before = count;
        for (const struct table *other = state->tables; other < state->tables + state->count;
             other++) {
            uint32_t marked = count_marked(state->marks, &other->pattern);
            count += marked ? other->pattern.relation->arity - marked : 0;
            if (marked)
                set_marks(state->marks, &other->pattern, true);
        }
    }
    return count;
}

static bool has_unneeded_mark(const struct decomposition *state) {
    for (uint32_t variable = 0; variable < state->join->variable_count; variable++)
        if (state->marks[variable] && !state->needed[variable])
            return true;
    return false;
}

/* Marks a connected part that one join should do, if there is one: it has a cycle, or it is short
 * and eliminating its variables one by one would store what that join only passes through. */
static bool mark_whole_part(struct decomposition *state, struct arena *arena) {
    struct join part = remainder_of(state, arena);
    bool *is_tried = arena_array(arena, bool, state->count);
    for (uint32_t first = 0; first < state->count; first++) {
        if (is_tried[first])
            continue;
        uint32_t variables = mark_component(state, &state->tables[first]);
        part.pattern_count = 0;
        for (uint32_t i = 0; i < state->count; i++) {
            is_tried[i] |= is_within_marks(state, &state->tables[i]);
            if (is_within_marks(state, &state->tables[i]))
                part.patterns[part.pattern_count++] = state->tables[i].pattern;
        }
        if (variables <= MAX_NODES &&
            (join_is_cyclic(arena, &part) || (variables <= SHORT_BODY && has_unneeded_mark(state))))
            return true;
    }
    return false;
}

/* Joins some of the tables: a semi-join if there is one, else a whole part, else the bag of a
 * variable. Returns false if only the last join is left, and says how to run that. */
static bool join_some(struct decomposition *state, struct arena *arena, enum way *last) {
    struct graph holders = tables_by_variable(state, arena);
    uint32_t variable = choose_variable(state, &holders);
    bool is_semi_join = variable != NO_ID && mark_bag(state, &holders, variable) == 0;
    bool is_whole = !is_semi_join && mark_whole_part(state, arena);
    *last = is_semi_join || (!is_whole && variable == NO_ID) ? CAUTIOUS_PIPELINE : SETS_IF_POSSIBLE;
    if (!is_whole && variable == NO_ID)
        return false;
    if (!is_whole)
        mark_bag(state, &holders, variable);
    struct join rest = remainder_of(state, arena);
    if (are_all_within_marks(state) && (is_semi_join || join_only_inserts(&rest)))
        return false;
    join_marked(state, arena, *last);
    return true;
}

void decomposition_run(struct executor *executor, struct set_joiner *joiner, struct arena *scratch,
                       const struct join *join, struct delta delta, uint32_t driver) {
    struct arena *arena = arena_child(scratch);
    struct decomposition state = {.executor = executor,
                                  .joiner = joiner,
                                  .arena = arena,
                                  .scratch = arena_child(arena),
                                  .join = join,
                                  .is_whole = delta.pattern == NO_PATTERN,
                                  .needed = join_needed_variables(arena, join),
                                  .marks = arena_array(arena, bool, join->variable_count),
                                  .tables = arena_array(arena, struct table, join->pattern_count)};
    collect_tables(&state, delta, driver);
    reduce(&state);
    struct arena *round = arena_child(arena);
    enum way way = CAUTIOUS_PIPELINE;
    while (!state.is_empty && join_some(&state, round, &way))
        arena_reset(round);
    struct join last = remainder_of(&state, arena);
    if (!state.is_empty)
        run(&state, &last, ALL_MATCHES, way);
    for (uint32_t i = 0; i < state.count; i++)
        discard(&state, &state.tables[i]);
    arena_release(arena);
}

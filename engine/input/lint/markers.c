#include "engine/input/lint/markers.h"

#include "engine/input/lint/built_ins.h"
#include "engine/input/lint/stored_flow.h"
#include "storage/dictionary/dictionary.h"
#include "transforms/syntax/diagnostic.h"

static const char *const MARKERS[] = {"\\N",  "NULL", "null", "NA",    "N/A",  "n/a",
                                      "#N/A", "<NA>", "NaN",  "nan",   "None", "Null",
                                      "",     " ",    " NA",  " NULL", " N/A"};

enum { MARKER_COUNT = sizeof MARKERS / sizeof *MARKERS, SCAN_GRAIN = 1 << 16, MOST_TRACED = 64 };

struct search {
    const struct database *database;
    struct value_flow flow;

    const struct rule **keys; /* by node: the rule of a variable on which a merge rests */
    uint32_t marker_count;    /* that the data has */
    const char *markers[MARKER_COUNT];
    term_id terms[MARKER_COUNT];
    uint8_t *arrivals[MARKER_COUNT]; /* by node: how many cells can reach it, up to 2 */
    struct graph paths[MARKER_COUNT];
    size_t traced, warnings;

    struct stored_column scanned;
    _Atomic size_t counts[MARKER_COUNT];
};

/* The rules are nodes after the predicates. An EGD and all that it reads are flagged. */
static const bool *find_merging_rules(struct arena *arena, const struct document *document) {
    uint32_t first = document->signature->predicate_count;
    edge_list edges = {0};
    for (uint32_t i = 0; i < document->rules.count; i++) {
        const struct rule *rule = &document->rules.items[i];
        for (uint32_t j = 0; j < rule->head_count; j++)
            vector_push(arena, &edges, (struct edge){rule->head[j].predicate, first + i});
        for (uint32_t j = 0; j < rule->body_count; j++)
            vector_push(arena, &edges, (struct edge){first + i, rule->body[j].predicate});
    }
    struct graph graph = graph_from_edges(arena, first + (uint32_t)document->rules.count, &edges);
    bool *is_merging = arena_array(arena, bool, graph.node_count);
    is_merging[PREDICATE_EQUALITY] = true;
    graph_mark_reachable(arena, &graph, is_merging);
    return is_merging + first;
}

/* A formula joins the variables that it compares. Other conditions only take matches away. */
static uint32_t *count_joining_uses(struct arena *arena, const struct rule *rule) {
    uint32_t *uses = arena_array(arena, uint32_t, rule->variable_count);
    for (const struct atom *atom = rule->body;
         rule->body_count && atom < rule->body + rule->body_count; atom++) {
        uint32_t inputs = 0;
        for (uint32_t i = 0; i < formula_inputs(atom); i++)
            inputs += atom->terms[i].kind == TERM_VARIABLE;
        for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);)
            uses[at.variable] +=
                !atom_is_condition(atom) ||
                (at.column < formula_inputs(atom) ? inputs > 1 : atom->role == ATOM_ASSIGNMENT);
    }
    return uses;
}

/* Cleaning a marker leaves a marker. */
static void link_text_functions(struct value_flow *flow) {
    for (size_t i = 0; i < flow->rules.count; i++) {
        const struct rule *rule = flow->rules.items[i].rule;
        uint32_t first = flow->rules.items[i].first_variable;
        for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
             occurrences_next(&at);) {
            const struct atom *atom = &rule->body[at.atom];
            struct term result = atom->terms[atom->arity - 1];
            if (atom->role == ATOM_ASSIGNMENT && at.column < formula_inputs(atom) &&
                result.kind == TERM_VARIABLE && !atom_gives_number(flow->signature, atom))
                vector_push(flow->arena, &flow->edges,
                            (struct edge){first + at.variable, first + result.id});
        }
    }
}

static void find_keys(struct search *search, const struct document *document) {
    struct arena *arena = search->flow.arena;
    const bool *is_merging = find_merging_rules(arena, document);
    search->keys = arena_array(arena, const struct rule *, search->flow.node_count);
    for (size_t i = 0; i < document->rules.count; i++) {
        const struct rule *rule = search->flow.rules.items[i].rule;
        if (!is_merging[i])
            continue;
        uint32_t *uses = count_joining_uses(arena, rule);
        for (struct occurrences at = occurrences_in(rule->head, rule->head_count);
             occurrences_next(&at);)
            uses[at.variable] += atom_is_equality(&rule->head[at.atom]);
        for (uint32_t variable = 0; variable < rule->variable_count; variable++)
            if (uses[variable] > 1)
                search->keys[search->flow.rules.items[i].first_variable + variable] = rule;
    }
}

static void count_markers(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct search *search = context;
    const struct relation *relation = search->scanned.stored->relation;
    if (!relation_verify(relation, search->flow.arena->job, begin, end))
        return;
    for (uint32_t marker = 0; marker < search->marker_count; marker++) {
        size_t count = 0;
        for (size_t row = begin; row < end; row++)
            count += relation_row(relation, row)[search->scanned.column] == search->terms[marker];
        if (count)
            search->counts[marker] += count;
    }
}

static bool passes_test(const struct search *search, const struct atom *test, const char *marker) {
    struct arena *arena = search->flow.arena;
    struct scalar *inputs = arena_array(arena, struct scalar, test->arity), result;
    for (uint32_t i = 0, variables = 0; i < test->arity; i++) {
        bool is_variable = test->terms[i].kind == TERM_VARIABLE;
        if (is_variable && variables++)
            return true;
        inputs[i] =
            scalar_of(is_variable ? slice_of(marker)
                                  : signature_constant(search->flow.signature, test->terms[i].id));
    }
    const struct formula *formula =
        signature_predicate(search->flow.signature, test->predicate)->formula;
    struct calculator *calculator = calculator_create(arena->job);
    bool passes = calculator && !formula_evaluate(formula, calculator, inputs, &result) &&
                  scalar_is_true(&result);
    calculator_destroy(calculator);
    job_check(arena->job);
    return passes;
}

static bool is_listed(const struct search *search, const struct atom *atom, uint32_t column,
                      term_id marker) {
    const char *name = signature_predicate(search->flow.signature, atom->predicate)->name;
    struct stored_column list = {.stored = database_describe(search->database, name)};
    for (size_t row = 0; list.stored && row < list.stored->relation->count; row++)
        if (stored_column_row(list, search->flow.arena->job, row)[column] == marker)
            return true;
    return false;
}

/* Whether the condition keeps the marker out of the variable in that column. */
static bool bars(const struct search *search, const struct atom *atom, uint32_t column,
                 uint32_t marker) {
    const char *text = search->markers[marker];
    if (atom->role == ATOM_TEST)
        return !passes_test(search, atom, text);
    if (atom->role == ATOM_NEGATED)
        return is_listed(search, atom, column, search->terms[marker]);
    const struct term *other = atom->role == ATOM_DIFFERENT ? &atom->terms[1 - column] : NULL;
    return other && other->kind == TERM_CONSTANT &&
           slices_equal(signature_constant(search->flow.signature, other->id), slice_of(text));
}

/* The flow, without the ways into the variables that a condition guards against the marker. */
static struct graph paths_of(const struct search *search, uint32_t marker) {
    const struct value_flow *flow = &search->flow;
    bool *is_barred = arena_array(flow->arena, bool, flow->node_count);
    for (size_t i = 0; i < flow->rules.count; i++) {
        const struct rule *rule = flow->rules.items[i].rule;
        for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
             occurrences_next(&at);)
            is_barred[flow->rules.items[i].first_variable + at.variable] |=
                bars(search, &rule->body[at.atom], at.column, marker);
    }
    edge_list edges = {0};
    for (size_t i = 0; i < flow->edges.count; i++)
        if (!is_barred[flow->edges.items[i].to])
            vector_push(flow->arena, &edges, flow->edges.items[i]);
    return graph_from_edges(flow->arena, flow->node_count, &edges);
}

/* Follows the scanned column's markers. Returns a rule at which two cells can meet, or NULL. */
static const struct rule *trace(struct search *search, uint32_t marker) {
    struct arena *arena = search->flow.arena;
    uint32_t node_count = search->flow.node_count;
    if (!search->arrivals[marker]) {
        search->arrivals[marker] = arena_array(arena, uint8_t, node_count);
        search->paths[marker] = paths_of(search, marker);
    }
    bool *is_reached = arena_array(arena, bool, node_count);
    is_reached[search->scanned.node] = true;
    graph_mark_reachable(arena, &search->paths[marker], is_reached);
    for (uint32_t node = 0; node < node_count; node++)
        if (is_reached[node] && search->keys[node] &&
            (search->counts[marker] > 1 || search->arrivals[marker][node]++))
            return search->keys[node];
    return NULL;
}

static void check_column(struct search *search, struct team *team, struct stored_column column) {
    struct arena *arena = search->flow.arena;
    search->scanned = column;
    for (uint32_t marker = 0; marker < search->marker_count; marker++)
        search->counts[marker] = 0;
    if (!team_for(team, column.stored->relation->count, team_grain(team, SCAN_GRAIN), count_markers,
                  search))
        job_unwind(team->job);
    for (uint32_t marker = 0; marker < search->marker_count; marker++) {
        size_t count = search->counts[marker];
        if (count == 0 || (count == 1 && search->traced++ >= MOST_TRACED))
            continue;
        const struct rule *rule = trace(search, marker);
        if (!rule || search->warnings++ >= WARNINGS_OF_A_KIND)
            continue;
        const char *text = search->markers[marker];
        job_say(team->job, QUARRY_WARNING,
                "%s: warning: %s has %s %s, and the rule at %s merges through it; if it marks a "
                "missing value, read the table with --null '%s'",
                column.stored->origin, stored_column_name(&search->flow, column),
                *text && *text != ' ' ? text : arena_format(arena, "\"%s\"", text),
                count > 1 ? arena_format(arena, "%zu times", count) : "as another column does",
                place_text(arena, rule->place), text);
    }
}

static bool has_egds(const rule_list *rules) {
    for (size_t i = 0; i < rules->count; i++)
        for (uint32_t j = 0; j < rules->items[i].head_count; j++)
            if (atom_is_equality(&rules->items[i].head[j]) && rules->items[i].body_count)
                return true;
    return false;
}

void warn_of_markers(struct arena *arena, struct team *team, const struct knowledge *knowledge) {
    const struct document *document = knowledge->document;
    if (!has_egds(&document->rules))
        return;
    struct search search = {.database = knowledge->database};
    for (size_t i = 0; i < MARKER_COUNT; i++) {
        search.markers[search.marker_count] = MARKERS[i];
        search.terms[search.marker_count] = dictionary_find(
            database_dictionary(knowledge->database), arena->job, slice_of(MARKERS[i]));
        search.marker_count += search.terms[search.marker_count] != TERM_NONE;
    }
    job_check(arena->job);
    if (search.marker_count == 0)
        return;
    search.flow = stored_flow_create(arena, document, document->signature, NULL, false);
    link_text_functions(&search.flow);
    find_keys(&search, document);
    bool *nodes = arena_array(arena, bool, search.flow.node_count);
    for (uint32_t node = 0; node < search.flow.node_count; node++)
        nodes[node] = search.keys[node] != NULL;
    stored_column_list columns = stored_columns_behind(&search.flow, knowledge->database, nodes);
    for (size_t i = 0; i < columns.count && search.warnings < WARNINGS_OF_A_KIND; i++)
        check_column(&search, team, columns.items[i]);
}

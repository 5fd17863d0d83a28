#include "transforms/magic/equal_helpers.h"

#include "transforms/program/rules.h"

/* The nodes are the predicates from `first` on. */
struct helpers {
    predicate_id first;
    uint32_t count;
    predicate_id *survivors; /* by node */
};

/* Magic rules number their variables in order, so nothing else need be recognised. */
static bool is_copy(const struct rule *rule, predicate_id first) {
    if (rule->body_count != 1 || rule->head->predicate < first || rule->body->predicate < first ||
        rule->head->arity != rule->body->arity)
        return false;
    for (uint32_t i = 0; i < rule->head->arity; i++) {
        struct term variable = term_variable(i);
        if (!term_equal(&rule->head->terms[i], &variable) ||
            !term_equal(&rule->body->terms[i], &variable))
            return false;
    }
    return true;
}

/* The survivor that all copies into a component come from, or NO_ID. */
static predicate_id only_source(const struct helpers *helpers, const struct graph *sources,
                                uint32_t component) {
    predicate_id only = NO_ID;
    for (uint32_t at = sources->starts[component]; at < sources->starts[component + 1]; at++) {
        predicate_id source = helpers->survivors[sources->targets[at]];
        if (only != NO_ID && source != only)
            return NO_ID;
        only = source;
    }
    return only;
}

/* `computed` flags the nodes that have rules other than copies. */
static void choose_survivors(struct arena *arena, struct helpers *helpers, const edge_list *copies,
                             const bool *computed) {
    struct graph graph = graph_from_edges(arena, helpers->count, copies);
    const uint32_t *components = graph_components(arena, &graph);
    edge_list memberships = {0}, inflows = {0};
    bool *has_own_facts = arena_array(arena, bool, helpers->count);
    for (uint32_t node = 0; node < helpers->count; node++) {
        vector_push(arena, &memberships, (struct edge){components[node], node});
        has_own_facts[components[node]] |= computed[node];
    }
    for (size_t i = 0; i < copies->count; i++) {
        struct edge copy = copies->items[i];
        if (components[copy.from] != components[copy.to])
            vector_push(arena, &inflows, (struct edge){components[copy.to], copy.from});
    }

    struct graph members = graph_from_edges(arena, helpers->count, &memberships);
    struct graph sources = graph_from_edges(arena, helpers->count, &inflows);
    for (uint32_t component = 0; component < helpers->count; component++) {
        predicate_id survivor =
            has_own_facts[component] ? NO_ID : only_source(helpers, &sources, component);
        for (uint32_t at = members.starts[component]; at < members.starts[component + 1]; at++) {
            if (survivor == NO_ID)
                survivor = helpers->first + members.targets[at];
            helpers->survivors[members.targets[at]] = survivor;
        }
    }
}

static struct atom rename_helper(void *context, const struct atom *atom) {
    const struct helpers *helpers = context;
    struct atom renamed = *atom;
    if (atom->predicate >= helpers->first)
        renamed.predicate = helpers->survivors[atom->predicate - helpers->first];
    return renamed;
}

struct program merge_equal_helpers(struct arena *arena, const struct program *program,
                                   predicate_id first) {
    struct arena *scratch = arena_child(arena);
    uint32_t count = program->signature->predicate_count - first;
    struct helpers helpers = {first, count, arena_array(scratch, predicate_id, count)};
    bool *computed = arena_array(scratch, bool, count);
    edge_list copies = {0};
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        if (is_copy(rule, first))
            vector_push(
                scratch, &copies,
                (struct edge){rule->body->predicate - first, rule->head->predicate - first});
        else if (rule->head->predicate >= first)
            computed[rule->head->predicate - first] = true;
    }
    choose_survivors(scratch, &helpers, &copies, computed);

    struct program result = program_rewrite_atoms(arena, program, rename_helper, &helpers);
    size_t kept = 0;
    for (size_t i = 0; i < result.rules.count; i++)
        if (!rule_is_tautology(&result.rules.items[i]))
            result.rules.items[kept++] = result.rules.items[i];
    result.rules.count = kept;
    arena_release(scratch);
    return result;
}

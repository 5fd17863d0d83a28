#include "transforms/magic/linear_recursion.h"

#include "transforms/desingularize.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

enum { MOST_COLUMNS = 64, MOST_RULES = 64 };

struct recursions {
    struct arena *arena;
    const struct program *program;
    const struct graph *rules_of;
    const uint32_t *components; /* by predicate */
    struct graph members;       /* by component */

    /* By predicate. */
    bool *is_recursive, *is_studied;
    const struct linear_recursion **found;
};

struct recursions *recursions_create(struct arena *arena, const struct program *program,
                                     const struct graph *rules_of) {
    uint32_t count = rules_of->node_count;
    struct arena *scratch = arena_child(arena);
    struct graph graph = predicate_dependencies(scratch, program);
    struct recursions *recursions = arena_new(arena, struct recursions);
    *recursions =
        (struct recursions){.arena = arena,
                            .program = program,
                            .rules_of = rules_of,
                            .components = graph_components(arena, &graph),
                            .is_recursive = arena_array(arena, bool, count),
                            .is_studied = arena_array(arena, bool, count),
                            .found = arena_array(arena, const struct linear_recursion *, count)};
    edge_list edges = {0};
    for (predicate_id id = 0; id < count; id++) {
        for (uint32_t at = graph.starts[id]; at < graph.starts[id + 1]; at++)
            recursions->is_recursive[id] |=
                recursions->components[id] == recursions->components[graph.targets[at]];
        if (recursions->is_recursive[id])
            vector_push(scratch, &edges, (struct edge){recursions->components[id], id});
    }
    recursions->members = graph_from_edges(arena, count, &edges);
    arena_release(scratch);
    return recursions;
}

uint32_t recursion_member(const struct linear_recursion *recursion, predicate_id predicate) {
    for (uint32_t i = 0; i < recursion->members.count; i++)
        if (recursion->members.items[i] == predicate)
            return i;
    return NO_ID;
}

static struct recursive_step step_of(struct arena *arena, struct rule rule, uint32_t position) {
    bool *dropped = arena_array(arena, bool, rule.body_count);
    dropped[position] = true;
    struct recursive_step step = {rule_without_atoms(arena, rule, dropped), rule.body[position], 0,
                                  0};
    const uint32_t *counts = count_in_rule(arena, &rule);
    for (uint32_t i = 0; i < step.atom.arity; i++) {
        const struct term *term = &step.atom.terms[i];
        if (!term_equal(term, &rule.head->terms[i]))
            step.moved |= (column_set)1 << i;
        else if (term->kind != TERM_VARIABLE || counts[term->id] > 2)
            step.read |= (column_set)1 << i;
    }
    return step;
}

/* Whether the conditions would mean the same without that atom, and in either direction. */
static bool conditions_stand_alone(struct arena *arena, const struct rule *rule,
                                   uint32_t position) {
    if (!rule_has_conditions(rule))
        return true;
    bool *is_matched = binding_order_of(arena, rule, true).is_local;
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);)
        is_matched[at.variable] |= at.atom != position && atom_matches(&rule->body[at.atom]);
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);)
        if (atom_is_condition(&rule->body[at.atom]) && !is_matched[at.variable])
            return false;
    return !rule_has_role(rule, ATOM_AGGREGATE);
}

/* Returns false if the rule is not linear. */
static bool add_rule(struct arena *arena, struct linear_recursion *recursion, struct rule rule) {
    recursion->has_equalities |= rule_equates_variables(&rule);
    rule = desingularize_rule(arena, rule, NULL);
    uint32_t position = NO_ID;
    for (uint32_t i = 0; i < rule.body_count; i++) {
        if (recursion_member(recursion, rule.body[i].predicate) == NO_ID)
            continue;
        if (position != NO_ID)
            return false;
        position = i;
    }
    if (!conditions_stand_alone(arena, &rule, position))
        return false;
    if (position == NO_ID)
        vector_push(arena, &recursion->exits, rule);
    else if (!rule_is_tautology(&rule))
        vector_push(arena, &recursion->steps, step_of(arena, rule, position));
    return true;
}

static const struct linear_recursion *study(const struct recursions *recursions,
                                            predicate_id *members, size_t count) {
    const struct program *program = recursions->program;
    const struct graph *rules_of = recursions->rules_of;
    struct linear_recursion recursion = {
        .members = {members, count, count},
        .arity = signature_predicate(program->signature, members[0])->arity};
    for (size_t i = 0, rule_count = 0; i < count; i++) {
        rule_count += rules_of->starts[members[i] + 1] - rules_of->starts[members[i]];
        if (rule_count > MOST_RULES || recursion.arity > MOST_COLUMNS ||
            signature_predicate(program->signature, members[i])->arity != recursion.arity)
            return NULL;
    }
    for (size_t i = 0; i < count; i++)
        for (uint32_t at = rules_of->starts[members[i]]; at < rules_of->starts[members[i] + 1];
             at++)
            if (!add_rule(recursions->arena, &recursion,
                          program->rules.items[rules_of->targets[at]]))
                return NULL;
    column_set moved = 0;
    for (size_t i = 0; i < recursion.steps.count; i++) {
        moved |= recursion.steps.items[i].moved;
        recursion.labels |= recursion.steps.items[i].read;
    }
    recursion.labels &= ~moved;
    return moved ? arena_copy(recursions->arena, &recursion, 1, sizeof recursion) : NULL;
}

const struct linear_recursion *recursions_find(struct recursions *recursions,
                                               predicate_id predicate) {
    if (recursions->is_recursive[predicate] && !recursions->is_studied[predicate]) {
        const uint32_t *starts = &recursions->members.starts[recursions->components[predicate]];
        size_t count = starts[1] - starts[0];
        const struct linear_recursion *found =
            study(recursions, &recursions->members.targets[starts[0]], count);
        if (!found && count > 1)
            found = study(recursions,
                          arena_copy(recursions->arena, &predicate, 1, sizeof predicate), 1);
        recursions->found[predicate] = found;
        recursions->is_studied[predicate] = true;
    }
    return recursions->found[predicate];
}

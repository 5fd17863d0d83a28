#include "transforms/optimize/recursion/components.h"

#include "transforms/optimize/recursion/closures.h"
#include "transforms/program/rules.h"

struct partition {
    const struct closure *closure;
    predicate_id member; /* (the key's variables, a node, its component) */
    function_id component;
};

/* The key of an atom of the closure, and then one of its ends. */
static term_list node_of(struct arena *arena, const struct closure *closure,
                         const struct atom *atom, uint32_t end) {
    term_list terms = {0};
    for (uint32_t i = 0; i < atom->arity; i++)
        if (closure->is_variable[i] && i != closure->source && i != closure->target)
            vector_push(arena, &terms, atom->terms[i]);
    vector_push(arena, &terms, atom->terms[end]);
    return terms;
}

static struct atom member_atom(struct arena *arena, const struct partition *partition,
                               term_list node, struct term component) {
    vector_push(arena, &node, component);
    return atom_over(partition->member, (uint32_t)node.count, node.items);
}

/* Appends what says that the two ends of the atom are in one component. */
static void append_members(struct arena *arena, const struct partition *partition,
                           struct rule *rule, const struct atom *atom, atom_list *body) {
    const struct closure *closure = partition->closure;
    struct term component = rule_add_variable(arena, rule);
    uint32_t ends[] = {closure->source, closure->target};
    for (int side = 0; side < 2; side++)
        vector_push(
            arena, body,
            member_atom(arena, partition, node_of(arena, closure, atom, ends[side]), component));
}

static void add_merging_rules(struct arena *arena, const struct partition *partition,
                              rule_list *rules) {
    const struct closure *closure = partition->closure;
    struct atom edge = *closure->guard.head;
    uint32_t ends[] = {closure->source, closure->target};
    struct term nulls[2];
    for (int side = 0; side < 2; side++) {
        term_list node = node_of(arena, closure, &edge, ends[side]);
        nulls[side] =
            (struct term){TERM_FUNCTION, partition->component, (uint32_t)node.count, node.items};
        struct atom member = member_atom(arena, partition, node, nulls[side]);
        vector_push(arena, rules, rule_between(arena, closure->guard, edge, member));
    }
    struct atom equal = atom_create(arena, PREDICATE_EQUALITY, nulls, 2);
    vector_push(arena, rules, rule_between(arena, closure->guard, edge, equal));
}

/* For a predicate that has other facts too, and so cannot be read from the components. */
static struct rule pairing_rule(struct arena *arena, const struct partition *partition) {
    struct rule rule = partition->closure->guard;
    atom_list body = {0};
    append_members(arena, partition, &rule, rule.head, &body);
    return rule_with_body(rule, &body);
}

static struct partition partition_create(struct signature *signature,
                                         const struct closure *closure) {
    predicate_id member =
        add_helper_for(signature, closure_predicate(closure), "member", closure->width);
    struct function function = {signature_predicate(signature, member)->name, closure->width - 1,
                                signature->function_count};
    return (struct partition){closure, member, signature_add_function(signature, function)};
}

/* `replaced` is indexed by predicate, and has no closure for those that stay. */
static struct rule read_members(struct arena *arena, const struct partition *replaced,
                                struct rule rule) {
    bool any = false;
    for (uint32_t i = 0; i < rule.body_count; i++)
        any |= replaced[rule.body[i].predicate].closure != NULL;
    if (!any)
        return rule;
    atom_list body = {0};
    for (uint32_t i = 0; i < rule.body_count; i++) {
        const struct partition *partition = &replaced[rule.body[i].predicate];
        if (partition->closure)
            append_members(arena, partition, &rule, &rule.body[i], &body);
        else
            vector_push(arena, &body, rule.body[i]);
    }
    return rule_with_body(rule, &body);
}

static bool is_negated(predicate_id predicate, const struct program *program) {
    for (const struct rule *rule = program->rules.items;
         rule < program->rules.items + program->rules.count; rule++)
        for (uint32_t i = 0; i < rule->body_count; i++)
            if (rule->body[i].predicate == predicate && rule->body[i].role == ATOM_NEGATED)
                return true;
    return false;
}

/* Whether the pairs share their predicate with other facts, or a rule copies them all. */
static bool is_listed(struct arena *arena, const struct closure *closure,
                      const struct program *program) {
    for (size_t i = 0; i < program->rules.count && closure_is_total(closure); i++) {
        const struct rule *rule = &program->rules.items[i];
        if (i == closure->symmetry || rule->body_count != 1 || atom_is_equality(rule->head) ||
            rule->body->predicate != closure_predicate(closure))
            continue;
        const uint32_t *in_head = count_occurrences(arena, rule, rule->head, 1);
        struct term from = rule->body->terms[closure->source],
                    to = rule->body->terms[closure->target];
        if (from.kind == TERM_VARIABLE && to.kind == TERM_VARIABLE && from.id != to.id &&
            in_head[from.id] && in_head[to.id])
            return true;
    }
    return !closure_is_total(closure) || is_negated(closure_predicate(closure), program);
}

static struct program merge(struct arena *arena, const struct program *program, bool with_listed) {
    closure_list closures = closures_find(arena, program);
    if (closures.count == 0)
        return *program;
    struct partition *replaced =
        arena_array(arena, struct partition, program->signature->predicate_count);
    bool *dropped = arena_array(arena, bool, program->rules.count);
    rule_list added = {0}, kept = {0};
    for (size_t i = 0; i < closures.count; i++) {
        const struct closure *closure = &closures.items[i];
        if (closure->symmetry == NO_ID || (!with_listed && is_listed(arena, closure, program)))
            continue;
        dropped[closure->transitivity] = true;
        if (dropped[closure->symmetry])
            continue;
        dropped[closure->symmetry] = true;
        struct partition partition = partition_create(program->signature, closure);
        add_merging_rules(arena, &partition, &added);
        /* Another closure of the predicate has to see the pairs. */
        bool is_alone = (i == 0 || closure_predicate(closure - 1) != closure_predicate(closure)) &&
                        (i + 1 == closures.count ||
                         closure_predicate(closure + 1) != closure_predicate(closure));
        if (closure_is_total(closure) && is_alone &&
            !is_negated(closure_predicate(closure), program))
            replaced[closure_predicate(closure)] = partition;
        else
            vector_push(arena, &added, pairing_rule(arena, &partition));
    }
    if (added.count == 0)
        return *program;
    for (size_t i = 0; i < program->rules.count; i++)
        if (!dropped[i])
            vector_push(arena, &kept, read_members(arena, replaced, program->rules.items[i]));
    return (struct program){program->signature, rules_join(arena, &added, &kept)};
}

struct program merge_components(struct arena *arena, const struct program *program) {
    return merge(arena, program, true);
}

struct program merge_unlisted_components(struct arena *arena, const struct program *program) {
    return merge(arena, program, false);
}

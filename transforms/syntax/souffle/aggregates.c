/* An aggregate becomes a helper whose rule groups by the injected variables. */
#include "transforms/program/rules.h"
#include "transforms/syntax/souffle/grounding.h"
#include "transforms/syntax/souffle/lowering.h"

static enum aggregate aggregate_of(const struct dl_node *node) {
    const struct dl_token *name = &node->token;
    return dl_is(name, "count") ? AGGREGATE_COUNT
           : dl_is(name, "sum") ? AGGREGATE_SUM
           : dl_is(name, "min") ? AGGREGATE_MIN
           : dl_is(name, "max") ? AGGREGATE_MAX
                                : AGGREGATE_AVG;
}

static bool is_extreme(const struct dl_node *node) {
    return dl_is_one_of(&node->token, "min max");
}

/* What the aggregate's own body does not ground must come from the rule's, and be complete before
 * the aggregate is taken. */
static struct dl_body start_of_matches(struct dl_rule *rule, const struct dl_body *outer,
                                       const struct dl_task *task) {
    bool *is_grounded = dl_no_variables(rule);
    dl_ground(dl_child(task->node, 0), NULL, is_grounded);
    if (dl_all_flagged(&task->inputs, is_grounded))
        return (struct dl_body){0};
    atom_list settled = {0};
    for (size_t i = 0; i < outer->atoms.count; i++)
        if (!dl_is_recursive(rule, outer->atoms.items[i].predicate))
            vector_push(rule->arena, &settled, outer->atoms.items[i]);
    struct dl_body start = dl_domain(rule, &settled, &task->inputs);
    is_grounded = dl_bound_by(rule, &start.atoms);
    dl_ground(dl_child(task->node, 0), NULL, is_grounded);
    for (size_t i = 0; i < task->inputs.count; i++)
        if (!is_grounded[task->inputs.items[i]])
            dl_refuse(
                rule->arena, &task->node->token,
                arena_format(rule->arena,
                             "an aggregate that takes %.*s from the rule's recursion, but has "
                             "it in none of its atoms,",
                             DL_SHOWN(&rule->variables.items[task->inputs.items[i]]->token)));
    return start;
}

struct repetition {
    const atom_list *atoms;    /* of the rule and of the aggregate */
    const struct term *images; /* by variable */
    bool *is_matched, *is_seen;
};

/* Soufflé has put its definition in the place of each variable that no atom grounds. */
static bool repeats_variable(struct repetition *repetition, uint32_t variable) {
    struct term image = repetition->images[variable];
    if (image.kind == TERM_CONSTANT && !repetition->is_matched[variable])
        return false;
    uint32_t root = image.kind == TERM_CONSTANT ? variable : image.id;
    if (repetition->is_seen[root])
        return true;
    repetition->is_seen[root] = true;
    for (size_t i = 0; !repetition->is_matched[root] && i < repetition->atoms->count; i++) {
        const struct atom *atom = &repetition->atoms->items[i];
        if (atom->role != ATOM_ASSIGNMENT || atom->terms[atom->arity - 1].kind != TERM_VARIABLE ||
            !term_equal(&repetition->images[atom->terms[atom->arity - 1].id], &image))
            continue;
        for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);)
            if (at.column + 1 < atom->arity && repeats_variable(repetition, at.variable))
                return true;
        break;
    }
    return false;
}

static bool mentions_twice(struct repetition *repetition, const struct dl_node *node) {
    bool repeats = node->kind == DL_VARIABLE && repeats_variable(repetition, node->id);
    for (size_t i = 0; i < node->children.count && !repeats; i++)
        repeats = mentions_twice(repetition, dl_child(node, i));
    return repeats;
}

/* Soufflé scans a single atom, so each of its facts is a match. Any other body is first stored with
 * its named variables alone, so matches that differ only in a wildcard are one. Returns the atom.
 */
static const struct dl_node *scanned_atom(const struct dl_rule *rule,
                                          const struct dl_node *aggregate,
                                          const struct dl_body *outer,
                                          const struct dl_body *inner) {
    const struct dl_node *body = dl_child(aggregate, 0), *atom = NULL;
    for (size_t i = 0; i < body->children.count; i++) {
        if (dl_child(body, i)->kind != DL_ATOM || dl_child(body, i)->is_negated)
            continue;
        if (atom)
            return NULL;
        atom = dl_child(body, i);
    }
    for (size_t i = 0; i < aggregate->children.count; i++)
        if (dl_contains(dl_child(aggregate, i), DL_AGGREGATE, NULL) ||
            dl_contains(dl_child(aggregate, i), DL_FUNCTOR, "range"))
            return NULL;
    atom_list atoms = {0};
    atoms_append(rule->arena, &atoms, outer->atoms.items, outer->atoms.count);
    atoms_append(rule->arena, &atoms, inner->atoms.items, inner->atoms.count);
    struct repetition repetition = {&atoms, dl_images(rule, &atoms), dl_no_variables(rule),
                                    dl_no_variables(rule)};
    bool *is_injected = dl_no_variables(rule);
    for (size_t i = 0; i < aggregate->scope->injected.count; i++)
        is_injected[aggregate->scope->injected.items[i]] = true;
    for (struct occurrences at = occurrences_in(atoms.items, atoms.count); occurrences_next(&at);) {
        struct term image = repetition.images[at.variable];
        repetition.is_matched[image.kind == TERM_VARIABLE ? image.id : at.variable] |=
            atom_matches(&atoms.items[at.atom]) &&
            (at.atom < outer->atoms.count || !is_injected[at.variable]);
    }
    return atom && !mentions_twice(&repetition, atom) ? atom : NULL;
}

/* The variables that tell one match from another. */
static bool *find_distinguishing(const struct dl_rule *rule, const struct dl_node *aggregate,
                                 const struct dl_body *outer, const struct dl_body *inner) {
    bool *flags = dl_no_variables(rule);
    if (is_extreme(aggregate))
        return flags;
    dl_flag_variables(dl_child(aggregate, 0), DL_OUTSIDE_AGGREGATES, flags);
    for (uint32_t variable = 0; variable < dl_variable_count(rule); variable++)
        flags[variable] &= rule->variables.items[variable]->kind != DL_WILDCARD;
    const struct dl_node *scanned = scanned_atom(rule, aggregate, outer, inner);
    if (scanned)
        dl_flag_variables(scanned, DL_OUTSIDE_AGGREGATES, flags);
    return flags;
}

static void add_if_new(const struct dl_rule *rule, term_list *terms, struct term term,
                       bool *is_added) {
    if (term.kind != TERM_VARIABLE || is_added[term.id])
        return;
    is_added[term.id] = true;
    vector_push(rule->arena, terms, term);
}

/* Adds the engine's aggregate of `value`, and returns its result. */
static struct term add_aggregate(struct dl_rule *rule, const struct dl_body *outer,
                                 const struct dl_task *task, struct dl_body *matches,
                                 struct term value) {
    const struct term *images = dl_images(rule, &matches->atoms);
    const bool *distinguishes = find_distinguishing(rule, task->node, outer, matches);
    bool *is_added = dl_no_variables(rule);
    term_list group = {0}, arguments = {0};
    for (size_t i = 0; i < task->inputs.count; i++)
        add_if_new(rule, &group, images[task->inputs.items[i]], is_added);
    value = value.kind == TERM_VARIABLE ? images[value.id] : value;
    if (aggregate_of(task->node) != AGGREGATE_COUNT)
        vector_push(rule->arena, &arguments, value);
    if (value.kind == TERM_VARIABLE)
        is_added[value.id] = true;
    for (uint32_t variable = 0; variable < dl_variable_count(rule); variable++)
        if (distinguishes[variable])
            add_if_new(rule, &arguments, images[variable], is_added);
    if (arguments.count == 0)
        vector_push(rule->arena, &arguments, value);
    struct term result = term_variable(dl_add_variable(rule, task->node));
    vector_push(
        rule->arena, &matches->atoms,
        condition_aggregate(rule->signature, aggregate_of(task->node), &group, &arguments, result));
    return result;
}

/* Returns an atom over the injected variables and the result, for each group that has a match. The
 * extremes of floats are found by rank, since the engine takes infinities for text. */
static struct atom define_groups(struct dl_rule *rule, const struct dl_body *outer,
                                 const struct dl_task *task) {
    const struct dl_node *node = task->node;
    bool goes_by_rank = node->type == SOUFFLE_FLOAT && is_extreme(node);
    struct dl_body matches = start_of_matches(rule, outer, task);
    dl_add_literals(rule, &matches, dl_child(node, 0), NULL);
    struct expression value = {.term = dl_constant(rule, slice_of("1"))};
    if (node->children.count > 1)
        value = dl_expression(rule, &matches, dl_child(node, 1));
    if (goes_by_rank)
        value = dl_apply(rule, "float_rank", &value, 1);
    struct term term = dl_term_for(rule, &matches, value, node);
    dl_finish_tasks(rule, &matches);

    struct expression result = {.term = add_aggregate(rule, outer, task, &matches, term)};
    if (goes_by_rank)
        result = dl_apply(rule, "float_of_rank", &result, 1);
    else if (dl_is_one_of(&node->token, "sum mean"))
        result = dl_apply_typed(rule, node->type, "wrap", &result, 1);
    dl_add_equation(rule, &matches, result, task->result);
    struct atom groups =
        dl_helper(rule, aggregate_name(aggregate_of(node)), &task->inputs, &task->result);
    dl_emit(rule, groups, &matches);
    return groups;
}

/* A group too many costs one fact, so any atom that has them all spares joining the body twice. */
static struct dl_body possible_groups(struct dl_rule *rule, const struct dl_body *outer,
                                      const struct dl_task *task) {
    for (size_t i = 0; task->inputs.count && i < outer->atoms.count; i++) {
        atom_list single = {0};
        vector_push(rule->arena, &single, outer->atoms.items[i]);
        if (atom_matches(single.items) && dl_all_flagged(&task->inputs, dl_bound_by(rule, &single)))
            return (struct dl_body){.atoms = single};
    }
    return dl_domain(rule, &outer->atoms, &task->inputs);
}

/* Returns an atom like `groups` that also gives 0 to those groups of the rule that have no match.
 */
static struct atom define_totals(struct dl_rule *rule, const struct dl_body *outer,
                                 const struct dl_task *task, struct atom groups) {
    struct atom totals = dl_helper(rule, "total", &task->inputs, &task->result);
    dl_emit(rule, totals, &(struct dl_body){.atoms = {&groups, 1, 1}});
    static const struct dl_node WILDCARD = {.kind = DL_WILDCARD};
    struct dl_body empty = possible_groups(rule, outer, task);
    uint32_t last = groups.arity - 1;
    groups =
        atom_with_term(rule->arena, groups, last, term_variable(dl_add_variable(rule, &WILDCARD)));
    groups.role = ATOM_NEGATED;
    vector_push(rule->arena, &empty.atoms, groups);
    dl_emit(rule, atom_with_term(rule->arena, totals, last, dl_constant(rule, slice_of("0"))),
            &empty);
    return totals;
}

/* The witnesses are those of the matches that have the extreme value. */
static void add_witnesses(struct dl_rule *rule, struct dl_body *body, const struct dl_task *task) {
    const struct dl_node *node = task->node;
    dl_add_literals(rule, body, dl_child(node, 0), NULL);
    if (!node->scope->is_value_witness)
        dl_add_equation(rule, body, dl_expression(rule, body, dl_child(node, 1)), task->result);
    else if (rule->is_first_case)
        dl_warn(rule->arena, &dl_child(node, 1)->token,
                "as in Soufflé, outside the aggregate this variable takes all its values and not "
                "only the extreme; use the aggregate's result there");
}

void dl_lower_aggregate(struct dl_rule *rule, struct dl_body *body, const struct dl_task *task) {
    const struct dl_node *node = task->node;
    if (node->type == SOUFFLE_FLOAT && !is_extreme(node) && rule->is_first_case)
        dl_warn(rule->arena, &node->token,
                "Quarry rounds this once and Soufflé after each float, so their last digits may "
                "differ");
    struct atom atom = define_groups(rule, body, task);
    if (dl_is_one_of(&node->token, "count sum"))
        atom = define_totals(rule, body, task, atom);
    vector_push(rule->arena, &body->atoms, atom);
    if (node->scope->has_witness)
        add_witnesses(rule, body, task);
}

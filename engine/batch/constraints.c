#include "engine/batch/constraints.h"

#include "transforms/analysis/strata/stratification.h"
#include "transforms/optimize/reachability.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/diagnostic.h"

/* The verdict is known already, so the search for a witness need not go on for ever. */
enum { LEAST_BUDGET = 1 << 22, BUDGET_FOR_A_ROW = 32 };

/* The constraint with a helper as its head, which keeps nulls too, unlike a goal. */
static struct rule witness_rule(struct arena *arena, struct signature *signature,
                                const struct rule *constraint) {
    struct binding_order before = binding_order_of(arena, constraint, false);
    uint32_t *wanted = arena_array(arena, uint32_t, constraint->variable_count);
    for (uint32_t variable = 0; variable < constraint->variable_count; variable++)
        wanted[variable] =
            !before.is_local[variable] &&
            !(before.is_bound[variable] && rule_has_role(constraint, ATOM_AGGREGATE));
    /* Of the matches below an aggregate, only the group is left. */
    for (struct occurrences at = occurrences_in(constraint->body, constraint->body_count);
         occurrences_next(&at);)
        wanted[at.variable] |=
            at.column <
            signature_predicate(signature, constraint->body[at.atom].predicate)->group_count;
    struct atom head = atom_of_listed(
        arena,
        &(atom_list){.items = (struct atom *)constraint->body, .count = constraint->body_count},
        wanted);
    head.predicate = signature_add_helper(signature, "violation", head.arity);
    return rule_with_head(arena, *constraint, head);
}

static const struct chase *find_witnesses(struct arena *arena, const struct batch_state *state,
                                          struct signature *signature, struct rule rule) {
    predicate_list kept = {0};
    vector_push(arena, &kept, rule.head->predicate);
    struct transformation search = transformation_create(
        arena, signature, &state->rules.rules, &(rule_list){&rule, 1, 1}, state->stored_rows);
    search.program = prune_unreachable(arena, &search.program, &kept);
    passes_run(&search, STAGE_QUERY, RECIPE_MAT);

    struct origin origin = {.state = state};
    struct chase_input input = origin_input(&origin);
    struct chase_options options = {.budget = LEAST_BUDGET};
    for (predicate_id id = 0; id < state->batch->signature->predicate_count; id++)
        options.budget += BUDGET_FOR_A_ROW * state->stored_rows[id];
    struct chase *chase = chase_create(arena, state->team, &search.program, &input, &options);
    /* What it has found when the budget ends is true all the same. */
    chase_run(chase);
    return chase;
}

static void describe_witness(struct batch_state *state, const struct rule *rule, const term_id *row,
                             const struct vocabulary *vocabulary, struct text *message) {
    const char *separator = ", for example by ";
    for (uint32_t i = 0; i < rule->head->arity; i++) {
        const char *name =
            rule->variable_names ? rule->variable_names[rule->head->terms[i].id] : NULL;
        if (!name || row[i] == TERM_PADDING)
            continue;
        struct slice value = {"(a null)", sizeof "(a null)" - 1};
        if (!term_is_null(&vocabulary->space, row[i]))
            value = value_display(vocabulary_value(vocabulary, state->arena->job, row[i]));
        text_format(state->arena, message, "%s?%s = %.*s", separator, name, (int)value.length,
                    value.bytes);
        separator = ", ";
    }
}

void constraint_describe_violation(struct batch_state *state, const struct rule *constraint,
                                   struct text *message) {
    struct arena *scratch = arena_child(state->arena);
    text_format(state->arena, message, "%s%s: error: this constraint is violated",
                message->length ? "\n" : "", place_text(scratch, constraint->place));
    struct signature *signature = signature_create(scratch, state->rules.signature);
    struct rule rule = witness_rule(scratch, signature, constraint);
    rule = rule_in_top_stratum(scratch, rule);
    const struct chase *chase = find_witnesses(scratch, state, signature, rule);
    const struct relation *witnesses = chase_relation(chase, rule.head->predicate);
    size_t row = 0;
    while (row < witnesses->count && row_is_retired(relation_row(witnesses, row)))
        row++;
    if (row < witnesses->count)
        describe_witness(state, &rule, relation_row(witnesses, row), chase_vocabulary(chase),
                         message);
    arena_release(scratch);
}

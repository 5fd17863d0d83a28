/* Equality is only ever demanded for one term, and means "derive this term's whole class". The
 * chase rewrites the demand along with everything else, so it spreads over the class as that grows.
 * This is why no rules for symmetry and transitivity are needed, and why a constant or a null in a
 * guard needs no demand of its own: whoever asked has demanded the class already. */
#include "transforms/magic/magic.h"

#include "transforms/analysis/sizes.h"
#include "transforms/desingularize.h"
#include "transforms/magic/body_window.h"
#include "transforms/magic/conditions.h"
#include "transforms/magic/demands.h"
#include "transforms/magic/equal_helpers.h"
#include "transforms/magic/factoring.h"
#include "transforms/magic/sips.h"
#include "transforms/optimize/reachability.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

enum { TANGLED_RULES = 16 }; /* that read the predicate which they derive */

struct transformation {
    struct arena *arena, *rule_scratch;
    struct program program;
    struct graph rules_of;
    const size_t *sizes;
    struct demands demands;
    struct factoring *factoring;  /* NULL for the paper's magic sets */
    bool equates_all;             /* the EGDs run unguarded, and no class need be demanded */
    const struct atom *last_body; /* of the rule processed last */
    rule_list result;
};

static bool has_rules(const struct transformation *pass, predicate_id predicate) {
    return pass->rules_of.starts[predicate] < pass->rules_of.starts[predicate + 1];
}

static bool demands_classes(const struct transformation *pass) {
    return has_rules(pass, PREDICATE_EQUALITY) && !pass->equates_all;
}

static void add_magic_rule(struct transformation *pass, struct prefix *prefix, struct atom head) {
    vector_push(pass->arena, &pass->result, prefix_rule(pass->arena, prefix, head));
}

static void demand_class_of(struct transformation *pass, struct prefix *prefix, struct term term) {
    struct atom head = atom_over(demands_request_equality(&pass->demands), 1, &term);
    prefix_focus(prefix, &head);
    add_magic_rule(pass, prefix, head);
}

/* Demands the equalities without which the atom's variables cannot meet the bound ones. */
static void unify_with_bound(struct transformation *pass, struct prefix *prefix,
                             const struct atom *atom) {
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);) {
        struct prefix_class *state = prefix_class(prefix, at.variable);
        if (state->unified || state->first_bound == NO_ID || state->first_bound == at.variable)
            continue;
        demand_class_of(pass, prefix, term_variable(state->first_bound));
        state->unified = true;
    }
}

static void unify_with_constants(struct transformation *pass, struct prefix *prefix) {
    for (uint32_t i = 0; i < prefix->rule->body_count; i++) {
        const struct atom *atom = &prefix->rule->body[i];
        if (!atom_is_equality(atom))
            continue;
        uint32_t root = class_of_equality(&prefix->classes, atom);
        if (root == NO_ID) {
            demand_class_of(pass, prefix, atom->terms[0]);
        } else if (prefix->classes.constant[root] != NO_ID && !prefix->states[root].unified) {
            demand_class_of(pass, prefix, term_constant(prefix->classes.constant[root]));
            prefix->states[root].unified = true;
        }
    }
}

static void demand_atom(struct transformation *pass, struct prefix *prefix,
                        const struct atom *atom) {
    struct demands *demands = &pass->demands;
    bool *bound = arena_array(prefix->scratch, bool, atom->arity);
    bool *is_constant = arena_array(prefix->scratch, bool, atom->arity);
    uint32_t bound_count = 0, last_bound = 0;
    prefix_focus(prefix, atom);
    for (uint32_t i = 0; i < atom->arity && !demands->whole[atom->predicate]; i++) {
        bound[i] = prefix_binds(prefix, atom->terms[i]);
        is_constant[i] = prefix_fixes(prefix, atom->terms[i]);
    }
    if (pass->factoring)
        factoring_loosen(pass->factoring, atom->predicate, is_constant, bound);
    for (uint32_t i = 0; i < atom->arity; i++) {
        bound_count += bound[i];
        last_bound = bound[i] ? i : last_bound;
    }

    const struct atom *guard = prefix->atoms.items;
    if (bound_count == 1 && prefix_is_bare(prefix) && guard->predicate == demands->equality_magic &&
        guard->terms[0].kind == TERM_VARIABLE) {
        demands_forward_equality(demands, atom->predicate, last_bound);
        return;
    }
    struct demand demand = demands_request(demands, atom->predicate, bound);
    struct atom head = atom_project(prefix->scratch, atom, demand.magic, demand.bound);
    if (demand.bound_count == 0)
        prefix_focus(prefix, &head);
    add_magic_rule(pass, prefix, head);
}

/* A condition sees every name of its inputs, and must not run before their classes are whole. */
static void unify_inputs(struct transformation *pass, struct prefix *prefix,
                         const struct atom *condition) {
    for (uint32_t i = 0; i + atom_computes(condition) < condition->arity; i++) {
        struct term term = condition->terms[i];
        struct prefix_class *state =
            term.kind == TERM_VARIABLE ? prefix_class(prefix, term.id) : NULL;
        if (state && (state->unified || state->first_bound == NO_ID))
            continue;
        if (demands_classes(pass))
            demand_class_of(pass, prefix, state ? term_variable(state->first_bound) : term);
        if (state)
            state->unified = true;
    }
}

/* A window could part a test or an assignment from its inputs. So each enters the prefix as a
 * helper that has its outcome. */
static void append_built_ins(struct transformation *pass, struct prefix *prefix,
                             bool *is_appended) {
    const struct rule *rule = prefix->rule;
    for (uint32_t i = 0; is_appended && i < rule->body_count; i++) {
        const struct atom *atom = &rule->body[i];
        if (is_appended[i] || (atom->role != ATOM_TEST && atom->role != ATOM_ASSIGNMENT) ||
            !prefix_grounds(prefix, atom))
            continue;
        is_appended[i] = true;
        unify_inputs(pass, prefix, atom);
        term_list variables = {0};
        for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);)
            vector_push(prefix->scratch, &variables, term_variable(at.variable));
        uint32_t arity = (uint32_t)variables.count;
        struct atom outcome =
            atom_over(signature_add_helper(pass->program.signature, "outcome", arity), arity,
                      variables.items);
        unify_with_bound(pass, prefix, atom);
        vector_push(pass->arena, &pass->result,
                    prefix_rule_with(pass->arena, prefix, *atom, outcome));
        prefix_append(prefix, &outcome);
        unify_with_bound(pass, prefix, &outcome);
        i = UINT32_MAX; /* its result may be what an earlier one waits for */
    }
}

/* Defeasible conditions come last and join no prefix, so their demands wait for no stratum. */
static void demand_for_conditions(struct transformation *pass, struct prefix *prefix) {
    const struct rule *rule = prefix->rule;
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        if (!atom_is_condition(atom))
            continue;
        unify_inputs(pass, prefix, atom);
        if (has_rules(pass, atom->predicate))
            demand_atom(pass, prefix, atom);
    }
}

static void add_magic_rules(struct transformation *pass, const struct rule *rule,
                            const struct atom *guard) {
    struct prefix prefix = prefix_create(pass->rule_scratch, rule, guard);
    if (demands_classes(pass))
        unify_with_constants(pass, &prefix);
    if (guard)
        unify_with_bound(pass, &prefix, guard);

    atom_list order = sips_order(prefix.scratch, pass->program.signature, pass->sizes, rule,
                                 &prefix.classes, guard);
    bool *is_appended =
        rule_has_conditions(rule) ? arena_array(prefix.scratch, bool, rule->body_count) : NULL;
    append_built_ins(pass, &prefix, is_appended);
    for (size_t i = 0; i < order.count; i++) {
        const struct atom *atom = &order.items[i];
        unify_with_bound(pass, &prefix, atom);
        if (has_rules(pass, atom->predicate))
            demand_atom(pass, &prefix, atom);
        prefix_append(&prefix, atom);
        unify_with_bound(pass, &prefix, atom);
        append_built_ins(pass, &prefix, is_appended);
    }
    demand_for_conditions(pass, &prefix);
    /* The outputs of the goal are compared with variables that no relational atom has. */
    unify_with_bound(pass, &prefix, rule->head);
    arena_reset(pass->rule_scratch);
}

static bool makes_demands(const struct transformation *pass, const struct rule *rule) {
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (has_rules(pass, rule->body[i].predicate) ||
            (atom_is_condition(&rule->body[i]) && demands_classes(pass)))
            return true;
    return false;
}

/* If the rule has a guard, that is its first atom. */
static void process(struct transformation *pass, struct rule rule, bool is_guarded) {
    /* The heads of one EGD make the same demands. */
    bool is_repeated = !is_guarded && atom_is_equality(rule.head) && pass->last_body == rule.body;
    pass->last_body = rule.body;
    rule = rule_on_demand(pass->arena, rule);
    vector_push(pass->arena, &pass->result, rule);
    rule_list late = demands_classes(pass) && rule_has_role(&rule, ATOM_AGGREGATE)
                         ? demand_late_results(pass->arena, &rule, &pass->demands)
                         : (rule_list){0};
    for (size_t i = 0; i < late.count; i++)
        vector_push(pass->arena, &pass->result, late.items[i]);
    const struct atom *guard = is_guarded ? rule.body++ : NULL;
    rule.body_count -= is_guarded;
    if (!is_repeated && makes_demands(pass, &rule))
        add_magic_rules(pass, &rule, guard);
}

/* Without a demand, the rules need no guard. */
static void process_rules_of(struct transformation *pass, predicate_id predicate,
                             const struct demand *demand) {
    struct arena *arena = pass->arena;
    const struct graph *rules_of = &pass->rules_of;
    for (uint32_t at = rules_of->starts[predicate]; at < rules_of->starts[predicate + 1]; at++) {
        struct rule rule = pass->program.rules.items[rules_of->targets[at]];
        if (demand)
            rule = rule_with_guard(arena, rule,
                                   atom_project(arena, rule.head, demand->magic, demand->bound));
        process(pass, rule, demand != NULL);
    }
}

static void follow_demands(struct transformation *pass) {
    pass->result.count = 0;
    process_rules_of(pass, PREDICATE_GOAL, NULL);
    if (pass->equates_all)
        process_rules_of(pass, PREDICATE_EQUALITY, NULL);
    for (size_t i = 0; i < pass->demands.list.count; i++) {
        struct demand demand = pass->demands.list.items[i];
        rule_list factored = {0};
        if (pass->factoring)
            factored = factoring_rules(pass->factoring, &demand);
        for (size_t at = 0; at < factored.count; at++)
            process(pass, factored.items[at], true);
        if (factored.count == 0)
            process_rules_of(pass, demand.predicate, &demand);
    }
}

static bool is_tangled(const struct transformation *pass, predicate_id predicate) {
    if (!demands_overflowed(&pass->demands, predicate))
        return false;
    const struct graph *rules_of = &pass->rules_of;
    uint32_t count = 0;
    for (uint32_t at = rules_of->starts[predicate]; at < rules_of->starts[predicate + 1]; at++)
        count += count_recursive_atoms(&pass->program.rules.items[rules_of->targets[at]]) > 0;
    return count >= TANGLED_RULES;
}

/* Where many rules pass demands on one predicate back to it in every form, as those of OWL do for
 * triples, the demands reach most of its facts and outnumber them. Such a recursion is cheaper
 * whole. */
static void give_up_tangles(struct transformation *pass) {
    struct demands *demands = &pass->demands;
    const uint32_t *components = NULL;
    for (predicate_id id = PREDICATE_GOAL + 1; id < pass->rules_of.node_count; id++) {
        if (demands->whole[id] || !is_tangled(pass, id))
            continue;
        if (!components) {
            struct graph graph = predicate_dependencies(demands->arena, &pass->program);
            components = graph_components(demands->arena, &graph);
        }
        for (predicate_id other = 0; other < pass->rules_of.node_count; other++)
            demands->whole[other] |= components[other] == components[id];
        demands->superseded = true;
    }
}

static const size_t *sizes_for(struct arena *arena, const struct program *program,
                               const size_t *stored_rows) {
    if (stored_rows)
        return estimate_sizes(arena, program, stored_rows);
    return arena_array(arena, size_t, program->signature->predicate_count);
}

/* Each demand for a class would repeat the wide atom, which is quadratic in its width. */
static bool compares_wide_atoms(const struct program *program) {
    size_t comparisons = 0;
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        size_t equalities = atom_is_equality(rule->head);
        bool is_wide = false;
        for (uint32_t at = 0; at < rule->body_count; at++) {
            equalities += atom_is_equality(&rule->body[at]);
            is_wide |= rule->body[at].arity > WIDE_ARITY;
        }
        comparisons += is_wide ? equalities : 0;
    }
    return comparisons > WIDE_ARITY;
}

static struct program transform(struct arena *arena, const struct program *program,
                                const size_t *stored_rows, bool factors) {
    struct arena *scratch = arena_child(arena);
    predicate_id first_magic = program->signature->predicate_count;
    bool has_egds = program_has_egds(program),
         equates_all = has_egds && (compares_wide_atoms(program) ||
                                    compares_undemanded_values(scratch, program));
    struct transformation pass = {
        .arena = arena,
        .rule_scratch = arena_child(scratch),
        .program = has_egds && !equates_all ? *program : desingularize(arena, program),
        .equates_all = equates_all,
        .rules_of = rules_by_head(scratch, program),
        .sizes = sizes_for(scratch, program, stored_rows),
        .demands = demands_create(scratch, program->signature)};
    if (factors)
        pass.factoring = factoring_create(arena, &pass.program, &pass.rules_of);
    follow_demands(&pass);
    give_up_tangles(&pass);
    if (pass.demands.superseded) {
        demands_restart(&pass.demands);
        follow_demands(&pass);
    }
    arena_release(scratch);
    struct program result = {program->signature, pass.result};
    if (rules_have_conditions(&result.rules))
        result = prune_unreachable(arena, &result, NULL); /* outcomes that no demand reads */
    return merge_equal_helpers(arena, &result, first_magic);
}

struct program magic(struct arena *arena, const struct program *program,
                     const size_t *stored_rows) {
    return transform(arena, program, stored_rows, false);
}

struct program magic_factored(struct arena *arena, const struct program *program,
                              const size_t *stored_rows) {
    return transform(arena, program, stored_rows, true);
}

bool magic_may_give_up(struct arena *arena, const struct program *program) {
    uint32_t *counts = arena_array(arena, uint32_t, program->signature->predicate_count);
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        if (count_recursive_atoms(rule) > 1 && ++counts[rule->head->predicate] >= TANGLED_RULES)
            return true;
    }
    return false;
}

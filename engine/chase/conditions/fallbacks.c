#include "engine/chase/conditions/helpers.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

struct fallbacks {
    struct arena *arena;
    struct program result;
    VECTOR(struct alternative) alternatives;
    struct alternative current;
};

static void emit(struct fallbacks *pass, struct rule rule) {
    vector_push(pass->arena, &pass->result.rules, rule);
    vector_push(pass->arena, &pass->alternatives, pass->current);
}

/* The first positive atom that has all of a condition's inputs, or NO_ID. A condition on demand
 * may be asked only about matches of the whole body. */
static uint32_t find_host(struct arena *arena, const struct rule *rule,
                          const struct atom *condition, const bool *is_local) {
    if (atom_computes(condition) || (condition->is_on_demand && condition->stratum))
        return NO_ID;
    for (uint32_t i = 0; i < rule->body_count; i++) {
        const uint32_t *counts = count_occurrences(arena, rule, &rule->body[i], 1);
        bool has_inputs = atom_matches(&rule->body[i]);
        for (struct occurrences at = occurrences_in(condition, 1); occurrences_next(&at);)
            has_inputs &= counts[at.variable] || is_local[at.variable];
        if (has_inputs)
            return i;
    }
    return NO_ID;
}

static struct atom helper_over(struct fallbacks *pass, const char *name, const atom_list *atoms,
                               uint32_t *wanted) {
    struct atom atom = atom_of_listed(pass->arena, atoms, wanted);
    atom.predicate = signature_add_helper(pass->result.signature, name, atom.arity);
    return atom;
}

/* The atom, or a helper with those of its facts that pass the conditions that it hosts. */
static struct atom filter_early(struct fallbacks *pass, const struct rule *rule, uint32_t host,
                                const uint32_t *hosts) {
    atom_list body = {0};
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (i == host || hosts[i] == host)
            vector_push(pass->arena, &body, rule->body[i]);
    if (body.count == 1)
        return rule->body[host];
    uint32_t *elsewhere = count_in_rule(pass->arena, rule);
    for (struct occurrences at = occurrences_in(body.items, body.count); occurrences_next(&at);)
        elsewhere[at.variable]--;
    struct atom passed = helper_over(pass, "passed", &body, elsewhere);
    emit(pass, rule_with_head(pass->arena, rule_with_body(*rule, &body), passed));
    return passed;
}

/* The matches that are kept must not be many more than the facts: so the conditions may read only
 * what the head has. Nor may the join need their results. */
static bool can_filter_late(struct arena *arena, const struct rule *rule, const atom_list *late) {
    const uint32_t *in_head = count_occurrences(arena, rule, rule->head, rule->head_count);
    bool *is_matched = arena_array(arena, bool, rule->variable_count);
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);)
        is_matched[at.variable] |= atom_matches(&rule->body[at.atom]);
    for (struct occurrences at = occurrences_in(late->items, late->count); occurrences_next(&at);) {
        const struct atom *atom = &late->items[at.atom];
        if (is_matched[at.variable] &&
            (!in_head[at.variable] || (atom_computes(atom) && at.column + 1 == atom->arity)))
            return false;
    }
    return late->count == 0 || !atom_is_equality(rule->head);
}

static void add_fallback(struct fallbacks *pass, const struct rule *rule, const uint32_t *hosts,
                         atom_list late) {
    struct arena *arena = pass->arena;
    atom_list core = {0};
    pass->current = (struct alternative){pass->current.number, .is_fallback = true};
    for (uint32_t i = 0; i < rule->body_count; i++) {
        if (atom_is_condition(&rule->body[i]))
            continue;
        struct atom atom = filter_early(pass, rule, i, hosts);
        vector_push(arena, &core, atom);
    }
    if (late.count == 0) {
        emit(pass, rule_with_body(*rule, &core));
        return;
    }
    struct atom matches = helper_over(pass, "matches", &core,
                                      count_occurrences(arena, rule, rule->head, rule->head_count));
    emit(pass, rule_with_head(arena, rule_with_body(*rule, &core), matches));
    vector_push(arena, &late, matches);
    emit(pass, rule_with_body(*rule, &late));
}

static void add_rule(struct fallbacks *pass, const struct rule *rule, uint32_t number) {
    struct arena *arena = pass->arena;
    uint32_t matching = 0;
    for (uint32_t i = 0; i < rule->body_count; i++)
        matching += atom_matches(&rule->body[i]);
    pass->current = (struct alternative){0};
    if (matching < 2 || rule->body_count > LONGEST_BODY || !rule_has_conditions(rule)) {
        emit(pass, *rule);
        return;
    }
    const bool *is_local = binding_order_of(arena, rule, true).is_local;
    uint32_t *hosts = arena_array(arena, uint32_t, rule->body_count);
    atom_list late = {0};
    for (uint32_t i = 0; i < rule->body_count; i++) {
        bool is_condition = atom_is_condition(&rule->body[i]);
        hosts[i] = is_condition ? find_host(arena, rule, &rule->body[i], is_local) : NO_ID;
        if (is_condition && hosts[i] == NO_ID)
            vector_push(arena, &late, rule->body[i]);
    }
    if (can_filter_late(arena, rule, &late))
        pass->current = (struct alternative){.number = number, .filters_late = late.count != 0};
    emit(pass, *rule);
    if (pass->current.number)
        add_fallback(pass, rule, hosts, late);
}

struct program add_fallbacks(struct arena *arena, const struct program *program,
                             const struct alternative **alternatives) {
    struct fallbacks pass = {.arena = arena, .result.signature = program->signature};
    for (uint32_t i = 0; i < program->rules.count; i++)
        add_rule(&pass, &program->rules.items[i], i + 1);
    *alternatives = pass.alternatives.items;
    return pass.result;
}

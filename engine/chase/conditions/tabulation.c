#include "engine/chase/conditions/helpers.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/program/variables.h"

enum { RECENT_RULES = 16 };

struct tabulation {
    struct arena *arena, *scratch;
    struct program result;
    predicate_id first_table;
    const uint32_t *components; /* by predicate, but for tables */
};

/* Some positive atoms of a body, with the tests and assignments that need no others. */
struct side {
    bool *atoms;
    bool *is_matched, *is_bound; /* by variable: by the positive atoms; or by a result too */
};

static void take_atom(struct side *side, const struct rule *rule, uint32_t number) {
    side->atoms[number] = true;
    for (struct occurrences at = occurrences_in(&rule->body[number], 1); occurrences_next(&at);) {
        side->is_bound[at.variable] = true;
        side->is_matched[at.variable] |= atom_matches(&rule->body[number]);
    }
}

static bool shares_variable(const struct atom *atom, const bool *variables) {
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);)
        if (variables[at.variable])
            return true;
    return false;
}

/* What constants alone decide is known before any join, and needs no table. */
static bool can_evaluate(const struct side *side, const struct atom *atom) {
    bool has_input = false;
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);) {
        if (at.column + atom_computes(atom) == atom->arity)
            continue;
        if (!side->is_bound[at.variable])
            return false;
        has_input = true;
    }
    return has_input && (atom->role == ATOM_TEST || atom->role == ATOM_ASSIGNMENT);
}

static struct side side_from(struct arena *arena, const struct rule *rule, uint32_t first,
                             bool spreads) {
    struct side side = {arena_array(arena, bool, rule->body_count),
                        arena_array(arena, bool, rule->variable_count),
                        arena_array(arena, bool, rule->variable_count)};
    take_atom(&side, rule, first);
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        for (uint32_t i = 0; i < rule->body_count; i++) {
            const struct atom *atom = &rule->body[i];
            if (!side.atoms[i] &&
                (atom_matches(atom) ? spreads && shares_variable(atom, side.is_matched)
                                    : can_evaluate(&side, atom))) {
                take_atom(&side, rule, i);
                has_grown = true;
            }
        }
    }
    return side;
}

static bool is_recursive(const struct tabulation *pass, const struct rule *rule,
                         const struct atom *atom) {
    return atom->predicate < pass->first_table && rule->head->predicate < pass->first_table &&
           pass->components[atom->predicate] == pass->components[rule->head->predicate];
}

/* A side that no variable ties to the rest is best computed by itself anyway. A single atom loses
 * what the others select, so it is taken only if the rest cannot be looked up by the result, or
 * keeps growing. */
static bool needs_table(const struct tabulation *pass, const struct rule *rule,
                        const struct side *side, const struct atom *single) {
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        const struct atom *atom = &rule->body[at.atom];
        if (side->atoms[at.atom] || !side->is_bound[at.variable] || side->is_matched[at.variable])
            continue;
        if (atom->role == ATOM_ASSIGNMENT && at.column + 1 == atom->arity)
            return true;
        if (atom_matches(atom) &&
            (!single || atom->predicate >= pass->first_table ||
             (is_recursive(pass, rule, atom) && !is_recursive(pass, rule, single))))
            return true;
    }
    return false;
}

/* Gives the rule's head a predicate: that of a recent table with the same rule, or a new one. */
static predicate_id add_table(struct tabulation *pass, struct rule rule, struct atom head) {
    const rule_list *rules = &pass->result.rules;
    for (size_t i = rules->count; i-- > 0 && rules->count - i <= RECENT_RULES;) {
        head.predicate = rules->items[i].head->predicate;
        if (head.predicate >= pass->first_table &&
            rules_are_alike(pass->scratch, rules->items[i],
                            rule_with_head(pass->scratch, rule, head)))
            return head.predicate;
    }
    head.predicate = signature_add_helper(pass->result.signature, "results", head.arity);
    vector_push(pass->arena, &pass->result.rules, rule_with_head(pass->arena, rule, head));
    return head.predicate;
}

static struct rule move_to_table(struct tabulation *pass, struct rule rule,
                                 const struct side *side) {
    struct arena *arena = pass->arena;
    struct rule rest = rule_without_atoms(arena, rule, side->atoms);
    uint32_t *unlisted = count_in_rule(pass->scratch, &rest);
    atom_list body = {0};
    for (uint32_t i = 0; i < rule.body_count; i++)
        if (side->atoms[i])
            vector_push(arena, &body, rule.body[i]);
    struct atom table = atom_of_listed(arena, &body, unlisted);
    table.predicate = add_table(pass, rule_with_body(rule, &body), table);
    return rule_with_first_atom(arena, rest, table);
}

/* Each table takes at least one assignment out of the rule. */
static struct rule tabulate(struct tabulation *pass, struct rule rule) {
    if (rule.body_count > LONGEST_BODY || !rule_has_role(&rule, ATOM_ASSIGNMENT))
        return rule;
    for (int spreads = 1; spreads >= 0; spreads--) {
        for (uint32_t i = 0; i < rule.body_count; i++) {
            if (!atom_matches(&rule.body[i]))
                continue;
            arena_reset(pass->scratch);
            struct side side = side_from(pass->scratch, &rule, i, spreads);
            if (needs_table(pass, &rule, &side, spreads ? NULL : &rule.body[i]))
                return tabulate(pass, move_to_table(pass, rule, &side));
        }
    }
    return rule;
}

struct program tabulate_results(struct arena *arena, const struct program *program) {
    struct graph dependencies = predicate_dependencies(arena, program);
    struct tabulation pass = {arena,
                              arena_child(arena),
                              {.signature = program->signature},
                              dependencies.node_count,
                              graph_components(arena, &dependencies)};
    for (size_t i = 0; i < program->rules.count; i++) {
        struct rule rule = tabulate(&pass, program->rules.items[i]);
        vector_push(arena, &pass.result.rules, rule);
    }
    arena_release(pass.scratch);
    return pass.result;
}

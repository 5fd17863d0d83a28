#include "engine/chase/conditions/helpers.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

enum { MOST_NODES = 64 };

struct inlining {
    struct arena *arena, *scratch;
    struct signature *signature;
};

static const struct formula *formula_in(const struct inlining *pass, const struct atom *atom) {
    return signature_predicate(pass->signature, atom->predicate)->formula;
}

static bool has_term(const struct term *terms, uint32_t count, const struct term *term) {
    for (uint32_t i = 0; i < count; i++)
        if (term_equal(&terms[i], term))
            return true;
    return false;
}

static bool has_variables_of(const struct atom *atom, const struct term *terms, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (terms[i].kind == TERM_VARIABLE && !has_term(atom->terms, atom->arity, &terms[i]))
            return false;
    return true;
}

static const struct term *result_of(const struct atom *assignment) {
    return &assignment->terms[assignment->arity - 1];
}

/* Whether it is arithmetic, and all that gives its variable a value. */
static bool defines_result(const struct inlining *pass, const struct rule *rule,
                           const struct atom *assignment) {
    if (assignment->role != ATOM_ASSIGNMENT || result_of(assignment)->kind != TERM_VARIABLE ||
        !formula_is_arithmetic(formula_in(pass, assignment)))
        return false;
    uint32_t sources = 0;
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        const struct atom *atom = &rule->body[at.atom];
        sources +=
            at.variable == result_of(assignment)->id &&
            (!atom_is_condition(atom) || (atom_computes(atom) && at.column + 1 == atom->arity));
    }
    return sources == 1;
}

/* What one atom decides is computed once for its row, and a test with more inputs may run for many
 * partners of that row. */
static bool runs_less_often(const struct rule *rule, const struct atom *assignment,
                            const struct atom *test) {
    if (has_variables_of(assignment, test->terms, test->arity))
        return false;
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++)
        if (atom_matches(atom) && has_variables_of(atom, assignment->terms, assignment->arity - 1))
            return true;
    return false;
}

/* The atom's formula, with that of `assignment`, which may be NULL, in place of its result. */
static struct expression expand(const struct inlining *pass, const struct formula *formula,
                                const struct atom *atom, const struct atom *assignment,
                                size_t *nodes) {
    ++*nodes;
    if (!formula->operation) {
        const struct term *term = &atom->terms[formula->input];
        return assignment && term_equal(term, result_of(assignment)) && *nodes <= MOST_NODES
                   ? expand(pass, formula_in(pass, assignment), assignment, NULL, nodes)
                   : (struct expression){.term = *term};
    }
    struct expression *arguments =
        arena_array(pass->scratch, struct expression, formula->argument_count);
    for (uint32_t i = 0; i < formula->argument_count; i++)
        arguments[i] = expand(pass, &formula->arguments[i], atom, assignment, nodes);
    return (struct expression){formula->operation, .argument_count = formula->argument_count,
                               arguments};
}

/* Returns whether any test has changed. Those come last, so that a guard such as ?y != 0 still
 * spares the formula its warning. */
static bool inline_into_tests(const struct inlining *pass, struct rule *rule,
                              const struct atom *assignment) {
    atom_list others = {0}, tests = {0};
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        size_t nodes = 0;
        struct expression whole = {0};
        if (atom->role == ATOM_TEST && has_term(atom->terms, atom->arity, result_of(assignment)) &&
            !runs_less_often(rule, assignment, atom))
            whole = expand(pass, formula_in(pass, atom), atom, assignment, &nodes);
        if (nodes && nodes <= MOST_NODES) {
            struct atom test = atom_renamed(*atom, condition_test(pass->signature, &whole));
            vector_push(pass->scratch, &tests, test);
        } else if (atom != assignment) {
            vector_push(pass->scratch, &others, *atom);
        }
    }
    if (tests.count == 0)
        return false;
    atom_list body = {0};
    atoms_append(pass->arena, &body, others.items, others.count);
    atoms_append(pass->arena, &body, tests.items, tests.count);
    *rule = rule_with_body(*rule, &body);
    /* The tests drop all that the assignment would, so only its result may be needed. */
    if (count_in_rule(pass->scratch, rule)[result_of(assignment)->id])
        vector_push(pass->arena, &body, *assignment);
    *rule = rule_with_body(*rule, &body);
    return true;
}

static struct rule inline_rule(const struct inlining *pass, struct rule rule) {
    for (uint32_t i = 0; rule.body_count <= LONGEST_BODY && i < rule.body_count;) {
        const struct atom *assignment = &rule.body[i++];
        if (defines_result(pass, &rule, assignment) && inline_into_tests(pass, &rule, assignment))
            i = 0;
    }
    return rule;
}

struct program inline_results(struct arena *arena, const struct program *program) {
    struct inlining pass = {arena, arena_child(arena), program->signature};
    struct program result = program_like(arena, program);
    for (size_t i = 0; i < program->rules.count; i++) {
        struct rule rule = inline_rule(&pass, program->rules.items[i]);
        vector_push(arena, &result.rules, rule);
        arena_reset(pass.scratch);
    }
    arena_release(pass.scratch);
    return result;
}

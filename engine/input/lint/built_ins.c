#include "engine/input/lint/built_ins.h"

static bool is_among(const char *name, const char *const *names) {
    while (*names && strcmp(*names, name) != 0)
        names++;
    return *names;
}

bool operation_is_arithmetic(const struct operation *operation) {
    static const char *const NAMES[] = {"+",    "-",   "*",     "/",     "div",  "mod", "pow",
                                        "sqrt", "abs", "round", "floor", "ceil", NULL};
    return is_among(operation->name, NAMES);
}

bool formula_gives_number(const struct formula *formula) {
    static const char *const MEASURES[] = {"length", "levenshtein", "jaro_winkler", NULL};
    return formula->operation && (operation_is_arithmetic(formula->operation) ||
                                  is_among(formula->operation->name, MEASURES));
}

bool atom_gives_number(const struct signature *signature, const struct atom *atom) {
    const struct predicate *helper = signature_predicate(signature, atom->predicate);
    if (atom->role == ATOM_AGGREGATE)
        return !aggregate_is_extreme(helper->aggregate);
    return atom->role == ATOM_ASSIGNMENT && formula_gives_number(helper->formula);
}

bool flag_results(const struct value_flow *flow, bool only_numbers, bool *nodes) {
    bool has_any = false;
    for (size_t i = 0; i < flow->rules.count; i++) {
        struct flowing_rule flowing = flow->rules.items[i];
        for (uint32_t at = 0; at < flowing.rule->body_count; at++) {
            const struct atom *atom = &flowing.rule->body[at];
            if (atom_computes(atom) && atom->terms[atom->arity - 1].kind == TERM_VARIABLE &&
                (!only_numbers || atom_gives_number(flow->signature, atom)))
                has_any = nodes[flowing.first_variable + atom->terms[atom->arity - 1].id] = true;
        }
    }
    return has_any;
}

#include "transforms/analysis/strata/null_doubts.h"

#include "transforms/program/conditions.h"
#include "transforms/syntax/diagnostic.h"

/* By variable. One column without nulls, or one built-in, rules them out. */
static const bool *find_null_variables(struct arena *arena, const struct sources *sources,
                                       struct flowing_rule flowing, const bool *has_nulls) {
    const struct rule *rule = flowing.rule;
    bool *may_be_null =
        arena_copy(arena, has_nulls + flowing.first_variable, rule->variable_count, sizeof(bool));
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        const struct atom *atom = &rule->body[at.atom];
        if (atom->role == ATOM_TEST || atom->role == ATOM_ASSIGNMENT ||
            (atom_matches(atom) &&
             !has_nulls[value_flow_column(&sources->flow, atom->predicate, at.column)]))
            may_be_null[at.variable] = false;
    }
    return may_be_null;
}

static const char *find_doubt(struct arena *arena, const struct sources *sources,
                              struct flowing_rule flowing, const bool *has_nulls) {
    const struct rule *rule = flowing.rule;
    const bool *may_be_null = find_null_variables(arena, sources, flowing, has_nulls);
    const bool *is_local = binding_order_of(arena, rule, true).is_local;
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        for (uint32_t i = 0; condition_is_defeasible(atom) && i < atom->arity; i++) {
            bool is_variable = atom->terms[i].kind == TERM_VARIABLE;
            if (is_variable && is_local[atom->terms[i].id])
                continue;
            if ((is_variable && may_be_null[atom->terms[i].id]) ||
                (atom->role == ATOM_NEGATED &&
                 has_nulls[value_flow_column(&sources->flow, atom->predicate, i)]))
                return atom->role == ATOM_NEGATED     ? "negation"
                       : atom->role == ATOM_DIFFERENT ? "inequality"
                                                      : "aggregate";
        }
    }
    return NULL;
}

void warn_of_deciding_nulls(struct arena *arena, const struct program *program,
                            const struct stored_values *data) {
    struct arena *scratch = arena_child(arena);
    struct sources sources = sources_create(scratch, program, data);
    const bool *has_nulls = sources_spread(scratch, &sources, sources.is_null);
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        const char *doubt =
            rule_has_conditions(rule) && rule->place.source
                ? find_doubt(scratch, &sources, sources.flow.rules.items[i], has_nulls)
                : NULL;
        if (doubt)
            job_say(arena->job, QUARRY_WARNING,
                    "%s: warning: a null can decide this %s: a value that is missing or invented "
                    "counts as different from all that it is not merged with",
                    place_text(scratch, rule->place), doubt);
    }
    arena_release(scratch);
}

void mark_null_readers(struct arena *arena, struct program *program,
                       const struct stored_values *data) {
    struct arena *scratch = arena_child(arena);
    struct sources sources = sources_create(scratch, program, data);
    const bool *has_nulls = sources_spread(scratch, &sources, sources.is_invented);
    for (size_t i = 0; i < program->rules.count; i++) {
        struct rule *rule = &program->rules.items[i];
        if (!rule_has_conditions(rule) ||
            !find_doubt(scratch, &sources, sources.flow.rules.items[i], has_nulls))
            continue;
        struct atom *body = arena_copy(arena, rule->body, rule->body_count, sizeof *body);
        for (uint32_t at = 0; at < rule->body_count; at++)
            body[at].tells_nulls_apart = condition_is_defeasible(&body[at]);
        rule->body = body;
    }
    arena_release(scratch);
}

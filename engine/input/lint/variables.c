#include "engine/input/lint/variables.h"

#include <strings.h>

#include "engine/input/lint/misspelling.h"
#include "engine/input/lint/stored_flow.h"
#include "transforms/program/conditions.h"
#include "transforms/syntax/diagnostic.h"

struct review {
    struct arena *arena, *scratch;
    const struct signature *signature;
    size_t locals, sums; /* the warnings of each kind */

    const struct rule *rule;
    struct binding_order order;
};

/* NULL unless the user gave it a name that does not say "unused". */
static const char *name_of(const struct rule *rule, uint32_t variable) {
    const char *name = rule->variable_names[variable];
    return name && *name != '_' ? name : NULL;
}

/* A variable with a value that the atom lacks, and whose name is nearly this one. Or NULL. */
static const char *find_alike(const struct review *review, const uint32_t *in_atom,
                              const char *name) {
    for (uint32_t other = 0; other < review->rule->variable_count; other++) {
        const char *candidate = name_of(review->rule, other);
        if (candidate && review->order.is_bound[other] && !in_atom[other] &&
            spelling_distance(name, candidate) != SPELLING_UNRELATED)
            return candidate;
    }
    return NULL;
}

static void check_negation(struct review *review, const struct atom *atom) {
    const struct rule *rule = review->rule;
    const uint32_t *in_atom = count_occurrences(review->scratch, rule, atom, 1);
    const char *local = NULL, *alike = NULL;
    bool joins = false, could_join = false;
    for (uint32_t variable = 0; variable < rule->variable_count; variable++) {
        const char *name = name_of(rule, variable);
        bool is_local = review->order.is_local[variable];
        joins |= in_atom[variable] && !is_local;
        could_join |= review->order.is_bound[variable] && !is_local;
        /* One that the atom repeats needs its name. */
        if (in_atom[variable] == 1 && is_local && name && !alike) {
            alike = find_alike(review, in_atom, name);
            local = alike || !local ? name : local;
        }
    }
    if (!local || (!alike && (joins || !could_join)) || review->locals++ >= WARNINGS_OF_A_KIND)
        return;
    job_say(
        review->arena->job, QUARRY_WARNING,
        "%s: warning: ?%.200s occurs only under `not %.200s`, where it means \"for no value\"%s",
        place_text(review->scratch, rule->place), local,
        signature_predicate(review->signature, atom->predicate)->name,
        alike ? arena_format(review->scratch, "; did you mean ?%.200s?", alike)
              : ", so the negation is the same for all matches; if that is meant, write ?");
}

/* The other languages' own engines count in this way too. */
static bool is_native(const struct source *source) {
    const char *suffix = strrchr(source->name, '.');
    return !suffix || (strcasecmp(suffix, ".rls") != 0 && strcasecmp(suffix, ".dl") != 0);
}

static void check_sum(struct review *review, const struct atom *atom) {
    const struct rule *rule = review->rule;
    const struct predicate *helper = signature_predicate(review->signature, atom->predicate);
    if ((helper->aggregate != AGGREGATE_SUM && helper->aggregate != AGGREGATE_AVG) ||
        atom->arity != helper->group_count + 2 || !is_native(rule->place.source))
        return;
    const uint32_t *in_atom = count_occurrences(review->scratch, rule, atom, 1);
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        if (in_atom[at.variable] || !atom_matches(&rule->body[at.atom]))
            continue;
        const char *name = aggregate_name(helper->aggregate),
                   *other = rule->variable_names[at.variable];
        if (review->sums++ < WARNINGS_OF_A_KIND)
            job_say(review->arena->job, QUARRY_WARNING,
                    "%s: warning: %s takes each distinct value once, however many matches have it; "
                    "to take it once for each, add the variables that tell them apart, as in "
                    "%s(..., ?%.200s)",
                    place_text(review->scratch, rule->place), name, name, other ? other : "id");
        return;
    }
}

static void check_rules(struct review *review, const rule_list *rules) {
    for (size_t i = 0; i < rules->count; i++) {
        const struct rule *rule = review->rule = &rules->items[i];
        if (!rule_has_conditions(rule) || !rule->variable_names ||
            source_is_built_in(rule->place.source))
            continue;
        review->order = binding_order_of(review->scratch, rule, true);
        for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
            job_check(review->arena->job);
            if (atom->role == ATOM_NEGATED)
                check_negation(review, atom);
            else if (atom->role == ATOM_AGGREGATE)
                check_sum(review, atom);
        }
        arena_reset(review->scratch);
    }
}

void warn_of_variables(struct arena *arena, const struct document *document,
                       const struct signature *signature, const query_list *queries) {
    struct review review = {.arena = arena, .scratch = arena_child(arena), .signature = signature};
    for (size_t i = 0; i < queries->count; i++)
        check_rules(&review, &queries->items[i].rules);
    check_rules(&review, &document->rules);
    check_rules(&review, &document->constraints);
    summarise_warnings(arena->job, review.locals, "variables that occur only under `not`");
    summarise_warnings(arena->job, review.sums, "sums and averages of distinct values");
    arena_release(review.scratch);
}

#include "engine/input/lint/lint.h"

#include <string.h>

#include "base/ascii.h"
#include "engine/input/lint/constants.h"
#include "engine/input/lint/misspelling.h"
#include "engine/input/lint/operands.h"
#include "engine/input/lint/spellings.h"
#include "engine/input/lint/stored_flow.h"
#include "engine/input/lint/variables.h"
#include "engine/input/snapshots.h"
#include "transforms/syntax/diagnostic.h"

/* Comparing names is quadratic, so only this many are searched for a likeness. */
enum { GUESSES_OF_A_KIND = 50 };

struct linter {
    struct arena *arena;
    const struct knowledge *knowledge;
    const struct signature *signature;
    const query_list *queries;
    VECTOR(struct lint_source) sources;

    bool *has_data; /* by predicate */
    struct usage usage;
    bool *suggested; /* by source: a warning has named it already */
};

static predicate_id find_predicate(const struct linter *linter, const char *name) {
    return signature_find_predicate(linter->signature, slice_of(name));
}

static void survey_data(struct linter *linter) {
    const struct document *document = linter->knowledge->document;
    for (size_t i = 0; i < document->facts.count; i++)
        linter->has_data[document->facts.items[i].predicate] = true;
    for (size_t i = 0; i < linter->sources.count; i++) {
        predicate_id predicate = find_predicate(linter, linter->sources.items[i].relation);
        if (predicate != NO_ID)
            linter->has_data[predicate] = true;
    }
}

/* A query that reads `triple` is also given the classes and properties, without any rule. */
static void survey_graph(struct linter *linter) {
    predicate_id triple = find_predicate(linter, TRIPLE_RELATION);
    const struct signature *signature = linter->knowledge->document->signature;
    if (triple == NO_ID || triple < signature->predicate_count)
        return;
    for (predicate_id id = PREDICATE_GOAL + 1; id < signature->predicate_count; id++)
        linter->has_data[triple] |=
            name_is_of_graph(signature_predicate(signature, id)->name) && linter->has_data[id];
}

static bool is_filled(const struct linter *linter, predicate_id predicate) {
    return linter->has_data[predicate] || linter->usage.derived[predicate];
}

struct guess {
    const char *name; /* NULL if nothing is alike */
    uint32_t distance;
};

static bool improve(struct guess *guess, const char *written, const char *candidate) {
    uint32_t distance = spelling_distance(written, candidate);
    if (distance >= guess->distance)
        return false;
    *guess = (struct guess){candidate, distance};
    return true;
}

/* The end of a warning about an empty predicate; "" if nothing is alike. */
static const char *advise_on_predicate(struct linter *linter, const struct predicate *empty) {
    for (size_t i = 0; i < linter->queries->count; i++)
        if (strcmp(linter->queries->items[i].name, empty->name) == 0)
            return "; a query of that name cannot be read, so define it as a rule";
    struct guess guess = {NULL, SPELLING_UNRELATED};
    size_t source = SIZE_MAX;
    for (size_t i = 0; i < linter->sources.count; i++)
        if (find_predicate(linter, linter->sources.items[i].relation) == NO_ID &&
            improve(&guess, empty->name, linter->sources.items[i].relation))
            source = i;
    for (predicate_id id = PREDICATE_GOAL + 1; id < linter->signature->predicate_count; id++) {
        const struct predicate *other = signature_predicate(linter->signature, id);
        /* What a schema declares is no misspelling, though its file's name may be. */
        if (is_filled(linter, id) && other->arity == empty->arity && !empty->column_names &&
            improve(&guess, empty->name, other->name))
            source = SIZE_MAX;
    }
    if (!guess.name)
        return "";
    if (source == SIZE_MAX || !linter->sources.items[source].path)
        return arena_format(linter->arena, "; did you mean %s?", guess.name);
    linter->suggested[source] = true;
    return arena_format(linter->arena, "; did you mean %s, of %s?", guess.name,
                        linter->sources.items[source].path);
}

static void warn_of_empty_predicates(struct linter *linter) {
    size_t count = 0;
    size_t guesses = 0;
    for (predicate_id id = PREDICATE_GOAL + 1; id < linter->signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(linter->signature, id);
        if (is_filled(linter, id) || !linter->usage.users[id] || predicate->helper)
            continue;
        /* Ontologies declare many classes that a given data set has no member of. */
        bool matters =
            (predicate->column_names ? linter->usage.blocking : linter->usage.wanted)[id];
        bool may_guess = guesses++ < GUESSES_OF_A_KIND || (matters && count < WARNINGS_OF_A_KIND);
        const char *advice = may_guess ? advise_on_predicate(linter, predicate) : "";
        if ((!matters && !*advice) || count++ >= WARNINGS_OF_A_KIND)
            continue;
        struct place place =
            predicate->column_names ? linter->usage.users[id]->place : predicate->place;
        job_say(linter->arena->job, QUARRY_WARNING, "%s: warning: %s has no data and no rule%s%s",
                place_text(linter->arena, place), predicate->name,
                linter->usage.is_negated[id] ? ", so its negation always holds" : "", advice);
    }
    summarise_warnings(linter->arena->job, count, "predicates with no data and no rule");
}

static bool has_file(const struct linter *linter, const char *relation) {
    for (size_t i = 0; i < linter->sources.count; i++)
        if (linter->sources.items[i].path &&
            strcmp(linter->sources.items[i].relation, relation) == 0)
            return true;
    return false;
}

/* A file fills the first arity of a DLGP name, and is not even read if only another is needed. */
static void warn_of_other_arities(const struct linter *linter) {
    size_t count = 0;
    for (predicate_id id = PREDICATE_GOAL + 1; id < linter->signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(linter->signature, id);
        const char *slash = strrchr(predicate->name, '/');
        if (!slash || !linter->usage.wanted[id] || !ascii_is_digit(slash[1]))
            continue;
        const char *name =
            arena_format(linter->arena, "%.*s", (int)(slash - predicate->name), predicate->name);
        predicate_id first = find_predicate(linter, name);
        if (first == NO_ID || !signature_predicate(linter->signature, first)->is_dlgp ||
            !has_file(linter, name) || has_file(linter, predicate->name) ||
            count++ >= WARNINGS_OF_A_KIND)
            continue;
        job_say(linter->arena->job, QUARRY_WARNING,
                "%s: warning: the data of %s goes to its first arity, %u; rows of %u values "
                "belong in a file %s%%2F%u.csv",
                place_text(linter->arena, predicate->place), name,
                signature_predicate(linter->signature, first)->arity, predicate->arity, name,
                predicate->arity);
    }
    summarise_warnings(linter->arena->job, count,
                       "predicates that share their name with a data file's");
}

static const char *advise_on_file(const struct linter *linter, const char *relation) {
    struct guess guess = {NULL, SPELLING_UNRELATED};
    for (predicate_id id = PREDICATE_GOAL + 1; id < linter->signature->predicate_count; id++)
        if (!signature_predicate(linter->signature, id)->helper)
            improve(&guess, relation, signature_predicate(linter->signature, id)->name);
    if (!guess.name)
        return "";
    return arena_format(linter->arena, "; did you mean %s%s?", guess.name,
                        guess.distance ? "" : ", which differs only in case");
}

static void warn_of_unmentioned_files(const struct linter *linter) {
    size_t count = 0;
    for (size_t i = 0; i < linter->sources.count; i++) {
        const struct lint_source *source = &linter->sources.items[i];
        if (!source->path || linter->suggested[i] ||
            find_predicate(linter, source->relation) != NO_ID)
            continue;
        if (count++ < WARNINGS_OF_A_KIND)
            job_say(linter->arena->job, QUARRY_WARNING,
                    "%s: warning: no rule, query or schema mentions %s%s", source->path,
                    source->relation, advise_on_file(linter, source->relation));
    }
    summarise_warnings(linter->arena->job, count, "data files that nothing mentions");
}

void lint(struct arena *arena, const struct knowledge *knowledge, const struct signature *signature,
          const query_list *queries, const struct lint_source *sources, size_t source_count) {
    struct arena *scratch = arena_child(arena);
    struct linter linter = {.arena = scratch,
                            .knowledge = knowledge,
                            .signature = signature,
                            .queries = queries,
                            .has_data = arena_array(scratch, bool, signature->predicate_count)};
    const struct interner *passed_over = &knowledge->database->passed_over;
    for (size_t i = 0; i < source_count; i++)
        vector_push(scratch, &linter.sources, sources[i]);
    for (size_t i = 0; i < passed_over->keys.count; i++)
        vector_push(scratch, &linter.sources,
                    (struct lint_source){passed_over->keys.items[i].bytes, NULL});
    linter.suggested = arena_array(scratch, bool, linter.sources.count);
    survey_data(&linter);
    survey_graph(&linter);
    linter.usage = usage_of(scratch, knowledge->document, signature, queries, linter.has_data);
    warn_of_empty_predicates(&linter);
    warn_of_other_arities(&linter);
    warn_of_unmentioned_files(&linter);
    warn_of_constants(scratch, knowledge, signature, queries, &linter.usage);
    warn_of_variables(scratch, knowledge->document, signature, queries);
    warn_of_operands(scratch, knowledge, signature, queries, &linter.usage);
    warn_of_spellings(scratch, knowledge, signature, queries, linter.usage.has_built_ins);
    warn_of_missing_schema(scratch, knowledge->database, signature);
    job_check(arena->job);
    arena_release(scratch);
}

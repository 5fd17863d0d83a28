#include "engine/input/lint/constants.h"

#include "base/ascii.h"
#include "engine/input/lint/misspelling.h"
#include "engine/input/lint/stored_flow.h"
#include "storage/dictionary/dictionary.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/printer.h"

struct check {
    struct arena *arena;
    const struct knowledge *knowledge;
    const struct signature *signature;
    bool *is_derived, *is_checked; /* by constant */
    const char *kind;              /* of the statements at hand */
    size_t count;                  /* of their unknown constants */
    size_t underscores;
};

/* A class or property of the rules is a value of `triple` too, and a class brings rdf:type. */
static bool names_predicate(const struct check *check, struct slice value) {
    if (!value_is_marked(value))
        return false;
    struct slice iri = {value.bytes + 1, value.length - 1};
    return slices_equal(iri, slice_of("<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>")) ||
           signature_find_predicate(check->knowledge->document->signature, iri) != NO_ID;
}

static bool is_known_value(const void *context, struct slice value) {
    const struct check *check = context;
    if (names_predicate(check, value))
        return true;
    constant_id constant = signature_find_constant(check->signature, value);
    return (constant != NO_ID && check->is_derived[constant]) ||
           dictionary_find(database_dictionary(check->knowledge->database), check->arena->job,
                           value) != TERM_NONE;
}

/* A head that only repeats a constant of its body, as in p(X) -> q(X), brings it into no fact. */
static void flag_derived(struct check *check, const struct rule *rule, uint32_t *readers,
                         uint32_t number) {
    for (uint32_t i = 0; i < rule->body_count + rule->head_count; i++) {
        bool is_body = i < rule->body_count;
        const struct atom *atom = is_body ? &rule->body[i] : &rule->head[i - rule->body_count];
        for (const struct term *term = atom->terms; term < atom->terms + atom->arity; term++) {
            if (term->kind == TERM_CONSTANT && is_body)
                readers[term->id] = number;
            else if (term->kind == TERM_CONSTANT && readers[term->id] != number)
                check->is_derived[term->id] = true;
        }
    }
}

/* Of two spellings that stand for one constant, one is enough, and only the written one is named.
 */
static void pass_over_twins(struct check *check) {
    for (const struct signature *part = check->signature; part; part = part->parent) {
        for (size_t i = 0; i < part->twins.count; i++) {
            struct twins twins = part->twins.items[i];
            check->is_checked[twins.written] |=
                is_known_value(check, signature_constant(part, twins.other));
            check->is_checked[twins.other] = true;
        }
    }
}

static const char *value_text(const struct check *check, struct slice value) {
    struct text text = {0};
    print_value(&(struct printer){.arena = check->arena, .text = &text}, value);
    return text.bytes;
}

static bool has_leading_zero(struct slice value) {
    return value.length > 1 && value.bytes[0] == '0' && ascii_is_digit(value.bytes[1]);
}

/* 01234 and 1234 are one number, but as postcodes they differ. */
static void warn_of_codes(const struct check *check) {
    size_t count = 0;
    for (const struct signature *part = check->signature; part; part = part->parent) {
        for (size_t i = 0; i < part->twins.count; i++) {
            struct twins twins = part->twins.items[i];
            struct slice written = signature_constant(part, twins.written);
            struct slice other = signature_constant(part, twins.other);
            struct slice code = has_leading_zero(written) ? written : other;
            if (!has_leading_zero(code) || !is_known_value(check, written) ||
                !is_known_value(check, other) || count++ >= WARNINGS_OF_A_KIND)
                continue;
            job_say(check->arena->job, QUARRY_WARNING,
                    "%s: warning: %.200s is read as a number, so it also matches %.200s; in DLGP "
                    "and .rls, quotes make it text",
                    place_text(check->arena, twins.place), code.bytes,
                    (code.bytes == written.bytes ? other : written).bytes);
        }
    }
}

static bool looks_like_variable(struct slice value) {
    return (value.bytes[0] == '_' || (value.bytes[0] >= 'A' && value.bytes[0] <= 'Z')) &&
           strspn(value.bytes, "_0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ") ==
               value.length;
}

static const char *advise(const struct check *check, const struct rule *rule, struct slice value) {
    struct arena *arena = check->arena;
    if (slices_equal(value, slice_of("_")))
        return "; _ is a constant here, and a value that does not matter is written ?";
    for (uint32_t i = 0; rule->variable_names && i < rule->variable_count; i++)
        if (rule->variable_names[i] && strcmp(rule->variable_names[i], value.bytes) == 0)
            return arena_format(arena, "; did you mean ?%s?", value.bytes);
    struct slice corrected = spelling_correct(arena, value, is_known_value, check);
    const char *guess =
        corrected.bytes ? arena_format(arena, "; did you mean %s?", value_text(check, corrected))
                        : "";
    if (!looks_like_variable(value) || (corrected.bytes && value.length > 1))
        return guess;
    return arena_format(arena, "; it is a constant, and a variable is written ?%.200s",
                        value.bytes);
}

static void check_underscore(struct check *check, const struct rule *rule) {
    uint32_t uses = 0;
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         rule->variable_names && occurrences_next(&at);)
        uses += rule->variable_names[at.variable] &&
                strcmp(rule->variable_names[at.variable], "_") == 0;
    if (uses > 1 && check->underscores++ < WARNINGS_OF_A_KIND)
        job_say(check->arena->job, QUARRY_WARNING,
                "%s: warning: ?_ is one variable, so its %u places must have one value; a value "
                "that does not matter is written ?",
                place_text(check->arena, rule->place), uses);
}

static void check_rule(struct check *check, const struct rule *rule) {
    check_underscore(check, rule);
    for (const struct atom *atom = rule->body;
         rule->body_count && atom < rule->body + rule->body_count; atom++) {
        for (uint32_t column = 0; column < atom->arity; column++) {
            const struct term *term = &atom->terms[column];
            if (term->kind != TERM_CONSTANT || check->is_checked[term->id])
                continue;
            check->is_checked[term->id] = true;
            struct slice value = signature_constant(check->signature, term->id);
            if (value_is_parameter(value) || is_known_value(check, value) ||
                check->count++ >= WARNINGS_OF_A_KIND)
                continue;
            job_say(check->arena->job, QUARRY_WARNING,
                    "%s: warning: %.200s occurs nowhere in the facts that this %s can read%s",
                    place_text(check->arena, rule->place), value_text(check, value), check->kind,
                    advise(check, rule, value));
        }
    }
}

static void conclude(struct check *check, const char *kinds) {
    if (check->count > WARNINGS_OF_A_KIND)
        job_say(check->arena->job, QUARRY_WARNING,
                "warning: and %zu more constants of %s that occur nowhere",
                check->count - WARNINGS_OF_A_KIND, kinds);
    check->count = 0;
}

void warn_of_constants(struct arena *arena, const struct knowledge *knowledge,
                       const struct signature *signature, const query_list *queries,
                       const struct usage *usage) {
    const struct document *document = knowledge->document;
    struct check check = {arena,
                          knowledge,
                          signature,
                          arena_array(arena, bool, signature->constant_count),
                          arena_array(arena, bool, signature->constant_count),
                          .kind = "query"};
    uint32_t *readers = arena_array(arena, uint32_t, signature->constant_count);
    for (uint32_t i = 0; i < document->rules.count; i++)
        flag_derived(&check, &document->rules.items[i], readers, i + 1);
    pass_over_twins(&check);
    warn_of_codes(&check);
    for (size_t i = 0; i < queries->count; i++)
        for (size_t j = 0; j < queries->items[i].rules.count; j++)
            check_rule(&check, &queries->items[i].rules.items[j]);
    conclude(&check, "queries");
    check.kind = "rule";
    for (size_t i = 0; i < document->rules.count; i++)
        if (usage->wanted_rules[i] && !source_is_built_in(document->rules.items[i].place.source))
            check_rule(&check, &document->rules.items[i]);
    for (size_t i = 0; i < document->constraints.count; i++)
        if (!source_is_built_in(document->constraints.items[i].place.source))
            check_rule(&check, &document->constraints.items[i]);
    conclude(&check, "rules");
}

#include "engine/input/lint/constants.h"

#include "base/ascii.h"
#include "base/rdf_terms.h"
#include "engine/input/lint/built_ins.h"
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
    size_t underscores, operands;

    struct value_flow flow;
    bool *has_results; /* by node: computed values can reach it; NULL if there are none */
};

/* A class or property of the rules is a value of `triple` too, and a class brings rdf:type. */
static bool names_predicate(const struct check *check, struct slice value) {
    if (!value_is_marked(value))
        return false;
    struct slice iri = {value.bytes + 1, value.length - 1};
    return slices_equal(iri, slice_of(RDF_TYPE_IRI)) ||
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
            if (term->kind == TERM_CONSTANT && is_body && !atom_is_condition(atom))
                readers[term->id] = number;
            else if (term->kind == TERM_CONSTANT && !is_body && readers[term->id] != number)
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

/* The variable of that name, or NO_ID. */
static uint32_t variable_named(const struct rule *rule, struct slice value) {
    for (uint32_t i = 0; rule->variable_names && i < rule->variable_count; i++)
        if (rule->variable_names[i] && strcmp(rule->variable_names[i], value.bytes) == 0)
            return i;
    return NO_ID;
}

static const char *advise(const struct check *check, const struct rule *rule, struct slice value) {
    struct arena *arena = check->arena;
    if (slices_equal(value, slice_of("_")))
        return "; _ is a constant here, and a value that does not matter is written ?";
    if (variable_named(rule, value) != NO_ID)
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

/* Whether a computed value, which no fact shows yet, can be what the constant is compared with. */
static bool meets_results(const struct check *check, const struct rule *rule,
                          const struct atom *atom, uint32_t column) {
    if (!check->has_results || atom_is_equality(atom))
        return check->has_results;
    if (atom->role != ATOM_DIFFERENT)
        return check->has_results[value_flow_column(&check->flow, atom->predicate, column)];
    struct term other = atom->terms[1 - column];
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        const struct atom *source = &rule->body[at.atom];
        if (other.kind == TERM_VARIABLE && at.variable == other.id &&
            (atom_matches(source) ? meets_results(check, rule, source, at.column)
                                  : atom_computes(source) && at.column + 1 == source->arity))
            return true;
    }
    return false;
}

/* A formula's constants need occur nowhere, but one may have lost its question mark. */
static void check_operand(struct check *check, const struct rule *rule, struct slice value) {
    uint32_t variable = value.length > 1 ? variable_named(rule, value) : NO_ID;
    if (variable != NO_ID && count_in_rule(check->arena, rule)[variable] == 1 &&
        check->operands++ < WARNINGS_OF_A_KIND)
        job_say(check->arena->job, QUARRY_WARNING,
                "%s: warning: %.200s is a constant here; did you mean ?%.200s?",
                place_text(check->arena, rule->place), value.bytes, value.bytes);
}

static void check_constant(struct check *check, const struct rule *rule, const struct atom *atom,
                           uint32_t column) {
    constant_id constant = atom->terms[column].id;
    struct slice value = signature_constant(check->signature, constant);
    bool differs = atom->role == ATOM_DIFFERENT;
    if (atom_is_built_in(atom) && !differs) {
        check_operand(check, rule, value);
        return;
    }
    if (check->is_checked[constant] || meets_results(check, rule, atom, column))
        return;
    bool is_known = value_is_parameter(value) || is_known_value(check, value);
    /* To rule out a value that happens to be absent is only careful. */
    if (!is_known && differs &&
        (check->count >= WARNINGS_OF_A_KIND || !strstr(advise(check, rule, value), "did you mean")))
        return;
    check->is_checked[constant] = true;
    if (!is_known && check->count++ < WARNINGS_OF_A_KIND)
        job_say(check->arena->job, QUARRY_WARNING,
                "%s: warning: %.200s occurs nowhere in the facts that this %s can read%s",
                place_text(check->arena, rule->place), value_text(check, value), check->kind,
                advise(check, rule, value));
}

static void check_rule(struct check *check, const struct rule *rule) {
    check_underscore(check, rule);
    for (uint32_t i = 0; i < rule->body_count; i++)
        for (uint32_t column = 0; column < rule->body[i].arity; column++)
            if (rule->body[i].terms[column].kind == TERM_CONSTANT)
                check_constant(check, rule, &rule->body[i], column);
}

static void trace_results(struct check *check, const query_list *queries) {
    check->flow = stored_flow_create(check->arena, check->knowledge->document, check->signature,
                                     queries, false);
    bool *nodes = arena_array(check->arena, bool, check->flow.node_count);
    if (!flag_results(&check->flow, false, nodes))
        return;
    struct graph forwards = value_flow_forwards(&check->flow);
    graph_mark_reachable(check->arena, &forwards, nodes);
    check->has_results = nodes;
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
    if (usage->has_built_ins)
        trace_results(&check, queries);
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

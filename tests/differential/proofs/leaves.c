/* Checks conditions against the reference's model, and with its built-ins. */
#include <stdlib.h>
#include <string.h>

#include "tests/differential/proofs/steps.h"
#include "tests/differential/stratified/inquiry.h"

enum { SEARCH_STEPS = 1000000 };

/* The model's class of a term, or INVALID. */
static int class_of(const struct checker *checker, int term) {
    const struct oracle *oracle = checker->oracle;
    if (term == INVALID)
        return INVALID;
    int value = null_of(checker, term) ? checker->counterparts[term] : INVALID;
    for (int known = 0; checker->spellings[term] && known < oracle->value_count; known++)
        if (!oracle->values[known].is_invented &&
            strcmp(oracle->values[known].spelling.text, checker->spellings[term]) == 0)
            value = known;
    return value == INVALID ? INVALID : oracle->model.classes[value];
}

static int class_at(struct checker *checker, const json_t *step, size_t column) {
    return class_of(checker,
                    term_of(checker, json_array_get(json_object_get(step, "terms"), column)));
}

bool find_counterpart(struct checker *checker, int null, const struct statement *statement,
                      int variable, const struct bindings *bindings) {
    const struct oracle *oracle = checker->oracle;
    for (int value = 0; value < oracle->value_count; value++) {
        const struct known_value *known = &oracle->values[value];
        bool is_same = known->is_invented && known->statement == statement - checker->statements &&
                       known->variable == variable;
        for (int i = 0; is_same && i < MOST_BOUND; i++)
            is_same = known->frontier[i] == NO_VALUE || oracle->model.classes[known->frontier[i]] ==
                                                            class_of(checker, bindings->terms[i]);
        if (is_same) {
            checker->counterparts[null] = value;
            return true;
        }
    }
    return false;
}

static bool is_absent(struct checker *checker, const json_t *step) {
    const struct world *model = &checker->oracle->model;
    const json_t *terms = json_object_get(step, "terms");
    int predicate =
        number_in(json_string_value(json_object_get(step, "predicate")), 'p', PREDICATE_COUNT);
    for (int row = 0; predicate != INVALID && row < model->counts[predicate]; row++) {
        const struct literal *fact = &model->rows[predicate][row];
        bool may_match = true;
        for (int i = 0; i < fact->arity; i++) {
            json_int_t any = integer_at(json_array_get(terms, i), "any");
            int class = any > 0 && any <= fact->arity ? model->classes[fact->terms[any - 1]]
                                                      : class_at(checker, step, i);
            may_match &= class == INVALID || class == model->classes[fact->terms[i]];
        }
        if (may_match)
            return false;
    }
    return predicate != INVALID;
}

static bool read_spelling(const json_t *term, struct spelling *spelling) {
    const char *text = json_string_value(term);
    return text &&
           snprintf(spelling->text, sizeof spelling->text, "%s", text) < (int)sizeof spelling->text;
}

static bool evaluate(const json_t *formula, struct spelling *result) {
    if (json_is_string(formula))
        return read_spelling(formula, result);
    enum callee callee = 0;
    while (callee < CALL_COUNT && !has_text(formula, "operation", CALLEES[callee]))
        callee++;
    const json_t *given = json_object_get(formula, "arguments");
    struct spelling arguments[MOST_ARGUMENTS] = {0};
    bool is_defined = callee < CALL_COUNT && json_array_size(given) <= MOST_ARGUMENTS;
    for (size_t i = 0; is_defined && i < json_array_size(given); i++)
        is_defined = evaluate(json_array_get(given, i), &arguments[i]);
    return is_defined && built_in_apply(callee, arguments, result) == DEFINED;
}

bool leaf_holds(struct checker *checker, const json_t *step) {
    struct spelling result;
    if (has_text(step, "kind", "absent"))
        return is_absent(checker, step);
    if (has_text(step, "kind", "different")) {
        int left = class_at(checker, step, 0), right = class_at(checker, step, 1);
        return left != INVALID && right != INVALID && left != right;
    }
    if (!evaluate(json_object_get(step, "formula"), &result))
        return false;
    return has_text(step, "kind", "test")
               ? strcmp(result.text, "true") == 0
               : has_text(step, "kind", "computed") && has_text(step, "result", result.text);
}

static bool takes_part(const struct oracle *oracle, int class, enum callee callee) {
    bool adds = callee == CALL_SUM || callee == CALL_AVG, is_found = callee == CALL_COUNT;
    double first = 0, number = 0;
    for (int name = 0; name < oracle->value_count; name++) {
        if (oracle->model.classes[name] != class || oracle->values[name].is_null ||
            (adds && !built_in_number(oracle->values[name].spelling.text, &number)))
            continue;
        if (is_found && number != first)
            return false;
        is_found = true;
        first = number;
    }
    return is_found;
}

static bool folds_to_result(const struct checker *checker, const json_t *step, enum callee callee) {
    size_t count = premise_count(step);
    struct spelling result = {""}, next;
    double sum = 0, number = 0;
    for (size_t i = 0; i < count && callee != CALL_COUNT; i++) {
        const json_t *terms = json_object_get(premise_of(checker, step, i), "terms");
        if (!read_spelling(json_array_get(terms, 0), &next))
            return false;
        if (callee == CALL_SUM || callee == CALL_AVG) {
            if (!built_in_number(next.text, &number))
                return false;
            sum += number;
        } else if (i == 0 || built_in_beats(&next, &result, callee == CALL_MAX)) {
            result = next;
        }
    }
    if (callee != CALL_MIN && callee != CALL_MAX)
        built_in_spell(callee == CALL_COUNT ? (double)count
                       : callee == CALL_SUM ? sum
                                            : sum / (double)count,
                       &result);
    return count > 0 && has_text(step, "result", result.text);
}

/* Adds an atom over a predicate that the body does not read, and empties that in the model. */
static struct literal *add_spare_atom(struct clause *clause, struct world *model) {
    unsigned taken = 0;
    for (int i = 0; i < clause->body_count; i++)
        taken |= 1U << clause->body[i].predicate % NOT;
    int spare = __builtin_ctz(~taken);
    if (spare >= PREDICATE_COUNT || clause->body_count == MOST_BODY_ATOMS)
        abort();
    model->counts[spare] = 0;
    clause->body[clause->body_count] = (struct literal){.predicate = (uint8_t)spare};
    return &clause->body[clause->body_count++];
}

/* False unless the tuples are distinct, and all take part. */
static bool list_tuples(struct checker *checker, const json_t *step, const struct literal *call,
                        struct world *model, int predicate) {
    for (size_t number = 0; number < premise_count(step); number++) {
        struct literal row = {(uint8_t)predicate, call->arity, {0}};
        for (int i = 0; i < call->arity; i++) {
            int class = class_at(checker, premise_of(checker, step, number), i);
            if (class == INVALID)
                return false;
            row.terms[i] = (uint8_t) class;
        }
        for (int earlier = 0; earlier < model->counts[predicate]; earlier++)
            if (memcmp(&model->rows[predicate][earlier], &row, sizeof row) == 0)
                return false;
        if (number == MOST_ROWS)
            abort();
        if (!takes_part(checker->oracle, row.terms[0], call->predicate))
            return false;
        model->rows[predicate][model->counts[predicate]++] = row;
    }
    return true;
}

/* Asks the reference for matches of `body, not listed(arguments), wanted(first argument, group)`.
 */
bool aggregate_is_whole(struct checker *checker, const json_t *step,
                        const struct statement *statement, const struct literal *call,
                        const struct bindings *group) {
    struct oracle oracle = *checker->oracle;
    struct statement search = *statement;
    struct literal *listed = add_spare_atom(&search.clause, &oracle.model);
    struct literal *wanted = add_spare_atom(&search.clause, &oracle.model);
    if (!folds_to_result(checker, step, call->predicate) ||
        !list_tuples(checker, step, call, &oracle.model, listed->predicate))
        return false;
    uint8_t negated = NOT + listed->predicate;
    *listed = *call;
    listed->predicate = negated;
    wanted->terms[wanted->arity++] = call->terms[0];
    struct literal row = {0};
    for (int variable = 0; variable < MOST_BOUND; variable++)
        if (group->terms[variable] != INVALID) {
            row.terms[wanted->arity] = (uint8_t)class_of(checker, group->terms[variable]);
            wanted->terms[wanted->arity++] = (uint8_t)(FIRST_VARIABLE + variable);
        }
    int *count = &oracle.model.counts[wanted->predicate];
    for (int value = 0; value < oracle.value_count; value++) {
        row.terms[0] = (uint8_t)value;
        if (oracle.model.classes[value] == value && takes_part(&oracle, value, call->predicate))
            oracle.model.rows[wanted->predicate][(*count)++] = row;
        if (*count < MOST_ROWS && value + 1 < oracle.value_count)
            continue;
        struct inquiry inquiry = {
            .oracle = &oracle, .previous = &oracle.model, .steps_left = SEARCH_STEPS};
        inquiry_match(&inquiry, &search, &oracle.model);
        if (inquiry.match_count || inquiry.steps_left < 0)
            return false;
        *count = 0;
    }
    return true;
}

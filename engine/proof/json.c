/* A proof as two flat lists, of nulls and of steps, with one entry to a line. */
#include "base/json.h"
#include "engine/proof/wording.h"

#define WRITE(writer, ...) text_format((writer)->printer.arena, (writer)->printer.text, __VA_ARGS__)

static void write_slice(const struct proof_writer *writer, struct slice value) {
    json_append_string(writer->printer.arena, writer->printer.text, value);
}

static void write_string(const struct proof_writer *writer, const char *before, const char *value) {
    write_words(writer, before);
    write_slice(writer, slice_of(value));
}

static void write_json_term(const struct proof_writer *writer, uint32_t term) {
    const struct proof_term *about = &writer->proof->terms.items[term];
    if (about->inventor) {
        WRITE(writer, "{\"null\": %u}", about->number);
    } else if (value_is_marked(about->value)) {
        WRITE(writer, "{\"%s\": ", value_sort(about->value) == SORT_NULL ? "stored_null" : "rdf");
        write_slice(writer, value_display(about->value));
        write_words(writer, "}");
    } else {
        write_slice(writer, about->value);
    }
}

static void write_json_place(const struct proof_writer *writer, const struct rule *rule) {
    write_string(writer, ", \"file\": ", rule->place.source->name);
    WRITE(writer, ", \"line\": %u, \"column\": %u", rule->place.line, rule->place.column);
}

static void write_null(const struct proof_writer *writer, const struct proof_term *null) {
    const struct traced_rule *inventor = null->inventor;
    WRITE(writer, "%s\n  {\"id\": %u", null->number > 1 ? "," : "", null->number);
    write_json_place(writer, inventor->rule);
    write_string(writer, ", \"variable\": ", variable_name(inventor->rule, null->variable));
    write_words(writer, ", \"frontier\": {");
    for (size_t i = 0; i < inventor->frontier.count; i++) {
        write_string(writer, i ? ", " : "",
                     variable_name(inventor->rule, inventor->frontier.items[i].id));
        write_words(writer, ": ");
        write_json_term(writer, null->arguments[i]);
    }
    write_words(writer, "}}");
}

static const char *predicate_name(const struct proof *proof, predicate_id predicate) {
    return predicate == PREDICATE_GOAL ? proof->query_name
                                       : signature_predicate(proof->signature, predicate)->name;
}

/* A negated atom's own variable is known by the first column that has it, from 1. */
static uint32_t any_number(const struct step *step, uint32_t column) {
    uint32_t first = 0;
    while (step->terms[first] != NO_ID ||
           step->condition->terms[first].id != step->condition->terms[column].id)
        first++;
    return first + 1;
}

static void write_list(const struct proof_writer *writer, const char *key, const struct step *step,
                       uint32_t first, uint32_t end) {
    WRITE(writer, ", \"%s\": [", key);
    for (uint32_t i = first; i < end; i++) {
        write_words(writer, i > first ? ", " : "");
        if (step->condition && step->terms[i] == NO_ID)
            WRITE(writer, "{\"any\": %u}", any_number(step, i));
        else
            write_json_term(writer, step->terms[i]);
    }
    write_words(writer, "]");
}

static void write_atom(const struct proof_writer *writer, const struct step *step) {
    bool is_equality = step->predicate == PREDICATE_EQUALITY;
    if (!is_equality)
        write_string(writer, ", \"predicate\": ", predicate_name(writer->proof, step->predicate));
    write_list(writer, is_equality ? "equal" : "terms", step, 0, step->arity);
}

static void write_formula(const struct proof_writer *writer, const struct step *step,
                          const struct formula *formula) {
    if (!formula->operation) {
        write_json_term(writer, step->terms[formula->input]);
        return;
    }
    write_string(writer, "{\"operation\": ", formula->operation->name);
    write_words(writer, ", \"arguments\": [");
    for (uint32_t i = 0; i < formula->argument_count; i++) {
        write_words(writer, i ? ", " : "");
        write_formula(writer, step, &formula->arguments[i]);
    }
    write_words(writer, "]}");
}

static void write_built_in(const struct proof_writer *writer, const struct step *step) {
    const struct predicate *about = signature_predicate(writer->proof->signature, step->predicate);
    if (step->condition->role == ATOM_DIFFERENT) {
        write_list(writer, "terms", step, 0, step->arity);
    } else if (step->condition->role == ATOM_AGGREGATE) {
        write_string(writer, ", \"function\": ", aggregate_name(about->aggregate));
        write_list(writer, "group", step, 0, about->group_count);
    } else {
        write_words(writer, ", \"formula\": ");
        write_formula(writer, step, about->formula);
    }
    if (step->kind == STEP_TUPLE) {
        write_list(writer, "terms", step, about->group_count, step->arity);
    } else if (atom_computes(step->condition)) {
        write_words(writer, ", \"result\": ");
        write_json_term(writer, step->terms[step->arity - 1]);
    }
}

static const char *kind_of(const struct step *step) {
    static const char *const kinds[] = {[STEP_FACT] = "fact",   [STEP_RULE] = "rule",
                                        [STEP_CHAIN] = "chain", [STEP_CONGRUENCE] = "congruence",
                                        [STEP_QUERY] = "query", [STEP_CONSTRAINT] = "constraint",
                                        [STEP_TUPLE] = "tuple"};
    static const char *const conditions[] = {[ATOM_NEGATED] = "absent",
                                             [ATOM_DIFFERENT] = "different",
                                             [ATOM_TEST] = "test",
                                             [ATOM_ASSIGNMENT] = "computed",
                                             [ATOM_AGGREGATE] = "aggregate"};
    return step->kind == STEP_CONDITION ? conditions[step->condition->role] : kinds[step->kind];
}

static void write_step(const struct proof_writer *writer, uint32_t number) {
    const struct step *step = &writer->proof->steps.items[number];
    WRITE(writer, "%s\n  {\"id\": %u, \"kind\": \"%s\"", number ? "," : "", number + 1,
          kind_of(step));
    if (step->rule)
        write_json_place(writer, step->rule);
    if (step->condition && atom_is_built_in(step->condition))
        write_built_in(writer, step);
    else if (step->kind != STEP_CONSTRAINT)
        write_atom(writer, step);
    write_words(writer, ", \"premises\": [");
    for (uint32_t i = 0; i < step->premise_count; i++)
        WRITE(writer, "%s%u", i ? ", " : "", step->premises[i] + 1);
    write_words(writer, "]}");
}

void write_json(const struct proof_writer *writer, const char *denial) {
    const struct proof *proof = writer->proof;
    if (proof->steps.count == 0) {
        write_string(writer, "{\"proved\": false, \"message\": ", denial);
        write_words(writer, "}\n");
        return;
    }
    write_words(writer, "{\"proved\": true,\n \"nulls\": [");
    for (size_t i = 0; i < proof->terms.count; i++)
        if (proof->terms.items[i].inventor)
            write_null(writer, &proof->terms.items[i]);
    write_words(writer, "],\n \"steps\": [");
    for (uint32_t i = 0; i < proof->steps.count; i++)
        write_step(writer, i);
    write_words(writer, "]}\n");
}

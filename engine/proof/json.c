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

static void write_step(const struct proof_writer *writer, uint32_t number) {
    static const char *const kinds[] = {[STEP_FACT] = "fact",   [STEP_RULE] = "rule",
                                        [STEP_CHAIN] = "chain", [STEP_CONGRUENCE] = "congruence",
                                        [STEP_QUERY] = "query", [STEP_CONSTRAINT] = "constraint"};
    const struct step *step = &writer->proof->steps.items[number];
    WRITE(writer, "%s\n  {\"id\": %u, \"kind\": \"%s\"", number ? "," : "", number + 1,
          kinds[step->kind]);
    if (step->rule)
        write_json_place(writer, step->rule);
    if (step->kind != STEP_CONSTRAINT) {
        if (step->predicate != PREDICATE_EQUALITY)
            write_string(writer,
                         ", \"predicate\": ", predicate_name(writer->proof, step->predicate));
        WRITE(writer, ", \"%s\": [", step->predicate == PREDICATE_EQUALITY ? "equal" : "terms");
        for (uint32_t i = 0; i < step->arity; i++) {
            write_words(writer, i ? ", " : "");
            write_json_term(writer, step->terms[i]);
        }
        write_words(writer, "]");
    }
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

#include "engine/proof/wording.h"

#include <string.h>

void write_words(const struct proof_writer *writer, const char *words) {
    text_append(writer->printer.arena, writer->printer.text, words, strlen(words));
}

void write_place(const struct proof_writer *writer, const struct rule *rule) {
    text_format(writer->printer.arena, writer->printer.text, "%s:%u", rule->place.source->name,
                rule->place.line);
}

const char *variable_name(const struct rule *rule, uint32_t variable) {
    const char *name = rule->variable_names ? rule->variable_names[variable] : NULL;
    return name ? name : "_";
}

void write_term(const struct proof_writer *writer, uint32_t term) {
    const struct proof_term *about = &writer->proof->terms.items[term];
    if (about->inventor)
        text_format(writer->printer.arena, writer->printer.text, "!%s_%u",
                    variable_name(about->inventor->rule, about->variable), about->number);
    else
        print_value(&writer->printer, about->value);
}

void write_claim(const struct proof_writer *writer, const struct step *step) {
    bool is_equality = step->predicate == PREDICATE_EQUALITY;
    if (step->kind == STEP_CONSTRAINT) {
        write_words(writer, "contradiction");
        return;
    }
    if (!is_equality) {
        print_predicate(&writer->printer, step->predicate);
        write_words(writer, "(");
    }
    for (uint32_t i = 0; i < step->arity; i++) {
        if (i)
            write_words(writer, is_equality ? " = " : ", ");
        write_term(writer, step->terms[i]);
    }
    write_words(writer, is_equality ? "" : ")");
}

void write_reason(const struct proof_writer *writer, const struct step *step) {
    static const char *const reasons[] = {[STEP_FACT] = "given",
                                          [STEP_RULE] = "by ",
                                          [STEP_CHAIN] = "by this chain",
                                          [STEP_CONGRUENCE] =
                                              "invented by one rule for equal terms",
                                          [STEP_QUERY] = "by the query at ",
                                          [STEP_CONSTRAINT] = "by the constraint at "};
    write_words(writer, reasons[step->kind]);
    if (step->rule)
        write_place(writer, step->rule);
}

void write_invention(const struct proof_writer *writer, uint32_t term) {
    const struct printer *printer = &writer->printer;
    const struct proof_term *null = &writer->proof->terms.items[term];
    const struct traced_rule *inventor = null->inventor;
    write_term(writer, term);
    text_format(printer->arena, printer->text, " is the ?%s that ",
                variable_name(inventor->rule, null->variable));
    write_place(writer, inventor->rule);
    write_words(writer, " invents");
    for (size_t i = 0; i < inventor->frontier.count; i++) {
        text_format(printer->arena, printer->text, "%s ?%s = ", i ? "," : " for",
                    variable_name(inventor->rule, inventor->frontier.items[i].id));
        write_term(writer, null->arguments[i]);
    }
}

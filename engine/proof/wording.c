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

uint32_t group_width(const struct proof *proof, const struct step *step) {
    return signature_predicate(proof->signature, step->predicate)->group_count;
}

/* What is no constant is marked as a null, so that it is printed as it is. */
static struct slice spell_term(const struct proof_writer *writer, uint32_t term) {
    const struct proof_term *about = &writer->proof->terms.items[term];
    if (!about->inventor)
        return about->value;
    return slice_of(arena_format(writer->printer.arena, "%c!%s_%u", VALUE_NULL_MARK,
                                 variable_name(about->inventor->rule, about->variable),
                                 about->number));
}

void write_term(const struct proof_writer *writer, uint32_t term) {
    print_value(&writer->printer, spell_term(writer, term));
}

static void write_terms(const struct proof_writer *writer, const struct step *step, uint32_t first,
                        uint32_t end) {
    write_words(writer, "(");
    for (uint32_t i = first; i < end; i++) {
        write_words(writer, i > first ? ", " : "");
        write_term(writer, step->terms[i]);
    }
    write_words(writer, ")");
}

static void write_condition(const struct proof_writer *writer, const struct step *step) {
    struct arena *arena = writer->printer.arena;
    const char *const *names = step->rule->variable_names;
    struct slice *values = arena_array(arena, struct slice, step->arity);
    for (uint32_t i = 0; i < step->arity; i++) {
        const struct term *term = &step->condition->terms[i];
        if (step->terms[i] != NO_ID)
            values[i] = spell_term(writer, step->terms[i]);
        else if (term->kind == TERM_VARIABLE && names && names[term->id])
            values[i] = slice_of(arena_format(arena, "%c?%s", VALUE_NULL_MARK, names[term->id]));
    }
    print_instance(&writer->printer, step->condition, values);
}

void write_claim(const struct proof_writer *writer, const struct step *step) {
    if (step->kind == STEP_CONSTRAINT) {
        write_words(writer, "contradiction");
    } else if (step->kind == STEP_CONDITION) {
        write_condition(writer, step);
    } else if (step->kind == STEP_TUPLE) {
        write_terms(writer, step, group_width(writer->proof, step), step->arity);
    } else if (step->predicate == PREDICATE_EQUALITY) {
        write_term(writer, step->terms[0]);
        write_words(writer, " = ");
        write_term(writer, step->terms[1]);
    } else {
        print_predicate(&writer->printer, step->predicate);
        write_terms(writer, step, 0, step->arity);
    }
}

static void write_ground(const struct proof_writer *writer, const struct step *step) {
    static const char *const grounds[] = {[ATOM_NEGATED] = "absent",
                                          [ATOM_DIFFERENT] = "never merged",
                                          [ATOM_TEST] = "tested",
                                          [ATOM_ASSIGNMENT] = "computed"};
    const struct printer *printer = &writer->printer;
    if (step->condition->role != ATOM_AGGREGATE)
        write_words(writer, grounds[step->condition->role]);
    else if (step->tuple_count == 1)
        write_words(writer, "over its only tuple");
    else
        text_format(printer->arena, printer->text, "over its %u tuples", step->tuple_count);
    if (step->premise_count < step->tuple_count)
        text_format(printer->arena, printer->text, ", of which %u are shown (JSON has all)",
                    step->premise_count);
}

void write_reason(const struct proof_writer *writer, const struct step *step) {
    static const char *const reasons[] = {[STEP_FACT] = "given",
                                          [STEP_RULE] = "by ",
                                          [STEP_CHAIN] = "by this chain",
                                          [STEP_CONGRUENCE] =
                                              "invented by one rule for equal terms",
                                          [STEP_QUERY] = "by the query at ",
                                          [STEP_CONSTRAINT] = "by the constraint at ",
                                          [STEP_TUPLE] = "a tuple, by "};
    if (step->kind == STEP_CONDITION) {
        write_ground(writer, step);
        return;
    }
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

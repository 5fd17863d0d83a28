/* A proof as a Graphviz graph: a box for each step, and an arrow from each of its premises. */
#include "engine/proof/wording.h"

/* Writes the label that has been collected, and empties it for the next. Graphviz would read a
 * backslash as an escape and an ampersand as the start of an entity. */
static void write_label(const struct proof_writer *writer, struct text *label) {
    write_words(writer, "label=\"");
    for (const char *at = label->bytes; at < label->bytes + label->length; at++) {
        if (*at == '\n')
            write_words(writer, "\\n");
        else if (*at == '&')
            write_words(writer, "&amp;");
        else
            text_format(writer->printer.arena, writer->printer.text, "%s%c",
                        *at == '"' || *at == '\\' ? "\\" : "", *at);
    }
    write_words(writer, "\"];\n");
    label->length = 0;
}

static const char *style_of(const struct step *step) {
    if (step->kind == STEP_FACT)
        return "style=filled, ";
    if (step->kind == STEP_CONDITION)
        return "style=dashed, ";
    return step->predicate == PREDICATE_EQUALITY ? "style=rounded, " : "";
}

void write_dot(const struct proof_writer *writer, const char *denial) {
    const struct proof *proof = writer->proof;
    const struct printer *printer = &writer->printer;
    struct text label = {0};
    struct proof_writer labeller = *writer;
    labeller.printer.text = &label;
    write_words(writer, "digraph proof {\n  rankdir=BT;\n  node [shape=box];\n");
    if (proof->steps.count == 0) {
        write_words(writer, "  denial [");
        write_words(&labeller, denial);
        write_label(writer, &label);
    }
    for (uint32_t i = 0; i < proof->steps.count; i++) {
        const struct step *step = &proof->steps.items[i];
        text_format(printer->arena, printer->text, "  step%u [%s", i + 1, style_of(step));
        write_claim(&labeller, step);
        write_words(&labeller, "\n");
        write_reason(&labeller, step);
        write_label(writer, &label);
        for (uint32_t at = 0; at < step->premise_count; at++)
            text_format(printer->arena, printer->text, "  step%u -> step%u;\n",
                        step->premises[at] + 1, i + 1);
    }
    for (uint32_t term = 0; term < proof->terms.count; term++) {
        if (!proof->terms.items[term].inventor)
            continue;
        text_format(printer->arena, printer->text, "  null%u [shape=note, ",
                    proof->terms.items[term].number);
        write_invention(&labeller, term);
        write_label(writer, &label);
    }
    write_words(writer, "}\n");
}

/* A proof as trees. A step that is shared, or that would be indented too far, gets a number and is
 * spelled out only once, so the text is linear in the number of steps. */
#include "engine/proof/wording.h"

enum { DEEPEST = 16 };

struct trees {
    const struct proof_writer *writer;
    struct arena *arena;
    uint32_t *citations; /* by step */
    uint32_t *labels;    /* by step; 0 until it has one */
    uint32_t label_count;
    VECTOR(uint32_t) roots;
    bool continues[DEEPEST]; /* by depth: another premise follows the one at hand */

    struct interner cited;
    VECTOR(const struct rule *) rules;
};

static void write_label(const struct trees *trees, const char *before, uint32_t number) {
    text_format(trees->arena, trees->writer->printer.text, "%s[%u]", before, trees->labels[number]);
}

static void write_branches(const struct trees *trees, uint32_t depth) {
    for (uint32_t level = 0; level + 1 < depth; level++)
        write_words(trees->writer, trees->continues[level] ? "│  " : "   ");
    if (depth)
        write_words(trees->writer, trees->continues[depth - 1] ? "├─ " : "└─ ");
}

static void note_rule(struct trees *trees, const struct rule *rule) {
    if (rule && interner_add(trees->arena, &trees->cited, &rule, sizeof rule) == trees->rules.count)
        vector_push(trees->arena, &trees->rules, rule);
}

static void write_tree(struct trees *trees, uint32_t number, uint32_t depth) {
    const struct proof_writer *writer = trees->writer;
    const struct step *step = &writer->proof->steps.items[number];
    bool is_referred_to = depth > 0 && trees->labels[number];
    if (!trees->labels[number] && step->premise_count) {
        is_referred_to = depth == DEEPEST;
        if (is_referred_to)
            vector_push(trees->arena, &trees->roots, number);
        if (is_referred_to || trees->citations[number] > 1)
            trees->labels[number] = ++trees->label_count;
    }
    write_branches(trees, depth);
    write_claim(writer, step);
    write_words(writer, "  ");
    if (!is_referred_to)
        write_reason(writer, step);
    if (trees->labels[number])
        write_label(trees, is_referred_to ? "see " : "  ", number);
    write_words(writer, "\n");
    if (!step->condition) /* the step that cites it has the rule as it was written */
        note_rule(trees, step->rule);
    for (uint32_t i = 0; !is_referred_to && i < step->premise_count; i++) {
        trees->continues[depth] = i + 1 < step->premise_count;
        write_tree(trees, step->premises[i], depth + 1);
    }
}

static void write_legend(const struct trees *trees) {
    const struct proof_writer *writer = trees->writer;
    for (uint32_t term = 0; term < writer->proof->terms.count; term++) {
        if (!writer->proof->terms.items[term].inventor)
            continue;
        write_words(writer, writer->proof->terms.items[term].number == 1 ? "\n" : "");
        write_invention(writer, term);
        write_words(writer, "\n");
    }
    write_words(writer, "\n");
    for (size_t i = 0; i < trees->rules.count; i++) {
        write_place(writer, trees->rules.items[i]);
        write_words(writer, "  ");
        print_rule(&writer->printer, trees->rules.items[i]);
        write_words(writer, "\n");
    }
}

void write_text(const struct proof_writer *writer, const char *denial) {
    const struct proof *proof = writer->proof;
    struct arena *arena = writer->printer.arena;
    if (proof->steps.count == 0) {
        text_format(arena, writer->printer.text, "%s\n", denial);
        return;
    }
    struct trees trees = {.writer = writer,
                          .arena = arena,
                          .citations = arena_array(arena, uint32_t, proof->steps.count),
                          .labels = arena_array(arena, uint32_t, proof->steps.count)};
    for (size_t i = 0; i < proof->steps.count; i++)
        for (uint32_t at = 0; at < proof->steps.items[i].premise_count; at++)
            trees.citations[proof->steps.items[i].premises[at]]++;
    vector_push(arena, &trees.roots, (uint32_t)proof->steps.count - 1);
    for (size_t i = 0; i < trees.roots.count; i++) {
        write_words(writer, i ? "\n" : "");
        write_tree(&trees, trees.roots.items[i], 0);
    }
    write_legend(&trees);
}

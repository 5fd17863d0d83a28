#include "transforms/optimize/recursion/journals.h"

#include "transforms/desingularize.h"
#include "transforms/optimize/recursion/closures.h"
#include "transforms/program/rules.h"

enum { MOST_RULES = 16 }; /* of a predicate, since the base repeats them */

/* The rule that fills the journal which this rule alone reads, or NO_ID. */
static uint32_t writer_for(const struct program *program, const struct graph *rules_of,
                           const uint32_t *reader_counts, const struct rule *rule) {
    if (rule->body_count != 1 || !atom_matches(rule->body))
        return NO_ID;
    predicate_id journal = rule->body->predicate;
    bool is_private = signature_predicate(program->signature, journal)->helper &&
                      reader_counts[journal] == 1 &&
                      rules_of->starts[journal + 1] - rules_of->starts[journal] == 1;
    return is_private ? rules_of->targets[rules_of->starts[journal]] : NO_ID;
}

/* The two rules as one, or the reader itself if it does more than copy constants and variables. */
static struct rule compose(struct arena *arena, struct rule writer, struct rule reader) {
    writer = desingularize_rule(arena, writer, NULL);
    const uint32_t *counts = count_occurrences(arena, &reader, reader.body, 1);
    struct term *image = arena_array(arena, struct term, reader.variable_count);
    for (uint32_t i = 0; i < reader.body->arity; i++) {
        struct term term = reader.body->terms[i];
        if (term.kind != TERM_VARIABLE || counts[term.id] > 1 ||
            writer.head->terms[i].kind == TERM_FUNCTION)
            return reader;
        image[term.id] = writer.head->terms[i];
    }
    return rule_with_head(arena, writer, *atoms_substitute(arena, reader.head, 1, image));
}

/* Points the relational atom of that number at the base, unless it has one already. */
static void read_base(struct arena *arena, struct rule *rule, uint32_t number,
                      predicate_id predicate, predicate_id base) {
    struct atom *body = arena_copy(arena, rule->body, rule->body_count, sizeof *body);
    for (uint32_t i = 0, seen = 0; i < rule->body_count; i++)
        if (!atom_is_equality(&body[i]) && seen++ == number && body[i].predicate == predicate)
            body[i].predicate = base;
    rule->body = body;
}

struct program linearize_journals(struct arena *arena, const struct program *program) {
    const rule_list *rules = &program->rules;
    struct graph rules_of = rules_by_head(arena, program);
    struct graph uses = predicate_dependencies(arena, program);
    uint32_t *reader_counts = arena_array(arena, uint32_t, uses.node_count);
    for (uint32_t at = 0; at < uses.starts[uses.node_count]; at++)
        reader_counts[uses.targets[at]]++;
    uint32_t *writers = arena_array(arena, uint32_t, rules->count);
    struct program composed = {.signature = program->signature}, result = composed;
    for (size_t i = 0; i < rules->count; i++) {
        struct rule rule = rules->items[i];
        writers[i] = writer_for(program, &rules_of, reader_counts, &rule);
        vector_push(arena, &result.rules, rule);
        vector_push(arena, &composed.rules,
                    writers[i] == NO_ID ? rule : compose(arena, rules->items[writers[i]], rule));
    }

    closure_list closures = closures_find(arena, &composed);
    for (size_t i = 0; i < closures.count; i++) {
        const struct closure *closure = &closures.items[i];
        predicate_id predicate = closure_predicate(closure);
        const uint32_t *starts = &rules_of.starts[predicate];
        if (starts[1] - starts[0] > MOST_RULES || starts[1] - starts[0] == 1 ||
            writers[closure->transitivity] == NO_ID)
            continue;
        predicate_id base =
            add_helper_for(program->signature, predicate, "base", closure->guard.head->arity);
        read_base(arena, &result.rules.items[writers[closure->transitivity]], closure->second_atom,
                  predicate, base);
        if (closure->symmetry != NO_ID && writers[closure->symmetry] != NO_ID)
            read_base(arena, &result.rules.items[writers[closure->symmetry]], 0, predicate, base);
        for (uint32_t at = starts[0]; at < starts[1]; at++) {
            struct rule rule = rules->items[rules_of.targets[at]];
            struct atom head = atom_over(base, rule.head->arity, rule.head->terms);
            if (rules_of.targets[at] != closure->transitivity)
                vector_push(arena, &result.rules, rule_with_head(arena, rule, head));
        }
    }
    return result.rules.count > rules->count ? result : *program;
}

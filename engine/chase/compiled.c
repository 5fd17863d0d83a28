#include "engine/chase/compiled.h"

uint32_t compiled_add_slot(struct compiled_program *compiled, const char *name, uint32_t arity,
                           uint32_t value_count, const struct place *place) {
    struct relation *relation = relation_create(compiled->arena, arity);
    relation->key_width -= value_count;
    vector_push(compiled->arena, &compiled->slots, (struct slot){relation, name, place});
    return (uint32_t)compiled->slots.count - 1;
}

struct compiled_rule *compiled_add_copy(struct compiled_program *compiled, uint32_t source,
                                        struct operand *read, uint32_t target,
                                        struct operand *written, uint32_t variable_count) {
    struct arena *arena = compiled->arena;
    struct pattern pattern = {compiled->slots.items[source].relation, read};
    struct action action = {.kind = ACTION_INSERT,
                            .relation = compiled->slots.items[target].relation,
                            .operands = written};
    struct compiled_rule rule = {.join = {arena_copy(arena, &pattern, 1, sizeof pattern),
                                          arena_copy(arena, &action, 1, sizeof action), 1, 1,
                                          variable_count, .check_count = 0},
                                 .reads = arena_copy(arena, &source, 1, sizeof source),
                                 .writes = arena_copy(arena, &target, 1, sizeof target)};
    vector_push(arena, &compiled->rules, rule);
    return &compiled->rules.items[compiled->rules.count - 1];
}

void compiled_copy_stored(struct compiled_program *compiled, struct relation *stored,
                          uint32_t slot) {
    struct arena *arena = compiled->arena;
    struct operand *operands = arena_array(arena, struct operand, stored->width);
    operands[0] = (struct operand){true, TERM_PADDING};
    for (uint32_t column = 0; column < stored->arity; column++)
        operands[column] = operand_variable(column);
    uint32_t source = (uint32_t)compiled->slots.count;
    const char *name = compiled->slots.items[slot].name;
    vector_push(arena, &compiled->slots, (struct slot){stored, name, NULL});
    compiled_add_copy(compiled, source, operands, slot, operands, stored->arity)->copies_stored =
        true;
}

void compiled_connect(struct compiled_program *compiled, struct arena *scratch) {
    edge_list edges = {0};
    for (uint32_t i = 0; i < compiled->rules.count; i++) {
        struct compiled_rule *rule = &compiled->rules.items[i];
        rule->seen = arena_array(compiled->arena, size_t, rule->join.pattern_count);
        for (uint32_t pattern = 0; pattern < rule->join.pattern_count; pattern++)
            vector_push(scratch, &edges, (struct edge){rule->reads[pattern], i});
    }
    compiled->readers = graph_from_edges(compiled->arena, (uint32_t)compiled->slots.count, &edges);
}

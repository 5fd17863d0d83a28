#include "engine/chase/compiled.h"

uint32_t compiled_add_slot(struct compiled_program *compiled, const char *name, uint32_t arity,
                           uint32_t value_count, const struct place *place) {
    struct relation *relation = relation_create(compiled->arena, arity);
    relation->key_width -= value_count;
    vector_push(compiled->arena, &compiled->slots, (struct slot){relation, name, place});
    return (uint32_t)compiled->slots.count - 1;
}

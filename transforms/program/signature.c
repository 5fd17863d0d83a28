#include "transforms/program/signature.h"

#include <string.h>

struct signature *signature_create(struct arena *arena, const struct signature *parent) {
    struct signature *signature = arena_new(arena, struct signature);
    signature->arena = arena;
    signature->parent = parent;
    if (parent) {
        signature->predicate_count = parent->predicate_count;
        signature->constant_count = parent->constant_count;
        signature->function_count = parent->function_count;
    } else {
        signature_add_helper(signature, "=", 2);
        signature_add_helper(signature, "goal", 0);
    }
    return signature;
}

predicate_id signature_add_predicate(struct signature *signature, struct predicate predicate) {
    struct arena *arena = signature->arena;
    if (!predicate.helper) {
        interner_add(arena, &signature->names, predicate.name, strlen(predicate.name));
        vector_push(arena, &signature->named, signature->predicate_count);
    }
    vector_push(arena, &signature->predicates, arena_copy(arena, &predicate, 1, sizeof predicate));
    return signature->predicate_count++;
}

predicate_id signature_add_helper(struct signature *signature, const char *name, uint32_t arity) {
    return signature_add_predicate(
        signature, (struct predicate){.name = name, .arity = arity, .helper = true});
}

function_id signature_add_function(struct signature *signature, struct function function) {
    struct arena *arena = signature->arena;
    vector_push(arena, &signature->functions, arena_copy(arena, &function, 1, sizeof function));
    return signature->function_count++;
}

constant_id signature_add_constant(struct signature *signature, struct slice value) {
    constant_id known = signature_find_constant(signature, value);
    if (known != NO_ID)
        return known;
    interner_add(signature->arena, &signature->constants, value.bytes, value.length);
    return signature->constant_count++;
}

predicate_id signature_find_predicate(const struct signature *signature, struct slice name) {
    for (; signature; signature = signature->parent) {
        uint32_t at = interner_find(&signature->names, name.bytes, name.length);
        if (at != NO_ID)
            return signature->named.items[at];
    }
    return NO_ID;
}

static uint32_t first_own_constant(const struct signature *signature) {
    return signature->constant_count - (uint32_t)signature->constants.keys.count;
}

constant_id signature_find_constant(const struct signature *signature, struct slice value) {
    for (; signature; signature = signature->parent) {
        uint32_t at = interner_find(&signature->constants, value.bytes, value.length);
        if (at != NO_ID)
            return first_own_constant(signature) + at;
    }
    return NO_ID;
}

struct predicate *signature_predicate(const struct signature *signature, predicate_id id) {
    while (id + signature->predicates.count < signature->predicate_count)
        signature = signature->parent;
    return signature->predicates
        .items[id + signature->predicates.count - signature->predicate_count];
}

const struct function *signature_function(const struct signature *signature, function_id id) {
    while (id + signature->functions.count < signature->function_count)
        signature = signature->parent;
    return signature->functions.items[id + signature->functions.count - signature->function_count];
}

struct slice signature_constant(const struct signature *signature, constant_id id) {
    while (id < first_own_constant(signature))
        signature = signature->parent;
    return signature->constants.keys.items[id - first_own_constant(signature)];
}

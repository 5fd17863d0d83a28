#include "transforms/magic/demands.h"

#include <string.h>

/* Beyond this many, a predicate gets only adornments that bind one column. */
enum { FREE_ADORNMENTS = 4 };

struct demands demands_create(struct arena *arena, struct signature *signature) {
    struct demands demands = {.arena = arena,
                              .signature = signature,
                              .whole = arena_array(arena, bool, signature->predicate_count),
                              .equality_magic = NO_ID};
    demands.numbers = arena_allocate(arena, signature->predicate_count, sizeof *demands.numbers);
    return demands;
}

void demands_restart(struct demands *demands) {
    for (size_t i = 0; i < demands->list.count; i++)
        demands->numbers[demands->list.items[i].predicate].count = 0;
    demands->list.count = 0;
    demands->superseded = false;
    demands->equality_magic = NO_ID;
}

static uint32_t arity_of(const struct demands *demands, predicate_id predicate) {
    return signature_predicate(demands->signature, predicate)->arity;
}

static struct demand record(struct demands *demands, struct demand demand) {
    vector_push(demands->arena, &demands->numbers[demand.predicate], (uint32_t)demands->list.count);
    vector_push(demands->arena, &demands->list, demand);
    return demand;
}

/* Names it like magic_worksFor_bf. */
static predicate_id add_magic_predicate(struct signature *signature, const struct demand *demand) {
    const struct predicate *predicate = signature_predicate(signature, demand->predicate);
    char *name = arena_array(signature->arena, char,
                             sizeof "magic__" + strlen(predicate->name) + predicate->arity);
    char *adornment = stpcpy(stpcpy(stpcpy(name, "magic_"), predicate->name), "_");
    for (uint32_t i = 0; i < predicate->arity; i++)
        adornment[i] = demand->bound[i] ? 'b' : 'f';
    return signature_add_helper(signature, name, demand->bound_count);
}

/* Binds the first `limit` of the columns. */
static struct demand add_demand(struct demands *demands, predicate_id predicate, const bool *bound,
                                uint32_t limit) {
    uint32_t arity = arity_of(demands, predicate);
    bool *chosen = arena_array(demands->arena, bool, arity);
    struct demand demand = {.predicate = predicate, .bound = chosen};
    for (uint32_t i = 0; i < arity && demand.bound_count < limit; i++) {
        chosen[i] = bound[i];
        demand.bound_count += bound[i];
    }
    if (demand.bound_count == 0) {
        demands->superseded |= demands->numbers[predicate].count > 0;
        demands->whole[predicate] = true;
    }
    demand.magic = add_magic_predicate(demands->signature, &demand);
    return record(demands, demand);
}

static bool is_subset(const bool *smaller, const bool *larger, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (smaller[i] && !larger[i])
            return false;
    return true;
}

struct demand demands_request(struct demands *demands, predicate_id predicate, const bool *bound) {
    uint32_t arity = arity_of(demands, predicate), wanted = 0, existing = 0;
    for (uint32_t i = 0; i < arity && !demands->whole[predicate]; i++)
        wanted += bound[i];

    const struct demand *closest = NULL;
    for (size_t i = 0; i < demands->numbers[predicate].count; i++) {
        const struct demand *known = &demands->list.items[demands->numbers[predicate].items[i]];
        if (known->magic == demands->equality_magic)
            continue;
        existing++;
        if (known->bound_count <= wanted && is_subset(known->bound, bound, arity) &&
            (!closest || known->bound_count > closest->bound_count))
            closest = known;
    }
    bool crowded = existing >= FREE_ADORNMENTS;
    if (closest && (crowded || closest->bound_count == wanted))
        return *closest;
    return add_demand(demands, predicate, bound, crowded && wanted ? 1 : wanted);
}

bool demands_overflowed(const struct demands *demands, predicate_id predicate) {
    uint32_t own = 0;
    for (size_t i = 0; i < demands->numbers[predicate].count; i++)
        own += demands->list.items[demands->numbers[predicate].items[i]].magic !=
               demands->equality_magic;
    return own > FREE_ADORNMENTS;
}

predicate_id demands_request_equality(struct demands *demands) {
    if (demands->equality_magic == NO_ID) {
        demands->equality_magic = signature_add_helper(demands->signature, "magic_equal", 1);
        demands_forward_equality(demands, PREDICATE_EQUALITY, 0);
        demands_forward_equality(demands, PREDICATE_EQUALITY, 1);
    }
    return demands->equality_magic;
}

void demands_forward_equality(struct demands *demands, predicate_id predicate, uint32_t column) {
    for (size_t i = 0; i < demands->numbers[predicate].count; i++) {
        const struct demand *known = &demands->list.items[demands->numbers[predicate].items[i]];
        if (known->magic == demands->equality_magic && known->bound[column])
            return;
    }
    bool *bound = arena_array(demands->arena, bool, arity_of(demands, predicate));
    bound[column] = true;
    record(demands, (struct demand){predicate, demands->equality_magic, bound, 1});
}

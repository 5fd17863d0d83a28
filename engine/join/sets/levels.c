#include "engine/join/sets/levels.h"

struct builder {
    struct arena *arena;
    struct set_store *store;
    const struct shape *shape;
    struct delta delta;
    const uint8_t *order;
    uint32_t positions[MAX_NODES]; /* by node: its level */
    struct levels *levels;
    VECTOR(const struct set *) sources;
};

static const struct set_index *index_for(const struct builder *builder, uint32_t pattern,
                                         node_set key, uint32_t member) {
    const struct relation *relation = builder->shape->join->patterns[pattern].relation;
    struct role *roles = arena_array(builder->arena, struct role, relation->width);
    shape_roles(builder->shape, pattern, key, member, roles);
    return set_store_require(builder->store, relation, roles,
                             pattern == builder->delta.pattern ? builder->delta.begin : 0);
}

static void add_source(struct builder *builder, uint32_t pattern, node_set key, uint32_t member) {
    const struct operand *operands = builder->shape->join->patterns[pattern].operands;
    const struct set_index *index = index_for(builder, pattern, key, member);
    struct fetch fetch = {.index = index, .target = (uint32_t)builder->sources.count};
    const struct set *fixed = key ? NULL : set_index_sole_set(index);
    vector_push(builder->arena, &builder->sources, fixed);
    builder->levels->is_futile |= !key && !fixed;
    builder->levels->layouts |= set_index_layouts(index);
    uint8_t last = 0;
    for (uint32_t i = 0; i < index->key_count; i++) {
        fetch.key[i] =
            (uint8_t)builder->positions[shape_node(builder->shape, operands[index->columns[i]])];
        last = fetch.key[i] > last ? fetch.key[i] : last;
    }
    if (key)
        vector_push(builder->arena, &builder->levels->items[last].fetches, fetch);
    if (pattern == builder->delta.pattern)
        builder->levels->feedback = fetch.target;
}

static node_set levels_of(const struct builder *builder, node_set nodes) {
    node_set levels = 0;
    for (; nodes; nodes &= nodes - 1)
        levels |= node_bit(builder->positions[first_node(nodes)]);
    return levels;
}

/* The last level always remembers, because that is how it collects the head's values. */
static void choose_memory(struct builder *builder, uint32_t at, node_set live, bool has_deaths) {
    struct level *level = &builder->levels->items[at];
    node_set alive = levels_of(builder, live);
    bool is_last = at + 1 == builder->levels->count;
    level->resumes = alive ? 32 - (uint32_t)__builtin_clz(alive) : 0;
    level->scope = order_prefix(builder->order, at + 1, live);
    if (is_last && alive && level->scope == level->resumes)
        level->scope--;
    if (level->scope == level->resumes || !(has_deaths || is_last))
        return;
    level->remembered = alive >> level->scope << level->scope;
    level->remembers = level->remembered == node_bit(at) ? REMEMBER_OWN
                       : is_one_node(level->remembered)  ? REMEMBER_OTHER
                                                         : REMEMBER_RECENT;
    if (level->scope)
        builder->levels->items[level->scope - 1].closes |= node_bit(at);
}

static void add_levels(struct builder *builder, const bool *filters) {
    const struct shape *shape = builder->shape;
    node_set bound = 0, live = 0;
    for (uint32_t at = 0; at < shape->node_count && !builder->levels->is_futile; at++) {
        struct level *level = &builder->levels->items[at];
        uint32_t node = builder->order[at];
        level->sieve = NO_ID;
        level->first_source = (uint32_t)builder->sources.count;
        for (uint32_t i = 0; i < shape->join->pattern_count; i++)
            if (shape->patterns[i] & node_bit(node) && (shape->patterns[i] & bound || filters[i]))
                add_source(builder, i, shape->patterns[i] & bound, node);
        level->source_count = (uint32_t)builder->sources.count - level->first_source;
        level->seeks_witness = !(shape->head & ~bound);
        node_set offered = live | node_bit(node);
        bound |= node_bit(node);
        live = shape_live(shape, bound);
        choose_memory(builder, at, live, live != offered);
    }
}

/* Where a cycle closes, most values lead to an empty intersection. */
static uint32_t find_sieve(const struct levels *levels, const struct level *level) {
    const struct level *next = level + 1;
    if (level->fetches.count != 1 || level->fetches.items->index->key_count != 1 ||
        next->source_count != 2)
        return NO_ID;
    uint32_t own = level->fetches.items->target - next->first_source,
             other = next->first_source + !own;
    bool is_fetched = own < 2 && other < levels->source_count && !levels->sources[other];
    return is_fetched ? other : NO_ID;
}

static void find_shortcuts(struct levels *levels) {
    const struct level *last = &levels->items[levels->count - 1];
    if (last->remembers == REMEMBER_OTHER)
        levels->items[first_node(last->remembered)].binds_head = true;
    for (struct level *level = levels->items; level < last; level++) {
        const struct level *next = level + 1;
        uint32_t at = (uint32_t)(level - levels->items);
        level->sieve = find_sieve(levels, level);
        level->gathers = next->remembers == REMEMBER_OWN && next->scope <= at &&
                         next->source_count == 1 && level->fetches.count == 1 &&
                         level->fetches.items->target == next->first_source &&
                         (level->remembers == REMEMBER_NOTHING || level->remembers == REMEMBER_OWN);
    }
}

static void describe_head(struct builder *builder) {
    const struct shape *shape = builder->shape;
    struct levels *levels = builder->levels;
    const struct relation *relation = levels->action->relation;
    const struct operand *operands = levels->action->operands;
    levels->head_levels = arena_array(builder->arena, uint32_t, relation->width);
    for (uint32_t column = 0; column < relation->width; column++) {
        uint32_t node = shape_node(shape, operands[column]);
        levels->head_levels[column] = node == NO_ID ? NO_ID : builder->positions[node];
        if (node != NO_ID && shape->join->constants_only &&
            shape->join->constants_only[operands[column].value])
            levels->constants_only |= node_bit(builder->positions[node]);
    }
    bool is_distinct = relation->settled && !is_one_node(shape->head) &&
                       order_collected_node(shape, builder->order) != NO_ID;
    levels->sink = order_is_aligned(shape, builder->order) ? SINK_ALIGNED
                   : is_distinct                           ? SINK_DISTINCT
                                                           : SINK_INSERT;
    for (uint32_t i = 0; relation->settled && i < relation->settled->key_count; i++) {
        struct operand operand = operands[relation->settled->columns[i]];
        levels->head_key[i] =
            operand.is_constant ? numbering_find(relation->settled->numbering, operand.value) : 0;
    }
}

const struct levels *levels_create(struct arena *arena, struct set_store *store,
                                   const struct shape *shape, struct delta delta,
                                   const uint8_t *order, const bool *filters) {
    struct levels *levels = arena_new(arena, struct levels);
    struct builder builder = {.arena = arena,
                              .store = store,
                              .shape = shape,
                              .delta = delta,
                              .order = order,
                              .levels = levels};
    levels->count = shape->node_count;
    levels->action = shape->join->actions;
    for (uint32_t at = 0; at < shape->node_count; at++)
        builder.positions[order[at]] = at;
    add_levels(&builder, filters);
    levels->sources = builder.sources.items;
    levels->source_count = (uint32_t)builder.sources.count;
    if (!order_feeds_back(shape, order, delta))
        levels->feedback = NO_ID;
    if (!levels->is_futile) {
        find_shortcuts(levels);
        describe_head(&builder);
    }
    return levels;
}

/* Soufflé has no syntax for the scope of a variable in an aggregate. What decides is whether the
 * rest of the rule mentions it, and whether that grounds it. */
#include "transforms/syntax/souffle/grounding.h"
#include "transforms/syntax/souffle/rule.h"

/* The rule's body or an aggregate's. The arrays are by name. */
struct level {
    uint32_t name_count;
    const struct dl_node *body;
    uint32_t *variables; /* NO_ID until the name is met */
    bool *is_mentioned;  /* here or further out, but not in an aggregate within */
    bool *is_given;      /* by the levels further out */
};

static struct dl_node *copy(struct dl_rule *rule, struct level *level, const struct dl_node *node);

static bool *grounded_at(const struct dl_rule *rule, const struct level *level,
                         const struct dl_node *pending) {
    bool *is_grounded = arena_copy(rule->arena, level->is_given, level->name_count, sizeof(bool));
    bool *before = arena_array(rule->arena, bool, level->name_count);
    do {
        memcpy(before, is_grounded, level->name_count);
        dl_ground(level->body, pending, is_grounded);
        for (size_t i = 0; i < level->body->children.count; i++)
            if (dl_child(level->body, i)->kind == DL_OR)
                dl_ground_branches(rule->arena, dl_child(level->body, i), level->name_count,
                                   is_grounded);
    } while (memcmp(before, is_grounded, level->name_count) != 0);
    return is_grounded;
}

/* Gives a variable to each name that the node mentions outside aggregates, unless it has one. */
static void declare(struct dl_rule *rule, struct level *level, const struct dl_node *node) {
    if (node->kind == DL_VARIABLE || node->kind == DL_WILDCARD) {
        level->is_mentioned[node->id] = true;
        if (level->variables[node->id] == NO_ID)
            level->variables[node->id] = dl_add_variable(rule, node);
    }
    for (size_t i = 0; node->kind != DL_AGGREGATE && i < node->children.count; i++)
        declare(rule, level, dl_child(node, i));
}

static struct level level_create(struct arena *arena, const struct dl_node *body, uint32_t count) {
    return (struct level){
        count, body, memset(arena_array(arena, uint32_t, count), 0xFF, count * sizeof(uint32_t)),
        arena_array(arena, bool, count), arena_array(arena, bool, count)};
}

static struct dl_scope *enter(struct dl_rule *rule, const struct level *outer,
                              const struct dl_node *aggregate, struct level *inner) {
    uint32_t count = outer->name_count;
    const struct dl_node *value = aggregate->children.count > 1 ? dl_child(aggregate, 1) : NULL;
    bool *is_inside = arena_array(rule->arena, bool, count);
    bool *is_in_value = arena_array(rule->arena, bool, count);
    dl_flag_variables(aggregate, DL_EVERYWHERE, is_inside);
    bool *is_direct = arena_array(rule->arena, bool, count);
    for (size_t i = 0; i < aggregate->children.count; i++)
        dl_flag_variables(dl_child(aggregate, i), DL_OUTSIDE_AGGREGATES, is_direct);
    if (value)
        dl_flag_variables(value, DL_EVERYWHERE, is_in_value);
    const bool *before = grounded_at(rule, outer, aggregate),
               *after = grounded_at(rule, outer, NULL);
    bool *within = arena_array(rule->arena, bool, count);
    for (uint32_t name = 0; name < count; name++)
        within[name] = before[name] && !is_in_value[name];
    dl_ground(inner->body, NULL, within);

    struct dl_scope *scope = arena_new(rule->arena, struct dl_scope);
    for (uint32_t name = 0; name < count; name++) {
        bool shadows = before[name] ? is_in_value[name] && within[name] : after[name];
        if (!is_inside[name] || !outer->is_mentioned[name] || shadows)
            continue;
        if (!before[name] && !within[name] && !is_direct[name])
            dl_refuse(rule->arena, &rule->variables.items[outer->variables[name]]->token,
                      "the witness of a nested aggregate");
        inner->variables[name] = outer->variables[name];
        inner->is_mentioned[name] = true;
        if (!before[name] && within[name] && dl_is_one_of(&aggregate->token, "min max")) {
            scope->has_witness = true;
            scope->is_value_witness |= value && value->kind == DL_VARIABLE && value->id == name;
        } else {
            inner->is_given[name] = true;
            vector_push(rule->arena, &scope->injected, outer->variables[name]);
        }
    }
    return scope;
}

static struct dl_node *copy(struct dl_rule *rule, struct level *level, const struct dl_node *node) {
    struct dl_node *twin = arena_copy(rule->arena, node, 1, sizeof *node);
    if (node->kind == DL_VARIABLE || node->kind == DL_WILDCARD)
        twin->id = level->variables[node->id];
    struct level inner;
    if (node->kind == DL_AGGREGATE) {
        job_check(rule->arena->job);
        inner = level_create(rule->arena, dl_child(node, 0), level->name_count);
        twin->scope = enter(rule, level, node, &inner);
        level = &inner;
        for (size_t i = 0; i < node->children.count; i++)
            declare(rule, level, dl_child(node, i));
    }
    twin->children = (dl_node_list){0};
    for (size_t i = 0; i < node->children.count; i++) {
        struct dl_node *child = copy(rule, level, dl_child(node, i));
        vector_push(rule->arena, &twin->children, child);
    }
    return twin;
}

void dl_resolve_scopes(struct dl_rule *rule, uint32_t name_count) {
    struct level level = level_create(rule->arena, rule->body, name_count);
    declare(rule, &level, rule->head);
    declare(rule, &level, rule->body);
    rule->head = copy(rule, &level, rule->head);
    rule->body = copy(rule, &level, rule->body);
}

#include "transforms/skolemize.h"

#include <string.h>

#include "transforms/program/rules.h"

/* Like f3_y, for ?y of the third rule. */
static const char *function_name(struct arena *arena, const char *prefix, const struct rule *rule,
                                 uint32_t variable) {
    const char *suffix = rule->variable_names ? rule->variable_names[variable] : NULL;
    if (!suffix)
        return arena_format(arena, "%s%u", prefix, variable);
    char *name = arena_array(arena, char, strlen(prefix) + strlen(suffix) + 1);
    stpcpy(stpcpy(name, prefix), suffix);
    return name;
}

static const struct atom *skolemize_head(struct arena *arena, struct arena *scratch,
                                         struct signature *signature, const struct rule *rule,
                                         size_t number) {
    const uint32_t *in_body = count_occurrences(scratch, rule, rule->body, rule->body_count);
    const uint32_t *in_head = count_occurrences(scratch, rule, rule->head, rule->head_count);
    bool existential = false;
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        existential |= in_head[variable] && !in_body[variable];
    if (!existential)
        return rule->head;

    term_list frontier = {0};
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        if (in_head[variable] && in_body[variable])
            vector_push(arena, &frontier, term_variable(variable));

    const char *prefix = arena_format(scratch, "f%zu_", number);
    struct function function = {.arity = (uint32_t)frontier.count,
                                .family = signature->function_count};
    struct term *image = arena_array(scratch, struct term, rule->variable_count);
    for (uint32_t variable = 0; variable < rule->variable_count; variable++) {
        image[variable] = term_variable(variable);
        if (in_head[variable] && !in_body[variable]) {
            function.name = function_name(signature->arena, prefix, rule, variable);
            image[variable] =
                (struct term){TERM_FUNCTION, signature_add_function(signature, function),
                              function.arity, frontier.items};
        }
    }
    return atoms_substitute(arena, rule->head, rule->head_count, image);
}

struct program skolemize(struct arena *arena, const struct program *program) {
    struct program result = program_like(arena, program);
    struct arena *scratch = arena_child(arena);
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        const struct atom *head = skolemize_head(arena, scratch, result.signature, rule, i + 1);
        for (uint32_t j = 0; j < rule->head_count; j++) {
            struct rule single = *rule;
            single.head = &head[j];
            single.head_count = 1;
            vector_push(arena, &result.rules, single);
        }
        arena_reset(scratch);
    }
    arena_release(scratch);
    return result;
}

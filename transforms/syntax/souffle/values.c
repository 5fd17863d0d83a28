/* Soufflé's functors, as Quarry's operations. */
#include "transforms/program/rules.h"
#include "transforms/syntax/souffle/lowering.h"

struct term dl_constant(const struct dl_rule *rule, struct slice value) {
    return term_constant(signature_add_constant(rule->signature, value));
}

/* An undefined result is left to the engine, which warns of it. */
static struct expression fold(const struct dl_rule *rule, struct expression call) {
    struct formula leaves[MOST_ARGUMENTS];
    struct scalar inputs[MOST_ARGUMENTS], result;
    for (uint32_t i = 0; i < call.argument_count; i++) {
        const struct expression *argument = &call.arguments[i];
        if (argument->operation || argument->term.kind != TERM_CONSTANT)
            return call;
        leaves[i] = (struct formula){.input = i};
        inputs[i] = scalar_of(signature_constant(rule->signature, argument->term.id));
    }
    struct formula formula = {call.operation, 0, call.argument_count, leaves};
    undefined why = formula_evaluate(&formula, rule->calculator, inputs, &result);
    if (job_failed(rule->arena->job))
        job_unwind(rule->arena->job);
    char spelling[SCALAR_SPELLING_SIZE];
    return why ? call
               : (struct expression){.term = dl_constant(rule, scalar_spell(&result, spelling))};
}

struct expression dl_apply(const struct dl_rule *rule, const char *name,
                           const struct expression *arguments, uint32_t count) {
    return fold(rule,
                (struct expression){
                    operation_find(slice_of(name), count), .argument_count = count,
                    .arguments = arena_copy(rule->arena, arguments, count, sizeof *arguments)});
}

struct expression dl_apply_typed(const struct dl_rule *rule, enum souffle_type type,
                                 const char *name, const struct expression *arguments,
                                 uint32_t count) {
    return dl_apply(rule, arena_format(rule->arena, "%s_%s", souffle_type_name(type), name),
                    arguments, count);
}

void dl_add_equation(struct dl_rule *rule, struct dl_body *body, struct expression expression,
                     struct term term) {
    struct atom atom = expression.operation
                           ? condition_assignment(rule->signature, &expression, term)
                           : ATOM(rule->arena, PREDICATE_EQUALITY, expression.term, term);
    vector_push(rule->arena, &body->atoms, atom);
}

void dl_add_test(struct dl_rule *rule, struct dl_body *body, struct expression test) {
    if (test.operation)
        vector_push(rule->arena, &body->atoms, condition_test(rule->signature, &test));
    else
        dl_add_equation(rule, body, test, dl_constant(rule, scalar_truth(true).text));
}

struct term dl_term_for(struct dl_rule *rule, struct dl_body *body, struct expression expression,
                        const struct dl_node *origin) {
    if (!expression.operation)
        return expression.term;
    struct term result = term_variable(dl_add_variable(rule, origin));
    dl_add_equation(rule, body, expression, result);
    return result;
}

static struct expression convert(const struct dl_rule *rule, struct expression value,
                                 enum souffle_type from, enum souffle_type to) {
    static const char *const NAMES[] = {"to_number", "to_unsigned", "to_float", "to_string"};
    if (from == to)
        return value;
    if (from == SOUFFLE_FLOAT || from == SOUFFLE_SYMBOL)
        return dl_apply_typed(rule, from, NAMES[to], &value, 1);
    return to == SOUFFLE_SYMBOL ? dl_apply(rule, "concat", &value, 1)
                                : dl_apply_typed(rule, to, "wrap", &value, 1);
}

/* `as` keeps the bits, which between the two kinds of integers is what a conversion does. */
static struct expression lower_cast(struct dl_rule *rule, struct dl_body *body,
                                    const struct dl_node *cast) {
    enum souffle_type from = dl_child(cast, 0)->type, to = cast->type;
    if (from != to && (from >= SOUFFLE_FLOAT || to >= SOUFFLE_FLOAT))
        dl_refuse(rule->arena, &cast->token,
                  arena_format(rule->arena, "`as` from %s to %s, which reinterprets bits,",
                               souffle_type_name(from), souffle_type_name(to)));
    return convert(rule, dl_expression(rule, body, dl_child(cast, 0)), from, to);
}

static struct expression add_task(struct dl_rule *rule, struct dl_body *body, struct dl_task task) {
    task.result = term_variable(dl_add_variable(rule, task.node));
    vector_push(rule->arena, &body->tasks, task);
    return (struct expression){.term = task.result};
}

static struct expression lower_range(struct dl_rule *rule, struct dl_body *body,
                                     const struct dl_node *range, struct expression *arguments) {
    struct dl_task task = {.node = range};
    for (size_t i = 0; i < 3; i++) {
        struct expression bound =
            i < range->children.count ? arguments[i] : dl_apply(rule, "range_step", arguments, 2);
        task.bounds[i] = dl_term_for(rule, body, bound, range);
        if (i < range->children.count)
            arguments[i] = (struct expression){.term = task.bounds[i]};
        if (task.bounds[i].kind == TERM_VARIABLE)
            vector_push(rule->arena, &task.inputs, task.bounds[i].id);
    }
    return add_task(rule, body, task);
}

static const char *operation_name(struct arena *arena, const struct dl_node *functor) {
    static const char SIGNS[] = "+-*/%^";
    static const char *const NAMES[] = {"add", "subtract", "multiply", "div", "mod", "power"};
    struct slice text = functor->token.text;
    if (functor->token.kind == DL_NAME)
        return arena_text(arena, text.bytes, text.length);
    return functor->children.count == 1 ? "negate" : NAMES[strchr(SIGNS, text.bytes[0]) - SIGNS];
}

static struct expression lower_functor(struct dl_rule *rule, struct dl_body *body,
                                       const struct dl_node *functor) {
    const struct dl_token *name = &functor->token;
    uint32_t count = (uint32_t)functor->children.count;
    enum souffle_type type = dl_child(functor, 0)->type;
    struct expression *arguments = arena_array(rule->arena, struct expression, count);
    for (uint32_t i = 0; i < count; i++)
        arguments[i] = dl_expression(rule, body, dl_child(functor, i));
    if (dl_is(name, "range"))
        return lower_range(rule, body, functor, arguments);
    if (dl_is_one_of(name, "to_number to_unsigned to_float to_string"))
        return convert(rule, arguments[0], type, functor->type);
    if (type == SOUFFLE_SYMBOL && dl_is_one_of(name, "cat +"))
        return dl_apply(rule, "concat", arguments, count);
    if (type < SOUFFLE_FLOAT && dl_is_one_of(name, "min max"))
        return dl_apply(rule, dl_is(name, "min") ? "least" : "greatest", arguments, count);
    return dl_apply_typed(rule, type, operation_name(rule->arena, functor), arguments, count);
}

struct expression dl_expression(struct dl_rule *rule, struct dl_body *body,
                                const struct dl_node *value) {
    switch (value->kind) {
    case DL_CONSTANT:
        return (struct expression){
            .term = dl_constant(rule, value->type == SOUFFLE_SYMBOL
                                          ? dl_string_value(rule->arena, &value->token)
                                          : dl_numeral(rule->arena, value, value->type))};
    case DL_CAST:
        return lower_cast(rule, body, value);
    case DL_FUNCTOR:
        return lower_functor(rule, body, value);
    case DL_AGGREGATE:
        return add_task(rule, body, (struct dl_task){value, .inputs = value->scope->injected});
    default:
        return (struct expression){.term = term_variable(value->id)};
    }
}

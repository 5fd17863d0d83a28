/* Finds which of the four basic types each value has, since that chooses its operations. Values
 * that must agree form a class, with a set of the types that are left for it. */
#include "base/ascii.h"
#include "transforms/syntax/souffle/rule.h"

enum {
    NUMBER = 1 << SOUFFLE_NUMBER,
    UNSIGNED = 1 << SOUFFLE_UNSIGNED,
    FLOAT = 1 << SOUFFLE_FLOAT,
    SYMBOL = 1 << SOUFFLE_SYMBOL,
    NUMERIC = NUMBER | UNSIGNED | FLOAT,
    ANY = NUMERIC | SYMBOL,
    SAME = 0 /* as the arguments, which all agree */
};

static const struct functor {
    const char *names;
    uint32_t least, most;
    unsigned first, others, result;
} FUNCTORS[] = {{"+", 2, 2, ANY, SAME, SAME},
                {"- * / ^", 2, 2, NUMERIC, SAME, SAME},
                {"-", 1, 1, NUMBER | FLOAT, SAME, SAME},
                {"% band bor bxor bnot bshl bshr bshru land lor lxor lnot", 1, 2, NUMBER | UNSIGNED,
                 SAME, SAME},
                {"min max", 2, MOST_ARGUMENTS, ANY, SAME, SAME},
                {"range", 2, 3, NUMERIC, SAME, SAME},
                {"cat", 1, MOST_ARGUMENTS, SYMBOL, SAME, SAME},
                {"strlen", 1, 1, SYMBOL, SAME, NUMBER},
                {"substr", 3, 3, SYMBOL, NUMBER, SYMBOL},
                {"to_number", 1, 1, ANY, SAME, NUMBER},
                {"to_unsigned", 1, 1, ANY, SAME, UNSIGNED},
                {"to_float", 1, 1, ANY, SAME, FLOAT},
                {"to_string", 1, 1, ANY, SAME, SYMBOL},
                {"= != < <= > >=", 2, 2, ANY, SAME, SAME},
                {"match contains", 2, 2, SYMBOL, SAME, SAME}};

struct class {
    uint32_t parent;
    unsigned types;
    struct dl_node *node; /* NULL for the first few, which are the variables */
};

struct inference {
    struct dl_rule *rule;
    VECTOR(struct class) classes;
};

/* Soufflé reads an IPv4 address as the number with its bits. Any other numeral stays as it is. */
static struct slice without_address(struct arena *arena, struct slice text) {
    uint32_t address = 0, part = 0, dots = 0;
    for (size_t i = 0; i < text.length && part <= UINT8_MAX; i++) {
        bool is_dot = text.bytes[i] == '.';
        address = is_dot ? (address | part) << 8 : address;
        part = is_dot                          ? 0
               : ascii_is_digit(text.bytes[i]) ? 10 * part + (text.bytes[i] - '0')
                                               : UINT32_MAX;
        dots += is_dot;
    }
    return dots == 3 && part <= UINT8_MAX
               ? slice_of(arena_format(arena, "%d", (int32_t)(address | part)))
               : text;
}

struct slice dl_numeral(struct arena *arena, const struct dl_node *constant,
                        enum souffle_type type) {
    struct slice text = without_address(arena, constant->token.text);
    bool is_unsigned = text.bytes[text.length - 1] == 'u';
    if (is_unsigned && type != SOUFFLE_UNSIGNED)
        return (struct slice){0};
    const char *numeral = arena_format(arena, "%s%.*s", constant->is_negated ? "-" : "",
                                       (int)(text.length - is_unsigned), text.bytes);
    return souffle_respell(slice_of(numeral), type, NUMERAL_IN_RULE,
                           arena_allocate(arena, SOUFFLE_SPELLING_SIZE, 1));
}

static unsigned types_of_constant(struct arena *arena, const struct dl_node *constant) {
    if (constant->token.kind == DL_STRING)
        return SYMBOL;
    unsigned types = 0;
    for (enum souffle_type type = 0; type < SOUFFLE_SYMBOL; type++)
        types |= dl_numeral(arena, constant, type).bytes ? 1U << type : 0;
    if (!types)
        DL_THROW(arena, &constant->token, "this is no number, unsigned or float of 32 bits");
    return types;
}

static uint32_t root_of(const struct inference *inference, uint32_t class) {
    struct class *classes = inference->classes.items;
    while (classes[class].parent != class)
        class = classes[class].parent = classes[classes[class].parent].parent;
    return class;
}

static const char *describe(struct arena *arena, unsigned types) {
    struct text text = {0};
    for (enum souffle_type type = 0; type < SOUFFLE_TYPE_COUNT; type++)
        if (types >> type & 1)
            text_format(arena, &text, "%s%s", text.length ? " or " : "", souffle_type_name(type));
    return text.bytes;
}

static void restrict_to(struct inference *inference, uint32_t class, unsigned types) {
    struct arena *arena = inference->rule->arena;
    struct class *root = &inference->classes.items[root_of(inference, class)];
    if (!(root->types & types))
        DL_THROW(arena, &inference->classes.items[class].node->token,
                 "this has the type %s, but must have the type %s here",
                 describe(arena, root->types), describe(arena, types));
    root->types &= types;
}

/* A clash is the fault of `class`. */
static void unite(struct inference *inference, uint32_t class, uint32_t other) {
    struct class *classes = inference->classes.items;
    restrict_to(inference, class, classes[root_of(inference, other)].types);
    classes[root_of(inference, other)].parent = root_of(inference, class);
}

static uint32_t infer(struct inference *inference, struct dl_node *node);

static const struct functor *functor_of(struct arena *arena, const struct dl_node *node) {
    size_t count = node->children.count;
    for (const struct functor *at = FUNCTORS; at < FUNCTORS + sizeof FUNCTORS / sizeof *at; at++)
        if (dl_is_one_of(&node->token, at->names) && count >= at->least && count <= at->most)
            return at;
    DL_THROW(arena, &node->token, "%.*s cannot take %zu argument%s", DL_SHOWN(&node->token), count,
             count == 1 ? "" : "s");
}

static void infer_functor(struct inference *inference, const struct dl_node *node, uint32_t own) {
    const struct functor *functor = functor_of(inference->rule->arena, node);
    uint32_t first = infer(inference, dl_child(node, 0));
    restrict_to(inference, first, functor->first);
    for (size_t i = 1; i < node->children.count; i++) {
        uint32_t other = infer(inference, dl_child(node, i));
        if (functor->others == SAME)
            unite(inference, other, first);
        else
            restrict_to(inference, other, functor->others);
    }
    if (functor->result == SAME)
        unite(inference, first, own);
    else
        restrict_to(inference, own, functor->result);
}

static void infer_aggregate(struct inference *inference, const struct dl_node *node, uint32_t own) {
    infer(inference, dl_child(node, 0));
    restrict_to(inference, own,
                dl_is(&node->token, "count")  ? NUMBER
                : dl_is(&node->token, "mean") ? FLOAT
                                              : NUMERIC);
    if (node->children.count > 1)
        unite(inference, infer(inference, dl_child(node, 1)), own);
}

static void infer_cast(struct inference *inference, const struct dl_node *node, uint32_t own) {
    unsigned type = 1U << dl_schema_type(inference->rule->schema, &node->token);
    uint32_t operand = infer(inference, dl_child(node, 0));
    restrict_to(inference, own, type);
    if (dl_child(node, 0)->kind == DL_CONSTANT && (inference->classes.items[operand].types & type))
        restrict_to(inference, operand, type);
}

/* Returns the node's class. A comparison is in that of its sides. */
static uint32_t infer(struct inference *inference, struct dl_node *node) {
    struct dl_rule *rule = inference->rule;
    uint32_t own = (uint32_t)inference->classes.count;
    vector_push(rule->arena, &inference->classes, (struct class){own, ANY, node});
    switch (node->kind) {
    case DL_VARIABLE:
    case DL_WILDCARD:
        unite(inference, own, node->id);
        break;
    case DL_CONSTANT:
        restrict_to(inference, own, types_of_constant(rule->arena, node));
        break;
    case DL_FUNCTOR:
    case DL_COMPARISON:
        infer_functor(inference, node, own);
        break;
    case DL_CAST:
        infer_cast(inference, node, own);
        break;
    case DL_AGGREGATE:
        infer_aggregate(inference, node, own);
        break;
    default:
        for (size_t i = 0; i < node->children.count; i++) {
            uint32_t child = infer(inference, dl_child(node, i));
            if (node->kind == DL_ATOM)
                restrict_to(inference, child, 1U << dl_relation_of(rule, node)->types[i]);
        }
    }
    return own;
}

void dl_infer_types(struct dl_rule *rule) {
    struct inference inference = {.rule = rule};
    for (uint32_t variable = 0; variable < dl_variable_count(rule); variable++)
        vector_push(rule->arena, &inference.classes, (struct class){variable, ANY, NULL});
    infer(&inference, rule->body);
    infer(&inference, rule->head);
    struct class *classes = inference.classes.items;
    /* What only a cast touches has the cast's type, and else the first that is left. */
    for (uint32_t class = dl_variable_count(rule); class < inference.classes.count; class ++) {
        if (classes[class].node->kind != DL_CAST ||
            dl_child(classes[class].node, 0)->kind != DL_VARIABLE)
            continue;
        struct class *operand = &classes[root_of(&inference, class + 1)];
        if (operand->types == ANY)
            operand->types = classes[root_of(&inference, class)].types;
    }
    for (uint32_t class = dl_variable_count(rule); class < inference.classes.count; class ++)
        classes[class].node->type = __builtin_ctz(classes[root_of(&inference, class)].types);
}

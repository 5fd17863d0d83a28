/* Parses facts and rules. A parenthesis may open a value or a disjunction, so one grammar reads
 * both, and each node checks what its children are. */
#include "transforms/syntax/reader.h"
#include "transforms/syntax/souffle/parser.h"

/* These bound the recursion and the time of all that walks over a clause. */
enum { MOST_HEIGHT = 200, MOST_NODES = 1 << 14, MOST_AGGREGATE_DEPTH = 8 };

/* From the loosest to the tightest. Prefix operators come between the last two. */
static const char *const LEVELS[] = {
    "lor", "lxor", "land", "bor", "bxor", "band", "bshl bshr bshru", "+ -", "* / %", "^"};
enum { LEVEL_COUNT = sizeof LEVELS / sizeof *LEVELS, POWER_LEVEL = LEVEL_COUNT - 1 };

static const char FUNCTORS[] = "cat strlen substr range to_number to_unsigned to_float to_string";

static struct dl_node *parse_disjunction(struct dl_parser *parser);
static struct dl_node *parse_value(struct dl_parser *parser, size_t level);

static struct dl_node *node_at(struct dl_parser *parser, enum dl_node_kind kind,
                               struct dl_token token) {
    if (++parser->node_count > MOST_NODES)
        DL_THROW(parser->arena, &token, "this rule is too long");
    struct dl_node *node = arena_new(parser->arena, struct dl_node);
    *node = (struct dl_node){.kind = kind, .token = token};
    return node;
}

static void require_shallow(const struct dl_parser *parser, const struct dl_token *token,
                            uint32_t depth) {
    if (depth > MOST_HEIGHT)
        DL_THROW(parser->arena, token, "this is nested more than %d deep", MOST_HEIGHT);
}

static void adopt(struct dl_parser *parser, struct dl_node *parent, struct dl_node *child) {
    parent->height = child->height < parent->height ? parent->height : child->height + 1;
    require_shallow(parser, &parent->token, parent->height);
    vector_push(parser->arena, &parent->children, child);
}

static struct dl_node *require_value(const struct dl_parser *parser, struct dl_node *node) {
    if (node->kind == DL_ATOM)
        DL_THROW(parser->arena, &node->token, "%.*s is no functor that Soufflé has built in",
                 DL_SHOWN(&node->token));
    if (!dl_is_value(node))
        DL_THROW(parser->arena, &node->token, "expected a value, but this is a condition");
    return node;
}

static struct dl_node *require_literal(const struct dl_parser *parser, struct dl_node *node) {
    if (dl_is_value(node))
        dl_throw_expected(parser,
                          node->kind == DL_VARIABLE ? "'(' or a comparison" : "a comparison");
    return node;
}

static void add_value(struct dl_parser *parser, struct dl_node *parent, struct dl_node *child) {
    adopt(parser, parent, require_value(parser, child));
}

static void add_literal(struct dl_parser *parser, struct dl_node *parent, struct dl_node *child) {
    if (require_literal(parser, child)->kind != parent->kind)
        adopt(parser, parent, child);
    for (size_t i = 0; child->kind == parent->kind && i < child->children.count; i++)
        adopt(parser, parent, dl_child(child, i));
}

static struct dl_node *conjunction_of(struct dl_parser *parser, struct dl_node *literal) {
    struct dl_node *conjunction = node_at(parser, DL_AND, literal->token);
    add_literal(parser, conjunction, literal);
    return conjunction;
}

static struct dl_node *finish_arguments(struct dl_parser *parser, struct dl_node *node) {
    do
        add_value(parser, node, parse_value(parser, 0));
    while (dl_accept(parser, ","));
    if (!dl_accept(parser, ")"))
        dl_throw_expected(parser, "',' or ')'");
    return node;
}

static struct dl_node *parse_call(struct dl_parser *parser, enum dl_node_kind kind,
                                  struct dl_token name) {
    struct dl_node *node = node_at(parser, kind, name);
    dl_expect(parser, "(");
    return dl_accept(parser, ")") ? node : finish_arguments(parser, node);
}

static size_t level_of(const struct dl_token *token) {
    size_t level = dl_is(token, ",") || dl_is(token, ")") ? LEVEL_COUNT : 0;
    while (level < LEVEL_COUNT && !dl_is_one_of(token, LEVELS[level]))
        level++;
    return level;
}

/* Takes the operators of at least that level which follow `left`. */
static struct dl_node *continue_value(struct dl_parser *parser, struct dl_node *left,
                                      size_t least) {
    for (size_t level = 0; (level = level_of(&parser->token)) >= least && level < LEVEL_COUNT;) {
        struct dl_node *operation = node_at(parser, DL_FUNCTOR, dl_take(parser));
        add_value(parser, operation, left);
        add_value(parser, operation, parse_value(parser, level + (level != POWER_LEVEL)));
        left = operation;
    }
    return left;
}

static struct dl_node *parse_aggregate_body(struct dl_parser *parser) {
    if (!dl_accept(parser, "{")) {
        if (parser->token.kind != DL_NAME)
            dl_throw_expected(parser, "'{' or an atom");
        return conjunction_of(parser, parse_call(parser, DL_ATOM, dl_take(parser)));
    }
    struct dl_node *body = conjunction_of(parser, parse_disjunction(parser));
    dl_expect(parser, "}");
    for (size_t i = 0; i < body->children.count; i++)
        if (dl_child(body, i)->kind == DL_OR && dl_child(body, i)->children.count)
            DL_THROW(parser->arena, &dl_child(body, i)->token,
                     "an aggregate cannot hold a disjunction");
    return body;
}

/* With several arguments in parentheses, min and max are functors. */
static struct dl_node *parse_aggregate(struct dl_parser *parser, struct dl_token name) {
    struct dl_node *node = node_at(parser, DL_AGGREGATE, name), *value = NULL;
    if (dl_is_one_of(&name, "min max") && dl_accept(parser, "(")) {
        value = parse_value(parser, 0);
        if (dl_accept(parser, ",")) {
            node->kind = DL_FUNCTOR;
            add_value(parser, node, value);
            return finish_arguments(parser, node);
        }
        dl_expect(parser, ")");
        value = continue_value(parser, value, 0);
    } else if (!dl_is(&name, "count")) {
        value = parse_value(parser, 0);
    }
    dl_expect(parser, ":");
    if (++parser->aggregate_depth > MOST_AGGREGATE_DEPTH)
        DL_THROW(parser->arena, &name, "aggregates are nested more than %d deep",
                 MOST_AGGREGATE_DEPTH);
    adopt(parser, node, parse_aggregate_body(parser));
    parser->aggregate_depth--;
    if (value)
        add_value(parser, node, value);
    return node;
}

static struct dl_node *parse_cast(struct dl_parser *parser) {
    dl_expect(parser, "(");
    struct dl_node *value = parse_value(parser, 0);
    dl_expect(parser, ",");
    if (parser->token.kind != DL_NAME)
        dl_throw_expected(parser, "a type");
    struct dl_node *cast = node_at(parser, DL_CAST, dl_take(parser));
    add_value(parser, cast, value);
    dl_expect(parser, ")");
    return cast;
}

static struct dl_node *variable_at(struct dl_parser *parser, struct dl_token name) {
    struct dl_node *node = node_at(parser, dl_is(&name, "_") ? DL_WILDCARD : DL_VARIABLE, name);
    /* No name starts with a NUL. */
    uint32_t unique[] = {0, parser->node_count};
    struct slice key =
        node->kind == DL_WILDCARD ? (struct slice){(const char *)unique, sizeof unique} : name.text;
    node->id = interner_add(parser->scratch, &parser->variables, key.bytes, key.length);
    return node;
}

static void refuse_foreign(struct dl_parser *parser, const struct dl_token *token) {
    static const struct {
        const char *tokens, *feature;
    } FOREIGN[] = {{"[ nil", "a record"},
                   {"@", "a user-defined functor or aggregate"},
                   {"$", "a counter or a branch of an algebraic data type"},
                   {"autoinc", "autoinc, whose numbers depend on the order of evaluation,"},
                   {"ord", "ord, whose numbers depend on the order of loading,"},
                   {"recursive_iteration_cnt", "recursive_iteration_cnt"},
                   {"__FILE__ __LINE__ __INCL__", "a macro for the place in the source"}};
    for (size_t i = 0; i < sizeof FOREIGN / sizeof *FOREIGN; i++)
        if (dl_is_one_of(token, FOREIGN[i].tokens))
            dl_refuse(parser->arena, token, FOREIGN[i].feature);
}

static struct dl_node *parse_word(struct dl_parser *parser) {
    struct dl_token name = dl_take(parser);
    if (dl_is_one_of(&name, "count sum min max mean"))
        return parse_aggregate(parser, name);
    if (dl_is_one_of(&name, "true false"))
        return node_at(parser, dl_is(&name, "true") ? DL_AND : DL_OR, name);
    if (dl_is(&name, "as"))
        return parse_cast(parser);
    if (dl_is_one_of(&name, "match contains"))
        return parse_call(parser, DL_COMPARISON, name);
    if (dl_is_one_of(&name, FUNCTORS))
        return parse_call(parser, DL_FUNCTOR, name);
    return dl_is(&parser->token, "(") ? parse_call(parser, DL_ATOM, name)
                                      : variable_at(parser, name);
}

static struct dl_node *parse_operand(struct dl_parser *parser) {
    if (parser->token.kind == DL_NUMBER || parser->token.kind == DL_STRING)
        return node_at(parser, DL_CONSTANT, dl_take(parser));
    if (dl_is_one_of(&parser->token, "- bnot lnot")) {
        struct dl_node *operation = node_at(parser, DL_FUNCTOR, dl_take(parser));
        struct dl_node *operand = parse_value(parser, POWER_LEVEL);
        if (dl_is(&operation->token, "-") && operand->kind == DL_CONSTANT &&
            operand->token.kind == DL_NUMBER && !operand->is_negated) {
            operand->is_negated = true;
            return operand;
        }
        add_value(parser, operation, operand);
        return operation;
    }
    if (dl_accept(parser, "(")) {
        struct dl_node *inner = parse_disjunction(parser);
        dl_expect(parser, ")");
        return inner;
    }
    refuse_foreign(parser, &parser->token);
    if (parser->token.kind != DL_NAME)
        dl_throw_expected(parser, "an atom or a value");
    return parse_word(parser);
}

static struct dl_node *parse_value(struct dl_parser *parser, size_t level) {
    require_shallow(parser, &parser->token, ++parser->depth);
    struct dl_node *value = continue_value(parser, parse_operand(parser), level);
    parser->depth--;
    return value;
}

static void negate(struct dl_node *literal) {
    if (literal->kind != DL_AND && literal->kind != DL_OR) {
        literal->is_negated = !literal->is_negated;
        return;
    }
    literal->kind = literal->kind == DL_AND ? DL_OR : DL_AND;
    for (size_t i = 0; i < literal->children.count; i++)
        negate(dl_child(literal, i));
}

/* It may also turn out to be a value. */
static struct dl_node *parse_literal(struct dl_parser *parser) {
    bool has_mark = dl_is(&parser->token, "!"), is_negated = false;
    while (dl_accept(parser, "!"))
        is_negated = !is_negated;
    struct dl_node *literal = parse_value(parser, 0);
    if (dl_is_value(literal) && dl_is_one_of(&parser->token, "= != < <= > >=")) {
        struct dl_node *left = literal;
        literal = node_at(parser, DL_COMPARISON, dl_take(parser));
        add_value(parser, literal, left);
        add_value(parser, literal, parse_value(parser, 0));
    }
    if (has_mark)
        require_literal(parser, literal);
    if (is_negated)
        negate(literal);
    return literal;
}

static struct dl_node *parse_series(struct dl_parser *parser, enum dl_node_kind kind,
                                    const char *separator,
                                    struct dl_node *(*parse_item)(struct dl_parser *parser)) {
    struct dl_node *first = parse_item(parser);
    if (!dl_is(&parser->token, separator))
        return first;
    struct dl_node *series = node_at(parser, kind, parser->token);
    add_literal(parser, series, first);
    while (dl_accept(parser, separator))
        add_literal(parser, series, parse_item(parser));
    return series;
}

static struct dl_node *parse_conjunction(struct dl_parser *parser) {
    return parse_series(parser, DL_AND, ",", parse_literal);
}

static struct dl_node *parse_disjunction(struct dl_parser *parser) {
    return parse_series(parser, DL_OR, ";", parse_conjunction);
}

static struct dl_node *parse_head_atom(struct dl_parser *parser) {
    if (parser->token.kind != DL_NAME)
        dl_throw_expected(parser, "a rule, a fact or a directive");
    struct dl_node *atom = parse_word(parser);
    if (atom->kind == DL_VARIABLE && dl_is(&parser->token, "."))
        dl_refuse(parser->arena, &atom->token, "a name within a component");
    /* To the parser of declarations, this qualifier looks like the start of a rule. */
    if (dl_is(&atom->token, "choice") && dl_is(&parser->token, "-"))
        dl_refuse(parser->arena, &atom->token, "choice-domain");
    if (atom->kind == DL_VARIABLE)
        dl_throw_expected(parser, "'('");
    if (atom->kind != DL_ATOM)
        DL_THROW(parser->arena, &atom->token, "%.*s is a reserved word", DL_SHOWN(&atom->token));
    return atom;
}

struct dl_clause dl_parse_clause(struct dl_parser *parser) {
    arena_reset(parser->scratch);
    parser->variables = (struct interner){0};
    parser->node_count = 0;
    struct dl_clause clause = {
        .head = conjunction_of(parser, parse_series(parser, DL_AND, ",", parse_head_atom))};
    if (dl_is(&parser->token, "<="))
        dl_refuse(parser->arena, &parser->token, "subsumption");
    if (dl_accept(parser, ":-"))
        clause.body = conjunction_of(parser, parse_disjunction(parser));
    else if (clause.head->children.count > 1)
        dl_throw_expected(parser, "':-' after several heads");
    if (!dl_accept(parser, "."))
        dl_throw_expected(parser, clause.body ? "',', ';' or '.'" : "':-' or '.'");
    clause.variable_count = (uint32_t)parser->variables.keys.count;
    return clause;
}

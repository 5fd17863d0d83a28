#include "transforms/relevance/marking.h"

#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/program/variables.h"
#include "transforms/relevance/join_tree.h"
#include "transforms/singularize.h"

/* A body of this many atoms is cheaper to join than to reduce. */
enum { SHORT_BODY = 2 };

/* A join needs memory for each of its atoms times each of its variables, so a wide atom gets no
 * more conditions than this. Leaving one out only marks more. */
enum { MOST_CONDITIONS_IF_WIDE = 4 };

/* The head or one body atom: what must hold for it to match, and what a marked match marks. */
struct node {
    atom_list conditions, marks;
};

/* The variables are those of the source rule, then a value for each, and last the query. */
struct encoding {
    struct marking *marking;
    struct abstract_model *model;
    struct arena *arena;
    const struct rule *source;
    uint32_t number, variable_count;
    struct variable_classes classes;
    struct term *image;      /* what the variables of the source become */
    constant_id *class_tags; /* by root; 0 until used */
    bool *outputs;           /* by root: has yet to be required to be a constant */
    struct term query;
    VECTOR(struct node) nodes; /* the head first */
};

static struct term add_tag(struct encoding *rule, uint32_t root) {
    struct term tag = abstract_fresh_constant(rule->model);
    vector_push(rule->arena, &rule->marking->tags, (struct tag){tag.id, rule->number, root});
    return tag;
}

static struct term class_tag(struct encoding *rule, uint32_t root) {
    if (!rule->class_tags[root])
        rule->class_tags[root] = add_tag(rule, root).id;
    return term_constant(rule->class_tags[root]);
}

static void mark_compared(struct encoding *rule, struct node *node, struct term tag,
                          struct term term) {
    vector_push(rule->arena, &node->marks,
                ATOM(rule->arena, rule->model->compared, rule->query, tag, term));
}

static struct atom fact_of(struct encoding *rule, const struct atom *atom) {
    return abstract_fact(rule->model, atoms_substitute(rule->arena, atom, 1, rule->image));
}

/* What all the occurrences in the variable's class agree on. */
static struct term class_value(const struct encoding *rule, uint32_t variable) {
    struct term term = class_term(&rule->classes, variable);
    if (term.kind == TERM_VARIABLE)
        term.id += rule->source->variable_count;
    return term;
}

/* An occurrence is its class's value, unless it can be a null that only has that value. */
static void choose_images(struct encoding *rule, const struct atom *atom) {
    const bool *nulls = rule->model->needs.nulls[atom->predicate];
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);)
        rule->image[at.variable] = rule->model->equality == EQUALITY_BY_VALUE && nulls[at.column]
                                       ? term_variable(at.variable)
                                       : class_value(rule, at.variable);
}

static void add_comparison(struct encoding *rule, struct node *node, uint32_t variable) {
    struct abstract_model *model = rule->model;
    uint32_t root = rule->classes.root[variable];
    struct term term = abstract_term(model, rule->image[variable]);
    struct term value = abstract_term(model, class_value(rule, variable));
    bool by_value = !term_equal(&term, &value);
    bool has_room = node->conditions.items->arity <= WIDE_ARITY ||
                    node->conditions.count < MOST_CONDITIONS_IF_WIDE;
    if (by_value && has_room)
        vector_push(rule->arena, &node->conditions, ATOM(rule->arena, model->value, term, value));
    if (by_value || model->equality == EQUALITY_MERGING)
        mark_compared(rule, node, class_tag(rule, root), term);
    if (rule->outputs[root] && has_room)
        vector_push(rule->arena, &node->conditions, ATOM(rule->arena, model->constant, value));
    rule->outputs[root] = false;
}

static void add_atom(struct encoding *rule, const struct atom *atom) {
    struct node node = {0};
    choose_images(rule, atom);
    struct atom fact = fact_of(rule, atom);
    vector_push(rule->arena, &node.conditions, fact);
    if (rule->marking->derived[atom->predicate])
        vector_push(rule->arena, &node.marks,
                    abstract_mark(rule->model, atom->predicate, rule->query, &fact));
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);)
        if (rule->classes.compared[rule->classes.root[at.variable]])
            add_comparison(rule, &node, at.variable);
    vector_push(rule->arena, &rule->nodes, node);
}

/* Only an equality with a constant can say more than the relational atoms do. */
static void add_equality(struct encoding *rule, const struct atom *equality, struct term rule_tag) {
    struct abstract_model *model = rule->model;
    if (equality->terms[1].kind != TERM_CONSTANT)
        return;
    uint32_t root = class_of_equality(&rule->classes, equality);
    struct term constant = abstract_term(model, equality->terms[1]);
    if (model->equality == EQUALITY_MERGING)
        mark_compared(rule, &rule->nodes.items[0], root == NO_ID ? rule_tag : class_tag(rule, root),
                      constant);
    if (root != NO_ID)
        return;
    struct node node = {0};
    vector_push(
        rule->arena, &node.conditions,
        ATOM(rule->arena, model->value, abstract_term(model, equality->terms[0]), constant));
    vector_push(rule->arena, &rule->nodes, node);
}

/* The abstraction takes every condition to hold, and a result to be any constant. */
static void add_condition(struct encoding *rule, const struct atom *condition,
                          struct term rule_tag) {
    struct abstract_model *model = rule->model;
    for (uint32_t i = 0; i < condition->arity && model->equality == EQUALITY_MERGING; i++)
        if (condition->terms[i].kind == TERM_CONSTANT)
            mark_compared(rule, &rule->nodes.items[0], rule_tag,
                          abstract_term(model, condition->terms[i]));
    const struct term *result =
        atom_computes(condition) ? &condition->terms[condition->arity - 1] : NULL;
    if (!result || result->kind != TERM_VARIABLE)
        return;
    struct node node = {0};
    vector_push(rule->arena, &node.conditions,
                ATOM(rule->arena, model->constant, abstract_term(model, rule->image[result->id])));
    add_comparison(rule, &node, result->id);
    vector_push(rule->arena, &rule->nodes, node);
}

static struct rule make_rule(const struct encoding *rule, const atom_list *head,
                             const atom_list *body) {
    struct rule made = {.head = head->items,
                        .head_count = (uint32_t)head->count,
                        .variable_count = rule->variable_count,
                        .place = rule->source->place};
    return rule_with_body(made, body);
}

static void add_rule(struct encoding *rule, struct rule made) {
    if (made.head_count)
        vector_push(rule->arena, &rule->model->program.rules, made);
}

static void add_forward_rule(struct encoding *rule, struct atom fact) {
    struct abstract_model *model = rule->model;
    atom_list head = {0}, body = {0};
    vector_push(rule->arena, &head, fact);
    for (uint32_t i = 0; i < fact.arity && model->equality == EQUALITY_BY_VALUE; i++) {
        struct term term = fact.terms[i];
        if (term.kind == TERM_FUNCTION) {
            vector_push(rule->arena, &head, ATOM(rule->arena, model->null, term));
            vector_push(rule->arena, &head, ATOM(rule->arena, model->value, term, term));
        }
    }
    for (size_t i = 1; i < rule->nodes.count; i++) {
        const atom_list *conditions = &rule->nodes.items[i].conditions;
        atoms_append(rule->arena, &body, conditions->items, conditions->count);
    }
    add_rule(rule, make_rule(rule, &head, &body));
}

static void mark_by_join(struct encoding *rule) {
    struct node *all = &rule->nodes.items[0];
    for (const struct node *node = all + 1; node < all + rule->nodes.count; node++) {
        atoms_append(rule->arena, &all->conditions, node->conditions.items, node->conditions.count);
        atoms_append(rule->arena, &all->marks, node->marks.items, node->marks.count);
    }
    add_rule(rule, make_rule(rule, &all->marks, &all->conditions));
}

static struct join_tree tree_of_nodes(const struct encoding *rule) {
    edge_list occurrences = {0};
    for (uint32_t i = 0; i < rule->nodes.count; i++) {
        const atom_list *conditions = &rule->nodes.items[i].conditions;
        for (struct occurrences at = occurrences_in(conditions->items, conditions->count);
             occurrences_next(&at);)
            vector_push(rule->arena, &occurrences, (struct edge){i, at.variable});
    }
    return join_tree_build(rule->arena, (uint32_t)rule->nodes.count, rule->variable_count,
                           &occurrences);
}

/* A new predicate on what the node shares with its parent, after `query` if that is given. */
static struct atom separator_atom(struct encoding *rule, const struct graph *separators,
                                  uint32_t node, const struct term *query) {
    term_list terms = {0};
    if (query)
        vector_push(rule->arena, &terms, *query);
    for (uint32_t i = separators->starts[node]; i < separators->starts[node + 1]; i++)
        vector_push(rule->arena, &terms, term_variable(separators->targets[i]));
    predicate_id predicate = signature_add_helper(rule->model->program.signature,
                                                  query ? "down" : "up", (uint32_t)terms.count);
    return atom_over(predicate, (uint32_t)terms.count, terms.items);
}

/* `up` holds where the subtree of a node has a match, and `down` where the rest has a marked one.
 */
static void mark_by_semijoins(struct encoding *rule) {
    struct arena *arena = rule->arena;
    struct join_tree tree = tree_of_nodes(rule);
    struct atom *up = arena_array(arena, struct atom, rule->nodes.count);
    struct atom *down = arena_array(arena, struct atom, rule->nodes.count);
    for (uint32_t i = 1; i < rule->nodes.count; i++) {
        up[i] = separator_atom(rule, &tree.separators, i, NULL);
        down[i] = separator_atom(rule, &tree.separators, i, &rule->query);
    }

    struct renumbering renumbering = renumbering_create(arena, rule->variable_count);
    for (uint32_t i = 0; i < rule->nodes.count; i++) {
        struct node *node = &rule->nodes.items[i];
        for (uint32_t at = tree.children.starts[i]; at < tree.children.starts[i + 1]; at++) {
            vector_push(arena, &node->conditions, up[tree.children.targets[at]]);
            vector_push(arena, &node->marks, down[tree.children.targets[at]]);
        }
        if (i > 0) {
            struct rule upward = make_rule(rule, &(atom_list){&up[i], 1, 1}, &node->conditions);
            add_rule(rule, rule_renumber(arena, &renumbering, upward));
            vector_push(arena, &node->conditions, down[i]);
        }
        struct rule downward = make_rule(rule, &node->marks, &node->conditions);
        add_rule(rule, rule_renumber(arena, &renumbering, downward));
    }
}

static struct encoding start_encoding(struct marking *marking, const struct rule *source,
                                      uint32_t number) {
    struct arena *arena = marking->model->arena;
    uint32_t count = source->variable_count;
    struct encoding rule = {.marking = marking,
                            .model = marking->model,
                            .arena = arena,
                            .source = source,
                            .number = number,
                            .variable_count = 2 * count + 1,
                            .classes = variable_classes_of(arena, source, NULL),
                            .image = arena_array(arena, struct term, count),
                            .class_tags = arena_array(arena, constant_id, count),
                            .outputs = arena_array(arena, bool, count),
                            .query = term_variable(2 * count)};
    vector_push(arena, &rule.nodes, (struct node){0});
    if (!rule_has_conditions(source))
        return rule;
    for (uint32_t variable = 0; variable < count; variable++)
        rule.image[variable] = class_value(&rule, variable);
    for (struct occurrences at = occurrences_in(source->body, source->body_count);
         occurrences_next(&at);)
        rule.classes.compared[rule.classes.root[at.variable]] |=
            atom_is_condition(&source->body[at.atom]);
    return rule;
}

static void add_body(struct encoding *rule, struct term tag) {
    for (uint32_t i = 0; i < rule->source->body_count; i++) {
        const struct atom *atom = &rule->source->body[i];
        if (atom_is_equality(atom))
            add_equality(rule, atom, tag);
        else if (atom_is_condition(atom))
            add_condition(rule, atom, tag);
        else
            add_atom(rule, atom);
    }
}

static void mark_body(struct encoding *rule) {
    if (rule->nodes.count - 1 <= SHORT_BODY)
        mark_by_join(rule);
    else
        mark_by_semijoins(rule);
}

/* Marks every match, with the facts that its negated atom would match, if the rule is used at all.
 * Otherwise a match that no answer needs could pass a condition that it should not. */
static void mark_all_matches(struct marking *marking, const struct rule *source, uint32_t number,
                             struct term tag, const struct atom *condition) {
    struct arena *arena = marking->model->arena;
    struct rule reading = *source;
    if (condition->role == ATOM_NEGATED) {
        struct atom *body = arena_copy(arena, source->body, source->body_count, sizeof *body);
        body[condition - source->body].role = ATOM_POSITIVE;
        reading.body = body;
        reading = singularize_rule(arena, reading);
    }
    struct encoding rule = start_encoding(marking, &reading, number);
    vector_push(arena, &rule.nodes.items[0].conditions,
                ATOM(arena, rule.model->used, rule.query, tag));
    add_body(&rule, tag);
    mark_body(&rule);
}

void marking_add_rule(struct marking *marking, const struct rule *source, uint32_t number,
                      constant_id goal_of) {
    struct encoding rule = start_encoding(marking, source, number);
    bool is_goal = source->head->predicate == PREDICATE_GOAL;
    if (is_goal) {
        rule.query = term_constant(goal_of);
        for (struct occurrences at = occurrences_in(source->head, 1); occurrences_next(&at);)
            rule.outputs[rule.classes.root[at.variable]] = true;
    }
    struct term tag = add_tag(&rule, NO_ID);
    vector_push(rule.arena, &rule.nodes.items[0].marks,
                ATOM(rule.arena, rule.model->used, rule.query, tag));
    add_body(&rule, tag);
    if (!is_goal) {
        struct atom fact = fact_of(&rule, source->head);
        add_forward_rule(&rule, fact);
        vector_push(rule.arena, &rule.nodes.items[0].conditions,
                    abstract_mark(rule.model, source->head->predicate, rule.query, &fact));
    }
    mark_body(&rule);
    for (uint32_t i = 0; i < source->body_count; i++)
        if (condition_is_defeasible(&source->body[i]))
            mark_all_matches(marking, source, number, tag, &source->body[i]);
}

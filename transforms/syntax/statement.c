#include "transforms/syntax/statement.h"

#include "transforms/program/rules.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/safety.h"
#include "transforms/syntax/scope.h"

static struct arena *lasting(const struct document *document) {
    return document->signature->arena;
}

void statement_begin(struct statement *statement, struct place place) {
    statement->place = place;
    statement->atoms.count = statement->terms.count = statement->variables.count = 0;
    statement->built.count = statement->numerals.count = statement->definitions.count = 0;
    statement->null.kind = statement->parameter.kind = 0;
}

static void note_equated(struct document *document, struct term *term,
                         const struct written_variable *variable) {
    if (term->kind == TERM_CONSTANT && variable && variable->predicate != PREDICATE_EQUALITY)
        vector_push(lasting(document), &document->equated_constants,
                    (struct equated_constant){term, variable->predicate, variable->column});
}

static struct atom build_atom(struct statement *statement, const struct written_atom *atom,
                              predicate_id predicate) {
    struct document *document = statement->document;
    struct term *terms = arena_array(lasting(document), struct term, atom->arity);
    for (uint32_t column = 0; column < atom->arity; column++) {
        struct term written = scope_term(statement, atom, column);
        terms[column] = scope_resolve(statement, written);
        note_equated(document, &terms[column], statement_root(statement, written));
    }
    if (predicate == PREDICATE_EQUALITY)
        for (uint32_t side = 0; side < 2; side++)
            note_equated(document, &terms[side],
                         statement_root(statement, scope_term(statement, atom, 1 - side)));
    struct atom built = atom_over(predicate, atom->arity, terms);
    if (atom->role == ATOM_DIFFERENT)
        built.predicate = condition_different(document->signature, terms[0], terms[1]).predicate;
    if (atom->role != ATOM_TEST)
        built.role = atom->role;
    return built;
}

/* In DLGP a predicate is a name with an arity. The first arity has the name to itself. */
static struct slice name_with_arity(const struct statement *statement,
                                    const struct written_atom *atom, predicate_id first) {
    const struct signature *signature = statement->document->signature;
    if (!signature_predicate(signature, first)->is_dlgp)
        return atom->name;
    struct slice name = slice_of(arena_format(statement->arena, "%.*s/%u", (int)atom->name.length,
                                              atom->name.bytes, atom->arity));
    bool may_add = statement->language == LANGUAGE_DLGP;
    return may_add || signature_find_predicate(signature, name) != NO_ID ? name : atom->name;
}

static predicate_id predicate_of(struct statement *statement, const struct written_atom *atom) {
    if (!atom->name.bytes)
        return PREDICATE_EQUALITY;
    struct signature *signature = statement->document->signature;
    predicate_id known = signature_find_predicate(signature, atom->name);
    if (known != NO_ID && signature_predicate(signature, known)->arity == atom->arity)
        return known;
    struct slice name = known == NO_ID ? atom->name : name_with_arity(statement, atom, known);
    predicate_id id = document_predicate(statement->document, name, atom->arity, &atom->token);
    if (known == NO_ID)
        signature_predicate(signature, id)->is_dlgp = statement->language == LANGUAGE_DLGP;
    return id;
}

static void note_numerals(const struct statement *statement, const struct rule *rule) {
    struct document *document = statement->document;
    if (statement->numerals.count == 0)
        return;
    struct arena *scratch = arena_child(statement->arena);
    struct interner constants = {0};
    VECTOR(struct slice) others = {0};
    for (size_t i = 0; i < statement->numerals.count; i++) {
        const struct written_numeral *numeral = &statement->numerals.items[i];
        if (interner_add(scratch, &constants, &numeral->constant, sizeof(constant_id)) ==
            others.count)
            vector_push(scratch, &others, numeral->other);
    }
    for (uint32_t i = 0; i < rule->body_count; i++) {
        for (uint32_t column = 0; column < rule->body[i].arity; column++) {
            const struct term *term = &rule->body[i].terms[column];
            uint32_t number = interner_find(&constants, &term->id, sizeof term->id);
            if (term->kind != TERM_CONSTANT || number >= others.count)
                continue;
            constant_id other = signature_add_constant(document->signature, others.items[number]);
            vector_push(lasting(document), &document->numerals, (struct numeral){term, other});
        }
    }
    arena_release(scratch);
}

static void note_literals(const struct statement *statement, const struct atom *atom) {
    const struct signature *signature = statement->document->signature;
    for (uint32_t i = 0; !language_is_native(statement->language) && i < atom->arity; i++)
        if (atom->terms[i].kind == TERM_CONSTANT &&
            value_sort(signature_constant(signature, atom->terms[i].id)) == SORT_NUMERIC)
            signature_predicate(signature, atom->predicate)->has_literals = true;
}

static bool is_trivial(const struct statement *statement, const struct written_atom *atom) {
    if (!written_is_equality(atom))
        return false;
    struct term left = scope_resolve(statement, scope_term(statement, atom, 0));
    struct term right = scope_resolve(statement, scope_term(statement, atom, 1));
    return left.kind == right.kind && left.id == right.id;
}

static const struct atom *keep_built(struct statement *statement, uint32_t *count) {
    *count = (uint32_t)statement->built.count;
    statement->built.count = 0;
    return arena_copy(lasting(statement->document), statement->built.items, *count,
                      sizeof(struct atom));
}

static bool may_be_test(const struct statement *statement, const struct written_atom *atom) {
    if (statement->language != LANGUAGE_NATIVE || atom->token.kind != TOKEN_WORD ||
        !atom->name.bytes || token_is(&atom->token, "not"))
        return false;
    const struct operation *operation = operation_find(atom->name, atom->arity);
    return operation && operation->is_test;
}

/* What may be a test must leave no relation behind, so it has a helper until that is decided. */
static predicate_id body_predicate_of(struct statement *statement,
                                      const struct written_atom *atom) {
    if (!may_be_test(statement, atom))
        return predicate_of(statement, atom);
    return signature_add_helper(statement->document->signature,
                                operation_find(atom->name, atom->arity)->name, atom->arity);
}

static void build_written(struct statement *statement, const struct written_atom *atom,
                          predicate_id predicate) {
    if (is_trivial(statement, atom))
        return;
    struct atom built = build_atom(statement, atom, predicate);
    if (predicate == atom->predicate && may_be_test(statement, atom))
        vector_push(lasting(statement->document), &statement->document->bare_tests,
                    (struct bare_test){predicate, atom->token.place, atom->has_string});
    vector_push(statement->arena, &statement->built, built);
}

/* The condition is made first, so that each written variable is an input of its own. */
static void push_resolved(struct statement *statement, struct atom condition) {
    for (uint32_t column = 0; column < condition.arity; column++)
        ((struct term *)condition.terms)[column] =
            scope_resolve(statement, condition.terms[column]);
    vector_push(statement->arena, &statement->built, condition);
}

static void build_expression(struct statement *statement, const struct definition *definition) {
    struct signature *signature = statement->document->signature;
    struct term result = scope_resolve(statement, definition->result);
    bool is_test = definition->expression.operation->is_test && result.kind == TERM_CONSTANT &&
                   slices_equal(signature_constant(signature, result.id), slice_of("true"));
    push_resolved(statement,
                  is_test ? condition_test(signature, &definition->expression)
                          : condition_assignment(signature, &definition->expression, result));
}

static void build_aggregate(struct statement *statement, const struct definition *definition,
                            const term_list *group) {
    push_resolved(statement,
                  condition_aggregate(statement->document->signature, definition->aggregate, group,
                                      &definition->arguments, definition->result));
}

static bool is_in(struct conjunction atoms, size_t atom) {
    return atom >= atoms.first && atom < atoms.first + atoms.count;
}

/* Builds the atoms in their written order, each after what is computed for it. Of a head, it builds
 * only that, and leaves out the aggregates that the head groups. */
static void build_for_body(struct statement *statement, struct conjunction atoms, bool is_head) {
    const struct definition *definitions = statement->definitions.items;
    size_t next = 0;
    for (size_t atom = atoms.first; is_in(atoms, atom); atom++) {
        for (; next < statement->definitions.count && definitions[next].atom <= atom; next++) {
            const struct definition *definition = &definitions[next];
            if (definition->atom < atom)
                continue;
            if (definition->expression.operation)
                build_expression(statement, definition);
            else if (definition->has_group)
                build_aggregate(statement, definition, &definition->group);
            else if (!is_head)
                scope_refuse(statement, &definition->token,
                             "is an aggregate, which stands in a head, as in b(?g, ?v) -> h(?g, "
                             "max(?v)); least and greatest compare their arguments");
        }
        if (!is_head)
            build_written(statement, &statement->atoms.items[atom],
                          statement->atoms.items[atom].predicate);
    }
}

static void build_head_aggregates(struct statement *statement, struct arena *scratch,
                                  struct rule rule) {
    term_list group = {0};
    bool has_group = false;
    for (size_t i = 0; i < statement->definitions.count; i++) {
        const struct definition *definition = &statement->definitions.items[i];
        if (definition->expression.operation || definition->has_group)
            continue;
        if (!has_group) {
            rule = rule_with_body(rule, &statement->built);
            group = safety_least_group(scratch, &rule);
            has_group = true;
        }
        build_aggregate(statement, definition, &group);
    }
}

static void check_conditions(const struct statement *statement, struct arena *scratch,
                             const struct rule *rule) {
    struct hazard hazard = safety_check(scratch, statement->document->signature, rule);
    if (hazard.cause && hazard.variable == NO_ID)
        diagnostic_throw(scratch, statement->place, 1, "%s", hazard.cause);
    if (hazard.cause)
        scope_refuse(statement, &statement->variables.items[hazard.variable].token, hazard.cause);
}

static void refuse_null(const struct statement *statement) {
    if (statement->null.kind)
        scope_refuse(statement, &statement->null,
                     "is a labelled null, which only a plain fact may hold; use a variable, or "
                     "quote it to mean the text");
}

static void refuse_parameter(const struct statement *statement) {
    if (statement->parameter.kind)
        scope_refuse(statement, &statement->parameter,
                     "is a parameter, which only a query may hold; quote it to mean the text");
}

static const char **variable_names(const struct statement *statement) {
    size_t count = statement->variables.count;
    const char **names = arena_array(lasting(statement->document), const char *, count);
    for (size_t i = 0; i < count; i++) {
        struct slice name =
            statement->variable_names.keys.items[statement->variables.items[i].name];
        names[i] = name.length ? name.bytes : NULL;
    }
    return names;
}

static struct rule build_rule(struct statement *statement, struct conjunction head,
                              struct conjunction body, bool is_query) {
    refuse_null(statement);
    for (size_t i = 0; i < body.count; i++)
        statement->atoms.items[body.first + i].predicate =
            body_predicate_of(statement, scope_atom(statement, body, i));
    scope_settle_rule(statement, head, body, !is_query);

    struct rule rule = {.variable_count = (uint32_t)statement->variables.count,
                        .variable_names = variable_names(statement),
                        .place = statement->place};
    for (size_t i = 0; !is_query && i < head.count; i++)
        build_written(statement, scope_atom(statement, head, i),
                      predicate_of(statement, scope_atom(statement, head, i)));
    if (is_query) {
        struct atom goal = build_atom(statement, scope_atom(statement, head, 0), PREDICATE_GOAL);
        vector_push(statement->arena, &statement->built, goal);
    }
    rule.head = keep_built(statement, &rule.head_count);

    struct arena *scratch = arena_child(statement->arena);
    build_for_body(statement, body, false);
    build_for_body(statement, head, true);
    build_head_aggregates(statement, scratch, rule);
    rule.body = keep_built(statement, &rule.body_count);
    if (rule_has_conditions(&rule))
        check_conditions(statement, scratch, &rule);
    arena_release(scratch);
    note_numerals(statement, &rule);
    return rule;
}

void statement_add_rule(struct statement *statement, struct conjunction head,
                        struct conjunction body) {
    struct document *document = statement->document;
    refuse_parameter(statement);
    /* So that a clash of arities is reported at the later of its two places. */
    if (head.first < body.first)
        for (size_t i = 0; i < head.count; i++)
            predicate_of(statement, scope_atom(statement, head, i));
    struct rule rule = build_rule(statement, head, body, false);
    for (uint32_t i = 0; i < rule.head_count; i++)
        note_literals(statement, &rule.head[i]);
    if (head.count == 0)
        vector_push(lasting(document), &document->constraints, rule);
    else if (rule.head_count)
        vector_push(lasting(document), &document->rules, rule);
}

void statement_add_query(struct statement *statement, size_t head, struct conjunction body) {
    const struct written_atom *written = &statement->atoms.items[head];
    struct rule rule = build_rule(statement, (struct conjunction){head, 1}, body, true);
    struct query *query =
        document_query(statement->document, written->name, written->arity, &written->token);
    vector_push(lasting(statement->document), &query->rules, rule);
}

void statement_add_facts(struct statement *statement, struct conjunction facts) {
    struct document *document = statement->document;
    if (statement->definitions.count) {
        statement_add_rule(statement, facts, (struct conjunction){0});
        return;
    }
    refuse_parameter(statement);
    scope_settle_facts(statement, facts);
    for (size_t i = 0; i < facts.count; i++) {
        const struct written_atom *atom = scope_atom(statement, facts, i);
        if (is_trivial(statement, atom))
            continue;
        struct atom built = build_atom(statement, atom, predicate_of(statement, atom));
        note_literals(statement, &built);
        if (written_is_equality(atom))
            vector_push(statement->arena, &statement->built, built);
        else
            vector_push(lasting(document), &document->facts, built);
    }
    if (statement->built.count) {
        refuse_null(statement);
        struct rule equalities = {.place = statement->place};
        equalities.head = keep_built(statement, &equalities.head_count);
        vector_push(lasting(document), &document->rules, equalities);
    }
}

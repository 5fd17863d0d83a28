#include "transforms/syntax/scope.h"

#include "transforms/syntax/diagnostic.h"

void scope_refuse(const struct statement *statement, const struct token *token, const char *cause) {
    diagnostic_throw(statement->arena, token->place, token->text.length, "%.*s %s",
                     (int)(token->text.length < 200 ? token->text.length : 200), token->text.bytes,
                     cause);
}

struct term statement_variable(struct statement *statement, const struct token *token,
                               struct slice name, enum quantifier quantifier) {
    uint32_t number = interner_add(statement->document->signature->arena,
                                   &statement->variable_names, name.bytes, name.length);
    if (number == statement->variables_by_name.count)
        vector_push(statement->arena, &statement->variables_by_name, NO_ID);
    uint32_t *id = &statement->variables_by_name.items[number];
    if (name.length == 0 || *id >= statement->variables.count ||
        statement->variables.items[*id].name != number) {
        *id = (uint32_t)statement->variables.count;
        struct written_variable variable = {.token = *token,
                                            .name = number,
                                            .quantifier = quantifier,
                                            .parent = *id,
                                            .value = NO_ID};
        vector_push(statement->arena, &statement->variables, variable);
    }
    if (statement->variables.items[*id].quantifier != quantifier)
        scope_refuse(statement, token, "is written with both ? and ! in this rule");
    return term_variable(*id);
}

struct written_variable *statement_root(const struct statement *statement, struct term term) {
    if (term.kind != TERM_VARIABLE)
        return NULL;
    struct written_variable *variables = statement->variables.items;
    uint32_t id = term.id;
    while (variables[id].parent != id)
        id = variables[id].parent = variables[variables[id].parent].parent;
    return &variables[id];
}

struct term scope_resolve(const struct statement *statement, struct term term) {
    const struct written_variable *root = statement_root(statement, term);
    if (!root)
        return term;
    return root->value == NO_ID ? term_variable(root->parent) : term_constant(root->value);
}

static bool is_anonymous(const struct statement *statement,
                         const struct written_variable *variable) {
    return statement->variable_names.keys.items[variable->name].length == 0;
}

/* Replaces `replaced` by `term`, if it is a variable without a value and, in a head, existential.
 */
static bool substitute(struct statement *statement, struct term replaced, struct term term,
                       bool in_head) {
    struct written_variable *root = statement_root(statement, replaced);
    if (!root || root->value != NO_ID || (in_head && root->in_body))
        return false;
    struct written_variable *other = statement_root(statement, term);
    if (other && other->value == NO_ID && !in_head && is_anonymous(statement, other))
        other->parent = root->parent; /* messages and printed rules keep the name */
    else if (other)
        root->parent = other->parent;
    else
        root->value = term.id;
    return true;
}

/* Afterwards each equality is either trivial or has to stay. */
static void solve_equalities(struct statement *statement, struct conjunction atoms, bool in_head) {
    for (size_t i = 0; i < atoms.count; i++) {
        const struct written_atom *atom = scope_atom(statement, atoms, i);
        if (!written_is_equality(atom))
            continue;
        struct term first = scope_term(statement, atom, 0);
        struct term second = scope_term(statement, atom, 1);
        if (!substitute(statement, second, first, in_head))
            substitute(statement, first, second, in_head);
    }
}

static void note_occurrences(struct statement *statement, struct conjunction atoms, bool in_head) {
    for (size_t i = 0; i < atoms.count; i++) {
        const struct written_atom *atom = scope_atom(statement, atoms, i);
        for (uint32_t column = 0; column < atom->arity; column++) {
            struct term term = scope_term(statement, atom, column);
            if (term.kind != TERM_VARIABLE)
                continue;
            struct written_variable *variable = &statement->variables.items[term.id];
            variable->in_body |= !in_head;
            variable->in_condition |= atom->role != ATOM_POSITIVE;
            variable->in_head_atom |= in_head && !written_is_equality(atom);
        }
    }
}

static void note_in_condition(struct statement *statement, struct term term) {
    if (term.kind == TERM_VARIABLE)
        statement->variables.items[term.id].in_body =
            statement->variables.items[term.id].in_condition = true;
}

static void note_expression(struct statement *statement, const struct expression *expression) {
    if (!expression->operation)
        note_in_condition(statement, expression->term);
    for (uint32_t i = 0; i < expression->argument_count; i++)
        note_expression(statement, &expression->arguments[i]);
}

/* What is computed for the head is computed in the body. */
static void note_definitions(struct statement *statement) {
    for (size_t i = 0; i < statement->definitions.count; i++) {
        const struct definition *definition = &statement->definitions.items[i];
        note_in_condition(statement, definition->result);
        if (definition->expression.operation)
            note_expression(statement, &definition->expression);
        for (size_t j = 0; j < definition->arguments.count; j++)
            note_in_condition(statement, definition->arguments.items[j]);
        for (size_t j = 0; j < definition->group.count; j++)
            note_in_condition(statement, definition->group.items[j]);
    }
}

static void check_head(const struct statement *statement, struct conjunction head) {
    for (size_t i = 0; i < head.count; i++) {
        const struct written_atom *atom = scope_atom(statement, head, i);
        if (atom->role != ATOM_POSITIVE)
            diagnostic_throw(statement->arena, atom->token.place, atom->token.text.length,
                             "%s can stand only in a body; to forbid something, write a "
                             "constraint, whose head is !",
                             atom->role == ATOM_NEGATED ? "a negated atom" : "a comparison");
    }
}

static void check_quantifiers(const struct statement *statement) {
    for (size_t i = 0; i < statement->variables.count; i++) {
        const struct written_variable *variable = &statement->variables.items[i];
        if (variable->in_body && variable->quantifier == QUANTIFIER_EXISTENTIAL)
            scope_refuse(statement, &variable->token,
                         "is existential, so it cannot occur in the body");
        if (!variable->in_body && !variable->in_head_atom)
            scope_refuse(statement, &variable->token,
                         "occurs in no atom of the body, so this equality is unsafe");
        if (!variable->in_body && variable->quantifier == QUANTIFIER_UNIVERSAL)
            scope_refuse(statement, &variable->token,
                         "does not occur in the body; write an existential variable as !name");
    }
}

/* Throws unless each variable of the head gets its value from the body or may be invented. */
static void check_safety(const struct statement *statement, struct conjunction head,
                         bool may_invent) {
    for (size_t i = 0; i < head.count; i++) {
        const struct written_atom *atom = scope_atom(statement, head, i);
        for (uint32_t column = 0; column < atom->arity; column++) {
            struct term term = scope_term(statement, atom, column);
            const struct written_variable *root = statement_root(statement, term);
            if (root && root->value == NO_ID && root->predicate == PREDICATE_EQUALITY &&
                !root->in_condition && (root->in_body || !may_invent))
                scope_refuse(statement, &statement->variables.items[term.id].token,
                             may_invent ? "occurs in no atom of the body, so this rule is unsafe"
                                        : "occurs in no atom of the body, so this query is unsafe");
        }
    }
}

static void bind_variables(struct statement *statement, struct conjunction body) {
    for (uint32_t i = 0; i < statement->variables.count; i++)
        statement_root(statement, term_variable(i))->in_condition |=
            statement->variables.items[i].in_condition;
    for (size_t i = 0; i < body.count; i++) {
        const struct written_atom *atom = scope_atom(statement, body, i);
        for (uint32_t column = 0; atom->role == ATOM_POSITIVE && column < atom->arity; column++) {
            struct written_variable *root =
                statement_root(statement, scope_term(statement, atom, column));
            if (root && root->predicate == PREDICATE_EQUALITY) {
                root->predicate = atom->predicate;
                root->column = column;
            }
        }
    }
}

void scope_settle_rule(struct statement *statement, struct conjunction head,
                       struct conjunction body, bool may_invent) {
    check_head(statement, head);
    note_occurrences(statement, body, false);
    note_occurrences(statement, head, true);
    note_definitions(statement);
    check_quantifiers(statement);
    solve_equalities(statement, body, false);
    bind_variables(statement, body);
    check_safety(statement, head, may_invent);
    solve_equalities(statement, head, true);
}

/* A blank is in no label of a rule file or of RDF, and the count sets our own nulls apart. */
static void invent_nulls(struct statement *statement) {
    struct signature *signature = statement->document->signature;
    for (uint32_t i = 0; i < statement->variables.count; i++) {
        struct written_variable *root = statement_root(statement, term_variable(i));
        if (root->value != NO_ID)
            continue;
        const char *name = statement->variable_names.keys.items[root->name].bytes;
        const char *label = arena_format(statement->arena, "%c_:%s %u", VALUE_NULL_MARK, name,
                                         signature->constant_count);
        root->value = signature_add_constant(signature, slice_of(label));
    }
}

void scope_settle_facts(struct statement *statement, struct conjunction facts) {
    check_head(statement, facts);
    note_occurrences(statement, facts, true);
    check_quantifiers(statement);
    solve_equalities(statement, facts, true);
    invent_nulls(statement);
}

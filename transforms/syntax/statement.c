#include "transforms/syntax/statement.h"

#include "transforms/program/rules.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/safety.h"

static struct arena *lasting(const struct document *document) {
    return document->signature->arena;
}

void statement_begin(struct statement *statement, struct place place) {
    statement->place = place;
    statement->atoms.count = statement->terms.count = statement->variables.count = 0;
    statement->built.count = statement->numerals.count = statement->definitions.count = 0;
    statement->null.kind = statement->parameter.kind = 0;
}

static _Noreturn void refuse_variable(const struct statement *statement, const struct token *token,
                                      const char *cause) {
    diagnostic_throw(statement->arena, token->place, token->text.length, "%.*s %s",
                     (int)(token->text.length < 200 ? token->text.length : 200), token->text.bytes,
                     cause);
}

struct term statement_variable(struct statement *statement, const struct token *token,
                               struct slice name, enum quantifier quantifier) {
    uint32_t number = interner_add(lasting(statement->document), &statement->variable_names,
                                   name.bytes, name.length);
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
        refuse_variable(statement, token, "is written with both ? and ! in this rule");
    return term_variable(*id);
}

static const struct written_atom *atom_at(const struct statement *statement,
                                          struct conjunction conjunction, size_t index) {
    return &statement->atoms.items[conjunction.first + index];
}

static struct term term_at(const struct statement *statement, const struct written_atom *atom,
                           uint32_t column) {
    return statement->terms.items[atom->first_term + column];
}

static bool is_equality(const struct written_atom *atom) {
    return !atom->name.bytes && atom->role != ATOM_DIFFERENT;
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

static struct term resolve(const struct statement *statement, struct term term) {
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
        const struct written_atom *atom = atom_at(statement, atoms, i);
        if (!is_equality(atom))
            continue;
        struct term first = term_at(statement, atom, 0);
        struct term second = term_at(statement, atom, 1);
        if (!substitute(statement, second, first, in_head))
            substitute(statement, first, second, in_head);
    }
}

static void note_occurrences(struct statement *statement, struct conjunction atoms, bool in_head) {
    for (size_t i = 0; i < atoms.count; i++) {
        const struct written_atom *atom = atom_at(statement, atoms, i);
        for (uint32_t column = 0; column < atom->arity; column++) {
            struct term term = term_at(statement, atom, column);
            if (term.kind != TERM_VARIABLE)
                continue;
            struct written_variable *variable = &statement->variables.items[term.id];
            variable->in_body |= !in_head;
            variable->in_condition |= atom->role != ATOM_POSITIVE;
            variable->in_head_atom |= in_head && !is_equality(atom);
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
        const struct written_atom *atom = atom_at(statement, head, i);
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
            refuse_variable(statement, &variable->token,
                            "is existential, so it cannot occur in the body");
        if (!variable->in_body && !variable->in_head_atom)
            refuse_variable(statement, &variable->token,
                            "occurs in no atom of the body, so this equality is unsafe");
        if (!variable->in_body && variable->quantifier == QUANTIFIER_UNIVERSAL)
            refuse_variable(statement, &variable->token,
                            "does not occur in the body; write an existential variable as !name");
    }
}

/* Throws unless each variable of the head gets its value from the body or may be invented. */
static void check_safety(const struct statement *statement, struct conjunction head,
                         bool may_invent) {
    for (size_t i = 0; i < head.count; i++) {
        const struct written_atom *atom = atom_at(statement, head, i);
        for (uint32_t column = 0; column < atom->arity; column++) {
            struct term term = term_at(statement, atom, column);
            const struct written_variable *root = statement_root(statement, term);
            if (root && root->value == NO_ID && root->predicate == PREDICATE_EQUALITY &&
                !root->in_condition && (root->in_body || !may_invent))
                refuse_variable(statement, &statement->variables.items[term.id].token,
                                may_invent
                                    ? "occurs in no atom of the body, so this rule is unsafe"
                                    : "occurs in no atom of the body, so this query is unsafe");
        }
    }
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
        struct term written = term_at(statement, atom, column);
        terms[column] = resolve(statement, written);
        note_equated(document, &terms[column], statement_root(statement, written));
    }
    if (predicate == PREDICATE_EQUALITY)
        for (uint32_t side = 0; side < 2; side++)
            note_equated(document, &terms[side],
                         statement_root(statement, term_at(statement, atom, 1 - side)));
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
    if (!is_equality(atom))
        return false;
    struct term left = resolve(statement, term_at(statement, atom, 0));
    struct term right = resolve(statement, term_at(statement, atom, 1));
    return left.kind == right.kind && left.id == right.id;
}

static const struct atom *keep_built(struct statement *statement, uint32_t *count) {
    *count = (uint32_t)statement->built.count;
    statement->built.count = 0;
    return arena_copy(lasting(statement->document), statement->built.items, *count,
                      sizeof(struct atom));
}

static void note_bare_test(const struct statement *statement, const struct written_atom *atom,
                           const struct atom *built) {
    if (statement->language != LANGUAGE_NATIVE || atom->token.kind != TOKEN_WORD ||
        !atom->name.bytes || token_is(&atom->token, "not"))
        return;
    const struct operation *operation = operation_find(atom->name, atom->arity);
    if (operation && operation->is_test)
        vector_push(lasting(statement->document), &statement->document->bare_tests,
                    (struct bare_test){built->terms, atom->token.place, atom->has_string});
}

static void build_written(struct statement *statement, const struct written_atom *atom) {
    if (is_trivial(statement, atom))
        return;
    struct atom built = build_atom(statement, atom, predicate_of(statement, atom));
    note_bare_test(statement, atom, &built);
    vector_push(statement->arena, &statement->built, built);
}

/* The condition is made first, so that each written variable is an input of its own. */
static void push_resolved(struct statement *statement, struct atom condition) {
    for (uint32_t column = 0; column < condition.arity; column++)
        ((struct term *)condition.terms)[column] = resolve(statement, condition.terms[column]);
    vector_push(statement->arena, &statement->built, condition);
}

static void build_expression(struct statement *statement, const struct definition *definition) {
    struct signature *signature = statement->document->signature;
    struct term result = resolve(statement, definition->result);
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
                refuse_variable(statement, &definition->token,
                                "is an aggregate, which stands in a head, as in b(?g, ?v) -> h(?g, "
                                "max(?v)); least and greatest compare their arguments");
        }
        if (!is_head)
            build_written(statement, &statement->atoms.items[atom]);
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
        refuse_variable(statement, &statement->variables.items[hazard.variable].token,
                        hazard.cause);
}

static void bind_variables(struct statement *statement, struct conjunction body) {
    for (uint32_t i = 0; i < statement->variables.count; i++)
        statement_root(statement, term_variable(i))->in_condition |=
            statement->variables.items[i].in_condition;
    for (size_t i = 0; i < body.count; i++) {
        const struct written_atom *atom = atom_at(statement, body, i);
        predicate_id predicate = predicate_of(statement, atom);
        for (uint32_t column = 0; atom->role == ATOM_POSITIVE && column < atom->arity; column++) {
            struct written_variable *root =
                statement_root(statement, term_at(statement, atom, column));
            if (root && root->predicate == PREDICATE_EQUALITY) {
                root->predicate = predicate;
                root->column = column;
            }
        }
    }
}

static void refuse_null(const struct statement *statement) {
    if (statement->null.kind)
        refuse_variable(statement, &statement->null,
                        "is a labelled null, which only a plain fact may hold; use a variable, or "
                        "quote it to mean the text");
}

static void refuse_parameter(const struct statement *statement) {
    if (statement->parameter.kind)
        refuse_variable(statement, &statement->parameter,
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
    check_head(statement, head);
    note_occurrences(statement, body, false);
    note_occurrences(statement, head, true);
    note_definitions(statement);
    check_quantifiers(statement);
    solve_equalities(statement, body, false);
    bind_variables(statement, body);
    check_safety(statement, head, !is_query);
    solve_equalities(statement, head, true);

    struct rule rule = {.variable_count = (uint32_t)statement->variables.count,
                        .variable_names = variable_names(statement),
                        .place = statement->place};
    for (size_t i = 0; !is_query && i < head.count; i++)
        build_written(statement, atom_at(statement, head, i));
    if (is_query) {
        struct atom goal = build_atom(statement, atom_at(statement, head, 0), PREDICATE_GOAL);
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
            predicate_of(statement, atom_at(statement, head, i));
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

void statement_add_facts(struct statement *statement, struct conjunction facts) {
    struct document *document = statement->document;
    if (statement->definitions.count) {
        statement_add_rule(statement, facts, (struct conjunction){0});
        return;
    }
    check_head(statement, facts);
    note_occurrences(statement, facts, true);
    check_quantifiers(statement);
    solve_equalities(statement, facts, true);
    refuse_parameter(statement);
    invent_nulls(statement);
    for (size_t i = 0; i < facts.count; i++) {
        const struct written_atom *atom = atom_at(statement, facts, i);
        if (is_trivial(statement, atom))
            continue;
        struct atom built = build_atom(statement, atom, predicate_of(statement, atom));
        note_literals(statement, &built);
        if (is_equality(atom))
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

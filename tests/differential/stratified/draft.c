#include "tests/differential/stratified/draft.h"

#include <string.h>

#include "tests/support/random.h"

enum { TOP = PREDICATE_COUNT, ANY_KIND = KIND_COUNT, ATTEMPTS = 5, MOST_GOOD_MATCHES = 80 };
enum { ZERO = KIND_NUMBER * KIND_SIZE, ONE, TWO, THREE, FIVE, TEN, MINUS_TWO };

static int below(struct drafter *drafter, int bound) {
    return random_below(&drafter->random, bound);
}

bool draft_chance(struct drafter *drafter, int percent) {
    return below(drafter, 100) < percent;
}

/* The first of `choices` are those that gringo has. */
static int choose(struct drafter *drafter, const char *choices, int integral_count, int count) {
    return choices[below(drafter, drafter->is_integral ? integral_count : count)];
}

uint8_t draft_constant(struct drafter *drafter, enum kind kind) {
    int most = drafter->is_integral ? MINUS_TWO - ZERO + 1 : KIND_CONSTANTS;
    int count = draft_chance(drafter, 20) ? most : drafter->used_constants;
    return (uint8_t)(kind * KIND_SIZE + below(drafter, count));
}

static uint8_t new_variable(struct drafter *drafter, enum kind kind) {
    if (drafter->variable_count == MOST_BOUND)
        return draft_constant(drafter, kind);
    drafter->kinds[drafter->variable_count] = (uint8_t)kind;
    return (uint8_t)(FIRST_VARIABLE + drafter->variable_count++);
}

static int kind_of(const struct drafter *drafter, int term) {
    return is_variable(term) ? drafter->kinds[term - FIRST_VARIABLE] : term / KIND_SIZE;
}

/* A variable of that kind that has a value, preferably a recent one. Else a constant. */
static uint8_t bound_term(struct drafter *drafter, int kind) {
    uint64_t bound = statement_bound(&drafter->statement, drafter->statement.clause.body_count);
    int count = 0, variables[MOST_BOUND];
    for (int i = 0; i < drafter->variable_count; i++)
        if (bound >> i & 1 && (kind == ANY_KIND || drafter->kinds[i] == kind))
            variables[count++] = FIRST_VARIABLE + i;
    if (count == 0)
        return draft_constant(drafter, kind == ANY_KIND ? KIND_NAME : kind);
    return (uint8_t)
        variables[draft_chance(drafter, drafter->has_computed ? 60 : 15) ? count - 1
                                                                         : below(drafter, count)];
}

static uint8_t operand(struct drafter *drafter, int kind, int constant_percent) {
    return draft_chance(drafter, constant_percent) ? draft_constant(drafter, kind)
                                                   : bound_term(drafter, kind);
}

static uint8_t add_call(struct drafter *drafter, struct literal call) {
    struct statement *statement = &drafter->statement;
    if (statement->call_count == MOST_CALLS)
        return ONE;
    statement->calls[statement->call_count] = call;
    return (uint8_t)(FIRST_CALL + statement->call_count++);
}

static struct literal pair(int predicate, uint8_t left, uint8_t right) {
    return (struct literal){(uint8_t)predicate, 2, {left, right}};
}

static void append(struct drafter *drafter, struct literal atom) {
    struct clause *clause = &drafter->statement.clause;
    clause->body[clause->body_count++] = atom;
}

/* ---- Expressions ---- */

static uint8_t text_expression(struct drafter *drafter, int depth) {
    if (depth == 0) {
        bool has_text = is_variable(bound_term(drafter, KIND_TEXT));
        return bound_term(drafter, has_text                    ? KIND_TEXT
                                   : draft_chance(drafter, 70) ? KIND_NAME
                                                               : KIND_NUMBER);
    }
    struct literal call = {(uint8_t)(CALL_LOWER + below(drafter, 5)), 1, {0}};
    call.terms[0] = text_expression(drafter, below(drafter, depth));
    if (call.predicate == CALL_CONCAT)
        call.terms[call.arity++] = operand(drafter, KIND_TEXT, 60);
    while (call.predicate == CALL_SUBSTRING && call.arity < 3)
        call.terms[call.arity++] = (uint8_t)(ONE + below(drafter, 2));
    return add_call(drafter, call);
}

static uint8_t number_expression(struct drafter *drafter, int depth) {
    static const char callees[] = {
        CALL_PLUS, CALL_PLUS, CALL_PLUS, CALL_MINUS,  CALL_MINUS,      CALL_TIMES,    CALL_DIV,
        CALL_MOD,  CALL_ABS,  CALL_OVER, CALL_LEAST,  CALL_ROUND,      CALL_GREATEST, CALL_FLOOR,
        CALL_CEIL, CALL_SQRT, CALL_POW,  CALL_LENGTH, CALL_LEVENSHTEIN};
    if (!drafter->is_integral && !is_variable(bound_term(drafter, KIND_NUMBER)) &&
        draft_chance(drafter, 90))
        return add_call(drafter, (struct literal){CALL_LENGTH, 1, {text_expression(drafter, 0)}});
    if (depth == 0)
        return bound_term(drafter, KIND_NUMBER);
    struct literal call = {(uint8_t)choose(drafter, callees, 9, sizeof callees), 1, {0}};
    bool takes_text = call.predicate >= CALL_LENGTH;
    call.terms[0] =
        (takes_text ? text_expression : number_expression)(drafter, below(drafter, depth));
    if (call.predicate != CALL_ABS && call.predicate != CALL_LENGTH &&
        (call.predicate < CALL_ROUND || call.predicate > CALL_SQRT))
        call.terms[call.arity++] = operand(drafter, takes_text ? KIND_TEXT : KIND_NUMBER, 60);
    return add_call(drafter, call);
}

/* Before ids have merged, no text is made: Quarry could not tell that it is no id. */
static int computable_kind(struct drafter *drafter) {
    bool may_be_text = !drafter->is_integral &&
                       (drafter->id_level == 0 || drafter->layer.level > drafter->id_level);
    bool has_numbers = is_variable(bound_term(drafter, KIND_NUMBER));
    return may_be_text && draft_chance(drafter, has_numbers ? 25 : 80) ? KIND_TEXT : KIND_NUMBER;
}

static uint8_t expression(struct drafter *drafter, int kind) {
    int depth = 1 + draft_chance(drafter, 40);
    return (kind == KIND_TEXT ? text_expression : number_expression)(drafter, depth);
}

/* ---- Bodies ---- */

/* Prefers the highest that the model has facts for. */
static int some_predicate(struct drafter *drafter, struct layer most) {
    int count = 1, predicate = 0;
    while (count < PREDICATE_COUNT && drafter->relations[count].layer.rank <= most.rank &&
           drafter->relations[count].layer.level <= most.level)
        count++;
    for (int attempt = 0; attempt < 4; attempt++) {
        predicate = count - 1 - below(drafter, draft_chance(drafter, 50) && count > 3 ? 3 : count);
        if (drafter->model.model.counts[predicate])
            break;
    }
    return predicate;
}

static struct literal atom_of(struct drafter *drafter, int predicate, int shared_percent) {
    const struct relation_plan *relation = &drafter->relations[predicate];
    struct literal atom = {(uint8_t)predicate, relation->arity, {0}};
    for (int i = 0; i < atom.arity; i++) {
        uint8_t shared = bound_term(drafter, relation->kinds[i]);
        if (draft_chance(drafter, drafter->constant_percent))
            atom.terms[i] = draft_constant(drafter, relation->kinds[i]);
        else if (is_variable(shared) && draft_chance(drafter, shared_percent))
            atom.terms[i] = shared;
        else if (i && relation->kinds[i - 1] == relation->kinds[i] && draft_chance(drafter, 8))
            atom.terms[i] = atom.terms[i - 1];
        else
            atom.terms[i] = new_variable(drafter, relation->kinds[i]);
    }
    return atom;
}

static struct literal positive_atom(struct drafter *drafter) {
    return atom_of(drafter, some_predicate(drafter, drafter->readable), 55);
}

static struct literal negated_atom(struct drafter *drafter) {
    int predicate = some_predicate(drafter, (struct layer){TOP, drafter->layer.level - 1});
    struct literal atom = atom_of(drafter, predicate, 80);
    atom.predicate += NOT;
    return atom;
}

static struct literal inequality(struct drafter *drafter) {
    uint8_t left = bound_term(drafter, ANY_KIND);
    int kind = kind_of(drafter, left);
    if (draft_chance(drafter, 20) ||
        (kind == KIND_ID && drafter->layer.level <= drafter->id_level)) {
        kind = computable_kind(drafter);
        left = expression(drafter, kind);
    }
    uint8_t right = is_call(left) && draft_chance(drafter, 30) ? expression(drafter, kind)
                                                               : operand(drafter, kind, 35);
    return pair(DIFFERS, left, right);
}

static struct literal test(struct drafter *drafter) {
    uint8_t left = bound_term(drafter, ANY_KIND);
    int kind = kind_of(drafter, left), callee = CALL_LESS + below(drafter, 4);
    if (!drafter->is_integral && kind != KIND_NUMBER && draft_chance(drafter, 50))
        callee = CALL_CONTAINS + below(drafter, 3);
    else if (draft_chance(drafter, 30))
        left = number_expression(drafter, 1);
    uint8_t right = callee == CALL_REGEX ? (uint8_t)(FIRST_PATTERN + below(drafter, PATTERN_COUNT))
                                         : operand(drafter, is_call(left) ? KIND_NUMBER : kind, 50);
    return (struct literal){HOLDS, 1, {add_call(drafter, pair(callee, left, right))}};
}

static struct literal computed_join(struct drafter *drafter) {
    int kind = computable_kind(drafter);
    uint8_t right = expression(drafter, kind);
    return pair(EQUALS,
                draft_chance(drafter, 50) ? expression(drafter, kind) : operand(drafter, kind, 20),
                right);
}

static struct literal assignment(struct drafter *drafter) {
    int kind = computable_kind(drafter);
    uint8_t right = expression(drafter, kind);
    return pair(EQUALS, new_variable(drafter, kind), right);
}

/* Draws an atom until the body keeps some matches and, if it is a filter, loses some. */
static void extend(struct drafter *drafter, struct literal (*draw)(struct drafter *),
                   bool filters) {
    struct statement *statement = &drafter->statement;
    int before = filters ? oracle_count(&drafter->model, statement) : MOST_GOOD_MATCHES;
    int call_count = statement->call_count, variable_count = drafter->variable_count;
    for (int attempt = 1; attempt <= ATTEMPTS; attempt++) {
        append(drafter, draw(drafter));
        int after = oracle_count(&drafter->model, statement);
        if ((after > 0 && after < before) ||
            (attempt == ATTEMPTS &&
             (statement->clause.body_count == 1 || draft_chance(drafter, after > 0 ? 50 : 5))))
            return;
        statement->clause.body_count--;
        statement->call_count = call_count;
        drafter->variable_count = variable_count;
    }
}

static void add_conditions(struct drafter *drafter, int count) {
    while (count-- > 0) {
        int choice = below(drafter, drafter->layer.level ? 12 : 5);
        if (choice < 2) {
            extend(drafter, test, true);
        } else if (choice == 2) {
            extend(drafter, computed_join, true);
        } else if (choice < 5) {
            extend(drafter, assignment, false);
            drafter->has_computed = true;
            if (draft_chance(drafter, 35))
                extend(drafter, positive_atom, false);
        } else {
            extend(drafter, choice < 7 ? inequality : negated_atom, true);
        }
    }
}

static void begin(struct drafter *drafter, enum clause_kind kind, struct layer layer) {
    drafter->statement = (struct statement){.clause.kind = kind, .turn = below(drafter, 12)};
    drafter->layer = drafter->readable = layer;
    drafter->variable_count = 0;
    drafter->has_computed = false;
    drafter->constant_percent = kind == CLAUSE_QUERY ? 20 : 7;
}

static void add_body(struct drafter *drafter) {
    for (int count = 1 + draft_chance(drafter, 50) + draft_chance(drafter, 12); count > 0; count--)
        extend(drafter, positive_atom, false);
    add_conditions(drafter, draft_chance(drafter, 75) + draft_chance(drafter, 35));
}

/* ---- Heads ---- */

static uint8_t aggregate_of(struct drafter *drafter, int kind) {
    static const char callees[] = {CALL_MIN, CALL_MAX, CALL_COUNT, CALL_COUNT,
                                   CALL_SUM, CALL_SUM, CALL_AVG};
    int callee =
        kind == KIND_NUMBER ? choose(drafter, callees, 6, 7) : choose(drafter, callees, 2, 2);
    struct literal call = {(uint8_t)callee, 1, {bound_term(drafter, kind)}};
    if (callee == CALL_COUNT || (kind == KIND_NUMBER && !is_variable(call.terms[0])))
        call = (struct literal){CALL_COUNT, 1, {bound_term(drafter, ANY_KIND)}};
    if (!is_variable(call.terms[0]))
        return draft_constant(drafter, kind);
    while (call.arity < 3 && draft_chance(drafter, 35))
        call.terms[call.arity++] = bound_term(drafter, ANY_KIND);
    return add_call(drafter, call);
}

enum head_style { HEAD_PLAIN, HEAD_INVENTS, HEAD_AGGREGATES };

static void add_head(struct drafter *drafter, int predicate, const struct relation_plan *relation,
                     enum head_style style) {
    struct clause *clause = &drafter->statement.clause;
    struct literal head = {(uint8_t)predicate, relation->arity, {0}};
    for (int i = 0; i < head.arity; i++) {
        int kind = relation->kinds[i];
        if (style == HEAD_AGGREGATES && draft_chance(drafter, kind == KIND_NUMBER ? 75 : 20))
            head.terms[i] = aggregate_of(drafter, kind);
        else if (style == HEAD_INVENTS && draft_chance(drafter, 40) &&
                 (kind == KIND_ID || !drafter->hides_ids ||
                  drafter->layer.level != drafter->id_level))
            head.terms[i] = new_variable(drafter, kind);
        else
            head.terms[i] = operand(drafter, kind, 4);
        for (int attempt = 0; attempt < 3 && memchr(head.terms, head.terms[i], i); attempt++)
            head.terms[i] = bound_term(drafter, kind);
    }
    clause->head[clause->head_count++] = head;
}

/* Reads the rule's own rank, and perhaps counts on from a number in it, within bounds. */
static void add_recursive_body(struct drafter *drafter, int predicate) {
    append(drafter, atom_of(drafter, predicate, 0));
    uint8_t number = bound_term(drafter, KIND_NUMBER);
    bool counts = is_variable(number) && draft_chance(drafter, 60);
    if (!counts || draft_chance(drafter, 50))
        extend(drafter, positive_atom, false);
    if (counts) {
        uint8_t next = new_variable(drafter, KIND_NUMBER);
        int callee = CALL_PLUS + below(drafter, 2);
        uint8_t step = add_call(drafter, pair(callee, number, ONE + below(drafter, 2)));
        append(drafter, pair(EQUALS, next, step));
        drafter->has_computed = true;
        uint8_t guard = add_call(drafter, callee == CALL_PLUS ? pair(CALL_LESS, next, FIVE)
                                                              : pair(CALL_AT_LEAST, next, ZERO));
        append(drafter, (struct literal){HOLDS, 1, {guard}});
    }
    add_conditions(drafter, draft_chance(drafter, 70));
}

static bool is_edge(const struct relation_plan *relation) {
    return relation->arity == 2 && relation->kinds[0] == relation->kinds[1];
}

/* The shapes for which the engine has methods of its own, with conditions that may forbid them. */
static void draft_path_rule(struct drafter *drafter, int predicate) {
    enum { X = FIRST_VARIABLE, Y, Z, W, OWN = 1, OTHER };
    static const struct literal shapes[][3] = {
        {{OTHER, 2, {X, Y}}},
        {{OTHER, 2, {X, Z}}, {OTHER, 2, {Z, Y}}, {OTHER, 2, {Y, X}}},
        {{OWN, 2, {X, Z}}, {OTHER, 2, {Z, Y}}},
        {{OTHER, 2, {X, Z}}, {OWN, 2, {Z, Y}}},
        {{OWN, 2, {X, Z}}, {OWN, 2, {Z, Y}}},
        {{OWN, 2, {Y, X}}},
        {{OTHER, 2, {Z, X}}, {OWN, 2, {Z, W}}, {OTHER, 2, {W, Y}}}};
    const struct relation_plan *relation = &drafter->relations[predicate];
    int shape =
        drafter->model.model.counts[predicate] ? 1 + below(drafter, 6) : draft_chance(drafter, 15);
    int other = some_predicate(drafter, relation->layer);
    if (!is_edge(&drafter->relations[other]) ||
        drafter->relations[other].kinds[0] != relation->kinds[0])
        other = predicate;
    while (drafter->variable_count <= W - X)
        new_variable(drafter, relation->kinds[0]);
    for (const struct literal *atom = shapes[shape]; atom < shapes[shape] + 3 && atom->arity;
         atom++)
        append(drafter,
               pair(atom->predicate == OWN ? predicate : other, atom->terms[0], atom->terms[1]));
    add_conditions(drafter, draft_chance(drafter, 55));
    drafter->statement.clause.head[drafter->statement.clause.head_count++] = pair(predicate, X, Y);
}

void draft_rule(struct drafter *drafter, int predicate) {
    const struct relation_plan *relation = &drafter->relations[predicate];
    enum head_style style = HEAD_PLAIN;
    begin(drafter, CLAUSE_RULE, relation->layer);
    if (is_edge(relation) && draft_chance(drafter, drafter->is_graph ? 70 : 20)) {
        draft_path_rule(drafter, predicate);
        return;
    }
    if (drafter->model.model.counts[predicate] && draft_chance(drafter, 45)) {
        add_recursive_body(drafter, predicate);
    } else {
        if (relation->layer.level && draft_chance(drafter, 30))
            style = HEAD_AGGREGATES;
        else if (relation->layer.rank && drafter->invents && draft_chance(drafter, 40))
            style = HEAD_INVENTS;
        drafter->readable.level -= style == HEAD_AGGREGATES;
        drafter->readable.rank -= style == HEAD_INVENTS;
        add_body(drafter);
    }
    add_head(drafter, predicate, relation, style);
    if (style != HEAD_AGGREGATES && predicate + 1 < PREDICATE_COUNT && draft_chance(drafter, 15))
        add_head(drafter, predicate + 1, relation + 1, style);
}

void draft_egd(struct drafter *drafter, struct layer layer, enum kind kind) {
    struct clause *clause = &drafter->statement.clause;
    begin(drafter, CLAUSE_RULE, layer);
    extend(drafter, positive_atom, false);
    uint8_t left = bound_term(drafter, kind), right = left;
    if (draft_chance(drafter, 60))
        append(drafter, atom_of(drafter, clause->body->predicate, 50));
    add_conditions(drafter,
                   draft_chance(drafter, layer.level ? 90 : 50) + draft_chance(drafter, 20));
    for (int attempt = 0; attempt < ATTEMPTS && right == left; attempt++)
        right = operand(drafter, kind, 10);
    clause->head[clause->head_count++] = pair(EQUALS, left, right);
    if (is_variable(left) && is_variable(right) && left != right && draft_chance(drafter, 15))
        append(drafter, pair(DIFFERS, right, left));
}

void draft_constraint(struct drafter *drafter) {
    begin(drafter, CLAUSE_CONSTRAINT, (struct layer){TOP, TOP});
    add_body(drafter);
    /* Unlike the others, this condition should leave no match. */
    append(drafter, (draft_chance(drafter, 60) ? negated_atom : inequality)(drafter));
}

void draft_query(struct drafter *drafter, int number, int arity) {
    struct relation_plan outputs = {.arity = (uint8_t)arity};
    bool aggregates = draft_chance(drafter, 20);
    begin(drafter, CLAUSE_QUERY, (struct layer){TOP, TOP});
    if (draft_chance(drafter, 40))
        extend(drafter, positive_atom, false);
    else
        add_body(drafter);
    for (int i = 0; i < arity; i++)
        outputs.kinds[i] = aggregates && draft_chance(drafter, 50)
                               ? KIND_NUMBER
                               : (uint8_t)kind_of(drafter, bound_term(drafter, ANY_KIND));
    add_head(drafter, number, &outputs, aggregates ? HEAD_AGGREGATES : HEAD_PLAIN);
}

static void vary(struct drafter *drafter, struct literal *literals, int count) {
    for (struct literal *literal = literals; literal < literals + count; literal++)
        for (uint8_t *term = literal->terms; term < literal->terms + literal->arity; term++)
            if (*term < FIRST_PATTERN && draft_chance(drafter, 70))
                *term = draft_constant(drafter, *term / KIND_SIZE);
}

void draft_variation(struct drafter *drafter) {
    struct statement *statement = &drafter->statement;
    vary(drafter, statement->clause.body, statement->clause.body_count);
    if (draft_chance(drafter, 50))
        vary(drafter, statement->calls, statement->call_count);
}

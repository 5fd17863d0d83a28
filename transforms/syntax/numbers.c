#include "transforms/syntax/numbers.h"

#include "base/number.h"
#include "transforms/program/conditions.h"
#include "transforms/program/value_flow.h"
#include "transforms/syntax/safety.h"

/* Past so many constants with two spellings, a rule has all of them in one or all in the other. */
enum { MOST_COMBINED = 4 };

static enum column_type declared_type(const struct predicate *predicate, uint32_t column) {
    return predicate->column_types ? predicate->column_types[column] : COLUMN_TEXT;
}

/* What the data puts into the predicate's columns that are not numeric. */
static unsigned own_content(const struct document *base, const struct predicate *predicate) {
    bool has_table =
        interner_find(&base->tables, predicate->name, strlen(predicate->name)) != NO_ID;
    return (document_gives_literals(base, predicate) ? HOLDS_LITERALS : 0) |
           (has_table ? HOLDS_CELLS : 0);
}

/* What is computed has the canonical spelling, as a literal has. */
static void mark_results(const struct value_flow *flow, bool *is_marked) {
    for (size_t i = 0; i < flow->rules.count; i++) {
        const struct rule *rule = flow->rules.items[i].rule;
        for (uint32_t j = 0; j < rule->body_count; j++) {
            const struct atom *atom = &rule->body[j];
            if (atom_computes(atom) && atom->terms[atom->arity - 1].kind == TERM_VARIABLE)
                is_marked[flow->rules.items[i].first_variable + atom->terms[atom->arity - 1].id] =
                    true;
        }
    }
}

struct column_contents contents_of_columns(struct arena *arena, const struct document *document) {
    const struct signature *signature = document->signature;
    const struct document *base = document_base(document);
    struct value_flow flow = value_flow_create(arena, signature);
    value_flow_add(&flow, &base->rules);
    struct column_contents contents = {flow.first_column,
                                       arena_array(arena, uint8_t, flow.column_count)};
    for (predicate_id id = PREDICATE_GOAL + 1; id < signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(signature, id);
        unsigned own = predicate->helper ? 0 : own_content(base, predicate);
        for (uint32_t column = 0; column < predicate->arity; column++)
            contents.sets[value_flow_column(&flow, id, column)] =
                (uint8_t)(declared_type(predicate, column) == COLUMN_TEXT ? own : HOLDS_NUMBERS);
    }
    for (size_t i = 0; i < base->facts.count; i++) {
        const struct atom *fact = &base->facts.items[i];
        for (uint32_t column = 0; column < fact->arity; column++)
            if (!signature_predicate(signature, fact->predicate)->has_literals)
                contents.sets[value_flow_column(&flow, fact->predicate, column)] |= HOLDS_FACTS;
    }
    struct graph graph = value_flow_forwards(&flow);
    for (unsigned content = HOLDS_NUMBERS; content <= HOLDS_FACTS; content *= 2) {
        bool *is_reached = arena_array(arena, bool, flow.node_count);
        for (uint32_t node = 0; node < flow.column_count; node++)
            is_reached[node] = contents.sets[node] & content;
        if (content == HOLDS_LITERALS)
            mark_results(&flow, is_reached);
        graph_mark_reachable(arena, &graph, is_reached);
        for (uint32_t node = 0; node < flow.column_count; node++)
            contents.sets[node] |= is_reached[node] ? content : 0;
    }
    return contents;
}

struct respelling {
    struct document *document;
    struct arena *scratch;
    struct column_contents contents; /* found when the first constant needs them */
    struct interner numerals;        /* the addresses of their terms */
    VECTOR(constant_id) others;      /* in the same order */
};

static unsigned content_at(struct respelling *respelling, predicate_id predicate, uint32_t column) {
    if (!respelling->contents.sets)
        respelling->contents = contents_of_columns(respelling->scratch, respelling->document);
    return contents_at(&respelling->contents, predicate, column);
}

/* Without bytes if the term is no number of that type, or has the canonical spelling already. */
static struct slice better_spelling(const struct respelling *respelling, const struct term *term,
                                    enum column_type type) {
    if (term->kind != TERM_CONSTANT)
        return (struct slice){0};
    struct slice value = signature_constant(respelling->document->signature, term->id);
    bool may_be_number =
        type == COLUMN_DOUBLE || (value.length && strchr("0123456789+-. ", *value.bytes));
    if (!may_be_number || number_is_plain(value))
        return (struct slice){0};
    struct slice number =
        number_respell(respelling->scratch, value, type == COLUMN_TEXT ? COLUMN_DOUBLE : type);
    return number.bytes && !slices_equal(number, value) ? number : (struct slice){0};
}

/* A constant that is no number stays: it matches no stored value. */
static void respell(struct respelling *respelling, struct term *term, predicate_id predicate,
                    uint32_t column) {
    struct signature *signature = respelling->document->signature;
    const struct predicate *about = signature_predicate(signature, predicate);
    if (about->helper)
        return;
    enum column_type type = declared_type(about, column);
    struct slice number = better_spelling(respelling, term, type);
    if (!number.bytes)
        return;
    /* A schema that calls the column text has the last word on what is put there. */
    if (type != COLUMN_TEXT || (!about->column_types && (content_at(respelling, predicate, column) &
                                                         ~HOLDS_FACTS) == HOLDS_NUMBERS))
        term->id = signature_add_constant(signature, number);
}

static void respell_atoms(struct respelling *respelling, const struct atom *atoms, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (uint32_t column = 0; column < atoms[i].arity; column++)
            respell(respelling, (struct term *)&atoms[i].terms[column], atoms[i].predicate, column);
}

/* Respelling may have made both sides of an equality the same. */
static void drop_trivial_equalities(struct rule *rule) {
    struct atom *body = (struct atom *)rule->body;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (!atom_is_equality(&body[i]) || !term_equal(&body[i].terms[0], &body[i].terms[1]))
            body[kept++] = body[i];
    rule->body_count = kept;
}

/* What can reach a column of the body. */
static unsigned content_in_body(struct respelling *respelling, const struct rule *rule,
                                const struct atom *atom, uint32_t column) {
    if (!atom_is_built_in(atom))
        return content_at(respelling, atom->predicate, column);
    if (atom->role != ATOM_DIFFERENT)
        return atom_computes(atom) && column + 1 == atom->arity ? HOLDS_LITERALS : 0;
    struct term other = atom->terms[1 - column];
    unsigned content = 0;
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         other.kind == TERM_VARIABLE && occurrences_next(&at);) {
        const struct atom *source = &rule->body[at.atom];
        if (at.variable == other.id && (atom_matches(source) || atom_computes(source)))
            content |= content_in_body(respelling, rule, source, at.column);
    }
    return content;
}

/* The spelling that a body's constant may also have in its column, or NO_ID. */
static constant_id second_spelling(struct respelling *respelling, const struct rule *rule,
                                   const struct atom *atom, uint32_t column) {
    const struct term *term = &atom->terms[column];
    if (term->kind != TERM_CONSTANT || atom_is_equality(atom))
        return NO_ID;
    struct signature *signature = respelling->document->signature;
    uint32_t numeral = interner_find(&respelling->numerals, &term, sizeof term);
    struct slice canonical = better_spelling(respelling, term, COLUMN_TEXT);
    if (canonical.bytes) {
        unsigned by_value = HOLDS_NUMBERS | (numeral == NO_ID ? 0 : HOLDS_LITERALS);
        return content_in_body(respelling, rule, atom, column) & by_value
                   ? signature_add_constant(signature, canonical)
                   : NO_ID;
    }
    if (numeral == NO_ID || respelling->others.items[numeral] == term->id)
        return NO_ID;
    return content_in_body(respelling, rule, atom, column) & (HOLDS_CELLS | HOLDS_FACTS)
               ? respelling->others.items[numeral]
               : NO_ID;
}

struct choice {
    uint32_t atom, column;
    constant_id other;
};
typedef VECTOR(struct choice) choice_list;

static unsigned count_combinations(const choice_list *choices) {
    return choices->count > MOST_COMBINED ? 2 : 1U << choices->count;
}

/* The body with the other spelling for each choice that has its bit set. */
static struct atom *choose(struct arena *arena, const struct rule *rule, const choice_list *choices,
                           unsigned bits) {
    struct atom *body = arena_copy(arena, rule->body, rule->body_count, sizeof *body);
    for (size_t i = 0; i < choices->count; i++) {
        struct choice choice = choices->items[i];
        if (choices->count > MOST_COMBINED || (bits >> i & 1))
            body[choice.atom] = atom_with_term(arena, body[choice.atom], choice.column,
                                               term_constant(choice.other));
    }
    return body;
}

/* What is denied is denied in every spelling. All the choices are of one atom. */
static void deny_others(struct respelling *respelling, struct rule *rule,
                        const choice_list *choices) {
    struct arena *arena = respelling->document->signature->arena;
    struct rule single = *rule;
    single.body += choices->items[0].atom;
    single.body_count = 1;
    choice_list own = {0};
    for (size_t i = 0; i < choices->count; i++)
        vector_push(respelling->scratch, &own,
                    (struct choice){0, choices->items[i].column, choices->items[i].other});
    for (unsigned bits = 1; bits < count_combinations(choices); bits++)
        safety_append_denial(arena, rule, choices->items[0].atom,
                             *choose(arena, &single, &own, bits));
}

/* An aggregate must see all matches at once, so here one rule takes both spellings. */
static void accept_others(struct respelling *respelling, struct rule *rule,
                          const choice_list *choices) {
    struct signature *signature = respelling->document->signature;
    atom_list body = {0};
    atoms_append(signature->arena, &body, rule->body, rule->body_count);
    for (size_t i = 0; i < choices->count; i++) {
        struct choice choice = choices->items[i];
        struct atom *atom = &body.items[choice.atom];
        struct slice one = signature_constant(signature, atom->terms[choice.column].id);
        struct slice other = signature_constant(signature, choice.other);
        const char *pattern =
            arena_format(respelling->scratch, "^(\\Q%.*s\\E|\\Q%.*s\\E)\\z", (int)one.length,
                         one.bytes, (int)other.length, other.bytes);
        struct expression arguments[] = {
            {.term = rule_add_variable(signature->arena, rule)},
            {.term = term_constant(signature_add_constant(signature, slice_of(pattern)))}};
        *atom = atom_with_term(signature->arena, *atom, choice.column, arguments[0].term);
        struct expression call = {operation_find(slice_of("regex"), 2), .argument_count = 2,
                                  .arguments = arguments};
        vector_push(signature->arena, &body, condition_test(signature, &call));
    }
    *rule = rule_with_body(*rule, &body);
}

static void add_variants(struct respelling *respelling, rule_list *rules, size_t index) {
    struct signature *signature = respelling->document->signature;
    const struct rule written = rules->items[index];
    struct rule rule = written;
    choice_list choices = {0};
    for (uint32_t i = 0; i < written.body_count; i++) {
        const struct atom *atom = &written.body[i];
        bool denies = atom->role == ATOM_NEGATED || atom->role == ATOM_DIFFERENT;
        choice_list denied = {0};
        for (uint32_t column = 0; column < atom->arity; column++) {
            constant_id other = second_spelling(respelling, &written, atom, column);
            if (other == NO_ID)
                continue;
            choice_list *list = denies ? &denied : &choices;
            vector_push(respelling->scratch, list, (struct choice){i, column, other});
            vector_push(signature->arena, &signature->twins,
                        (struct twins){atom->terms[column].id, other, rule.place});
        }
        if (denied.count)
            deny_others(respelling, &rule, &denied);
    }
    if (choices.count && rule_has_role(&rule, ATOM_AGGREGATE)) {
        accept_others(respelling, &rule, &choices);
        choices.count = 0;
    }
    rules->items[index] = rule;
    for (unsigned bits = 1; bits < count_combinations(&choices); bits++) {
        struct rule variant = rule;
        variant.body = choose(signature->arena, &rule, &choices, bits);
        vector_push(signature->arena, rules, variant);
    }
}

void numbers_respell(struct document *document) {
    struct respelling respelling = {document, .scratch = arena_child(document->signature->arena)};
    for (size_t i = 0; i < document->numerals.count; i++) {
        const struct numeral *numeral = &document->numerals.items[i];
        if (interner_add(respelling.scratch, &respelling.numerals, &numeral->term,
                         sizeof numeral->term) == respelling.others.count)
            vector_push(respelling.scratch, &respelling.others, numeral->other);
    }
    for (size_t i = 0; i < document->equated_constants.count; i++) {
        struct equated_constant equated = document->equated_constants.items[i];
        respell(&respelling, equated.term, equated.predicate, equated.column);
    }
    respell_atoms(&respelling, document->facts.items, document->facts.count);
    for (size_t i = 0; i < document_list_count(document); i++) {
        rule_list *rules = document_list(document, i);
        for (size_t j = 0, count = rules->count; j < count; j++) {
            struct rule *rule = &rules->items[j];
            respell_atoms(&respelling, rule->head, rule->head_count);
            respell_atoms(&respelling, rule->body, rule->body_count);
            drop_trivial_equalities(rule);
            add_variants(&respelling, rules, j);
        }
    }
    arena_release(respelling.scratch);
}

#include "transforms/syntax/numbers.h"

#include "base/number.h"
#include "transforms/program/value_flow.h"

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

struct column_contents contents_of_columns(struct arena *arena, const struct document *document) {
    const struct signature *signature = document->signature;
    const struct document *base = document_base(document);
    struct value_flow flow = value_flow_create(arena, signature);
    value_flow_add(&flow, &base->rules);
    struct column_contents contents = {flow.first_column,
                                       arena_array(arena, uint8_t, flow.column_count)};
    for (predicate_id id = PREDICATE_GOAL + 1; id < signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(signature, id);
        unsigned own = own_content(base, predicate);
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

/* The spelling that a body's constant may also have in its column, or NO_ID. */
static constant_id second_spelling(struct respelling *respelling, const struct atom *atom,
                                   uint32_t column) {
    const struct term *term = &atom->terms[column];
    if (term->kind != TERM_CONSTANT || atom_is_equality(atom))
        return NO_ID;
    struct signature *signature = respelling->document->signature;
    uint32_t numeral = interner_find(&respelling->numerals, &term, sizeof term);
    struct slice canonical = better_spelling(respelling, term, COLUMN_TEXT);
    if (canonical.bytes) {
        unsigned by_value = HOLDS_NUMBERS | (numeral == NO_ID ? 0 : HOLDS_LITERALS);
        return content_at(respelling, atom->predicate, column) & by_value
                   ? signature_add_constant(signature, canonical)
                   : NO_ID;
    }
    if (numeral == NO_ID || respelling->others.items[numeral] == term->id)
        return NO_ID;
    return content_at(respelling, atom->predicate, column) & (HOLDS_CELLS | HOLDS_FACTS)
               ? respelling->others.items[numeral]
               : NO_ID;
}

struct choice {
    uint32_t atom, column;
    constant_id other;
};
typedef VECTOR(struct choice) choice_list;

/* The rule with the other spelling for each choice that has its bit set. */
static struct rule choose(struct arena *arena, struct rule rule, const choice_list *choices,
                          unsigned bits) {
    struct atom *body = arena_array(arena, struct atom, rule.body_count);
    for (uint32_t i = 0; i < rule.body_count; i++)
        body[i] =
            atom_create(arena, rule.body[i].predicate, rule.body[i].terms, rule.body[i].arity);
    for (size_t i = 0; i < choices->count; i++) {
        struct choice choice = choices->items[i];
        if (choices->count > MOST_COMBINED || (bits >> i & 1))
            ((struct term *)body[choice.atom].terms)[choice.column].id = choice.other;
    }
    rule.body = body;
    return rule;
}

static void add_variants(struct respelling *respelling, rule_list *rules, struct rule rule) {
    struct signature *signature = respelling->document->signature;
    choice_list choices = {0};
    for (uint32_t i = 0; i < rule.body_count; i++) {
        for (uint32_t column = 0; column < rule.body[i].arity; column++) {
            constant_id other = second_spelling(respelling, &rule.body[i], column);
            if (other == NO_ID)
                continue;
            vector_push(respelling->scratch, &choices, (struct choice){i, column, other});
            vector_push(signature->arena, &signature->twins,
                        (struct twins){rule.body[i].terms[column].id, other, rule.place});
        }
    }
    unsigned count = choices.count > MOST_COMBINED ? 2 : 1U << choices.count;
    for (unsigned bits = 1; bits < count; bits++) {
        struct rule variant = choose(signature->arena, rule, &choices, bits);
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
            add_variants(&respelling, rules, *rule);
        }
    }
    arena_release(respelling.scratch);
}

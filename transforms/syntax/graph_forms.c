#include "transforms/syntax/graph_forms.h"

#include "base/rdf_terms.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/safety.h"
#include "transforms/syntax/symbols.h"

enum { MOST_ALTERNATIVES = 4096 };

static const char RDF_TYPE[] = RDF_TYPE_IRI;
static const struct source BRIDGES = {"(one graph)", "", 0};

/* The statements of one form, or of one atom: NULL stands for any IRI, and "" for no IRI. */
struct pattern {
    const char *property, *class;
};

/* What a head or a fact adds. */
struct addition {
    predicate_id predicate;
    struct pattern pattern;
};

struct joining {
    struct document *document;
    struct arena *arena, *scratch;
    VECTOR(struct addition) general; /* to triple and rdf:type, which overlap other forms */
    predicate_list written;          /* all forms that are added to */
    bool *is_written;                /* by predicate */
    struct interner seen;            /* of `general` */
};

static const struct predicate *about(const struct joining *joining, predicate_id predicate) {
    return signature_predicate(joining->document->signature, predicate);
}

static bool is_form(const struct joining *joining, predicate_id id) {
    const struct predicate *predicate = about(joining, id);
    const char *name = predicate->name;
    if (predicate->helper || !name_is_of_graph(name))
        return false;
    if (name[0] == '<')
        return (predicate->arity == 1 || predicate->arity == 2) && name[strlen(name) - 1] == '>';
    const struct document *base = document_base(joining->document);
    for (size_t i = 0; i < base->imports.count; i++)
        if (strcmp(base->imports.items[i].predicate, name) == 0)
            return false;
    return predicate->arity == 3;
}

static struct pattern pattern_of_form(const struct predicate *form) {
    if (form->arity == 3)
        return (struct pattern){0};
    return form->arity == 2 ? (struct pattern){form->name, NULL}
                            : (struct pattern){RDF_TYPE, form->name};
}

static bool is_general(const struct predicate *form) {
    return form->arity == 3 || (form->arity == 2 && strcmp(form->name, RDF_TYPE) == 0);
}

static const char *iri_of(const struct joining *joining, struct term term) {
    if (term.kind != TERM_CONSTANT)
        return NULL;
    struct slice value = signature_constant(joining->document->signature, term.id);
    return value_is_marked(value) && value.bytes[1] == '<' ? value.bytes + 1 : "";
}

static bool may_be_same(const char *left, const char *right) {
    return !left || !right || strcmp(left, right) == 0;
}

static bool overlap(struct pattern left, struct pattern right) {
    return may_be_same(left.property, right.property) && may_be_same(left.class, right.class);
}

static void note_additions(struct joining *joining, const struct atom *atoms, size_t count) {
    for (const struct atom *atom = atoms; count && atom < atoms + count; atom++) {
        if (!is_form(joining, atom->predicate))
            continue;
        if (!joining->is_written[atom->predicate])
            vector_push(joining->scratch, &joining->written, atom->predicate);
        joining->is_written[atom->predicate] = true;
        if (!is_general(about(joining, atom->predicate)))
            continue;
        struct pattern pattern = {atom->arity == 3 ? iri_of(joining, atom->terms[1]) : RDF_TYPE,
                                  NULL};
        if (may_be_same(pattern.property, RDF_TYPE))
            pattern.class = iri_of(joining, atom->terms[atom->arity - 1]);
        uintptr_t key[] = {atom->predicate, (uintptr_t)pattern.property, (uintptr_t)pattern.class};
        if (interner_add(joining->scratch, &joining->seen, key, sizeof key) ==
            joining->general.count)
            vector_push(joining->scratch, &joining->general,
                        (struct addition){atom->predicate, pattern});
    }
}

static bool adds_to(const struct joining *joining, predicate_id writer, struct pattern pattern) {
    if (!is_general(about(joining, writer)))
        return overlap(pattern_of_form(about(joining, writer)), pattern);
    for (size_t i = 0; i < joining->general.count; i++)
        if (joining->general.items[i].predicate == writer &&
            overlap(joining->general.items[i].pattern, pattern))
            return true;
    return false;
}

/* The other forms through which the rules add statements of this one. */
static predicate_list writers_of(const struct joining *joining, predicate_id id) {
    predicate_list writers = {0};
    const struct predicate *form = about(joining, id);
    if (!is_general(form) && joining->general.count == 0)
        return writers;
    for (size_t i = 0; i < joining->written.count; i++) {
        predicate_id writer = joining->written.items[i];
        if (writer != id && adds_to(joining, writer, pattern_of_form(form)))
            vector_push(joining->scratch, &writers, writer);
    }
    return writers;
}

static struct term iri_term(const struct joining *joining, const char *iri) {
    const char *value = arena_format(joining->scratch, "%c%s", VALUE_RDF_MARK, iri);
    return term_constant(signature_add_constant(joining->document->signature, slice_of(value)));
}

/* Makes `term` the IRI, or for a parameter adds that to the `conditions`. Returns false if it is
 * another constant. */
static bool bind(const struct joining *joining, struct term term, const char *iri,
                 struct term *image, atom_list *conditions) {
    struct term constant = iri_term(joining, iri);
    if (term.kind == TERM_CONSTANT &&
        value_is_parameter(signature_constant(joining->document->signature, term.id))) {
        vector_push(joining->arena, conditions,
                    ATOM(joining->arena, PREDICATE_EQUALITY, term, constant));
        return true;
    }
    if (term.kind == TERM_VARIABLE && image[term.id].kind == TERM_VARIABLE)
        image[term.id] = constant;
    return (term.kind == TERM_VARIABLE ? image[term.id] : term).id == constant.id;
}

/* Writes the atom in the form `to`, which may need its variables to have the values in `image`.
 * Returns false if no statement has both forms. */
static bool translate(const struct joining *joining, const struct atom *atom, predicate_id to,
                      struct term *image, atom_list *conditions, struct atom *translated) {
    struct pattern from = pattern_of_form(about(joining, atom->predicate));
    struct term subject = atom->terms[0];
    struct term property = from.property ? iri_term(joining, from.property) : atom->terms[1];
    struct term object = from.class ? iri_term(joining, from.class) : atom->terms[atom->arity - 1];
    struct pattern target = pattern_of_form(about(joining, to));
    if ((target.property && !bind(joining, property, target.property, image, conditions)) ||
        (target.class && !bind(joining, object, target.class, image, conditions)))
        return false;
    *translated = target.class      ? ATOM(joining->arena, to, subject)
                  : target.property ? ATOM(joining->arena, to, subject, object)
                                    : ATOM(joining->arena, to, subject, property, object);
    return true;
}

static struct term *identity(struct arena *arena, const struct rule *rule) {
    struct term *image = arena_array(arena, struct term, rule->variable_count);
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        image[variable] = term_variable(variable);
    return image;
}

/* Adds the rule with one body atom in the form `to`, if it can be. */
static void add_translated(const struct joining *joining, struct rule rule, uint32_t index,
                           predicate_id to, rule_list *rules) {
    struct arena *arena = joining->arena;
    struct term *image = identity(joining->scratch, &rule);
    struct atom translated;
    atom_list body = {0};
    atoms_append(arena, &body, rule.body, rule.body_count);
    if (!translate(joining, &rule.body[index], to, image, &body, &translated))
        return;
    body.items[index] = translated;
    rule.body_count = (uint32_t)body.count;
    rule.body = atoms_substitute(arena, body.items, rule.body_count, image);
    rule.head = atoms_substitute(arena, rule.head, rule.head_count, image);
    vector_push(arena, rules, rule);
}

static struct rule with_condition(struct arena *arena, struct rule rule, struct atom condition) {
    atom_list body = {0};
    atoms_append(arena, &body, rule.body, rule.body_count);
    vector_push(arena, &body, condition);
    return rule_with_body(rule, &body);
}

/* Adds the rule with its negated atom in the form `to` as well. If only some values of the rule's
 * variables have that form, it becomes a union: one of them is another value, or the form is
 * absent. */
static void add_denied(const struct joining *joining, struct rule rule, uint32_t index,
                       predicate_id to, rule_list *rules) {
    struct arena *arena = joining->arena;
    struct term *image = identity(joining->scratch, &rule);
    struct atom form;
    atom_list needs = {0};
    if (!translate(joining, &rule.body[index], to, image, &needs, &form)) {
        vector_push(arena, rules, rule);
        return;
    }
    const bool *is_local = binding_order_of(joining->scratch, &rule, true).is_local;
    for (uint32_t variable = 0; variable < rule.variable_count; variable++)
        if (image[variable].kind == TERM_CONSTANT && !is_local[variable])
            vector_push(arena, &needs,
                        ATOM(arena, PREDICATE_EQUALITY, term_variable(variable), image[variable]));
    for (size_t i = 0; i < needs.count; i++) {
        const struct term *sides = needs.items[i].terms;
        struct atom other = condition_different(joining->document->signature, sides[0], sides[1]);
        vector_push(arena, rules, with_condition(arena, rule, other));
    }
    form.role = ATOM_NEGATED;
    safety_append_denial(arena, &rule, index, *atoms_substitute(arena, &form, 1, image));
    vector_push(arena, rules, rule);
}

static void add_bridges(const struct joining *joining) {
    static const char *const NAMES[][3] = {{"s"}, {"s", "o"}, {"s", "p", "o"}};
    struct document *document = joining->document;
    for (predicate_id id = 0; id < document->signature->predicate_count; id++) {
        predicate_list writers =
            is_form(joining, id) ? writers_of(joining, id) : (predicate_list){0};
        for (size_t i = 0; i < writers.count; i++) {
            struct rule copy = document_scan(document, id, (struct place){&BRIDGES, 1, 1});
            copy.variable_names = NAMES[copy.variable_count - 1];
            copy = rule_with_head(joining->arena, copy, *copy.body);
            add_translated(joining, copy, 0, writers.items[i], &document->rules);
        }
    }
}

/* The forms that together have all statements of one that only queries use. */
static predicate_list alternatives_of(const struct joining *joining, predicate_id id) {
    const struct document *base = joining->document->parent;
    const char *name = about(joining, id)->name;
    predicate_list writers = writers_of(joining, id), forms = {0};
    bool has_table = interner_find(&base->tables, name, strlen(name)) != NO_ID ||
                     interner_find(&base->term_tables, name, strlen(name)) != NO_ID;
    /* A general form has the stored statements too, and bridges bring it all others. */
    for (size_t i = 0; i < writers.count && !has_table; i++) {
        if (about(joining, writers.items[i])->arity > about(joining, id)->arity) {
            vector_push(joining->scratch, &forms, writers.items[i]);
            return forms;
        }
    }
    vector_push(joining->scratch, &forms, id);
    for (size_t i = 0; i < writers.count; i++)
        vector_push(joining->scratch, &forms, writers.items[i]);
    return forms;
}

static rule_list expand_atom(const struct joining *joining, rule_list rules, uint32_t index,
                             const predicate_list *forms) {
    rule_list next = {0};
    for (size_t i = 0; i < rules.count * forms->count && next.count <= MOST_ALTERNATIVES; i++)
        add_translated(joining, rules.items[i / forms->count], index,
                       forms->items[i % forms->count], &next);
    return next;
}

/* The atom itself stays, so the places of all atoms do. */
static rule_list expand_negated(const struct joining *joining, rule_list rules, uint32_t index,
                                const predicate_list *forms) {
    for (size_t form = 0; form < forms->count && rules.count <= MOST_ALTERNATIVES; form++) {
        if (rules.count == 0 || forms->items[form] == rules.items[0].body[index].predicate)
            continue;
        rule_list next = {0};
        for (size_t i = 0; i < rules.count; i++)
            add_denied(joining, rules.items[i], index, forms->items[form], &next);
        rules = next;
    }
    return rules;
}

static void expand_rule(const struct joining *joining, struct rule rule, rule_list *expanded) {
    rule_list rules = {0};
    vector_push(joining->arena, &rules, rule);
    for (uint32_t index = 0; index < rule.body_count; index++) {
        predicate_id id = rule.body[index].predicate;
        if (id < joining->document->parent->signature->predicate_count || !is_form(joining, id))
            continue;
        predicate_list forms = alternatives_of(joining, id);
        if (forms.count == 1 && forms.items[0] == id)
            continue;
        rules = atom_is_condition(&rule.body[index]) ? expand_negated(joining, rules, index, &forms)
                                                     : expand_atom(joining, rules, index, &forms);
        /* Each rule of a union would aggregate only its own matches. */
        if (rules.count > (rule_has_role(&rule, ATOM_AGGREGATE) ? 1 : MOST_ALTERNATIVES))
            diagnostic_throw(joining->scratch, rule.place, 1,
                             "this query reads %s, which the rules feed in too many ways to %s; "
                             "write it as a rule, and ask for that rule's head",
                             about(joining, id)->name,
                             rule_has_role(&rule, ATOM_AGGREGATE) ? "aggregate" : "list");
    }
    for (size_t i = 0; i < rules.count; i++)
        vector_push(joining->arena, expanded, rules.items[i]);
}

/* A model's `triple` counts as written, if any other form is used. Else returns NO_ID. */
static predicate_id models_triple(struct document *document) {
    struct signature *signature = document->signature;
    bool has_iris = false;
    for (predicate_id id = 0;
         document_base(document)->has_model_graph && id < signature->predicate_count; id++)
        has_iris |= signature_predicate(signature, id)->name[0] == '<';
    if (!has_iris)
        return NO_ID;
    predicate_id triple = signature_find_predicate(signature, slice_of(TRIPLE_RELATION));
    if (triple != NO_ID)
        return triple;
    return signature_add_predicate(
        signature, (struct predicate){TRIPLE_RELATION, 3, .place = {&BRIDGES, 1, 1}});
}

void graph_forms_join(struct document *document) {
    predicate_id triple = models_triple(document);
    struct arena *arena = document->signature->arena, *scratch = arena_child(arena);
    struct joining joining = {document, arena, scratch,
                              .is_written =
                                  arena_array(scratch, bool, document->signature->predicate_count)};
    const struct document *base = document_base(document);
    note_additions(&joining, base->facts.items, base->facts.count);
    if (triple != NO_ID)
        note_additions(&joining, document_scan(document, triple, (struct place){0}).body, 1);
    for (size_t i = 0; i < base->rules.count; i++)
        if (base->rules.items[i].place.source != &BRIDGES)
            note_additions(&joining, base->rules.items[i].head, base->rules.items[i].head_count);
    if (!document->parent)
        add_bridges(&joining);
    for (size_t i = 0; document->parent && joining.written.count && i < document->queries.count;
         i++) {
        rule_list *rules = &document->queries.items[i].rules, expanded = {0};
        for (size_t j = 0; j < rules->count; j++)
            expand_rule(&joining, rules->items[j], &expanded);
        *rules = expanded;
    }
    arena_release(scratch);
}

const struct document *graph_forms_complete(const struct document *document,
                                            struct signature *signature) {
    struct document *complete = arena_copy(signature->arena, document, 1, sizeof *document);
    complete->signature = signature;
    complete->rules = (rule_list){0};
    for (size_t i = 0; i < document->rules.count; i++)
        if (document->rules.items[i].place.source != &BRIDGES)
            vector_push(signature->arena, &complete->rules, document->rules.items[i]);
    graph_forms_join(complete);
    return complete;
}

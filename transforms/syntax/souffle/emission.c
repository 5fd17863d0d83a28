/* Checks a lowered rule, substitutes its equalities away, and adds it to the document. */
#include "transforms/program/rules.h"
#include "transforms/program/variables.h"
#include "transforms/syntax/reader.h"
#include "transforms/syntax/safety.h"
#include "transforms/syntax/souffle/lowering.h"

static struct rule headless(const struct dl_rule *rule, const atom_list *atoms) {
    static const struct atom NONE[1];
    return (struct rule){.body = atoms->count ? atoms->items : NONE,
                         .body_count = (uint32_t)atoms->count,
                         .variable_count = dl_variable_count(rule)};
}

/* In Soufflé only a wildcard means "for no value", so this rule's head has all other variables. */
static struct rule with_strict_negation(const struct dl_rule *rule, const atom_list *atoms) {
    term_list named = {0};
    for (uint32_t variable = 0; variable < dl_variable_count(rule); variable++)
        if (rule->variables.items[variable]->kind != DL_WILDCARD)
            vector_push(rule->arena, &named, term_variable(variable));
    struct rule whole = headless(rule, atoms);
    return rule_with_head(rule->arena, whole,
                          atom_over(PREDICATE_GOAL, (uint32_t)named.count, named.items));
}

bool *dl_bound_by(const struct dl_rule *rule, const atom_list *atoms) {
    struct rule whole = with_strict_negation(rule, atoms);
    return binding_order_of(rule->arena, &whole, true).is_bound;
}

const struct term *dl_images(const struct dl_rule *rule, const atom_list *atoms) {
    struct rule whole = headless(rule, atoms);
    struct variable_classes classes = variable_classes_of(rule->arena, &whole, NULL);
    struct term *images = arena_array(rule->arena, struct term, whole.variable_count);
    for (uint32_t variable = 0; variable < whole.variable_count; variable++)
        images[variable] = class_term(&classes, variable);
    return images;
}

bool dl_is_recursive(const struct dl_rule *rule, predicate_id predicate) {
    const struct predicate *about = signature_predicate(rule->signature, predicate);
    if (predicate > PREDICATE_GOAL && !about->helper)
        return dl_schema_relation(rule->schema, &(struct dl_token){.text = slice_of(about->name)})
                   ->component == dl_relation_of(rule, rule->head)->component;
    for (size_t i = 0; i < rule->recursive_helpers.count; i++)
        if (rule->recursive_helpers.items[i] == predicate)
            return true;
    return false;
}

void dl_throw_ungrounded(const struct dl_rule *rule, uint32_t variable) {
    const struct dl_token *token = &rule->variables.items[variable]->token;
    if (dl_relation_of(rule, rule->head)->declaration->is_inline)
        dl_refuse(rule->arena, token,
                  "an inline relation whose rule does not ground its variables");
    DL_THROW(rule->arena, token,
             "%.*s is ungrounded: no positive atom of the body, and no equation, gives it a value",
             DL_SHOWN(token));
}

static void require_grounded(const struct dl_rule *rule, const struct atom *head,
                             const atom_list *atoms) {
    struct rule whole = with_strict_negation(rule, atoms);
    struct hazard hazard = safety_check(rule->arena, rule->signature, &whole);
    const bool *is_bound = dl_bound_by(rule, atoms);
    /* What it says of an aggregate's group is about the head that it was given. */
    if (hazard.cause && hazard.variable != NO_ID && !is_bound[hazard.variable])
        dl_throw_ungrounded(rule, hazard.variable);
    for (struct occurrences at = occurrences_in(head, 1); occurrences_next(&at);)
        if (!is_bound[at.variable])
            dl_throw_ungrounded(rule, at.variable);
}

static const char *const *variable_names(const struct dl_rule *rule, const struct rule *lowered) {
    const char **names = arena_array(rule->arena, const char *, lowered->variable_count);
    for (struct occurrences at = occurrences_in(lowered->body, lowered->body_count);
         occurrences_next(&at);) {
        const struct dl_node *origin = rule->variables.items[at.variable];
        if (origin->kind == DL_VARIABLE && !names[at.variable])
            names[at.variable] = dl_bare_name(rule->signature->arena, origin->token.text);
    }
    return names;
}

void dl_emit(struct dl_rule *rule, struct atom head, const struct dl_body *body) {
    struct arena *arena = rule->arena, *keeper = rule->signature->arena;
    struct document *document = rule->schema->document;
    bool is_helper = signature_predicate(rule->signature, head.predicate)->helper;
    if (body->atoms.count > READER_MAX_ATOMS)
        DL_THROW(arena, &rule->head->token, "this rule has more than %d atoms", READER_MAX_ATOMS);
    require_grounded(rule, &head, &body->atoms);
    const struct term *images = dl_images(rule, &body->atoms);
    const struct atom *atoms =
        atoms_substitute(arena, body->atoms.items, body->atoms.count, images);
    atom_list kept = {0};
    for (const struct atom *atom = atoms; atom < atoms + body->atoms.count; atom++) {
        if (!atom_is_equality(atom) || !term_equal(&atom->terms[0], &atom->terms[1]))
            vector_push(arena, &kept, *atom);
        if (is_helper && dl_is_recursive(rule, atom->predicate) &&
            !dl_is_recursive(rule, head.predicate))
            vector_push(arena, &rule->recursive_helpers, head.predicate);
    }
    if (kept.count == 0 && !is_helper) {
        vector_push(keeper, &document->facts, *atoms_substitute(keeper, &head, 1, images));
        return;
    }
    struct rule lowered = {atoms_substitute(arena, &head, 1, images),
                           headless(rule, &kept).body,
                           1,
                           (uint32_t)kept.count,
                           dl_variable_count(rule),
                           .place = rule->head->token.place};
    lowered.variable_names = variable_names(rule, &lowered);
    struct renumbering renumbering = renumbering_create(arena, lowered.variable_count);
    vector_push(keeper, &document->rules, rule_renumber(keeper, &renumbering, lowered));
}

#include "transforms/syntax/bare_tests.h"

#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/expressions.h"
#include "transforms/syntax/safety.h"

static bool has_name(const struct interner *names, const char *name) {
    return interner_find(names, name, strlen(name)) != NO_ID;
}

/* By predicate: whether facts, rules, data or a schema make it a relation. */
static bool *find_relations(struct arena *arena, const struct document *document) {
    const struct document *base = document_base(document);
    bool *is_relation = arena_array(arena, bool, document->signature->predicate_count);
    for (predicate_id id = 0; id < document->signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(document->signature, id);
        is_relation[id] = predicate->column_types || has_name(&base->tables, predicate->name) ||
                          has_name(&base->term_tables, predicate->name);
    }
    for (size_t i = 0; i < base->facts.count; i++)
        is_relation[base->facts.items[i].predicate] = true;
    for (size_t i = 0; i < base->rules.count; i++)
        for (uint32_t j = 0; j < base->rules.items[i].head_count; j++)
            is_relation[base->rules.items[i].head[j].predicate] = true;
    return is_relation;
}

static struct atom test_for(struct signature *signature, struct arena *scratch,
                            const struct atom *atom, struct place place) {
    struct expression *arguments = arena_array(scratch, struct expression, atom->arity);
    for (uint32_t i = 0; i < atom->arity; i++)
        arguments[i].term = atom->terms[i];
    struct slice name = slice_of(signature_predicate(signature, atom->predicate)->name);
    struct expression call = {operation_find(name, atom->arity), .argument_count = atom->arity,
                              .arguments = arguments};
    expression_check_pattern(signature, call.operation, atom->terms[atom->arity - 1], place);
    struct expression opposite = {operation_find(slice_of("not"), 1), .argument_count = 1,
                                  .arguments = &call};
    return condition_test(signature, atom->role == ATOM_NEGATED ? &opposite : &call);
}

static bool is_safe_as_test(struct arena *scratch, const struct signature *signature,
                            struct rule *rule, struct atom *atom) {
    enum atom_role role = atom->role;
    atom->role = ATOM_TEST;
    bool is_safe = !safety_check(scratch, signature, rule).cause;
    atom->role = role;
    return is_safe;
}

static void resolve(struct document *document, struct arena *scratch, struct rule *rule,
                    struct atom *atom, const struct bare_test *written, bool is_relation) {
    struct signature *signature = document->signature;
    const char *name = signature_predicate(signature, atom->predicate)->name;
    if (is_relation && !written->has_string)
        return;
    bool is_safe = is_safe_as_test(scratch, signature, rule, atom);
    if (is_safe && !is_relation)
        *atom = test_for(signature, scratch, atom, written->place);
    else if (is_safe)
        job_say(scratch->job, QUARRY_WARNING,
                "%s: warning: %s is your relation here, and not the built-in test; write %s(...) = "
                "true for the test, or \"%s\"(...) for the relation",
                place_text(scratch, written->place), name, name, name);
    else if (!is_relation)
        job_say(scratch->job, QUARRY_WARNING,
                "%s: warning: %s is read as a relation, since the built-in test needs other atoms "
                "to give its variables their values",
                place_text(scratch, written->place), name);
}

void bare_tests_resolve(struct document *document) {
    if (document->bare_tests.count == 0)
        return;
    struct arena *arena = arena_child(document->signature->arena), *scratch = arena_child(arena);
    bool *is_relation = find_relations(arena, document);
    struct interner addresses = {0};
    for (size_t i = 0; i < document->bare_tests.count; i++)
        interner_add(arena, &addresses, &document->bare_tests.items[i].terms, sizeof(void *));
    for (size_t i = 0; i < document_list_count(document); i++) {
        rule_list *rules = document_list(document, i);
        for (size_t j = 0; j < rules->count; j++) {
            struct rule *rule = &rules->items[j];
            for (uint32_t k = 0; k < rule->body_count; k++) {
                struct atom *atom = (struct atom *)&rule->body[k];
                uint32_t number = interner_find(&addresses, &atom->terms, sizeof(void *));
                if (number == NO_ID || atom->arity == 0)
                    continue;
                resolve(document, scratch, rule, atom, &document->bare_tests.items[number],
                        is_relation[atom->predicate]);
                arena_reset(scratch);
                job_check(scratch->job);
            }
        }
    }
    arena_release(arena);
}

#include "transforms/syntax/bare_tests.h"

#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/expressions.h"
#include "transforms/syntax/safety.h"

static bool has_name(const struct interner *names, const char *name) {
    return interner_find(names, name, strlen(name)) != NO_ID;
}

/* By predicate: whether facts, rules or a schema make it a relation. */
static bool *find_defined(struct arena *arena, const struct document *document) {
    const struct document *base = document_base(document);
    bool *is_defined = arena_array(arena, bool, document->signature->predicate_count);
    for (predicate_id id = 0; id < document->signature->predicate_count; id++)
        is_defined[id] = signature_predicate(document->signature, id)->column_types;
    for (size_t i = 0; i < base->facts.count; i++)
        is_defined[base->facts.items[i].predicate] = true;
    for (size_t i = 0; i < base->rules.count; i++)
        for (uint32_t j = 0; j < base->rules.items[i].head_count; j++)
            is_defined[base->rules.items[i].head[j].predicate] = true;
    return is_defined;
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

struct resolving {
    struct document *document;
    struct arena *scratch;
    uint32_t count; /* of the predicates that the arrays cover */
    const bool *is_defined;
    const struct bare_test **written; /* by helper */
    predicate_id *relations;          /* by helper: what it has become, or 0 */
};

static bool is_relation(const struct resolving *resolving, const char *name) {
    const struct document *base = document_base(resolving->document);
    predicate_id id = signature_find_predicate(resolving->document->signature, slice_of(name));
    return (id < resolving->count && resolving->is_defined[id]) || has_name(&base->tables, name) ||
           has_name(&base->term_tables, name);
}

static void resolve(struct resolving *resolving, struct rule *rule, struct atom *atom) {
    struct signature *signature = resolving->document->signature;
    struct arena *scratch = resolving->scratch;
    const struct bare_test *written = resolving->written[atom->predicate];
    const char *name = signature_predicate(signature, atom->predicate)->name;
    bool has_facts = is_relation(resolving, name);
    bool may_be_test =
        (!has_facts || written->has_string) && is_safe_as_test(scratch, signature, rule, atom);
    if (may_be_test && !has_facts) {
        *atom = test_for(signature, scratch, atom, written->place);
        return;
    }
    struct token token = {TOKEN_WORD, slice_of(name), written->place};
    atom->predicate = resolving->relations[written->helper] =
        document_predicate(resolving->document, token.text, atom->arity, &token);
    if (may_be_test)
        token_warn(scratch, &token,
                   arena_format(scratch,
                                "is your relation here, and not the built-in test; write %s(...) = "
                                "true for the test, or \"%s\"(...) for the relation",
                                name, name));
    else if (!has_facts)
        token_warn(scratch, &token,
                   "is read as a relation, since the built-in test needs other atoms to give its "
                   "variables their values");
}

static void resolve_rule(struct resolving *resolving, struct rule *rule) {
    for (uint32_t i = 0; i < rule->body_count; i++) {
        if (!resolving->written[rule->body[i].predicate])
            continue;
        resolve(resolving, rule, (struct atom *)&rule->body[i]);
        arena_reset(resolving->scratch);
        job_check(resolving->scratch->job);
    }
}

void bare_tests_resolve(struct document *document) {
    if (document->bare_tests.count == 0)
        return;
    struct arena *arena = arena_child(document->signature->arena);
    uint32_t count = document->signature->predicate_count;
    struct resolving resolving = {document,
                                  arena_child(arena),
                                  count,
                                  find_defined(arena, document),
                                  arena_array(arena, const struct bare_test *, count),
                                  arena_array(arena, predicate_id, count)};
    for (size_t i = 0; i < document->bare_tests.count; i++)
        resolving.written[document->bare_tests.items[i].helper] = &document->bare_tests.items[i];
    for (size_t i = 0; i < document_list_count(document); i++)
        for (size_t j = 0; j < document_list(document, i)->count; j++)
            resolve_rule(&resolving, &document_list(document, i)->items[j]);
    for (size_t i = 0; i < document->equated_constants.count; i++) {
        predicate_id *predicate = &document->equated_constants.items[i].predicate;
        *predicate = resolving.relations[*predicate] ? resolving.relations[*predicate] : *predicate;
    }
    arena_release(arena);
}

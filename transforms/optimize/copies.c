#include "transforms/optimize/copies.h"

#include <string.h>

#include "transforms/program/rules.h"

/* A predicate that is another under a new name. */
struct alias {
    predicate_id source;
    const uint32_t *columns; /* for each column of the source, the alias's own; NULL for no alias */
    bool visited;
};

struct aliasing {
    struct arena *arena;
    struct alias *aliases; /* by predicate */
};

/* Returns where each column of the body goes, or NULL if the rule does more than move them. */
static const uint32_t *renaming_of(struct arena *arena, const struct rule *rule) {
    if (rule->body_count != 1 || !atom_matches(rule->body) ||
        rule->body->arity != rule->head->arity)
        return NULL;
    uint32_t *successors = arena_array(arena, uint32_t, rule->variable_count);
    for (uint32_t i = 0; i < rule->head->arity; i++)
        if (rule->head->terms[i].kind == TERM_VARIABLE)
            successors[rule->head->terms[i].id] = i + 1;

    uint32_t *columns = arena_array(arena, uint32_t, rule->body->arity);
    for (uint32_t i = 0; i < rule->body->arity; i++) {
        struct term term = rule->body->terms[i];
        if (term.kind != TERM_VARIABLE || successors[term.id] == 0)
            return NULL;
        columns[i] = successors[term.id] - 1;
        successors[term.id] = 0;
    }
    return columns;
}

/* Points the predicate, and each alias on the way, at the end of their chain. A chain that runs
 * into itself is cut there. */
static void shorten_chain(struct arena *arena, const struct signature *signature,
                          struct alias *aliases, predicate_id first) {
    predicate_list chain = {0};
    for (predicate_id at = first; aliases[at].columns && !aliases[at].visited;
         at = aliases[at].source) {
        aliases[at].visited = true;
        vector_push(arena, &chain, at);
    }
    for (size_t i = 0; i < chain.count; i++)
        if (chain.items[i] == aliases[chain.items[chain.count - 1]].source)
            aliases[chain.items[i]].columns = NULL;

    for (size_t i = chain.count; i-- > 0;) {
        struct alias *alias = &aliases[chain.items[i]];
        const struct alias *next = &aliases[alias->source];
        if (!alias->columns || !next->columns)
            continue;
        uint32_t arity = signature_predicate(signature, alias->source)->arity;
        uint32_t *columns = arena_array(arena, uint32_t, arity);
        for (uint32_t column = 0; column < arity; column++)
            columns[column] = alias->columns[next->columns[column]];
        *alias = (struct alias){next->source, columns, true};
    }
}

static struct atom read_source(void *context, const struct atom *atom) {
    const struct aliasing *pass = context;
    const struct alias *alias = &pass->aliases[atom->predicate];
    if (!alias->columns)
        return *atom;
    struct term *terms = arena_array(pass->arena, struct term, atom->arity);
    for (uint32_t i = 0; i < atom->arity; i++)
        terms[i] = atom->terms[alias->columns[i]];
    return atom_renamed(*atom, atom_over(alias->source, atom->arity, terms));
}

struct program alias_copies(struct arena *arena, const struct program *program,
                            const size_t *stored_rows) {
    const struct signature *signature = program->signature;
    uint32_t count = signature->predicate_count;
    struct arena *scratch = arena_child(arena);
    struct aliasing pass = {arena, arena_array(scratch, struct alias, count)};
    struct graph rules_of = rules_by_head(scratch, program);
    for (predicate_id id = PREDICATE_GOAL + 1; id < count; id++) {
        if (rules_of.starts[id + 1] - rules_of.starts[id] != 1 ||
            stored_rows_of(signature, stored_rows, id))
            continue;
        const struct rule *rule = &program->rules.items[rules_of.targets[rules_of.starts[id]]];
        pass.aliases[id].columns = renaming_of(scratch, rule);
        if (pass.aliases[id].columns)
            pass.aliases[id].source = rule->body->predicate;
    }

    bool *made = arena_array(scratch, bool, count);
    for (predicate_id id = 0; id < count; id++) {
        shorten_chain(scratch, signature, pass.aliases, id);
        made[id] = !pass.aliases[id].columns;
    }
    struct program result = *program;
    if (memchr(made, false, count)) {
        struct program remaining = program_restrict(scratch, program, made);
        result = program_rewrite_atoms(arena, &remaining, read_source, &pass);
    }
    arena_release(scratch);
    return result;
}

static struct atom read_copy(void *context, const struct atom *atom) {
    const predicate_id *copies = context;
    struct atom copy = *atom;
    if (copies[atom->predicate])
        copy.predicate = copies[atom->predicate];
    return copy;
}

static struct rule copy_rule(struct arena *arena, const struct rule *like, predicate_id copy) {
    struct atom stored = atom_of_variables(arena, like->head->predicate, like->head->arity);
    return rule_between(arena, (struct rule){.variable_count = stored.arity}, stored,
                        atom_over(copy, stored.arity, stored.terms));
}

struct program separate_stored(struct arena *arena, const struct program *program,
                               const size_t *stored_rows) {
    struct signature *signature = program->signature;
    predicate_id *copies = arena_array(arena, predicate_id, signature->predicate_count);
    rule_list fillers = {0};
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        predicate_id head = rule->head->predicate;
        if (copies[head] || !stored_rows_of(signature, stored_rows, head))
            continue;
        copies[head] = add_helper_for(signature, head, "derived", rule->head->arity);
        vector_push(arena, &fillers, copy_rule(arena, rule, copies[head]));
    }
    if (fillers.count == 0)
        return *program;
    struct program result = program_rewrite_atoms(arena, program, read_copy, copies);
    for (size_t i = 0; i < fillers.count; i++)
        vector_push(arena, &result.rules, fillers.items[i]);
    return result;
}

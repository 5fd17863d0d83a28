#include "transforms/optimize/narrowing.h"

#include <string.h>

#include "transforms/program/rules.h"

struct narrowing {
    struct arena *arena;
    struct needs needs;
    predicate_id *narrower; /* by predicate; itself if it keeps its width */
};

/* Names it like worksFor_x_, after the columns that are left. */
static predicate_id narrow_predicate(struct signature *signature, predicate_id id,
                                     const bool *columns) {
    const struct predicate *predicate = signature_predicate(signature, id);
    uint32_t arity = 0;
    for (uint32_t i = 0; i < predicate->arity; i++)
        arity += columns[i];
    if (arity == predicate->arity)
        return id;
    char *name = arena_array(signature->arena, char,
                             strlen(predicate->name) + sizeof "_" + predicate->arity);
    char *pattern = stpcpy(stpcpy(name, predicate->name), "_");
    for (uint32_t i = 0; i < predicate->arity; i++)
        pattern[i] = columns[i] ? 'x' : '_';
    return signature_add_helper(signature, name, arity);
}

static struct atom narrow_atom(void *context, const struct atom *atom) {
    const struct narrowing *pass = context;
    predicate_id narrower = pass->narrower[atom->predicate];
    if (narrower == atom->predicate)
        return *atom;
    return atom_renamed(
        *atom, atom_project(pass->arena, atom, narrower, pass->needs.columns[atom->predicate]));
}

struct program prune_columns(struct arena *arena, const struct program *program,
                             const size_t *stored_rows) {
    struct signature *signature = program->signature;
    uint32_t count = signature->predicate_count;
    struct arena *scratch = arena_child(arena);
    bool *derived = arena_array(scratch, bool, count);
    bool *indivisible = arena_array(scratch, bool, count);
    for (size_t i = 0; i < program->rules.count; i++) {
        predicate_id head = program->rules.items[i].head->predicate;
        derived[head] = true;
        indivisible[head] = stored_rows_of(signature, stored_rows, head) > 0;
    }

    struct needs_options options = {.indivisible = indivisible};
    struct narrowing pass = {arena, needs_of_program(scratch, program, options),
                             arena_array(scratch, predicate_id, count)};
    for (predicate_id id = 0; id < count; id++)
        pass.narrower[id] = derived[id] && pass.needs.predicates[id]
                                ? narrow_predicate(signature, id, pass.needs.columns[id])
                                : id;
    struct program needed = program_restrict(scratch, program, pass.needs.predicates);
    struct program result = program_rewrite_atoms(arena, &needed, narrow_atom, &pass);
    arena_release(scratch);
    return result;
}

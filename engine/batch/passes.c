#include "engine/batch/passes.h"

#include "transforms/defunctionalize.h"
#include "transforms/desingularize.h"
#include "transforms/magic/magic.h"
#include "transforms/optimize/copies.h"
#include "transforms/optimize/implied_atoms.h"
#include "transforms/optimize/narrowing.h"
#include "transforms/optimize/products.h"
#include "transforms/optimize/recursion/components.h"
#include "transforms/optimize/recursion/journals.h"
#include "transforms/optimize/recursion/transitivity.h"
#include "transforms/optimize/simplify.h"
#include "transforms/optimize/splitting.h"
#include "transforms/program/rules.h"
#include "transforms/singularize.h"
#include "transforms/skolemize.h"

enum {
    GOAL_DRIVEN = RECIPE_REL | RECIPE_MAGIC | RECIPE_ALL,
    PAPER = RECIPE_MAT | GOAL_DRIVEN,
    AUTO = RECIPE_AUTO_PLAIN | RECIPE_AUTO_MAGIC,
    WITH_MAGIC = RECIPE_MAGIC | RECIPE_ALL | RECIPE_AUTO_MAGIC | RECIPE_PROOF,
    EVERY = PAPER | AUTO | RECIPE_PROOF
};

struct pass {
    const char *name;
    enum stage stage;
    unsigned recipes;

    /* A pass has one of these, but for relevance analysis. */
    struct program (*run)(struct arena *arena, const struct program *program);
    struct program (*run_for_data)(struct arena *arena, const struct program *program,
                                   const size_t *stored_rows);

    /* It mostly finds nothing and returns the very same rules, and then it is not reported. */
    bool is_occasional;
};

/* The chase matches constants and function terms itself, so `auto` leaves them in the bodies. */
static const struct pass PASSES[] = {
    {"implied", STAGE_BATCH, AUTO, .run = drop_all_implied_atoms},
    {"singularize", STAGE_BATCH, EVERY, .run = singularize},
    {"skolemize", STAGE_BATCH, EVERY, .run = skolemize},

    {"relevance", STAGE_RELEVANCE, RECIPE_REL | RECIPE_ALL | AUTO | RECIPE_PROOF, .run = NULL},

    {"split", STAGE_QUERY, AUTO, .run_for_data = split_by_constants, .is_occasional = true},
    {"desingularize", STAGE_QUERY, RECIPE_AUTO_PLAIN, .run = desingularize},
    {"products", STAGE_QUERY, RECIPE_AUTO_PLAIN, .run_for_data = unfold_products,
     .is_occasional = true},
    {"copies", STAGE_QUERY, AUTO, .run_for_data = alias_copies},
    {"components", STAGE_QUERY, RECIPE_AUTO_PLAIN, .run = merge_unlisted_components,
     .is_occasional = true},
    {"transitivity", STAGE_QUERY, AUTO, .run_for_data = linearize_transitivity,
     .is_occasional = true},
    {"components", STAGE_QUERY, RECIPE_AUTO_PLAIN, .run = merge_components, .is_occasional = true},
    {"stored", STAGE_QUERY, RECIPE_AUTO_MAGIC | RECIPE_PROOF, .run_for_data = separate_stored},
    {"journals", STAGE_QUERY, RECIPE_PROOF, .run = linearize_journals},
    {"columns", STAGE_QUERY, AUTO, .run_for_data = prune_columns},
    {"simplify", STAGE_QUERY, AUTO, .run = simplify},
    {"magic", STAGE_QUERY, WITH_MAGIC & ~AUTO, .run_for_data = magic},
    {"magic", STAGE_QUERY, RECIPE_AUTO_MAGIC, .run_for_data = magic_factored},
    {"defunctionalize", STAGE_QUERY, GOAL_DRIVEN, .run = defunctionalize},
    {"desingularize", STAGE_QUERY, PAPER | WITH_MAGIC, .run = desingularize},
    {"simplify", STAGE_QUERY, RECIPE_AUTO_MAGIC, .run = simplify},
    {"copies", STAGE_QUERY, AUTO, .run_for_data = alias_copies},
};
static const struct pass *const PASSES_END = PASSES + sizeof PASSES / sizeof *PASSES;

enum recipe recipe_of(enum mode asked, enum mode chosen) {
    if (asked != MODE_AUTO)
        return (enum recipe)(1 << chosen);
    return chosen == MODE_MAGIC || chosen == MODE_ALL ? RECIPE_AUTO_MAGIC : RECIPE_AUTO_PLAIN;
}

struct transformation transformation_create(struct arena *arena, const struct signature *signature,
                                            const rule_list *rules, const rule_list *goals,
                                            const size_t *stored_rows) {
    struct program program = {signature_create(arena, signature), rules_join(arena, rules, goals)};
    return (struct transformation){.arena = arena, .program = program, .stored_rows = stored_rows};
}

static void count(struct transformation *transformation, const struct pass *pass, size_t rules) {
    text_format(transformation->arena, &transformation->counts, "%s%s %zu",
                transformation->counts.length ? ", " : "", pass->name, rules);
}

void transformation_count(struct transformation *transformation, enum stage stage, size_t rules) {
    const struct pass *pass = PASSES_END - 1;
    while (pass->stage != stage)
        pass--;
    count(transformation, pass, rules);
}

static const struct pass *end_after(const char *last_pass) {
    for (const struct pass *pass = PASSES; last_pass && pass < PASSES_END; pass++)
        if (pass->recipes & PAPER && strcmp(pass->name, last_pass) == 0)
            return pass + 1;
    return PASSES_END;
}

void passes_run(struct transformation *transformation, enum stage stage, enum recipe recipe) {
    struct arena *arena = transformation->arena;
    struct program *program = &transformation->program;
    const struct pass *end = end_after(transformation->last_pass);
    for (const struct pass *pass = PASSES; pass < end; pass++) {
        if (pass->stage != stage || !(pass->recipes & recipe))
            continue;
        const struct rule *before = program->rules.items;
        *program = pass->run ? pass->run(arena, program)
                             : pass->run_for_data(arena, program, transformation->stored_rows);
        if (!pass->is_occasional || program->rules.items != before)
            count(transformation, pass, program->rules.count);
    }
}

bool passes_reach(enum stage stage, enum recipe recipe, const char *last_pass) {
    for (const struct pass *pass = PASSES, *end = end_after(last_pass); pass < end; pass++)
        if (pass->stage == stage && pass->recipes & recipe)
            return true;
    return false;
}

const char *passes_of_paper(struct arena *arena) {
    struct text names = {0};
    for (const struct pass *pass = PASSES; pass < PASSES_END; pass++)
        if (pass->recipes & PAPER)
            text_format(arena, &names, "%s%s", names.length ? "|" : "", pass->name);
    return names.bytes;
}

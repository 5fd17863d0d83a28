#include "transforms/syntax/souffle/cases.h"

#include "base/sizes.h"
#include "transforms/syntax/souffle/grounding.h"

/* A helper stores its matches, which costs more than a few rules do. */
enum { FEW_CASES = 16, MOST_CASES = 4096 };

struct splitting {
    struct arena *arena, *scratch;
    const struct dl_surroundings *surroundings;
    dl_node_list cases;
    size_t splits;
};

/* Stops counting at more than a few. */
static size_t count_cases(const struct dl_node *literal) {
    size_t count = literal->kind != DL_OR;
    for (size_t i = 0; literal->kind >= DL_AND && i < literal->children.count; i++) {
        size_t own = count_cases(dl_child(literal, i));
        count = smaller(literal->kind == DL_OR ? count + own : count * own, FEW_CASES + 1);
    }
    return count;
}

static bool try_closing(const struct splitting *splitting, const struct dl_node *conjunction,
                        const struct dl_node *disjunction, bool *is_grounded) {
    uint32_t count = splitting->surroundings->variable_count;
    struct arena *scratch = splitting->scratch;
    arena_reset(scratch);
    job_check(scratch->job);
    dl_variable_list shared = dl_shared_variables(scratch, conjunction, disjunction,
                                                  splitting->surroundings->is_wanted, count);
    bool *after = arena_copy(scratch, is_grounded, count, sizeof *after);
    dl_ground_branches(scratch, disjunction, count, after);
    if (dl_contains(disjunction, DL_AGGREGATE, NULL) || !dl_all_flagged(&shared, after))
        return false;
    dl_ground(conjunction, NULL, memcpy(is_grounded, after, count));
    return true;
}

/* The disjunction to split at, or NULL. */
static const struct dl_node *choose(const struct splitting *splitting,
                                    const struct dl_node *conjunction) {
    dl_node_list open = {0};
    for (size_t i = 0; i < conjunction->children.count; i++)
        if (dl_child(conjunction, i)->kind == DL_OR)
            vector_push(splitting->arena, &open, dl_child(conjunction, i));
    if (open.count > 1 && count_cases(conjunction) > FEW_CASES) {
        bool *is_grounded = arena_copy(splitting->arena, splitting->surroundings->is_given,
                                       splitting->surroundings->variable_count, sizeof(bool));
        dl_ground(conjunction, NULL, is_grounded);
        for (size_t before = 0; before != open.count;) {
            before = open.count;
            open.count = 0;
            for (size_t i = 0; i < before; i++)
                if (!try_closing(splitting, conjunction, open.items[i], is_grounded))
                    open.items[open.count++] = open.items[i];
        }
    }
    return open.count ? open.items[0] : NULL;
}

static void append(struct arena *arena, struct dl_node *conjunction,
                   const struct dl_node *literal) {
    if (literal->kind != DL_AND)
        vector_push(arena, &conjunction->children, (struct dl_node *)literal);
    for (size_t i = 0; literal->kind == DL_AND && i < literal->children.count; i++)
        vector_push(arena, &conjunction->children, dl_child(literal, i));
}

static struct dl_node *empty_conjunction(struct arena *arena, const struct dl_token *token) {
    struct dl_node node = {.kind = DL_AND, .token = *token};
    return arena_copy(arena, &node, 1, sizeof node);
}

dl_node_list dl_cases(struct arena *arena, const struct dl_node *literal,
                      const struct dl_surroundings *surroundings) {
    struct splitting splitting = {arena, arena_child(arena), .surroundings = surroundings};
    dl_node_list open = {0};
    vector_push(arena, &open, empty_conjunction(arena, &literal->token));
    append(arena, open.items[0], literal);
    while (open.count) {
        struct dl_node *conjunction = open.items[--open.count];
        if (count_cases(conjunction) == 0)
            continue;
        const struct dl_node *chosen = choose(&splitting, conjunction);
        if (!chosen) {
            vector_push(arena, &splitting.cases, conjunction);
            continue;
        }
        splitting.splits += chosen->children.count;
        if (splitting.splits > MOST_CASES)
            DL_THROW(arena, &chosen->token,
                     "the disjunctions of this rule make too many cases; move some of them to "
                     "relations of their own");
        for (size_t branch = chosen->children.count; branch-- > 0;) {
            struct dl_node *narrower = empty_conjunction(arena, &literal->token);
            for (size_t i = 0; i < conjunction->children.count; i++)
                append(arena, narrower,
                       dl_child(conjunction, i) == chosen ? dl_child(chosen, branch)
                                                          : dl_child(conjunction, i));
            vector_push(arena, &open, narrower);
        }
    }
    arena_release(splitting.scratch);
    return splitting.cases;
}

#include "tests/support/passes.h"
#include "transforms/optimize/copies.h"
#include "transforms/optimize/implied_atoms.h"
#include "transforms/optimize/narrowing.h"
#include "transforms/optimize/reachability.h"
#include "transforms/optimize/simplify.h"

static predicate_list *only(struct fixture *fixture, const struct program *program,
                            const char *name) {
    predicate_list *list = arena_new(&fixture->arena, predicate_list);
    vector_push(&fixture->arena, list, predicate_named(program, name));
    return list;
}

FIXTURE_TEST(keeps_what_goals_egds_and_kept_predicates_reach) {
    struct program program =
        parse_skolemized(fixture, "a(?x) -> b(?x), c(?x), d(?x), e(?x,?x) . e(?x,?y) -> ?x = ?y .",
                         "q() <- b(?x) .");
    assert_program(fixture,
                   prune_unreachable(&fixture->arena, &program, only(fixture, &program, "d")),
                   "a(?x) -> b(?x) .\na(?x) -> d(?x) .\na(?x) -> e(?x, ?x) .\n"
                   "e(?x, ?y) -> ?x = ?y .\nq() <- b(?x) .\n");
}

FIXTURE_TEST(prunes_columns_that_nothing_uses) {
    struct program program = parse_skolemized(
        fixture, "s(?a,?b,?c) -> m(?a,?b,?c) . m(?a,?b,?c) -> t(?a,?n,?b), u(?c) .",
        "q(?x) <- t(?x,?y,?z) . r() <- m(?x,?y,k) .");
    assert_program(fixture,
                   prune_columns(&fixture->arena, &program, rows_from(fixture, &program, "s:1")),
                   "s(?a, ?b, ?c) -> m_x_x(?a, ?c) .\nm_x_x(?a, ?c) -> t_x__(?a) .\n"
                   "q(?x) <- t_x__(?x) .\nq() <- m_x_x(?x, k) .\n");
}

FIXTURE_TEST(a_joined_null_needs_its_frontier) {
    struct program program =
        parse_skolemized(fixture, "s(?a,?b,?c) -> m(?a,?b,?c) . m(?a,?b,?c) -> t(?a,?n), u(?b) .",
                         "q() <- t(?x,?n), t(?y,?n) .");
    assert_program(fixture,
                   prune_columns(&fixture->arena, &program, rows_from(fixture, &program, "s:1")),
                   "s(?a, ?b, ?c) -> m_xx_(?a, ?b) .\nm_xx_(?a, ?b) -> t__x(f2_n(?a, ?b)) .\n"
                   "q() <- t__x(?n), t__x(?n) .\n");
}

FIXTURE_TEST(stored_predicates_keep_their_width) {
    struct program program = parse_skolemized(
        fixture, "s(?a,?b) -> m(?a,?b) . m(?a,?b) -> t(?a,?b) .", "q(?x) <- t(?x,?y) .");
    assert_program(
        fixture, prune_columns(&fixture->arena, &program, rows_from(fixture, &program, "s:1 t:1")),
        show_program(fixture, &program));
}

FIXTURE_TEST(finds_what_queries_egds_and_constraints_need) {
    const struct document *document =
        parse_document(fixture,
                       "s(?a,?b,?c) -> t(?a,?b,?c) . idle(?x) -> u(?x) . bad(?x,k) -> ! ."
                       "key(?k,?x,?y), key(?k,?z,?w) -> ?x = ?z .",
                       "q(?x) <- t(?x,?y,c) .");
    struct needs needs =
        needs_of_queries(&fixture->arena, document, document->signature, &document->queries);
    const struct program program = {.signature = document->signature};
    assert_false(needs.predicates[predicate_named(&program, "idle")]);
    assert_memory_equal(needs.columns[predicate_named(&program, "s")], "\1\0\1", 3);
    assert_memory_equal(needs.columns[predicate_named(&program, "key")], "\1\1\0", 3);
    assert_memory_equal(needs.columns[predicate_named(&program, "bad")], "\0\1", 2);
}

static void assert_simplified(struct fixture *fixture, const char *rules, const char *queries,
                              const char *expected) {
    struct program program = parse_skolemized(fixture, rules, queries);
    assert_program(fixture, simplify(&fixture->arena, &program), expected);
}

FIXTURE_TEST(drops_duplicate_subsumed_and_tautological_rules) {
    assert_simplified(fixture,
                      "u(?x), e(?x,a) -> r(?x) . e(?x,?y) -> r(?x) . e(?a,?b) -> r(?a) ."
                      "e(?x,?y) -> r(?y) . r(?x), u(?x) -> r(?x) . u(?x) -> ?x = ?x ."
                      "e(?x,?y) -> ?x = ?y . e(?x,?y) -> ?y = ?x .",
                      NULL, "e(?x, ?y) -> r(?x) .\ne(?x, ?y) -> r(?y) .\ne(?x, ?y) -> ?x = ?y .\n");
}

FIXTURE_TEST(keeps_rules_that_only_look_alike) {
    const char *rules = "e(?x,?x) -> r(?x) . e(?x,a) -> r(?x) . e(?x,?y), e(?y,?x) -> s(?x,?y) ."
                        "u(?x) -> t(?x,?n) . u(?x) -> t(?x,?n) .";
    struct program program = parse_skolemized(fixture, rules, NULL);
    assert_simplified(fixture, rules, NULL, show_program(fixture, &program));
}

FIXTURE_TEST(drops_redundant_atoms_but_no_goal_rule) {
    assert_simplified(fixture, "",
                      "q(?x) <- e(?x,?y), e(?x,?z), u(?z), u(?z) . q(?x) <- e(?x,?y), e(?x,?z) .",
                      "q(?x) <- e(?x, ?z), u(?z) .\nq(?x) <- e(?x, ?y) .\n");
}

static void assert_unimplied(struct fixture *fixture, const char *rules, const char *query,
                             const char *expected) {
    const struct document *document = parse_document(fixture, rules, query);
    struct program program = {document->signature, document->rules};
    program.rules = drop_implied_atoms(&fixture->arena, implications_of(&fixture->arena, &program),
                                       &document->queries.items[0].rules);
    assert_program(fixture, program, expected);
}

FIXTURE_TEST(drops_atoms_that_the_rules_imply) {
    assert_unimplied(fixture, "e(?x,?y) -> a(?y) . a(?x) -> b(?x), f(?x,?n) .",
                     "q(?x) <- b(?x), e(?x,?y), b(?y), f(?y,?z) .",
                     "q(?x) <- b(?x), e(?x, ?y) .\n");
    assert_unimplied(fixture, "a(?x) -> b(?x) . b(?x) -> a(?x) .", "q(?x) <- a(?x), b(?x) .",
                     "q(?x) <- a(?x) .\n");
}

FIXTURE_TEST(keeps_atoms_that_say_more_than_is_implied) {
    assert_unimplied(fixture,
                     "e(?x,?x) -> a(?x) . e(?x,k) -> b(?x) . e(?x,?y), a(?y) -> c(?x) ."
                     "e(?x,?y) -> f(?x,?n) .",
                     "q(?z) <- e(?x,?y), a(?x), b(?x), c(?x), f(?x,?z), f(?y,k) .",
                     "q(?z) <- e(?x, ?y), a(?x), b(?x), c(?x), f(?x, ?z), f(?y, k) .\n");
}

FIXTURE_TEST(reads_through_a_chain_of_renamings) {
    struct program program =
        parse_skolemized(fixture, "m(?a,?b,?c) -> t(?b,?a,?c) . s(?a,?b,?c) -> m(?b,?c,?a) .",
                         "q(?x) <- t(?x,j,k) .");
    assert_program(fixture,
                   alias_copies(&fixture->arena, &program, rows_from(fixture, &program, "s:1")),
                   "q(?x) <- s(k, j, ?x) .\n");
}

FIXTURE_TEST(copies_what_is_more_than_a_renaming) {
    struct program program =
        parse_skolemized(fixture,
                         "s(?a,?b) -> stored(?a,?b), doubled(?a,?a), twice(?a,?b), twice(?b,?a) ."
                         "s(?a,?a) -> diagonal(?a,?a) . loop(?a,?b) -> loop(?b,?a) .",
                         NULL);
    assert_program(
        fixture,
        alias_copies(&fixture->arena, &program, rows_from(fixture, &program, "s:1 stored:1")),
        show_program(fixture, &program));
}

FIXTURE_TEST(cuts_a_cycle_of_renamings) {
    struct program program =
        parse_skolemized(fixture, "a(?x) -> b(?x) . b(?x) -> a(?x) .", "q(?x) <- b(?x) .");
    assert_program(fixture,
                   alias_copies(&fixture->arena, &program, rows_from(fixture, &program, "")),
                   "a(?x) -> a(?x) .\nq(?x) <- a(?x) .\n");
}

FIXTURE_TEST(separates_stored_rows_from_derived_ones) {
    struct program program =
        parse_skolemized(fixture, "r(?x), e(?x,?y) -> r(?y) .", "q(?x) <- r(?x) .");
    assert_program(
        fixture,
        separate_stored(&fixture->arena, &program, rows_from(fixture, &program, "r:1 e:1")),
        "r_derived(?x), e(?x, ?y) -> r_derived(?y) .\nq(?x) <- r_derived(?x) .\n"
        "r(?v0) -> r_derived(?v0) .\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keeps_what_goals_egds_and_kept_predicates_reach),
        cmocka_unit_test(prunes_columns_that_nothing_uses),
        cmocka_unit_test(a_joined_null_needs_its_frontier),
        cmocka_unit_test(stored_predicates_keep_their_width),
        cmocka_unit_test(finds_what_queries_egds_and_constraints_need),
        cmocka_unit_test(drops_duplicate_subsumed_and_tautological_rules),
        cmocka_unit_test(keeps_rules_that_only_look_alike),
        cmocka_unit_test(drops_redundant_atoms_but_no_goal_rule),
        cmocka_unit_test(drops_atoms_that_the_rules_imply),
        cmocka_unit_test(keeps_atoms_that_say_more_than_is_implied),
        cmocka_unit_test(reads_through_a_chain_of_renamings),
        cmocka_unit_test(copies_what_is_more_than_a_renaming),
        cmocka_unit_test(cuts_a_cycle_of_renamings),
        cmocka_unit_test(separates_stored_rows_from_derived_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <string.h>

#include "engine/chase/analysis_runner.h"
#include "tests/support/passes.h"
#include "transforms/relevance/relevance.h"
#include "transforms/singularize.h"
#include "transforms/skolemize.h"

#define EXAMPLE_FACTS "B(a) . S(a,b) ."

struct options {
    bool una;
    enum relevance_method method;
    const char *kept; /* the one constant that the abstraction keeps apart, or NULL */
};

static struct abstraction *abstract_facts(struct arena *arena, const struct document *document,
                                          const char *kept) {
    const struct signature *signature = document->signature;
    struct abstraction *abstraction = arena_new(arena, struct abstraction);
    constant_id apart = NO_ID;
    if (kept) {
        apart = signature_find_constant(signature, slice_of(kept));
        vector_push(arena, &abstraction->kept, apart);
    }
    for (predicate_id predicate = 0; predicate < signature->predicate_count; predicate++) {
        VECTOR(constant_id) rows = {0};
        uint32_t arity = signature_predicate(signature, predicate)->arity;
        for (size_t i = 0; i < document->facts.count; i++) {
            const struct atom *fact = &document->facts.items[i];
            for (uint32_t j = 0; j < arity && fact->predicate == predicate; j++) {
                constant_id id = fact->terms[j].id;
                vector_push(arena, &rows,
                            id == apart ? SORT_COUNT
                                        : value_sort(signature_constant(signature, id)));
            }
        }
        if (rows.count && arity)
            vector_push(arena, &abstraction->tables,
                        (struct fact_table){predicate, arity, rows.count / arity, rows.items});
    }
    return abstraction;
}

static struct relevant_program *analyse(struct fixture *fixture, const char *rules,
                                        const char *queries, struct options options) {
    struct arena *arena = &fixture->arena;
    const struct document *document = parse_document(fixture, rules, queries);
    struct program program =
        singularize(arena, &(struct program){document->signature, document->rules});
    program = skolemize(arena, &program);
    rule_list *goals = arena_array(arena, rule_list, document->queries.count);
    for (size_t i = 0; i < document->queries.count; i++)
        goals[i] =
            singularize(arena, &(struct program){.rules = document->queries.items[i].rules}).rules;
    return relevance(arena,
                     &(struct relevance_input){
                         .rules = &program,
                         .queries = goals,
                         .query_count = document->queries.count,
                         .abstraction = abstract_facts(arena, document, options.kept),
                         .evaluator = analysis_runner_create(arena, fixture_team(fixture, 2)),
                         .una = options.una,
                         .first_method = options.method});
}

/* The two precise methods must both keep exactly these rules. */
static void assert_relevant(struct fixture *fixture, const char *rules, const char *query,
                            struct options options, const char *expected) {
    for (options.method = RELEVANCE_EXACT; options.method < RELEVANCE_COARSE; options.method++) {
        const struct relevant_program *result = analyse(fixture, rules, query, options);
        assert_int_equal(result->method, options.method);
        assert_program(fixture, result->program, expected);
    }
}

static const struct options WITH_UNA = {.una = true}, WITHOUT_UNA = {.una = false};

FIXTURE_TEST(drops_the_irrelevant_egd_of_the_example) {
    const char *expected = "S(?x, ?z) -> R(?x, f1_y(?x)) .\n"
                           "B(?x) -> T(?x, f3_y(?x)) .\n"
                           "B(?x) -> A(f3_y(?x)) .\n"
                           "T(?x, ?y) -> ?x = ?y .\n"
                           "q(?v3) <- A(?x), R(?v2, ?y), ?v2 = ?x, ?v3 = ?x .\n";
    assert_relevant(fixture, EXAMPLE_RULES EXAMPLE_FACTS, EXAMPLE_QUERY, WITH_UNA, expected);
    assert_relevant(fixture, EXAMPLE_RULES EXAMPLE_FACTS, EXAMPLE_QUERY, WITHOUT_UNA, expected);
}

FIXTURE_TEST(the_static_method_keeps_every_egd_but_no_idle_rule) {
    const struct relevant_program *result =
        analyse(fixture, EXAMPLE_RULES EXAMPLE_FACTS "none(?x) -> A(?x) . B(?x) -> unread(?x) .",
                EXAMPLE_QUERY, (struct options){.method = RELEVANCE_STATIC});
    struct program whole = parse_singular(fixture, EXAMPLE_RULES, EXAMPLE_QUERY);
    assert_program(fixture, result->program, show_program(fixture, &whole));
}

FIXTURE_TEST(under_una_the_static_method_keeps_the_egds_on_compared_nulls) {
    struct options options = {.una = true, .method = RELEVANCE_STATIC};
    const char *rules =
        "s(a) . s(?x) -> t(?x,?n), u(?x,?m), w(?x,?k) . t(?x,?y), u(?x,?z) -> ?y = ?z ."
        "u(?x,?y) -> ?y = ?x . w(?x,?y) -> ?y = ?x .";
    assert_program(fixture, analyse(fixture, rules, "q(?x) <- t(?x,?y) .", options)->program,
                   "s(?x) -> t(?x, f1_n(?x)) .\nq(?x) <- t(?x, ?y) .\n");
    assert_program(fixture, analyse(fixture, rules, "q(?y) <- t(?x,?y) .", options)->program,
                   "s(?x) -> t(?x, f1_n(?x)) .\n"
                   "s(?x) -> u(?x, f1_m(?x)) .\n"
                   "t(?x, ?y), u(?v3, ?z), ?v3 = ?x -> ?y = ?z .\n"
                   "u(?x, ?y) -> ?y = ?x .\n"
                   "q(?v2) <- t(?x, ?y), ?v2 = ?y .\n");
}

FIXTURE_TEST(an_output_must_be_a_constant) {
    assert_relevant(fixture, "s(a) . s(?x) -> t(?x,?n), t(?m,?x) .", "q(?x) <- t(?x,?y) .",
                    WITHOUT_UNA, "s(?x) -> t(?x, f1_n(?x)) .\nq(?x) <- t(?x, ?y) .\n");
    assert_relevant(fixture, "s(a) . s(?x) -> t(?n) .", "q(?x) <- t(?x) .", WITHOUT_UNA, "");
}

FIXTURE_TEST(values_of_different_sorts_do_not_join) {
    assert_relevant(fixture, "s(a) . u(1) . s(?x) -> t(?x) . u(?x) -> t(?x) .",
                    "q(?x) <- t(?x), u(?x) .", WITHOUT_UNA,
                    "u(?x) -> t(?x) .\nq(?x) <- t(?x), u(?x) .\n");
}

FIXTURE_TEST(a_constant_of_the_rules_stays_apart) {
    assert_relevant(fixture, "s(a) . s(?x) -> t(k) . s(?x) -> t(?x) .", "q() <- t(other) .",
                    (struct options){.kept = "k"}, "s(?x) -> t(?x) .\nq() <- t(other) .\n");
}

FIXTURE_TEST(the_coarse_method_keeps_only_sorts_apart) {
    const struct relevant_program *result =
        analyse(fixture, "s(k) . s(?x) -> t(?x), t(1) .", "q() <- t(other) .",
                (struct options){.kept = "k", .method = RELEVANCE_COARSE});
    assert_int_equal(result->method, RELEVANCE_COARSE);
    assert_program(fixture, result->program, "s(?x) -> t(?x) .\nq() <- t(other) .\n");
}

/* The head has 2^40 abstract facts. */
FIXTURE_TEST(an_exploding_fixpoint_falls_back_to_the_static_method) {
    const char *columns = "?x0", *atoms = "s(?x0)";
    for (int i = 1; i < 40; i++) {
        columns = arena_format(&fixture->arena, "%s,?x%d", columns, i);
        atoms = arena_format(&fixture->arena, "%s,s(?x%d)", atoms, i);
    }
    const struct relevant_program *result = analyse(
        fixture, arena_format(&fixture->arena, "s(a) . s(1) . %s -> t(%s) .", atoms, columns),
        arena_format(&fixture->arena, "q(%s) <- t(%s) .", columns, columns), WITH_UNA);
    assert_int_equal(result->method, RELEVANCE_STATIC);
    assert_int_equal(result->program.rules.count, 2);
}

FIXTURE_TEST(a_join_on_the_nulls_of_one_function_needs_its_egd) {
    assert_relevant(fixture,
                    "l(a,b) . l(?x,?y) -> r(?x,?n), r(?y,?n) . r(?x,?n), r(?x,?m) -> ?n = ?m .",
                    "q(?y) <- r(a,?n), r(?y,?n) .", WITH_UNA,
                    "l(?x, ?y) -> r(?x, f1_n(?x, ?y)) .\n"
                    "l(?x, ?y) -> r(?y, f1_n(?x, ?y)) .\n"
                    "r(?x, ?n), r(?x, ?m) -> ?n = ?m .\n"
                    "q(?y) <- r(a, ?n), r(?y, ?v3), ?v3 = ?n .\n");
}

FIXTURE_TEST(a_null_in_the_data_needs_its_egd) {
    assert_relevant(fixture, "r(a,_:n) . r(a,b) . s(_:n) . r(?k,?x), r(?k,?y) -> ?x = ?y .",
                    "q(?x) <- s(?x) .", WITH_UNA,
                    "r(?k, ?x), r(?k, ?y) -> ?x = ?y .\nq(?v1) <- s(?x), ?v1 = ?x .\n");
}

FIXTURE_TEST(a_key_on_constants_matters_only_without_una) {
    const char *rules = "r(a,b) . r(?k,?x), r(?k,?y) -> ?x = ?y .", *query = "q(?k) <- r(?k,c) .";
    assert_relevant(fixture, rules, query, WITH_UNA, "q(?k) <- r(?k, c) .\n");
    assert_relevant(fixture, rules, query, WITHOUT_UNA,
                    "r(?k, ?x), r(?v3, ?y), ?v3 = ?k -> ?x = ?y .\n"
                    "q(?v2) <- r(?k, ?v1), ?v1 = c, ?v2 = ?k .\n");
}

FIXTURE_TEST(constants_that_only_an_equality_or_an_output_has_can_merge) {
    const char *rules = "e(a,b) . e(?x,?y) -> ?x = ?y .";
    assert_relevant(fixture, rules, "q() <- a = b .", WITHOUT_UNA,
                    "e(?x, ?y) -> ?x = ?y .\nq() <- a = b .\n");
    assert_relevant(fixture, rules, "q(a) <- e(?x,?y) .", WITHOUT_UNA,
                    "e(?x, ?y) -> ?x = ?y .\nq(?v2) <- e(?x, ?y), ?v2 = a .\n");
}

FIXTURE_TEST(each_query_of_a_batch_gets_its_own_rules) {
    enum { COUNT = 300 };
    struct text queries = {0};
    for (int i = 0; i < COUNT; i++)
        text_format(&fixture->arena, &queries, "q%d(?x) <- %s(?x) .", i, i % 3 ? "t" : "u");
    const struct relevant_program *results =
        analyse(fixture, "s(a) . s(?x) -> t(?x), u(?x) .", queries.bytes, WITH_UNA);
    for (int i = 0; i < COUNT; i++)
        assert_program(fixture, results[i].program,
                       i % 3 ? "s(?x) -> t(?x) .\nq(?x) <- t(?x) .\n"
                             : "s(?x) -> u(?x) .\nq(?x) <- u(?x) .\n");
}

FIXTURE_TEST(endless_nulls_fall_back_to_one_for_each_function) {
    const struct relevant_program *result = analyse(fixture, "e(a,b) . e(?x,?y) -> e(?y,?z) .",
                                                    "q(?x) <- e(?x,?y), e(?y,?z) .", WITH_UNA);
    assert_int_equal(result->method, RELEVANCE_COLLAPSED);
    assert_int_equal(result->program.rules.count, 2);
}

/* The body has some 2^300 matches. No path goes through the null of the last rule. */
FIXTURE_TEST(marks_a_long_body_without_its_matches) {
    const char *rules = "d(a,1) . d(1,a) . d(a,a) . d(1,1) ."
                        "d(?x,?y) -> e(?x,?y) . d(?x,?y) -> e(?n,?m) .";
    const struct relevant_program *result =
        analyse(fixture, rules, path_query(fixture, 300), WITH_UNA);
    assert_int_not_equal(result->method, RELEVANCE_STATIC);
    assert_int_equal(result->program.rules.count, 2);
}

FIXTURE_TEST(never_builds_the_rows_of_a_wide_goal) {
    struct text head = {0}, body = {0};
    for (int i = 0; i < 40; i++) {
        text_format(&fixture->arena, &head, "%s?x%d", i ? "," : "", i);
        text_format(&fixture->arena, &body, "%st(?x%d)", i ? "," : "", i);
    }
    const struct relevant_program *result =
        analyse(fixture, "s(a) . s(1) . s(?x) -> t(?x), t(?n) .",
                arena_format(&fixture->arena, "q(%s) <- %s .", head.bytes, body.bytes), WITH_UNA);
    assert_int_equal(result->method, RELEVANCE_EXACT);
    assert_int_equal(result->program.rules.count, 2);
}

FIXTURE_TEST(marks_a_cyclic_body) {
    assert_relevant(fixture, "d(a,b) . d(?x,?y) -> e(?x,?y), e(?m,?n) .",
                    "q() <- e(?x,?y), e(?y,?z), e(?z,?x), d(?x,?y), d(?y,?z), d(?z,?x) .", WITH_UNA,
                    "d(?x, ?y) -> e(?x, ?y) .\n"
                    "q() <- e(?x, ?y), e(?y, ?z), e(?z, ?x), d(?x, ?y), d(?y, ?z), d(?z, ?x) .\n");
}

FIXTURE_TEST(a_negation_keeps_the_rules_that_could_match_it) {
    assert_relevant(fixture, "n(1) . t(a) . n(?x) -> bad(?x) . t(?x) -> bad(?x) .",
                    "q(?x) <- n(?x), not bad(?x) .", WITH_UNA,
                    "n(?x) -> bad(?x) .\n"
                    "q(?v1) <- n(?x), not bad(?x), ?v1 = ?x .\n");
}

FIXTURE_TEST(a_used_rule_keeps_all_that_its_negation_reads) {
    const struct relevant_program *result =
        analyse(fixture,
                "n(1) . t(a) . n(?x) -> s(?x) . t(?x) -> s(?x) . t(?x) -> bad(?x) . s(?x), not "
                "bad(?x) -> good(?x) .",
                "q(?x) <- good(?x), n(?x) .", WITH_UNA);
    assert_int_equal(result->method, RELEVANCE_EXACT);
    assert_int_equal(result->program.rules.count, 5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(drops_the_irrelevant_egd_of_the_example),
        cmocka_unit_test(the_static_method_keeps_every_egd_but_no_idle_rule),
        cmocka_unit_test(under_una_the_static_method_keeps_the_egds_on_compared_nulls),
        cmocka_unit_test(an_output_must_be_a_constant),
        cmocka_unit_test(values_of_different_sorts_do_not_join),
        cmocka_unit_test(a_constant_of_the_rules_stays_apart),
        cmocka_unit_test(the_coarse_method_keeps_only_sorts_apart),
        cmocka_unit_test(an_exploding_fixpoint_falls_back_to_the_static_method),
        cmocka_unit_test(a_join_on_the_nulls_of_one_function_needs_its_egd),
        cmocka_unit_test(a_null_in_the_data_needs_its_egd),
        cmocka_unit_test(a_key_on_constants_matters_only_without_una),
        cmocka_unit_test(constants_that_only_an_equality_or_an_output_has_can_merge),
        cmocka_unit_test(each_query_of_a_batch_gets_its_own_rules),
        cmocka_unit_test(endless_nulls_fall_back_to_one_for_each_function),
        cmocka_unit_test(marks_a_long_body_without_its_matches),
        cmocka_unit_test(never_builds_the_rows_of_a_wide_goal),
        cmocka_unit_test(marks_a_cyclic_body),
        cmocka_unit_test(a_negation_keeps_the_rules_that_could_match_it),
        cmocka_unit_test(a_used_rule_keeps_all_that_its_negation_reads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "base/hash.h"
#include "engine/chase/analysis_runner.h"
#include "tests/support/passes.h"
#include "transforms/analysis/termination/termination.h"
#include "transforms/desingularize.h"
#include "transforms/magic/magic.h"
#include "transforms/skolemize.h"

static struct evaluator *evaluator_for(struct fixture *fixture) {
    return analysis_runner_create(&fixture->arena, fixture_team(fixture, 1));
}

static struct termination check(struct fixture *fixture, const char *rules) {
    struct program program = parse_program(fixture, rules, NULL);
    return termination_check(&fixture->arena, &program, evaluator_for(fixture));
}

#define assert_acyclicity(rules, expected)                                                         \
    assert_int_equal(check(fixture, rules).acyclicity, expected)

/* Only a join that nulls cannot pass stops this. */
#define JOINTLY "r(?x,?y), a(?y) -> r(?y,?n) .\n"

/* Nulls reach both columns of r, but never in both orders. */
#define FAITHFULLY "a(?x) -> r(?x,?n), r(?n,?m) .\nr(?x,?y), r(?y,?x) -> a(?x) .\n"

FIXTURE_TEST(finds_the_first_test_that_holds) {
    assert_acyclicity("", ACYCLIC_WEAKLY);
    assert_acyclicity("e(?x,?y), e(?y,?z) -> e(?x,?z) .", ACYCLIC_WEAKLY);
    assert_acyclicity("r(?x,?y) -> r(?x,?n) .", ACYCLIC_WEAKLY);
    assert_acyclicity("r(?x,?y) -> r(?n,?m) .", ACYCLIC_WEAKLY);
    assert_acyclicity(JOINTLY, ACYCLIC_JOINTLY);
    assert_acyclicity("c(?x) -> a(?n), b(?m), r(?x,?n,?m) . a(?x), b(?x) -> c(?x) .",
                      ACYCLIC_JOINTLY);
    assert_acyclicity(FAITHFULLY, ACYCLIC_MODEL_FAITHFULLY);
    assert_acyclicity("r(?x,k) -> s(?x,?n), r(?n,j) .", ACYCLIC_MODEL_FAITHFULLY);
    assert_acyclicity("r(?x,?y) -> r(?y,?n) .", ACYCLIC_NOT_SHOWN);
    assert_acyclicity("a(?x) -> r(?x,?n), b(?n) . b(?x) -> s(?x,?n), a(?n) .", ACYCLIC_NOT_SHOWN);
}

FIXTURE_TEST(harmless_egds_keep_the_verdict) {
    assert_acyclicity("r(?x,?y) -> r(?x,?n) . r(?x,?y), r(?x,?z) -> ?y = ?z .", ACYCLIC_WEAKLY);
    assert_acyclicity(JOINTLY "r(?x,?y), r(?x,?z) -> ?y = ?z .", ACYCLIC_JOINTLY);
    assert_acyclicity("c(?x) -> a(?n), b(?m), r(?x,?n,?m) . a(?x), b(?x) -> c(?x) ."
                      "same(?x,?y) -> ?x = ?y .",
                      ACYCLIC_JOINTLY);
    assert_acyclicity(FAITHFULLY "same(?x,?y) -> ?x = ?y .", ACYCLIC_MODEL_FAITHFULLY);
}

FIXTURE_TEST(a_condition_that_nulls_can_pass_stops_no_cycle) {
    assert_acyclicity("r(?x,?y), not a(?y) -> r(?y,?n) .", ACYCLIC_NOT_SHOWN);
    assert_acyclicity("r(?x,?y), ?x != ?y -> r(?y,?n) .", ACYCLIC_NOT_SHOWN);
    assert_acyclicity("r(?x,?y), a(?k), ?k > 1 -> r(?y,?n) .", ACYCLIC_NOT_SHOWN);
    assert_acyclicity("r(?x,?y,7), a(?k), ?z = ?k + 1 -> r(?y,?n,?z) .", ACYCLIC_NOT_SHOWN);
    assert_acyclicity("a(?k) -> c(count(?k)) . r(?x,?y), c(3) -> r(?y,?n) .", ACYCLIC_NOT_SHOWN);
}

FIXTURE_TEST(built_ins_take_and_give_constants) {
    assert_acyclicity("r(?x,?y), ?y > 1 -> r(?y,?n) .", ACYCLIC_JOINTLY);
    assert_acyclicity("r(?x,?y), a(?k), ?z = ?k + 1 -> r(?z,?n) .", ACYCLIC_WEAKLY);
    assert_acyclicity(FAITHFULLY "a(?x), not b(?x,?y), ?z = lower(?x) -> a(?z) .",
                      ACYCLIC_MODEL_FAITHFULLY);
}

FIXTURE_TEST(egds_can_make_a_chase_endless) {
    assert_acyclicity("c(?x) -> a(?n), b(?m), r(?x,?n,?m) . a(?x), b(?x) -> c(?x) ."
                      "r(?x,?y,?z) -> ?y = ?z .",
                      ACYCLIC_NOT_SHOWN);
    assert_acyclicity("r(?x,k) -> s(?x,?n), r(?n,j) . same(?x,?y) -> ?x = ?y .", ACYCLIC_NOT_SHOWN);
    /* On the critical instance, merging would end this at once. */
    assert_acyclicity("r(?x,?y) -> r(?y,?n) . r(?x,?y), r(?x,?z) -> ?y = ?z .", ACYCLIC_NOT_SHOWN);
}

FIXTURE_TEST(reports_the_cycle_that_is_to_blame) {
    struct termination termination =
        check(fixture, FAITHFULLY "b(?x) -> c(?x) .\nc(?x) -> s(?x,?n) .\nb(?x) -> e(?x) .\n"
                                  "s(?x,?y) -> d(?y) .\nd(?x) -> b(?x) .\n");
    assert_string_equal(
        termination_report(&fixture->arena, &termination),
        "The chase may not terminate. This cycle of rules may invent nulls for ever:\n"
        "  rules.txt:4:1: c(?x) -> s(?x,?n) .\n"
        "  rules.txt:6:1: s(?x,?y) -> d(?y) .\n"
        "  rules.txt:7:1: d(?x) -> b(?x) .\n"
        "  rules.txt:3:1: b(?x) -> c(?x) .\n");
    termination = check(fixture, FAITHFULLY);
    assert_string_equal(
        termination_report(&fixture->arena, &termination),
        "The rules are model-faithfully acyclic: the chase terminates on all data.\n");
}

FIXTURE_TEST(the_quick_tests_need_no_evaluator) {
    struct program program = parse_program(fixture, FAITHFULLY, NULL);
    struct termination termination = termination_check(&fixture->arena, &program, NULL);
    assert_int_equal(termination.acyclicity, ACYCLIC_NOT_SHOWN);
    assert_int_equal(termination.cycle.count, 2);
    assert_int_equal(program.signature->function_count, 0);
}

static enum acyclicity after_magic(struct fixture *fixture, const char *rules, const char *query) {
    struct arena *arena = &fixture->arena;
    struct program program = parse_singular(fixture, rules, query);
    program = magic(arena, &program, NULL);
    program = desingularize(arena, &program);
    return termination_check(arena, &program, NULL).acyclicity;
}

FIXTURE_TEST(magic_guards_raise_no_alarm) {
    assert_int_not_equal(after_magic(fixture,
                                     "s(?x,?z) -> r(?x,?y) . b(?x) -> t(?x,?y), a(?y) ."
                                     "t(?x,?y) -> ?x = ?y . t(?x,?y), t(?y,?z) -> u(?x,?n,?z) ."
                                     "r(?x,?y), s(?x,?z), r(?z,?w) -> ?y = ?w .",
                                     "q(?x) <- a(?x), r(?x,?y), u(k,?y,?z) ."),
                         ACYCLIC_NOT_SHOWN);
    assert_int_equal(after_magic(fixture, "r(?x,?y) -> r(?y,?n) .", "q() <- r(?x,?y) ."),
                     ACYCLIC_NOT_SHOWN);
}

static uint32_t pick(uint64_t *seed, uint32_t count) {
    *seed = hash_step(*seed, 1);
    return hash_tag(*seed) % count;
}

/* Bodies have the variables a to c, so d and e are existential. */
static const char *random_rules(struct arena *arena, uint64_t *seed) {
    struct text text = {0};
    for (uint32_t rule = 0; rule < 4; rule++) {
        char x = (char)('a' + pick(seed, 3));
        text_format(arena, &text, "p%u(?a,?b), p%u(?%c,?c) -> ", pick(seed, 4), pick(seed, 4), x);
        if (pick(seed, 4) == 0) {
            text_format(arena, &text, "?%c = ?c .\n", 'a' + pick(seed, 2));
            continue;
        }
        for (uint32_t atom = 0; atom < 2; atom++)
            text_format(arena, &text, "p%u(?%c,?%c) %c", pick(seed, 4), 'a' + pick(seed, 5),
                        'a' + pick(seed, 5), ",."[atom]);
    }
    return text.bytes;
}

static bool chase_ends(struct arena *arena, struct evaluator *evaluator, struct program program,
                       uint64_t *seed) {
    program = skolemize(arena, &program);
    for (const char *name = "uvw"; *name; name++)
        signature_add_constant(program.signature, (struct slice){name, 1});
    fact_table_list inputs = {0};
    for (predicate_id id = PREDICATE_GOAL + 1; id < program.signature->predicate_count; id++) {
        constant_id *rows = arena_array(arena, constant_id, 2);
        rows[0] = pick(seed, 3);
        rows[1] = pick(seed, 3);
        vector_push(arena, &inputs, (struct fact_table){id, 2, 1, rows});
    }
    return evaluator->run(evaluator, arena, &program, &inputs, &(fact_table_list){0}, 20 << 20);
}

FIXTURE_TEST(what_is_called_acyclic_terminates) {
    struct evaluator *evaluator = evaluator_for(fixture);
    size_t verdicts[ACYCLIC_NOT_SHOWN + 1] = {0};
    uint64_t seed = 1;
    for (int trial = 0; trial < 300; trial++) {
        const char *rules = random_rules(&fixture->arena, &seed);
        struct program program = parse_program(fixture, rules, NULL);
        enum acyclicity verdict = termination_check(&fixture->arena, &program, NULL).acyclicity;
        verdicts[verdict]++;
        if (verdict != ACYCLIC_NOT_SHOWN && !chase_ends(&fixture->arena, evaluator, program, &seed))
            fail_msg("the chase of these rules does not end:\n%s", rules);
    }
    assert_true(verdicts[ACYCLIC_WEAKLY] && verdicts[ACYCLIC_JOINTLY] &&
                verdicts[ACYCLIC_NOT_SHOWN]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_the_first_test_that_holds),
        cmocka_unit_test(harmless_egds_keep_the_verdict),
        cmocka_unit_test(a_condition_that_nulls_can_pass_stops_no_cycle),
        cmocka_unit_test(built_ins_take_and_give_constants),
        cmocka_unit_test(egds_can_make_a_chase_endless),
        cmocka_unit_test(reports_the_cycle_that_is_to_blame),
        cmocka_unit_test(the_quick_tests_need_no_evaluator),
        cmocka_unit_test(magic_guards_raise_no_alarm),
        cmocka_unit_test(what_is_called_acyclic_terminates),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Programs with known answers, in every mode, on each team size and at both extreme grains. */
#include <stdlib.h>
#include <string.h>

#include "tests/differential/trial.h"
#include "tests/support/fixture.h"

struct small_case {
    const char *name;
    bool una; /* it holds, so the case is run with it too */
    const char *rules, *query, *answers;
};

static const struct small_case CASES[] = {
    {"one predicate under two bindings", true, "e(a,b) . e(b,b) . e(?x,?y) -> r(?x,?y) .",
     "q(?x) <- r(?x,?y), r(?y,?y) .", "q,a\nq,b\n"},
    {"equality makes a repeated variable match", false, "e(a,b) . p(a) . e(?x,?y) -> ?x = ?y .",
     "q(?x) <- e(?x,?x), p(?x) .", "q,a\nq,b\n"},
    {"a rule's constant is merged", false,
     "e(a,b) . p(b,k) . e(?x,?y) -> ?x = ?y . p(a,?y) -> r(?y) .", "q(?y) <- r(?y) .", "q,k\n"},
    {"both sides of an equality bound, joined by a chain", false,
     "e(a,b) . e(b,c) . p(a,c,k) . e(?x,?y) -> ?x = ?y .", "q(?z) <- p(?x,?x,?z) .", "q,k\n"},
    {"two nulls of one function are merged", true,
     "l(a,b) . l(b,c) . l(?x,?y) -> r(?x,?n), r(?y,?n) . r(?x,?n), r(?x,?m) -> ?n = ?m .",
     "q(?y) <- r(a,?n), r(?y,?n) .", "q,a\nq,b\nq,c\n"},
    {"a null becomes a constant", true,
     "b(a1) . s(a1,a2) . s(?x,?z) -> r(?x,?y) . b(?x) -> t(?x,?y), a(?y) . "
     "t(?x,?y) -> ?x = ?y .",
     "q(?x) <- a(?x), r(?x,?y) .", "q,a1\n"},
    {"a null is equated with a rule's constant", true,
     "s(a) . s(?x) -> t(?x,?n) . t(?x,?y) -> ?y = k .", "q(?x,?y) <- t(?x,?y) .", "q,a,k\n"},
    {"constants in heads", true, "s(a) . s(?x) -> t(?x,k), t(?x,j) .", "q(?y) <- t(?x,?y), s(?x) .",
     "q,j\nq,k\n"},
    {"a repeated variable beside a join", true, "u(1,2) . u(3,2) . w(1,1,2) . w(3,1,2) .",
     "q(?x) <- u(?x,?y), w(?x,?x,?y) .", "q,1\n"},
    {"a repeated existential variable", true, "s(a) . t(a,b,c) . s(?x) -> t(?x,?n,?n) .",
     "q(?x) <- t(?x,?y,?y) .", "q,a\n"},
    {"nulls of different frontiers stay apart", true, "s(a) . s(b) . s(?x) -> t(?x,?n) .",
     "q(?x,?y) <- t(?x,?n), t(?y,?n) .", "q,a,a\nq,b,b\n"},
    {"recursion fed by a multi-atom head, on a predicate with base facts", true,
     "s(a) . r(x) . e(a,b) . e(b,c) . e(x,y) . r(?x), e(?x,?y) -> r(?y) . "
     "s(?x) -> m(?x), r(?x) .",
     "q(?x) <- r(?x) .", "q,a\nq,b\nq,c\nq,x\nq,y\n"},
    {"a nullary predicate and a disconnected body", true,
     "s(a) . u(b) . s(?x) -> go() . go(), s(?x), u(b) -> r(k) .", "q(?x) <- r(?x) .", "q,k\n"},
    {"a constant and a repeated variable in the query's head", true, "s(a) .",
     "q(?x,k,?x) <- s(?x) .", "q,a,k,a\n"},
};

static void expect_answers(const struct small_case *small, const struct trial *trial) {
    struct outcome outcome =
        trial_answer(trial, &(struct inputs){.rules = small->rules, .queries = small->query});
    if (strcmp(outcome.text, small->answers) != 0)
        trial_print(stderr, trial);
    assert_string_equal(outcome.text, small->answers);
    assert_int_equal(outcome.status, QUARRY_OK);
    free(outcome.text);
}

static void run_case(void **state) {
    const struct small_case *small = *state;
    for (int mode = 0; mode < MODE_COUNT; mode++)
        for (int threads = 0; threads < THREAD_CHOICES; threads++)
            for (int divisor = 0; divisor < DIVISOR_CHOICES; divisor += DIVISOR_CHOICES - 1)
                for (int una = 0; una <= small->una; una++)
                    expect_answers(small, &(struct trial){.mode = MODES[mode],
                                                          .threads = THREADS[threads],
                                                          .divisor = DIVISORS[divisor],
                                                          .una = una});
}

int main(void) {
    struct CMUnitTest tests[sizeof CASES / sizeof *CASES];
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++)
        tests[i] = (struct CMUnitTest){
            .name = CASES[i].name, .test_func = run_case, .initial_state = (void *)&CASES[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

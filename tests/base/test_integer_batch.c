#include "base/formula/integer_batch.h"
#include "tests/support/fixture.h"

static const int64_t EDGES[] = {0,
                                1,
                                -1,
                                2,
                                -3,
                                7,
                                -7,
                                46341,
                                INT32_MAX,
                                INT32_MIN,
                                INT32_MIN + 1,
                                (int64_t)INT32_MAX + 1,
                                (int64_t)1 << 40,
                                INT64_MAX,
                                INT64_MIN};
enum { EDGE_COUNT = sizeof EDGES / sizeof *EDGES };

static void assert_agrees(struct calculator *calculator, struct integer_batch *batch,
                          const char *name) {
    static const struct formula inputs[] = {{.input = 0}, {.input = 1}};
    struct formula formula = {operation_find(slice_of(name), 2), 0, 2, inputs};
    assert_non_null(formula.operation);
    assert_true(integer_batch_suits(&formula));
    memset(batch->is_odd, false, sizeof batch->is_odd);
    integer_batch_evaluate(batch, &formula);
    uint32_t usual = 0;
    for (uint32_t i = 0; i < batch->count; i++) {
        if (batch->is_odd[i])
            continue;
        struct scalar result,
            pair[] = {scalar_integer(batch->inputs[0][i]), scalar_integer(batch->inputs[1][i])};
        assert_null(formula_evaluate(&formula, calculator, pair, &result));
        assert_true(formula.operation->is_test || result.kind == SCALAR_INTEGER);
        assert_int_equal(batch->results[i],
                         formula.operation->is_test ? scalar_is_true(&result) : result.integer);
        usual++;
    }
    assert_true(usual >= 7 * 6);
}

FIXTURE_TEST(each_shortcut_agrees_with_its_operation) {
    static const char *const names[] = {"<",
                                        "<=",
                                        ">",
                                        ">=",
                                        "+",
                                        "-",
                                        "*",
                                        "div",
                                        "mod",
                                        "number_add",
                                        "number_subtract",
                                        "number_multiply",
                                        "number_div",
                                        "number_mod",
                                        "nemo_less",
                                        "nemo_at_most",
                                        "nemo_greater",
                                        "nemo_at_least",
                                        "nemo_divide"};
    struct integer_batch *batch = arena_new(&fixture->arena, struct integer_batch);
    for (batch->count = 0; batch->count < EDGE_COUNT * EDGE_COUNT; batch->count++) {
        batch->inputs[0][batch->count] = EDGES[batch->count / EDGE_COUNT];
        batch->inputs[1][batch->count] = EDGES[batch->count % EDGE_COUNT];
    }
    struct calculator *calculator = calculator_create(&fixture->job);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        assert_agrees(calculator, batch, names[i]);
    calculator_destroy(calculator);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_shortcut_agrees_with_its_operation)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Sorted answers, for every way that runs and the pieces of their merges can end. */
#include "tests/api/sample.h"
#include "tests/support/fixture.h"
#include "tests/support/scatter.h"

enum { DIGITS = 4 };

static int check_order(void *count, quarry_result *result) {
    quarry_value value;
    assert_int_equal(quarry_result_summary(result)->answers, *(int *)count);
    for (int row = 0; row < *(int *)count; row++) {
        assert_ok(quarry_result_row(result, row, &value));
        assert_int_equal(value.length, DIGITS);
        int number = 0;
        for (int digit = 0; digit < DIGITS; digit++)
            number = 10 * number + value.text[digit] - '0';
        assert_int_equal(number, row);
    }
    *(int *)count = 0;
    return 0;
}

static void assert_sorted(struct arena *arena, const int *numbers, int count) {
    struct text csv = {0};
    for (int i = 0; i < count; i++)
        text_format(arena, &csv, "%0*d\n", DIGITS, numbers[i]);
    quarry *base = quarry_create();
    assert_ok(quarry_set(base, "threads", "3"));
    assert_ok(sample_add(base, QUARRY_DATA, "n.csv", csv.bytes));
    assert_ok(quarry_load(base, NULL));
    quarry_batch *batch = sample_batch(base, "q(?x) <- n(?x) .");
    const char *const divisors[] = {"8192", "2730", "512"};
    for (size_t i = 0; i < sizeof divisors / sizeof *divisors; i++) {
        assert_ok(quarry_batch_set(batch, "test-grain-divisor", divisors[i]));
        int unchecked = count;
        assert_ok(quarry_answer(batch, check_order, &unchecked));
        assert_int_equal(unchecked, 0);
    }
    quarry_batch_destroy(batch);
    quarry_destroy(base);
}

FIXTURE_TEST(rows_in_any_order_come_out_ascending) {
    for (int count = 2; count < 1000; count += 1 + count / 3) {
        int *numbers = arena_array(&fixture->arena, int, count);
        for (int i = 0; i < count; i++)
            numbers[i] = count - 1 - i;
        assert_sorted(&fixture->arena, numbers, count);
        for (int i = 0; i < count; i++) {
            uint32_t other = scatter(count, i, i + 1);
            numbers[i] = numbers[other];
            numbers[other] = i;
        }
        assert_sorted(&fixture->arena, numbers, count);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(rows_in_any_order_come_out_ascending)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

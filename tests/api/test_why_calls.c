/* What the caller of quarry_why hears, when the rules have conditions. */
#include <string.h>

#include "engine/api/handles.h"
#include "tests/support/fixture.h"

static void note_warning(void *count, quarry_message_kind kind, const char *text) {
    *(int *)count += kind == QUARRY_WARNING && strstr(text, "division by zero");
}

struct asking {
    int64_t countdown; /* to an allocation that fails; 0 for none */
    int warnings, is_proved;
};

/* Asks why q(1). */
static quarry_status ask(const char *rules, struct asking *asking) {
    const char *query = "q(?x) <- r(?x) .", *proof = NULL;
    quarry *base = quarry_create();
    quarry_watch(base, NULL, note_warning, &asking->warnings);
    assert_int_equal(quarry_set(base, "threads", "1"), QUARRY_OK);
    assert_int_equal(quarry_add_text(base, QUARRY_RULES, "r.txt", rules, strlen(rules)), QUARRY_OK);
    quarry_batch *batch = quarry_batch_create(base);
    assert_int_equal(quarry_batch_add_text(batch, "q.txt", query, strlen(query)), QUARRY_OK);
    assert_int_equal(quarry_load(base, NULL), QUARRY_OK);
    base->memory.fail_countdown = asking->countdown;
    quarry_status status = quarry_why(batch, (const char *[]){"1"}, 1, &asking->is_proved, &proof);
    asking->countdown = base->memory.fail_countdown;
    quarry_batch_destroy(batch);
    quarry_destroy(base);
    return status;
}

static void a_warning_is_given_once(void **state) {
    (void)state;
    struct asking asking = {0};
    assert_int_equal(ask("p(0) . p(?x) -> r(1 / ?x) . r(?x), r(?y), ?x < ?y -> ! .", &asking),
                     QUARRY_OK);
    assert_false(asking.is_proved);
    assert_int_equal(asking.warnings, 1);
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    const char *rules = "p(?x), regex(?x, \"^b\") = true, not s(?x) -> r(count(?x)) .\n"
                        "e(?x, ?y), upper(?y) < ?x -> ?x = ?y . p(a) . e(a, b) .";
    struct asking asking = {0};
    for (int64_t failing = 1; asking.countdown == 0; failing++) {
        asking = (struct asking){.countdown = failing};
        quarry_status status = ask(rules, &asking);
        assert_true(status == QUARRY_OK ? asking.is_proved
                                        : status == QUARRY_LIMIT && asking.countdown == 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_warning_is_given_once),
                                       cmocka_unit_test(any_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* A base that lasts, against a fresh one for each step. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "engine/api/handles.h"
#include "tests/api/sample.h"
#include "tests/support/fixture.h"

enum { NAMES = 7, RELATIONS = 2, STEPS = 12, TEXT_ROOM = 2048 };

static const char *const RELATION_NAMES[RELATIONS] = {"edge", "key"};
static const char *const VALUES[NAMES] = {"a", "b", "c", "d", "7", "8", "hub"};
static const char RULES[] =
    "edge(?x, ?y) -> path(?x, ?y) . path(?x, ?y), edge(?y, ?z) -> path(?x, ?z) ."
    "key(?x, ?k), key(?y, ?k) -> ?x = ?y . edge(?x, hub) -> key(?x, ?k), owner(?k, ?x) .";
static const char QUERIES[] =
    "p(?y) <- path($from, ?y) . both() <- path($from, $to), path($to, c) ."
    "o(?x) <- key($to, ?k), owner(?k, ?x) . same() <- $from = $to .";
static const char PASTED[] = "p(?y) <- path(%1$s, ?y) . both() <- path(%1$s, %2$s), path(%2$s, c) ."
                             "o(?x) <- key(%2$s, ?k), owner(?k, ?x) . same() <- %1$s = %2$s .";

struct facts {
    bool holds[RELATIONS][NAMES][NAMES];
};

static int keep_as_stream(void *stream, quarry_result *result) {
    quarry_table *table = quarry_result_keep(result);
    assert_int_equal(quarry_table_to_arrow(table, stream), QUARRY_OK);
    quarry_table_destroy(table);
    return 0;
}

/* The stream outlives all that made it. */
static struct ArrowArrayStream stream_of(const char *left, const char *right) {
    struct ArrowArrayStream stream = {0};
    char query[TEXT_ROOM];
    snprintf(query, sizeof query, "q(%s, %s) <- yes(yes)", left, right);
    quarry *base = quarry_create();
    sample_add(base, QUARRY_RULES, "rules", "yes(yes) .");
    quarry_load(base, NULL);
    quarry_batch *batch = sample_batch(base, query);
    assert_int_equal(quarry_answer(batch, keep_as_stream, &stream), QUARRY_OK);
    quarry_batch_destroy(batch);
    quarry_destroy(base);
    return stream;
}

static quarry *base_of(const struct facts *facts) {
    quarry *base = quarry_create();
    quarry_set(base, "threads", "2");
    sample_add(base, QUARRY_RULES, "rules", RULES);
    for (int i = 0; i < RELATIONS * NAMES * NAMES; i++) {
        int relation = i / NAMES / NAMES, left = i / NAMES % NAMES, right = i % NAMES;
        char fact[TEXT_ROOM];
        snprintf(fact, sizeof fact, "%s(%s, %s) .", RELATION_NAMES[relation], VALUES[left],
                 VALUES[right]);
        if (facts->holds[relation][left][right])
            sample_add(base, QUARRY_RULES, "facts", fact);
    }
    assert_int_equal(quarry_load(base, NULL), QUARRY_OK);
    return base;
}

static quarry_status look_up(quarry_batch *batch, const char *from, const char *to,
                             struct transcript *seen) {
    quarry_status status = quarry_batch_bind(batch, "from", from, strlen(from));
    if (status == QUARRY_OK)
        status = quarry_batch_bind(batch, "to", to, strlen(to));
    *seen = (struct transcript){0};
    return status == QUARRY_OK ? sample_answer(batch, seen) : status;
}

static void expect_fresh_answers(quarry_batch *batch, const struct facts *facts, unsigned *seed) {
    quarry *fresh = base_of(facts);
    for (int i = 0; i < 4; i++) {
        const char *from = VALUES[rand_r(seed) % NAMES];
        const char *to = i == 2 ? "stranger" : VALUES[rand_r(seed) % NAMES];
        char text[TEXT_ROOM];
        snprintf(text, sizeof text, PASTED, from, to);
        quarry_batch *pasted = sample_batch(fresh, text);
        struct transcript expected = {0}, seen;
        assert_int_equal(sample_answer(pasted, &expected), QUARRY_OK);
        assert_int_equal(look_up(batch, from, to, &seen), QUARRY_OK);
        assert_string_equal(seen.text, expected.text);
        quarry_batch_destroy(pasted);
    }
    quarry_destroy(fresh);
}

/* Removes a fact and adds one, and notes that if it succeeds. */
static quarry_status change_at_random(quarry *base, struct facts *facts, unsigned *seed) {
    struct facts changed = *facts;
    struct ArrowArrayStream streams[2];
    quarry_change changes[2];
    for (int adds = 0; adds < 2; adds++) {
        int relation = rand_r(seed) % 3 == 0, left = rand_r(seed) % NAMES,
            right = rand_r(seed) % NAMES;
        for (int tries = 0; !adds && tries < 2 && !facts->holds[relation][left][right]; tries++)
            right = rand_r(seed) % NAMES;
        changed.holds[relation][left][right] = adds;
        streams[adds] = stream_of(VALUES[left], VALUES[right]);
        changes[adds] = (quarry_change){adds ? QUARRY_ADD : QUARRY_REMOVE, RELATION_NAMES[relation],
                                        &streams[adds]};
    }
    quarry_status status = quarry_update(base, changes, 2);
    assert_true(!streams[0].release && !streams[1].release);
    if (status == QUARRY_OK)
        *facts = changed;
    return status;
}

static struct facts random_facts(unsigned *seed) {
    struct facts facts = {0};
    for (int i = 0; i < NAMES; i++)
        facts.holds[i % 3 == 0][rand_r(seed) % NAMES][rand_r(seed) % NAMES] = true;
    return facts;
}

static void interleaved_changes_agree_with_fresh_runs(void **state) {
    (void)state;
    for (unsigned first = 0; first < 8; first++) {
        unsigned seed = first;
        struct facts facts = random_facts(&seed);
        quarry *base = base_of(&facts);
        quarry_set(base, "test-grain-divisor", first % 2 ? "100000" : "1");
        quarry_batch *batch = sample_batch(base, QUERIES);
        for (unsigned step = 0; step < STEPS; step++) {
            if (step == first)
                assert_int_equal(quarry_materialize(base), QUARRY_OK);
            expect_fresh_answers(batch, &facts, &seed);
            assert_int_equal(change_at_random(base, &facts, &seed), QUARRY_OK);
        }
        quarry_batch_destroy(batch);
        quarry_destroy(base);
    }
}

static void failed_allocations_leave_the_base_as_it_was(void **state) {
    (void)state;
    unsigned seed = 1;
    struct facts facts = random_facts(&seed);
    quarry *base = base_of(&facts);
    quarry_batch *batch = sample_batch(base, QUERIES);
    assert_int_equal(quarry_materialize(base), QUARRY_OK);
    expect_fresh_answers(batch, &facts, &seed);
    int failures = 0;
    for (bool has_failed = true; has_failed; failures++) {
        struct transcript seen;
        base->memory.fail_countdown = failures + 1;
        quarry_status status = change_at_random(base, &facts, &seed);
        has_failed = base->memory.fail_countdown <= 0;
        assert_true(status == QUARRY_OK || (status == QUARRY_LIMIT && has_failed));
        base->memory.fail_countdown = failures % 32 + 1;
        status = look_up(batch, VALUES[failures % NAMES], "b", &seen);
        assert_true(status == QUARRY_OK || status == QUARRY_LIMIT);
        base->memory.fail_countdown = 0;
        expect_fresh_answers(batch, &facts, &seed);
    }
    assert_true(failures > 10);
    quarry_batch_destroy(batch);
    quarry_destroy(base);
}

struct reader {
    quarry *base;
    atomic_bool *is_over;
    int torn;
};

static void *read_until_over(void *context) {
    struct reader *reader = context;
    do {
        quarry_batch *batch = sample_batch(reader->base, "p(?y) <- path($from, ?y), path($to, ?y)");
        for (int i = 0; i < 3; i++) {
            struct transcript seen;
            reader->torn += look_up(batch, "a", "a", &seen) != QUARRY_OK ||
                            (strcmp(seen.text, "p:b;") != 0 && strcmp(seen.text, "p:c;") != 0);
        }
        quarry_batch_destroy(batch);
    } while (!*reader->is_over);
    return NULL;
}

static void readers_see_the_state_before_or_after(void **state) {
    (void)state;
    quarry *base = base_of(&(struct facts){.holds[0][0][1] = true});
    atomic_bool is_over = false;
    struct reader readers[2] = {{base, &is_over, 0}, {base, &is_over, 0}};
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, read_until_over, &readers[i]);
    int failures = 0;
    for (int step = 0; step < 2 * STEPS; step++) {
        struct ArrowArrayStream old = stream_of("a", VALUES[1 + step % 2]),
                                new = stream_of("a", VALUES[2 - step % 2]);
        quarry_change changes[] = {{QUARRY_ADD, "edge", &new}, {QUARRY_REMOVE, "edge", &old}};
        failures += quarry_update(base, changes, 2) != QUARRY_OK;
        failures += step == STEPS && quarry_materialize(base) != QUARRY_OK;
    }
    is_over = true;
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(failures + readers[0].torn + readers[1].torn, 0);
    quarry_destroy(base);
}

static int cancel_batch(void *batch, const quarry_progress *progress) {
    (void)progress;
    quarry_batch_cancel(batch);
    return 0;
}

static void cancelling_is_no_limit(void **state) {
    (void)state;
    quarry *base = base_of(&(struct facts){.holds[0][0][1] = true});
    quarry_batch *batch = sample_batch(base, "p(?y) <- path(a, ?y)");
    quarry_batch_watch(batch, cancel_batch, NULL, batch);
    assert_int_equal(quarry_answer(batch, NULL, NULL), QUARRY_CANCELLED);
    quarry_batch_watch(batch, NULL, NULL, NULL);
    assert_int_equal(quarry_answer(batch, NULL, NULL), QUARRY_OK);
    quarry_batch_destroy(batch);
    quarry_destroy(base);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(interleaved_changes_agree_with_fresh_runs),
        cmocka_unit_test(failed_allocations_leave_the_base_as_it_was),
        cmocka_unit_test(readers_see_the_state_before_or_after),
        cmocka_unit_test(cancelling_is_no_limit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* A set against a flag for each number, through every change of layout. */
#include "storage/relation/sets/bits.h"
#include "storage/relation/sets/set.h"
#include "tests/support/fixture.h"
#include "tests/support/scatter.h"

enum { HIGHEST = 1 << 16, RUN = 7 };

struct trial {
    struct set set;
    struct set_pool pool;
    bool has[HIGHEST + 1];
    uint32_t count, listed[HIGHEST + 1];
};

static void add_runs(struct fixture *fixture, struct trial *trial, uint32_t first, uint32_t span,
                     uint32_t runs) {
    for (uint32_t run = 0; run < runs; run++) {
        uint32_t numbers[RUN];
        for (uint32_t i = 0; i < RUN; i++) {
            numbers[i] = first + scatter(run + first, i & ~1U, span);
            trial->count += !trial->has[numbers[i]];
            trial->has[numbers[i]] = true;
        }
        assert_true(set_add(&trial->set, &trial->pool, &fixture->job, numbers, RUN, HIGHEST));
        assert_int_equal(trial->set.count, trial->count);
    }
}

static void assert_agrees(struct trial *trial) {
    for (uint32_t number = 1; number <= HIGHEST; number++)
        assert_int_equal(set_has(&trial->set, number), trial->has[number]);
    assert_int_equal(set_list(&trial->set, trial->listed), trial->count);
    assert_int_equal(set_count_members(&trial->set), trial->count);
    for (uint32_t i = 0; i < trial->count; i++)
        assert_true(trial->has[trial->listed[i]]);
    assert_int_equal(set_select(&trial->set, trial->listed, trial->count, false, trial->listed), 0);
}

static void release(struct trial *trial) {
    set_free(&trial->set, &trial->pool);
    assert_int_equal(trial->pool.large_blocks, 0);
    set_pool_free(&trial->pool);
}

FIXTURE_TEST(the_layout_follows_the_density) {
    struct trial *trial = arena_new(&fixture->arena, struct trial);
    add_runs(fixture, trial, 30000, 200, 1);
    assert_int_equal(trial->set.room, 0);
    assert_agrees(trial);
    add_runs(fixture, trial, 30001, 200, 20);
    assert_true(set_is_bitmap(&trial->set));
    assert_agrees(trial);
    add_runs(fixture, trial, 1, HIGHEST, 30);
    assert_false(set_is_bitmap(&trial->set));
    assert_agrees(trial);
    add_runs(fixture, trial, 2, HIGHEST - 1, 2000);
    assert_true(set_is_bitmap(&trial->set));
    assert_agrees(trial);
    release(trial);
}

FIXTURE_TEST(sets_of_any_two_layouts_meet_only_in_a_member) {
    const uint32_t spans[] = {100, 3000, HIGHEST - 300}, runs[] = {1, 12, 150};
    uint32_t outcomes[2] = {0};
    for (uint32_t pair = 0; pair < 81; pair++) {
        struct arena *scratch = arena_child(&fixture->arena);
        struct trial *trials = arena_array(scratch, struct trial, 2);
        add_runs(fixture, &trials[0], 1, spans[pair % 3], runs[pair / 3 % 3]);
        add_runs(fixture, &trials[1], 60 + pair, spans[pair / 9 % 3], runs[pair / 27]);
        bool meet = false;
        for (uint32_t number = 1; number <= HIGHEST; number++)
            meet |= trials[0].has[number] && trials[1].has[number];
        uint64_t work = 0;
        assert_int_equal(sets_meet(&trials[0].set, &trials[1].set, &work), meet);
        outcomes[meet]++;
        release(&trials[0]);
        release(&trials[1]);
        arena_release(scratch);
    }
    assert_true(outcomes[false] > 10 && outcomes[true] > 10);
}

static void each_uniter_lists_just_the_new_bits(void **state) {
    (void)state;
    enum { WORDS = 37, FIRST = 640 };
    bits_uniter *const uniters[] = {bits_unite_scalar, bits_best_uniter()};
    for (int which = 0; which < 2; which++) {
        uint64_t seen[WORDS], words[WORDS];
        uint32_t out[4] = {0};
        for (uint32_t at = 0; at < WORDS; at++)
            seen[at] = words[at] = 0xF0F0;
        words[0] |= 1;
        words[15] |= (uint64_t)1 << 63;
        words[WORDS - 1] = 2;
        assert_ptr_equal(uniters[which](seen, words, WORDS, FIRST, out), out + 3);
        assert_memory_equal(out, ((uint32_t[]){FIRST, FIRST + 1023, FIRST + 64 * (WORDS - 1) + 1}),
                            3 * sizeof *out);
        assert_int_equal(seen[WORDS - 1], 0xF0F2);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_layout_follows_the_density),
        cmocka_unit_test(sets_of_any_two_layouts_meet_only_in_a_member),
        cmocka_unit_test(each_uniter_lists_just_the_new_bits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <unistd.h>

#include "parallel/tables.h"
#include "tests/support/fixture.h"

enum { THREADS = 8 };

/* The counts are plain, so that ThreadSanitizer also checks the barrier at a region's end. */
struct tally {
    struct job *job;
    size_t grain;
    uint32_t *visits;
};

static void visit_range(void *context, uint32_t worker, size_t begin, size_t end) {
    const struct tally *tally = context;
    if (worker >= THREADS || begin >= end || end - begin > tally->grain)
        job_fail(tally->job, QUARRY_SYSTEM, "worker %u got %zu to %zu", worker, begin, end);
    for (size_t i = begin; i < end; i++)
        tally->visits[i]++;
}

static void assert_covers(struct fixture *fixture, struct team *team, size_t count, size_t grain) {
    struct tally tally = {team->job, grain, arena_array(&fixture->arena, uint32_t, count + 1)};
    assert_true(team_for(team, count, grain, visit_range, &tally));
    for (size_t i = 0; i <= count; i++)
        assert_int_equal(tally.visits[i], i < count);
}

FIXTURE_TEST(ranges_cover_each_item_once) {
    struct team solo = team_solo(&fixture->job);
    struct team *teams[] = {&solo, fixture_team(fixture, 3), fixture_team(fixture, THREADS)};
    const size_t counts[] = {0, 1, 2, 7, 8, 9, 64, 65, 100003};
    for (size_t team = 0; team < sizeof teams / sizeof *teams; team++)
        for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
            for (size_t grain = 1; grain <= 64; grain *= 8)
                assert_covers(fixture, teams[team], counts[i], grain);
}

FIXTURE_TEST(a_single_range_costs_no_barrier) {
    struct team *team = fixture_team(fixture, THREADS);
    assert_covers(fixture, team, 100, 100);
    assert_int_equal(team->statistics.barriers, 0);
    assert_covers(fixture, team, 101, 100);
    assert_int_equal(team->statistics.barriers, 1);
}

static void visit_worker(void *visits, uint32_t worker) {
    ((uint32_t *)visits)[worker]++;
}

struct nesting {
    struct team *inner;
    uint32_t visits[THREADS];
};

static void run_inner_team(void *context, uint32_t worker) {
    struct nesting *nesting = context;
    if (worker == 0)
        team_run(nesting->inner, visit_worker, nesting->visits);
}

FIXTURE_TEST(each_worker_runs_once_also_inside_another_region) {
    struct nesting nesting = {.inner = fixture_team(fixture, THREADS)};
    assert_true(team_run(nesting.inner, visit_worker, nesting.visits));
    assert_true(team_run(fixture_team(fixture, 2), run_inner_team, &nesting));
    for (size_t worker = 0; worker < THREADS; worker++)
        assert_int_equal(nesting.visits[worker], 2);
}

FIXTURE_TEST(only_the_first_workers_run_if_fewer_are_wanted) {
    struct team *team = fixture_team(fixture, THREADS);
    for (size_t round = 0; round < 2000; round++) {
        uint32_t visits[THREADS] = {0};
        size_t most = round % (THREADS + 2);
        assert_true(team_run_at_most(team, most, visit_worker, visits));
        for (size_t worker = 0; worker < THREADS; worker++)
            assert_int_equal(visits[worker], worker < most || worker == 0);
    }
}

static void fail_range(void *context, uint32_t worker, size_t begin, size_t end) {
    const struct tally *tally = context;
    tally->visits[worker] += (uint32_t)(end - begin);
    job_fail(tally->job, QUARRY_INPUT, "error: no good");
}

FIXTURE_TEST(a_failure_stops_the_loop) {
    struct team *team = fixture_team(fixture, THREADS);
    uint32_t visits[THREADS] = {0};
    assert_false(team_for(team, 100000, 1, fail_range, &(struct tally){team->job, 1, visits}));
    assert_string_equal(team->job->message, "error: no good");
    for (size_t worker = 0; worker < THREADS; worker++)
        assert_in_range(visits[worker], 0, 1);
    job_init(team->job, &fixture->memory, NULL);
}

struct shift {
    struct morsels morsels;
    uint32_t *visits;
};

static void take_a_few(void *context, uint32_t worker) {
    struct shift *shift = context;
    size_t morsel = 0;
    for (uint32_t i = 0; i < 100 * worker && morsels_take(&shift->morsels, worker, &morsel); i++)
        shift->visits[morsel]++;
}

/* Worker 0 takes nothing, so all its share must be stolen. */
FIXTURE_TEST(morsels_outlast_a_region_and_are_taken_once) {
    enum { MORSELS = 20001, REGIONS = 8 };
    struct team *team = fixture_team(fixture, THREADS);
    struct shift shift = {morsels_create(&fixture->arena, team),
                          arena_array(&fixture->arena, uint32_t, MORSELS)};
    for (uint32_t deal = 1; deal <= 2; deal++) {
        morsels_deal(&shift.morsels, MORSELS);
        for (int region = 0; region < REGIONS; region++)
            assert_true(team_run(team, take_a_few, &shift));
        for (size_t i = 0; i < MORSELS; i++)
            assert_int_equal(shift.visits[i], deal);
    }
}

FIXTURE_TEST(a_thief_works_through_the_back_half) {
    struct morsels morsels = morsels_create(&fixture->arena, fixture_team(fixture, 2));
    const size_t order[] = {0, 1, 2, 3, 4, 5, 6, 7, 12, 13, 14, 15, 10, 11, 9, 8};
    size_t morsel = 0;
    morsels_deal(&morsels, 16);
    for (size_t i = 0; i < 16; i++) {
        assert_true(morsels_take(&morsels, 0, &morsel));
        assert_int_equal(morsel, order[i]);
    }
    assert_false(morsels_take(&morsels, 0, &morsel));
    assert_false(morsels_take(&morsels, 1, &morsel));
}

/* More shares than one word has bits, and morsels that an earlier deal left behind. */
FIXTURE_TEST(any_one_worker_finds_all_morsels_of_the_last_deal) {
    enum { WORKERS = 130, MOST = 400 };
    struct morsels morsels = morsels_create(&fixture->arena, fixture_team(fixture, WORKERS));
    for (size_t count = 0; count < MOST; count += 7) {
        uint32_t visits[MOST] = {0};
        morsels_deal(&morsels, MOST);
        morsels_deal(&morsels, count);
        for (size_t morsel = 0; morsels_take(&morsels, count % WORKERS, &morsel);)
            visits[morsel]++;
        for (size_t morsel = 0; morsel < MOST; morsel++)
            assert_int_equal(visits[morsel], morsel < count);
    }
}

static void burn_milliseconds(double milliseconds) {
    for (double end = processor_seconds() + milliseconds / 1000; processor_seconds() < end;) {
    }
}

/* Each piece also sleeps, which is no work. */
static void burn_range(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    burn_milliseconds((double)(end - begin) * (begin == 0 ? *(const double *)context : 1));
    usleep(5000);
}

/* A virtual machine may charge a thread for time that it did not get, so the bound is wide. */
static void assert_milliseconds(double seconds, uint64_t least) {
    assert_in_range((uint64_t)(1000 * seconds + 0.5), least, least + 300);
}

FIXTURE_TEST(a_region_spans_its_longest_piece_or_an_even_share_of_its_work) {
    struct team *team = fixture_team(fixture, THREADS);
    struct team_statistics mark = {0}, even = {0}, skewed = {0};
    assert_true(team_for(team, 80, 1, burn_range, &(double){1}));
    team_account(team, &mark, &even);
    assert_milliseconds(even.work_seconds, 80);
    assert_milliseconds(even.span_seconds, 80 / THREADS);
    assert_true(even.span_seconds < even.work_seconds - 0.06);

    burn_milliseconds(20);
    assert_true(team_for(team, 11, 1, burn_range, &(double){30}));
    team_account(team, &mark, &skewed);
    assert_milliseconds(skewed.serial_seconds, 20);
    assert_milliseconds(skewed.work_seconds, 40);
    assert_milliseconds(skewed.longest_seconds, 30);
    assert_milliseconds(skewed.span_seconds, 30);
    assert_true(skewed.longest_seconds < skewed.work_seconds - 0.009);
}

FIXTURE_TEST(a_table_keeps_its_items_and_gains_zeros) {
    struct team *team = fixture_team(fixture, 2);
    uint32_t *table = NULL;
    for (size_t count = 0, more = 1000; more < 4UL * HUGE_PAGE; count = more, more *= 3) {
        table = table_extend(team, table, count, more, sizeof *table);
        assert_non_null(table);
        size_t wrong = 0;
        for (size_t i = 0; i < more; i++) {
            wrong += table[i] != (i < count ? i + 1 : 0);
            table[i] = (uint32_t)i + 1;
        }
        assert_int_equal(wrong, 0);
    }
    memory_free(table);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_keeps_its_items_and_gains_zeros),
        cmocka_unit_test(ranges_cover_each_item_once),
        cmocka_unit_test(a_single_range_costs_no_barrier),
        cmocka_unit_test(each_worker_runs_once_also_inside_another_region),
        cmocka_unit_test(a_failure_stops_the_loop),
        cmocka_unit_test(morsels_outlast_a_region_and_are_taken_once),
        cmocka_unit_test(a_thief_works_through_the_back_half),
        cmocka_unit_test(only_the_first_workers_run_if_fewer_are_wanted),
        cmocka_unit_test(any_one_worker_finds_all_morsels_of_the_last_deal),
        cmocka_unit_test(a_region_spans_its_longest_piece_or_an_even_share_of_its_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

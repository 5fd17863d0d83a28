/* Eight workers insert the same rows at once into a relation that keeps running out of room.
 * Rows are made from numbered keys, so the serial model is a flag for each key. */
#include "storage/relation/relation.h"
#include "tests/support/fixture.h"
#include "tests/support/scatter.h"

enum { THREADS = 8, KEYS = 60000, BATCHES = 400, MAX_WIDTH = 5, FIRST_FRESH = 1 << 30 };

struct race {
    uint32_t width, key_width;
    uint32_t stride; /* between the terms of successive keys */
    bool invents;    /* the columns after the key get fresh values */

    struct relation *relation;
    _Atomic uint64_t next_fresh;
    struct progress {
        uint32_t batch, added;
        term_id *seen_values; /* by key: the last column of the stored row */
    } workers[THREADS];
};

/* Only the last column of the key tells all keys apart. Other columns differ between workers. */
static void write_row(const struct race *race, uint32_t key, uint32_t worker, term_id *row) {
    for (uint32_t column = 0; column < race->width; column++)
        row[column] = column < race->key_width ? key % 3 : worker + 1;
    row[race->key_width - 1] = key * race->stride;
}

static uint32_t batch_size(uint32_t batch) {
    return batch % 4 ? BATCH : batch / 4 % 12;
}

/* Every fifth key repeats its neighbour, within the batch. */
static uint32_t key_at(uint32_t batch, uint32_t position) {
    return scatter(batch, position - (position % 5 == 1), KEYS);
}

static void insert_until_full(void *context, uint32_t worker) {
    struct race *race = context;
    struct value_source fresh = {&race->next_fresh, race->width - race->key_width};
    bool keyed = race->key_width < race->width;
    for (struct progress *mine = &race->workers[worker]; mine->batch < BATCHES; mine->batch++) {
        term_id rows[BATCH * MAX_WIDTH];
        const term_id *stored[BATCH];
        struct insertion insertion = {.rows = rows,
                                      .count = batch_size(mine->batch),
                                      .lease_number = worker + 1,
                                      .fresh_values = race->invents ? &fresh : NULL,
                                      .stored = keyed ? stored : NULL};
        for (uint32_t i = 0; i < insertion.count; i++)
            write_row(race, key_at(mine->batch, i), worker, rows + (size_t)i * race->width);
        if (!rowset_insert(race->relation, &insertion))
            return;
        mine->added += insertion.added;
        for (uint32_t i = 0; keyed && i < insertion.count; i++)
            mine->seen_values[key_at(mine->batch, i)] = stored[i][race->width - 1];
    }
}

static bool is_finished(const struct race *race) {
    for (uint32_t worker = 0; worker < THREADS; worker++)
        if (race->workers[worker].batch < BATCHES)
            return false;
    return true;
}

/* Returns the row of each key, and checks that no key has two. */
static const term_id **rows_by_key(struct fixture *fixture, const struct race *race) {
    const term_id **rows = arena_array(&fixture->arena, const term_id *, KEYS);
    for (size_t i = 0; i < race->relation->count; i++) {
        const term_id *row = relation_row(race->relation, i);
        if (row_is_retired(row))
            continue;
        uint32_t key = row[race->key_width - 1] / race->stride;
        assert_in_range(key, 0, KEYS - 1);
        assert_null(rows[key]);
        rows[key] = row;
    }
    return rows;
}

static void assert_fresh_values_differ(struct fixture *fixture, const struct race *race,
                                       const term_id *const *rows) {
    bool *used = arena_array(&fixture->arena, bool, race->next_fresh - FIRST_FRESH);
    for (uint32_t key = 0; key < KEYS; key++)
        for (uint32_t column = race->key_width; rows[key] && column < race->width; column++) {
            assert_in_range(rows[key][column], FIRST_FRESH, race->next_fresh - 1);
            assert_false(used[rows[key][column] - FIRST_FRESH]);
            used[rows[key][column] - FIRST_FRESH] = true;
        }
}

static void assert_matches_model(struct fixture *fixture, const struct race *race) {
    bool *inserted = arena_array(&fixture->arena, bool, KEYS);
    for (uint32_t batch = 0; batch < BATCHES; batch++)
        for (uint32_t i = 0; i < batch_size(batch); i++)
            inserted[key_at(batch, i)] = true;
    const term_id **rows = rows_by_key(fixture, race);
    size_t distinct = 0, added = 0;
    for (uint32_t key = 0; key < KEYS; key++) {
        term_id expected[MAX_WIDTH];
        write_row(race, key, 0, expected);
        assert_int_equal(rowset_select(race->relation, expected, 1, &(uint32_t){0}), inserted[key]);
        assert_int_equal(rows[key] != NULL, inserted[key]);
        if (!rows[key])
            continue;
        distinct++;
        assert_memory_equal(rows[key], expected, race->key_width * sizeof(term_id));
        for (uint32_t worker = 0; race->key_width < race->width && worker < THREADS; worker++)
            assert_int_equal(race->workers[worker].seen_values[key], rows[key][race->width - 1]);
    }
    for (uint32_t worker = 0; worker < THREADS; worker++)
        added += race->workers[worker].added;
    assert_int_equal(added, distinct);
    assert_int_equal(relation_size(race->relation), distinct);
    if (race->invents)
        assert_fresh_values_differ(fixture, race, rows);
}

static void run_race(struct fixture *fixture, struct race *race, enum rowset_layout first,
                     enum rowset_layout last) {
    struct team *team = fixture_team(fixture, THREADS);
    race->relation = relation_create(&fixture->arena, race->width);
    race->relation->key_width = race->key_width;
    race->next_fresh = FIRST_FRESH;
    for (uint32_t worker = 0; worker < THREADS; worker++)
        race->workers[worker].seen_values = arena_array(&fixture->arena, term_id, KEYS);
    for (size_t phase = 0; !is_finished(race); phase++) {
        assert_true(relation_reserve(race->relation, team, BATCH, KEYS * race->stride));
        assert_true(phase > 0 || race->relation->set.layout == first);
        struct team coarse = *team; /* for leases of two batches, in every other phase */
        coarse.grain_divisor = 8;
        assert_true(phase % 2 || race->relation->set.layout == ROWSET_ROWS ||
                    claims_offer_leases(&race->relation->claims, &coarse, SIZE_MAX));
        assert_true(team_run(team, insert_until_full, race));
        relation_publish(race->relation);
    }
    assert_int_equal(race->relation->set.layout, last);
    assert_matches_model(fixture, race);
}

FIXTURE_TEST(dense_terms_go_in_a_bitmap) {
    run_race(fixture, &(struct race){.width = 1, .key_width = 1, .stride = 1}, ROWSET_BITMAP,
             ROWSET_BITMAP);
}

FIXTURE_TEST(sparse_terms_go_in_the_slots) {
    run_race(fixture, &(struct race){.width = 1, .key_width = 1, .stride = 70000}, ROWSET_INLINE,
             ROWSET_INLINE);
}

FIXTURE_TEST(slots_become_a_bitmap_as_the_terms_grow_dense) {
    run_race(fixture, &(struct race){.width = 1, .key_width = 1, .stride = 30}, ROWSET_INLINE,
             ROWSET_BITMAP);
}

FIXTURE_TEST(pairs_go_in_the_slots) {
    run_race(fixture, &(struct race){.width = 2, .key_width = 2, .stride = 1}, ROWSET_INLINE,
             ROWSET_INLINE);
}

FIXTURE_TEST(wide_rows_are_found_by_number) {
    run_race(fixture, &(struct race){.width = 5, .key_width = 5, .stride = 1}, ROWSET_ROWS,
             ROWSET_ROWS);
}

FIXTURE_TEST(all_workers_see_the_first_row_of_a_key) {
    run_race(fixture, &(struct race){.width = 2, .key_width = 1, .stride = 1}, ROWSET_ROWS,
             ROWSET_ROWS);
}

FIXTURE_TEST(each_key_gets_its_own_fresh_values) {
    run_race(fixture, &(struct race){.width = 4, .key_width = 2, .stride = 1, .invents = true},
             ROWSET_ROWS, ROWSET_ROWS);
}

FIXTURE_TEST(a_batch_without_room_changes_nothing) {
    struct team *team = fixture_team(fixture, 1);
    term_id rows[BATCH * 3];
    for (term_id i = 0; i < BATCH * 3; i++)
        rows[i] = i;
    for (uint32_t width = 1; width <= 3; width++) {
        struct relation *relation = relation_create(&fixture->arena, width);
        assert_true(relation_reserve(relation, team, 10, BATCH * 3));
        assert_false(rowset_insert(relation, &(struct insertion){.rows = rows, .count = BATCH}));
        struct insertion two = {.rows = rows + (size_t)3 * width, .count = 2};
        assert_true(rowset_insert(relation, &two));
        assert_int_equal(relation->count, 0);
        relation_publish(relation);
        assert_int_equal(relation->count, 2);
        uint32_t present[BATCH];
        assert_int_equal(rowset_select(relation, rows, BATCH, present), 2);
        assert_int_equal(present[0], 3);
        assert_int_equal(present[1], 4);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dense_terms_go_in_a_bitmap),
        cmocka_unit_test(sparse_terms_go_in_the_slots),
        cmocka_unit_test(slots_become_a_bitmap_as_the_terms_grow_dense),
        cmocka_unit_test(pairs_go_in_the_slots),
        cmocka_unit_test(wide_rows_are_found_by_number),
        cmocka_unit_test(all_workers_see_the_first_row_of_a_key),
        cmocka_unit_test(each_key_gets_its_own_fresh_values),
        cmocka_unit_test(a_batch_without_room_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

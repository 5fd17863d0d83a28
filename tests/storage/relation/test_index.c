/* Eight workers build indexes, and a scan of the relation says what each chain must hold.
 * A row is (its number, a term for its key, the key modulo 3). */
#include "storage/relation/indexing.h"
#include "tests/support/fixture.h"
#include "tests/support/scatter.h"

enum { THREADS = 8, ROWS = 40000, KEYS = 5000, FIRST_TERM = 1000, WIDTH = 3 };

static const uint32_t KEY_COLUMNS[] = {1, 2};

struct table {
    uint32_t (*key_of)(uint32_t row);
    uint32_t stride; /* between the terms of successive keys */
    uint32_t column_count;
    struct relation *relation;
    struct team *team;
};

static void create(struct fixture *fixture, struct table *table) {
    table->relation = relation_create(&fixture->arena, WIDTH);
    table->team = fixture_team(fixture, THREADS);
}

/* Every seventh row is retired before any index sees it. */
static void grow_to(const struct table *table, uint32_t count) {
    struct relation *relation = table->relation;
    assert_true(relation_reserve(relation, table->team, count - relation->count, TERM_NONE));
    for (uint32_t i = (uint32_t)relation->count; i < count; i++) {
        uint32_t key = table->key_of(i);
        term_id row[WIDTH] = {i, FIRST_TERM + key * table->stride, key % 3};
        assert_true(rowset_insert(relation, &(struct insertion){.rows = row, .count = 1}));
        if (i % 7 == 6)
            relation_row(relation, i)[0] = TERM_NONE;
    }
    relation_publish(relation);
}

/* A chain may hold other rows too, but no row twice. */
static uint32_t count_matches(const struct table *table, const struct index *index, uint32_t key) {
    term_id term = FIRST_TERM + key * table->stride, remainder = key % 3;
    uint32_t link = 0, matches = 0, steps = 0;
    index_probe(index, table->team->job, (const term_id *[]){&term, &remainder}, 1, &link);
    for (; link; link = index_next(index, table->team->job, link)) {
        assert_in_range(link, 1, table->relation->count);
        assert_in_range(++steps, 1, table->relation->count);
        const term_id *row = relation_row(table->relation, link - 1);
        matches += !row_is_retired(row) && row[1] == term;
    }
    return matches;
}

static void assert_matches_scan(const struct table *table, const struct index *index) {
    uint32_t rows_with[KEYS + 1] = {0};
    for (uint32_t i = 0; i < table->relation->count; i++)
        rows_with[table->key_of(i)] += !row_is_retired(relation_row(table->relation, i));
    for (uint32_t key = 0; key <= KEYS; key++)
        assert_int_equal(count_matches(table, index, key), rows_with[key]);
}

/* Small steps extend the index where it is, and large ones outgrow it. */
static void grow_and_check(struct fixture *fixture, struct table table, bool ends_dense) {
    create(fixture, &table);
    const uint32_t counts[] = {0, 1, 2, 3, 300, 301, 500, 5000, 5001, 9000, 30000, ROWS};
    const struct index *index = NULL;
    for (size_t step = 0; step < sizeof counts / sizeof *counts; step++) {
        grow_to(&table, counts[step]);
        index = index_require(table.relation, table.team, KEY_COLUMNS, table.column_count);
        assert_non_null(index);
        assert_matches_scan(&table, index);
    }
    assert_int_equal(index->dense, ends_dense);
}

static uint32_t random_key(uint32_t row) {
    return scatter(0, row, KEYS);
}

static uint32_t rising_key(uint32_t row) {
    return row / (ROWS / KEYS);
}

static uint32_t falling_key(uint32_t row) {
    return KEYS - 1 - rising_key(row);
}

static uint32_t one_of_two_keys(uint32_t row) {
    return row % 2 * (KEYS - 1);
}

static void check_all_orders(struct fixture *fixture, struct table table, bool ends_dense) {
    uint32_t (*const orders[])(uint32_t) = {random_key, rising_key, falling_key, one_of_two_keys};
    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++) {
        table.key_of = orders[i];
        grow_and_check(fixture, table, ends_dense);
    }
}

FIXTURE_TEST(a_dense_column_follows_a_growing_relation) {
    check_all_orders(fixture, (struct table){.stride = 1, .column_count = 1}, true);
}

FIXTURE_TEST(a_sparse_column_follows_a_growing_relation) {
    check_all_orders(fixture, (struct table){.stride = 800000, .column_count = 1}, false);
}

FIXTURE_TEST(two_columns_follow_a_growing_relation) {
    check_all_orders(fixture, (struct table){.stride = 1, .column_count = 2}, false);
}

struct requests {
    const struct table *table;
    const struct index *indexes[THREADS];
};

static void require_alone(void *context, uint32_t worker) {
    struct requests *requests = context;
    struct team solo = team_solo(requests->table->team->job);
    requests->indexes[worker] =
        index_require(requests->table->relation, &solo, KEY_COLUMNS, 1 + worker % 2);
}

FIXTURE_TEST(workers_that_ask_at_once_share_one_index) {
    struct table table = {.key_of = random_key, .stride = 1};
    create(fixture, &table);
    grow_to(&table, ROWS);
    relation_share(table.relation);
    assert_null(index_find(&table.relation->indexes, KEY_COLUMNS, 1));
    struct requests requests = {.table = &table};
    assert_true(team_run(table.team, require_alone, &requests));
    for (uint32_t worker = 0; worker < THREADS; worker++) {
        assert_ptr_equal(requests.indexes[worker],
                         index_find(&table.relation->indexes, KEY_COLUMNS, 1 + worker % 2));
        assert_matches_scan(&table, requests.indexes[worker]);
    }
}

FIXTURE_TEST(sharing_drops_only_the_indexes_that_lag) {
    struct table table = {.key_of = random_key, .stride = 1};
    create(fixture, &table);
    grow_to(&table, 10);
    assert_non_null(index_require(table.relation, table.team, KEY_COLUMNS, 1));
    grow_to(&table, 11);
    const struct index *current = index_require(table.relation, table.team, KEY_COLUMNS, 2);
    relation_share(table.relation);
    assert_null(index_find(&table.relation->indexes, KEY_COLUMNS, 1));
    assert_ptr_equal(index_find(&table.relation->indexes, KEY_COLUMNS, 2), current);
}

FIXTURE_TEST(room_that_was_left_takes_rows_without_rehashing) {
    struct table table = {.key_of = random_key, .stride = 1};
    create(fixture, &table);
    struct relation *relation = table.relation;
    grow_to(&table, KEYS);
    while (relation->count < ROWS) {
        assert_true(relation_leave_room(relation, table.team, TERM_NONE));
        size_t slot_count = relation->set.slot_count;
        grow_to(&table, (uint32_t)(relation->count + relation->count / SPARE_SHARE));
        assert_int_equal(relation->set.slot_count, slot_count);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dense_column_follows_a_growing_relation),
        cmocka_unit_test(a_sparse_column_follows_a_growing_relation),
        cmocka_unit_test(two_columns_follow_a_growing_relation),
        cmocka_unit_test(workers_that_ask_at_once_share_one_index),
        cmocka_unit_test(sharing_drops_only_the_indexes_that_lag),
        cmocka_unit_test(room_that_was_left_takes_rows_without_rehashing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* What an update in place costs, what its failures leave, and who may run beside it. */
#include <pthread.h>

#include "engine/api/handles.h"
#include "engine/batch/lasting.h"
#include "storage/relation/indexing.h"
#include "tests/api/sample.h"
#include "tests/support/fixture.h"

enum { PEOPLE = 40000, ADDED = 20, STEPS = 24 };

static quarry *base_with(const char *rules, const char *facts) {
    quarry *base = quarry_create();
    assert_ok(quarry_set(base, "threads", "2"));
    sample_add(base, QUARRY_RULES, "rules", rules);
    sample_add(base, QUARRY_RULES, "facts", facts);
    assert_ok(quarry_load(base, NULL));
    return base;
}

static quarry *model_with(const char *rules, const char *facts) {
    quarry *base = base_with(rules, facts);
    assert_ok(quarry_materialize(base));
    return base;
}

/* Row i is (p<first + i>, <prefix><(first + i) / sharing>). */
static const char *people(struct arena *arena, int first, int count, const char *prefix,
                          int sharing) {
    struct text text = {0};
    for (int i = first; i < first + count; i++)
        text_format(arena, &text, "p%d,%s%d;", i, prefix, i / sharing);
    return text.bytes;
}

static quarry *crowd(struct arena *arena) {
    quarry *base = quarry_create();
    assert_ok(quarry_set(base, "threads", "2"));
    sample_add(base, QUARRY_RULES, "rules",
               "mail(?x, ?m), mail(?y, ?m) -> ?x = ?y ."
               "works(?x, ?d) -> account(?x, ?a) . account(?x, ?a), account(?x, ?b) -> ?a = ?b ."
               "works(?x, ?d), mail(?x, ?m), account(?x, ?a) -> reaches(?d, ?m, ?a) ."
               "reaches(?d, ?m, ?a), closed(?d) -> ! . closed(nothing) ."
               "works(?x, ?d), not mail(?x, ?) -> ! .");
    struct ArrowArrayStream mail = sample_rows(people(arena, 0, PEOPLE, "m", 2));
    struct ArrowArrayStream works = sample_rows(people(arena, 0, PEOPLE, "d", 10));
    quarry_add_arrow(base, "mail", &mail);
    quarry_add_arrow(base, "works", &works);
    assert_ok(quarry_load(base, NULL));
    return base;
}

static uint64_t work_of(const quarry *base) {
    return chase_statistics(base->editions.current->model->model.chase).work;
}

/* Returns the most memory that the addition took at any time: a copy of anything would show. */
static size_t add_people(quarry *base, const char *relation, const char *rows) {
    const struct edition *edition = base->editions.current;
    size_t used = base->memory.used;
    base->memory.peak = used;
    assert_ok(sample_change(base, QUARRY_ADD, relation, rows));
    assert_ptr_equal(base->editions.current, edition);
    return base->memory.peak - used;
}

FIXTURE_TEST(the_cost_follows_the_change) {
    struct arena *arena = &fixture->arena;
    quarry *base = crowd(arena);
    assert_ok(quarry_materialize(base));
    uint64_t whole = work_of(base);
    size_t memory = base->memory.used;
    for (int round = 0; round < 3; round++) {
        /* Classes merge, and new people join them. */
        int first = PEOPLE + round * ADDED;
        const char *changes[][2] = {{"mail", people(arena, 9 * round * ADDED, ADDED, "m", 4)},
                                    {"mail", people(arena, first, ADDED, "m", 100)},
                                    {"works", people(arena, first, ADDED, "new", 1)}};
        size_t taken = 0;
        uint64_t work = 0;
        for (int i = 0; i < 3; i++) {
            taken += add_people(base, changes[i][0], changes[i][1]);
            work += work_of(base);
        }
        assert_in_range(work, 3 * ADDED, whole / 100);
        /* The first one also reserves addresses for the later ones. */
        assert_true(round == 0 || taken < memory / 100);
    }
    sample_expect(base, "q() <- p800 = p40059, reaches(new40000, m400, ?a), account(p801, ?a)",
                  "q:;");
    quarry_destroy(base);
}

FIXTURE_TEST(a_new_name_for_a_busy_value_rewrites_none_of_its_rows) {
    struct arena *arena = &fixture->arena;
    enum { STAFF = PEOPLE / ADDED };
    quarry *base = base_with("alias(?x, ?y) -> ?x = ?y .", "works(p0, d0) .");
    assert_ok(sample_change(base, QUARRY_ADD, "works", people(arena, 0, PEOPLE, "d", STAFF)));
    assert_ok(quarry_materialize(base));
    struct text aliases = {0};
    for (int i = 0; i < ADDED; i++)
        text_format(arena, &aliases, "d%d,new%d;", i, i);
    add_people(base, "alias", aliases.bytes);
    assert_in_range(work_of(base), ADDED, STAFF);
    sample_expect(base, "q(?d) <- works(p2000, ?d)", "q:d1;new1;");
    quarry_destroy(base);
}

FIXTURE_TEST(a_new_edge_at_a_hub_finds_its_triangles_without_visiting_the_spokes) {
    struct text wheel = {0};
    for (int i = 0; i < PEOPLE; i++)
        text_format(&fixture->arena, &wheel, "hub,p%d;q%d,hub;", i, i);
    quarry *base = base_with("e(?x, ?y), e(?y, ?z), e(?z, ?x) -> ring(?x, ?y, ?z), on(?x, ?n) .",
                             "e(p0, q0) .");
    assert_ok(sample_change(base, QUARRY_ADD, "e", wheel.bytes));
    assert_ok(quarry_materialize(base));
    for (int round = 0; round < 2; round++) {
        add_people(base, "e", "p7,r;p8,r;");
        add_people(base, "e", "r,hub;hub,s;");
        assert_in_range(work_of(base), 1, PEOPLE / 10);
        sample_expect(base, "q(?x) <- ring(?x, r, hub), on(?x, ?n)", "q:p7;p8;");
        assert_ok(sample_change(base, QUARRY_REMOVE, "e", "p7,r;r,hub;hub,s;"));
        sample_expect(base, "q(?x) <- on(?x, ?n)", "q:hub;p0;q0;");
    }
    quarry_destroy(base);
}

FIXTURE_TEST(only_what_depends_on_a_change_is_recomputed) {
    quarry *base = quarry_create();
    sample_add(base, QUARRY_RULES, "rules",
               "works(?x, ?d) -> staff(?x), department(?d) . vip(p7) . vip(p8) . away(p9) ."
               "vip(?x), works(?x, ?d), not away(?x) -> guarded(?d, count(?x)) .");
    struct ArrowArrayStream works = sample_rows(people(&fixture->arena, 0, PEOPLE, "d", 10));
    quarry_add_arrow(base, "works", &works);
    quarry_load(base, NULL);
    assert_ok(quarry_materialize(base));
    uint64_t whole = work_of(base);
    assert_int_equal(sample_change(base, QUARRY_ADD, "away", "p8;"), QUARRY_OK);
    assert_in_range(work_of(base), 1, whole / 20);
    sample_expect(base, "q(?d, ?n) <- guarded(?d, ?n)", "q:d0,1;");
    assert_int_equal(sample_change(base, QUARRY_REMOVE, "vip", "p7;"), QUARRY_OK);
    assert_in_range(work_of(base), 1, whole / 20);
    sample_expect(base, "q(?d, ?n) <- guarded(?d, ?n)", "q:");
    quarry_destroy(base);
}

FIXTURE_TEST(data_and_its_indexes_grow_in_place) {
    struct arena *arena = &fixture->arena;
    quarry *base = crowd(arena);
    struct relation *works = database_find(base->database, "works");
    sample_expect(base, "q(?d) <- works(p7, ?d)", "q:d0;");
    size_t memory = base->memory.used;
    struct team solo = team_solo(&base->caller.job);
    const struct index *index = index_require(works, &solo, &(uint32_t){0}, 1);
    const void *heads = (const void *)index->heads;
    for (int round = 0; round < 3; round++) {
        int first = PEOPLE + round * ADDED;
        size_t taken = add_people(base, "mail", people(arena, first, ADDED, "new", 1));
        taken += add_people(base, "works", people(arena, first, ADDED, "new", 1));
        assert_true(round == 0 || taken < memory / 20);
    }
    assert_ptr_equal(index_find(&works->indexes, &(uint32_t){0}, 1)->heads, heads);
    assert_int_equal(index->covered, PEOPLE + 3 * ADDED);
    sample_expect(base, "q(?d) <- works(p40059, ?d)", "q:new40059;");
    quarry_destroy(base);
}

static int cancel_chase(void *base, const quarry_progress *progress) {
    if (progress->facts)
        quarry_cancel(base);
    return 0;
}

static void failures_leave_the_model_as_it_was(void **state) {
    (void)state;
    quarry *base = base_with("p(?x, ?k), p(?y, ?k) -> ?x = ?y . p(?x, ?k), bad(?k) -> ! ."
                             "seed(?n) -> up(?n) . up(?n), ?m = ?n + 1 -> up(?m) .",
                             "p(a, k) . bad(x) .");
    assert_ok(quarry_set(base, "una", "yes"));
    assert_ok(quarry_materialize(base));
    assert_int_equal(sample_change(base, QUARRY_ADD, "p", "c,l,more;"), QUARRY_INPUT);
    assert_int_equal(sample_change(base, QUARRY_ADD, "p", "c,l;b,k;"), QUARRY_INCONSISTENT);
    assert_non_null(strstr(quarry_error(base), "\"a\" and \"b\" must be equal"));
    assert_int_equal(sample_change(base, QUARRY_ADD, "p", "c,l;late,x;"), QUARRY_INCONSISTENT);
    assert_non_null(strstr(quarry_error(base), "is violated, for example by ?x = late, ?k = x"));
    assert_ok(quarry_set(base, "max-facts", "100"));
    assert_int_equal(sample_change(base, QUARRY_ADD, "seed", "1;"), QUARRY_LIMIT);
    assert_ok(quarry_set(base, "max-facts", "none"));
    quarry_watch(base, cancel_chase, NULL, base);
    assert_int_equal(sample_change(base, QUARRY_ADD, "seed", "1;"), QUARRY_CANCELLED);
    quarry_watch(base, NULL, NULL, NULL);
    assert_non_null(base->editions.current->model);
    assert_null(database_find(base->database, "seed"));
    assert_int_equal(sample_change(base, QUARRY_ADD, "p", "d,m;"), QUARRY_OK);
    sample_expect(base, "q(?x, ?k) <- p(?x, ?k) . u(?n) <- up(?n)", "q:a,k;d,m;u:");
    quarry_destroy(base);
}

static void a_computed_value_that_is_added_is_one_term(void **state) {
    (void)state;
    quarry *base = model_with("p(?n), ?m = ?n * 6 -> r(?m) . r(?m), s(?m) -> both(?m) .", "p(7) .");
    assert_int_equal(sample_change(base, QUARRY_ADD, "s", "42;48;"), QUARRY_OK);
    assert_int_equal(sample_change(base, QUARRY_ADD, "p", "8;"), QUARRY_OK);
    sample_expect(base, "q(?m) <- both(?m) . n(count(?m)) <- r(?m) . is() <- both(48)",
                  "q:42;48;n:2;is:;");
    quarry_destroy(base);
}

static void a_new_relation_hides_a_built_in_test(void **state) {
    (void)state;
    quarry *base = model_with("", "p(ab) . p(c) .");
    assert_int_equal(sample_change(base, QUARRY_ADD, "contains", "c,a;"), QUARRY_OK);
    sample_expect(base, "q(?x) <- p(?x), contains(?x, a)", "q:c;");
    quarry_destroy(base);
}

static void a_relation_can_return_with_other_columns(void **state) {
    (void)state;
    quarry *base = model_with("", "p(a) .");
    assert_int_equal(sample_change(base, QUARRY_ADD, "r", "a;"), QUARRY_OK);
    assert_int_equal(sample_change(base, QUARRY_REMOVE, "r", "a;"), QUARRY_OK);
    sample_expect(base, "q(?x) <- r(?x, ?y)", "q:");
    assert_int_equal(sample_change(base, QUARRY_ADD, "r", "b,c;"), QUARRY_OK);
    sample_expect(base, "q(?x) <- r(?x, ?y)", "q:b;");
    quarry_destroy(base);
}

struct reader {
    quarry *base;
    atomic_bool *is_over;
    int torn;
};

/* Each step adds an edge and its reverse. */
static void *read_until_over(void *context) {
    struct reader *reader = context;
    do {
        quarry_batch *batch =
            sample_batch(reader->base, "half(?y) <- path($from, ?y), not path(?y, $from) ."
                                       "any() <- path($from, ?y)");
        quarry_batch_bind(batch, "from", "a", 1);
        for (int i = 0; i < 3; i++) {
            struct transcript seen;
            reader->torn +=
                sample_answer(batch, &seen) != QUARRY_OK || strcmp(seen.text, "half:any:;") != 0;
        }
        quarry_batch_destroy(batch);
    } while (!*reader->is_over);
    return NULL;
}

FIXTURE_TEST(readers_see_the_state_before_or_after) {
    struct arena *arena = &fixture->arena;
    quarry *base = base_with(SAMPLE_PATHS, "edge(a, a) .");
    atomic_bool is_over = false;
    struct reader readers[2] = {{base, &is_over, 0}, {base, &is_over, 0}};
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, read_until_over, &readers[i]), 0);
    int failures = 0;
    for (int step = 0; step < 4 * STEPS; step++) {
        quarry_change_kind kind = step % 8 == 7 ? QUARRY_REMOVE : QUARRY_ADD;
        int node = step - (kind == QUARRY_REMOVE);
        struct ArrowArrayStream there = sample_rows(arena_format(arena, "a,n%d;", node)),
                                back = sample_rows(arena_format(arena, "n%d,a;", node));
        quarry_change changes[] = {{kind, "edge", &there}, {kind, "edge", &back}};
        failures += quarry_update(base, changes, 2) != QUARRY_OK;
        failures += step == STEPS && quarry_materialize(base) != QUARRY_OK;
    }
    is_over = true;
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(failures + readers[0].torn + readers[1].torn, 0);
    quarry_destroy(base);
}

static int add_while_reading(void *base, quarry_result *result) {
    quarry_value value;
    assert_int_equal(sample_change(base, QUARRY_ADD, "edge", "b,c;"), QUARRY_OK);
    sample_expect(base, "q(?y) <- path(a, ?y)", "q:b;c;");
    assert_int_equal(quarry_result_summary(result)->answers, 1);
    assert_ok(quarry_result_row(result, 0, &value));
    assert_true(slices_equal((struct slice){value.text, value.length}, slice_of("b")));
    return 0;
}

static void a_callback_of_a_batch_can_add(void **state) {
    (void)state;
    quarry *base = model_with(SAMPLE_PATHS, "edge(a, b) .");
    quarry_batch *batch = sample_batch(base, "q(?y) <- path(a, ?y) . r(?y) <- edge(?x, ?y)");
    assert_ok(quarry_answer(batch, add_while_reading, base));
    quarry_batch_destroy(batch);
    quarry_destroy(base);
}

static void ask_from_warning(void *batch, quarry_message_kind kind, const char *text) {
    (void)kind, (void)text;
    assert_int_equal(quarry_answer(batch, NULL, NULL), QUARRY_INPUT);
}

static void a_callback_of_an_addition_cannot_ask(void **state) {
    (void)state;
    quarry *base = model_with("p(?n), ?m = 1 / ?n -> r(?m) .", "p(1) .");
    quarry_batch *batch = sample_batch(base, "q(?m) <- r(?m)");
    quarry_watch(base, NULL, ask_from_warning, batch);
    assert_int_equal(sample_change(base, QUARRY_ADD, "p", "0;"), QUARRY_OK);
    assert_string_equal(quarry_batch_error(batch),
                        "error: a callback of an update cannot use its base");
    assert_ok(quarry_answer(batch, NULL, NULL));
    quarry_batch_destroy(batch);
    quarry_destroy(base);
}

static int cancel_batch(void *batch, const quarry_progress *progress) {
    (void)progress;
    quarry_batch_cancel(batch);
    return 0;
}

static void cancelling_is_no_limit(void **state) {
    (void)state;
    quarry *base = base_with(SAMPLE_PATHS, "edge(a, b) .");
    quarry_batch *batch = sample_batch(base, "p(?y) <- path(a, ?y)");
    quarry_batch_watch(batch, cancel_batch, NULL, batch);
    assert_int_equal(quarry_answer(batch, NULL, NULL), QUARRY_CANCELLED);
    quarry_batch_watch(batch, NULL, NULL, NULL);
    assert_ok(quarry_answer(batch, NULL, NULL));
    quarry_batch_destroy(batch);
    quarry_destroy(base);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_cost_follows_the_change),
        cmocka_unit_test(a_new_name_for_a_busy_value_rewrites_none_of_its_rows),
        cmocka_unit_test(a_new_edge_at_a_hub_finds_its_triangles_without_visiting_the_spokes),
        cmocka_unit_test(only_what_depends_on_a_change_is_recomputed),
        cmocka_unit_test(data_and_its_indexes_grow_in_place),
        cmocka_unit_test(failures_leave_the_model_as_it_was),
        cmocka_unit_test(a_computed_value_that_is_added_is_one_term),
        cmocka_unit_test(a_new_relation_hides_a_built_in_test),
        cmocka_unit_test(a_relation_can_return_with_other_columns),
        cmocka_unit_test(readers_see_the_state_before_or_after),
        cmocka_unit_test(a_callback_of_a_batch_can_add),
        cmocka_unit_test(a_callback_of_an_addition_cannot_ask),
        cmocka_unit_test(cancelling_is_no_limit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

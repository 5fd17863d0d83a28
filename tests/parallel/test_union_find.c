/* Eight workers race through unions, and a serial model says what the classes must be. */
#include "parallel/union_find.h"
#include "tests/support/fixture.h"
#include "tests/support/scatter.h"

enum { THREADS = 8, ELEMENTS = 1 << 17, PHASES = 4, PREFERRED_EVERY = 1000 };

/* Each element is united with the partner that its shape gives it, which is not above it. */
typedef uint32_t shape(uint32_t element);

struct race {
    struct union_find sets;
    shape *partner;
    uint32_t begin, end;
    _Atomic uint32_t *losses;
};

static uint32_t tier_of(const void *context, uint32_t element) {
    (void)context;
    return (element % PREFERRED_EVERY == PREFERRED_EVERY - 1) +
           (element % (3 * PREFERRED_EVERY) == PREFERRED_EVERY - 1);
}

/* Two workers make each union, while the others make its neighbours. */
static void unite_all(void *context, uint32_t worker) {
    struct race *race = context;
    for (uint32_t element = race->begin + worker / 2; element < race->end; element += THREADS / 2) {
        struct merge merge = {0};
        if (union_find_unite(&race->sets, element, race->partner(element), &merge))
            race->losses[merge.loser]++;
    }
}

/* The model names each class by its lowest element. */
static void assert_classes(const struct race *race, const uint32_t *lowest) {
    for (uint32_t element = 0; element < race->end; element++) {
        uint32_t root = union_find_root(&race->sets, element);
        assert_int_equal(root, union_find_root(&race->sets, lowest[element]));
        assert_int_equal(lowest[root], lowest[element]);
        uint32_t pair[] = {element, UINT32_MAX - 1};
        union_find_roots(&race->sets, pair, 2);
        assert_true(pair[0] == root && pair[1] == UINT32_MAX - 1);
        assert_int_equal(union_find_is_root(&race->sets, element), element == root);
        assert_int_equal(race->losses[element], element != root);
        assert_true(tier_of(NULL, root) >= tier_of(NULL, element));
    }
}

static void assert_same_roots_as_one_thread(struct fixture *fixture, const struct race *race) {
    struct union_find serial = {.tier = tier_of};
    struct team solo = team_solo(&fixture->job);
    assert_true(union_find_reserve(&serial, &solo, ELEMENTS));
    for (uint32_t element = ELEMENTS; element-- > 0;)
        union_find_unite(&serial, race->partner(element), element, &(struct merge){0});
    for (uint32_t element = 0; element < ELEMENTS; element++)
        assert_int_equal(union_find_root(&race->sets, element), union_find_root(&serial, element));
    union_find_destroy(&serial);
}

static void run_race(struct fixture *fixture, shape *partner) {
    struct team *team = fixture_team(fixture, THREADS);
    struct race race = {.sets = {.tier = tier_of}, .partner = partner};
    race.losses = arena_array(&fixture->arena, _Atomic uint32_t, ELEMENTS);
    uint32_t *lowest = arena_array(&fixture->arena, uint32_t, ELEMENTS);
    for (uint32_t element = 0; element < ELEMENTS; element++)
        lowest[element] = partner(element) == element ? element : lowest[partner(element)];
    for (race.end = ELEMENTS >> PHASES; race.end <= ELEMENTS; race.end *= 2) {
        assert_true(union_find_reserve(&race.sets, team, race.end));
        assert_true(team_run(team, unite_all, &race));
        assert_classes(&race, lowest);
        race.begin = race.end;
    }
    assert_same_roots_as_one_thread(fixture, &race);
    union_find_destroy(&race.sets);
}

static uint32_t star(uint32_t element) {
    (void)element;
    return 0;
}

static uint32_t short_chains(uint32_t element) {
    return element % 16 ? element - 1 : element;
}

static uint32_t random_forest(uint32_t element) {
    return element % 50 ? scatter(0, element, element) : element;
}

FIXTURE_TEST(all_join_one_class) {
    run_race(fixture, star);
}

FIXTURE_TEST(neighbours_form_many_classes) {
    run_race(fixture, short_chains);
}

FIXTURE_TEST(random_unions_form_classes_of_all_sizes) {
    run_race(fixture, random_forest);
}

/* Each new root makes the chase rewrite the rows of the whole class. */
FIXTURE_TEST(a_growing_class_rarely_changes_its_root) {
    struct union_find sets = {0};
    assert_int_equal(union_find_root(&sets, 5), 5);
    assert_true(union_find_is_root(&sets, 5));
    assert_true(union_find_reserve(&sets, fixture_team(fixture, 1), ELEMENTS));
    uint32_t changes = 0;
    for (uint32_t element = 2; element < ELEMENTS; element++) {
        struct merge merge = {0};
        assert_true(union_find_unite(&sets, element - 1, element, &merge));
        changes += merge.winner == element;
    }
    assert_in_range(changes, 1, 40);
    union_find_destroy(&sets);
}

FIXTURE_TEST(a_few_merges_among_many_terms_take_little_memory) {
    enum { TERMS = 100000000, MERGES = 100 };
    struct union_find sets = {0};
    struct team solo = team_solo(&fixture->job);
    assert_true(union_find_reserve(&sets, &solo, TERMS));
    for (uint32_t i = 1; i <= MERGES; i++)
        assert_true(union_find_unite(&sets, 7, i * (TERMS / MERGES) - 1, &(struct merge){0}));
    assert_int_equal(union_find_root(&sets, TERMS - 1), union_find_root(&sets, 7));
    assert_true(union_find_is_root(&sets, 8));
    assert_in_range(fixture->memory.peak, 1, 16 << 10);
    union_find_destroy(&sets);
}

/* The table grows, and becomes an array when it is large or when a larger team takes over. */
FIXTURE_TEST(the_classes_outlast_each_change_of_form) {
    struct team solo = team_solo(&fixture->job), *team = fixture_team(fixture, 2);
    for (uint32_t unions = 100; unions < ELEMENTS; unions *= 3) {
        struct union_find sets = {0}, plain = {0};
        assert_true(union_find_reserve(&plain, team, 4UL * ELEMENTS));
        for (uint32_t i = 0; i < unions; i++) {
            uint32_t left = 4 * i, right = 4 * random_forest(i);
            assert_true(union_find_reserve(&sets, &solo, 3UL * ELEMENTS + i));
            assert_int_equal(union_find_unite(&sets, left, right, &(struct merge){0}),
                             union_find_unite(&plain, left, right, &(struct merge){0}));
        }
        assert_int_equal(sets.keys != NULL, unions < 2048);
        for (int pass = 0; pass < 2; pass++) {
            for (uint32_t i = 0; i < 4 * unions; i++) {
                assert_int_equal(union_find_is_root(&sets, i), union_find_is_root(&plain, i));
                assert_int_equal(union_find_root(&sets, i), union_find_root(&plain, i));
            }
            assert_true(union_find_reserve(&sets, team, 1));
            assert_null(sets.keys);
        }
        union_find_destroy(&sets);
        union_find_destroy(&plain);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_join_one_class),
        cmocka_unit_test(neighbours_form_many_classes),
        cmocka_unit_test(random_unions_form_classes_of_all_sizes),
        cmocka_unit_test(a_growing_class_rarely_changes_its_root),
        cmocka_unit_test(a_few_merges_among_many_terms_take_little_memory),
        cmocka_unit_test(the_classes_outlast_each_change_of_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

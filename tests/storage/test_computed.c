#include <stdio.h>

#include "storage/computed.h"
#include "tests/support/fixture.h"

enum { FIRST = 100, VALUES = 20000, WORKERS = 4 };

struct race {
    struct job *job;
    struct computed *computed;
    _Atomic uint64_t next_term;
    term_id terms[WORKERS][VALUES];
};

/* Takes a null between any two values, as a chase may. */
static void add_all(void *object, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct race *race = object;
    for (; begin < end; begin++) {
        for (int value = 0; value < VALUES; value++) {
            char text[16];
            snprintf(text, sizeof text, "v%d", value);
            race->terms[begin][value] =
                computed_add(race->computed, race->job, slice_of(text), &race->next_term);
            race->next_term++;
        }
    }
}

FIXTURE_TEST(workers_that_race_give_a_value_one_term) {
    struct team *team = fixture_team(fixture, WORKERS);
    struct race *race = arena_new(&fixture->arena, struct race);
    race->job = team->job;
    race->computed = computed_create(&fixture->arena, FIRST, NULL);
    race->next_term = FIRST;
    assert_true(team_for(team, WORKERS, 1, add_all, race));
    for (int value = 0; value < VALUES; value++) {
        struct slice text = slice_of(arena_format(&fixture->arena, "v%d", value));
        for (int worker = 0; worker < WORKERS; worker++)
            assert_int_equal(race->terms[worker][value], computed_find(race->computed, text));
        assert_true(slices_equal(computed_value(race->computed, race->terms[0][value]), text));
    }
    struct term_space space = {.first_invented = FIRST, .computed = race->computed};
    size_t constants = 0;
    for (term_id term = FIRST; term < race->next_term; term++)
        constants += !term_is_null(&space, term) && term < term_constant_limit(&space);
    assert_int_equal(constants, VALUES);
}

FIXTURE_TEST(a_later_table_reuses_the_terms_of_an_earlier_one) {
    struct job *job = fixture->arena.job;
    _Atomic uint64_t next_term = FIRST;
    struct computed *earlier = computed_create(&fixture->arena, FIRST, NULL);
    term_id empty = computed_add(earlier, job, slice_of(""), &next_term);
    struct computed *later = computed_create(&fixture->arena, (term_id)next_term, earlier);
    assert_int_equal(computed_add(later, job, slice_of(""), &next_term), empty);
    assert_int_equal(computed_add(later, job, slice_of("x"), &next_term), FIRST + 1);
    assert_true(computed_has(later, empty));
    assert_int_equal(computed_find(earlier, slice_of("x")), TERM_NONE);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(workers_that_race_give_a_value_one_term),
        cmocka_unit_test(a_later_table_reuses_the_terms_of_an_earlier_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <stdio.h>

#include "storage/dictionary/interning.h"
#include "tests/support/fixture.h"

enum { WORKERS = 8, VALUES = 40000, BATCH = 50, LONGEST = 400 };

/* Every worker brings every value, half of them from the other end. */
struct race {
    struct interning *interning;
    size_t done[WORKERS];
    term_id terms[WORKERS][VALUES];
};

/* Some are too long for an entry's one-byte length, and every tenth is a null. */
static struct slice value_of(size_t number, char *room) {
    int length =
        snprintf(room, LONGEST, "%s%0*zu",
                 number % 10 ? "v" : "\xFE_:", number % 97 ? 1 : 240 + (int)(number % 30), number);
    return (struct slice){room, (size_t)length};
}

static void intern_until_full(void *context, uint32_t worker) {
    struct race *race = context;
    struct interning_cursor cursor = {0};
    for (size_t *done = &race->done[worker]; *done < VALUES; *done += BATCH) {
        size_t first = worker % 2 ? VALUES - BATCH - *done : *done;
        char rooms[BATCH][LONGEST];
        struct slice values[BATCH];
        for (size_t i = 0; i < BATCH; i++)
            values[i] = value_of(first + i, rooms[i]);
        if (!interning_add(race->interning, worker, &cursor, values, BATCH,
                           &race->terms[worker][first]))
            return;
    }
}

FIXTURE_TEST(racing_workers_agree_on_every_term) {
    struct arena *arena = &fixture->arena;
    struct team *team = fixture_team(fixture, WORKERS);
    struct dictionary *dictionary = arena_new(arena, struct dictionary);
    struct race *race = arena_new(arena, struct race);
    race->interning = interning_begin(arena, arena, team, dictionary);
    for (size_t done = 0; done < (size_t)WORKERS * VALUES;) {
        assert_true(team_run(team, intern_until_full, race));
        interning_grow(race->interning, 1);
        done = 0;
        for (uint32_t worker = 0; worker < WORKERS; worker++)
            done += race->done[worker];
    }
    interning_finish(race->interning);

    struct term_space space = dictionary_space(dictionary, &fixture->job);
    for (size_t number = 0; number < VALUES; number++) {
        char room[LONGEST];
        struct slice value = value_of(number, room);
        term_id term = dictionary_find(dictionary, &fixture->job, value);
        assert_in_range(term, 1, dictionary_limit(dictionary) - 1);
        for (uint32_t worker = 0; worker < WORKERS; worker++)
            assert_int_equal(race->terms[worker][number], term);
        struct slice stored = dictionary_value(dictionary, &fixture->job, term);
        assert_int_equal(stored.length, value.length);
        assert_memory_equal(stored.bytes, value.bytes, value.length);
        assert_int_equal(term_is_null(&space, term), number % 10 == 0);
    }
    assert_int_equal(dictionary_find(dictionary, &fixture->job, (struct slice){"v0", 2}),
                     TERM_NONE);
}

/* It first tries the run that starts at the term `from`. */
static void add_all(struct interning *interning, term_id from, const struct slice *values,
                    uint32_t count, term_id *terms) {
    while (!interning_add(interning, 0, &(struct interning_cursor){from, 0}, values, count, terms))
        interning_grow(interning, 1);
}

/* Each value is compared with the one before it and with the next in the dictionary. */
FIXTURE_TEST(values_that_differ_in_one_byte_stay_apart) {
    enum { MOST_BYTES = 70 };
    struct arena *arena = &fixture->arena;
    struct team team = team_solo(&fixture->job);
    struct interning *interning =
        interning_begin(arena, arena, &team, arena_new(arena, struct dictionary));
    for (size_t length = 1; length <= MOST_BYTES; length++) {
        for (size_t at = 0; at < length; at++) {
            char bytes[3][MOST_BYTES];
            memset(bytes, '8' + (int)at, sizeof bytes);
            bytes[1][at] = '1';
            bytes[2][at] = '2';
            struct slice plain = {bytes[0], length}, one = {bytes[1], length},
                         two = {bytes[2], length};
            term_id first[2], again[4];
            add_all(interning, TERM_PADDING, (struct slice[]){plain, one}, 2, first);
            add_all(interning, first[0], (struct slice[]){plain, plain, two, one}, 4, again);
            assert_int_equal(again[0], first[0]);
            assert_int_equal(again[1], first[0]);
            assert_int_equal(again[3], first[1]);
            assert_int_not_equal(first[0], first[1]);
            assert_true(again[2] != first[0] && again[2] != first[1]);
        }
    }
}

/* Unused terms stand for the empty string, and a null has no bytes either. */
FIXTURE_TEST(a_run_takes_neither_unused_terms_nor_nulls) {
    struct arena *arena = &fixture->arena;
    struct team team = team_solo(&fixture->job);
    struct interning *interning =
        interning_begin(arena, arena, &team, arena_new(arena, struct dictionary));
    const struct slice VALUES_IN_TURN[] = {{"a", 1},  {"", 0}, {NULL, 0},
                                           {NULL, 0}, {"", 0}, {"", 0}};
    term_id terms[6];
    add_all(interning, TERM_PADDING, VALUES_IN_TURN, 1, terms);
    add_all(interning, 1, VALUES_IN_TURN, 6, terms);
    assert_memory_equal(terms, ((term_id[]){1, 2, 3, 4, 2, 2}), sizeof terms);
    /* A run neither goes on into a null, nor starts from one, even for a value spelled like it. */
    const struct slice LIKE_A_NULL[] = {{"", 0}, {"\xFE_:", 3}};
    add_all(interning, 2, LIKE_A_NULL, 2, terms);
    add_all(interning, 3, LIKE_A_NULL + 1, 1, terms + 2);
    assert_memory_equal(terms, ((term_id[]){2, 5, 5}), 3 * sizeof *terms);
}

FIXTURE_TEST(a_load_that_fills_the_table_leaves_room_for_additions) {
    struct arena *arena = &fixture->arena;
    struct team team = team_solo(&fixture->job);
    struct dictionary *dictionary = arena_new(arena, struct dictionary);
    struct interning *interning = interning_begin(arena, arena, &team, dictionary);
    size_t slots = dictionary->own.slot_count, count = 0;
    char room[LONGEST];
    term_id term = TERM_NONE;
    for (size_t full = slots / 3 * 2; count < full + full / 10; count++) {
        if (count == full) {
            interning_finish(interning);
            interning = interning_begin(arena, arena, &team, dictionary);
        }
        struct slice value = value_of(count, room);
        add_all(interning, TERM_PADDING, &value, 1, &term);
    }
    interning_finish(interning);
    assert_int_equal(dictionary->own.slot_count, slots);
    assert_int_equal(dictionary_find(dictionary, &fixture->job, value_of(count - 1, room)), count);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(racing_workers_agree_on_every_term),
        cmocka_unit_test(values_that_differ_in_one_byte_stay_apart),
        cmocka_unit_test(a_run_takes_neither_unused_terms_nor_nulls),
        cmocka_unit_test(a_load_that_fills_the_table_leaves_room_for_additions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* A base that lasts, against a fresh one for each step. */
#include <stdio.h>
#include <stdlib.h>

#include "engine/api/handles.h"
#include "tests/api/sample.h"
#include "tests/support/fixture.h"
#include "tests/support/random.h"
#include "tests/support/temporary.h"

enum { NAMES = 14, FIRST_NAMES = 6, RELATIONS = 4, STEPS = 14, TEXT_ROOM = 4096, USUAL_CASES = 24 };

static const char *const RELATION_NAMES[RELATIONS] = {"edge", "key", "size", "out"};

/* The data starts with the first few. Of the others the rules have some, and compute some. */
static const char *const VALUES[NAMES] = {"a", "b", "c", "1", "2", "",  "hub",
                                          "d", "e", "3", "4", "5", "6", "f"};

/* A story has some of these. */
static const char *const RULES[] = {
    "key(?x, ?k), key(?y, ?k) -> ?x = ?y .",
    "edge(?x, hub) -> key(?x, ?k), out(?k, ?x) .",
    "size(?x, ?n) -> owns(?x, ?z), out(?x, ?z) . owns(?x, ?y), edge(?x, ?y) -> out(?y, ?y) .",
    "owns(?x, ?z), key(?x, ?k) -> ?z = ?k .",
    "path(?x, ?y), path(?y, ?z), edge(?z, ?x) -> out(?x, ?z) .",
    "path(?x, ?y), path(?y, ?z) -> path(?x, ?z) .",
    "size(?x, ?n), ?m = ?n + 1 -> out(?x, ?m) . out(?x, ?m), size(?y, ?m) -> owns(?x, ?y) .",
    "size(?x, ?n), ?n < 5, ?m = mod(?n * 2, 7) -> key(?m, ?x) .",
    "edge(?x, ?y), not size(?y, ?) -> bare(?x, ?y) .",
    "size(?x, ?n), size(?y, ?n), ?x != ?y -> bare(?x, ?y) .",
    "size(?x, ?n) -> bare(?x, count(?n)) .",
    "edge(?x,?y), not path(?y,?x) -> bare(?y,?z), s(?z,?x) . s(?z,?x), bare(?y,?z) -> bare(?x,?y).",
    "path(?x, ?x), size(?x, 2) -> ! .",
    "size(?x, hub), not edge(?x, ?) -> ! ."};

/* The two values are pasted in, or are parameters. */
static const char QUERIES[] =
    "p(?y) <- path(%1$s, ?y) . both() <- path(%1$s, %2$s), path(%2$s, c) . same() <- %1$s = %2$s ."
    "o(?x, ?y) <- out(?x, ?y) . w(?x) <- owns(?x, ?z), out(%2$s, ?z) . b(?x, ?y) <- bare(?x, ?y) ."
    "k(?x) <- key(?x, %2$s) . n(?x) <- edge(?x, %1$s), not key(?x, ?) ."
    "m(?m) <- size(%1$s, ?n), ?m = ?n + 2, ?m != %2$s . c(count(?y)) <- path(%1$s, ?y), ?y < z .";

struct story {
    unsigned number, seed;
    char rules[TEXT_ROOM];
    bool una;
    uint8_t counts[RELATIONS][NAMES]
                  [NAMES]; /* each row with a missing value is a fact of its own */
};

static unsigned draw(struct story *story, unsigned count) {
    return (unsigned)rand_r(&story->seed) / 16 % count;
}

static void append_row(char *text, unsigned left, unsigned right) {
    size_t used = strlen(text);
    snprintf(text + used, TEXT_ROOM - used, "%s,%s;", VALUES[left], VALUES[right]);
}

static quarry *open_base(const struct story *story) {
    quarry *base = quarry_create();
    assert_ok(quarry_set(base, "threads", "1"));
    assert_ok(quarry_set(base, "una", story->una ? "yes" : "no"));
    return base;
}

static void add_all(quarry *base, const struct story *story) {
    sample_add(base, QUARRY_RULES, "rules", story->rules);
    for (int relation = 0; relation < RELATIONS; relation++) {
        char text[TEXT_ROOM] = "";
        for (unsigned i = 0; i < NAMES * NAMES; i++)
            for (int copy = 0; copy < story->counts[relation][i / NAMES][i % NAMES]; copy++)
                append_row(text, i / NAMES, i % NAMES);
        struct ArrowArrayStream rows = sample_rows(text);
        quarry_add_arrow(base, RELATION_NAMES[relation], &rows);
    }
}

static quarry *fresh_base(const struct story *story) {
    quarry *base = open_base(story);
    add_all(base, story);
    assert_ok(quarry_load(base, NULL));
    return base;
}

static struct story draw_story(unsigned number) {
    struct story story = {number, number * 7919 + 1, .una = number % 5 == 4};
    char *end = stpcpy(story.rules, SAMPLE_PATHS);
    for (size_t i = 0; i < sizeof RULES / sizeof *RULES; i++) {
        bool is_defeasible = strstr(RULES[i], "bare");
        if (draw(&story, is_defeasible ? 3 : 2) == 0)
            end = stpcpy(stpcpy(end, "\n"), RULES[i]);
    }
    for (unsigned i = draw(&story, 8); i > 0; i--)
        story.counts[i % RELATIONS][draw(&story, FIRST_NAMES)][draw(&story, FIRST_NAMES)]++;
    return story;
}

static quarry_batch *batch_with(quarry *base, const char *from, const char *to) {
    char text[TEXT_ROOM];
    snprintf(text, sizeof text, QUERIES, from, to);
    return sample_batch(base, text);
}

static quarry_status look_up(quarry_batch *batch, const char *from, const char *to,
                             struct transcript *seen) {
    quarry_status status = quarry_batch_bind(batch, "from", from, strlen(from));
    if (status == QUARRY_OK)
        status = quarry_batch_bind(batch, "to", to, strlen(to));
    seen->text[0] = '\0';
    return status == QUARRY_OK ? sample_answer(batch, seen) : status;
}

static const char *draw_value(struct story *story) {
    const char *value = VALUES[draw(story, NAMES)];
    return *value ? value : "stranger";
}

/* The first look-up after an update is an ordinary batch, and later ones are prepared. */
static void expect_fresh_answers(quarry_batch *batch, struct story *story, int look_ups) {
    quarry *fresh = fresh_base(story);
    assert_ok(quarry_set(fresh, "mode", "mat"));
    for (int i = 0; i < look_ups; i++) {
        const char *from = draw_value(story), *to = draw_value(story);
        quarry_batch *pasted = batch_with(fresh, from, to);
        struct transcript expected, seen;
        quarry_status status = sample_answer(pasted, &expected);
        quarry_status own_status = look_up(batch, from, to, &seen);
        if (own_status != status || strcmp(seen.text, expected.text) != 0)
            fail_msg("case %u: %s\nfrom %s to %s: %s\n%s\nbut a fresh run gives: %s\n%s",
                     story->number, story->rules, from, to, quarry_batch_error(batch), seen.text,
                     quarry_batch_error(pasted), expected.text);
        quarry_batch_destroy(pasted);
    }
    quarry_destroy(fresh);
}

static quarry_status fresh_verdict(const struct story *story) {
    quarry *fresh = fresh_base(story);
    quarry_batch *batch = quarry_batch_create(fresh);
    quarry_status status = quarry_check_consistency(batch, NULL);
    quarry_batch_destroy(batch);
    quarry_destroy(fresh);
    return status;
}

/* Mostly additions. `changed` gets the facts that should result. */
static quarry_status change_at_random(quarry *base, struct story *story, struct story *changed) {
    enum { MOST_CHANGES = 3 };
    struct ArrowArrayStream streams[MOST_CHANGES];
    quarry_change changes[MOST_CHANGES];
    size_t count = 1 + draw(story, MOST_CHANGES);
    *changed = *story;
    for (size_t i = 0; i < count; i++) {
        bool removes = i == 0 && draw(story, 3) == 0;
        unsigned relation = draw(story, RELATIONS), cell = draw(story, NAMES * NAMES);
        uint8_t *counts = &changed->counts[relation][0][0];
        for (unsigned tries = 0; removes && tries < NAMES * NAMES && !counts[cell]; tries++)
            cell = (cell + 1) % (NAMES * NAMES);
        counts[cell] = removes ? 0 : counts[cell] + 1;
        char text[TEXT_ROOM] = "";
        append_row(text, cell / NAMES, cell % NAMES);
        streams[i] = sample_rows(text);
        changes[i] = (quarry_change){removes ? QUARRY_REMOVE : QUARRY_ADD, RELATION_NAMES[relation],
                                     &streams[i]};
    }
    quarry_status status = quarry_update(base, changes, count);
    for (size_t i = 0; i < count; i++)
        assert_null(streams[i].release);
    changed->seed = story->seed;
    return status;
}

/* Every third starts from a snapshot, whose relations and dictionary are mapped. */
static quarry *lasting_base(const struct story *story, const char *path) {
    unsigned number = story->number;
    quarry *base = open_base(story);
    assert_ok(quarry_set(base, "threads", number % 4 ? "3" : "1"));
    assert_ok(quarry_set(base, "test-grain-divisor", number % 2 ? "100000" : "1"));
    assert_ok(quarry_set(base, "chase", number % 8 < 6 ? "skolem" : "restricted"));
    if (number % 3 == 0) {
        quarry *source = fresh_base(story);
        assert_ok(quarry_save(source, path));
        quarry_destroy(source);
        sample_add(base, QUARRY_RULES, "rules", story->rules);
        quarry_add_file(base, QUARRY_DATA, path);
    } else {
        add_all(base, story);
    }
    assert_ok(quarry_load(base, NULL));
    return base;
}

static void expect_fresh_snapshot(quarry *base, struct story *story, bool of_model,
                                  const char *path) {
    assert_ok(of_model ? quarry_save_model(base, path) : quarry_save(base, path));
    quarry *copy = open_base(story);
    if (!of_model)
        sample_add(copy, QUARRY_RULES, "rules", story->rules);
    quarry_add_file(copy, QUARRY_DATA, path);
    assert_ok(quarry_load(copy, NULL));
    quarry_batch *batch = batch_with(copy, "$from", "$to");
    expect_fresh_answers(batch, story, 1);
    quarry_batch_destroy(batch);
    quarry_destroy(copy);
}

/* Returns how many updates continued a chase. */
static int run_story(unsigned number, const char *data_path, const char *copy_path) {
    struct story story = draw_story(number), changed;
    quarry *base = lasting_base(&story, data_path);
    quarry_batch *batch = batch_with(base, "$from", "$to");
    quarry_batch *from_data = batch_with(base, "$from", "$to");
    assert_ok(quarry_batch_set(from_data, "mode", "magic"));
    bool has_model = false;
    int continued = 0;
    for (unsigned step = 0; step < STEPS; step++) {
        if (!has_model && step >= number % 7) {
            quarry_status status = quarry_materialize(base);
            assert_int_equal(status, fresh_verdict(&story));
            has_model = status == QUARRY_OK;
        }
        const struct edition *before = base->editions.current;
        quarry_status status = change_at_random(base, &story, &changed);
        assert_int_equal(status, has_model ? fresh_verdict(&changed) : QUARRY_OK);
        continued += has_model && status == QUARRY_OK && base->editions.current == before;
        if (status == QUARRY_OK)
            story = changed;
        /* Without a model, only what a query can need is checked for a clash. */
        if (has_model || fresh_verdict(&story) == QUARRY_OK)
            expect_fresh_answers(batch, &story, 3);
    }
    if (has_model) {
        expect_fresh_answers(from_data, &story, 1);
        expect_fresh_snapshot(base, &story, number % 2, copy_path);
    }
    quarry_batch_destroy(from_data);
    quarry_batch_destroy(batch);
    quarry_destroy(base);
    return continued;
}

FIXTURE_TEST(interleaved_changes_agree_with_fresh_runs) {
    struct arena *arena = &fixture->arena;
    const char *folder = temporary_directory(arena);
    struct seeds seeds = seeds_to_test(USUAL_CASES);
    uint64_t cases = seeds.end - seeds.begin;
    uint64_t continued = 0;
    for (uint64_t number = seeds.begin; number < seeds.end; number++)
        continued += run_story((unsigned)number, arena_format(arena, "%s/data.qdb", folder),
                               arena_format(arena, "%s/copy.qdb", folder));
    assert_true(continued > cases);
}

/* Each allocation of an update fails in turn. */
static int fail_allocations(quarry *base, quarry_batch *batch, struct story *story) {
    unsigned seed = story->seed;
    struct story changed;
    int failures = 0;
    for (bool has_failed = true; has_failed; failures++) {
        story->seed = seed;
        base->memory.fail_countdown = failures + 1;
        quarry_status status = change_at_random(base, story, &changed);
        has_failed = base->memory.fail_countdown <= 0;
        base->memory.fail_countdown = 0;
        assert_true(status == QUARRY_OK || status == QUARRY_INCONSISTENT ||
                    (status == QUARRY_LIMIT && has_failed));
        if (status == QUARRY_OK)
            *story = changed;
        struct transcript seen;
        base->memory.fail_countdown = failures % 32 + 1;
        quarry_status asked = look_up(batch, "a", "b", &seen);
        assert_true(asked == QUARRY_OK || asked == QUARRY_LIMIT);
        base->memory.fail_countdown = 0;
        expect_fresh_answers(batch, story, 1);
        has_failed &= status != QUARRY_OK;
    }
    return failures;
}

static void failed_allocations_leave_the_base_as_it_was(void **state) {
    (void)state;
    int failures = 0;
    /* Without the stories that start from a snapshot. */
    for (unsigned number = 1; number < 6; number += number % 3 == 2 ? 2 : 1) {
        struct story story = draw_story(number);
        quarry *base = lasting_base(&story, NULL);
        quarry_batch *batch = batch_with(base, "$from", "$to");
        assert_ok(quarry_materialize(base));
        expect_fresh_answers(batch, &story, 1);
        for (int step = 0; step < 3; step++)
            failures += fail_allocations(base, batch, &story);
        quarry_batch_destroy(batch);
        quarry_destroy(base);
    }
    assert_true(failures > 100);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(interleaved_changes_agree_with_fresh_runs),
        cmocka_unit_test(failed_allocations_leave_the_base_as_it_was)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Which look-ups the chase may skip. Predicates whose names start with `s` have stored rows,
 * which differ except in `same`. */
#include "engine/chase/compile.h"
#include "engine/chase/novelty.h"
#include "tests/support/passes.h"

enum { STORED_ROWS = 3 };

static struct relation *relation_of(const void *context, const struct signature *signature,
                                    predicate_id id) {
    struct fixture *fixture = (struct fixture *)context;
    const struct predicate *predicate = signature_predicate(signature, id);
    if (predicate->name[0] != 's')
        return NULL;
    struct relation *relation = relation_create(&fixture->arena, predicate->arity);
    size_t cells = (size_t)STORED_ROWS * relation->width;
    term_id *rows = memory_allocate(&fixture->job, cells, sizeof *rows);
    for (term_id i = 0; i < cells; i++)
        rows[i] = strcmp(predicate->name, "same") == 0 ? 1 : i + 1;
    relation_adopt(relation, rows, STORED_ROWS);
    return relation;
}

/* Lists the relations without a set, and then a # for each invention without a table. */
static const char *shortcuts(struct fixture *fixture, const char *rules, const char *query,
                             size_t least_unchecked_rows) {
    struct arena *arena = &fixture->arena;
    struct program program = parse_skolemized(fixture, rules, query);
    struct chase_input input = {.relation_of = relation_of, .context = fixture};
    struct compiled_program *compiled =
        compile_program(arena, &program, &input, &(struct chase_options){0});
    skip_lookups(compiled, arena, fixture_team(fixture, 1), least_unchecked_rows);
    const char *text = "";
    for (size_t i = 0; i < compiled->slots.count; i++)
        if (compiled->slots.items[i].relation->set.layout == ROWSET_NONE)
            text = arena_format(arena, "%s%s", text, compiled->slots.items[i].name);
    for (size_t i = 0; i < compiled->rules.count; i++) {
        const struct join *join = &compiled->rules.items[i].join;
        for (uint32_t at = 0; at < join->action_count; at++)
            if (join->actions[at].kind == ACTION_NUMBER)
                text = arena_format(arena, "%s#", text);
    }
    return text;
}

#define COPY_AND_NULLS "s(?x,?y) -> r(?y,?x) . sa(?x) -> a(?x) . a(?x) -> r(?x,?n) ."

FIXTURE_TEST(one_copy_and_new_nulls_need_no_look_ups) {
    assert_string_equal(shortcuts(fixture, COPY_AND_NULLS, NULL, STORED_ROWS), "r#");
}

FIXTURE_TEST(sets_stay_where_repeats_are_not_allowed_or_rows_are_few) {
    assert_string_equal(shortcuts(fixture, COPY_AND_NULLS, NULL, 0), "#");
    assert_string_equal(shortcuts(fixture, COPY_AND_NULLS, NULL, STORED_ROWS + 1), "#");
}

FIXTURE_TEST(a_source_with_repeats_keeps_its_table) {
    assert_string_equal(
        shortcuts(fixture, "s(?x,?y) -> r(?x,?y,?n) . r(?x,?y,?z) -> t(?x,?y,?z,?n) .", NULL, 1),
        "r");
}

FIXTURE_TEST(whatever_could_repeat_a_row_keeps_its_look_ups) {
    const char *const cases[] = {"same(?x,?y) -> r(?y,?x), t(?x,?y,?n) .",
                                 "s(?x,?y) -> r(?x,?y) . sb(?x,?y) -> r(?x,?y) .",
                                 "s(?x,?y) -> r(?x,?y) . r(?x,?y) -> r(?y,?x) .",
                                 "s(?x,?y,?z) -> r(?x,?y) .",
                                 "s(?x,?y), sb(?x,?y) -> r(?x,?y) .",
                                 "s(?x,?y) -> r(?x,?n,?y), r(?y,?n,?x) .",
                                 "s(?x,?y,?z) -> a(?x,?y) . a(?x,?y) -> r(?x,?n) .",
                                 "sa(?x) -> a(?x) . a(?x), sb(?x) -> r(?x,?n) ."};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_string_equal(shortcuts(fixture, cases[i], NULL, 1), "");
    assert_string_equal(shortcuts(fixture, COPY_AND_NULLS "sb(?x,?y) -> ?x = ?y .", NULL, 1), "");
    assert_string_equal(shortcuts(fixture, "", "q(?x,?y) <- s(?x,?y) .", 1), "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_copy_and_new_nulls_need_no_look_ups),
        cmocka_unit_test(sets_stay_where_repeats_are_not_allowed_or_rows_are_few),
        cmocka_unit_test(a_source_with_repeats_keeps_its_table),
        cmocka_unit_test(whatever_could_repeat_a_row_keeps_its_look_ups),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

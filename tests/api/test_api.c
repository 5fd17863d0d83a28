/* The promises of quarry.h: reuse, threads, cancellation, and errors for misuse. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "engine/api/completeness.h"
#include "tests/api/sample.h"
#include "tests/support/fixture.h"
#include "tests/support/temporary.h"

#define assert_refused(call) assert_int_equal(call, QUARRY_INPUT)
#define assert_says(message, fragment) assert_non_null(strstr(message, fragment))

#define ENDLESS_RULES                                                                              \
    "home(?p, ?c) -> path(?p, ?c) . path(?x, ?y) -> path(?y, ?z) ."                                \
    " path(?x, ?y), path(?y, ?z) -> path(?x, ?z) ."
#define ENDLESS_QUERY "far(?x) <- path(?x, ?y), path(?y, ?y) ."

/* Defines a test whose body sees `base`, filled but not loaded. */
#define BASE_TEST(name)                                                                            \
    static void name##_body(quarry *base);                                                         \
    static void name(void **state) {                                                               \
        (void)state;                                                                               \
        quarry *base = quarry_create();                                                            \
        assert_ok(sample_fill(base));                                                              \
        name##_body(base);                                                                         \
        quarry_destroy(base);                                                                      \
    }                                                                                              \
    static void name##_body(quarry *base)

static void assert_answers(quarry_batch *batch, const char *expected) {
    struct transcript transcript;
    assert_ok(sample_answer(batch, &transcript));
    assert_string_equal(transcript.text, expected);
    assert_string_equal(quarry_batch_error(batch), "");
}

BASE_TEST(one_load_serves_many_batches_many_times) {
    assert_ok(quarry_load(base, NULL));
    quarry_batch *first = sample_batch(base, SAMPLE_QUERY);
    quarry_batch *second = sample_batch(base, "n(?n) <- age(bob, ?n) . b() <- livesIn(di, ?c) .");
    assert_answers(first, SAMPLE_ANSWERS);
    assert_answers(second, "n:31;b:;");
    assert_ok(quarry_batch_set(first, "threads", "3"));
    assert_answers(first, SAMPLE_ANSWERS);
    assert_string_equal(quarry_batch_phase(first, 0)->name, "load");
    assert_string_equal(quarry_batch_phase(first, 2)->name, "chase");
    assert_int_equal(quarry_batch_phase(first, 2)->threads, 3);
    assert_null(quarry_batch_phase(first, 4));
    quarry_batch_destroy(first);
    quarry_batch_destroy(second);
}

BASE_TEST(a_batch_without_queries_has_those_of_the_rule_files) {
    assert_ok(sample_add(base, QUARRY_RULES, "more.dlgp", "[old] ?(P) :- age(P, 31)."));
    assert_ok(quarry_load(base, NULL));
    quarry_batch *batch = quarry_batch_create(base);
    assert_answers(batch, "old:bob;");
    quarry_batch_destroy(batch);
}

BASE_TEST(a_partial_load_serves_only_its_queries) {
    quarry_batch *own = sample_batch(base, "p(?p) <- age(?p, ?n) ." SAMPLE_QUERY);
    assert_ok(quarry_batch_set(own, "shard", "0/2"));
    assert_ok(quarry_load(base, own));
    assert_answers(own, "p:ann;bob;di;");
    assert_ok(quarry_batch_set(own, "shard", "1/2"));
    assert_refused(quarry_answer(own, NULL, NULL));
    assert_refused(quarry_check_consistency(own, NULL));
    assert_refused(quarry_save(base, "unwritten.qdb"));
    quarry_batch_destroy(own);
    quarry_batch *later = sample_batch(base, "n(?n) <- age(?p, ?n) .");
    assert_refused(quarry_answer(later, NULL, NULL));
    assert_says(quarry_batch_error(later), "only for answering one batch");
    quarry_batch_destroy(later);
}

enum { ASKERS = 6, ROUNDS = 10 };

struct asker {
    pthread_t thread;
    quarry *base;
    int right;
};

static void *ask_repeatedly(void *context) {
    static const char *const modes[] = {"auto", "mat", "rel", "magic", "all"};
    struct asker *asker = context;
    for (int round = 0; round < ROUNDS; round++) {
        quarry_batch *batch = sample_batch(asker->base, SAMPLE_QUERY "c(?c) <- livesIn(bob, ?c) .");
        struct transcript transcript;
        asker->right += quarry_batch_set(batch, "mode", modes[round % 5]) == QUARRY_OK &&
                        sample_answer(batch, &transcript) == QUARRY_OK &&
                        strcmp(transcript.text, SAMPLE_ANSWERS "c:oslo;") == 0;
        quarry_batch_destroy(batch);
    }
    return NULL;
}

BASE_TEST(threads_ask_at_once) {
    assert_ok(quarry_set(base, "threads", "2"));
    assert_ok(quarry_set(base, "test-grain-divisor", "1000000"));
    assert_ok(quarry_load(base, NULL));
    struct asker askers[ASKERS];
    for (struct asker *asker = askers; asker < askers + ASKERS; asker++) {
        *asker = (struct asker){.base = base};
        assert_int_equal(pthread_create(&asker->thread, NULL, ask_repeatedly, asker), 0);
    }
    for (int i = 0; i < ASKERS; i++)
        pthread_join(askers[i].thread, NULL);
    for (int i = 0; i < ASKERS; i++)
        assert_int_equal(askers[i].right, ROUNDS);
}

/* The warning comes just before the chase. */
static int cancel_once_warned(void *warnings, const quarry_progress *progress) {
    return *(int *)warnings > 0 && progress->facts > 0 && progress->memory_bytes > 0;
}

static void count_warning(void *count, quarry_message_kind kind, const char *text) {
    *(int *)count += kind == QUARRY_WARNING && strstr(text, "warning:") != NULL;
}

BASE_TEST(an_endless_chase_is_stopped_and_the_handles_live_on) {
    assert_ok(sample_add(base, QUARRY_RULES, "endless.txt", ENDLESS_RULES));
    assert_ok(quarry_load(base, NULL));
    quarry_batch *batch = sample_batch(base, ENDLESS_QUERY SAMPLE_QUERY);
    int warnings = 0, terminates = 1;
    assert_ok(quarry_check_termination(batch, &terminates, NULL));
    assert_false(terminates);
    assert_ok(quarry_batch_set(batch, "mode", "all"));
    quarry_batch_watch(batch, cancel_once_warned, count_warning, &warnings);
    assert_int_equal(quarry_answer(batch, NULL, NULL), QUARRY_LIMIT);
    assert_says(quarry_batch_error(batch), "interrupted");
    assert_int_equal(warnings, 1);

    quarry_batch_watch(batch, NULL, NULL, NULL);
    assert_ok(quarry_batch_set(batch, "mode", "auto"));
    assert_ok(quarry_batch_set(batch, "max-facts", "1000"));
    struct transcript transcript;
    assert_int_equal(sample_answer(batch, &transcript), QUARRY_LIMIT);
    assert_string_equal(transcript.text, "far:!" SAMPLE_ANSWERS);
    quarry_batch_destroy(batch);
}

struct meddler {
    quarry_batch *batch;
    int calls, refusals;
};

static int meddle_and_cancel(void *context, quarry_result *result) {
    struct meddler *meddler = context;
    quarry_value values[2];
    meddler->calls++;
    meddler->refusals = (quarry_answer(meddler->batch, NULL, NULL) == QUARRY_INPUT) +
                        (quarry_batch_set(meddler->batch, "sort", "no") == QUARRY_INPUT) +
                        (quarry_result_row(result, 3, values) == QUARRY_INPUT) +
                        (quarry_result_row(result, 0, NULL) == QUARRY_INPUT) +
                        (quarry_result_write(result, -1) == QUARRY_INPUT);
    return 1;
}

BASE_TEST(a_callback_can_cancel_but_not_meddle) {
    assert_ok(quarry_load(base, NULL));
    struct meddler meddler = {.batch = sample_batch(base, SAMPLE_QUERY "b() <- age(di, 8) .")};
    assert_int_equal(quarry_answer(meddler.batch, meddle_and_cancel, &meddler), QUARRY_LIMIT);
    assert_int_equal(meddler.calls, 1);
    assert_int_equal(meddler.refusals, 5);
    assert_answers(meddler.batch, SAMPLE_ANSWERS "b:");
    quarry_batch_destroy(meddler.batch);
}

static int note_kinds(void *kinds, quarry_result *result) {
    quarry_value values[2];
    assert_ok(quarry_result_row(result, 0, values));
    for (int i = 0; i < 2; i++)
        assert_true(
            slices_equal((struct slice){values[i].text, values[i].length}, slice_of("<urn:a>")));
    *(int *)kinds = 10 * values[0].is_rdf + values[1].is_rdf;
    return 0;
}

BASE_TEST(an_iri_differs_from_its_letters) {
    assert_ok(sample_add(base, QUARRY_DATA, "graph.nt", "<urn:a> <urn:p> \"<urn:a>\" .\n"));
    assert_ok(quarry_load(base, NULL));
    quarry_batch *batch = sample_batch(base, "t(?s, ?o) <- triple(?s, ?p, ?o) .");
    int kinds = 0;
    assert_ok(quarry_answer(batch, note_kinds, &kinds));
    assert_int_equal(kinds, 10);
    quarry_batch_destroy(batch);
}

BASE_TEST(calls_out_of_order_are_refused_and_do_no_harm) {
    assert_refused(quarry_save(base, "unwritten.qdb"));
    assert_refused(quarry_set(base, "threads", "many"));
    assert_refused(quarry_set(base, "colour", "yes"));
    assert_says(quarry_error(base), "colour");
    assert_refused(quarry_add_file(base, (quarry_part)9, "rules.txt"));
    quarry_batch *batch = sample_batch(base, SAMPLE_QUERY);
    assert_refused(sample_add(base, QUARRY_RULES, "late.txt", "home(di, bern) ."));
    assert_refused(quarry_answer(batch, NULL, NULL));
    assert_says(quarry_batch_error(batch), "quarry_load");
    quarry *other = quarry_create();
    assert_refused(quarry_load(other, batch));
    quarry_destroy(other);
    assert_ok(quarry_load(base, NULL));
    assert_refused(quarry_load(base, NULL));
    assert_refused(quarry_set(base, "header", "yes"));
    assert_refused(quarry_batch_set(batch, "max-memory", "1G"));
    assert_refused(quarry_batch_add_text(batch, "late.txt", "", 0));
    assert_answers(batch, SAMPLE_ANSWERS);
    quarry_batch_destroy(batch);
}

BASE_TEST(a_half_read_input_breaks_only_its_handle) {
    assert_ok(quarry_load(base, NULL));
    quarry_batch *broken = sample_batch(base, SAMPLE_QUERY "\nr(?x) <- (");
    assert_refused(quarry_answer(broken, NULL, NULL));
    assert_says(quarry_batch_error(broken), "queries.txt:2:");
    quarry_batch *too_wide = sample_batch(base, "w(?x) <- age(?x) .");
    assert_refused(quarry_answer(too_wide, NULL, NULL));
    quarry_batch *sound = sample_batch(base, SAMPLE_QUERY);
    assert_answers(sound, SAMPLE_ANSWERS);
    quarry_batch_destroy(broken);
    quarry_batch_destroy(too_wide);
    quarry_batch_destroy(sound);
}

BASE_TEST(a_failed_load_keeps_its_error) {
    assert_ok(sample_add(base, QUARRY_DATA, "age.csv", "eve,1\nfay,old\n"));
    quarry_batch *batch = sample_batch(base, SAMPLE_QUERY);
    for (int attempt = 0; attempt < 2; attempt++) {
        assert_refused(quarry_load(base, NULL));
        assert_says(quarry_error(base), "age.csv:2:");
    }
    assert_refused(quarry_answer(batch, NULL, NULL));
    assert_string_equal(quarry_batch_error(batch), quarry_error(base));
    quarry_batch_destroy(batch);
}

BASE_TEST(null_is_never_a_crash) {
    const char *text = NULL;
    assert_refused(quarry_set(NULL, "una", "yes"));
    assert_refused(quarry_set(base, NULL, NULL));
    assert_refused(quarry_add_file(NULL, QUARRY_DATA, "a.csv"));
    assert_refused(quarry_add_file(base, QUARRY_DATA, NULL));
    assert_refused(quarry_add_text(base, QUARRY_DATA, "a.csv", NULL, 3));
    assert_refused(quarry_load(NULL, NULL));
    assert_refused(quarry_save(NULL, "a.qdb"));
    assert_null(quarry_batch_create(NULL));
    assert_refused(quarry_batch_set(NULL, "una", "yes"));
    assert_refused(quarry_batch_add_file(NULL, "q.txt"));
    assert_refused(quarry_answer(NULL, NULL, NULL));
    assert_refused(quarry_rewrite(NULL, &text));
    assert_string_equal(text, "");
    assert_refused(quarry_result_row(NULL, 0, NULL));
    assert_null(quarry_result_summary(NULL));
    assert_null(quarry_batch_phase(NULL, 0));
    assert_says(quarry_error(NULL), "error:");
    assert_says(quarry_batch_error(NULL), "error:");
    quarry_watch(NULL, NULL, NULL, NULL);
    quarry_batch_destroy(NULL);
    quarry_destroy(NULL);

    assert_ok(quarry_load(base, NULL));
    assert_refused(quarry_save(base, NULL));
    quarry_batch *batch = sample_batch(base, SAMPLE_QUERY);
    assert_refused(quarry_chase(batch, NULL));
    assert_refused(quarry_why(batch, NULL, 2, NULL, NULL));
    assert_answers(batch, SAMPLE_ANSWERS);
    quarry_batch_destroy(batch);
}

/* If the machine were found out again, it would now be this one, with another number of CPUs. */
BASE_TEST(a_batch_with_its_own_threads_does_not_discover_the_machine_again) {
    assert_ok(quarry_load(base, NULL));
    setenv("HWLOC_SYNTHETIC", "core:1023 pu:1", 1);
    quarry_batch *batch = sample_batch(base, SAMPLE_QUERY);
    assert_ok(quarry_batch_set(batch, "pin", "none"));
    assert_answers(batch, SAMPLE_ANSWERS);
    assert_int_equal(quarry_batch_phase(batch, 1)->threads, quarry_batch_phase(batch, 0)->threads);
    assert_ok(quarry_batch_set(batch, "threads", "5"));
    assert_answers(batch, SAMPLE_ANSWERS);
    assert_int_equal(quarry_batch_phase(batch, 1)->threads, 5);
    unsetenv("HWLOC_SYNTHETIC");
    quarry_batch_destroy(batch);
}

static void require_complete(void *batch) {
    completeness_require(&((quarry_batch *)batch)->caller.scratch, batch);
}

FIXTURE_TEST(an_incomplete_output_directory_names_what_it_lacks) {
    quarry *base = quarry_create();
    assert_ok(sample_fill(base));
    assert_ok(quarry_load(base, NULL));
    quarry_batch *batch = sample_batch(base, SAMPLE_QUERY " n(?n) <- age(bob, ?n) .");
    assert_ok(quarry_batch_set(batch, "output", temporary_directory(&fixture->arena)));
    assert_ok(quarry_batch_set(batch, "shard", "0/2"));
    assert_ok(quarry_answer(batch, NULL, NULL));
    assert_int_equal(batch_call(batch, NEEDS_NO_DATA, require_complete, batch), QUARRY_LIMIT);
    assert_says(quarry_batch_error(batch), "1 of 2 queries (n)");
    assert_ok(quarry_batch_set(batch, "shard", "1/2"));
    assert_ok(quarry_answer(batch, NULL, NULL));
    assert_ok(batch_call(batch, NEEDS_NO_DATA, require_complete, batch));
    quarry_batch_destroy(batch);
    quarry_destroy(base);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_load_serves_many_batches_many_times),
        cmocka_unit_test(a_batch_without_queries_has_those_of_the_rule_files),
        cmocka_unit_test(a_partial_load_serves_only_its_queries),
        cmocka_unit_test(threads_ask_at_once),
        cmocka_unit_test(an_endless_chase_is_stopped_and_the_handles_live_on),
        cmocka_unit_test(a_callback_can_cancel_but_not_meddle),
        cmocka_unit_test(an_iri_differs_from_its_letters),
        cmocka_unit_test(calls_out_of_order_are_refused_and_do_no_harm),
        cmocka_unit_test(a_half_read_input_breaks_only_its_handle),
        cmocka_unit_test(a_failed_load_keeps_its_error),
        cmocka_unit_test(null_is_never_a_crash),
        cmocka_unit_test(a_batch_with_its_own_threads_does_not_discover_the_machine_again),
        cmocka_unit_test(an_incomplete_output_directory_names_what_it_lacks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

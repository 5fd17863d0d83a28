/* Fails each allocation of a run in turn. The run must end with a limit or with the right answers,
 * and give back every byte and every file descriptor. */
#include <stdio.h>
#include <stdlib.h>

#include "engine/api/handles.h"
#include "storage/io/directory.h"
#include "tests/api/sample.h"
#include "tests/support/fixture.h"
#include "tests/support/temporary.h"

/* "eve,bern\n", packed. */
static const char GZIP[] =
    "\37\213\10\0\0\0\0\0\2\3\113\55\113\325\111\112\55\312\343\2\0\110\336\366\220\11\0\0\0";
static const char ZSTD[] = "\50\265\57\375\40\11\111\0\0\145\166\145\54\142\145\162\156\12";

struct trial {
    const char *snapshot, *output, *statistics;
    const char *mode;
    quarry *base;
    quarry_batch *batch;
};

/* A step of a run. The run ends with the first that fails. */
typedef quarry_status step(struct trial *trial);

static quarry_status add_sample(struct trial *trial) {
    return sample_fill(trial->base);
}

static quarry_status add_other_formats(struct trial *trial) {
    static const struct {
        quarry_part part;
        const char *name, *text;
        size_t length;
    } inputs[] = {
#define BYTES(text) text, sizeof(text) - 1
        {QUARRY_RULES, "a.dlgp", BYTES("guest(P) :- visit(P, C). ! :- guest(ann).")},
        {QUARRY_RULES, "b.rls", BYTES("host(?p, !h) :- guest(?p) .")},
        {QUARRY_DATA, "visit.csv.gz", BYTES(GZIP)},
        {QUARRY_DATA, "visit.csv.zst", BYTES(ZSTD)},
        {QUARRY_DATA, "guest.csv", BYTES("\xFF\xFEz\0\n\0")},
        {QUARRY_DATA, "c.nt", BYTES("<urn:a> <urn:p> _:b .\n")},
        {QUARRY_DATA, "d.ttl", BYTES("@prefix u: <urn:> . u:a a u:C ; u:p [ u:q 1 ] .\n")}};
    quarry_status status = QUARRY_OK;
    for (size_t i = 0; i < sizeof inputs / sizeof *inputs && status == QUARRY_OK; i++)
        status = quarry_add_text(trial->base, inputs[i].part, inputs[i].name, inputs[i].text,
                                 inputs[i].length);
    return status;
}

static quarry_status add_snapshot(struct trial *trial) {
    return quarry_add_file(trial->base, QUARRY_DATA, trial->snapshot);
}

static quarry_status add_clash(struct trial *trial) {
    return sample_add(trial->base, QUARRY_DATA, "married.csv", "ann,cy\n");
}

static quarry_status load(struct trial *trial) {
    return quarry_load(trial->base, NULL);
}

static quarry_status save(struct trial *trial) {
    return quarry_save(trial->base, trial->snapshot);
}

static quarry_status ask(struct trial *trial) {
    trial->batch = sample_batch(trial->base, SAMPLE_QUERY "c(?c) <- livesIn(bob, ?c) .");
    return quarry_batch_set(trial->batch, "mode", trial->mode);
}

static quarry_status load_partly(struct trial *trial) {
    return quarry_load(trial->base, trial->batch);
}

static quarry_status name_files(struct trial *trial) {
    quarry_status status = quarry_batch_set(trial->batch, "output", trial->output);
    return status ? status : quarry_batch_set(trial->batch, "stats", trial->statistics);
}

static quarry_status answer(struct trial *trial) {
    struct transcript transcript;
    quarry_status status = sample_answer(trial->batch, &transcript);
    /* A passing failure must leave the batch and the shared indexes usable. */
    if (status == QUARRY_OK || sample_answer(trial->batch, &transcript) == QUARRY_OK)
        assert_string_equal(transcript.text, SAMPLE_ANSWERS "c:oslo;");
    return status;
}

static quarry_status rewrite(struct trial *trial) {
    return quarry_rewrite(trial->batch, NULL);
}

static quarry_status chase(struct trial *trial) {
    return quarry_chase(trial->batch, trial->output);
}

static quarry_status prove(struct trial *trial) {
    int proved = 0;
    quarry_status status =
        quarry_why(trial->batch, (const char *[]){"c", "oslo"}, 2, &proved, NULL);
    assert_int_equal(proved, status == QUARRY_OK);
    return status;
}

static quarry_status check(struct trial *trial) {
    const char *proof = NULL;
    assert_ok(quarry_batch_set(trial->batch, "una", "yes"));
    quarry_status status = quarry_check_termination(trial->batch, NULL, NULL);
    if (status != QUARRY_OK)
        return status;
    status = quarry_check_consistency(trial->batch, &proof);
    assert_int_not_equal(status, QUARRY_OK);
    return status == QUARRY_INCONSISTENT ? QUARRY_OK : status;
}

/* Returns whether the run got as far as that allocation. */
static bool fail_one(struct trial trial, step *const *steps, int allocation) {
    char number[16];
    snprintf(number, sizeof number, "%d", allocation);
    trial.base = quarry_create();
    assert_ok(quarry_set(trial.base, "threads", "1"));
    assert_ok(quarry_set(trial.base, "max-memory", "1G"));
    assert_ok(quarry_set(trial.base, "test-grain-divisor", "4096"));
    assert_ok(quarry_set(trial.base, "test-fail-allocation", number));
    quarry_status status = QUARRY_OK;
    for (; *steps && status == QUARRY_OK; steps++)
        status = (*steps)(&trial);
    bool has_failed = trial.base->memory.fail_countdown <= 0;
    if (status != QUARRY_OK && !(has_failed && status == QUARRY_LIMIT))
        fail_msg("allocation %d gave status %d: %s %s", allocation, status,
                 quarry_error(trial.base), quarry_batch_error(trial.batch));
    quarry_batch_destroy(trial.batch);
    caller_destroy(&trial.base->caller);
    assert_int_equal(trial.base->memory.used, 0);
    quarry_destroy(trial.base);
    return has_failed;
}

static void fail_each(struct arena *arena, const char *directory, const char *mode,
                      step *const *steps) {
    struct trial trial = {.snapshot = arena_format(arena, "%s/data.qdb", directory),
                          .output = arena_format(arena, "%s/out", directory),
                          .statistics = arena_format(arena, "%s/stats.json", directory),
                          .mode = mode};
    size_t descriptors = directory_list(arena, "/proc/self/fd").count;
    int allocation = 1;
    while (fail_one(trial, steps, allocation))
        allocation++;
    assert_true(allocation > 10);
    assert_int_equal(directory_list(arena, "/proc/self/fd").count, descriptors);
}

#define FAIL_EACH(mode, ...)                                                                       \
    fail_each(&fixture->arena, directory, mode, (step *[]){__VA_ARGS__, NULL})

FIXTURE_TEST(readers_snapshots_and_files) {
    const char *directory = temporary_directory(&fixture->arena);
    FAIL_EACH("auto", add_sample, add_other_formats, load, save, ask, name_files, answer);
    FAIL_EACH("auto", add_sample, add_snapshot, ask, load_partly, answer);
}

FIXTURE_TEST(every_mode) {
    static const char *const modes[] = {"mat", "rel", "magic", "all"};
    const char *directory = temporary_directory(&fixture->arena);
    for (size_t i = 0; i < sizeof modes / sizeof *modes; i++)
        FAIL_EACH(modes[i], add_sample, load, ask, answer);
}

FIXTURE_TEST(the_other_calls) {
    const char *directory = temporary_directory(&fixture->arena);
    FAIL_EACH("auto", add_sample, load, ask, rewrite, prove, chase);
    FAIL_EACH("auto", add_sample, add_clash, load, ask, check);
}

int main(void) {
    /* Thousands of handles need not each load hwloc's plugins and look at the real machine. */
    setenv("HWLOC_PLUGINS_PATH", "", 1);
    setenv("HWLOC_SYNTHETIC", "pu:1", 1);
    const struct CMUnitTest tests[] = {cmocka_unit_test(readers_snapshots_and_files),
                                       cmocka_unit_test(every_mode),
                                       cmocka_unit_test(the_other_calls)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

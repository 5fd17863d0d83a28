#include <stdio.h>

#include "storage/relation/fanout.h"
#include "tests/support/fixture.h"
#include "tests/support/load.h"
#include "tests/support/snapshots.h"
#include "tests/support/temporary.h"

static const char SMALL_CSV[] = "a,x\nb,x\nc,\n_:n,y\na,\"\"\n";
static const char SMALL_SHOWN[] = "r(a*2,x*2) r(b*1,x*2) r(c*1,_*1) r(_*1,y*1) r(a*2,*1) ";

/* Adds the rows to the relation r. */
static struct database *add_csv(struct database *database, struct team *team, const char *text) {
    struct loader *loader = loader_create(database->arena, team, database);
    loader->declare = declare_nothing;
    struct csv_file file = {.input = {.name = "r.csv", .given = slice_of(text)},
                            .table = loader_table(loader, slice_of("r"))};
    csv_load(loader, &file, 1);
    loader_finish(loader);
    return database;
}

static struct slice written(struct arena *arena, struct team *team,
                            const struct database *database) {
    const char *path = arena_format(arena, "%s/data.qdb", temporary_directory(arena));
    snapshot_write(arena, team, database, path);
    FILE *stream = fopen(path, "rb");
    struct text contents = {0};
    char piece[BUFSIZ];
    for (size_t length = 0; (length = fread(piece, 1, sizeof piece, stream));)
        text_append(arena, &contents, piece, length);
    fclose(stream);
    return (struct slice){contents.bytes, contents.length};
}

static struct slice snapshot_of(struct fixture *fixture, uint32_t threads, const char *text) {
    struct team *team = fixture_team(fixture, threads);
    team->grain_divisor = 1;
    return written(&fixture->arena, team, add_csv(database_create(&fixture->arena), team, text));
}

struct attempt {
    struct arena arena;
    struct slice file;
    bool forges;
    const char *shown;
};

static void read_all(void *context) {
    struct attempt *attempt = context;
    attempt->shown =
        show_snapshot(&attempt->arena, open_bytes(&attempt->arena, attempt->file, attempt->forges));
}

/* What the file holds, or why it is bad input. */
static const char *outcome(struct fixture *fixture, struct slice file, bool forges) {
    struct job job;
    job_init(&job, &fixture->memory, NULL);
    struct attempt attempt = {arena_for(&job), file, forges, NULL};
    quarry_status status = job_try(&job, read_all, &attempt);
    assert_true(status == QUARRY_OK || status == QUARRY_INPUT);
    const char *text = arena_format(&fixture->arena, "%s", status ? job.message : attempt.shown);
    arena_release(&attempt.arena);
    return text;
}

static void assert_refused(struct fixture *fixture, struct slice file, bool forges,
                           const char *cause) {
    const char *text = outcome(fixture, file, forges);
    if (strstr(text, "x.qdb:1:1: error: ") != text || !strstr(text, cause))
        fail_msg("expected \"%s\" in \"%s\"", cause, text);
}

static struct slice patched(struct fixture *fixture, struct slice file, size_t offset,
                            uint32_t number) {
    char *copy = arena_text(&fixture->arena, file.bytes, file.length);
    memcpy(copy + offset, &number, sizeof number);
    return (struct slice){copy, file.length};
}

static size_t offset_of(const struct database *database, const void *array) {
    return (size_t)((const char *)array - database->dictionary.frozen.guard->file);
}

FIXTURE_TEST(holds_values_nulls_and_indexes) {
    assert_string_equal(outcome(fixture, snapshot_of(fixture, 2, SMALL_CSV), false), SMALL_SHOWN);
    assert_string_equal(outcome(fixture, snapshot_of(fixture, 1, ""), false), "");
}

FIXTURE_TEST(joins_a_snapshot_and_the_rows_on_top_of_it) {
    struct database *database = open_bytes(&fixture->arena, snapshot_of(fixture, 1, "a,\n"), false);
    struct team *team = fixture_team(fixture, 2);
    struct slice file = written(&fixture->arena, team, add_csv(database, team, "b,a\na,\n"));
    assert_string_equal(outcome(fixture, file, false), "r(a*2,_*1) r(b*1,a*1) r(a*2,_*1) ");
}

FIXTURE_TEST(picks_the_smallest_index_and_verifies_only_what_is_read) {
    enum { ROWS = 100000, GROUPS = 100 };
    struct text csv = {0};
    for (int i = 0; i < ROWS; i++)
        text_format(&fixture->arena, &csv, "k%d,g%d\n", i, i / (ROWS / GROUPS));
    struct database *database =
        open_bytes(&fixture->arena, snapshot_of(fixture, 8, csv.bytes), false);
    struct relation *relation = database_find(database, "r");
    const struct index *keys = index_find(&relation->indexes, &(uint32_t){0}, 1);
    const struct index *groups = index_find(&relation->indexes, &(uint32_t){1}, 1);
    assert_true(keys->dense && !keys->next);
    assert_true(!groups->dense && groups->slot_count < 2UL * GROUPS);
    assert_in_range(relation_fanout(relation, fixture_team(fixture, 1), 1), 700, 1300);

    term_id key = dictionary_find(&database->dictionary, &fixture->job, slice_of("k777"));
    assert_int_equal(count_chain(&fixture->job, relation, 0, key), 1);
    size_t verified = 0;
    for (size_t block = 0;
         block * GUARD_BLOCK <= relation->guard->offsets[relation->guard->array_count - 1]; block++)
        verified += guard_has_verified(relation->guard, block);
    assert_in_range(verified, 2, 5);

    for (int i = 0; i < GROUPS; i++) {
        struct slice name = slice_of(arena_format(&fixture->arena, "g%d", i));
        term_id group = dictionary_find(&database->dictionary, &fixture->job, name);
        assert_int_equal(count_chain(&fixture->job, relation, 1, group), ROWS / GROUPS);
    }
}

/* Its columns have one hub, a few values far apart, keys that recur late, and no repeats. */
static const char *mixed_rows(struct arena *arena, int begin, int end) {
    struct text csv = {0};
    for (int i = begin; i < end; i++)
        text_format(arena, &csv, "h%d,k%d,k%d,k%d\n", i % 3 ? 0 : i, i % 7 * 200, i % 1100, i);
    return csv.bytes;
}

FIXTURE_TEST(a_team_that_shares_each_array_writes_what_one_thread_does) {
    enum { ROWS = 2400 };
    struct arena *arena = &fixture->arena;
    struct slice half = snapshot_of(fixture, 1, mixed_rows(arena, 0, ROWS / 2));
    const char *expected =
        outcome(fixture, snapshot_of(fixture, 1, mixed_rows(arena, 0, ROWS)), false);
    assert_non_null(strstr(expected, "r(h0*1601,k200*343,k1*3,k1*1) "));
    for (uint32_t divisor = 64; divisor <= 8192; divisor *= 128) {
        struct team *loader = fixture_team(fixture, 1), *team = fixture_team(fixture, 16);
        team->grain_divisor = divisor;
        struct database *database =
            add_csv(open_bytes(arena, half, false), loader, mixed_rows(arena, ROWS / 2, ROWS));
        assert_string_equal(outcome(fixture, written(arena, team, database), false), expected);
        assert_true(team->statistics.barriers > 8);
    }
}

FIXTURE_TEST(a_changed_byte_is_refused_or_unused) {
    struct slice file = snapshot_of(fixture, 1, SMALL_CSV);
    char *bytes = (char *)file.bytes;
    size_t refusals = 0;
    for (size_t at = 0; at < file.length; at++) {
        bytes[at] ^= 0x10;
        const char *text = outcome(fixture, file, false);
        bytes[at] ^= 0x10;
        if (strstr(text, "x.qdb:1:1: error: "))
            refusals++;
        else
            assert_string_equal(text, SMALL_SHOWN);
    }
    assert_true(refusals > GUARD_BLOCK);
}

FIXTURE_TEST(says_why_a_file_is_refused) {
    struct slice file = snapshot_of(fixture, 1, SMALL_CSV);
    for (size_t length = 0; length < file.length; length += 1 + length / 8)
        assert_refused(fixture, (struct slice){file.bytes, length}, false, "cut short");
    assert_refused(fixture, (struct slice){file.bytes, file.length - 1}, false, "cut short");
    assert_refused(fixture, (struct slice){file.bytes, file.length + 1}, false, "follows its end");
    assert_refused(fixture, slice_of("a,b\n"), false, "not a snapshot");
    assert_refused(fixture, patched(fixture, file, offsetof(struct snapshot_header, version), 2),
                   false, "version 2, newer");
    assert_refused(fixture,
                   patched(fixture, file, offsetof(struct snapshot_header, byte_order), 0x04030201),
                   false, "byte order");
}

FIXTURE_TEST(a_block_from_another_snapshot_is_refused) {
    struct slice file = snapshot_of(fixture, 1, "a,b\n"), other = snapshot_of(fixture, 1, "c,d\n");
    assert_int_equal(file.length, other.length);
    memcpy((char *)other.bytes, file.bytes, GUARD_BLOCK);
    assert_refused(fixture, other, false, "wrong checksum for the block");
}

FIXTURE_TEST(right_checksums_do_not_excuse_nonsense) {
    struct slice file = snapshot_of(fixture, 1, SMALL_CSV);
    const struct database *database = open_bytes(&fixture->arena, file, false);
    const struct relation *relation = database_find(database, "r");
    const struct index *index = index_find(&relation->indexes, &(uint32_t){0}, 1);
    const struct {
        const void *at;
        uint32_t number;
    } forgeries[] = {{relation->rows, TERM_PADDING},
                     {relation->rows, dictionary_limit(&database->dictionary)},
                     {(void *)index->heads, (uint32_t)relation->count + 1},
                     {(void *)(index->next + 4), 5},
                     {(void *)index->next, 5},
                     {database->dictionary.frozen.units, UINT32_MAX}};
    assert_string_equal(outcome(fixture, file, true), SMALL_SHOWN);
    for (size_t i = 0; i < sizeof forgeries / sizeof *forgeries; i++)
        assert_refused(
            fixture,
            patched(fixture, file, offset_of(database, forgeries[i].at), forgeries[i].number), true,
            "out of range");

    struct snapshot_header header;
    memcpy(&header, file.bytes, sizeof header);
    size_t rows_field = header.catalogue.offset + sizeof(struct dictionary_record);
    uint32_t overlapping = (uint32_t)offset_of(database, database->dictionary.frozen.entries);
    assert_refused(fixture, patched(fixture, file, rows_field, overlapping), true,
                   "impossible entry");
    assert_refused(fixture, patched(fixture, file, rows_field, 1U << 30), true, "impossible entry");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(holds_values_nulls_and_indexes),
        cmocka_unit_test(joins_a_snapshot_and_the_rows_on_top_of_it),
        cmocka_unit_test(picks_the_smallest_index_and_verifies_only_what_is_read),
        cmocka_unit_test(a_team_that_shares_each_array_writes_what_one_thread_does),
        cmocka_unit_test(a_changed_byte_is_refused_or_unused),
        cmocka_unit_test(says_why_a_file_is_refused),
        cmocka_unit_test(a_block_from_another_snapshot_is_refused),
        cmocka_unit_test(right_checksums_do_not_excuse_nonsense)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

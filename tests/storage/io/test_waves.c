/* Inputs that take many waves to load: archives, converted text and pipes. */
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>
#include <zstd.h>

#include "tests/support/fixture.h"
#include "tests/support/load.h"

enum { ROWS = 4000, LONG_CELL = 40000 };

/* Each row takes two lines, and windows end inside quotes, characters and CRLFs. */
static struct text make_rows(struct arena *arena, struct text *shown) {
    struct text text = {0};
    for (int row = 0; row < ROWS; row++) {
        int width = row == ROWS / 2 ? LONG_CELL : 1;
        text_format(arena, &text, "%d,\"é\n%*d\"\r\n", row, width, row % 7);
        text_format(arena, shown, "r(%d|é\n%*d)\n", row, width, row % 7);
    }
    return text;
}

static struct slice pack(struct arena *arena, struct text text) {
    size_t room = ZSTD_compressBound(text.length);
    char *archive = arena_allocate(arena, room, 1);
    ZSTD_CCtx *context = ZSTD_createCCtx();
    ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    size_t length = ZSTD_compress2(context, archive, room, text.bytes, text.length);
    ZSTD_freeCCtx(context);
    return (struct slice){archive, length};
}

static const char *load(struct arena *arena, struct slice contents) {
    return load_and_show(
        arena, &(struct load_case){.input = {.name = "r.csv", .given = contents}, .threads = 1});
}

FIXTURE_TEST(rows_cross_windows) {
    struct arena *arena = &fixture->arena;
    struct text shown = {0}, text = make_rows(arena, &shown);
    assert_string_equal(load(arena, pack(arena, text)), shown.bytes);
    text_format(arena, &text, "é,\"x\"y\n");
    assert_non_null(strstr(load(arena, pack(arena, text)), "r.csv:8001:6: error: text follows"));
}

FIXTURE_TEST(characters_cross_the_steps_of_conversion) {
    struct arena *arena = &fixture->arena;
    struct text shown = {0}, text = {0};
    text_append(arena, &text, "\xFF\xFE", 2);
    for (int row = 0; row < 3 * ROWS; row++) {
        text_append(arena, &text, "\x3D\xD8\x00\xDE\n\0", 6);
        text_format(arena, &shown, "r(😀)\n");
    }
    assert_string_equal(load(arena, pack(arena, text)), shown.bytes);
}

FIXTURE_TEST(a_damaged_archive_outranks_its_text) {
    struct arena *arena = &fixture->arena;
    struct text text = {0};
    text_format(arena, &text, "1,2\n3\n");
    for (int row = 0; row < 100 * ROWS; row++)
        text_append(arena, &text, "4,5\n", 4);
    struct slice archive = pack(arena, text);
    assert_non_null(strstr(load(arena, archive), "r.csv:2:1: error: this row has 1 value"));
    archive.length--;
    assert_non_null(strstr(load(arena, archive), "archive is cut short or corrupt"));
    assert_string_equal(
        load_and_show(arena, &(struct load_case){.input = {.name = "r.csv.gz", .given = {"", 0}}}),
        "r.csv.gz:1:1: error: this archive is cut short");
}

FIXTURE_TEST(rdf_is_streamed_too) {
    struct arena *arena = &fixture->arena;
    struct text text = {0};
    for (int row = 0; row < ROWS; row++)
        text_format(arena, &text, "%200s\r\n", row % 2000 ? "# note" : "<e:a> <e:p> \"b\" .");
    struct load_case request = {.input = {.name = "g.nt", .given = pack(arena, text)}};
    assert_string_equal(load_and_show(arena, &request),
                        "triple(&<e:a>|&<e:p>|b)\ntriple(&<e:a>|&<e:p>|b)\n"
                        "<e:p>(&<e:a>|b)\n<e:p>(&<e:a>|b)\n");
    text_format(arena, &text, "<e:a> <e:p> ! .\n%300000s", "");
    request.input.given = pack(arena, text);
    assert_non_null(strstr(load_and_show(arena, &request), "g.nt:4001:13: error"));
}

struct several {
    struct arena arena;
    struct team *team;
    struct input inputs[2];
    size_t rows;
};

static void load_both(void *context) {
    struct several *several = context;
    struct database *database = database_create(&several->arena);
    struct loader *loader = loader_create(&several->arena, several->team, database);
    loader->declare = declare_nothing;
    struct table *table = loader_table(loader, slice_of("r"));
    csv_load(
        loader,
        (struct csv_file[]){{several->inputs[0], table, {0}}, {several->inputs[1], table, {0}}}, 2);
    loader_finish(loader);
    several->rows = database_find(database, "r")->count;
}

/* Returns the number of rows, or the error. */
static const char *load_two(struct fixture *fixture, struct team team, struct input first,
                            struct input second) {
    struct job job;
    job_init(&job, &fixture->memory, NULL);
    team.job = &job;
    struct several several = {arena_for(&job), &team, {first, second}, 0};
    quarry_status status = job_try(&job, load_both, &several);
    arena_release(&several.arena);
    return status == QUARRY_OK ? arena_format(&fixture->arena, "%zu", several.rows)
                               : arena_format(&fixture->arena, "%s", job.message);
}

static struct team team_of(struct fixture *fixture, uint32_t threads) {
    struct team team = *fixture_team(fixture, threads);
    team.grain_divisor = 1024;
    return team;
}

FIXTURE_TEST(the_earlier_file_has_the_first_error) {
    struct arena *arena = &fixture->arena;
    struct text shown = {0}, text = make_rows(arena, &shown);
    struct input good = {.name = "a.csv", .given = pack(arena, text)};
    text_format(arena, &text, "x\n");
    struct input late = {.name = "a.csv", .given = pack(arena, text)};
    const struct input EARLY[] = {{.name = "b.csv", .given = slice_of("1,2,3\n")},
                                  {.name = "b.csv", .given = slice_of("\x1F\x8B")}};
    for (uint32_t threads = 1; threads <= 3; threads += 2) {
        struct team team = team_of(fixture, threads);
        assert_string_equal(load_two(fixture, team, good, good), "8000");
        for (size_t i = 0; i < 2; i++) {
            assert_non_null(strstr(load_two(fixture, team, late, EARLY[i]), "a.csv:8001:1: error"));
            assert_non_null(strstr(load_two(fixture, team, good, EARLY[i]), "b.csv:1:1: error"));
        }
    }
}

enum { PIPED_ROWS = 4000, PIPED_ROW_BYTES = 1000 };

static void *write_in_turn(void *context) {
    int(*pipes)[2] = context;
    for (int i = 0; i < 2; i++) {
        FILE *file = fdopen(pipes[i][1], "w");
        for (int row = 0; row < PIPED_ROWS; row++)
            fprintf(file, "%0*d\n", PIPED_ROW_BYTES - 1, row % 2);
        fclose(file);
    }
    return NULL;
}

FIXTURE_TEST(pipes_are_read_in_turn_and_never_held_whole) {
    int pipes[2][2];
    struct input inputs[2];
    for (int i = 0; i < 2; i++) {
        assert_int_equal(pipe(pipes[i]), 0);
        inputs[i] =
            (struct input){.name = arena_format(&fixture->arena, "/dev/fd/%d", pipes[i][0])};
    }
    pthread_t writer;
    assert_int_equal(pthread_create(&writer, NULL, write_in_turn, pipes), 0);
    struct team team = team_of(fixture, 2);
    team.grain_divisor = 32;
    assert_string_equal(load_two(fixture, team, inputs[0], inputs[1]), "8000");
    assert_in_range(fixture->memory.peak, 1, PIPED_ROWS * PIPED_ROW_BYTES / 2);
    pthread_join(writer, NULL);
    close(pipes[0][0]);
    close(pipes[1][0]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_cross_windows),
        cmocka_unit_test(characters_cross_the_steps_of_conversion),
        cmocka_unit_test(a_damaged_archive_outranks_its_text),
        cmocka_unit_test(rdf_is_streamed_too),
        cmocka_unit_test(the_earlier_file_has_the_first_error),
        cmocka_unit_test(pipes_are_read_in_turn_and_never_held_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <bzlib.h>
#include <fcntl.h>
#include <lzma.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include "tests/support/fixture.h"
#include "tests/support/load.h"
#include "tests/support/temporary.h"

#define BYTES(literal) ((struct slice){literal, sizeof(literal) - 1})

enum { ARCHIVE_ROOM = 256 };

static const char *load(struct fixture *fixture, struct slice contents, const char *encoding) {
    struct load_case request = {
        .input = {.name = "r.csv", .given = contents, .encoding = encoding}};
    return load_and_show(&fixture->arena, &request);
}

FIXTURE_TEST(decodes_text) {
    const struct slice SAME[] = {BYTES("1,\xC3\xA9\n"),
                                 BYTES("\xEF\xBB\xBF\x31,\xC3\xA9\n"),
                                 BYTES("\xFF\xFE\x31\0,\0\xE9\0\r\0\n\0"),
                                 BYTES("\xFE\xFF\0\x31\0,\0\xE9"),
                                 BYTES("\x31\0,\0\xE9\0"),
                                 BYTES("\xFF\xFE\0\0\x31\0\0\0,\0\0\0\xE9\0\0\0")};
    for (size_t i = 0; i < sizeof SAME / sizeof *SAME; i++)
        assert_string_equal(load(fixture, SAME[i], NULL), "r(1|é)\n");
    assert_string_equal(load(fixture, BYTES("\x80,\xE9"), "windows-1252"), "r(€|é)\n");
    assert_string_equal(load(fixture, SAME[1], "windows-1252"), "r(1|é)\n");
    assert_string_equal(load(fixture, BYTES("\xFF\xFE\x31\0\n\0\x32"), NULL),
                        "r.csv:2:1: error: this is not UTF-16LE text; see --encoding");
    assert_string_equal(load(fixture, SAME[0], "runes"),
                        "error: unknown encoding \"runes\"; `iconv -l` lists them");
}

static size_t pack_gzip(char *out, const char *text) {
    z_stream stream = {.next_in = (Bytef *)text,
                       .avail_in = (uInt)strlen(text),
                       .next_out = (Bytef *)out,
                       .avail_out = ARCHIVE_ROOM / 2};
    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, 16 + MAX_WBITS, 1, 0), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    deflateEnd(&stream);
    return stream.total_out;
}

static size_t pack_zstd(char *out, const char *text) {
    ZSTD_CCtx *context = ZSTD_createCCtx();
    ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    size_t length = ZSTD_compress2(context, out, ARCHIVE_ROOM / 2, text, strlen(text));
    ZSTD_freeCCtx(context);
    return length;
}

static size_t pack_xz(char *out, const char *text) {
    size_t length = 0;
    assert_int_equal(lzma_easy_buffer_encode(0, LZMA_CHECK_CRC32, NULL, (const uint8_t *)text,
                                             strlen(text), (uint8_t *)out, &length,
                                             ARCHIVE_ROOM / 2),
                     LZMA_OK);
    return length;
}

static size_t pack_bzip2(char *out, const char *text) {
    unsigned length = ARCHIVE_ROOM / 2;
    assert_int_equal(
        BZ2_bzBuffToBuffCompress(out, &length, (char *)text, (unsigned)strlen(text), 1, 0, 0),
        BZ_OK);
    return length;
}

static void check_archive(struct fixture *fixture, size_t (*pack)(char *, const char *)) {
    enum { MAGIC_BYTES = 4 };
    char archive[ARCHIVE_ROOM];
    size_t first = pack(archive, "1,2\n3");
    size_t length = first + pack(archive + first, ",4\n");
    assert_string_equal(load(fixture, (struct slice){archive, length}, NULL), "r(1|2)\nr(3|4)\n");
    for (size_t cut = MAGIC_BYTES; cut < length; cut++)
        if (cut != first)
            assert_non_null(strstr(load(fixture, (struct slice){archive, cut}, NULL),
                                   "archive is cut short or corrupt"));
    archive[length - 6] ^= 1;
    assert_non_null(strstr(load(fixture, (struct slice){archive, length}, NULL),
                           "archive is cut short or corrupt"));
}

FIXTURE_TEST(reads_all_members_of_an_archive_or_none) {
    check_archive(fixture, pack_gzip);
    check_archive(fixture, pack_zstd);
    check_archive(fixture, pack_xz);
    check_archive(fixture, pack_bzip2);
}

FIXTURE_TEST(skips_any_skippable_frame) {
    for (int kind = 0; kind < 16; kind++) {
        char archive[ARCHIVE_ROOM] = {(char)(0x50 + kind), 0x2A, 0x4D, 0x18, 1, 0, 0, 0, 'x'};
        size_t length = 9 + pack_zstd(archive + 9, "1,2");
        assert_string_equal(load(fixture, (struct slice){archive, length}, NULL), "r(1|2)\n");
    }
}

FIXTURE_TEST(names_what_is_not_text) {
    const struct {
        struct slice contents;
        const char *cause;
    } CASES[] = {{BYTES("PK\3\4\24\0\0\0\0\0"), "this is a zip archive"},
                 {BYTES("PK\3\4\24\0\0\0xl/workbook.xml"), "this is an Excel workbook"},
                 {BYTES("PAR1\x15\0\x15\x0E"), "this is a Parquet file"},
                 {BYTES("SQLite format 3\0\x10\0"), "this is an SQLite database"},
                 {BYTES("\x7F\x45LF\2\1\1\0\0\0\0"), "this is a binary file"},
                 {BYTES("a\0\0\0b\0\0\0"), "NUL"}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++)
        assert_non_null(strstr(load(fixture, CASES[i].contents, NULL), CASES[i].cause));
    assert_string_equal(load(fixture, BYTES("PAR1,x"), NULL), "r(PAR1|x)\n");
    assert_string_equal(load(fixture, BYTES("PAR1,\xE9"), "latin1"), "r(PAR1|é)\n");
    assert_string_equal(load(fixture, BYTES("BZh9,x"), NULL), "r(BZh9|x)\n");
}

static const char *load_descriptor(struct fixture *fixture, int descriptor) {
    struct load_case request = {
        .input.name = arena_format(&fixture->arena, "/dev/fd/%d", descriptor), .threads = 2};
    return load_and_show(&fixture->arena, &request);
}

FIXTURE_TEST(reads_a_pipe) {
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(write(ends[1], "1,2\n", 4), 4);
    close(ends[1]);
    assert_string_equal(load_descriptor(fixture, ends[0]), "r(1|2)\n");
    close(ends[0]);
}

FIXTURE_TEST(reads_a_large_file_in_place) {
    FILE *file = tmpfile();
    struct text expected = {0};
    fputs("\xEF\xBB\xBF", file);
    for (int row = 0; row < 2000; row++) {
        fprintf(file, "%d,\"é\n%d\"\r\n", row, row % 7);
        text_format(&fixture->arena, &expected, "r(%d|é\n%d)\n", row, row % 7);
    }
    fflush(file);
    assert_string_equal(load_descriptor(fixture, fileno(file)), expected.bytes);
    fputs("1,2,3", file);
    fflush(file);
    assert_non_null(
        strstr(load_descriptor(fixture, fileno(file)), ":4001:1: error: this row has 3 values"));
    fclose(file);
}

enum { LARGE_BYTES = 40 << 10 };

/* Each version has a time of its own, since the kernel's clock may not tick between two. */
static void write_version(const char *path, char version, size_t bytes) {
    FILE *file = fopen(path, "w");
    for (size_t i = 0; i < bytes; i++)
        fputc(version, file);
    fclose(file);
    assert_int_equal(utimensat(AT_FDCWD, path, (struct timespec[]){{0}, {1, version}}, 0), 0);
}

struct change {
    bool is_replacement, is_streamed, lacks_descriptors;
    size_t bytes;
};

/* Returns the last byte as it is read after the change, or the message. */
static const char *read_across(struct fixture *fixture, struct change change) {
    char *path = arena_format(&fixture->arena, "%s/XXXXXX", temporary_directory(&fixture->arena));
    char last[2] = "";
    int lowest_free = mkstemp(path);
    assert_true(lowest_free >= 0);
    close(lowest_free);
    write_version(path, 'a', LARGE_BYTES);
    struct rlimit limit;
    getrlimit(RLIMIT_NOFILE, &limit);
    if (change.lacks_descriptors)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){(rlim_t)lowest_free + 2, limit.rlim_max});
    struct job job;
    job_init(&job, fixture->arena.job->memory, NULL);
    struct input input = {.name = path};
    assert_true((change.is_streamed ? input_open_window : input_open)(&input, &job));
    setrlimit(RLIMIT_NOFILE, &limit);
    const char *written = change.is_replacement ? arena_format(&fixture->arena, "%s~", path) : path;
    write_version(written, 'b', change.bytes);
    assert_int_equal(rename(written, path), 0);
    if (input_extend(&input, &job, SIZE_MAX))
        input_read(&input, &job, LARGE_BYTES - 1, 1, last);
    input_close(&input);
    unlink(path);
    return arena_format(&fixture->arena, "%s", job_failed(&job) ? job.message : last);
}

FIXTURE_TEST(never_mixes_two_versions_of_a_file) {
    for (int way = 0; way < 3; way++) {
        struct change change = {true, way == 1, way == 2, LARGE_BYTES};
        if (change.lacks_descriptors)
            assert_non_null(strstr(read_across(fixture, change), "the file was replaced while"));
        else
            assert_string_equal(read_across(fixture, change), "a");
        change.is_replacement = false;
        assert_non_null(strstr(read_across(fixture, change), "the file changed while"));
        change.bytes++;
        assert_non_null(strstr(read_across(fixture, change), "the file changed while"));
        change.bytes = 1;
        assert_non_null(strstr(read_across(fixture, change), "the file shrank while"));
    }
}

FIXTURE_TEST(names_a_missing_file) {
    assert_string_equal(
        load_and_show(&fixture->arena, &(struct load_case){.input.name = "no/such.csv"}),
        "no/such.csv:1:1: error: cannot read this file: No such file or directory");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decodes_text),
        cmocka_unit_test(reads_all_members_of_an_archive_or_none),
        cmocka_unit_test(skips_any_skippable_frame),
        cmocka_unit_test(names_what_is_not_text),
        cmocka_unit_test(never_mixes_two_versions_of_a_file),
        cmocka_unit_test(reads_a_pipe),
        cmocka_unit_test(reads_a_large_file_in_place),
        cmocka_unit_test(names_a_missing_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

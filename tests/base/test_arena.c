#include <string.h>

#include "tests/support/fixture.h"

FIXTURE_TEST(blocks_are_zeroed_aligned_and_apart) {
    enum { BLOCKS = 300, COUNT = 50 };
    unsigned char *blocks[BLOCKS];
    for (int round = 0; round < 2; round++) {
        for (size_t size = 1; size < BLOCKS; size++) {
            blocks[size] = arena_allocate(&fixture->arena, COUNT, size);
            size_t alignment = size % CACHE_LINE ? size & -size : CACHE_LINE;
            assert_int_equal((uintptr_t)blocks[size] % alignment, 0);
            assert_int_equal(blocks[size][0], 0);
            assert_memory_equal(blocks[size], blocks[size] + 1, COUNT * size - 1);
            memset(blocks[size], (int)(size % 255 + 1), COUNT * size);
        }
        for (size_t size = 1; size < BLOCKS; size++) {
            assert_int_equal(blocks[size][0], size % 255 + 1);
            assert_int_equal(blocks[size][COUNT * size - 1], size % 255 + 1);
        }
        arena_reset(&fixture->arena);
    }
}

struct note {
    char *log;
    char letter;
};

static void write_note(void *object) {
    const struct note *note = object;
    note->log[strlen(note->log)] = note->letter;
}

static void defer_note(struct arena *arena, char *log, char letter) {
    arena_defer(arena, write_note,
                arena_copy(arena, &(struct note){log, letter}, 1, sizeof(struct note)));
}

FIXTURE_TEST(cleanups_run_once_and_newest_first) {
    char log[8] = "";
    defer_note(&fixture->arena, log, 'a');
    defer_note(arena_child(&fixture->arena), log, 'b');
    struct arena *early = arena_child(&fixture->arena);
    defer_note(early, log, 'c');
    defer_note(&fixture->arena, log, 'd');
    arena_release(early);
    assert_string_equal(log, "c");
    arena_release(&fixture->arena);
    arena_release(&fixture->arena);
    arena_release(NULL);
    assert_string_equal(log, "cdba");
}

FIXTURE_TEST(vectors_and_texts_grow) {
    VECTOR(size_t) squares = {0};
    struct text text = {0};
    for (size_t i = 0; i < 1000; i++) {
        vector_push(&fixture->arena, &squares, i * i);
        text_format(&fixture->arena, &text, "%03zu", i);
        text_append(&fixture->arena, &text, ",;", 1);
    }
    assert_int_equal(squares.count, 1000);
    assert_int_equal(strlen(text.bytes), 4000);
    for (size_t i = 0; i < 1000; i++) {
        assert_int_equal(squares.items[i], i * i);
        assert_memory_equal(text.bytes + 4 * i, arena_format(&fixture->arena, "%03zu,", i), 4);
    }
    assert_string_equal(arena_text(&fixture->arena, "abc", 2), "ab");
    assert_string_equal(arena_format(&fixture->arena, "%s", ""), "");
}

static void allocate_for_ever(void *arena) {
    for (;;)
        arena_allocate(arena_child(arena), 1000, 1);
}

static void allocate_too_much(void *arena) {
    arena_allocate(arena, SIZE_MAX / 2 + 2, 2);
}

static void assert_throws(struct fixture *fixture, struct monitor *monitor, void (*body)(void *),
                          const char *message) {
    struct job job;
    job_init(&job, &fixture->memory, monitor);
    struct arena arena = arena_for(&job);
    assert_int_equal(job_try(&job, body, &arena), QUARRY_LIMIT);
    job_fail(&job, QUARRY_INPUT, "error: the first failure should stick");
    assert_string_equal(job.message, message);
    arena_release(&arena);
}

FIXTURE_TEST(a_failure_throws_and_leaks_nothing) {
    fixture->memory.limit = 1 << 20;
    assert_throws(fixture, NULL, allocate_too_much, "error: out of memory");
    assert_throws(fixture, NULL, allocate_for_ever,
                  "error: the memory limit of 1.0 MiB was reached (--max-memory)");
    assert_throws(fixture, &(struct monitor){.deadline = clock_seconds()}, allocate_for_ever,
                  "error: the time limit was reached (--timeout)");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_are_zeroed_aligned_and_apart),
        cmocka_unit_test(cleanups_run_once_and_newest_first),
        cmocka_unit_test(vectors_and_texts_grow),
        cmocka_unit_test(a_failure_throws_and_leaks_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

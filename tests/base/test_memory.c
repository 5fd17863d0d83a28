#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "tests/support/fixture.h"

static const size_t MEBIBYTE = 1 << 20;

FIXTURE_TEST(use_and_peak_follow_the_blocks) {
    void *small = memory_allocate(&fixture->job, 100, 10);
    size_t with_small = fixture->memory.used;
    assert_in_range(with_small, 1000, 1000 + CACHE_LINE);
    void *large = memory_allocate(&fixture->job, 5, MEBIBYTE);
    size_t with_both = fixture->memory.used;
    assert_in_range(with_both - with_small, 5 * MEBIBYTE, 7 * MEBIBYTE);
    memory_free(large);
    assert_int_equal(fixture->memory.used, with_small);
    memory_free(small);
    memory_free(NULL);
    assert_int_equal(fixture->memory.peak, with_both);
}

static bool is_resident(void *page) {
    unsigned char flags = 0;
    assert_int_equal(mincore(page, 1, &flags), 0);
    return flags & 1;
}

FIXTURE_TEST(a_large_block_is_whole_huge_pages_that_nothing_has_touched) {
    char *block = NULL;
    for (size_t pages = 1; pages <= 3; pages++) {
        block = memory_resize(&fixture->job, block, pages, HUGE_PAGE);
        assert_int_equal((uintptr_t)block % HUGE_PAGE, 0);
        assert_int_equal(fixture->memory.used, pages * HUGE_PAGE);
        assert_false(is_resident(block + (pages - 1) * HUGE_PAGE));
    }
    block[0] = 1;
    assert_true(is_resident(block));
    memory_free(block);
}

FIXTURE_TEST(zeroed_blocks_are_zero_after_reuse) {
    for (size_t size = 1; size <= 4 * MEBIBYTE; size *= 4) {
        memory_free(memset(memory_allocate(&fixture->job, size, 1), 0xFF, size));
        char *block = memory_allocate_zeroed(&fixture->job, size, 1);
        assert_int_equal(block[0], 0);
        assert_memory_equal(block, block + 1, size - 1);
        memory_free(block);
    }
}

FIXTURE_TEST(resizing_keeps_the_contents_between_heap_and_mapping) {
    const size_t counts[] = {10,       1000,         MEBIBYTE / 2 - 17, MEBIBYTE / 2 - 16,
                             MEBIBYTE, MEBIBYTE + 1, 3 * MEBIBYTE,      MEBIBYTE,
                             7};
    uint32_t *block = NULL;
    size_t filled = 0;
    for (size_t step = 0; step < sizeof counts / sizeof *counts; step++) {
        block = memory_resize(&fixture->job, block, counts[step], sizeof *block);
        for (size_t i = 0; i < counts[step]; i++) {
            if (i >= filled)
                block[i] = (uint32_t)i;
            else if (block[i] != i)
                fail_msg("item %zu changed at step %zu", i, step);
        }
        filled = counts[step];
    }
    memory_free(block);
}

/* Whether it can grow where it is depends on its neighbours, so it is given one. */
FIXTURE_TEST(a_block_that_is_hemmed_in_moves_to_grow) {
    char *block = memory_resize(&fixture->job, NULL, 1, HUGE_PAGE), *end = block + HUGE_PAGE;
    block[0] = end[-1] = 'x';
    char *neighbour = mmap(end, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char *moved = memory_resize(&fixture->job, block, 2, HUGE_PAGE);
    assert_ptr_not_equal(moved, block);
    assert_memory_equal(moved + HUGE_PAGE - 1, "x", 2);
    assert_int_equal(moved[0], 'x');
    assert_int_equal(*neighbour, 0);
    munmap(neighbour, 1);
    memory_free(moved);
}

static size_t mapped_bytes(const char *field) {
    char text[4096] = "";
    FILE *status = fopen("/proc/self/status", "re");
    assert_true(fread(text, 1, sizeof text - 1, status) > 0);
    fclose(status);
    return strtoull(strstr(text, field) + strlen(field), NULL, 10) * 1024;
}

static void grow_under_limit(struct fixture *fixture, int resource, const char *field) {
    struct rlimit usual;
    getrlimit(resource, &usual);
    char *block = memory_allocate(&fixture->job, 200, MEBIBYTE);
    block[0] = 'x';
    char *neighbour =
        mmap(block + 200 * MEBIBYTE, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    setrlimit(resource, &(struct rlimit){mapped_bytes(field) + 50 * MEBIBYTE, usual.rlim_max});
    char *refused = memory_resize(&fixture->job, block, 260, MEBIBYTE);
    char *grown = memory_resize(&fixture->job, block, 240, MEBIBYTE);
    setrlimit(resource, &usual);
    job_forget(&fixture->job);
    assert_null(refused);
    assert_non_null(grown);
    assert_int_equal(grown[0], 'x');
    munmap(neighbour, 1);
    memory_free(grown);
}

FIXTURE_TEST(under_ulimit_a_block_needs_room_only_for_its_growth) {
    if (!PAGES_CAN_MOVE)
        skip();
    grow_under_limit(fixture, RLIMIT_AS, "VmSize:");
    grow_under_limit(fixture, RLIMIT_DATA, "VmData:");
}

/* Also makes the job fresh again. */
static void assert_refused(struct fixture *fixture, const void *block, const char *cause) {
    assert_null(block);
    assert_int_equal(fixture->job.status, QUARRY_LIMIT);
    assert_non_null(strstr(fixture->job.message, cause));
    job_init(&fixture->job, &fixture->memory, NULL);
}

FIXTURE_TEST(the_limit_refuses_and_leaves_the_old_block_whole) {
    fixture->memory.limit = 8 * MEBIBYTE;
    char *block = memory_allocate(&fixture->job, 3, MEBIBYTE);
    block[3 * MEBIBYTE - 1] = 'x';
    size_t used = fixture->memory.used;
    assert_refused(fixture, memory_allocate(&fixture->job, 6, MEBIBYTE), "limit of 8.0 MiB");
    assert_refused(fixture, memory_resize(&fixture->job, block, 9, MEBIBYTE), "--max-memory");
    assert_int_equal(fixture->memory.used, used);
    assert_int_equal(fixture->memory.peak, used);
    assert_int_equal(block[3 * MEBIBYTE - 1], 'x');
    memory_free(block);
}

FIXTURE_TEST(impossible_sizes_are_refused) {
    struct job *job = &fixture->job;
    void *block = memory_allocate(job, 3, MEBIBYTE);
    assert_refused(fixture, memory_allocate(job, SIZE_MAX / 2 + 2, 2), "out of memory");
    assert_refused(fixture, memory_allocate_zeroed(job, SIZE_MAX, 1), "out of memory");
    assert_refused(fixture, memory_allocate(job, SIZE_MAX / 4, 1), "out of memory");
    assert_refused(fixture, memory_resize(job, block, SIZE_MAX, 2), "out of memory");
    assert_refused(fixture, memory_resize(job, block, SIZE_MAX / 4, 1), "out of memory");
    memory_free(block);
}

FIXTURE_TEST(the_countdown_fails_exactly_one_allocation) {
    fixture->memory.fail_countdown = 3;
    for (int i = 1; i <= 5; i++) {
        void *block = memory_allocate(&fixture->job, 1, 1);
        if (i == 3)
            assert_refused(fixture, block, "out of memory");
        else
            assert_non_null(block);
        memory_free(block);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(use_and_peak_follow_the_blocks),
        cmocka_unit_test(a_large_block_is_whole_huge_pages_that_nothing_has_touched),
        cmocka_unit_test(zeroed_blocks_are_zero_after_reuse),
        cmocka_unit_test(resizing_keeps_the_contents_between_heap_and_mapping),
        cmocka_unit_test(a_block_that_is_hemmed_in_moves_to_grow),
        cmocka_unit_test(under_ulimit_a_block_needs_room_only_for_its_growth),
        cmocka_unit_test(the_limit_refuses_and_leaves_the_old_block_whole),
        cmocka_unit_test(impossible_sizes_are_refused),
        cmocka_unit_test(the_countdown_fails_exactly_one_allocation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

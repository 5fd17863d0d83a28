/* Reads cgroup limits from trees that imitate the kernel's. */
#include "parallel/system_files.h"
#include "storage/io/atomic_file.h"
#include "storage/io/directory.h"
#include "tests/support/fixture.h"
#include "tests/support/temporary.h"

static void put(struct arena *arena, const char *root, const char *directory, const char *name,
                const char *text) {
    const char *path = arena_format(arena, "%s/%s", root, directory);
    directory_create(arena, path);
    atomic_file_put(arena, arena_format(arena, "%s/%s", path, name), text);
}

FIXTURE_TEST(version_2_takes_the_tightest_ancestor) {
    struct arena *arena = &fixture->arena;
    const char *root = temporary_directory(arena);
    put(arena, root, "proc/self", "cgroup", "0::/jobs/ours\n");
    put(arena, root, "sys/fs/cgroup/jobs", "cpu.max", "250000 100000\n");
    put(arena, root, "sys/fs/cgroup/jobs/ours", "cpu.max", "max 100000\n");
    put(arena, root, "sys/fs/cgroup/jobs", "memory.max", "9000\n");
    put(arena, root, "sys/fs/cgroup/jobs/ours", "memory.max", "5000\n");
    put(arena, root, "sys/fs/cgroup/jobs/ours", "memory.stat",
        "inactive_anon 7\nanon 1000\nfile 3000\nshmem 200\n");
    put(arena, root, "sys/fs/cgroup/jobs", "pids.max", "10\n");
    put(arena, root, "sys/fs/cgroup/jobs", "pids.current", "4\n");
    assert_int_equal(cgroup_cpus(root, 64), 3);
    assert_int_equal(cgroup_cpus(root, 2), 2);
    assert_int_equal(cgroup_spare_memory(root, 1 << 20), 3800);
    assert_int_equal(cgroup_spare_threads(root, 100), 6);
}

FIXTURE_TEST(version_1_in_a_container_has_its_limits_at_the_mount) {
    struct arena *arena = &fixture->arena;
    const char *root = temporary_directory(arena);
    put(arena, root, "proc/self", "cgroup",
        "5:cpuset:/\n4:memory:/docker/ab\n3:cpu,cpuacct:/docker/ab\n1:name=systemd:/docker/ab\n");
    put(arena, root, "sys/fs/cgroup/cpu,cpuacct", "cpu.cfs_quota_us", "50000\n");
    put(arena, root, "sys/fs/cgroup/cpu,cpuacct", "cpu.cfs_period_us", "100000\n");
    put(arena, root, "sys/fs/cgroup/memory", "memory.limit_in_bytes", "4096\n");
    put(arena, root, "sys/fs/cgroup/memory", "memory.stat", "rss 1\ntotal_rss 96\n");
    assert_int_equal(cgroup_cpus(root, 64), 1);
    assert_int_equal(cgroup_spare_memory(root, 1 << 20), 4000);
}

FIXTURE_TEST(no_limit_leaves_the_most) {
    struct arena *arena = &fixture->arena;
    const char *root = temporary_directory(arena);
    assert_int_equal(cgroup_cpus(root, 64), 64);
    put(arena, root, "proc/self", "cgroup", "3:cpu:/\n0::/\n");
    put(arena, root, "sys/fs/cgroup/cpu", "cpu.cfs_quota_us", "-1\n");
    put(arena, root, "sys/fs/cgroup", "memory.max", "max\n");
    assert_int_equal(cgroup_cpus(root, 64), 64);
    assert_int_equal(cgroup_spare_memory(root, 777), 777);
}

FIXTURE_TEST(the_high_mark_is_a_limit_too) {
    struct arena *arena = &fixture->arena;
    const char *root = temporary_directory(arena);
    put(arena, root, "proc/self", "cgroup", "0::/ours\n");
    put(arena, root, "sys/fs/cgroup/ours", "memory.stat", "anon 100\n");
    const char *const limits[][2] = {{"max", "5000"}, {"9000", "5000"}, {"5000", "9000"}};
    for (size_t i = 0; i < 3; i++) {
        put(arena, root, "sys/fs/cgroup/ours", "memory.max", limits[i][0]);
        put(arena, root, "sys/fs/cgroup/ours", "memory.high", limits[i][1]);
        assert_int_equal(cgroup_spare_memory(root, 1 << 20), 4900);
    }
}

/* A user with thousands of groups has them all on one line, before the sizes. */
FIXTURE_TEST(a_long_file_is_read_to_its_end) {
    struct arena *arena = &fixture->arena;
    const char *root = temporary_directory(arena);
    for (int width = 8100; width < 40000; width += width < 8200 ? 9 : 10000) {
        put(arena, root, ".", "status",
            arena_format(arena, "Name:\tquarry\nGroups:%*d\nVmHWM:\t 123456 kB\nThreads:\t7", width,
                         1));
        const char *path = arena_format(arena, "%s/status", root);
        assert_int_equal(system_file_number(path, "VmHWM:"), 123456);
        assert_int_equal(system_file_number(path, "Threads:"), 7);
        assert_int_equal(system_file_number(path, "VmSwap:"), 0);
    }
    put(arena, root, "proc/self", "cgroup", arena_format(arena, "1:name=a:/%05000d\n0::/\n", 1));
    put(arena, root, "sys/fs/cgroup", "cpu.max", "300000 100000\n");
    assert_int_equal(cgroup_cpus(root, 64), 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_2_takes_the_tightest_ancestor),
        cmocka_unit_test(version_1_in_a_container_has_its_limits_at_the_mount),
        cmocka_unit_test(no_limit_leaves_the_most),
        cmocka_unit_test(the_high_mark_is_a_limit_too),
        cmocka_unit_test(a_long_file_is_read_to_its_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

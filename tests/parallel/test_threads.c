/* The real threads behind a team: where they run, when they wake, and what they leave alone. */
#include <sched.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/fixture.h"

enum { THREADS = 8, MOST_PAUSES = 600000 };

struct meeting {
    uint32_t size;
    _Atomic uint32_t arrived;
    struct {
        pid_t thread;
        cpu_set_t cpus;
        long sleeps;
    } workers[THREADS];
};

/* Waiting for the others, which real bodies must not, makes each call run on its own thread. */
static void attend(void *context, uint32_t worker) {
    struct meeting *meeting = context;
    struct rusage usage;
    getrusage(RUSAGE_THREAD, &usage);
    meeting->workers[worker].sleeps = usage.ru_nvcsw;
    meeting->workers[worker].thread = gettid();
    sched_getaffinity(0, sizeof(cpu_set_t), &meeting->workers[worker].cpus);
    meeting->arrived++;
    for (int i = 0; i < MOST_PAUSES && meeting->arrived < meeting->size; i++)
        usleep(100);
}

static struct meeting meet(struct arena *arena, const struct topology *topology) {
    struct meeting meeting = {.size = topology_threads(topology)};
    assert_true(team_run(team_create(arena, topology), attend, &meeting));
    for (uint32_t worker = 1; worker < meeting.size; worker++)
        assert_int_not_equal(meeting.workers[worker].thread, gettid());
    return meeting;
}

static cpu_set_t own_cpus(void) {
    cpu_set_t cpus;
    sched_getaffinity(0, sizeof cpus, &cpus);
    return cpus;
}

static cpu_set_t only(uint32_t cpu) {
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    CPU_SET(cpu, &cpus);
    return cpus;
}

static void assert_cpus(cpu_set_t found, cpu_set_t expected) {
    assert_true(CPU_EQUAL(&found, &expected));
}

static struct placement placed(uint32_t threads, enum pinning pinning) {
    return (struct placement){.threads = threads, .pinning = pinning};
}

FIXTURE_TEST(a_variation_moves_the_same_threads) {
    struct arena *arena = &fixture->arena;
    cpu_set_t all = own_cpus();
    const struct topology *origin = topology_create(arena, placed(THREADS, PIN_COMPACT));
    struct meeting pinned = meet(arena, origin);
    struct meeting loose = meet(arena, topology_vary(arena, origin, placed(3, PIN_NONE)));
    for (uint32_t worker = 0; worker < 3; worker++) {
        assert_cpus(pinned.workers[worker].cpus, only(topology_cpu_of(origin, worker)));
        assert_cpus(loose.workers[worker].cpus, all);
        assert_int_equal(loose.workers[worker].thread, pinned.workers[worker].thread);
    }
}

FIXTURE_TEST(a_leader_that_pinned_itself_stays_pinned_and_does_not_confine_the_workers) {
    struct arena *arena = &fixture->arena;
    cpu_set_t all = own_cpus();
    for (enum pinning pinning = PIN_AUTO; pinning <= PIN_SPREAD; pinning++) {
        const struct topology *topology = topology_create(arena, placed(2, pinning));
        cpu_set_t chosen = only(topology_cpu_of(topology, 1));
        assert_int_equal(sched_setaffinity(0, sizeof chosen, &chosen), 0);
        struct meeting meeting = meet(arena, topology);
        assert_cpus(own_cpus(), chosen);
        if (pinning == PIN_NONE)
            assert_cpus(meeting.workers[1].cpus, all);
        assert_int_equal(sched_setaffinity(0, sizeof all, &all), 0);
    }
}

/* If they were the threads of the application's own OpenMP regions, they would live on pinned. */
FIXTURE_TEST(no_thread_is_left_pinned) {
    struct arena *arena = arena_child(&fixture->arena);
    cpu_set_t all = own_cpus();
    struct meeting meeting = meet(arena, topology_create(arena, placed(THREADS, PIN_COMPACT)));
    arena_release(arena);
    for (uint32_t worker = 0; worker < THREADS; worker++) {
        cpu_set_t cpus;
        if (sched_getaffinity(meeting.workers[worker].thread, sizeof cpus, &cpus) == 0)
            assert_cpus(cpus, all);
    }
}

static void pause_briefly(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)context, (void)worker, (void)begin, (void)end;
    usleep(400);
}

static void note_sleeps(void *context, uint32_t worker) {
    struct meeting *meeting = context;
    struct rusage usage;
    attend(meeting, worker);
    getrusage(RUSAGE_THREAD, &usage);
    meeting->workers[worker].sleeps = usage.ru_nvcsw;
}

FIXTURE_TEST(two_morsels_leave_the_other_threads_asleep) {
    enum { LOOPS = 200 };
    const struct topology *topology = topology_create(&fixture->arena, placed(THREADS, PIN_NONE));
    struct team *team = team_create(&fixture->arena, topology);
    struct meeting before = {.size = THREADS};
    assert_true(team_run(team, note_sleeps, &before));
    for (int i = 0; i < LOOPS; i++)
        assert_true(team_for(team, 2, 1, pause_briefly, NULL));
    struct meeting after = meet(&fixture->arena, topology);
    for (uint32_t worker = 2; worker < THREADS; worker++)
        assert_in_range(after.workers[worker].sleeps - before.workers[worker].sleeps, 0, 5);
}

/* Otherwise ThreadSanitizer ends a child that starts threads. */
const char *__tsan_default_options(void);                                         /* NOLINT */
__attribute__((visibility("default"))) const char *__tsan_default_options(void) { /* NOLINT */
    return "die_after_fork=0";
}

FIXTURE_TEST(a_child_of_fork_gets_threads_of_its_own) {
    const struct topology *topology = topology_create(&fixture->arena, placed(3, PIN_NONE));
    meet(&fixture->arena, topology);
    pid_t child = fork();
    if (child == 0) {
        struct meeting meeting = {.size = 3};
        bool ran = team_run(team_create(&fixture->arena, topology), attend, &meeting);
        _exit(!ran || meeting.arrived != 3 || meeting.workers[2].thread == gettid());
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_variation_moves_the_same_threads),
        cmocka_unit_test(a_leader_that_pinned_itself_stays_pinned_and_does_not_confine_the_workers),
        cmocka_unit_test(no_thread_is_left_pinned),
        cmocka_unit_test(two_morsels_leave_the_other_threads_asleep),
        cmocka_unit_test(a_child_of_fork_gets_threads_of_its_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Placement on a machine that hwloc makes up: four nodes of 16 cores with two threads each. */
#include <sched.h>
#include <stdlib.h>

#include "tests/support/fixture.h"

enum { NODES = 4, CORES_IN_NODE = 16, CORES = NODES * CORES_IN_NODE, CPUS = 2 * CORES };

static int pretend_four_nodes(void **state) {
    (void)state;
    return setenv("HWLOC_SYNTHETIC", "pack:4 [numa] core:16 pu:2", 1);
}

static int stop_pretending(void **state) {
    (void)state;
    return unsetenv("HWLOC_SYNTHETIC");
}

static struct topology *place(struct fixture *fixture, uint32_t threads, enum pinning pinning) {
    return topology_create(&fixture->arena, (struct placement){threads, pinning, NUMA_INTERLEAVE});
}

FIXTURE_TEST(compact_fills_one_node_after_another) {
    const struct topology *topology = place(fixture, CPUS, PIN_COMPACT);
    assert_int_equal(topology_node_count(topology), NODES);
    for (uint32_t worker = 0; worker < CPUS; worker++)
        assert_int_equal(topology_node_of(topology, worker), worker % CORES / CORES_IN_NODE);
}

FIXTURE_TEST(spread_deals_the_workers_out_over_the_nodes) {
    const struct topology *topology = place(fixture, CPUS, PIN_SPREAD);
    for (uint32_t worker = 0; worker < CPUS; worker++)
        assert_int_equal(topology_node_of(topology, worker), worker % NODES);
}

FIXTURE_TEST(every_core_is_used_before_a_sibling_and_every_cpu_before_sharing) {
    for (enum pinning pinning = PIN_AUTO; pinning <= PIN_SPREAD; pinning++) {
        const struct topology *topology = place(fixture, 2 * CPUS, pinning);
        uint32_t on_core[CORES] = {0}, on_cpu[CPUS] = {0};
        for (uint32_t worker = 0; worker < 2 * CPUS; worker++) {
            uint32_t cpu = topology_cpu_of(topology, worker), core = cpu / 2;
            assert_int_equal(topology_node_of(topology, worker), core / CORES_IN_NODE);
            assert_int_equal(on_core[core]++, worker / CORES);
            assert_int_equal(on_cpu[cpu]++, worker / CPUS);
        }
    }
}

FIXTURE_TEST(only_interleaving_places_memory_and_only_while_the_topology_lives) {
    topology_create(&fixture->arena, (struct placement){1, PIN_NONE, NUMA_FIRST_TOUCH});
    assert_null(fixture->memory.place);
    place(fixture, 1, PIN_NONE);
    assert_non_null(fixture->memory.place);
    arena_release(&fixture->arena);
    assert_null(fixture->memory.place);
}

FIXTURE_TEST(a_worker_takes_its_own_morsels_then_its_nodes_then_the_rest) {
    enum { WORKERS = 32, SHARE = 5, MORSELS = WORKERS * SHARE, THIEF = 9 };
    for (enum pinning pinning = PIN_COMPACT; pinning <= PIN_SPREAD; pinning++) {
        const struct topology *topology = place(fixture, WORKERS, pinning);
        struct morsels morsels =
            morsels_create(&fixture->arena, team_create(&fixture->arena, topology));
        morsels_deal(&morsels, MORSELS);
        size_t on_node = MORSELS / (pinning == PIN_COMPACT ? WORKERS / CORES_IN_NODE : NODES);
        size_t morsel = 0;
        for (size_t taken = 0; taken < MORSELS; taken++) {
            assert_true(morsels_take(&morsels, THIEF, &morsel));
            uint32_t owner = (uint32_t)(morsel / SHARE);
            assert_int_equal(owner == THIEF, taken < SHARE);
            assert_int_equal(topology_node_of(topology, owner) == topology_node_of(topology, THIEF),
                             taken < on_node);
        }
        assert_false(morsels_take(&morsels, THIEF, &morsel));
    }
}

FIXTURE_TEST(on_the_real_machine_pinning_binds_and_unpinning_restores) {
    cpu_set_t before, now;
    assert_int_equal(sched_getaffinity(0, sizeof before, &before), 0);
    const struct topology *topology = place(fixture, 2, PIN_COMPACT);
    for (uint32_t worker = 0; worker < 2; worker++) {
        topology_pin(topology, worker);
        assert_int_equal(sched_getaffinity(0, sizeof now, &now), 0);
        assert_int_equal(CPU_COUNT(&now), 1);
        assert_true(CPU_ISSET(topology_cpu_of(topology, worker), &now));
    }
    topology_unpin(topology);
    assert_int_equal(sched_getaffinity(0, sizeof now, &now), 0);
    assert_true(CPU_EQUAL(&before, &now));
}

static void do_nothing(void *context, uint32_t worker) {
    (void)context;
    (void)worker;
}

FIXTURE_TEST(the_leader_gets_its_cpus_back_after_a_region) {
    cpu_set_t before, now;
    assert_int_equal(sched_getaffinity(0, sizeof before, &before), 0);
    const struct topology *topology = place(fixture, 2, PIN_COMPACT);
    assert_true(team_run(team_create(&fixture->arena, topology), do_nothing, NULL));
    assert_int_equal(sched_getaffinity(0, sizeof now, &now), 0);
    assert_true(CPU_EQUAL(&before, &now));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(compact_fills_one_node_after_another),
        cmocka_unit_test(spread_deals_the_workers_out_over_the_nodes),
        cmocka_unit_test(every_core_is_used_before_a_sibling_and_every_cpu_before_sharing),
        cmocka_unit_test(only_interleaving_places_memory_and_only_while_the_topology_lives),
        cmocka_unit_test(a_worker_takes_its_own_morsels_then_its_nodes_then_the_rest),
        cmocka_unit_test_setup(on_the_real_machine_pinning_binds_and_unpinning_restores,
                               stop_pretending),
        cmocka_unit_test(the_leader_gets_its_cpus_back_after_a_region),
    };
    return cmocka_run_group_tests(tests, pretend_four_nodes, NULL);
}

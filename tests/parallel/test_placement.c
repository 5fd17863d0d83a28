/* Placement on a machine that hwloc makes up: four nodes of 16 cores with two threads each. */
#include <linux/mempolicy.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "parallel/machine.h"
#include "tests/support/fixture.h"

enum { NODES = 4, CORES_IN_NODE = 16, CORES = NODES * CORES_IN_NODE, CPUS = 2 * CORES };

static int pretend_four_nodes(void **state) {
    (void)state;
    return setenv("HWLOC_SYNTHETIC", "pack:4 [numa] core:16 pu:2", 1);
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

/* Each package has a second node, and the whole machine a ninth, that no CPU calls its own. */
FIXTURE_TEST(nodes_without_cpus_get_no_share_of_a_table) {
    setenv("HWLOC_SYNTHETIC", "[numa] pack:4 [numa] [numa] core:2 pu:1", 1);
    const struct machine *machine = machine_discover(&fixture->arena);
    assert_int_equal(machine->node_count, NODES);
    assert_int_equal(machine_memory_node_count(machine), NODES);
    for (uint32_t node = 0; node <= 2 * NODES; node++)
        assert_int_equal(machine_has_memory_node(machine, node), node < 2 * NODES && node % 2 == 0);
}

/* Made-up nodes with the real kernel's policy, which can name node 0 on any machine. */
FIXTURE_TEST(interleaving_stays_within_the_nodes_that_memory_is_bound_to) {
    setenv("HWLOC_SYNTHETIC", "pack:512 [numa] pu:1", 1);
    setenv("HWLOC_THISSYSTEM", "1", 1);
    const struct machine *unbound = machine_discover(&fixture->arena);
    long refusal = syscall(SYS_set_mempolicy, MPOL_BIND, &(unsigned long){1}, 64UL);
    const struct machine *bound = machine_discover(&fixture->arena);
    place(fixture, 1, PIN_NONE);
    unsetenv("HWLOC_THISSYSTEM");
    syscall(SYS_set_mempolicy, MPOL_DEFAULT, NULL, 0UL);
    if (refusal || unbound->node_count < 2) {
        arena_release(&fixture->arena);
        skip();
    }
    assert_int_equal(machine_memory_node_count(unbound), unbound->node_count);
    assert_int_equal(machine_memory_node_count(bound), machine_has_memory_node(unbound, 0));
    assert_null(fixture->memory.place);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(compact_fills_one_node_after_another),
        cmocka_unit_test(spread_deals_the_workers_out_over_the_nodes),
        cmocka_unit_test(every_core_is_used_before_a_sibling_and_every_cpu_before_sharing),
        cmocka_unit_test(only_interleaving_places_memory_and_only_while_the_topology_lives),
        cmocka_unit_test(a_worker_takes_its_own_morsels_then_its_nodes_then_the_rest),
        cmocka_unit_test(nodes_without_cpus_get_no_share_of_a_table),
        cmocka_unit_test(interleaving_stays_within_the_nodes_that_memory_is_bound_to),
    };
    return cmocka_run_group_tests(tests, pretend_four_nodes, NULL);
}

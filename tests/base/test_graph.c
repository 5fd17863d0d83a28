#include "base/graph.h"
#include "tests/support/fixture.h"
#include "tests/support/scatter.h"

enum { NODES = 24 };

FIXTURE_TEST(successors_keep_the_order_of_the_edges) {
    struct edge edges[] = {{2, 90}, {0, 5}, {2, 1}, {2, 90}};
    struct graph graph = graph_from_edges(&fixture->arena, 4, &(edge_list){edges, 4, 4});
    const uint32_t starts[] = {0, 1, 1, 4, 4}, targets[] = {5, 90, 1, 90};
    assert_memory_equal(graph.starts, starts, sizeof starts);
    assert_memory_equal(graph.targets, targets, sizeof targets);
}

/* Warshall's algorithm. */
static void close_transitively(bool reaches[NODES][NODES]) {
    for (int via = 0; via < NODES; via++) {
        reaches[via][via] = true;
        for (int from = 0; from < NODES; from++)
            for (int to = 0; to < NODES; to++)
                reaches[from][to] |= reaches[from][via] && reaches[via][to];
    }
}

FIXTURE_TEST(components_and_reachability_match_the_transitive_closure) {
    for (uint64_t seed = 0; seed < 200; seed++) {
        bool reaches[NODES][NODES] = {0};
        edge_list edges = {0};
        for (uint64_t i = 0; i < seed / 3; i++) {
            struct edge edge = {scatter(seed, 2 * i, NODES), scatter(seed, 2 * i + 1, NODES)};
            vector_push(&fixture->arena, &edges, edge);
            reaches[edge.from][edge.to] = true;
        }
        close_transitively(reaches);
        struct graph graph = graph_from_edges(&fixture->arena, NODES, &edges);
        const uint32_t *components = graph_components(&fixture->arena, &graph);
        bool marked[NODES] = {true, true};
        graph_mark_reachable(&fixture->arena, &graph, marked);
        for (int a = 0; a < NODES; a++) {
            assert_int_equal(marked[a], reaches[0][a] || reaches[1][a]);
            for (int b = 0; b < NODES; b++) {
                assert_int_equal(components[a] == components[b], reaches[a][b] && reaches[b][a]);
                assert_true(!reaches[a][b] || components[a] <= components[b]);
            }
        }
    }
}

FIXTURE_TEST(a_long_path_does_not_exhaust_the_stack) {
    enum { LENGTH = 500000 };
    edge_list edges = {0};
    for (uint32_t node = 0; node < LENGTH; node++)
        vector_push(&fixture->arena, &edges, (struct edge){node, node + 1});
    struct graph graph = graph_from_edges(&fixture->arena, LENGTH + 1, &edges);
    const uint32_t *components = graph_components(&fixture->arena, &graph);
    assert_int_equal(components[LENGTH] - components[0], LENGTH);
    bool *marked = arena_array(&fixture->arena, bool, LENGTH + 1);
    marked[1] = true;
    graph_mark_reachable(&fixture->arena, &graph, marked);
    assert_true(marked[LENGTH] && !marked[0]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(successors_keep_the_order_of_the_edges),
        cmocka_unit_test(components_and_reachability_match_the_transitive_closure),
        cmocka_unit_test(a_long_path_does_not_exhaust_the_stack),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

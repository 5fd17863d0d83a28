#include "transforms/optimize/reachability.h"

#include "transforms/program/rules.h"

struct program prune_unreachable(struct arena *arena, const struct program *program,
                                 const predicate_list *kept) {
    struct arena *scratch = arena_child(arena);
    struct graph graph = predicate_dependencies(scratch, program);
    bool *reached = arena_array(scratch, bool, graph.node_count);
    reached[PREDICATE_GOAL] = reached[PREDICATE_EQUALITY] = true;
    for (size_t i = 0; kept && i < kept->count; i++)
        reached[kept->items[i]] = true;
    graph_mark_reachable(scratch, &graph, reached);
    struct program result = program_restrict(arena, program, reached);
    arena_release(scratch);
    return result;
}

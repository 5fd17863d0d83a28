/* Joins and equality rewriting, as the chase of a rule or two over one stored graph. */
#include <string.h>

#include "bench/micro/trial.h"
#include "engine/chase/chase.h"
#include "transforms/skolemize.h"
#include "transforms/syntax/reader.h"

static struct relation *relation_of(const void *edges, const struct signature *signature,
                                    predicate_id predicate) {
    bool is_edge = strcmp(signature_predicate(signature, predicate)->name, "edge") == 0;
    return is_edge ? (struct relation *)edges : NULL;
}

/* One edge from each node to its successor. The rows and the nodes' numbers are shuffled. */
static struct relation *make_edges(struct trial *trial, size_t (*successor)(size_t node)) {
    struct relation *edges = relation_create(trial->arena, 2);
    term_id *rows = memory_allocate(trial->arena->job, trial->size, 2 * sizeof *rows);
    if (!rows)
        job_unwind(trial->arena->job);
    for (size_t row = 0; row < trial->size; row++) {
        size_t node = trial_shuffle(trial, 0, row);
        rows[2 * row] = 1 + trial_shuffle(trial, 1, node);
        rows[2 * row + 1] = 1 + trial_shuffle(trial, 1, successor(node));
    }
    relation_adopt(edges, rows, trial->size);
    return edges;
}

/* Returns the number of facts that the predicate `result` has in the end. */
static size_t measure_chase(struct trial *trial, const char *rules, const char *result,
                            size_t (*successor)(size_t node)) {
    struct document *document = document_create(trial->arena, NULL);
    struct source source = {"rules.txt", rules, strlen(rules)};
    reader_read(document, &source, READ_RULES);
    reader_finish(document);
    struct program program =
        skolemize(trial->arena, &(struct program){document->signature, document->rules});
    term_id limit = (term_id)trial->size + 1;
    struct chase_input input = {.relation_of = relation_of,
                                .context = make_edges(trial, successor),
                                .space.first_invented = limit,
                                .term_limit = limit};
    struct chase_options options = {0};
    trial_start(trial);
    struct chase *chase = chase_create(trial->arena, trial->team, &program, &input, &options);
    chase_run(chase);
    trial_stop(trial);
    return relation_size(
        chase_relation(chase, signature_find_predicate(program.signature, slice_of(result))));
}

/* In each group of four nodes, three form a triangle and the last leads into it. */
static size_t round_a_triangle(size_t node) {
    return node - node % 4 + (node % 4 + 1) % 3;
}

void measure_path_join(struct trial *trial) {
    const char *rule = "edge(?x, ?y), edge(?y, ?z) -> path(?x, ?z) .";
    trial_expect(trial, measure_chase(trial, rule, "path", round_a_triangle), trial->size);
}

void measure_triangle_join(struct trial *trial) {
    const char *rule = "edge(?x, ?y), edge(?y, ?z), edge(?z, ?x) -> triangle(?x, ?y, ?z) .";
    trial_expect(trial, measure_chase(trial, rule, "triangle", round_a_triangle),
                 trial->size / 4 * 3);
}

static size_t first_of_four(size_t node) {
    return node - node % 4;
}

/* Each group of four nodes becomes one, and its four edges are rewritten to a single loop. */
void measure_rewriting(struct trial *trial) {
    const char *rules = "edge(?x, ?y) -> ?x = ?y . edge(?x, ?x) -> loop(?x) .";
    trial_expect(trial, measure_chase(trial, rules, "loop", first_of_four), trial->size / 4);
}

/* Congruence closure: two copies of a random graph of terms, whose leaves are stated to be equal,
 * but for a few. Merges climb from the leaves, each enabling the next, and stop at the terms that
 * contain one of those few. */
#include "bench/gen/workloads.h"

enum table { TABLE_F, TABLE_G, EQUAL, LEFT, RIGHT };
static const char *const TABLE_NAMES[] = {"f", "g", "equal", "left", "right"};

enum { TERMS_PER_LEAF = 100, ONE_UNEQUAL_LEAF_IN = 200 };

static const char RULES[] = "equal(?x, ?y) -> ?x = ?y .\n"
                            "f(?a, ?b, ?x), f(?a, ?b, ?y) -> ?x = ?y .\n"
                            "g(?a, ?b, ?x), g(?a, ?b, ?y) -> ?x = ?y .\n";

static void write_term(const struct request *request, uint32_t term, struct part *part) {
    part_write(part, LEFT, "a%u\n", term);
    part_write(part, RIGHT, "b%u\n", term);
    if (term <= request->size / TERMS_PER_LEAF) {
        if ((term + 1) % ONE_UNEQUAL_LEAF_IN)
            part_write(part, EQUAL, "a%u,b%u\n", term, term);
        return;
    }
    struct random random = {random_key(request->key, term), 0};
    enum table function = random_below(&random, 2) ? TABLE_F : TABLE_G;
    uint32_t first = random_below(&random, term);
    uint32_t second = random_below(&random, term);
    part_write(part, function, "a%u,a%u,a%u\nb%u,b%u,b%u\n", first, second, term, first, second,
               term);
}

/* The rows are shuffled, or reading them in order would meet each term after its arguments. */
static void generate_part(const void *context, uint64_t number, struct part *part) {
    const struct request *request = context;
    for (struct rows rows = rows_of_part(number, request->size); rows.begin < rows.end;)
        write_term(request, (uint32_t)random_permute(request->key, rows.begin++, request->size),
                   part);
}

void generate_congruence(const struct request *request) {
    scenario_write_file(request->scenario, "dependencies", "rules.txt", RULES);
    scenario_write_file(request->scenario, "queries", "merged.txt",
                        "merged(?x) <- left(?x), right(?x) .\n");
    scenario_write_tables(request->scenario,
                          (struct tables){TABLE_NAMES, COUNT_OF(TABLE_NAMES),
                                          parts_for_rows(request->size), generate_part, request});
}

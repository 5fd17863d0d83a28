/* The running example of Benedikt, Motik and Tsamoura: a chain of n constants, of which only the
 * first answers the query. */
#include "bench/gen/workloads.h"

enum table { TABLE_B, TABLE_S };
static const char *const TABLE_NAMES[] = {"B", "S"};

static const char RULES[] = "S(?x, ?z) -> R(?x, ?y) .\n"
                            "R(?x, ?y), S(?x, ?x2), R(?x2, ?y2) -> ?y = ?y2 .\n"
                            "B(?x) -> T(?x, ?y), A(?y) .\n"
                            "T(?x, ?y) -> ?x = ?y .\n";

static void generate_part(const void *context, uint64_t number, struct part *part) {
    const struct request *request = context;
    if (number == 0)
        part_write(part, TABLE_B, "a1\n");
    for (struct rows rows = rows_of_part(number, request->size - 1); rows.begin < rows.end;
         rows.begin++)
        part_write(part, TABLE_S, "a%" PRIu64 ",a%" PRIu64 "\n", rows.begin + 1, rows.begin + 2);
}

void generate_example(const struct request *request) {
    scenario_write_file(request->scenario, "dependencies", "rules.txt", RULES);
    scenario_write_file(request->scenario, "queries", "queries.txt",
                        "Q(?x) <- A(?x), R(?x, ?y) .\n");
    scenario_write_tables(request->scenario,
                          (struct tables){TABLE_NAMES, COUNT_OF(TABLE_NAMES),
                                          parts_for_rows(request->size), generate_part, request});
}

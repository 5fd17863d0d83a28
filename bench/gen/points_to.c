/* Andersen's points-to analysis of a random program.
 *
 * The program is cut into modules. Most statements stay within one, and a few assign from an
 * earlier one, so that sets of all sizes arise and the result grows about linearly. */
#include "bench/gen/workloads.h"

enum table { ADDRESS, ASSIGN, LOAD, STORE };
static const char *const TABLE_NAMES[] = {"address", "assign", "load", "store"};

/* Statements of each kind for a hundred variables. */
static const uint32_t PERCENT[] = {[ADDRESS] = 25, [ASSIGN] = 90, [LOAD] = 20, [STORE] = 10};

enum { MODULE_VARIABLES = 1000, ONE_IMPORT_IN = 2000 };

static const char RULES[] =
    "# p = &x;  p = q;  p = *q;  *p = q\n"
    "address(?p, ?x) -> pointsTo(?p, ?x) .\n"
    "assign(?p, ?q), pointsTo(?q, ?x) -> pointsTo(?p, ?x) .\n"
    "load(?p, ?q), pointsTo(?q, ?r), pointsTo(?r, ?x) -> pointsTo(?p, ?x) .\n"
    "store(?p, ?q), pointsTo(?p, ?r), pointsTo(?q, ?x) -> pointsTo(?r, ?x) .\n";

static void write_statements(const struct request *request, uint64_t row, struct part *part) {
    struct random random = {random_key(request->key, row), 0};
    uint32_t first = (uint32_t)(row - row % MODULE_VARIABLES);
    uint64_t end = (uint64_t)first + MODULE_VARIABLES;
    uint32_t last = (uint32_t)(end < request->size ? end : request->size) - 1;
    for (size_t table = 0; table < COUNT_OF(TABLE_NAMES); table++) {
        if (random_below(&random, 100) >= PERCENT[table])
            continue;
        bool imports = table == ASSIGN && random_below(&random, ONE_IMPORT_IN) == 0;
        uint32_t left = random_between(&random, first, last);
        uint32_t right = random_between(&random, imports ? 0 : first, last);
        part_write(part, table, "v%u,v%u\n", left, right);
    }
}

static void generate_part(const void *context, uint64_t number, struct part *part) {
    const struct request *request = context;
    for (struct rows rows = rows_of_part(number, request->size); rows.begin < rows.end;)
        write_statements(request, rows.begin++, part);
}

void generate_points_to(const struct request *request) {
    scenario_write_file(request->scenario, "dependencies", "rules.txt", RULES);
    scenario_write_file(request->scenario, "queries", "pairs.txt",
                        "pairs(?p, ?x) <- pointsTo(?p, ?x) .\n");
    scenario_write_tables(request->scenario,
                          (struct tables){TABLE_NAMES, COUNT_OF(TABLE_NAMES),
                                          parts_for_rows(request->size), generate_part, request});
}

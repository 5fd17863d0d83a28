/* A chain of subclasses, one rule each, over a single relation of triples. Only constants tell the
 * rules apart, so an engine that wakes them by predicate takes quadratic time. */
#include <stdio.h>

#include "bench/gen/workloads.h"

static const char *const TABLE_NAMES[] = {"t"};

enum { INDIVIDUALS = 10, RULES_PER_WRITE = 256 };

static void generate_part(const void *context, uint64_t number, struct part *part) {
    (void)context;
    part_write(part, 0, "i%" PRIu64 ",type,c0\n", number);
}

static void write_rules(const struct request *request) {
    static const char LONGEST[] = "t(?x, type, c4294967295) -> t(?x, type, c4294967295) .\n";
    char text[RULES_PER_WRITE * sizeof LONGEST];
    for (uint64_t rule = 0; rule < request->size;) {
        size_t length = 0;
        for (int i = 0; i < RULES_PER_WRITE && rule < request->size; i++, rule++)
            length += (size_t)snprintf(text + length, sizeof LONGEST,
                                       "t(?x, type, c%u) -> t(?x, type, c%u) .\n", (uint32_t)rule,
                                       (uint32_t)rule + 1);
        scenario_write_file(request->scenario, "dependencies", "rules.txt", text);
    }
}

void generate_type_chain(const struct request *request) {
    write_rules(request);
    scenario_write_file(
        request->scenario, "queries", "last.txt",
        arena_format(request->arena, "last(?x) <- t(?x, type, c%" PRIu64 ") .\n", request->size));
    scenario_write_file(request->scenario, "queries", "types.txt",
                        "types(?x, ?c) <- t(?x, type, ?c) .\n");
    scenario_write_tables(request->scenario, (struct tables){TABLE_NAMES, COUNT_OF(TABLE_NAMES),
                                                             INDIVIDUALS, generate_part, request});
}

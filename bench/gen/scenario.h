/* Writes a scenario directory, which appears whole or not at all.
 *
 * The data is cut into numbered parts. Workers generate a few parts each into memory, and these are
 * appended to the files in order, so the bytes do not depend on the number of threads and memory
 * does not grow with the size.
 * Threads: part_write from a part's generator; the rest from the leader, and these throw. */
#ifndef BENCH_GEN_SCENARIO_H
#define BENCH_GEN_SCENARIO_H

#include <inttypes.h>

#include "parallel/team.h"

struct scenario;
struct part;

/* `path` must not exist, or be an empty directory. */
struct scenario *scenario_create(struct arena *arena, struct team *team, const char *path);

/* Appends to FOLDER/NAME. */
void scenario_write_file(struct scenario *scenario, const char *folder, const char *name,
                         const char *text);

struct tables {
    const char *const *names;
    size_t count;
    uint64_t part_count;
    void (*generate)(const void *context, uint64_t number, struct part *part);
    const void *context;
};

/* Writes data/NAME.csv for each table. */
void scenario_write_tables(struct scenario *scenario, struct tables tables);

/* Moves the finished directory into its place. */
void scenario_commit(struct scenario *scenario);

/* Appends text to a table. */
PRINTF_LIKE(3) void part_write(struct part *part, size_t table, const char *format, ...);

/* For workloads whose parts are ranges of numbered rows. */
enum { PART_ROWS = 1024 };

struct rows {
    uint64_t begin, end;
};

static inline uint64_t parts_for_rows(uint64_t rows) {
    return (rows + PART_ROWS - 1) / PART_ROWS;
}

/* Empty if the table has ended before this part. */
static inline struct rows rows_of_part(uint64_t number, uint64_t rows) {
    uint64_t end = (number + 1) * PART_ROWS;
    return (struct rows){number * PART_ROWS, end < rows ? end : rows};
}

#endif

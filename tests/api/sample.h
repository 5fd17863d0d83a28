/* A small knowledge base in which a merge changes the answers. */
#ifndef TESTS_API_SAMPLE_H
#define TESTS_API_SAMPLE_H

#include "quarry.h"
#include "storage/io/arrow/text_stream.h"

#define SAMPLE_QUERY "q(?p, ?c) <- livesIn(?p, ?c) ."
#define SAMPLE_ANSWERS "q:ann,oslo;bob,oslo;cy,rome;"
#define SAMPLE_PATHS "edge(?x, ?y) -> path(?x, ?y) . path(?x, ?y), edge(?y, ?z) -> path(?x, ?z) ."

#define assert_ok(call) assert_int_equal(call, QUARRY_OK)

/* These stop at the first failure. */
quarry_status sample_add(quarry *base, quarry_part part, const char *name, const char *text);
quarry_status sample_fill(quarry *base);

/* A batch of these queries with sorted answers, or NULL. A failure shows in its next call. */
quarry_batch *sample_batch(quarry *base, const char *queries);

/* Rows such as "a,b;c,;", in which an empty cell is a missing value. */
struct ArrowArrayStream sample_rows(const char *text);

/* One change with such rows. */
quarry_status sample_change(quarry *base, quarry_change_kind kind, const char *relation,
                            const char *rows);

/* Each query's name and a colon, then its rows, each ending in ';', or '!' for a limit. */
struct transcript {
    char text[8192];
};

quarry_status sample_answer(quarry_batch *batch, struct transcript *transcript);

/* Fails the test unless the queries give this transcript. */
void sample_expect(quarry *base, const char *queries, const char *transcript);

#endif

/* One query's outcome, while it is being delivered. */
#ifndef ENGINE_API_RESULT_H
#define ENGINE_API_RESULT_H

#include "engine/api/options.h"
#include "engine/output/rows.h"

struct quarry_result {
    quarry_summary summary;
    struct rows rows; /* has no vocabulary if the answers are absent */
    struct stream *stream;
    struct rows proved, doubtful; /* at a limit, in place of `rows` */
};

/* What the results of one call share when they are written to a descriptor. */
struct stream {
    struct arena *scratch;
    struct team *team;
    enum output_format format;
    bool is_labelled;
    struct destination destination;
};

/* Sorts the rows if asked to. Throws. */
quarry_result result_create(struct stream *stream, const struct answers *answers, bool sorts);

/* Has the result write what is known of a query that reached a limit. */
void result_add_partial(quarry_result *result, const struct answers *answers, bool sorts);

#endif

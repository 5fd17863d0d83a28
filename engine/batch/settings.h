/* The options that shape a run. */
#ifndef ENGINE_BATCH_SETTINGS_H
#define ENGINE_BATCH_SETTINGS_H

#include "parallel/topology.h"

enum mode { MODE_AUTO, MODE_MAT, MODE_REL, MODE_MAGIC, MODE_ALL };

static inline const char *mode_name(enum mode mode) {
    return (const char *[]){"auto", "mat", "rel", "magic", "all"}[mode];
}

struct settings {
    struct placement placement;
    enum mode mode;
    bool una;
    bool with_nulls; /* rows that hold nulls count as answers; needs MODE_MAT */
    bool canonical;  /* a class of constants answers under its least name alone */
    bool explain;
    bool profile;
    uint64_t max_facts;     /* 0 for no limit */
    uint32_t max_depth;     /* of the bounds on a chase that may not end; likewise */
    bool is_restricted;     /* the chase of MODE_MAT */
    bool lasts;             /* that chase is to take more facts later */
    bool forces_bounds;     /* for tests: MODE_AUTO bounds every query, at each depth in turn */
    uint32_t grain_divisor; /* see struct team; 0 means 1 */
};

#endif

/* The states of a base. An update makes a whole new edition beside the current one, and then puts
 * it in its place, so no reader sees half of it. The last holder of an old one frees it.
 * Threads: hold and drop from any; the rest from the base's. */
#ifndef ENGINE_API_EDITIONS_H
#define ENGINE_API_EDITIONS_H

#include "engine/input/knowledge.h"

struct edition {
    struct arena arena;
    _Atomic size_t holders;
    uint64_t stamp; /* 0 for the first; no other edition of any run has it */
    struct knowledge knowledge;
    const struct lasting_model *model; /* NULL unless it is materialised */
};

struct editions {
    pthread_mutex_t lock; /* or an edition could be freed between finding and holding it */
    struct edition *current;
    struct edition first; /* owns nothing */
};

void editions_begin(struct editions *editions, struct knowledge loaded);
void editions_end(struct editions *editions);

struct edition *editions_hold(struct editions *editions);

/* Accepts NULL. */
void edition_drop(struct edition *edition);

/* An empty edition, which `holder` holds until it is released. Throws. */
struct edition *editions_draft(const struct editions *editions, struct arena *holder);

void editions_publish(struct editions *editions, struct edition *edition);

#endif

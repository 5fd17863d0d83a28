/* Keeps the constants of the rules representatives.
 * Threads: the leader, between epochs. */
#ifndef ENGINE_CHASE_EQUALITY_MENTIONS_H
#define ENGINE_CHASE_EQUALITY_MENTIONS_H

#include "engine/chase/agenda.h"
#include "engine/chase/equality/equality.h"

/* Where a rule has a constant. Rules may share an operand, so each remembers what it saw. */
struct mention {
    struct operand *operand;
    term_id term;
    uint32_t rule; /* to restart if the term changes; NO_ID in a head */
};
typedef VECTOR(struct mention) mention_list;

mention_list mentions_find(const struct compiled_program *compiled);

/* A body that now names another term may match rows that it has seen, so its rule restarts. */
void mentions_rewrite(mention_list *mentions, struct agenda *agenda,
                      const struct equality *equality);

#endif

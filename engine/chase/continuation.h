/* What a chase needs to go on from its fixpoint when facts change, at a cost that follows the
 * effect.
 *
 * It has its own copy of the stored rows, since the data numbers later values in its own way: here
 * their terms come after the nulls, like those of computed values. Between runs its relations are
 * shared. Whatever takes time in proportion to all rows is done after the first run.
 * Threads: the leader, while nobody reads the relations. All of it throws. */
#ifndef ENGINE_CHASE_CONTINUATION_H
#define ENGINE_CHASE_CONTINUATION_H

#include "engine/chase/agenda.h"
#include "engine/chase/chase.h"
#include "engine/chase/equality/rewriting.h"
#include "engine/join/checks/valuer.h"

struct continuation {
    struct agenda *agenda;
    struct executor *executor;
    struct equality *equality;
    const struct valuation *valuation;
    struct rewriter *rewriter; /* may be NULL */
    bool is_prepared;
    size_t retracted_rows;
};

/* Before the first run, and before the rewriter is made. */
struct continuation *continuation_create(struct agenda *agenda, struct executor *executor,
                                         struct equality *equality,
                                         const struct valuation *valuation);

/* After a run, unless it is prepared: has each join meet a few of its rows again as a delta. The
 * run that follows finds nothing, but builds the indexes that small deltas need. */
void continuation_rehearse(const struct continuation *continuation, struct arena *scratch);

/* After the rehearsal. */
void continuation_leave_room(struct continuation *continuation);

/* Before each later run. */
void continuation_feed(struct continuation *continuation, struct arena *scratch,
                       struct fact_change *changes, uint32_t count);

/* Last, and after each later run. */
void continuation_share(const struct continuation *continuation);

#endif

/* What a chase needs to take more facts after its fixpoint, at a cost that follows their effect.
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
    bool is_prepared;
};

/* Before the first run, and before the rewriter is made. */
struct continuation *continuation_create(struct agenda *agenda, struct executor *executor,
                                         struct equality *equality,
                                         const struct valuation *valuation);

/* After that run: has each join meet a few of its rows again as a delta. The run that follows finds
 * nothing, but builds the indexes that small deltas need. */
void continuation_rehearse(const struct continuation *continuation);

/* After the rehearsal. `rewriter` may be NULL. */
void continuation_leave_room(struct continuation *continuation, struct rewriter *rewriter);

/* Before each later run. */
void continuation_feed(const struct continuation *continuation, struct arena *scratch,
                       const struct new_facts *facts, size_t count);

/* Last, and after each later run. */
void continuation_share(const struct continuation *continuation);

#endif

/* Restores the chase's invariant after an epoch with merges: rows and rules hold representatives.
 *
 * The rows that hold a displaced term are retired, and inserted again in canonical form, where they
 * are the next delta. That can merge the values of keyed tables, so it repeats until nothing is
 * displaced. Many displaced terms are found by a parallel scan. Once scans for a few have cost as
 * much as listing every term's occurrences would, that list is made and used instead.
 * Threads: called by the leader, between epochs. */
#ifndef ENGINE_CHASE_EQUALITY_REWRITING_H
#define ENGINE_CHASE_EQUALITY_REWRITING_H

#include "engine/chase/agenda.h"
#include "engine/chase/equality/equality.h"
#include "engine/join/executor.h"

struct rewriter;

struct rewriter *rewriter_create(struct arena *arena, struct agenda *agenda,
                                 struct executor *executor, struct equality *equality);

/* Makes that list now, with room for the terms below the limit. No relation may be shared.
 * Throws. */
void rewriter_expect_few(struct rewriter *rewriter, term_id term_limit);

/* The slot's relation has been emptied. */
void rewriter_forget(struct rewriter *rewriter, uint32_t slot);

/* Throws if the job fails; stops early if the executor's budget runs out. */
void rewriter_run(struct rewriter *rewriter, struct arena *scratch);

#endif

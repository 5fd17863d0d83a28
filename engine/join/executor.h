/* Runs many plans at once on a team. Their first steps are cut into morsels, which the workers take
 * and steal. When one finds a table full, all pause at their next batch, the table grows, and they
 * go on. A little work is done by the leader alone, without a barrier.
 * Threads: called by the leader. */
#ifndef ENGINE_JOIN_EXECUTOR_H
#define ENGINE_JOIN_EXECUTOR_H

#include "engine/join/pipeline.h"
#include "storage/relation/sets/store.h"

enum task_state {
    TASK_OPEN,
    TASK_SATISFIED, /* a Boolean plan has its match */
    TASK_ABANDONED  /* it used up its patience or is prolific, and some matches are missing */
};

struct task {
    const struct plan *plan;
    int64_t patience;     /* the work it may do beyond what its results justify; 0 for any */
    bool is_strict;       /* and they justify none */
    bool may_be_prolific; /* only waste counts, as the other way would keep every match twice */

    _Atomic enum task_state state;
    _Atomic int64_t waste;
    _Atomic uint64_t work, matches;
    _Atomic uint64_t nanoseconds; /* of CPU time, if the executor is timed */
    size_t morsel_rows;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the counters need their own lines. */
struct executor {
    struct team *team;
    struct merger *merger;
    uint64_t max_facts, budget; /* 0 for none */
    uint64_t earlier_facts;
    bool timed;
    bool has_declined; /* work that the budget could not cover */
    struct set_store *sets;
    struct worker *workers;
    uint32_t worker_count;  /* the team may be gone before the arena is released */
    struct handover *dealt; /* those of the round */
    const char *spellings;  /* where the dictionary had them; see executor_follow_values */
    struct morsels shared_morsels, solo_morsels;

    /* Workers write these, so each has a line to itself. */
    alignas(CACHE_LINE) _Atomic uint64_t next_term;
    alignas(CACHE_LINE) _Atomic uint64_t work;
    _Atomic uint64_t facts;
};

struct executor *executor_create(struct arena *arena, struct team *team, struct merger *merger,
                                 term_id term_limit);

/* Needed for joins that read values. */
void executor_provide_values(struct executor *executor, struct valuation *valuation);

/* Facts that are added to a lasting model may move the dictionary's spellings. If so, the workers
 * forget the values that they have read, and it returns true: all others must do the same. */
bool executor_follow_values(struct executor *executor);

/* Runs the tasks and publishes the relations that they write. Throws if the job fails; stops early
 * if the budget runs out. */
void executor_run(struct executor *executor, struct arena *scratch, struct task *tasks,
                  size_t count);

/* Also counts what its workers shared to write the relation. */
void executor_publish(struct executor *executor, struct relation *relation);

static inline bool executor_has_nulls(const struct executor *executor) {
    const struct term_space *space = executor->merger->space;
    return space->data_null_limit || executor->next_term > space->first_invented;
}

static inline bool executor_is_spent(const struct executor *executor) {
    return executor->has_declined || (executor->budget && executor->work > executor->budget);
}

/* Adds work done elsewhere, or about to be. Returns false if the budget does not cover it. */
static inline bool executor_charge(struct executor *executor, uint64_t work) {
    executor->work += work;
    return !executor_is_spent(executor);
}

/* Counts the budget as spent, and returns false, if it does not cover work that is certain to come.
 */
bool executor_can_spend(struct executor *executor, double work);

/* Fails the job at the limit on facts. Any worker may call it. */
void executor_count_facts(struct executor *executor, uint64_t facts);

/* The CPU time of all that may work for the executor. The difference of two readings includes any
 * other threads of the application. */
uint64_t executor_nanoseconds(const struct executor *executor);

/* Charges for the order's indexes. It gives up at once on what the budget cannot cover, rather than
 * after building them. */
bool executor_affords(struct executor *executor, const struct order *order);

#endif

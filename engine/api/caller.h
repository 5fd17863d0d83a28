/* What both kinds of handle need to run a call: a job, its watchers, options and arenas.
 * Threads: one at a time. */
#ifndef ENGINE_API_CALLER_H
#define ENGINE_API_CALLER_H

#include "engine/api/options.h"

struct caller {
    struct job job; /* holds the last call's outcome */
    struct monitor monitor;
    quarry_progress_callback *on_progress; /* as it was given: an update wraps the monitor's */
    struct arena arena;                    /* lives as long as the handle */
    struct arena scratch;                  /* of one call */
    struct options options;
    struct team *team; /* of the running call, if it has one */

    /* What the handle's first team did: for a base, that is loading. */
    struct team_statistics first_team;
    bool had_team;

    atomic_bool is_cancelled; /* by caller_cancel, as opposed to a callback */
    bool is_broken;           /* an input was read only in part */
    bool is_busy;             /* so a call now would come from a callback */
};

/* `caller` must be zeroed, and stay where it is. */
void caller_init(struct caller *caller, struct memory *memory, struct options options);
void caller_destroy(struct caller *caller);

void caller_watch(struct caller *caller, quarry_progress_callback *on_progress,
                  quarry_message_callback *on_message, void *context);

/* From any thread. */
void caller_cancel(struct caller *caller);

quarry_status caller_set(struct caller *caller, enum option_scope scope, const char *name,
                         const char *value);

enum call_kind { CALL_HARMLESS, CALL_BREAKS_ON_FAILURE };

/* Runs `body` as a fresh job under the time limit, and then releases the scratch arena. */
quarry_status caller_run(struct caller *caller, enum call_kind kind, void (*body)(void *context),
                         void *context);

/* Fails a call that was not to be made. */
quarry_status caller_refuse(struct caller *caller, const char *reason);

/* Fails a call for the reason that `other` failed. */
quarry_status caller_fail_like(struct caller *caller, const struct caller *other);

/* A team for the body of a call. */
struct team *caller_team(struct caller *caller, const struct topology *topology);

#endif

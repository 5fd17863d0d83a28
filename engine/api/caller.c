#include "engine/api/caller.h"

/* A job looks for a cancellation only if it is watched. */
static int ignore_progress(void *context, const quarry_progress *progress) {
    (void)context;
    (void)progress;
    return 0;
}

void caller_init(struct caller *caller, struct memory *memory, struct options options) {
    job_init(&caller->job, memory, &caller->monitor);
    caller->arena = arena_for(&caller->job);
    caller->scratch = arena_for(&caller->job);
    caller->options = options;
    caller->monitor.on_progress = ignore_progress;
}

void caller_destroy(struct caller *caller) {
    arena_release(&caller->scratch);
    arena_release(&caller->arena);
}

void caller_watch(struct caller *caller, quarry_progress_callback *on_progress,
                  quarry_message_callback *on_message, void *context) {
    caller->on_progress = on_progress;
    caller->monitor.on_progress = on_progress ? on_progress : ignore_progress;
    caller->monitor.on_message = on_message;
    caller->monitor.progress_context = caller->monitor.message_context = context;
}

void caller_cancel(struct caller *caller) {
    caller->is_cancelled = true;
    caller->monitor.cancelled = true;
}

static quarry_status run(struct caller *caller, double timeout, void (*body)(void *context),
                         void *context) {
    if (caller->is_busy)
        return QUARRY_INPUT;
    if (caller->is_broken)
        return caller->job.status;
    struct monitor *monitor = &caller->monitor;
    monitor->started = clock_seconds();
    monitor->deadline = timeout > 0 ? monitor->started + timeout : 0;
    monitor->next_report = 0;
    monitor->facts = 0;
    caller->is_cancelled = false;
    monitor->cancelled = false;
    job_init(&caller->job, caller->job.memory, monitor);
    job_enter_phase(&caller->job, "reading");
    caller->is_busy = true;
    quarry_status status = job_try(&caller->job, body, context);
    if (status == QUARRY_LIMIT && caller->is_cancelled)
        caller->job.status = status = QUARRY_CANCELLED;
    if (caller->team && !caller->had_team) {
        team_account(caller->team, &(struct team_statistics){0}, &caller->first_team);
        caller->had_team = true;
    }
    caller->team = NULL;
    arena_release(&caller->scratch);
    caller->is_busy = false;
    return status;
}

quarry_status caller_run(struct caller *caller, enum call_kind kind, void (*body)(void *context),
                         void *context) {
    quarry_status status = run(caller, caller->options.timeout, body, context);
    if (status != QUARRY_OK && kind == CALL_BREAKS_ON_FAILURE && !caller->is_busy)
        caller->is_broken = true;
    return status;
}

struct setting {
    struct caller *caller;
    enum option_scope scope;
    const char *name, *value;
};

static void set(void *context) {
    const struct setting *setting = context;
    struct caller *caller = setting->caller;
    options_set(&caller->arena, &caller->options, setting->scope, setting->name, setting->value);
}

quarry_status caller_set(struct caller *caller, enum option_scope scope, const char *name,
                         const char *value) {
    return run(caller, 0, set, &(struct setting){caller, scope, name, value});
}

struct refusal {
    struct job *job;
    quarry_status status;
    const char *prefix, *text;
};

static void refuse(void *context) {
    const struct refusal *refusal = context;
    job_fail(refusal->job, refusal->status, "%s%s", refusal->prefix, refusal->text);
}

quarry_status caller_refuse(struct caller *caller, const char *reason) {
    return run(caller, 0, refuse, &(struct refusal){&caller->job, QUARRY_INPUT, "error: ", reason});
}

quarry_status caller_fail_like(struct caller *caller, const struct caller *other) {
    return run(caller, 0, refuse,
               &(struct refusal){&caller->job, other->job.status, "", other->job.message});
}

struct team *caller_team(struct caller *caller, const struct topology *topology) {
    struct team *team = team_create(&caller->scratch, topology);
    if (caller->options.settings.grain_divisor)
        team->grain_divisor = caller->options.settings.grain_divisor;
    return caller->team = team;
}

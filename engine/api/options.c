#include "engine/api/options.h"

#include "engine/batch/passes.h"
#include "parallel/resources.h"

struct options options_default(void) {
    return (struct options){.shard_count = 1};
}

static bool lifts_limit(const struct assignment *given) {
    return strcmp(given->value, "none") == 0;
}

static const char *pass_name(const struct assignment *given) {
    assignment_choice(given, passes_of_paper(given->arena));
    return assignment_text(given);
}

static bool set_for_running(struct options *options, const struct assignment *given) {
    struct settings *settings = &options->settings;
    if (assignment_is(given, "mode"))
        options->mode = assignment_choice(given, "auto|mat|rel|magic|all");
    else if (assignment_is(given, "threads"))
        settings->placement.threads = (uint32_t)assignment_number(given, 1, MAX_THREADS);
    else if (assignment_is(given, "pin"))
        settings->placement.pinning = assignment_choice(given, "auto|none|compact|spread");
    else if (assignment_is(given, "una"))
        settings->una = assignment_truth(given);
    else if (assignment_is(given, "explain"))
        settings->explain = assignment_truth(given);
    else if (assignment_is(given, "profile"))
        settings->profile = assignment_truth(given);
    else if (assignment_is(given, "max-facts"))
        settings->max_facts = lifts_limit(given) ? 0 : assignment_number(given, 1, INT64_MAX);
    else if (assignment_is(given, "max-depth"))
        settings->max_depth =
            lifts_limit(given) ? 0 : (uint32_t)assignment_number(given, 1, INT32_MAX);
    else if (assignment_is(given, "chase"))
        settings->is_restricted = assignment_choice(given, "skolem|restricted");
    else if (assignment_is(given, "test-force-bounds"))
        settings->forces_bounds = assignment_truth(given);
    else if (assignment_is(given, "timeout"))
        options->timeout = lifts_limit(given) ? 0 : assignment_seconds(given);
    else if (assignment_is(given, "test-grain-divisor"))
        settings->grain_divisor = (uint32_t)assignment_number(given, 1, UINT32_MAX);
    else if (assignment_is(given, "shard"))
        assignment_share(given, &options->shard, &options->shard_count);
    else if (assignment_is(given, "with-nulls"))
        settings->with_nulls = assignment_truth(given);
    else if (assignment_is(given, "canonical"))
        settings->canonical = assignment_truth(given);
    else
        return false;
    /* The other modes do not derive all of the model's rows. */
    settings->mode = settings->with_nulls ? MODE_MAT : options->mode;
    return true;
}

static bool set_for_writing(struct options *options, const struct assignment *given) {
    if (assignment_is(given, "output"))
        options->output = assignment_text(given);
    else if (assignment_is(given, "stats"))
        options->statistics = assignment_text(given);
    else if (assignment_is(given, "format"))
        options->format = assignment_choice(given, "csv|tsv|jsonl|table|spreadsheet|souffle");
    else if (assignment_is(given, "proof-format"))
        options->proof_format = assignment_choice(given, "text|json|dot");
    else if (assignment_is(given, "after"))
        options->last_pass = pass_name(given);
    else if (assignment_is(given, "limit"))
        options->row_limit = lifts_limit(given) ? 0 : assignment_number(given, 1, INT64_MAX);
    else if (assignment_is(given, "sort"))
        options->sort = assignment_truth(given);
    else if (assignment_is(given, "verify"))
        options->resume = options->verify = assignment_truth(given);
    else if (assignment_is(given, "partial"))
        options->partial = assignment_truth(given);
    else if (assignment_is(given, "resume"))
        options->resume = assignment_truth(given);
    else
        return false;
    return true;
}

static bool set_for_loading(struct options *options, const struct assignment *given) {
    if (assignment_is(given, "max-memory"))
        options->max_memory = lifts_limit(given) ? SIZE_MAX : assignment_size(given);
    else if (assignment_is(given, "facts"))
        options->facts = assignment_text(given);
    else if (assignment_is(given, "numa"))
        options->settings.placement.numa = assignment_choice(given, "interleave|first-touch");
    else if (assignment_is(given, "test-fail-allocation"))
        options->fail_allocation = (int64_t)assignment_number(given, 1, INT64_MAX);
    else
        return file_options_set(&options->files, given);
    return true;
}

void options_set(struct arena *arena, struct options *options, enum option_scope scope,
                 const char *name, const char *value) {
    if (!name || !value)
        job_throw(arena->job, QUARRY_INPUT, "error: an option needs a name and a value");
    struct assignment given = {arena, name, value};
    if (set_for_running(options, &given) || set_for_writing(options, &given))
        return;
    struct options changed = *options;
    if (!set_for_loading(&changed, &given))
        job_throw(arena->job, QUARRY_INPUT, "error: there is no option \"%.100s\"", name);
    if (scope != SCOPE_LOADING_TOO)
        job_throw(arena->job, QUARRY_INPUT, "error: set \"%s\" with quarry_set, before loading",
                  name);
    *options = changed;
}

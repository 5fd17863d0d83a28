#include "engine/proof/warnings.h"

#include <string.h>

#include "base/hash.h"

enum { MOST_REMEMBERED = 1024 }; /* later ones may repeat */

struct filter {
    enum warning_policy policy;
    quarry_message_callback *on_message;
    void *context;
    uint64_t said[MOST_REMEMBERED];
    size_t said_count;
};

static bool is_new(struct filter *filter, const char *text) {
    uint64_t hash = hash_bytes(text, strlen(text));
    for (size_t i = 0; i < filter->said_count; i++)
        if (filter->said[i] == hash)
            return false;
    if (filter->said_count < MOST_REMEMBERED)
        filter->said[filter->said_count++] = hash;
    return true;
}

static void pass_on(void *object, quarry_message_kind kind, const char *text) {
    struct filter *filter = object;
    if (kind != QUARRY_WARNING || (filter->policy == WARN_ONCE && is_new(filter, text)))
        filter->on_message(filter->context, kind, text);
}

void warnings_restrain(struct job *job, enum warning_policy policy, void (*body)(void *context),
                       void *context) {
    struct monitor *monitor = job->monitor;
    if (!monitor || !monitor->on_message) {
        body(context);
        return;
    }
    struct filter filter = {policy, monitor->on_message, .context = monitor->message_context};
    monitor->on_message = pass_on;
    monitor->message_context = &filter;
    quarry_status status = job_try(job, body, context);
    monitor->on_message = filter.on_message;
    monitor->message_context = filter.context;
    if (status != QUARRY_OK)
        job_unwind(job);
}

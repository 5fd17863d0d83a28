#include "engine/chase/conditions/faults.h"

#include <pthread.h>

struct fault {
    struct place place;
    undefined reason; /* NULL if it has met equal numbers */
};

struct faults {
    pthread_mutex_t lock;
    struct fault *items;
    size_t capacity, count, said;
};

static void destroy(void *faults) {
    pthread_mutex_destroy(&((struct faults *)faults)->lock);
}

struct faults *faults_create(struct arena *arena, size_t rule_count) {
    struct faults *faults = arena_new(arena, struct faults);
    *faults =
        (struct faults){PTHREAD_MUTEX_INITIALIZER, arena_array(arena, struct fault, 2 * rule_count),
                        .capacity = 2 * rule_count};
    arena_defer(arena, destroy, faults);
    return faults;
}

static void note(struct faults *faults, struct fault fault) {
    pthread_mutex_lock(&faults->lock);
    size_t at = 0;
    while (at < faults->count &&
           (memcmp(&faults->items[at].place, &fault.place, sizeof fault.place) != 0 ||
            !faults->items[at].reason != !fault.reason))
        at++;
    if (at == faults->count && at < faults->capacity)
        faults->items[faults->count++] = fault;
    pthread_mutex_unlock(&faults->lock);
}

void faults_note(struct faults *faults, const struct compiled_program *compiled) {
    for (size_t i = 0; faults && i < compiled->rules.count; i++) {
        const struct join *join = &compiled->rules.items[i].join;
        for (uint32_t at = 0; at < join->check_count; at++) {
            const struct check *check = &join->checks[at];
            if (check->fault && check->place->source)
                note(faults, (struct fault){*check->place, check->fault});
            if (check->has_met_equal_numbers && check->place->source)
                note(faults, (struct fault){*check->place, NULL});
        }
    }
}

void faults_warn(struct faults *faults, struct job *job) {
    if (!faults)
        return;
    pthread_mutex_lock(&faults->lock);
    size_t count = faults->count;
    pthread_mutex_unlock(&faults->lock);
    while (faults->said < count) {
        const struct fault *fault = &faults->items[faults->said++];
        job_say(job, QUARRY_WARNING, "%s:%u:%u: warning: this rule meets %s; %s",
                fault->place.source->name, fault->place.line, fault->place.column,
                fault->reason ? fault->reason : "two different numbers that an EGD has merged",
                fault->reason ? "such matches are dropped"
                              : "each stands for both, also where it is an amount and not a name");
    }
}

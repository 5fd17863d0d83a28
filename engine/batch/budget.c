#include "engine/batch/budget.h"

void budget_apply(struct budget budget, struct chase_options *options) {
    options->budget = budget.work;
    if (budget.facts && (!options->max_facts || budget.facts < options->max_facts))
        options->max_facts = budget.facts;
}

struct run {
    struct chase *chase;
    bool is_complete;
};

static void run_chase(void *object) {
    struct run *run = object;
    run->is_complete = chase_run(run->chase);
}

bool budget_run(struct budget budget, struct chase *chase, struct job *job) {
    struct run run = {chase, false};
    if (job_try(job, run_chase, &run) == QUARRY_LIMIT && budget.facts &&
        chase_statistics(chase).derived_facts > budget.facts && !job_interrupted(job))
        job_forget(job);
    if (job_failed(job))
        job_unwind(job);
    return run.is_complete;
}

uint64_t budget_lost(struct budget budget, const struct chase *chase) {
    uint64_t work = chase_statistics(chase).work;
    return budget.work && work > budget.work ? budget.work : work;
}

#include "engine/join/handover.h"

#include <string.h>

static struct handover *save(const struct pipeline *pipeline, const struct handover *model) {
    size_t word_bytes = model->word_count * sizeof(term_id),
           state_bytes = model->state_count * sizeof *pipeline->states;
    struct handover *handover =
        memory_allocate(pipeline->job, 1, sizeof *model + word_bytes + state_bytes);
    if (handover) {
        *handover = *model;
        memcpy(handover->words, pipeline->memory + model->first_word, word_bytes);
        memcpy(handover->words + model->word_count, pipeline->states, state_bytes);
    }
    return handover;
}

struct handover *handover_batch(const struct pipeline *pipeline, struct task *task) {
    const struct step *step = &pipeline->plan->steps[pipeline->depth];
    uint32_t next = pipeline->depth + 1;
    return save(
        pipeline,
        &(struct handover){
            .task = task,
            .floor = next,
            .depth = next,
            .state_count = next,
            .first_word = (size_t)(pipeline_output(pipeline, pipeline->depth) - pipeline->memory),
            .word_count = (size_t)(step->carried_count + step->fresh_count) * BATCH});
}

struct handover *handover_rest(const struct pipeline *pipeline, struct task *task) {
    return save(pipeline, &(struct handover){.task = task,
                                             .floor = pipeline->floor,
                                             .is_rest = true,
                                             .row = pipeline->row,
                                             .end = pipeline->end,
                                             .depth = pipeline->depth,
                                             .state_count = pipeline->plan->step_count,
                                             .word_count = pipeline->plan->scratch_offset});
}

void handover_resume(const struct handover *handover, struct pipeline *pipeline) {
    memcpy(pipeline->memory + handover->first_word, handover->words,
           handover->word_count * sizeof(term_id));
    memcpy(pipeline->states, handover->words + handover->word_count,
           handover->state_count * sizeof *pipeline->states);
    pipeline->row = handover->row;
    pipeline->end = handover->end;
    pipeline->depth = handover->depth;
    if (!handover->is_rest && pipeline->depth < pipeline->plan->step_count)
        step_begin(pipeline, pipeline->depth);
}

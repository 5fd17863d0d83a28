#include "engine/join/access.h"
#include "engine/join/checks/checks.h"

enum { MOST_ROWS_AT_ONCE = 16 * BATCH };

term_id *pipeline_gather_rows(const struct pipeline *pipeline, const term_id *tuples,
                              const struct reference *references, uint32_t given, uint32_t width,
                              uint32_t count) {
    term_id *rows = pipeline->memory + pipeline->plan->scratch_offset;
    for (uint32_t column = 0; column < given; column++) {
        struct reference reference = references[column];
        term_id *cell = rows + column;
        if (reference.kind == REFERENCE_CONSTANT) {
            for (uint32_t i = 0; i < count; i++, cell += width)
                *cell = reference.at;
        } else {
            const term_id *terms = lane(tuples, reference.at);
            for (uint32_t i = 0; i < count; i++, cell += width)
                *cell = terms[i];
        }
    }
    return rows;
}

/* Keeps the offsets, from `first`, of the rows that pass one test. */
static uint32_t apply_test(const struct pipeline *pipeline, struct test test, const term_id *first,
                           uint32_t *offsets, uint32_t count) {
    const struct term_space space = *pipeline->merger->space;
    const term_id *column = first + test.column;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): the first `count` are set. */
        uint32_t offset = offsets[kept] = offsets[i];
        kept += test.expected.kind == REFERENCE_CONSTANT ? column[offset] == test.expected.at
                : test.expected.kind == REFERENCE_ROW
                    ? column[offset] == first[offset + test.expected.at]
                    : !term_is_null(&space, column[offset]);
    }
    return kept;
}

/* Lists the next rows that pass, as offsets from `first`, and returns how many it looked at. */
static uint32_t filter_rows(const struct pipeline *pipeline, const struct access *access,
                            const term_id *first, uint32_t available, uint32_t *offsets,
                            uint32_t *count) {
    uint32_t width = access->relation->width, kept = 0, seen = 0;
    const struct test *test = access->tests, *last = test + access->test_count;
    const struct test *selector = test;
    while (selector < last && selector->expected.kind != REFERENCE_CONSTANT)
        selector++;
    if (selector < last) {
        /* Most rows fail here, so this loop looks far ahead. */
        const term_id *cell = first + selector->column, constant = selector->expected.at;
        for (; seen < available && kept < BATCH; seen++, cell += width)
            if (*cell == constant)
                offsets[kept++] = seen * width;
    } else {
        kept = seen = available < BATCH ? available : BATCH;
        for (uint32_t i = 0; i < kept; i++)
            offsets[i] = i * width;
    }
    if (access->relation->retired) {
        uint32_t listed = kept;
        for (uint32_t i = kept = 0; i < listed; i++) {
            offsets[kept] = offsets[i];
            kept += !row_is_retired(first + offsets[i]);
        }
    }
    for (; test < last; test++)
        if (test != selector)
            kept = apply_test(pipeline, *test, first, offsets, kept);
    *count = kept;
    return seen;
}

static inline void copy_column(term_id *restrict to, const term_id *restrict from, size_t width,
                               uint32_t count) {
    for (size_t i = 0; i < count; i++)
        to[i] = from[i * width];
}

static bool scan(struct pipeline *pipeline) {
    const struct step *step = &pipeline->plan->steps[0];
    const struct access *access = &step->access;
    size_t left = pipeline->end - pipeline->row, width = access->relation->width;
    uint32_t available = left < MOST_ROWS_AT_ONCE ? (uint32_t)left : MOST_ROWS_AT_ONCE;
    if (left == 0 ||
        !relation_verify(access->relation, pipeline->job, pipeline->row, pipeline->row + available))
        return false;
    const term_id *first = relation_row(access->relation, pipeline->row);
    uint32_t offsets[BATCH], count = 0;
    uint32_t seen = filter_rows(pipeline, access, first, available, offsets, &count);
    pipeline->row += seen;
    pipeline->tally.work += seen;
    if (step->first_match && count) {
        pipeline->row = pipeline->end;
        count = 1;
    }
    term_id *output = pipeline_output(pipeline, 0);
    for (uint32_t fresh = 0; fresh < step->fresh_count; fresh++, output += BATCH) {
        const term_id *column = first + access->fresh_columns[fresh];
        /* With a constant width, the compiler makes vector code of the copy. */
        if (count == seen && width == 1)
            copy_column(output, column, 1, count);
        else if (count == seen && width == 2)
            copy_column(output, column, 2, count);
        else
            for (uint32_t i = 0; i < count; i++)
                output[i] = column[offsets[i]];
    }
    pipeline->states[0].produced = count;
    return true;
}

/* Traces the tuples that have passed all checks back to the probe's input. */
static void note_sources(const struct pipeline *pipeline, uint32_t at, const uint32_t *sources,
                         uint32_t count) {
    const struct step *step = &pipeline->plan->steps[at];
    uint32_t probe = step->searching_probe, *own = pipeline_lane(pipeline, at, SOURCE_LANE);
    if (probe < pipeline->floor)
        return;
    for (uint32_t i = 0; i < count; i++)
        own[i] =
            at == probe ? sources[i] : pipeline_lane(pipeline, at - 1, SOURCE_LANE)[sources[i]];
    for (uint32_t i = 0; step->ends_search && i < count; i++)
        pipeline_lane(pipeline, probe, SATISFIED_LANE)[own[i]] = true;
}

static void drop_satisfied(struct pipeline *pipeline, uint32_t at) {
    struct step_state *state = &pipeline->states[at];
    uint32_t *links = pipeline_lane(pipeline, at, LINK_LANE), *waiting = links + BATCH, kept = 0;
    for (uint32_t i = 0; i < state->waiting; i++) {
        links[kept] = links[i];
        waiting[kept] = waiting[i];
        kept += !pipeline_lane(pipeline, at, SATISFIED_LANE)[waiting[i]];
    }
    state->waiting = kept;
    state->turn = 0;
}

void step_carry(struct pipeline *pipeline, uint32_t at, const uint32_t *restrict sources,
                uint32_t count) {
    const struct step *step = &pipeline->plan->steps[at];
    term_id *output = pipeline_output(pipeline, at);
    for (uint32_t column = 0; column < step->carried_count; column++, output += BATCH) {
        const term_id *input = lane(pipeline_output(pipeline, at - 1), step->carried[column]);
        for (uint32_t i = 0; i < count; i++)
            output[i] = input[sources[i]];
    }
    pipeline->states[at].produced = count;
    if (step->searching_probe)
        note_sources(pipeline, at, sources, count);
}

uint32_t access_members(const struct pipeline *pipeline, const struct access *access,
                        const term_id *input, uint32_t count, uint32_t *present) {
    const term_id *rows = access->key_count == 1 && access->keys[0].kind == REFERENCE_TUPLE
                              ? lane(input, access->keys[0].at)
                              : pipeline_gather_rows(pipeline, input, access->keys,
                                                     access->key_count, access->key_count, count);
    return rowset_select(access->relation, rows, count, present);
}

static void keep_members(struct pipeline *pipeline, uint32_t at) {
    uint32_t present[BATCH];
    step_carry(pipeline, at, present,
               access_members(pipeline, &pipeline->plan->steps[at].access,
                              pipeline_output(pipeline, at - 1), pipeline->states[at].waiting,
                              present));
    pipeline->states[at].waiting = 0;
}

void access_first_links(const struct pipeline *pipeline, const struct access *access,
                        const term_id *input, uint32_t count, uint32_t *links) {
    if (!access->index) {
        for (uint32_t i = 0; i < count; i++)
            links[i] = access->relation->count != 0;
        return;
    }
    term_id *scratch = pipeline->memory + pipeline->plan->scratch_offset;
    const term_id **keys = (const term_id **)(scratch + (size_t)access->key_count * BATCH);
    for (uint32_t key = 0; key < access->key_count; key++, scratch += BATCH) {
        struct reference reference = access->keys[key];
        keys[key] = reference.kind == REFERENCE_TUPLE ? lane(input, reference.at) : scratch;
        for (uint32_t i = 0; reference.kind == REFERENCE_CONSTANT && i < count; i++)
            scratch[i] = reference.at;
    }
    index_probe(access->index, pipeline->job, keys, count, links);
}

void step_begin(struct pipeline *pipeline, uint32_t at) {
    const struct step *step = &pipeline->plan->steps[at];
    uint32_t count = pipeline->states[at - 1].produced;
    pipeline->states[at] = (struct step_state){.waiting = count};
    pipeline->tally.work += count;
    if (step->searching_probe == at)
        memset(pipeline_lane(pipeline, at, SATISFIED_LANE), 0, count * sizeof(uint32_t));
    if (step->kind == STEP_RANGE)
        range_begin(pipeline, at);
    if (step->kind != STEP_PROBE)
        return;
    const term_id *input = pipeline_output(pipeline, at - 1);
    uint32_t *links = pipeline->memory + step->offset, *waiting = links + BATCH;
    access_first_links(pipeline, &step->access, input, count, links);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        links[kept] = links[i];
        waiting[kept] = i;
        kept += links[i] != 0;
    }
    pipeline->states[at].waiting = kept;
}

/* Whether every chain is a match, so that no row need be read. */
static bool index_decides(const struct step *step) {
    const struct access *access = &step->access;
    return step->first_match && access->test_count == 0 && access->relation->retired == 0;
}

/* The waiting tuples take turns, one row each, so that their cache misses overlap. */
static void follow_chains(struct pipeline *pipeline, uint32_t at) {
    const struct step *step = &pipeline->plan->steps[at];
    const struct access *access = &step->access;
    struct step_state state = pipeline->states[at];
    uint32_t *links = pipeline->memory + step->offset, *waiting = links + BATCH;
    const term_id *input = pipeline_output(pipeline, at - 1);
    term_id *fresh = pipeline_output(pipeline, at) + (size_t)step->carried_count * BATCH;
    uint32_t sources[BATCH], count = 0, seen = 0;
    for (; state.waiting && count < BATCH && seen < MOST_ROWS_AT_ONCE; seen++) {
        uint32_t turn = (state.turn ? state.turn : state.waiting) - 1, link = links[turn];
        uint32_t source = waiting[turn];
        const term_id *row = relation_row(access->relation, link - 1);
        bool matches = relation_verify(access->relation, pipeline->job, link - 1, link) &&
                       access_passes(pipeline, access, row, input + source);
        if (matches) {
            for (uint32_t i = 0; i < step->fresh_count; i++)
                fresh[(size_t)i * BATCH + count] = row[access->fresh_columns[i]];
            sources[count++] = source;
        }
        link = matches && step->first_match ? 0 : access_next_link(access, pipeline->job, link);
        if (link) {
            access_prefetch(access, link);
            links[turn] = link;
        } else {
            links[turn] = links[--state.waiting];
            waiting[turn] = waiting[state.waiting];
        }
        state.turn = turn;
    }
    pipeline->states[at] = state;
    pipeline->tally.work += seen;
    step_carry(pipeline, at, sources, count);
}

bool step_produce(struct pipeline *pipeline, uint32_t at) {
    const struct step *step = &pipeline->plan->steps[at];
    struct step_state *state = &pipeline->states[at];
    if (step->kind == STEP_SCAN)
        return scan(pipeline);
    if (step->kind == STEP_UNIT) {
        state->produced = 1;
        return pipeline->row++ < pipeline->end;
    }
    if (step->searching_probe == at)
        drop_satisfied(pipeline, at);
    if (state->waiting == 0)
        return false;
    if (step->kind == STEP_CHECK) {
        check_produce(pipeline, at);
    } else if (step->kind == STEP_RANGE) {
        range_produce(pipeline, at);
    } else if (step->kind == STEP_MEMBER) {
        keep_members(pipeline, at);
    } else if (index_decides(step)) {
        step_carry(pipeline, at, pipeline->memory + step->offset + BATCH, state->waiting);
        state->waiting = 0;
    } else {
        follow_chains(pipeline, at);
    }
    return true;
}

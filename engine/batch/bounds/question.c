#include "engine/batch/bounds/question.h"

#include <string.h>

#include "engine/batch/expansion.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

void question_adopt(struct arena *arena, struct question *question, const struct program *source,
                    struct program program) {
    question->program = program;
    question->sentinels = sentinels_post(arena, source, &question->program, question->origin.state);
}

bool question_takes_candidates(const struct question *question) {
    /* Least names depend on rows that are not in doubt. */
    bool takes = question->goals->arity && !question->origin.state->settings->canonical;
    for (size_t i = 0; i < question->route->goals.count; i++)
        takes &= !rule_has_role(&question->route->goals.items[i], ATOM_AGGREGATE);
    return takes;
}

static void add_candidates(struct question *question, struct transformation *asked) {
    struct arena *arena = asked->arena;
    const struct batch_state *state = question->origin.state;
    struct signature *signature = asked->program.signature;
    uint32_t arity = question->goals->arity;
    question->candidate_predicate = signature_add_predicate(
        signature, (struct predicate){.name = "(in doubt)", .arity = arity});
    size_t *stored_rows = arena_array(arena, size_t, signature->predicate_count);
    memcpy(stored_rows, state->stored_rows,
           state->batch->signature->predicate_count * sizeof *stored_rows);
    /* Magic sets start from the smallest relation, and can only guess at the derived ones. */
    stored_rows[question->candidate_predicate] = 1;
    asked->stored_rows = stored_rows;
    for (size_t i = 0; i < asked->program.rules.count; i++) {
        struct rule *rule = &asked->program.rules.items[i];
        struct atom candidate = atom_over(question->candidate_predicate, arity, rule->head->terms);
        if (rule->head->predicate == PREDICATE_GOAL)
            *rule = rule_with_first_atom(arena, *rule, candidate);
    }
}

struct question question_pose(struct arena *arena, struct team *team,
                              const struct question *question, bool with_magic,
                              const struct relation *candidates) {
    struct question posed = *question;
    struct transformation asked = route_transformation(arena, posed.origin.state, posed.route);
    posed.has_magic = with_magic;
    posed.candidates = candidates ? relation_thaw(arena, team, candidates) : NULL;
    if (candidates) {
        relation_share(posed.candidates);
        add_candidates(&posed, &asked);
    }
    passes_run(&asked, STAGE_QUERY, with_magic ? RECIPE_AUTO_MAGIC : RECIPE_AUTO_PLAIN);
    posed.passes = asked.counts.bytes;
    question_adopt(arena, &posed, &posed.route->relevant.program, asked.program);
    return posed;
}

static struct relation *relation_of(const void *object, const struct signature *signature,
                                    predicate_id predicate) {
    const struct question *question = object;
    if (question->candidates && predicate == question->candidate_predicate)
        return question->candidates;
    return origin_input(&question->origin).relation_of(&question->origin, signature, predicate);
}

static term_id term_of(const void *object, constant_id constant) {
    const struct question *question = object;
    return origin_input(&question->origin).term_of(&question->origin, constant);
}

struct chase_input question_input(const struct question *question) {
    struct chase_input input = origin_input(&question->origin);
    input.relation_of = relation_of;
    input.term_of = term_of;
    input.context = question;
    return input;
}

struct row_counts goal_count_rows(struct goal goal, const struct chase *chase) {
    const struct equality *equality = chase_equality(chase);
    if (goal.predicate == PREDICATE_EQUALITY)
        return (struct row_counts){equality->constants_merged, equality->constants_merged};
    const struct relation *relation = chase_relation(chase, goal.predicate);
    uint64_t rows = relation ? relation_size(relation) : 0;
    if (!goal.arity || !rows || !equality->members)
        return (struct row_counts){rows, rows};
    double sum = 0;
    for (size_t number = 0; number < relation->count; number++) {
        const term_id *row = relation_row(relation, number);
        double combinations = !row_is_retired(row);
        for (uint32_t column = 0; combinations > 0 && column < goal.arity; column++)
            combinations *= equality_class(equality, &row[column]).size;
        sum += combinations;
    }
    return (struct row_counts){sum < (double)INT64_MAX ? (uint64_t)sum : INT64_MAX, rows};
}

struct answers goal_rows(struct arena *arena, struct team *team, struct goal goal,
                         const struct chase *chase, bool is_canonical) {
    static const term_id padding = TERM_PADDING;
    struct answers answers = {.vocabulary = chase_vocabulary(chase)};
    const struct relation *relation = chase_relation(chase, goal.predicate);
    if (goal.arity == 0) {
        answers.rows = &padding;
        answers.count = goal_count_rows(goal, chase).canonical != 0;
    } else if (relation) {
        expand_answers(arena, team, relation_thaw(arena, team, relation), chase_equality(chase),
                       &(struct settings){.canonical = is_canonical}, &answers);
    }
    return answers;
}

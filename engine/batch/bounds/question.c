#include "engine/batch/bounds/question.h"

#include <string.h>

#include "engine/batch/expansion.h"
#include "transforms/program/rules.h"

struct question question_narrow(struct arena *arena, struct team *team,
                                const struct question *question,
                                const struct relation *candidates) {
    const struct batch_state *state = question->origin.state;
    struct question narrow = *question;
    narrow.candidates = relation_thaw(arena, team, candidates);
    relation_share(narrow.candidates);

    struct transformation asked = route_transformation(arena, state, question->route);
    struct signature *signature = asked.program.signature;
    narrow.candidate_predicate = signature_add_predicate(
        signature, (struct predicate){.name = "(in doubt)", .arity = question->arity});
    size_t *stored_rows = arena_array(arena, size_t, signature->predicate_count);
    memcpy(stored_rows, state->stored_rows,
           state->batch->signature->predicate_count * sizeof *stored_rows);
    stored_rows[narrow.candidate_predicate] = candidates->count;
    asked.stored_rows = stored_rows;
    for (size_t i = 0; i < asked.program.rules.count; i++) {
        struct rule *rule = &asked.program.rules.items[i];
        struct atom candidate =
            atom_over(narrow.candidate_predicate, question->arity, rule->head->terms);
        if (rule->head->predicate == PREDICATE_GOAL)
            *rule = rule_with_first_atom(arena, *rule, candidate);
    }
    passes_run(&asked, STAGE_QUERY, RECIPE_AUTO_MAGIC);
    narrow.program = asked.program;
    return narrow;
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
    return (struct chase_input){relation_of,      term_of,          question,     input.space,
                                input.term_limit, input.vocabulary, input.classes};
}

struct row_counts question_count(const struct question *question, const struct chase *chase) {
    const struct equality *equality = chase_equality(chase);
    const struct relation *goal = chase_relation(chase, PREDICATE_GOAL);
    uint64_t rows = !question->route ? equality->constants_merged : goal ? relation_size(goal) : 0;
    if (!equality->members || !question->arity || !rows)
        return (struct row_counts){rows, rows};
    double sum = 0;
    for (size_t number = 0; number < goal->count; number++) {
        const term_id *row = relation_row(goal, number);
        double combinations = !row_is_retired(row);
        for (uint32_t column = 0; combinations > 0 && column < goal->arity; column++)
            combinations *= equality_class(equality, &row[column]).size;
        sum += combinations;
    }
    return (struct row_counts){sum < (double)INT64_MAX ? (uint64_t)sum : INT64_MAX, rows};
}

struct answers question_rows(struct arena *arena, struct team *team,
                             const struct question *question, const struct chase *chase,
                             bool is_canonical) {
    static const term_id padding = TERM_PADDING;
    struct answers answers = {.vocabulary = question->origin.state->vocabulary};
    const struct relation *goal = chase_relation(chase, PREDICATE_GOAL);
    if (question->arity == 0) {
        answers.rows = &padding;
        answers.count = question_count(question, chase).canonical != 0;
    } else if (goal) {
        expand_answers(arena, team, relation_thaw(arena, team, goal), chase_equality(chase),
                       &(struct settings){.canonical = is_canonical}, &answers);
    }
    return answers;
}

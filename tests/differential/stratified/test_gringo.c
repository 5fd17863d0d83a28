/* Compares the engine and the naive reference with gringo, which evaluates a stratified program to
 * facts, on random programs without EGDs and nulls. */
#include <inttypes.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/differential/stratified/sampler.h"
#include "tests/support/fixture.h"
#include "tests/support/random.h"

enum { DEFAULT_CASES = 200 };

struct translation {
    FILE *out;
    const struct statement *statement;
    char letter; /* of variables */
};

static const char *sign_of(enum callee callee) {
    return callee == CALL_DIV ? "/" : callee == CALL_MOD ? "\\" : CALLEES[callee];
}

static void write_term(const struct translation *to, int term) {
    if (is_variable(term)) {
        fprintf(to->out, "%c%d", to->letter, term - FIRST_VARIABLE);
    } else if (!is_call(term)) {
        fprintf(to->out, term / KIND_SIZE == KIND_NUMBER ? "(%s)" : "\"%s\"", WRITTEN[term]);
    } else if (call_of(to->statement, term)->predicate >= CALL_COUNT) {
        fprintf(to->out, "R%d", term);
    } else {
        const struct literal *call = call_of(to->statement, term);
        bool compares = call->predicate >= CALL_LESS && call->predicate <= CALL_AT_LEAST;
        fputs(call->predicate == CALL_ABS ? "|" : compares ? "" : "(", to->out);
        write_term(to, call->terms[0]);
        if (call->arity == 2) {
            fputs(sign_of(call->predicate), to->out);
            write_term(to, call->terms[1]);
        }
        fputs(call->predicate == CALL_ABS ? "|" : compares ? "" : ")", to->out);
    }
}

static void write_terms(const struct translation *to, const struct literal *literal,
                        const char *separator) {
    for (int i = 0; i < literal->arity; i++) {
        fputs(i ? separator : "", to->out);
        write_term(to, literal->terms[i]);
    }
}

static void write_atom(const struct translation *to, char letter, const struct literal *atom) {
    fprintf(to->out, "%c%d(", letter, atom->predicate % NOT);
    write_terms(to, atom, ",");
    fputs(")", to->out);
}

/* A helper over the variables. Those in `shared` are written as X, whatever the letter. */
static void write_helper(const struct translation *to, int number, int part, uint64_t variables,
                         uint64_t shared) {
    fprintf(to->out, "h%d_%d(0", number, part);
    for (int i = 0; i < MOST_BOUND; i++)
        if (variables >> i & 1)
            fprintf(to->out, ",%c%d", shared >> i & 1 ? 'X' : to->letter, i);
    fputs(")", to->out);
}

/* Defines a helper for each negated atom, without its local variables, and one for the body. */
static void write_body(const struct translation *to, int number, uint64_t bound) {
    const struct clause *clause = &to->statement->clause;
    for (int i = 0; i < clause->body_count; i++) {
        if (clause->body[i].predicate < NOT)
            continue;
        write_helper(to, number, i + 1, bound & variables_of(&clause->body[i], 1, true), 0);
        fputs(" :- ", to->out);
        write_atom(to, 'p', &clause->body[i]);
        fputs(".\n", to->out);
    }
    write_helper(to, number, 0, bound, 0);
    for (int i = 0; i < clause->body_count; i++) {
        const struct literal *atom = &clause->body[i];
        fputs(i ? ", " : " :- ", to->out);
        fputs(atom->predicate >= NOT ? "not " : "", to->out);
        if (atom->predicate >= NOT)
            write_helper(to, number, i + 1, bound & variables_of(atom, 1, true), 0);
        else if (atom->predicate >= EQUALS)
            write_terms(to, atom, atom->predicate == EQUALS ? " = " : " != ");
        else
            write_atom(to, 'p', atom);
    }
    fputs(".\n", to->out);
}

static void write_aggregates(const struct translation *to, int number, uint64_t bound,
                             const struct literal *head) {
    struct translation inner = {to->out, to->statement, 'Y'};
    uint64_t group = variables_of(head, 1, true);
    for (const uint8_t *term = head->terms; term < head->terms + head->arity; term++) {
        if (!is_call(*term))
            continue;
        const struct literal *call = call_of(to->statement, *term);
        fprintf(to->out, ", R%d = #%s{", *term, CALLEES[call->predicate]);
        for (int i = 0; i < call->arity; i++) {
            fputs(i ? "," : "", to->out);
            write_term(group & variable_bit(call->terms[i]) ? to : &inner, call->terms[i]);
        }
        fputs(" : ", to->out);
        write_helper(&inner, number, 0, bound, group);
        fputs("}", to->out);
    }
}

static void write_sample(FILE *out, const struct sample *sample) {
    struct translation to = {out, NULL, 'X'};
    for (int i = 0; i < sample->fact_count; i++) {
        write_atom(&to, 'p', &sample->facts[i]);
        fputs(".\n", out);
    }
    for (int number = 0; number < sample->statement_count; number++) {
        to.statement = &sample->statements[number];
        const struct clause *clause = &to.statement->clause;
        uint64_t bound = statement_bound(to.statement, clause->body_count);
        write_body(&to, number, bound);
        for (int i = 0; i < clause->head_count || i == 0; i++) {
            if (clause->kind == CLAUSE_CONSTRAINT)
                fputs("violated", out);
            else
                write_atom(&to, clause->kind == CLAUSE_QUERY ? 'q' : 'p', &clause->head[i]);
            fputs(" :- ", out);
            write_helper(&to, number, 0, bound, 0);
            write_aggregates(&to, number, bound, &clause->head[i]);
            fputs(".\n", out);
        }
    }
}

/* Its output, rewound. */
static FILE *run_gringo(const struct sample *sample) {
    static char *const arguments[] = {"gringo", "--text", "--warn=none", NULL};
    FILE *program = tmpfile(), *output = tmpfile();
    posix_spawn_file_actions_t actions;
    pid_t child = 0;
    int status = 0;
    assert_true(program && output);
    write_sample(program, sample);
    rewind(program);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(program), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
    if (posix_spawnp(&child, *arguments, &actions, NULL, arguments, environ) != 0)
        fail_msg("cannot run gringo; scripts/test installs it");
    assert_true(waitpid(child, &status, 0) == child && status == 0);
    posix_spawn_file_actions_destroy(&actions);
    fclose(program);
    rewind(output);
    return output;
}

static struct judgement ask_gringo(const struct sample *sample) {
    struct judgement judgement = {0};
    FILE *facts = run_gringo(sample);
    struct page page;
    page_open(&page);
    for (char line[256]; fgets(line, sizeof line, facts);) {
        assert_null(strstr(line, ":-"));
        judgement.violated |= strcmp(line, "violated.\n") == 0;
        for (const char *at = line; *at && line[0] == 'q'; at++)
            if (!strchr("\").", *at))
                fputc(*at == '(' ? ',' : *at, page.out);
    }
    fclose(facts);
    judgement.answers = page_close_sorted(&page);
    return judgement;
}

static void check_seed(uint64_t seed) {
    struct sample sample;
    uint64_t random = ~seed;
    struct judgement ours = sample_draw(seed, SAMPLE_INTEGRAL, &sample);
    struct judgement theirs = ask_gringo(&sample);
    struct inputs inputs = sample_inputs(&sample, false);
    if (ours.violated != theirs.violated || strcmp(ours.answers, theirs.answers) != 0)
        fail_msg("QUARRY_SEED=%" PRIu64 ":\n%s%sgringo:\n%sthe reference:\n%s", seed, inputs.rules,
                 inputs.queries, theirs.answers, ours.answers);
    for (int mode = 0; mode < MODE_COUNT; mode++) {
        struct trial trial = trial_draw(&random, MODES[mode], false);
        struct outcome outcome = trial_answer(&trial, &inputs);
        if (outcome.status != (theirs.violated ? QUARRY_INCONSISTENT : QUARRY_OK) ||
            (!theirs.violated && strcmp(outcome.text, theirs.answers) != 0))
            fail_msg("QUARRY_SEED=%" PRIu64 ":\n%s%sgringo:\n%smode %s:\n%s", seed, inputs.rules,
                     inputs.queries, theirs.answers, MODES[mode], outcome.text);
        free(outcome.text);
    }
    inputs_free(&inputs);
    free(ours.answers);
    free(theirs.answers);
}

static void programs_without_egds_and_nulls_agree_with_gringo(void **state) {
    (void)state;
    struct seeds seeds = seeds_to_test(DEFAULT_CASES);
    for (uint64_t seed = seeds.begin; seed < seeds.end; seed++)
        check_seed(seed);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(programs_without_egds_and_nulls_agree_with_gringo)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

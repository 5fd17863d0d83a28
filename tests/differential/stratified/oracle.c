#include "tests/differential/stratified/oracle.h"

#include <math.h>
#include <string.h>

#include "tests/differential/stratified/inquiry.h"

enum { MOST_ROUNDS = 12, MOST_STEPS = 12000 };

/* ---- Aggregates ---- */

static bool agree_on(const struct inquiry *inquiry, const struct literal *terms, int left,
                     int right) {
    for (const uint8_t *term = terms->terms; term < terms->terms + terms->arity; term++)
        if (is_variable(*term) &&
            !are_equal(inquiry->world, value_of(&inquiry->matches[left], *term),
                       value_of(&inquiry->matches[right], *term)))
            return false;
    return true;
}

/* The first arguments of the distinct tuples, in the group of that match. */
static struct results tuples_of(struct inquiry *inquiry, const struct literal *call, int match) {
    struct results firsts = {0};
    int seen[MOST_RESULTS];
    for (int i = 0; i < inquiry->match_count; i++) {
        bool is_new = agree_on(inquiry, inquiry->statement->clause.head, i, match);
        for (int j = 0; j < firsts.count && is_new; j++)
            is_new = !agree_on(inquiry, call, i, seen[j]);
        if (is_new && firsts.count == MOST_RESULTS) {
            inquiry_give_up(inquiry);
        } else if (is_new) {
            seen[firsts.count] = i;
            firsts.values[firsts.count++] = (uint8_t)value_of(&inquiry->matches[i], call->terms[0]);
        }
    }
    return firsts;
}

static bool has_one_number(const struct inquiry *inquiry, int value, double *number) {
    bool found = false;
    for (int name = -1; (name = inquiry_next_name(inquiry, value, name)) >= 0;) {
        double next;
        if (!built_in_number(inquiry->oracle->values[name].spelling.text, &next))
            continue;
        if (found && next != *number)
            return false;
        found = true;
        *number = next;
    }
    return found;
}

static enum definedness add_up(const struct inquiry *inquiry, const struct results *firsts,
                               bool averages, struct spelling *result) {
    double sum = 0, number = 0;
    int count = 0;
    for (int i = 0; i < firsts->count; i++) {
        if (!has_one_number(inquiry, firsts->values[i], &number))
            continue;
        if (fmod(number, 1.0 / 1024) != 0)
            return OUT_OF_RANGE; /* the sum would depend on the order */
        sum += number;
        count++;
    }
    return count ? built_in_spell(averages ? sum / count : sum, result) : NOT_DEFINED;
}

static enum definedness extreme(const struct inquiry *inquiry, const struct results *firsts,
                                bool is_maximum, struct spelling *result) {
    bool found = false;
    for (int i = 0; i < firsts->count; i++)
        for (int name = -1; (name = inquiry_next_name(inquiry, firsts->values[i], name)) >= 0;) {
            const struct spelling *next = &inquiry->oracle->values[name].spelling;
            if (!found || built_in_beats(next, result, is_maximum)) {
                *result = *next;
                found = true;
            }
        }
    return found ? DEFINED : NOT_DEFINED;
}

static uint8_t aggregate(struct inquiry *inquiry, const struct literal *call, int match) {
    struct results firsts = tuples_of(inquiry, call, match);
    struct known_value result = {0};
    enum definedness definedness;
    if (call->predicate == CALL_COUNT)
        definedness = built_in_spell(firsts.count, &result.spelling);
    else if (call->predicate == CALL_MIN || call->predicate == CALL_MAX)
        definedness = extreme(inquiry, &firsts, call->predicate == CALL_MAX, &result.spelling);
    else
        definedness = add_up(inquiry, &firsts, call->predicate == CALL_AVG, &result.spelling);
    if (definedness == OUT_OF_RANGE)
        inquiry_give_up(inquiry);
    return definedness == DEFINED ? inquiry_intern(inquiry, &result) : NO_VALUE;
}

/* ---- Heads ---- */

static uint8_t invent(struct inquiry *inquiry, int number, int variable, int match) {
    const struct clause *clause = &inquiry->statement->clause;
    uint64_t in_head = variables_of(clause->head, clause->head_count, true);
    struct known_value null = {{""}, true, true, (uint8_t)number, (uint8_t)variable, {0}};
    for (int i = 0; i < MOST_BOUND; i++)
        null.frontier[i] = in_head >> i & 1 ? inquiry->matches[match].values[i] : NO_VALUE;
    return inquiry_intern(inquiry, &null);
}

/* The atom of the statement of that number, under a match. False if an aggregate has no result. */
static bool instantiate(struct inquiry *inquiry, int number, int match, struct literal *atom) {
    for (uint8_t *term = atom->terms; term < atom->terms + atom->arity; term++) {
        int value = value_of(&inquiry->matches[match], *term);
        if (is_call(*term))
            *term = aggregate(inquiry, call_of(inquiry->statement, *term), match);
        else
            *term = value == NO_VALUE ? invent(inquiry, number, *term, match) : (uint8_t)value;
        if (*term == NO_VALUE)
            return false;
    }
    return true;
}

/* These two return whether the world changed. */
static bool merge(struct world *world, int left, int right) {
    uint8_t first = world->classes[left], second = world->classes[right];
    for (int value = 0; value < MOST_VALUES && first != second; value++)
        if (world->classes[value] == first || world->classes[value] == second)
            world->classes[value] = first < second ? first : second;
    return first != second;
}

static bool add(struct inquiry *inquiry, struct world *world, const struct literal *fact) {
    if (fact->predicate == EQUALS)
        return merge(world, fact->terms[0], fact->terms[1]);
    if (world_has_fact(world, fact->predicate, fact, &(struct binding){0}))
        return false;
    if (world->counts[fact->predicate] == MOST_ROWS)
        return inquiry_give_up(inquiry);
    world->rows[fact->predicate][world->counts[fact->predicate]++] = *fact;
    return true;
}

/* A Skolem function gives equal nulls for equal arguments. */
static bool merge_congruent_nulls(const struct oracle *oracle, struct world *world) {
    bool changed = false;
    for (int left = WRITTEN_VALUES; left < oracle->value_count; left++)
        for (int right = WRITTEN_VALUES; right < left && oracle->values[left].is_invented;
             right++) {
            const struct known_value *x = &oracle->values[left], *y = &oracle->values[right];
            bool same =
                y->is_invented && x->statement == y->statement && x->variable == y->variable;
            for (int i = 0; i < MOST_BOUND && same; i++)
                same =
                    x->frontier[i] == NO_VALUE || are_equal(world, x->frontier[i], y->frontier[i]);
            changed |= same && merge(world, left, right);
        }
    return changed;
}

static void clear(struct world *world) {
    memset(world->counts, 0, sizeof world->counts);
    for (int value = 0; value < MOST_VALUES; value++)
        world->classes[value] = (uint8_t)value;
}

/* Applies the rules from number `first` on until the model no longer changes. */
static void saturate(struct inquiry *inquiry, const struct sample *sample, int first,
                     struct world *previous) {
    struct world *world = &inquiry->oracle->model;
    for (bool changed = true; changed && inquiry->steps_left >= 0;) {
        changed = false;
        for (int number = first; number < sample->statement_count; number++) {
            const struct statement *rule = &sample->statements[number];
            if (rule->clause.kind != CLAUSE_RULE)
                continue;
            inquiry_match(inquiry, rule, statement_aggregates(rule) ? previous : world);
            for (int match = 0; match < inquiry->match_count; match++)
                for (int i = 0; i < rule->clause.head_count; i++) {
                    struct literal fact = rule->clause.head[i];
                    changed |=
                        instantiate(inquiry, number, match, &fact) && add(inquiry, world, &fact);
                }
        }
        changed |= merge_congruent_nulls(inquiry->oracle, world);
    }
}

static bool includes(const struct world *larger, const struct world *smaller) {
    for (int predicate = 0; predicate < PREDICATE_COUNT; predicate++)
        for (int row = 0; row < smaller->counts[predicate]; row++)
            if (!world_has_fact(larger, predicate, &smaller->rows[predicate][row],
                                &(struct binding){0}))
                return false;
    return true;
}

static bool are_alike(const struct world *left, const struct world *right) {
    return memcmp(left->classes, right->classes, sizeof left->classes) == 0 &&
           includes(left, right) && includes(right, left);
}

enum ruling oracle_chase(struct oracle *oracle, const struct sample *sample) {
    struct world earlier, previous, *model = &oracle->model;
    struct inquiry inquiry = {.oracle = oracle, .previous = &previous};
    oracle->value_count = WRITTEN_VALUES;
    for (int value = 0; value < WRITTEN_VALUES; value++) {
        oracle->values[value] = (struct known_value){.is_null = is_written_null(value)};
        memcpy(oracle->values[value].spelling.text, WRITTEN[value], strlen(WRITTEN[value]));
    }
    clear(&previous);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        inquiry.steps_left = MOST_STEPS;
        clear(model);
        for (int i = 0; i < sample->fact_count; i++)
            add(&inquiry, model, &sample->facts[i]);
        saturate(&inquiry, sample, 0, &previous);
        if (inquiry.steps_left < 0)
            break;
        if (are_alike(model, &previous))
            return SETTLED;
        if (round > 0 && are_alike(model, &earlier))
            return UNSETTLED;
        earlier = previous;
        previous = *model;
    }
    return TOO_LARGE;
}

bool oracle_guess(struct oracle *oracle, const struct sample *sample) {
    struct world previous = oracle->model;
    struct inquiry inquiry = {
        .oracle = oracle, .previous = &previous, .steps_left = MOST_STEPS / 12};
    saturate(&inquiry, sample, sample->statement_count - 1, &previous);
    return inquiry.steps_left >= 0;
}

/* ---- Questions to the model ---- */

int oracle_count(struct oracle *oracle, const struct statement *statement) {
    struct inquiry inquiry = {
        .oracle = oracle, .previous = &oracle->model, .steps_left = MOST_STEPS / 24};
    int value_count = oracle->value_count;
    inquiry_match(&inquiry, statement, &oracle->model);
    oracle->value_count = value_count;
    return inquiry.steps_left < 0 ? -1 : inquiry.match_count;
}

bool oracle_has_clash(const struct oracle *oracle) {
    for (int left = 0; left < oracle->value_count; left++)
        for (int right = 0; right < left && oracle->model.classes[left] != left; right++)
            if (are_equal(&oracle->model, left, right) && !oracle->values[left].is_null &&
                !oracle->values[right].is_null)
                return true;
    return false;
}

/* Prints the row under all names of its values from `column` on. */
static void print_answers(struct inquiry *inquiry, FILE *out, struct literal row, int column) {
    if (column == row.arity || column == MOST_ARGUMENTS) {
        fprintf(out, "q%d", row.predicate);
        for (int i = 0; i < row.arity; i++)
            fprintf(out, ",%s", inquiry->oracle->values[row.terms[i]].spelling.text);
        fputs("\n", out);
        inquiry->steps_left -= 20;
        return;
    }
    int value = row.terms[column];
    for (int name = -1;
         inquiry->steps_left >= 0 && (name = inquiry_next_name(inquiry, value, name)) >= 0;) {
        row.terms[column] = (uint8_t)name;
        print_answers(inquiry, out, row, column + 1);
    }
}

static void drop_repeated_lines(char *text) {
    char *kept = text, *last = NULL;
    for (const char *line = text; *line;) {
        size_t length = strcspn(line, "\n") + 1;
        if (!last || strncmp(last, line, length) != 0) {
            last = memmove(kept, line, length);
            kept += length;
        }
        line += length;
    }
    *kept = '\0';
}

struct judgement oracle_judge(const struct sample *sample) {
    struct oracle oracle;
    struct judgement judgement = {.ruling = oracle_chase(&oracle, sample)};
    struct inquiry inquiry = {
        .oracle = &oracle, .previous = &oracle.model, .steps_left = MOST_STEPS};
    struct page page;
    page_open(&page);
    for (int number = 0; number < sample->statement_count && judgement.ruling == SETTLED;
         number++) {
        const struct clause *clause = &sample->statements[number].clause;
        if (clause->kind == CLAUSE_RULE)
            continue;
        inquiry_match(&inquiry, &sample->statements[number], &oracle.model);
        judgement.violated |= clause->kind == CLAUSE_CONSTRAINT && inquiry.match_count;
        for (int match = 0; match < inquiry.match_count && clause->kind == CLAUSE_QUERY; match++) {
            struct literal row = *clause->head;
            if (instantiate(&inquiry, number, match, &row))
                print_answers(&inquiry, page.out, row, 0);
        }
    }
    judgement.ruling = inquiry.steps_left < 0 ? TOO_LARGE : judgement.ruling;
    judgement.clash = oracle_has_clash(&oracle);
    judgement.answers = page_close_sorted(&page);
    drop_repeated_lines(judgement.answers);
    return judgement;
}

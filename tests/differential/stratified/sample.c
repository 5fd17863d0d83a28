#include "tests/differential/stratified/sample.h"

#include <string.h>

// clang-format off
/* No two are alike. */
const char *const WRITTEN[WRITTEN_VALUES] = {
    "a",  "b",  "c",   "d",   "f",   "g",  "h",   "k",   "m",  "_:a1", "_:a2", "_:a3",
    "0",  "1",  "2",   "3",   "5",   "10", "-2",  "2.5", "03", "_:n1", "_:n2", "_:n3",
    "ab", "Ab", " ab", "AB ", "abc", "B",  "cab", "ba",  "",   "_:t1", "_:t2", "_:t3",
    "u",  "v",  "w",   "x",   "y",   "z",  "uu",  "vv",  "ww", "_:i1", "_:i2", "_:i3",
    "^[a-cuv]", "b$", "^[a-z]{2}$", "[A-Z]|c"};

const char *const CALLEES[CALLEE_COUNT] = {
    "+", "-", "*", "/", "<", "<=", ">", ">=", "div", "mod", "abs", "least", "greatest", "round",
    "floor", "ceil", "sqrt", "pow", "length", "levenshtein", "lower", "upper", "trim", "concat",
    "substring", "contains", "starts_with", "regex", "count", "sum", "min", "max", "avg"};
// clang-format on

/* A bit for each variable of the literal, those in its calls included. */
static uint64_t statement_variables(const struct statement *statement,
                                    const struct literal *literal) {
    uint64_t variables = 0;
    for (const uint8_t *term = literal->terms; term < literal->terms + literal->arity; term++)
        variables |= is_call(*term) ? statement_variables(statement, call_of(statement, *term))
                                    : variable_bit(*term);
    return variables;
}

uint64_t statement_bound(const struct statement *statement, int count) {
    uint64_t bound = 0;
    for (const struct literal *atom = statement->clause.body; count-- > 0; atom++)
        if (atom->predicate <= EQUALS)
            bound |= atom->predicate == EQUALS ? variable_bit(atom->terms[0])
                                               : statement_variables(statement, atom);
    return bound;
}

bool statement_aggregates(const struct statement *statement) {
    const struct literal *head = statement->clause.head;
    for (int i = 0; statement->clause.head_count && i < head->arity; i++)
        if (is_call(head->terms[i]))
            return true;
    return false;
}

static void print_term(FILE *out, const struct statement *statement, int term, bool is_operand);

static void print_list(FILE *out, const struct statement *statement,
                       const struct literal *literal) {
    for (int i = 0; i < literal->arity; i++) {
        fputs(i ? ", " : "", out);
        print_term(out, statement, literal->terms[i], false);
    }
    fputs(")", out);
}

static void print_infix(FILE *out, const struct statement *statement, const struct literal *literal,
                        const char *sign, bool is_arithmetic) {
    print_term(out, statement, literal->terms[0], is_arithmetic);
    fprintf(out, " %s ", sign);
    print_term(out, statement, literal->terms[1], is_arithmetic);
}

static void print_term(FILE *out, const struct statement *statement, int term, bool is_operand) {
    if (is_variable(term)) {
        fprintf(out, "?x%d", term - FIRST_VARIABLE);
        return;
    }
    if (term == PARAMETER) {
        fputs("$k", out);
        return;
    }
    if (!is_call(term)) {
        bool is_bare =
            is_written_null(term) || (term < FIRST_PATTERN && term / KIND_SIZE != KIND_TEXT &&
                                      strcmp(WRITTEN[term], "03") != 0);
        fprintf(out, is_bare ? "%s" : "\"%s\"", WRITTEN[term]);
        return;
    }
    const struct literal *call = call_of(statement, term);
    if (call->predicate > CALL_AT_LEAST) {
        fprintf(out, "%s(", CALLEES[call->predicate]);
        print_list(out, statement, call);
        return;
    }
    fputs(is_operand ? "(" : "", out);
    print_infix(out, statement, call, CALLEES[call->predicate], call->predicate <= CALL_OVER);
    fputs(is_operand ? ")" : "", out);
}

static void print_literal(FILE *out, const struct statement *statement,
                          const struct literal *literal, char letter) {
    int predicate = literal->predicate;
    if (predicate == HOLDS) {
        print_term(out, statement, literal->terms[0], false);
    } else if (predicate == EQUALS || predicate == DIFFERS) {
        print_infix(out, statement, literal, predicate == EQUALS ? "=" : "!=", false);
    } else {
        fprintf(out, "%s%c%d(", predicate >= NOT ? "not " : "", letter, predicate % NOT);
        print_list(out, statement, literal);
    }
}

static void print_statement(FILE *out, const struct statement *statement) {
    const struct clause *clause = &statement->clause;
    for (int i = 0; i < clause->body_count; i++) {
        fputs(i ? ", " : "", out);
        print_literal(out, statement, &clause->body[(i + statement->turn) % clause->body_count],
                      'p');
    }
    fputs(clause->head_count ? " -> " : " -> !", out);
    for (int i = 0; i < clause->head_count; i++) {
        fputs(i ? ", " : "", out);
        print_literal(out, statement, &clause->head[i], clause->kind == CLAUSE_QUERY ? 'q' : 'p');
    }
    fputs(" .\n", out);
}

static void print_row(FILE *out, const struct literal *fact) {
    for (int i = 0; i < fact->arity; i++) {
        int value = fact->terms[i];
        /* A row of nothing but empty cells would count as a blank row. */
        if (i == 0 || value % KIND_SIZE != KIND_SIZE - 1)
            print_term(out, NULL, value, false);
        fputs(i + 1 < fact->arity ? "," : "\n", out);
    }
}

struct inputs sample_inputs(const struct sample *sample, bool as_csv) {
    struct inputs inputs = {0};
    struct page rules, queries, tables[PREDICATE_COUNT] = {0};
    page_open(&rules);
    page_open(&queries);
    for (int i = 0; i < sample->statement_count; i++)
        print_statement(sample->statements[i].clause.kind == CLAUSE_QUERY ? queries.out : rules.out,
                        &sample->statements[i]);
    for (int i = 0; i < sample->fact_count; i++) {
        const struct literal *fact = &sample->facts[i];
        struct page *table = &tables[fact->predicate];
        if (as_csv && fact->arity) {
            print_row(table->out ? table->out : page_open(table), fact);
        } else {
            print_literal(rules.out, NULL, fact, 'p');
            fputs(" .\n", rules.out);
        }
    }
    for (int i = 0; i < PREDICATE_COUNT; i++)
        inputs.tables[i] = tables[i].out ? page_close(&tables[i]) : NULL;
    inputs.rules = page_close(&rules);
    inputs.queries = page_close(&queries);
    return inputs;
}

/* Whether taking an atom out of the body kept the invariant, and made no variable local or
 * existential. */
static bool stays_safe(const struct statement *smaller, const struct statement *original) {
    const struct clause *clause = &smaller->clause;
    uint64_t universal = statement_bound(original, original->clause.body_count), unbound = 0;
    for (int i = 0; i < clause->body_count; i++) {
        struct literal needed = clause->body[i];
        if (needed.predicate == EQUALS && is_variable(needed.terms[0]))
            needed.terms[0] = needed.terms[1];
        if (needed.predicate >= EQUALS)
            unbound |= statement_variables(smaller, &needed) & ~statement_bound(smaller, i);
    }
    for (int i = 0; i < clause->head_count; i++)
        unbound |= statement_variables(smaller, &clause->head[i]) &
                   ~statement_bound(smaller, clause->body_count);
    return clause->body_count > 0 && !(unbound & universal);
}

/* Makes the cut of that number, if the sample allows it. */
static bool cut(struct sample *sample, int number) {
    if (number < MOST_FACTS)
        return erase_item(sample->facts, &sample->fact_count, number, sizeof *sample->facts);
    int index = (number - MOST_FACTS) % MOST_STATEMENTS;
    int atom = (number - MOST_FACTS) / MOST_STATEMENTS;
    if (index >= sample->statement_count)
        return false;
    struct statement *statement = &sample->statements[index], original = *statement;
    struct clause *clause = &statement->clause;
    if (atom < MOST_BODY_ATOMS)
        return erase_item(clause->body, &clause->body_count, atom, sizeof *clause->body) &&
               stays_safe(statement, &original);
    if (atom < MOST_BODY_ATOMS + MOST_HEAD_ATOMS)
        return clause->head_count > 1 && erase_item(clause->head, &clause->head_count,
                                                    atom - MOST_BODY_ATOMS, sizeof *clause->head);
    return erase_item(sample->statements, &sample->statement_count, index, sizeof *statement);
}

void sample_shrink(struct sample *sample,
                   bool (*still_fails)(const struct sample *sample, const void *context),
                   const void *context) {
    enum { CUT_COUNT = MOST_FACTS + MOST_STATEMENTS * (MOST_BODY_ATOMS + MOST_HEAD_ATOMS + 1) };
    for (int number = CUT_COUNT, failures = 0; failures < CUT_COUNT; failures++) {
        number = (number + CUT_COUNT - 1) % CUT_COUNT;
        struct sample smaller = *sample;
        if (cut(&smaller, number) && still_fails(&smaller, context)) {
            *sample = smaller;
            failures = -1;
        }
    }
}

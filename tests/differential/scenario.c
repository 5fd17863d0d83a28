#include "tests/differential/scenario.h"

#include <string.h>

uint64_t variables_of(const struct literal *literals, int count, bool with_equalities) {
    uint64_t variables = 0;
    for (const struct literal *literal = literals; literal < literals + count; literal++)
        for (int i = 0; i < literal->arity && (with_equalities || literal->predicate != EQUALS);
             i++)
            variables |= variable_bit(literal->terms[i]);
    return variables;
}

const struct literal *scenario_query(const struct scenario *scenario, int number) {
    for (int i = 0; i < scenario->clause_count; i++) {
        const struct clause *clause = &scenario->clauses[i];
        if (clause->kind == CLAUSE_QUERY && clause->head->predicate == number)
            return clause->head;
    }
    return NULL;
}

const char *value_name(int value) {
    static const char *const names[VALUE_COUNT] = {
        "a",   "b",   "c",   "d",   "e",   "f",   "7",   "007", "-3",  "2nd", "n10", "n11", "n12",
        "n13", "n14", "n15", "n16", "n17", "n18", "n19", "n20", "n21", "n22", "n23", "n24", "n25",
        "n26", "n27", "n28", "n29", "_:l", "_:m", "_:n", "_:w", "_:x", "_:y", "_:z"};
    return names[value];
}

static void print_terms(FILE *out, const struct literal *literal, const char *separator) {
    for (int i = 0; i < literal->arity; i++) {
        fputs(i ? separator : "", out);
        if (is_variable(literal->terms[i]))
            fprintf(out, "?x%d", literal->terms[i] - FIRST_VARIABLE);
        else
            fputs(value_name(literal->terms[i]), out);
    }
}

static void print_literals(FILE *out, const struct literal *literals, int count, char letter) {
    for (int i = 0; i < count; i++) {
        fputs(i ? ", " : "", out);
        if (literals[i].predicate == EQUALS) {
            print_terms(out, &literals[i], " = ");
        } else {
            fprintf(out, "%c%d(", letter, literals[i].predicate);
            print_terms(out, &literals[i], ",");
            fputs(")", out);
        }
    }
}

static void print_clause(FILE *out, const struct clause *clause) {
    if (clause->kind == CLAUSE_QUERY) {
        print_literals(out, clause->head, 1, 'q');
        fputs(" <- ", out);
    }
    print_literals(out, clause->body, clause->body_count, 'p');
    if (clause->kind != CLAUSE_QUERY) {
        fputs(clause->kind == CLAUSE_CONSTRAINT ? " -> !" : " -> ", out);
        print_literals(out, clause->head, clause->head_count, 'p');
    }
    fputs(" .\n", out);
}

void scenario_print(FILE *out, const struct scenario *scenario, unsigned parts) {
    for (int i = 0; i < scenario->clause_count; i++)
        if (parts & (scenario->clauses[i].kind == CLAUSE_QUERY ? PART_QUERIES : PART_RULES))
            print_clause(out, &scenario->clauses[i]);
    for (int i = 0; i < scenario->fact_count && parts & PART_FACTS; i++) {
        print_literals(out, &scenario->facts[i], 1, 'p');
        fputs(" .\n", out);
    }
}

void scenario_print_csv(FILE *out, const struct scenario *scenario, int predicate) {
    for (int i = 0; i < scenario->fact_count; i++) {
        const struct literal *fact = &scenario->facts[i];
        /* A row of nothing but empty cells would count as a blank row. */
        for (int at = 0; at < fact->arity && fact->predicate == predicate; at++)
            fprintf(out, "%s%c",
                    at > 0 && fact->terms[at] >= FIRST_BLANK ? "" : value_name(fact->terms[at]),
                    at + 1 < fact->arity ? ',' : '\n');
    }
}

bool erase_item(void *items, int *count, int index, size_t size) {
    if (index >= *count)
        return false;
    char *item = (char *)items + index * size;
    memmove(item, item + size, (--*count - index) * size);
    return true;
}

/* Whether taking an atom out of the body left each of the clause's other variables a value. */
static bool stays_safe(const struct clause *smaller, const struct clause *original) {
    uint64_t universal = variables_of(original->body, original->body_count, true);
    uint64_t used = variables_of(smaller->body, smaller->body_count, true) |
                    (variables_of(smaller->head, smaller->head_count, true) & universal);
    return smaller->body_count > 0 &&
           (used & ~variables_of(smaller->body, smaller->body_count, false)) == 0;
}

/* Makes the cut of that number, if the scenario allows it. */
static bool cut(struct scenario *scenario, int number) {
    if (number < MOST_FACTS)
        return erase_item(scenario->facts, &scenario->fact_count, number, sizeof *scenario->facts);
    int index = (number - MOST_FACTS) % MOST_CLAUSES, atom = (number - MOST_FACTS) / MOST_CLAUSES;
    if (index >= scenario->clause_count)
        return false;
    struct clause *clause = &scenario->clauses[index], original = *clause;
    if (atom == original.body_count + original.head_count) {
        erase_item(scenario->clauses, &scenario->clause_count, index, sizeof *clause);
        return true;
    }
    if (atom < original.body_count) {
        erase_item(clause->body, &clause->body_count, atom, sizeof *clause->body);
        return stays_safe(clause, &original);
    }
    if (atom > original.body_count + original.head_count || original.head_count < 2)
        return false;
    erase_item(clause->head, &clause->head_count, atom - original.body_count, sizeof *clause->head);
    return true;
}

void scenario_shrink(struct scenario *scenario,
                     bool (*still_fails)(const struct scenario *scenario, const void *context),
                     const void *context) {
    enum { CUT_COUNT = MOST_FACTS + MOST_CLAUSES * (MOST_BODY_ATOMS + MOST_HEAD_ATOMS + 1) };
    for (bool shrank = true; shrank;) {
        shrank = false;
        for (int number = CUT_COUNT; number-- > 0;) {
            struct scenario smaller = *scenario;
            if (cut(&smaller, number) && still_fails(&smaller, context)) {
                *scenario = smaller;
                shrank = true;
            }
        }
    }
}

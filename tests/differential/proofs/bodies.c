/* Fits the premises of a step to a body. Facts stand in the order in which the body is printed. A
 * condition may take any premise that no other has, and the search backtracks over those. */
#include "tests/differential/proofs/steps.h"

enum { MOST_CONDITIONS = 64 };

struct fitting {
    struct checker *checker;
    const json_t *step;
    const struct statement *statement;
    struct bindings *result;
};

struct progress {
    int position; /* in the body */
    struct bindings bindings;
    uint64_t used; /* premises */
    int side;      /* of a comparison: how many have their values */
    int sides[2];
};

static bool fits_from(const struct fitting *fitting, struct progress progress);

static bool fits_after(const struct fitting *fitting, struct progress progress) {
    progress.position++;
    progress.side = 0;
    return fits_from(fitting, progress);
}

static bool unify(const struct checker *checker, struct bindings *bindings, int term, int value) {
    if (bound_to(bindings, term) == INVALID)
        bindings->terms[term - FIRST_VARIABLE] = value;
    return are_linked(checker, bound_to(bindings, term), value);
}

/* `names` has the one name that each variable takes in this formula. */
static bool fits_formula(const struct fitting *fitting, const json_t *formula, int term,
                         const struct bindings *bindings, struct bindings *names) {
    if (!is_call(term)) {
        int name = term_of(fitting->checker, formula);
        if (bound_to(names, term) == INVALID)
            names->terms[term - FIRST_VARIABLE] = name;
        return (!is_variable(term) || bound_to(names, term) == name) &&
               are_linked(fitting->checker, name, bound_to(bindings, term));
    }
    const struct literal *call = call_of(fitting->statement, term);
    const json_t *arguments = json_object_get(formula, "arguments");
    bool fits = has_text(formula, "operation", CALLEES[call->predicate]) &&
                json_array_size(arguments) == call->arity;
    for (int i = 0; fits && i < call->arity; i++)
        fits = fits_formula(fitting, json_array_get(arguments, i), call->terms[i], bindings, names);
    return fits;
}

static bool fits_call(const struct fitting *fitting, const json_t *leaf, const char *kind, int term,
                      const struct bindings *bindings) {
    struct bindings names = no_bindings();
    return has_text(leaf, "kind", kind) &&
           fits_formula(fitting, json_object_get(leaf, "formula"), term, bindings, &names);
}

static bool fits_absence(const struct fitting *fitting, const json_t *leaf,
                         const struct literal *atom, const struct bindings *bindings) {
    const json_t *terms = json_object_get(leaf, "terms");
    bool fits = has_text(leaf, "kind", "absent") && json_array_size(terms) == atom->arity &&
                number_in(json_string_value(json_object_get(leaf, "predicate")), 'p',
                          PREDICATE_COUNT) == atom->predicate - NOT;
    for (int i = 0; fits && i < atom->arity; i++) {
        int value = bound_to(bindings, atom->terms[i]), first = 0;
        while (atom->terms[first] != atom->terms[i])
            first++;
        const json_t *term = json_array_get(terms, i);
        fits = value == INVALID
                   ? integer_at(term, "any") == first + 1
                   : are_linked(fitting->checker, value, term_of(fitting->checker, term));
    }
    return fits;
}

/* Whether the leaf is the next thing that the atom at hand needs, and the rest fits too. */
static bool fits_with(const struct fitting *fitting, const json_t *leaf, struct progress progress) {
    struct checker *checker = fitting->checker;
    const struct literal *atom = &fitting->statement->clause.body[progress.position];
    const struct bindings *bindings = &progress.bindings;
    if (atom->predicate >= NOT)
        return fits_absence(fitting, leaf, atom, bindings) && fits_after(fitting, progress);
    if (atom->predicate == HOLDS)
        return fits_call(fitting, leaf, "test", atom->terms[0], bindings) &&
               fits_after(fitting, progress);
    if (progress.side < 2) {
        int term = atom->terms[progress.side];
        progress.sides[progress.side++] = term_of(checker, json_object_get(leaf, "result"));
        return fits_call(fitting, leaf, "computed", term, bindings) && fits_from(fitting, progress);
    }
    bool fits = has_text(leaf, "kind", "different");
    for (int side = 0; side < 2; side++)
        fits &= are_linked(checker, progress.sides[side],
                           term_of(checker, json_array_get(json_object_get(leaf, "terms"), side)));
    return fits && fits_after(fitting, progress);
}

static bool fits_some_leaf(const struct fitting *fitting, struct progress progress) {
    for (size_t i = 0; i < premise_count(fitting->step) && i < MOST_CONDITIONS; i++) {
        struct progress next = progress;
        next.used |= (uint64_t)1 << i;
        if (next.used != progress.used &&
            fits_with(fitting, premise_of(fitting->checker, fitting->step, i), next))
            return true;
    }
    return false;
}

/* An EGD follows as well without an inequality between the terms that it merges. */
static bool is_needless(const struct fitting *fitting, const struct progress *progress) {
    const struct clause *clause = &fitting->statement->clause;
    if (clause->head_count != 1 || clause->head->predicate != EQUALS)
        return false;
    bool is_found = false;
    for (int side = 0; side < 2; side++)
        is_found |= are_linked(fitting->checker, progress->sides[0],
                               bound_to(&progress->bindings, clause->head->terms[side])) &&
                    are_linked(fitting->checker, progress->sides[1],
                               bound_to(&progress->bindings, clause->head->terms[!side]));
    return is_found;
}

static bool fits_comparison(const struct fitting *fitting, struct progress progress) {
    const struct literal *atom = &fitting->statement->clause.body[progress.position];
    for (; progress.side < 2; progress.side++) {
        if (is_call(atom->terms[progress.side]))
            return fits_some_leaf(fitting, progress);
        progress.sides[progress.side] = bound_to(&progress.bindings, atom->terms[progress.side]);
    }
    if (atom->predicate == DIFFERS)
        return fits_some_leaf(fitting, progress) ||
               (is_needless(fitting, &progress) && fits_after(fitting, progress));
    for (int side = 0; side < 2; side++)
        if (progress.sides[side] == INVALID && is_variable(atom->terms[side]))
            progress.bindings.terms[atom->terms[side] - FIRST_VARIABLE] = progress.sides[side] =
                progress.sides[!side];
    return are_linked(fitting->checker, progress.sides[0], progress.sides[1]) &&
           fits_after(fitting, progress);
}

static bool fits_from(const struct fitting *fitting, struct progress progress) {
    const struct clause *clause = &fitting->statement->clause;
    if (progress.position == clause->body_count) {
        *fitting->result = progress.bindings;
        return true;
    }
    int predicate = clause->body[progress.position].predicate;
    if (predicate < EQUALS)
        return fits_after(fitting, progress);
    return predicate <= DIFFERS ? fits_comparison(fitting, progress)
                                : fits_some_leaf(fitting, progress);
}

bool body_holds(struct checker *checker, const json_t *step, const struct statement *statement,
                struct bindings *bindings) {
    const struct clause *clause = &statement->clause;
    size_t next_premise = 0;
    for (int i = 0; i < clause->body_count; i++) {
        const struct literal *atom = &clause->body[(i + statement->turn) % clause->body_count];
        if (atom->predicate >= EQUALS)
            continue;
        struct claim fact = claim_of(checker, premise_of(checker, step, next_premise++));
        bool fits = fact.predicate == atom->predicate && fact.arity == atom->arity;
        for (int column = 0; fits && column < atom->arity; column++)
            fits = unify(checker, bindings, atom->terms[column], fact.terms[column]);
        if (!fits)
            return false;
    }
    return fits_from(&(struct fitting){checker, step, statement, bindings},
                     (struct progress){.bindings = *bindings});
}

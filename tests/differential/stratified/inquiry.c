#include "tests/differential/stratified/inquiry.h"

#include <string.h>

int inquiry_next_name(const struct inquiry *inquiry, int value, int name) {
    const uint8_t *classes = inquiry->world->classes, *next;
    do {
        next = memchr(classes + name + 1, classes[value], MOST_VALUES - name - 1);
        name = next ? (int)(next - classes) : -1;
    } while (next && inquiry->oracle->values[name].is_null);
    return name;
}

uint8_t inquiry_give_up(struct inquiry *inquiry) {
    inquiry->steps_left = -1;
    return 0;
}

uint8_t inquiry_intern(struct inquiry *inquiry, const struct known_value *wanted) {
    struct oracle *oracle = inquiry->oracle;
    for (int i = 0; i < oracle->value_count; i++)
        if (wanted->is_null ? memcmp(&oracle->values[i], wanted, sizeof *wanted) == 0
                            : !oracle->values[i].is_null && strcmp(oracle->values[i].spelling.text,
                                                                   wanted->spelling.text) == 0)
            return (uint8_t)i;
    if (oracle->value_count == MOST_VALUES)
        return inquiry_give_up(inquiry);
    oracle->values[oracle->value_count] = *wanted;
    return (uint8_t)oracle->value_count++;
}

/* ---- Built-ins ---- */

/* Each variable of one built-in, and each occurrence of a constant, takes one name of its class. */
struct leaves {
    int count;
    uint8_t terms[2 * MOST_CALLS], names[2 * MOST_CALLS];
};

static void find_leaves(const struct statement *statement, int term, struct leaves *leaves) {
    if (!is_call(term))
        leaves->terms[leaves->count++] = (uint8_t)term;
    for (int i = 0; is_call(term) && i < call_of(statement, term)->arity; i++)
        find_leaves(statement, call_of(statement, term)->terms[i], leaves);
}

static enum definedness evaluate(const struct inquiry *inquiry, int term, const uint8_t **names,
                                 struct spelling *result) {
    if (!is_call(term)) {
        *result = inquiry->oracle->values[*(*names)++].spelling;
        return DEFINED;
    }
    const struct literal *call = call_of(inquiry->statement, term);
    struct spelling arguments[MOST_ARGUMENTS] = {0};
    for (int i = 0; i < call->arity; i++) {
        enum definedness definedness = evaluate(inquiry, call->terms[i], names, &arguments[i]);
        if (definedness != DEFINED)
            return definedness;
    }
    return built_in_apply(call->predicate, arguments, result);
}

static void try_names(struct inquiry *inquiry, int term, const struct binding *binding,
                      struct leaves *leaves, int leaf, struct results *results) {
    if (leaf == leaves->count) {
        struct known_value result = {0};
        const uint8_t *names = leaves->names;
        enum definedness definedness = evaluate(inquiry, term, &names, &result.spelling);
        inquiry->steps_left -= 8;
        if (definedness == OUT_OF_RANGE || results->count == MOST_RESULTS)
            inquiry_give_up(inquiry);
        else if (definedness == DEFINED)
            results->values[results->count++] = inquiry_intern(inquiry, &result);
        return;
    }
    int first =
        (int)((uint8_t *)memchr(leaves->terms, leaves->terms[leaf], leaf + 1) - leaves->terms);
    bool is_chosen = first < leaf && is_variable(leaves->terms[leaf]);
    int value = value_of(binding, leaves->terms[leaf]);
    for (int name = -1;
         inquiry->steps_left >= 0 && (name = inquiry_next_name(inquiry, value, name)) >= 0;) {
        if (is_chosen && name != leaves->names[first])
            continue;
        leaves->names[leaf] = (uint8_t)name;
        try_names(inquiry, term, binding, leaves, leaf + 1, results);
    }
}

static struct results results_of(struct inquiry *inquiry, int term, const struct binding *binding) {
    struct results results = {0};
    struct leaves leaves = {0};
    if (!is_call(term))
        return (struct results){1, {(uint8_t)value_of(binding, term)}};
    find_leaves(inquiry->statement, term, &leaves);
    try_names(inquiry, term, binding, &leaves, 0, &results);
    return results;
}

/* ---- Bodies ---- */

static bool unify(const struct world *world, struct binding *binding, const struct literal *pattern,
                  const struct literal *fact) {
    for (int i = 0; i < pattern->arity; i++) {
        int value = value_of(binding, pattern->terms[i]);
        if (value == NO_VALUE)
            binding->values[pattern->terms[i] - FIRST_VARIABLE] = fact->terms[i];
        else if (!are_equal(world, value, fact->terms[i]))
            return false;
    }
    return true;
}

bool world_has_fact(const struct world *world, int predicate, const struct literal *pattern,
                    const struct binding *binding) {
    for (int row = 0; row < world->counts[predicate]; row++) {
        struct binding extended = *binding;
        if (unify(world, &extended, pattern, &world->rows[predicate][row]))
            return true;
    }
    return false;
}

/* `?x != ?y` beside the head `?x = ?y` changes nothing. */
static bool only_spares_work(const struct clause *clause, const struct literal *inequality) {
    const uint8_t *sides = inequality->terms, *merged = clause->head->terms;
    return clause->head_count == 1 && clause->head->predicate == EQUALS &&
           ((sides[0] == merged[0] && sides[1] == merged[1]) ||
            (sides[0] == merged[1] && sides[1] == merged[0]));
}

static bool holds(struct inquiry *inquiry, const struct literal *atom,
                  const struct binding *binding) {
    if (atom->predicate >= NOT)
        return !world_has_fact(inquiry->previous, atom->predicate - NOT, atom, binding);
    if (atom->predicate == DIFFERS && only_spares_work(&inquiry->statement->clause, atom))
        return true;
    struct results left = results_of(inquiry, atom->terms[0], binding);
    struct results right = results_of(inquiry, atom->terms[1], binding);
    bool found = false;
    for (int i = 0; i < left.count; i++) {
        if (atom->predicate == HOLDS)
            found |= strcmp(inquiry->oracle->values[left.values[i]].spelling.text, "true") == 0;
        for (int j = 0; j < right.count && atom->predicate != HOLDS; j++)
            found |= atom->predicate == EQUALS
                         ? are_equal(inquiry->world, left.values[i], right.values[j])
                         : !are_equal(inquiry->previous, left.values[i], right.values[j]);
    }
    return found;
}

static void match_from(struct inquiry *inquiry, int position, struct binding binding) {
    const struct clause *clause = &inquiry->statement->clause;
    const struct literal *atom = &clause->body[position];
    if (--inquiry->steps_left < 0 || inquiry->match_count == MOST_MATCHES) {
        inquiry_give_up(inquiry);
    } else if (position == clause->body_count) {
        inquiry->matches[inquiry->match_count++] = binding;
    } else if (atom->predicate < EQUALS) {
        for (int row = 0; row < inquiry->world->counts[atom->predicate]; row++) {
            struct binding extended = binding;
            if (unify(inquiry->world, &extended, atom, &inquiry->world->rows[atom->predicate][row]))
                match_from(inquiry, position + 1, extended);
        }
    } else if (atom->predicate == EQUALS && value_of(&binding, atom->terms[0]) == NO_VALUE) {
        struct results results = results_of(inquiry, atom->terms[1], &binding);
        for (int i = 0; i < results.count; i++) {
            binding.values[atom->terms[0] - FIRST_VARIABLE] = results.values[i];
            match_from(inquiry, position + 1, binding);
        }
    } else if (holds(inquiry, atom, &binding)) {
        match_from(inquiry, position + 1, binding);
    }
}

void inquiry_match(struct inquiry *inquiry, const struct statement *statement,
                   struct world *world) {
    struct binding empty;
    memset(&empty, NO_VALUE, sizeof empty);
    inquiry->statement = statement;
    inquiry->world = world;
    inquiry->match_count = 0;
    match_from(inquiry, 0, empty);
}

#include "transforms/optimize/implied_atoms.h"

#include "transforms/program/rules.h"

/* A search that gives up only leaves an atom in. */
enum {
    SEARCH_LIMIT = 256, /* edges followed from one column */
    WITNESS_LIMIT = 64  /* other occurrences of a variable that are looked at */
};

struct implications {
    uint32_t *first_column; /* by predicate */
    struct graph premises;  /* from a column to those whose terms all occur in it */
    uint32_t *reached_in;   /* by column: the number of the last search that reached it */
    uint32_t search;
};

static uint32_t column_number(const struct implications *implications, const struct atom *atom,
                              uint32_t column) {
    return implications->first_column[atom->predicate] + column;
}

/* Only a body that every fact of its predicate matches implies anything about all of them. */
static void add_premises(struct arena *arena, const struct implications *implications,
                         const struct rule *rule, edge_list *edges) {
    if (rule->body_count != 1 || !atom_matches(rule->body))
        return;
    uint32_t *sources = arena_array(arena, uint32_t, rule->variable_count); /* counted from 1 */
    for (uint32_t column = 0; column < rule->body->arity; column++) {
        struct term term = rule->body->terms[column];
        if (term.kind != TERM_VARIABLE || sources[term.id])
            return;
        sources[term.id] = column_number(implications, rule->body, column) + 1;
    }
    for (struct occurrences at = occurrences_in(rule->head, rule->head_count);
         occurrences_next(&at);)
        if (sources[at.variable])
            vector_push(arena, edges,
                        (struct edge){column_number(implications, &rule->head[at.atom], at.column),
                                      sources[at.variable] - 1});
}

struct implications *implications_of(struct arena *arena, const struct program *program) {
    struct implications *implications = arena_new(arena, struct implications);
    implications->first_column = number_columns(arena, program->signature, 0);
    uint32_t column_count = implications->first_column[program->signature->predicate_count];
    struct arena *scratch = arena_child(arena);
    edge_list edges = {0};
    for (size_t i = 0; i < program->rules.count; i++)
        add_premises(scratch, implications, &program->rules.items[i], &edges);
    implications->premises = graph_from_edges(arena, column_count, &edges);
    implications->reached_in = arena_array(arena, uint32_t, column_count);
    arena_release(scratch);
    return implications;
}

static void search_premises(struct implications *implications, uint32_t column) {
    const struct graph *premises = &implications->premises;
    uint32_t queue[SEARCH_LIMIT + 1] = {column}, count = 1, steps = 0;
    implications->reached_in[column] = ++implications->search;
    for (uint32_t next = 0; next < count; next++) {
        uint32_t end = premises->starts[queue[next] + 1];
        for (uint32_t at = premises->starts[queue[next]]; at < end && steps < SEARCH_LIMIT; at++) {
            uint32_t premise = premises->targets[at];
            steps++;
            if (implications->reached_in[premise] != implications->search)
                queue[count++] = premise;
            implications->reached_in[premise] = implications->search;
        }
    }
}

struct body {
    const struct rule *rule;
    const uint32_t *in_head, *in_body; /* counts, by variable */
    edge_list places;                  /* from an atom to a column */
    struct graph places_of;            /* by variable */
    bool *dropped;
};

static struct body index_body(struct arena *arena, const struct rule *rule) {
    struct body body = {.rule = rule,
                        .in_head = count_occurrences(arena, rule, rule->head, rule->head_count),
                        .in_body = count_occurrences(arena, rule, rule->body, rule->body_count),
                        .dropped = arena_array(arena, bool, rule->body_count)};
    edge_list edges = {0};
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        vector_push(arena, &edges, (struct edge){at.variable, body.places.count});
        vector_push(arena, &body.places, (struct edge){at.atom, at.column});
    }
    body.places_of = graph_from_edges(arena, rule->variable_count, &edges);
    return body;
}

/* The column with the atom's only term that matters, if that is a variable; else NO_ID. */
static uint32_t only_constrained_column(const struct body *body, const struct atom *atom) {
    uint32_t found = NO_ID;
    for (uint32_t column = 0; column < atom->arity; column++) {
        struct term term = atom->terms[column];
        if (term.kind == TERM_VARIABLE && body->in_body[term.id] == 1 && !body->in_head[term.id])
            continue;
        if (term.kind != TERM_VARIABLE || found != NO_ID)
            return NO_ID;
        found = column;
    }
    return found;
}

static bool is_implied(struct implications *implications, const struct body *body,
                       uint32_t number) {
    const struct atom *atoms = body->rule->body;
    uint32_t column = only_constrained_column(body, &atoms[number]);
    if (column == NO_ID || atom_is_condition(&atoms[number]))
        return false;
    search_premises(implications, column_number(implications, &atoms[number], column));
    uint32_t variable = atoms[number].terms[column].id, first = body->places_of.starts[variable];
    for (uint32_t i = 0; i < body->in_body[variable] && i < WITNESS_LIMIT; i++) {
        struct edge place = body->places.items[body->places_of.targets[first + i]];
        uint32_t witness = column_number(implications, &atoms[place.from], place.to);
        if (place.from != number && !body->dropped[place.from] &&
            !atom_is_condition(&atoms[place.from]) &&
            implications->reached_in[witness] == implications->search)
            return true;
    }
    return false;
}

rule_list drop_implied_atoms(struct arena *arena, struct implications *implications,
                             const rule_list *rules) {
    struct arena *scratch = arena_child(arena);
    rule_list result = rules_with_room(arena, rules->count);
    for (size_t i = 0; i < rules->count; i++) {
        struct rule rule = rules->items[i];
        if (rule.body_count > 1) {
            struct body body = index_body(scratch, &rules->items[i]);
            for (uint32_t atom = rule.body_count; atom-- > 0;)
                body.dropped[atom] = is_implied(implications, &body, atom);
            rule = rule_without_atoms(arena, rule, body.dropped);
            arena_reset(scratch);
        }
        vector_push(arena, &result, rule);
    }
    arena_release(scratch);
    return result;
}

struct program drop_all_implied_atoms(struct arena *arena, const struct program *program) {
    struct program rules = *program;
    while (rules.rules.count &&
           rules.rules.items[rules.rules.count - 1].head->predicate == PREDICATE_GOAL)
        rules.rules.count--;
    return (struct program){
        program->signature,
        drop_implied_atoms(arena, implications_of(arena, &rules), &program->rules)};
}

#include "transforms/magic/sips.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/heap.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

/* More than the logarithm of any size: an atom with nothing bound is the last resort. */
static const double UNBOUND_PENALTY = 100;

/* Breaks ties in favour of early columns, which tend to be keys. */
static const double COLUMN_BONUS = 1e-6;

struct candidate {
    const struct atom *atom;
    const char *name;
    size_t size;
    uint32_t bound_count;
    double bonus;
};

struct ordering {
    struct arena *arena;
    const struct variable_classes *classes;
    VECTOR(struct candidate) candidates;
    VECTOR(struct edge) places; /* from a candidate to a column */
    struct graph places_of;     /* by class */
    bool *bound;                /* by class */
    struct heap heap;
    bool has_assignments;
};

/* Ties go by size and name, so that the written order decides only among look-alikes. */
static int compare_candidates(const void *first, const void *second) {
    const struct candidate *left = first, *right = second;
    if (left->size != right->size)
        return left->size < right->size ? -1 : 1;
    int order = strcmp(left->name, right->name);
    return order ? order : (left->atom > right->atom) - (left->atom < right->atom);
}

/* The cost is the logarithm of the matches, as if each column cut them by the same factor. */
static void offer(struct ordering *ordering, uint32_t number) {
    const struct candidate *candidate = &ordering->candidates.items[number];
    uint32_t arity = candidate->atom->arity, free_count = arity - candidate->bound_count;
    double cost = 0;
    if (free_count)
        cost = log2((double)candidate->size + 2) * free_count / arity +
               (candidate->bound_count ? 0 : UNBOUND_PENALTY);
    heap_offer(ordering->arena, &ordering->heap, number, cost - candidate->bonus);
}

static void bind_column(struct ordering *ordering, struct edge place) {
    struct candidate *candidate = &ordering->candidates.items[place.from];
    candidate->bound_count++;
    candidate->bonus += COLUMN_BONUS / (place.to + 1);
    offer(ordering, place.from);
}

static void bind_variables(struct ordering *ordering, const struct atom *atom) {
    const struct graph *places_of = &ordering->places_of;
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);) {
        uint32_t root = ordering->classes->root[at.variable];
        if (ordering->bound[root])
            continue;
        ordering->bound[root] = true;
        for (uint32_t i = places_of->starts[root]; i < places_of->starts[root + 1]; i++)
            bind_column(ordering, ordering->places.items[places_of->targets[i]]);
    }
}

static bool is_bound(const struct ordering *ordering, uint32_t variable) {
    return ordering->bound[ordering->classes->root[variable]] ||
           class_term(ordering->classes, variable).kind == TERM_CONSTANT;
}

static void bind_results(struct ordering *ordering, const struct rule *rule) {
    for (uint32_t i = 0; ordering->has_assignments && i < rule->body_count; i++) {
        const struct atom *atom = &rule->body[i];
        bool is_ready = atom->role == ATOM_ASSIGNMENT;
        for (struct occurrences at = occurrences_in(atom, is_ready); occurrences_next(&at);)
            is_ready &= at.column + 1 == atom->arity || is_bound(ordering, at.variable);
        if (is_ready)
            bind_variables(ordering, atom);
    }
}

/* Offers every candidate, with its constants bound, and notes where each class occurs. */
static void index_places(struct ordering *ordering, uint32_t variable_count) {
    edge_list edges = {0};
    for (uint32_t i = 0; i < ordering->candidates.count; i++) {
        const struct atom *atom = ordering->candidates.items[i].atom;
        offer(ordering, i);
        for (uint32_t column = 0; column < atom->arity; column++) {
            struct term term = atom->terms[column];
            if (term.kind == TERM_VARIABLE)
                term = class_term(ordering->classes, term.id);
            if (term.kind == TERM_CONSTANT) {
                bind_column(ordering, (struct edge){i, column});
                continue;
            }
            vector_push(ordering->arena, &edges, (struct edge){term.id, ordering->places.count});
            vector_push(ordering->arena, &ordering->places, (struct edge){i, column});
        }
    }
    ordering->places_of = graph_from_edges(ordering->arena, variable_count, &edges);
}

atom_list sips_order(struct arena *arena, const struct signature *signature, const size_t *sizes,
                     const struct rule *rule, const struct variable_classes *classes,
                     const struct atom *guard) {
    struct ordering ordering = {.arena = arena,
                                .classes = classes,
                                .has_assignments = rule_has_role(rule, ATOM_ASSIGNMENT)};
    for (uint32_t i = 0; i < rule->body_count; i++) {
        const struct atom *atom = &rule->body[i];
        if (atom_matches(atom))
            vector_push(
                arena, &ordering.candidates,
                (struct candidate){.atom = atom,
                                   .name = signature_predicate(signature, atom->predicate)->name,
                                   .size = sizes[atom->predicate]});
    }
    atom_list order = {0};
    if (ordering.candidates.count <= 1) {
        if (ordering.candidates.count)
            vector_push(arena, &order, *ordering.candidates.items[0].atom);
        return order;
    }

    qsort(ordering.candidates.items, ordering.candidates.count, sizeof(struct candidate),
          compare_candidates);
    ordering.bound = arena_array(arena, bool, rule->variable_count);
    index_places(&ordering, rule->variable_count);
    if (guard)
        bind_variables(&ordering, guard);
    bind_results(&ordering, rule);
    bool *taken = arena_array(arena, bool, ordering.candidates.count);
    for (uint32_t next; (next = heap_take(&ordering.heap, taken)) != NO_ID;) {
        vector_push(arena, &order, *ordering.candidates.items[next].atom);
        bind_variables(&ordering, ordering.candidates.items[next].atom);
        bind_results(&ordering, rule);
    }
    return order;
}

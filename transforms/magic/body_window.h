/* The part of a body that comes before the atom at hand, and the magic rules cut from it.
 *
 * Leaving an atom out of a magic rule only demands more. So a rule takes just a *window* of the
 * prefix: the few atoms nearest to one variable. They are connected, so the rule hides no cross
 * product, and few, so a long body gives a linear number of atoms in all. */
#ifndef TRANSFORMS_MAGIC_BODY_WINDOW_H
#define TRANSFORMS_MAGIC_BODY_WINDOW_H

#include "transforms/program/variables.h"

enum { WINDOW_SIZE = 8 };

struct prefix_class {
    uint32_t first_bound; /* the member that the prefix binds, or NO_ID */
    bool unified;         /* its equalities have been demanded, so its members count as one */
    bool is_grounded;     /* an atom other than the guard has a member */
    uint32_t holder_count;
    uint32_t holders[WINDOW_SIZE]; /* the first atoms that have a member */
    uint32_t window;               /* the last one that reached it */
};

struct prefix {
    struct arena *scratch;
    const struct rule *rule;
    struct variable_classes classes;
    struct prefix_class *states; /* by root */
    atom_list atoms;
    bool guarded; /* the first atom is the demand for the head */

    uint32_t window[WINDOW_SIZE], window_count, window_number;
    struct term *image;
    struct renumbering renumbering;
};

/* A prefix of just the guard, which may be NULL. */
struct prefix prefix_create(struct arena *scratch, const struct rule *rule,
                            const struct atom *guard);

void prefix_append(struct prefix *prefix, const struct atom *atom);

static inline struct prefix_class *prefix_class(const struct prefix *prefix, uint32_t variable) {
    return &prefix->states[prefix->classes.root[variable]];
}

/* Opens the window around the term of `atom` that was bound first. It may be empty. */
void prefix_focus(struct prefix *prefix, const struct atom *atom);

/* Whether the term is a constant, or has been unified with one. */
bool prefix_fixes(const struct prefix *prefix, struct term term);

/* Whether the window gives the term a value. */
bool prefix_binds(const struct prefix *prefix, struct term term);

/* Whether the window holds the guard and nothing else. */
bool prefix_is_bare(const struct prefix *prefix);

/* Makes the rule from the guard and the window to `head`, whose terms the window binds. */
struct rule prefix_rule(struct arena *arena, struct prefix *prefix, struct atom head);

/* Whether atoms other than the guard give a test or an assignment its inputs. Results of demands
 * alone could be demanded in turn, without end. */
bool prefix_grounds(const struct prefix *prefix, const struct atom *condition);

/* Makes the rule from the whole prefix and the condition to `head`. */
struct rule prefix_rule_with(struct arena *arena, struct prefix *prefix, struct atom condition,
                             struct atom head);

#endif

/* The variables of a statement: where they occur, which are equated, and whether the head may have
 * them. Whether conditions have their inputs is left to safety.h. */
#ifndef TRANSFORMS_SYNTAX_SCOPE_H
#define TRANSFORMS_SYNTAX_SCOPE_H

#include "transforms/syntax/statement.h"

static inline const struct written_atom *scope_atom(const struct statement *statement,
                                                    struct conjunction conjunction, size_t index) {
    return &statement->atoms.items[conjunction.first + index];
}

static inline struct term scope_term(const struct statement *statement,
                                     const struct written_atom *atom, uint32_t column) {
    return statement->terms.items[atom->first_term + column];
}

static inline bool written_is_equality(const struct written_atom *atom) {
    return !atom->name.bytes && atom->role != ATOM_DIFFERENT;
}

/* These substitute equalities away, and throw if a variable is misplaced. The body's atoms have
 * their predicates. The variables of facts become nulls. */
void scope_settle_rule(struct statement *statement, struct conjunction head,
                       struct conjunction body, bool may_invent);
void scope_settle_facts(struct statement *statement, struct conjunction facts);

/* What the term has become. */
struct term scope_resolve(const struct statement *statement, struct term term);

/* Throws "`token` `cause`". */
_Noreturn void scope_refuse(const struct statement *statement, const struct token *token,
                            const char *cause);

#endif

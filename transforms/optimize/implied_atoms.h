/* Drops body atoms that the rules themselves make redundant. With `teaches(?x,?y) -> Course(?y)`, a
 * body that has teaches(?x,?y) need not ask for Course(?y), nor for anything that only Course
 * needs.
 *
 * It follows rules of one body atom, from column to column, so it finds the atoms that say no more
 * than "this term occurs in that column". The rules keep their models and their frontiers. */
#ifndef TRANSFORMS_OPTIMIZE_IMPLIED_ATOMS_H
#define TRANSFORMS_OPTIMIZE_IMPLIED_ATOMS_H

#include "transforms/program/program.h"

/* Threads: one at a time. */
struct implications;

/* Needs rules that are neither singularized nor Skolemized. */
struct implications *implications_of(struct arena *arena, const struct program *program);

/* Rewrites those rules themselves, or queries over them, one for one. */
rule_list drop_implied_atoms(struct arena *arena, struct implications *implications,
                             const rule_list *rules);

/* Both steps, for such rules followed by goal rules. */
struct program drop_all_implied_atoms(struct arena *arena, const struct program *program);

#endif

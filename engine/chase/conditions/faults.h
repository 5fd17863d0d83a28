/* The rules that have dropped a match because a result was undefined, or have computed
 * with merged numbers. Many chases may run one rule,
 * and the user hears of it once.
 * Threads: any may note; the leader of the whole job says. */
#ifndef ENGINE_CHASE_CONDITIONS_FAULTS_H
#define ENGINE_CHASE_CONDITIONS_FAULTS_H

#include "engine/chase/compiled.h"

struct faults;

/* For at most so many rules. */
struct faults *faults_create(struct arena *arena, size_t rule_count);

/* `faults` may be NULL in both. */
void faults_note(struct faults *faults, const struct compiled_program *compiled);
void faults_warn(struct faults *faults, struct job *job);

#endif

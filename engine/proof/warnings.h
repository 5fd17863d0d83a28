/* A proof takes several chases of the same rules, and each would give the same warnings.
 * Threads: the leader of the job. */
#ifndef ENGINE_PROOF_WARNINGS_H
#define ENGINE_PROOF_WARNINGS_H

#include "base/job.h"

enum warning_policy { WARN_ONCE, WARN_NEVER };

/* Runs `body`, and throws if it does. */
void warnings_restrain(struct job *job, enum warning_policy policy, void (*body)(void *context),
                       void *context);

#endif

/* One run of the command: the library's handles, set up from the command line.
 * A function that returns a status has reported the failure already. */
#ifndef CLI_INVOCATION_H
#define CLI_INVOCATION_H

#include "cli/arguments.h"
#include "cli/terminal.h"

struct invocation {
    const struct arguments *arguments;
    struct terminal terminal;
    double started, timeout; /* 0 for none */
    quarry *base;
    quarry_batch *batch;
};

/* Sets the options, and adds all inputs. Close the invocation whatever the outcome. */
quarry_status invocation_open(struct invocation *invocation, const struct arguments *arguments);
void invocation_close(struct invocation *invocation);

/* The handles, ready for one call: the library times each call, but --timeout the whole run. */
quarry *invocation_base(struct invocation *invocation);
quarry_batch *invocation_batch(struct invocation *invocation);

/* These report the failure of a call on that handle, and pass its status on. */
quarry_status invocation_base_outcome(struct invocation *invocation, quarry_status status);
quarry_status invocation_batch_outcome(struct invocation *invocation, quarry_status status);

#endif

/* One run of the command: the library's handles, set up from the command line.
 * A function that returns a status has reported the failure already. */
#ifndef CLI_SESSION_H
#define CLI_SESSION_H

#include "cli/arguments.h"
#include "cli/terminal.h"

struct session {
    const struct arguments *arguments;
    struct terminal terminal;
    double started, timeout; /* 0 for none */
    quarry *base;
    quarry_batch *batch;
};

/* Sets the options, and adds all inputs. Close the session whatever the outcome. */
quarry_status session_open(struct session *session, const struct arguments *arguments);
void session_close(struct session *session);

/* The handles, ready for one call: the library times each call, but --timeout the whole run. */
quarry *session_base(struct session *session);
quarry_batch *session_batch(struct session *session);

/* These report the failure of a call on that handle, and pass its status on. */
quarry_status session_base_outcome(struct session *session, quarry_status status);
quarry_status session_batch_outcome(struct session *session, quarry_status status);

#endif

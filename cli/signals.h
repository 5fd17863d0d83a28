/* Turns signals into exit codes. A request to stop is noted for the progress callback; if the run
 * does not end soon after, because it is blocked in a system call, a watchdog ends the process.
 * That is safe because files appear whole or not at all. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include <stdbool.h>

void signals_install(void);

/* Threads: any. */
bool signals_want_stop(void);

/* Sets the watchdog for a run that must be over in that many seconds. */
void signals_expect_end(double seconds);

/* Calls the watchdog off: the outcome is settled. */
void signals_stand_down(void);

#endif

#include "engine/batch/turns.h"

#include <math.h>

static const double FIRST_SHARE = 0.8;

void turn_begin(struct turns *turns, size_t waiting) {
    struct monitor *monitor = turns->monitor;
    if (!monitor || monitor->deadline == 0 || waiting < 2)
        return;
    double now = clock_seconds();
    double share =
        turns->missed ? fmax(exp2(-(double)turns->missed), 1 / (double)waiting) : FIRST_SHARE;
    turns->deadline = monitor->deadline;
    monitor->deadline = now + share * (turns->deadline - now);
}

bool turn_end(struct turns *turns) {
    if (turns->deadline == 0)
        return false;
    bool has_run_out = clock_seconds() >= turns->monitor->deadline;
    turns->missed += has_run_out;
    turns->monitor->deadline = turns->deadline;
    turns->deadline = 0;
    return has_run_out;
}

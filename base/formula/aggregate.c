#include "base/formula/aggregate.h"

const char *aggregate_name(enum aggregate aggregate) {
    static const char *const names[] = {"count", "sum", "min", "max", "avg"};
    return names[aggregate];
}

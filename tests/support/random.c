#include "tests/support/random.h"

#include <stdlib.h>

#include "tests/support/fixture.h"

int random_below(uint64_t *state, int bound) {
    uint64_t bits = *state += 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return (int)((bits ^ bits >> 31) % (uint64_t)bound);
}

static uint64_t from_environment(const char *name, uint64_t otherwise) {
    const char *text = getenv(name);
    if (!text || !*text)
        return otherwise;
    char *rest = NULL;
    uint64_t number = strtoull(text, &rest, 10);
    if (*rest)
        fail_msg("%s is no number", name);
    return number;
}

struct seeds seeds_to_test(uint64_t default_count) {
    uint64_t first = from_environment("QUARRY_SEED", 0);
    return (struct seeds){first, first + from_environment("QUARRY_CASES", default_count)};
}

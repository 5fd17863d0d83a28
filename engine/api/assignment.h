/* An option's name with the text of its value, and the ways to read that. All of it throws. */
#ifndef ENGINE_API_ASSIGNMENT_H
#define ENGINE_API_ASSIGNMENT_H

#include "base/interner.h"

struct assignment {
    struct arena *arena;
    const char *name, *value;
};

static inline bool assignment_is(const struct assignment *given, const char *name) {
    return strcmp(given->name, name) == 0;
}

_Noreturn void assignment_refuse(const struct assignment *given, const char *expected);

/* The position of the value among the words of `choices`, which are split by '|'. */
int assignment_choice(const struct assignment *given, const char *choices);

bool assignment_truth(const struct assignment *given);
uint64_t assignment_number(const struct assignment *given, uint64_t least, uint64_t most);
double assignment_seconds(const struct assignment *given);
size_t assignment_size(const struct assignment *given);

/* "K/N". Share N is share 0, so K may count from either 0 or 1. */
void assignment_share(const struct assignment *given, uint32_t *share, uint32_t *share_count);

/* A copy in the arena. An empty value gives NULL. */
const char *assignment_text(const struct assignment *given);

#endif

/* What most unit tests need: cmocka, and a job with an arena and a team. */
#ifndef TESTS_SUPPORT_FIXTURE_H
#define TESTS_SUPPORT_FIXTURE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "parallel/team.h"

struct fixture {
    struct memory memory;
    struct job job;
    struct arena arena;
};

/* Runs `body` with a fresh fixture. Fails the test if it throws or leaks. */
void fixture_run(void (*body)(struct fixture *fixture));

/* A team whose thresholds are so low that any input takes the parallel paths. */
struct team *fixture_team(struct fixture *fixture, uint32_t threads);

/* Defines a cmocka test whose body sees `fixture`. */
#define FIXTURE_TEST(name)                                                                         \
    static void name##_body(struct fixture *fixture);                                              \
    static void name(void **state) {                                                               \
        (void)state;                                                                               \
        fixture_run(name##_body);                                                                  \
    }                                                                                              \
    static void name##_body(struct fixture *fixture)

#endif

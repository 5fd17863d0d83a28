#include "tests/support/fixture.h"

struct call {
    void (*body)(struct fixture *fixture);
    struct fixture fixture;
};

static void call_body(void *context) {
    struct call *call = context;
    call->body(&call->fixture);
}

void fixture_run(void (*body)(struct fixture *fixture)) {
    struct call call = {.body = body};
    struct fixture *fixture = &call.fixture;
    job_init(&fixture->job, &fixture->memory, NULL);
    fixture->arena = arena_for(&fixture->job);
    quarry_status status = job_try(&fixture->job, call_body, &call);
    arena_release(&fixture->arena);
    if (status != QUARRY_OK)
        fail_msg("%s", fixture->job.message);
    assert_int_equal(fixture->memory.used, 0);
}

struct team *fixture_team(struct fixture *fixture, uint32_t threads) {
    struct placement placement = {.threads = threads, .pinning = PIN_NONE};
    struct team *team = team_create(&fixture->arena, topology_create(&fixture->arena, placement));
    team->grain_divisor = UINT32_MAX;
    return team;
}

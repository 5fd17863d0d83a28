#include "storage/slots.h"
#include "tests/support/fixture.h"
#include "tests/support/scatter.h"

static struct slots empty_slots(struct fixture *fixture, size_t count) {
    return (struct slots){arena_allocate(&fixture->arena, count, sizeof(uint64_t)), count};
}

/* Where the value is, or the free slot at which a search for it ends. */
static _Atomic uint64_t *find(struct slots slots, enum slot_kind kind, uint64_t value) {
    size_t at = slot_home(value, kind, slots.count);
    while (slots.items[at] && slots.items[at] != value)
        at = slot_after(at, slots.count);
    return &slots.items[at];
}

/* Tags in a narrow band make long runs, some of which wrap around the table's end. */
static uint64_t value_of(uint32_t round, uint32_t number) {
    uint32_t band = UINT32_MAX >> round % 4, tag = UINT32_MAX - scatter(round, number, band);
    return (uint64_t)tag << 32 | (number + 1);
}

/* Ranges are a few slots long here, so that nearly every run crosses from one into another. */
FIXTURE_TEST(rehashing_keeps_each_value_once_however_full_the_table) {
    struct team *team = fixture_team(fixture, 4);
    for (uint32_t round = 0; round < 400; round++) {
        enum slot_kind kind = round % 5 ? SLOT_TAGGED : SLOT_PLAIN;
        uint32_t size = 1 + scatter(round, 0, 500), count = size - 1 - size * (round % 3) / 4;
        struct slots from = empty_slots(fixture, size);
        struct slots to = empty_slots(fixture, size + size * (round % 7) / 4);
        for (uint32_t i = 0; i < count; i++)
            *find(from, kind, value_of(round, i)) = value_of(round, i);
        assert_true(slots_rehash(team, from, to, kind));
        size_t filled = 0;
        for (size_t at = 0; at < to.count; at++)
            filled += to.items[at] != 0;
        assert_int_equal(filled, count);
        for (uint32_t i = 0; i < count; i++)
            assert_int_equal(*find(to, kind, value_of(round, i)), value_of(round, i));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rehashing_keeps_each_value_once_however_full_the_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

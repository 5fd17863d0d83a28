#include "base/interner.h"
#include "tests/support/fixture.h"

FIXTURE_TEST(keys_are_numbered_by_first_appearance) {
    struct interner interner = {0};
    for (uint32_t number = 0; number < 20000; number++) {
        uint32_t key = 7 * number, earlier = 7 * (number / 2);
        assert_int_equal(interner_find(&interner, &key, sizeof key), NO_ID);
        assert_int_equal(interner_add(&fixture->arena, &interner, &key, sizeof key), number);
        assert_int_equal(interner_add(&fixture->arena, &interner, &earlier, sizeof key),
                         number / 2);
        assert_int_equal(interner_find(&interner, &earlier, sizeof key), number / 2);
    }
    assert_int_equal(interner.keys.count, 20000);
}

FIXTURE_TEST(keys_are_copied_bytes_of_any_length) {
    struct interner interner = {0};
    char key[] = "a\0b";
    for (size_t length = 0; length <= 3; length++)
        assert_int_equal(interner_add(&fixture->arena, &interner, key, length), length);
    key[0] = 'x';
    assert_int_equal(interner_find(&interner, key, 3), NO_ID);
    assert_int_equal(interner_find(&interner, "", 0), 0);
    assert_int_equal(interner.keys.items[3].length, 3);
    assert_memory_equal(interner.keys.items[3].bytes, "a\0b", 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_are_numbered_by_first_appearance),
        cmocka_unit_test(keys_are_copied_bytes_of_any_length),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

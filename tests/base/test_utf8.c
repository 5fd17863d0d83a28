#include <string.h>

#include "base/utf8.h"
#include "tests/support/fixture.h"

static void the_edges_of_each_length_decode(void **state) {
    (void)state;
    const struct {
        const char *text;
        uint32_t code_point;
    } cases[] = {{"\x7F", 0x7F},
                 {"\xC2\x80", 0x80},
                 {"\xDF\xBF", 0x7FF},
                 {"\xE0\xA0\x80", 0x800},
                 {"\xED\x9F\xBF", 0xD7FF},
                 {"\xEE\x80\x80", 0xE000},
                 {"\xEF\xBF\xBF", 0xFFFF},
                 {"\xF0\x90\x80\x80", 0x10000},
                 {"\xF4\x8F\xBF\xBF", 0x10FFFF}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        size_t length = strlen(cases[i].text);
        uint32_t code_point = 0;
        assert_int_equal(utf8_decode(cases[i].text, length, &code_point), length);
        assert_int_equal(code_point, cases[i].code_point);
        assert_int_equal(utf8_decode(cases[i].text, length - 1, &code_point), 0);
    }
}

static void overlong_forms_surrogates_and_stray_bytes_do_not(void **state) {
    (void)state;
    const char *cases[] = {
        "\x80",         "\xC0\x80",         "\xC1\xBF",         "\xC2z",
        "\xE0\x9F\xBF", "\xED\xA0\x80",     "\xED\xBF\xBF",     "\xE2\x82z",
        "\xFF",         "\xF0\x8F\xBF\xBF", "\xF4\x90\x80\x80", "\xF8\x88\x80\x80"};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_int_equal(utf8_decode(cases[i], strlen(cases[i]), &(uint32_t){0}), 0);
}

static void the_valid_prefix_ends_at_a_fault_or_a_nul(void **state) {
    (void)state;
    assert_int_equal(utf8_valid_length("", 0), 0);
    assert_int_equal(utf8_valid_length("né€", 6), 6);
    assert_int_equal(utf8_valid_length("né€", 5), 3);
    assert_int_equal(utf8_valid_length("n\xE9z", 3), 1);
    assert_int_equal(utf8_valid_length("ab\0c", 4), 2);
}

static void control_characters_are_made_printable(void **state) {
    (void)state;
    char text[] = "é\x1B[2J\n\r\x7F|\xC2\x9B|\xFF€";
    utf8_make_printable(text);
    assert_string_equal(text, "é?[2J\n?\?|?\?|?€");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_edges_of_each_length_decode),
        cmocka_unit_test(overlong_forms_surrogates_and_stray_bytes_do_not),
        cmocka_unit_test(the_valid_prefix_ends_at_a_fault_or_a_nul),
        cmocka_unit_test(control_characters_are_made_printable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

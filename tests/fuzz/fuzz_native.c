#include "tests/fuzz/rule_language.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return fuzz_rule_language("input.txt", data, size);
}

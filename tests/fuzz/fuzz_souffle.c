#include "tests/fuzz/rule_language.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    /* A run must not depend on the files around it. */
    if (size && memmem(data, size, "include", strlen("include")))
        return 0;
    return fuzz_rule_language("input.dl", data, size);
}

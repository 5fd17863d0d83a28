#include "tests/fuzz/data_format.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return fuzz_data_format("input.csv", data, size);
}

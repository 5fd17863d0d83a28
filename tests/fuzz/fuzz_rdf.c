#include "tests/fuzz/data_format.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return fuzz_data_format(size && data[0] == 'n' ? "input.nt" : "input.ttl", data, size);
}

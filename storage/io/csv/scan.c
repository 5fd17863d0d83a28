#include "storage/io/csv/scan.h"

#include <string.h>

bool csv_scan_scalar(const char *text, size_t blocks, char delimiter, char quote, uint8_t *marks) {
    bool is_ascii = true;
    for (size_t group = 0; group < blocks * SCAN_BLOCK / 8; group++, text += 8) {
        unsigned bits = 0;
        for (unsigned i = 0; i < 8; i++) {
            char byte = text[i];
            bits |= (unsigned)(byte == delimiter || byte == quote || byte == '\n' || byte == '\r')
                    << i;
            is_ascii &= (signed char)byte > 0;
        }
        marks[group] = (uint8_t)bits;
    }
    return is_ascii;
}

#ifdef __x86_64__
#include <immintrin.h>

/* NOLINTBEGIN(portability-simd-intrinsics): csv_scan_scalar is the portable twin. */
__attribute__((target("avx2"))) static bool scan_avx2(const char *text, size_t blocks,
                                                      char delimiter, char quote, uint8_t *marks) {
    const __m256i delimiters = _mm256_set1_epi8(delimiter), quotes = _mm256_set1_epi8(quote);
    const __m256i feeds = _mm256_set1_epi8('\n'), returns = _mm256_set1_epi8('\r');
    __m256i lowest = _mm256_set1_epi8(1);
    for (size_t at = 0; at < blocks * SCAN_BLOCK; at += sizeof(__m256i)) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)(text + at));
        __m256i cells =
            _mm256_or_si256(_mm256_cmpeq_epi8(bytes, delimiters), _mm256_cmpeq_epi8(bytes, quotes));
        __m256i lines =
            _mm256_or_si256(_mm256_cmpeq_epi8(bytes, feeds), _mm256_cmpeq_epi8(bytes, returns));
        int bits = _mm256_movemask_epi8(_mm256_or_si256(cells, lines));
        memcpy(marks + at / 8, &bits, sizeof bits);
        lowest = _mm256_min_epi8(lowest, bytes);
    }
    return _mm256_movemask_epi8(_mm256_cmpgt_epi8(lowest, _mm256_setzero_si256())) == -1;
}
/* NOLINTEND(portability-simd-intrinsics) */

csv_scanner *csv_best_scanner(void) {
    return __builtin_cpu_supports("avx2") ? scan_avx2 : csv_scan_scalar;
}
#else
csv_scanner *csv_best_scanner(void) {
    return csv_scan_scalar;
}
#endif

#include "storage/io/rdf/scan.h"

#include <string.h>

/* A byte's classes are those that its two halves have in common, so that a vector of bytes takes
 * two look-ups in tables of sixteen. */
enum {
    CONTROL = 1,    /* 00 to 1F */
    SPACE = 2,      /* and the backquote: 20, 60 */
    QUOTE = 4,      /* and the lead byte of the upper controls: 22, C2 */
    ANGLE = 8,      /* and the backslash and caret: 3C, 3E, 5C, 5E */
    BRACE = 16,     /* and the bar and DEL: 7B, 7C, 7D, 7F */
    LINE_END = 32,  /* 0A, 0D */
    BACKSLASH = 64, /* 5C */
    CLOSING = 128,  /* 22 */
    ENDS_STRING = LINE_END | BACKSLASH | CLOSING
};

static const uint8_t BY_HIGH_HALF[16] = {[0x0] = CONTROL | LINE_END,
                                         [0x1] = CONTROL,
                                         [0x2] = SPACE | QUOTE | CLOSING,
                                         [0x3] = ANGLE,
                                         [0x5] = ANGLE | BACKSLASH,
                                         [0x6] = SPACE,
                                         [0x7] = BRACE,
                                         [0xC] = QUOTE};

/* Every half may be that of a control. */
static const uint8_t BY_LOW_HALF[16] = {[0x0] = SPACE,
                                        [0x2] = QUOTE | CLOSING,
                                        [0xA] = LINE_END,
                                        [0xB] = BRACE,
                                        [0xC] = ANGLE | BRACE | BACKSLASH,
                                        [0xD] = BRACE | LINE_END,
                                        [0xE] = ANGLE,
                                        [0xF] = BRACE};

bool rdf_scan_scalar(const char *text, size_t blocks, struct rdf_marks *marks) {
    bool is_ascii = true;
    for (size_t block = 0; block < blocks; block++) {
        struct rdf_marks found = {0};
        for (unsigned i = 0; i < RDF_SCAN_BLOCK; i++, text++) {
            uint8_t byte = (uint8_t)*text;
            uint8_t classes = BY_HIGH_HALF[byte >> 4] & (BY_LOW_HALF[byte & 15] | CONTROL);
            found.iri |= (uint64_t)(classes != 0) << i;
            found.string |= (uint64_t)((classes & ENDS_STRING) != 0) << i;
            is_ascii &= (int8_t)byte > 0;
        }
        marks[block] = found;
    }
    return is_ascii;
}

#ifdef __x86_64__
#include <immintrin.h>

/* NOLINTBEGIN(portability-simd-intrinsics): rdf_scan_scalar is the portable twin. */
__attribute__((target("avx2"))) static inline uint64_t nonzero_bits(__m256i bytes) {
    return ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256()));
}

__attribute__((target("avx2"))) static bool scan_avx2(const char *text, size_t blocks,
                                                      struct rdf_marks *marks) {
    const __m256i high = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)BY_HIGH_HALF));
    const __m256i low =
        _mm256_or_si256(_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)BY_LOW_HALF)),
                        _mm256_set1_epi8(CONTROL));
    const __m256i half = _mm256_set1_epi8(15), ends_string = _mm256_set1_epi8((char)ENDS_STRING);
    __m256i lowest = _mm256_set1_epi8(1);
    for (size_t block = 0; block < blocks; block++) {
        struct rdf_marks found = {0};
        for (unsigned i = 0; i < RDF_SCAN_BLOCK; i += sizeof(__m256i), text += sizeof(__m256i)) {
            __m256i bytes = _mm256_loadu_si256((const void *)text);
            __m256i classes = _mm256_and_si256(
                _mm256_shuffle_epi8(high, _mm256_and_si256(_mm256_srli_epi16(bytes, 4), half)),
                _mm256_shuffle_epi8(low, _mm256_and_si256(bytes, half)));
            found.iri |= nonzero_bits(classes) << i;
            found.string |= nonzero_bits(_mm256_and_si256(classes, ends_string)) << i;
            lowest = _mm256_min_epi8(lowest, bytes);
        }
        marks[block] = found;
    }
    return _mm256_movemask_epi8(_mm256_cmpgt_epi8(lowest, _mm256_setzero_si256())) == -1;
}
/* NOLINTEND(portability-simd-intrinsics) */

rdf_scanner *rdf_best_scanner(void) {
    return __builtin_cpu_supports("avx2") ? scan_avx2 : rdf_scan_scalar;
}
#else
rdf_scanner *rdf_best_scanner(void) {
    return rdf_scan_scalar;
}
#endif

#include "storage/relation/sets/bits.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

static inline uint32_t *unite_words(uint64_t *seen, const uint64_t *words, size_t begin, size_t end,
                                    uint32_t first, uint32_t *out) {
    for (size_t at = begin; at < end; at++) {
        uint64_t fresh = words[at] & ~seen[at];
        seen[at] |= fresh;
        out = bits_list(fresh, first + 64 * (uint32_t)at, out);
    }
    return out;
}

uint32_t *bits_unite_scalar(uint64_t *seen, const uint64_t *words, size_t count, uint32_t first,
                            uint32_t *out) {
    return unite_words(seen, words, 0, count, first, out);
}

#ifdef __x86_64__
/* Nearly all derivations are repeats, so nearly all vectors bring nothing new. */
__attribute__((target("avx2,bmi"))) static uint32_t *
unite_avx2(uint64_t *seen, const uint64_t *words, size_t count, uint32_t first, uint32_t *out) {
    enum { VECTOR_WORDS = sizeof(__m256i) / sizeof(uint64_t), STRIDE = 2 * VECTOR_WORDS };
    size_t at = 0;
    for (; at + STRIDE <= count; at += STRIDE) {
        const __m256i *old = (const __m256i *)(seen + at), *given = (const __m256i *)(words + at);
        __m256i fresh = _mm256_or_si256(
            _mm256_andnot_si256(_mm256_loadu_si256(old), _mm256_loadu_si256(given)),
            _mm256_andnot_si256(_mm256_loadu_si256(old + 1), _mm256_loadu_si256(given + 1)));
        if (!_mm256_testz_si256(fresh, fresh))
            out = unite_words(seen, words, at, at + STRIDE, first, out);
    }
    return unite_words(seen, words, at, count, first, out);
}
#endif

bits_uniter *bits_best_uniter(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi"))
        return unite_avx2;
#endif
    return bits_unite_scalar;
}

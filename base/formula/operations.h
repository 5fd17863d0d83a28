/* What the files that define operations share. Private to this folder.
 * No operation throws: it fails the calculator's job and gives UNDEFINED_STOPPED. */
#ifndef BASE_FORMULA_OPERATIONS_H
#define BASE_FORMULA_OPERATIONS_H

#include <math.h>

#include "base/formula/formula.h"

#define UNDEFINED_STOPPED "an interruption"
#define UNDEFINED_OVERFLOW "an overflow"
#define UNDEFINED_DIVISION "a division by zero"
#define UNDEFINED_TEXT "text in arithmetic"

/* Defines a function for `struct operation`, with the parameters that are named there. */
#define OPERATION(name)                                                                            \
    static undefined name(__attribute__((unused)) struct calculator *calculator,                   \
                          const struct scalar *arguments, __attribute__((unused)) uint32_t count,  \
                          struct scalar *result)

/* Each table ends in an entry without a name. */
extern const struct operation NUMBER_OPERATIONS[], ORDER_OPERATIONS[], TEXT_OPERATIONS[],
    SIMILARITY_OPERATIONS[], REGEX_OPERATIONS[], NEMO_OPERATIONS[], SOUFFLE_OPERATIONS[];

struct calculator {
    struct job *job;
    struct scratch *scratch; /* the newest and largest block, which leads to the others */
    size_t used;             /* of that block */
    uint64_t steps;          /* since the job was last polled */
    struct regexes *regexes; /* NULL until one is needed */
};

/* Room that lasts until the next formula is evaluated, aligned for any scalar. NULL if the job
 * failed. */
void *calculator_allocate(struct calculator *calculator, size_t bytes);

/* Counts steps of about a nanosecond, and polls the job now and then. False means stop. */
static inline bool calculator_spend(struct calculator *calculator, uint64_t steps) {
    enum { STEPS_BETWEEN_POLLS = 1 << 16 };
    calculator->steps += steps;
    if (calculator->steps < STEPS_BETWEEN_POLLS)
        return true;
    calculator->steps = 0;
    return job_poll(calculator->job);
}

/* What text functions see of each value: a number's spelling, an IRI without its brackets, and a
 * literal without its quotes, escapes, language and datatype. */
undefined calculator_letters(struct calculator *calculator, const struct scalar *values,
                             uint32_t count, struct slice *letters);

static inline bool text_starts_character(char byte) {
    return (byte & 0xC0) != 0x80;
}

size_t text_character_count(struct slice text);

/* What is left after so many characters. */
struct slice text_after(struct slice text, uint64_t characters);

/* Reads the character at `*at`, and moves past it. A stray byte stands for itself. */
uint32_t text_next(struct slice text, size_t *at);

enum regex_extent { REGEX_ANYWHERE, REGEX_WHOLE };

/* Replaces a pattern of another dialect by one for PCRE2, in the calculator's room. */
typedef undefined regex_translator(struct calculator *calculator, unsigned variant,
                                   struct slice *pattern);

struct regex {
    struct slice pattern;
    enum regex_extent extent;
    regex_translator *translator; /* may be NULL. Its result is kept with the compiled pattern */
    unsigned variant;
};

undefined regex_match(struct calculator *calculator, struct regex regex, struct slice text,
                      bool *matches);
void regexes_destroy(struct regexes *regexes);

static inline undefined give_integer(struct scalar *result, int64_t integer) {
    *result = scalar_integer(integer);
    return NULL;
}

static inline undefined give_real(struct scalar *result, double real) {
    if (!isfinite(real))
        return isnan(real) ? "a result that is no real number" : UNDEFINED_OVERFLOW;
    *result = scalar_real(real);
    return NULL;
}

static inline undefined give_truth(struct scalar *result, bool holds) {
    *result = scalar_truth(holds);
    return NULL;
}

/* Text that is spelled as a number is one, as it would be in a fact. */
static inline undefined give_text(struct scalar *result, struct slice text) {
    *result = scalar_of(text);
    return NULL;
}

static inline bool both_integers(const struct scalar *pair) {
    return pair[0].kind == SCALAR_INTEGER && pair[1].kind == SCALAR_INTEGER;
}

static inline bool both_numbers(const struct scalar *pair) {
    return scalar_is_number(&pair[0]) && scalar_is_number(&pair[1]);
}

/* The native `/` and `div` of two arguments. */
undefined number_divide(const struct scalar *pair, struct scalar *result);
undefined number_divide_whole(const struct scalar *pair, struct scalar *result);

#endif

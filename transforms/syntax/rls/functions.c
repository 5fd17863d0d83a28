#include "transforms/syntax/rls/functions.h"

#include <strings.h>

enum {
    MANY = MOST_ARGUMENTS,
    INTEGER = KIND_INTEGER,
    DOUBLE = KINDS_DOUBLE,
    TRUTH = KIND_TRUTH,
    STRING = KINDS_STRING,
    TAGGED = KINDS_STRING | KIND_TERM,
    LOOKS_LIKE_INTEGER = KIND_WHOLE_DOUBLE | KIND_NUMERAL
};

#define PLAIN(...)                                                                                 \
    { __VA_ARGS__, .other = NULL }

static const struct rls_function FUNCTIONS[] = {
    PLAIN("+", "+", 2, 2, ON_NUMBERS),
    PLAIN("-", "-", 1, 2, ON_NUMBERS),
    PLAIN("*", "*", 2, 2, ON_NUMBERS),
    {"/", "nemo_divide", 2, 2, ON_NUMBERS_BY_TYPE, .other = "/"},
    {"<", "<", 2, 2, ON_NUMBERS_ONLY, TRUTH, .other = "nemo_less"},
    {"<=", "<=", 2, 2, ON_NUMBERS_ONLY, TRUTH, .other = "nemo_at_most"},
    {">", ">", 2, 2, ON_NUMBERS_ONLY, TRUTH, .other = "nemo_greater"},
    {">=", ">=", 2, 2, ON_NUMBERS_ONLY, TRUTH, .other = "nemo_at_least"},
    {"NUMLESS", "<", 2, 2, ON_NUMBERS_ONLY, TRUTH, .other = "nemo_less"},
    {"NUMLESSEQ", "<=", 2, 2, ON_NUMBERS_ONLY, TRUTH, .other = "nemo_at_most"},
    {"NUMGREATER", ">", 2, 2, ON_NUMBERS_ONLY, TRUTH, .other = "nemo_greater"},
    {"NUMGREATEREQ", ">=", 2, 2, ON_NUMBERS_ONLY, TRUTH, .other = "nemo_at_least"},
    {"MIN", "least", 1, MANY, ON_NUMBERS_ONLY, .other = "nemo_min"},
    {"MAX", "greatest", 1, MANY, ON_NUMBERS_ONLY, .other = "nemo_max"},
    {"SUM", "+", 2, MANY, ON_NUMBERS, .is_chained = true},
    {"PRODUCT", "*", 2, MANY, ON_NUMBERS, .is_chained = true},
    PLAIN("SUBTRACTION", "-", 2, 2, ON_NUMBERS),
    PLAIN("INVERTSIGN", "-", 1, 1, ON_NUMBERS),
    PLAIN("REM", "mod", 2, 2, ON_NUMBERS),
    PLAIN("ABS", "abs", 1, 1, ON_NUMBERS),
    PLAIN("ROUND", "nemo_round", 1, 1, ON_NUMBERS),
    PLAIN("CEIL", "ceil", 1, 1, ON_NUMBERS),
    PLAIN("FLOOR", "floor", 1, 1, ON_NUMBERS),
    {"DIVISION", "nemo_divide", 2, 2, ON_NUMBERS_BY_TYPE, .other = "/"},
    {"SQRT", "nemo_sqrt", 1, 1, ON_NUMBERS_BY_TYPE, .other = "sqrt"},
    {"POW", "nemo_pow", 2, 2, ON_NUMBERS_BY_TYPE, .other = "nemo_real_pow"},
    {"LOG", "nemo_log", 2, 2, ON_NUMBERS_BY_TYPE, .other = "nemo_real_log"},
    PLAIN("SIN", "nemo_sin", 1, 1, ON_DOUBLES, DOUBLE),
    PLAIN("COS", "nemo_cos", 1, 1, ON_DOUBLES, DOUBLE),
    PLAIN("TAN", "nemo_tan", 1, 1, ON_DOUBLES, DOUBLE),
    PLAIN("LUKA", "nemo_luka", 1, MANY, ON_DOUBLES, DOUBLE),
    {"BITAND", "nemo_bitand", 2, MANY, ON_INTEGERS, INTEGER, .is_chained = true},
    {"BITOR", "nemo_bitor", 2, MANY, ON_INTEGERS, INTEGER, .is_chained = true},
    {"BITXOR", "nemo_bitxor", 2, MANY, ON_INTEGERS, INTEGER, .is_chained = true},
    PLAIN("BITSHL", "nemo_bitshl", 2, 2, ON_INTEGERS, INTEGER),
    PLAIN("BITSHR", "nemo_bitshr", 2, 2, ON_INTEGERS, INTEGER),
    PLAIN("BITSHRU", "nemo_bitshru", 2, 2, ON_INTEGERS, INTEGER),
    PLAIN("STRLEN", "nemo_strlen", 1, 1, ON_STRINGS, INTEGER),
    PLAIN("STRREV", "nemo_strrev", 1, 1, ON_STRINGS, TAGGED),
    PLAIN("UCASE", "nemo_ucase", 1, 1, ON_STRINGS, TAGGED),
    PLAIN("LCASE", "nemo_lcase", 1, 1, ON_STRINGS, TAGGED),
    PLAIN("CONCAT", "nemo_concat", 1, MANY, ON_STRINGS, TAGGED),
    PLAIN("SUBSTR", "nemo_substr", 2, 3, ON_STRING_AND_INTEGERS, TAGGED),
    PLAIN("STRBEFORE", "nemo_strbefore", 2, 2, ON_STRINGS, TAGGED),
    PLAIN("STRAFTER", "nemo_strafter", 2, 2, ON_STRINGS, TAGGED),
    PLAIN("STRSTARTS", "nemo_strstarts", 2, 2, ON_STRINGS, TRUTH),
    PLAIN("STRENDS", "nemo_strends", 2, 2, ON_STRINGS, TRUTH),
    PLAIN("CONTAINS", "nemo_contains", 2, 2, ON_STRINGS, TRUTH),
    PLAIN("REGEX", "nemo_regex", 2, 2, ON_STRINGS, TRUTH),
    PLAIN("COMPARE", "nemo_compare", 2, 2, ON_STRINGS, INTEGER),
    PLAIN("LEVENSHTEIN", "nemo_levenshtein", 2, 2, ON_STRINGS, INTEGER),
    PLAIN("URIENCODE", "nemo_uriencode", 1, 1, ON_STRINGS, STRING),
    PLAIN("URIDECODE", "nemo_uridecode", 1, 1, ON_STRINGS, STRING),
    PLAIN("LANG", "nemo_lang", 1, 1, ON_STRINGS, KIND_WORD | KIND_PHRASE),
    PLAIN("STRLANG", "nemo_strlang", 2, 2, ON_STRINGS, KIND_TERM),
    PLAIN("STR", "concat", 1, 1, ON_ANYTHING, STRING),
    PLAIN("INT", "nemo_int", 1, 1, ON_ANYTHING, INTEGER),
    PLAIN("DOUBLE", "nemo_double", 1, 1, ON_ANYTHING, DOUBLE),
    {"IRI", "nemo_iri", 1, 1, ON_TYPES, KIND_NAME | KIND_TERM, .misjudged = KINDS_NUMBER | TRUTH},
    PLAIN("AND", "nemo_and", 1, MANY, ON_ANYTHING, TRUTH),
    PLAIN("OR", "nemo_or", 1, MANY, ON_ANYTHING, TRUTH),
    PLAIN("NOT", "not", 1, 1, ON_ANYTHING, TRUTH),
    PLAIN("EQUALITY", "nemo_equality", 2, 2, ON_EQUALITY, TRUTH),
    PLAIN("UNEQUALITY", "nemo_unequality", 2, 2, ON_EQUALITY, TRUTH),
    {"isInteger", "nemo_is_integer", 1, 1, ON_TYPES, TRUTH, .misjudged = LOOKS_LIKE_INTEGER},
    {"isDouble", "nemo_is_double", 1, 1, ON_TYPES, TRUTH, .misjudged = LOOKS_LIKE_INTEGER},
    {"isNumeric", "nemo_is_numeric", 1, 1, ON_TYPES, TRUTH, .misjudged = KIND_NUMERAL},
    {"isString", "nemo_is_string", 1, 1, ON_TYPES, TRUTH, .misjudged = KIND_NUMERAL | KIND_NAME},
    {"isIri", "nemo_is_iri", 1, 1, ON_TYPES, TRUTH, .misjudged = KIND_NAME},
    {.name = "isNull"},
    {.name = "isFloat"},
    {.name = "FLOAT"},
    {.name = "DATATYPE"},
    {.name = "fullStr"},
    PLAIN("#count", NULL, 1, 1, ON_ANYTHING, INTEGER),
    PLAIN("#sum", NULL, 1, 1, ON_NUMBERS),
    PLAIN("#min", NULL, 1, 1, ON_NUMBERS_ONLY),
    PLAIN("#max", NULL, 1, 1, ON_NUMBERS_ONLY),
};

const struct rls_function *rls_function_find(struct slice name) {
    for (size_t i = 0; i < sizeof FUNCTIONS / sizeof *FUNCTIONS; i++)
        if (strlen(FUNCTIONS[i].name) == name.length &&
            strncasecmp(FUNCTIONS[i].name, name.bytes, name.length) == 0)
            return &FUNCTIONS[i];
    return NULL;
}

/* The kinds that some argument has, and those that each has. */
struct spread {
    struct kind_set some, each;
};

static struct spread spread_of(const struct kind_set *arguments, uint32_t count) {
    struct spread spread = {.each = kinds_stated(KIND_SETS - 1)};
    for (uint32_t i = 0; i < count; i++) {
        spread.some.possible |= arguments[i].possible;
        spread.some.stated |= arguments[i].stated;
        spread.each.possible &= arguments[i].possible;
        spread.each.stated &= arguments[i].stated;
    }
    return spread;
}

static unsigned arithmetic_kinds(unsigned some, unsigned each) {
    return (each & INTEGER) | (some & DOUBLE ? DOUBLE : 0);
}

struct kind_set rls_result_kinds(const struct rls_function *function,
                                 const struct kind_set *arguments, uint32_t count) {
    if (function->result)
        return kinds_stated(function->result);
    if (function->name[0] == '#' && function->domain == ON_NUMBERS_ONLY)
        return *arguments;
    struct spread spread = spread_of(arguments, count);
    return (struct kind_set){arithmetic_kinds(spread.some.possible, spread.each.possible),
                             arithmetic_kinds(spread.some.stated, spread.each.stated)};
}

static const char *doubt_about_numbers(const struct rls_function *function, struct spread spread) {
    if (spread.some.stated & KIND_NUMERAL)
        return "may get a string such as \"2\", which is a number here, and none in Nemo; cast it "
               "with INT or DOUBLE";
    if (function->domain == ON_NUMBERS_BY_TYPE && (spread.each.possible & INTEGER) &&
        (spread.some.possible & KIND_WHOLE_DOUBLE))
        return "may get integers or doubles, and takes a double such as 2.0 for an integer, unlike "
               "Nemo; say which with INT or DOUBLE, or with the import's format";
    if (function->domain == ON_INTEGERS && (spread.some.stated & KIND_WHOLE_DOUBLE))
        return "may get a double such as 2.0, which is an integer here, and none in Nemo";
    if (function->domain == ON_DOUBLES && (spread.each.possible & INTEGER))
        return "may get integers, for which Nemo has no result; cast them with DOUBLE";
    if (function->name[0] == '#' && function->domain == ON_NUMBERS_ONLY &&
        ((spread.some.stated & ~KINDS_NUMBER) ||
         ((spread.some.stated & INTEGER) && (spread.some.stated & DOUBLE))))
        return "may get values that are not numbers of one type, which Nemo orders in another way";
    return NULL;
}

/* Why Nemo may give another result, or NULL. */
static const char *doubt_about(const struct call *call, const struct kind_set *arguments,
                               uint32_t count) {
    const struct rls_function *function = call->function;
    struct spread spread = spread_of(arguments, count);
    if (rls_takes_numbers(function))
        return doubt_about_numbers(function, spread);
    if (function->domain == ON_STRING_AND_INTEGERS) {
        if (spread_of(arguments + 1, count - 1).some.stated & LOOKS_LIKE_INTEGER)
            return "may get a position such as 2.0 or \"2\", for which Nemo has no result";
        spread = spread_of(arguments, 1);
    }
    if (function->domain < ON_ANYTHING)
        return spread.some.possible & (KINDS_NUMBER | KIND_NAME | TRUTH)
                   ? "may get a name or a number, which is text here, while Nemo has no result; "
                     "use STR, or import the column with format string"
                   : NULL;
    if (spread.some.possible & function->misjudged)
        return "may answer otherwise than in Nemo, since Quarry's values have no types: 2, 2.0 and "
               "\"2\" are one, and so are a and \"a\"";
    bool is_total = function->domain == ON_EQUALITY ||
                    (function->domain == ON_TYPES && function->result == TRUTH && !call->is_guard);
    if ((is_total && (spread.some.possible & KIND_NULL)) ||
        (rls_takes_letters(function) && (spread.some.stated & KIND_NULL)))
        return "may get a null, for which it has no result here, unlike in Nemo";
    return NULL;
}

static bool needs_other(const struct rls_function *function, const struct kind_set *arguments,
                        uint32_t count) {
    bool is_double = false, may_be_texts = true;
    for (uint32_t i = 0; i < count; i++) {
        is_double |= (arguments[i].possible & KINDS_NUMBER) && !(arguments[i].possible & INTEGER);
        may_be_texts &= (arguments[i].possible & ~(KINDS_NUMBER | KIND_NULL)) != 0;
    }
    return function->other && (function->domain == ON_NUMBERS_BY_TYPE ? is_double : may_be_texts);
}

void rls_settle(struct kinds *kinds, const struct call *call, const struct kind_set *arguments,
                uint32_t count) {
    const struct rls_function *function = call->function;
    const char *doubt = doubt_about(call, arguments, count);
    if (doubt)
        kinds_warn(kinds, &call->token, doubt);
    if (call->operation && needs_other(function, arguments, count))
        *call->operation = *operation_find(slice_of(function->other), count);
}

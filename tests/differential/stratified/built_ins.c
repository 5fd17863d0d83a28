#include "tests/differential/stratified/built_ins.h"

#include <ctype.h>
#include <math.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>

bool built_in_number(const char *text, double *number) {
    char *end = NULL;
    if (!*text || text[strspn(text, "-.0123456789")])
        return false;
    *number = strtod(text, &end);
    return !*end;
}

enum definedness built_in_spell(double number, struct spelling *result) {
    if (!isfinite(number))
        return NOT_DEFINED;
    if (fabs(number) > 1e9 || (number != 0 && fabs(number) < 1e-3))
        return OUT_OF_RANGE;
    int decimals = 0;
    do
        snprintf(result->text, sizeof result->text, "%.*f", decimals++, number == 0 ? 0 : number);
    while (strtod(result->text, NULL) != number);
    return DEFINED;
}

static int order_of(const char *left, const char *right) {
    double x = 0, y = 0;
    bool is_x = built_in_number(left, &x), is_y = built_in_number(right, &y);
    if (is_x != is_y)
        return is_y - is_x;
    return is_x ? (x > y) - (x < y) : strcmp(left, right);
}

bool built_in_beats(const struct spelling *one, const struct spelling *other, bool is_maximum) {
    int order = order_of(one->text, other->text);
    return order ? (order > 0) == is_maximum : strcmp(one->text, other->text) < 0;
}

static enum definedness truth(bool holds, struct spelling *result) {
    *result = holds ? (struct spelling){"true"} : (struct spelling){"false"};
    return DEFINED;
}

static enum definedness compare(enum callee callee, const struct spelling *arguments,
                                struct spelling *result) {
    double number;
    if (built_in_number(arguments[0].text, &number) != built_in_number(arguments[1].text, &number))
        return NOT_DEFINED;
    if (callee == CALL_LEAST || callee == CALL_GREATEST) {
        *result = arguments[built_in_beats(&arguments[1], &arguments[0], callee == CALL_GREATEST)];
        return DEFINED;
    }
    int order = order_of(arguments[0].text, arguments[1].text);
    if (order == 0)
        return truth(callee == CALL_AT_MOST || callee == CALL_AT_LEAST, result);
    return truth((order < 0) == (callee == CALL_LESS || callee == CALL_AT_MOST), result);
}

static double calculate(enum callee callee, double x, double y) {
    switch (callee) {
    case CALL_PLUS:
        return x + y;
    case CALL_MINUS:
        return x - y;
    case CALL_TIMES:
        return x * y;
    case CALL_OVER:
        return x / y;
    case CALL_DIV:
        return trunc(x / y);
    case CALL_MOD:
        return fmod(x, y);
    case CALL_ABS:
        return fabs(x);
    case CALL_ROUND:
        return round(x);
    case CALL_FLOOR:
        return floor(x);
    case CALL_CEIL:
        return ceil(x);
    case CALL_SQRT:
        return sqrt(x);
    default:
        return pow(x, y);
    }
}

static int edit_distance(const char *left, const char *right) {
    int table[sizeof(struct spelling)][sizeof(struct spelling)];
    int height = (int)strlen(left), width = (int)strlen(right);
    for (int i = 0; i <= height; i++)
        for (int j = 0; j <= width; j++)
            table[i][j] = i == 0 || j == 0
                              ? i + j
                              : (int)fmin(fmin(table[i - 1][j], table[i][j - 1]) + 1,
                                          table[i - 1][j - 1] + (left[i - 1] != right[j - 1]));
    return table[height][width];
}

static bool matches(const char *text, const char *pattern) {
    regex_t compiled;
    if (regcomp(&compiled, pattern, REG_EXTENDED | REG_NOSUB) != 0)
        abort();
    bool found = regexec(&compiled, text, 0, NULL, 0) == 0;
    regfree(&compiled);
    return found;
}

static enum definedness make_text(enum callee callee, const struct spelling *arguments,
                                  struct spelling *result) {
    const char *text = arguments[0].text, *suffix = callee == CALL_CONCAT ? arguments[1].text : "";
    size_t begin = 0, end = strlen(text);
    if (callee == CALL_TRIM) {
        begin = strspn(text, " ");
        while (end > begin && text[end - 1] == ' ')
            end--;
    } else if (callee == CALL_SUBSTRING) {
        double start = strtod(arguments[1].text, NULL) - 1,
               length = strtod(arguments[2].text, NULL);
        if (start < 0 || length < 0 || start != floor(start) || length != floor(length))
            return OUT_OF_RANGE;
        begin = (size_t)fmin(start, (double)end);
        end = (size_t)fmin(start + length, (double)end);
    }
    if (snprintf(result->text, sizeof result->text, "%.*s%s", (int)(end - begin), text + begin,
                 suffix) >= (int)sizeof result->text)
        return OUT_OF_RANGE;
    for (char *at = result->text; *at && callee <= CALL_UPPER; at++)
        *at = (char)(callee == CALL_LOWER ? tolower(*at) : toupper(*at));
    return DEFINED;
}

enum definedness built_in_apply(enum callee callee, const struct spelling *arguments,
                                struct spelling *result) {
    const char *first = arguments[0].text, *second = arguments[1].text;
    double x = 0, y = 0;
    if ((callee >= CALL_LESS && callee <= CALL_AT_LEAST) || callee == CALL_LEAST ||
        callee == CALL_GREATEST)
        return compare(callee, arguments, result);
    switch (callee) {
    case CALL_LENGTH:
        return built_in_spell((double)strlen(first), result);
    case CALL_LEVENSHTEIN:
        return built_in_spell(edit_distance(first, second), result);
    case CALL_CONTAINS:
        return truth(strstr(first, second) != NULL, result);
    case CALL_STARTS_WITH:
        return truth(strstr(first, second) == first, result);
    case CALL_REGEX:
        return truth(matches(first, second), result);
    default:
        if (callee >= CALL_LOWER)
            return make_text(callee, arguments, result);
    }
    bool is_unary = callee == CALL_ABS || (callee >= CALL_ROUND && callee <= CALL_SQRT);
    if (!built_in_number(first, &x) || (!is_unary && !built_in_number(second, &y)))
        return NOT_DEFINED;
    return built_in_spell(calculate(callee, x, y), result);
}

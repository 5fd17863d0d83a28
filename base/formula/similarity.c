/* How alike two texts are. Both measures take quadratic time, so they poll the job. */
#include "base/formula/operations.h"
#include "base/sizes.h"

enum { WORD_BITS = 64, ASCII_CHARACTERS = 128, LONGEST_REWARDED_PREFIX = 4 };

static const double PREFIX_REWARD = 0.1, LEAST_REWARDED_SIMILARITY = 0.7;

struct word {
    uint32_t *characters;
    size_t length;
};

/* Puts the shorter first. */
static undefined read_words(struct calculator *calculator, const struct scalar *pair,
                            struct word words[2]) {
    struct slice texts[2];
    undefined why = calculator_letters(calculator, pair, 2, texts);
    if (why)
        return why;
    for (int i = 0; i < 2; i++) {
        struct word word = {calculator_allocate(calculator, texts[i].length * sizeof(uint32_t)), 0};
        if (!word.characters)
            return UNDEFINED_STOPPED;
        for (size_t at = 0; at < texts[i].length;)
            word.characters[word.length++] = text_next(texts[i], &at);
        words[i] = word;
    }
    if (words[0].length > words[1].length) {
        struct word longer = words[0];
        words[0] = words[1];
        words[1] = longer;
    }
    return NULL;
}

static size_t common_prefix(struct word shorter, struct word longer) {
    size_t length = 0;
    while (length < shorter.length && shorter.characters[length] == longer.characters[length])
        length++;
    return length;
}

static uint64_t positions_of(struct word word, uint32_t character) {
    uint64_t positions = 0;
    for (size_t i = 0; i < word.length; i++)
        positions |= (uint64_t)(word.characters[i] == character) << i;
    return positions;
}

/* Myers's algorithm, for a first word of 1 to 64 characters. A column of the table of distances is
 * two sets of bits: where it rises, and where it falls. */
static size_t short_distance(struct word shorter, struct word longer) {
    uint64_t positions[ASCII_CHARACTERS] = {0};
    for (size_t i = 0; i < shorter.length; i++)
        if (shorter.characters[i] < ASCII_CHARACTERS)
            positions[shorter.characters[i]] |= 1ULL << i;
    uint64_t rises = UINT64_MAX, falls = 0;
    size_t distance = shorter.length, last = shorter.length - 1;
    for (size_t i = 0; i < longer.length; i++) {
        uint32_t next = longer.characters[i];
        uint64_t equal = next < ASCII_CHARACTERS ? positions[next] : positions_of(shorter, next);
        uint64_t level = (((equal & rises) + rises) ^ rises) | equal | falls;
        uint64_t grows = falls | ~(level | rises), shrinks = rises & level;
        distance += (grows >> last & 1) - (shrinks >> last & 1);
        grows = grows << 1 | 1;
        rises = shrinks << 1 | ~(level | grows);
        falls = grows & level;
    }
    return distance;
}

static undefined long_distance(struct calculator *calculator, struct word shorter,
                               struct word longer, struct scalar *result) {
    size_t *row = calculator_allocate(calculator, (shorter.length + 1) * sizeof *row);
    if (!row)
        return UNDEFINED_STOPPED;
    for (size_t i = 0; i <= shorter.length; i++)
        row[i] = i;
    for (size_t j = 0; j < longer.length; j++) {
        size_t diagonal = row[0]++;
        for (size_t i = 0; i < shorter.length; i++) {
            size_t replaced = diagonal + (shorter.characters[i] != longer.characters[j]);
            diagonal = row[i + 1];
            row[i + 1] = smaller(replaced, smaller(row[i], diagonal) + 1);
        }
        if (!calculator_spend(calculator, shorter.length))
            return UNDEFINED_STOPPED;
    }
    return give_integer(result, (int64_t)row[shorter.length]);
}

OPERATION(levenshtein) {
    struct word words[2];
    undefined why = read_words(calculator, arguments, words);
    if (why)
        return why;
    size_t prefix = common_prefix(words[0], words[1]);
    struct word shorter = {words[0].characters + prefix, words[0].length - prefix};
    struct word longer = {words[1].characters + prefix, words[1].length - prefix};
    while (shorter.length &&
           shorter.characters[shorter.length - 1] == longer.characters[longer.length - 1]) {
        shorter.length--;
        longer.length--;
    }
    if (shorter.length > WORD_BITS)
        return long_distance(calculator, shorter, longer, result);
    size_t distance = shorter.length ? short_distance(shorter, longer) : longer.length;
    return give_integer(result, (int64_t)distance);
}

/* Overwrites the shorter word with those of its characters that found a partner. */
static undefined jaro(struct calculator *calculator, struct word shorter, struct word longer,
                      double *similarity) {
    bool *is_taken = calculator_allocate(calculator, longer.length);
    if (!is_taken)
        return UNDEFINED_STOPPED;
    memset(is_taken, 0, longer.length);
    size_t reach = larger(longer.length / 2, 1) - 1, matches = 0, misplaced = 0;
    for (size_t i = 0; i < shorter.length; i++) {
        size_t j = i - smaller(i, reach), end = smaller(i + reach + 1, longer.length);
        while (j < end && (longer.characters[j] != shorter.characters[i] || is_taken[j]))
            j++;
        if (j < end) {
            is_taken[j] = true;
            shorter.characters[matches++] = shorter.characters[i];
        }
        if (!calculator_spend(calculator, reach))
            return UNDEFINED_STOPPED;
    }
    for (size_t i = 0, j = 0; j < longer.length; j++)
        misplaced += is_taken[j] && longer.characters[j] != shorter.characters[i++];
    size_t in_order = matches - misplaced / 2;
    double found = (double)matches;
    *similarity = matches ? (found / (double)shorter.length + found / (double)longer.length +
                             (double)in_order / found) /
                                3
                          : longer.length == 0;
    return NULL;
}

OPERATION(jaro_winkler) {
    struct word words[2];
    undefined why = read_words(calculator, arguments, words);
    if (why)
        return why;
    size_t prefix = smaller(common_prefix(words[0], words[1]), LONGEST_REWARDED_PREFIX);
    double similarity = 0;
    why = jaro(calculator, words[0], words[1], &similarity);
    if (similarity > LEAST_REWARDED_SIMILARITY)
        similarity += (double)prefix * PREFIX_REWARD * (1 - similarity);
    return why ? why : give_real(result, similarity);
}

const struct operation SIMILARITY_OPERATIONS[] = {
    {"levenshtein", NOTATION_CALL, 2, 2, false, levenshtein},
    {"jaro_winkler", NOTATION_CALL, 2, 2, false, jaro_winkler},
    {0}};

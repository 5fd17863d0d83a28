#include "storage/io/csv/names.h"

#include <strings.h>

#include "base/ascii.h"
#include "base/utf8.h"

enum { SHORT_NAME = 2 };

enum likeness { UNLIKE, ALIKE, SAME };

/* For the alphabets whose two cases lie at a fixed distance: Latin, Greek and Cyrillic. */
static uint32_t fold_case(uint32_t code) {
    if ((code >= 'A' && code <= 'Z') || (code >= 0xC0 && code <= 0xDE) ||
        (code >= 0x391 && code <= 0x3AB) || (code >= 0x410 && code <= 0x42F))
        return code + ASCII_CASE_BIT;
    if ((code >= 0x100 && code <= 0x137) || (code >= 0x14A && code <= 0x177))
        return code | 1;
    if ((code >= 0x139 && code <= 0x148) || (code >= 0x179 && code <= 0x17E))
        return code + code % 2;
    return code >= 0x400 && code <= 0x40F ? code + 0x50 : code;
}

static bool is_alphanumeric(int byte) {
    return ascii_is_letter(byte) || ascii_is_digit(byte);
}

static bool is_punctuation(uint32_t code) {
    if (code < 0x80)
        return !is_alphanumeric((int)code);
    return code < 0xC0 || (code >= 0x2000 && code <= 0x206F) || code == 0xFEFF;
}

/* Takes the next letter or digit off the text. Returns 0 at its end. */
static uint32_t take_letter(struct slice *text) {
    while (text->length) {
        uint32_t code = 0xFFFD;
        size_t size = utf8_decode(text->bytes, text->length, &code);
        size += size == 0;
        *text = (struct slice){text->bytes + size, text->length - size};
        if (!is_punctuation(code))
            return fold_case(code);
    }
    return 0;
}

static bool has_same_letters(struct slice left, struct slice right) {
    for (bool has_any = false;; has_any = true) {
        uint32_t letter = take_letter(&left);
        if (letter != take_letter(&right))
            return false;
        if (letter == 0)
            return has_any;
    }
}

static enum likeness likeness_of(struct csv_cell cell, const char *name) {
    if (cell.length && is_alphanumeric(cell.bytes[0]) && is_alphanumeric(name[0]) &&
        ascii_lower(cell.bytes[0]) != ascii_lower(name[0]))
        return UNLIKE;
    struct slice text = csv_trim((struct slice){cell.bytes, cell.length});
    if (text.length == strlen(name) && strncasecmp(text.bytes, name, text.length) == 0)
        return SAME;
    return has_same_letters(text, slice_of(name)) ? ALIKE : UNLIKE;
}

/* A cell that is one column's very name does not stand for another, as "C" might for "C++". */
static enum likeness claim_of(const struct declaration *declared, struct csv_cell cell,
                              uint32_t column) {
    enum likeness likeness = likeness_of(cell, declared->column_names[column]);
    for (uint32_t other = 0; likeness == ALIKE && other < declared->arity; other++)
        if (likeness_of(cell, declared->column_names[other]) == SAME)
            return UNLIKE;
    return likeness;
}

/* Returns NO_ID if no cell names the column. */
static uint32_t find_cell(const struct declaration *declared, const struct row *row,
                          uint32_t column, bool *is_doubled) {
    if (row->width == declared->arity &&
        likeness_of(row->cells[column], declared->column_names[column]) == SAME)
        return column;
    enum likeness best = UNLIKE;
    uint32_t found = NO_ID;
    for (uint32_t cell = 0; cell < row->cell_count; cell++) {
        enum likeness likeness = claim_of(declared, row->cells[cell], column);
        if (likeness == UNLIKE || likeness < best)
            continue;
        *is_doubled = likeness == best;
        best = likeness;
        found = *is_doubled ? found : cell;
    }
    return found;
}

struct naming names_find(const struct declaration *declared, const struct row *row,
                         uint32_t *cells) {
    struct naming naming = {.missing = NO_ID, .doubled = NO_ID};
    for (uint32_t column = 0; column < declared->arity; column++) {
        bool is_doubled = false;
        uint32_t cell = find_cell(declared, row, column, &is_doubled);
        if (cells)
            cells[column] = cell;
        if (cell == NO_ID) {
            naming.missing = naming.missing == NO_ID ? column : naming.missing;
            continue;
        }
        naming.found++;
        naming.doubled = is_doubled && naming.doubled == NO_ID ? column : naming.doubled;
        naming.is_moved |= cell != column;
        naming.has_long_name |= strlen(declared->column_names[column]) > SHORT_NAME;
    }
    return naming;
}

bool names_has_short(const struct declaration *declared, const struct row *row) {
    for (uint32_t column = 0; column < declared->arity; column++) {
        const char *name = declared->column_names[column];
        for (uint32_t cell = 0; strlen(name) <= SHORT_NAME && cell < row->cell_count; cell++)
            if (likeness_of(row->cells[cell], name) == SAME)
                return true;
    }
    return false;
}

/* The last word of "customer_id", "Full Name" and "orderDate". */
static struct slice last_word(struct csv_cell cell) {
    struct slice text = csv_trim((struct slice){cell.bytes, cell.length});
    size_t start = text.length;
    for (; start && ascii_is_letter(text.bytes[start - 1]); start--) {
        bool starts_word = start < text.length && text.bytes[start] <= 'Z';
        if (starts_word && text.bytes[start - 1] >= 'a')
            break;
    }
    return (struct slice){text.bytes + start, text.length - start};
}

bool names_is_usual(struct csv_cell cell) {
    static const char *const NAMES[] = {
        "key",    "value", "source", "target", "from",  "to",      "subject", "object",
        "parent", "child", "src",    "dst",    "email", "country", "city",    "address",
        "phone",  "title", "label",  "price",  "age",   "amount",  "status",  "category"};
    static const char *const ENDINGS[] = {"id", "name", "date", "email"};
    for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++)
        if (likeness_of(cell, NAMES[i]) != UNLIKE)
            return true;
    for (size_t i = 0; i < sizeof ENDINGS / sizeof *ENDINGS; i++)
        if (has_same_letters(last_word(cell), slice_of(ENDINGS[i])))
            return true;
    return false;
}

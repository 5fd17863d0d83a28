#include "storage/io/csv/header.h"

#include "base/ascii.h"
#include "base/hash.h"
#include "storage/io/csv/names.h"

enum { COMPARED_COLUMNS = 64, COMPARED_ROWS = 64, SAMPLED_ROWS = 16, MOST_TITLE_ROWS = 8 };

uint64_t header_digest(uint64_t digest, struct slice cell) {
    size_t mark = cell.length >= 3 && memcmp(cell.bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    return hash_step(digest, hash_bytes(cell.bytes + mark, cell.length - mark));
}

static struct header_print print_of(const struct row *row) {
    struct header_print print = {0};
    for (uint32_t i = 0; i < row->cell_count; i++) {
        struct csv_cell cell = row->cells[i];
        print.digest = header_digest(print.digest, (struct slice){cell.bytes, cell.length});
        print.last_length = (uint32_t)cell.length;
        print.last_initial = (char)(cell.length ? cell.bytes[0] : 0);
    }
    return print;
}

/* What the cells of a row look like. The sets have a bit for each column. */
struct shape {
    bool is_all_words, has_usual_name;
    uint64_t empty, numbers;
    uint64_t codes; /* with a digit, an @ or a colon, as ids, addresses and dates have */
};

static void note_cell(struct shape *shape, struct csv_cell cell, uint32_t column) {
    bool is_word = cell.length && (ascii_is_letter(cell.bytes[0]) || (cell.bytes[0] & 0x80) ||
                                   ascii_is_one_of(cell.bytes[0], "?#_"));
    bool is_number = cell.length != 0, is_code = false;
    for (size_t i = 0; i < cell.length; i++) {
        char byte = cell.bytes[i];
        is_word &= byte != '@' && byte != ':' && byte != '<' && byte != '=' && byte != '\n';
        is_number &= ascii_is_digit(byte) || byte == '.' || byte == '-';
        is_code |= ascii_is_digit(byte) || byte == '@' || byte == ':';
    }
    /* R and pandas leave the column of row numbers without a name. */
    shape->is_all_words &= is_word || (column == 0 && cell.length == 0);
    shape->has_usual_name |= shape->is_all_words && !is_code && names_is_usual(cell);
    uint64_t bit = column < COMPARED_COLUMNS ? (uint64_t)1 << column : 0;
    shape->empty |= cell.length ? 0 : bit;
    shape->numbers |= is_number ? bit : 0;
    shape->codes |= is_code ? bit : 0;
}

static struct shape shape_of(const struct row *row) {
    struct shape shape = {.is_all_words = true};
    for (uint32_t column = 0; column < row->cell_count; column++)
        note_cell(&shape, row->cells[column], column);
    return shape;
}

/* Whether the rows from `offset` on are of another kind than the first. */
static bool stands_out(struct survey *survey, struct shape first, size_t offset, char delimiter) {
    if (!first.is_all_words)
        return false;
    struct row row = survey_row(survey, offset, delimiter);
    struct shape second = shape_of(&row);
    if (row.width && ((first.has_usual_name && !second.has_usual_name) || second.numbers))
        return true;
    uint64_t codes = first.codes ? 0 : second.codes;
    int rows = 0;
    for (; codes && row.width && rows < SAMPLED_ROWS; rows++) {
        struct shape shape = shape_of(&row);
        codes &= shape.codes | shape.empty;
        row = survey_row(survey, row.end, delimiter);
    }
    return codes && rows > 1;
}

/* Names as short as "a" could as well be values. They are taken to be if a later row has one,
 * unless that row is the header again. */
static bool uses_names_as_values(struct survey *survey, const struct csv_layout *layout,
                                 struct naming naming, size_t offset) {
    for (int i = 0; i < COMPARED_ROWS; i++) {
        struct row row = survey_row(survey, offset, layout->delimiter);
        if (row.width == 0)
            break;
        if (names_has_short(&survey->file->table->declared, &row) &&
            !(naming.has_long_name && print_of(&row).digest == layout->header.digest))
            return true;
        offset = row.end;
    }
    return false;
}

/* Whether the schema's header is the row at `offset` or one soon after it. */
static bool header_follows(struct survey *survey, size_t offset, char delimiter) {
    for (int i = 0; i < MOST_TITLE_ROWS && survey->arity > 1; i++) {
        struct row row = survey_row(survey, offset, delimiter);
        if (row.width == 0)
            break;
        struct naming naming = names_find(&survey->file->table->declared, &row, NULL);
        if (naming.missing == NO_ID && naming.has_long_name)
            return true;
        offset = row.end;
    }
    return false;
}

/* Whether the rows from `row` on start with 1, 2 and so forth, and none ends in a delimiter. */
static bool counts_rows(struct survey *survey, const struct csv_layout *layout, struct row row) {
    for (int digit = '1'; digit <= '9' && row.cell_count; digit++) {
        if (row.cells[0].length != 1 || row.cells[0].bytes[0] != digit ||
            (!row.cells[row.cell_count - 1].length && !row.cells[0].is_quoted))
            return false;
        row = survey_row(survey, row.end, layout->delimiter);
    }
    return true;
}

/* `first` has all the schema's names. Returns whether it is the header. */
static bool take_named(struct survey *survey, struct csv_layout *layout, struct row first,
                       struct naming naming) {
    struct row second = survey_row(survey, first.end, layout->delimiter);
    bool is_weak = naming.is_moved && !naming.has_long_name && !shape_of(&second).numbers;
    /* R's write.table starts each row with its number, for which the header has no cell. */
    bool has_row_names = second.width == first.width + 1 && counts_rows(survey, layout, second);
    bool could_be_data =
        survey->file->options.header == HEADER_IF_DECLARED && first.width == survey->arity;
    if (could_be_data && (is_weak || uses_names_as_values(survey, layout, naming, first.end))) {
        layout->may_have_header = true;
        return false;
    }
    uint32_t *cells = (uint32_t *)layout->cells.data;
    for (uint32_t column = 0; column < survey->arity; column++)
        cells[column] += has_row_names;
    layout->named_width = first.width + has_row_names;
    layout->doubled_name = naming.doubled;
    return true;
}

/* The schema's part in the decision. Returns whether `first` is a header that has all its names. */
static bool consult_schema(struct survey *survey, struct csv_layout *layout, struct row first) {
    if (!bytes_reserve(&layout->cells, survey->job, survey->arity * sizeof(uint32_t)))
        return false;
    struct naming naming =
        names_find(&survey->file->table->declared, &first, (uint32_t *)layout->cells.data);
    if (naming.missing == NO_ID)
        return take_named(survey, layout, first, naming);
    bool is_open = survey->file->options.header == HEADER_IF_DECLARED;
    bool has_most = naming.has_long_name && 2 * naming.found >= survey->arity;
    if ((has_most || (!is_open && naming.found)) &&
        (naming.is_moved || first.width != survey->arity || is_open))
        layout->missing_name = naming.missing;
    layout->may_have_header = is_open && has_most;
    layout->has_title = is_open && first.width == survey->arity &&
                        header_follows(survey, first.end, layout->delimiter);
    return false;
}

void header_settle(struct survey *survey, struct csv_layout *layout) {
    enum header_policy policy = survey->file->options.header;
    struct row first = survey_row(survey, layout->start, layout->delimiter);
    if (policy == HEADER_NEVER || !first.is_well_formed || first.width == 0)
        return;
    layout->header = print_of(&first);
    layout->header_start = first.start;
    struct shape shape = shape_of(&first);
    bool is_named = survey->file->table->declared.column_names && survey->arity &&
                    consult_schema(survey, layout, first);
    if (is_named || policy == HEADER_ALWAYS)
        layout->start = first.end;
    else if (!layout->may_have_header)
        layout->may_have_header = stands_out(survey, shape, first.end, layout->delimiter);
    layout->watches_for_header = is_named || policy == HEADER_ALWAYS;
}

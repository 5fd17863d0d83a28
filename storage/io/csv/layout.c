#include "storage/io/csv/layout.h"

#include <ctype.h>
#include <strings.h>

#include "storage/io/csv/text.h"

enum {
    FIRST_LOOK = 4 << 10,
    COMPARED_COLUMNS = 64,
    COMPARED_ROWS = 64,
    MOST_TITLE_ROWS = 8,
    SHORT_NAME = 2
};

struct survey {
    struct csv_file *file;
    struct job *job;
    uint32_t arity;
    struct csv_text text;
};

/* The start of a row is enough to tell a header. */
struct row {
    size_t start, end;
    uint32_t width; /* 0 at the end of the file */
    bool is_well_formed, matches_schema, is_all_words, has_usual_name, has_blank_after_delimiter;
    uint64_t numeric_columns;
    bool has_short_name, has_long_name; /* of any of the schema's columns */
    bool is_all_names, ends_with_empty_cell;
};

static bool cell_is(struct csv_cell cell, const char *word) {
    while (cell.length && cell.bytes[0] == ' ')
        cell = (struct csv_cell){cell.bytes + 1, cell.length - 1, false};
    while (cell.length && cell.bytes[cell.length - 1] == ' ')
        cell.length--;
    return cell.length == strlen(word) && strncasecmp(cell.bytes, word, cell.length) == 0;
}

static bool is_usual_name(struct csv_cell cell) {
    static const char *const names[] = {"id",     "name",   "key",  "value", "email",   "date",
                                        "source", "target", "from", "to",    "subject", "object",
                                        "parent", "child",  "src",  "dst"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (cell_is(cell, names[i]))
            return true;
    return cell.length > 3 && strncasecmp(cell.bytes + cell.length - 3, "_id", 3) == 0;
}

static bool is_column_name(const struct declaration *declared, struct csv_cell cell) {
    for (uint32_t i = 0; declared->column_names && i < declared->arity; i++)
        if (cell_is(cell, declared->column_names[i]))
            return true;
    return false;
}

static void note_cell(const struct declaration *declared, struct csv_cell cell, struct row *row) {
    uint32_t column = row->width++;
    bool is_word = cell.length && isalpha((unsigned char)cell.bytes[0]);
    bool is_number = cell.length != 0;
    for (size_t i = 0; i < cell.length; i++) {
        unsigned char byte = (unsigned char)cell.bytes[i];
        is_word &= isalnum(byte) || byte == '_' || byte == ' ' || byte == '-' || byte >= 0x80;
        is_number &= isdigit(byte) || byte == '.' || byte == '-';
    }
    row->is_all_words &= is_word;
    row->has_usual_name |= is_usual_name(cell);
    row->has_blank_after_delimiter &=
        column == 0 || (!cell.is_quoted && cell.length && cell.bytes[0] == ' ');
    row->matches_schema &= declared->column_names && column < declared->arity &&
                           cell_is(cell, declared->column_names[column]);
    bool is_short = cell.length <= SHORT_NAME;
    bool is_name = (is_short || row->is_all_names) && is_column_name(declared, cell);
    row->has_short_name |= is_name && is_short;
    row->has_long_name |= is_name && !is_short;
    row->is_all_names &= is_name;
    row->ends_with_empty_cell = cell.length == 0 && !cell.is_quoted;
    if (is_number && column < COMPARED_COLUMNS)
        row->numeric_columns |= (uint64_t)1 << column;
}

/* Splitting changes the text, so each look reads it anew. A blank line is a row without cells. */
static struct row read_line(struct survey *survey, size_t offset, char delimiter) {
    struct input *input = &survey->file->input;
    struct csv_text *text = &survey->text;
    text->delimiter = delimiter;
    for (size_t look = FIRST_LOOK;
         input_extend(input, survey->job, offset + look + 1) && offset < input->size; look *= 4) {
        size_t length = input->size - offset < look ? input->size - offset : look, at = 0;
        if (!csv_text_fill(text, survey->job, input, offset, length))
            break;
        struct row row = {.start = offset,
                          .matches_schema = true,
                          .is_all_words = true,
                          .has_blank_after_delimiter = true,
                          .is_all_names = true};
        bool is_blank = csv_is_line_end(text->bytes[strspn(text->bytes, " ")]);
        enum csv_ending ending = CSV_NEXT_CELL;
        for (struct csv_cell cell; ending == CSV_NEXT_CELL;) {
            ending = csv_split(text, &at, &cell);
            note_cell(&survey->file->table->declared, cell, &row);
        }
        if (at >= length && offset + length < input->size && look < MAX_ROW_BYTES)
            continue;
        row.is_well_formed = ending == CSV_END_OF_ROW;
        row.end =
            offset + at + (at < length && text->bytes[at - 1] == '\r' && text->bytes[at] == '\n');
        row.width = is_blank && (at == 1 || survey->arity != 1) ? 0 : row.width;
        return row;
    }
    return (struct row){.start = input->size, .end = input->size};
}

static struct row read_row(struct survey *survey, size_t offset, char delimiter) {
    struct row row = read_line(survey, offset, delimiter);
    while (row.width == 0 && row.end < survey->file->input.size)
        row = read_line(survey, row.end, delimiter);
    return row;
}

/* Excel's first line "sep=;". In quotes, and above a single column, it is a value. */
static void take_separator_line(struct survey *survey, struct csv_layout *layout) {
    const struct input *input = &survey->file->input;
    const char *head = input->held.data;
    size_t length = input->held.length;
    size_t quoted = length && head[0] == '"';
    size_t end = sizeof "sep=" + 2 * quoted;
    if (length < end || strncasecmp(head + quoted, "sep=", 4) != 0 ||
        (length > end && !csv_is_line_end(head[end])))
        return;
    char delimiter = head[quoted + 4];
    if (delimiter == '"' || (delimiter != '\t' && !ispunct((unsigned char)delimiter)))
        return;
    size_t start =
        end + (length > end) + (length > end + 1 && head[end] == '\r' && head[end + 1] == '\n');
    if (quoted && (survey->arity == 1 || read_row(survey, start, delimiter).width <= 1))
        return;
    layout->delimiter = delimiter;
    layout->start = start;
}

/* The comma, unless only another delimiter gives the relation its arity. */
static char find_delimiter(struct survey *survey, struct csv_layout *layout) {
    uint32_t arity = survey->arity;
    for (const char *delimiter = ",;\t"; *delimiter; delimiter++) {
        struct row row = read_row(survey, layout->start, *delimiter);
        if (row.is_well_formed && (arity == ARITY_UNKNOWN ? row.width > 1 : row.width == arity))
            return *delimiter;
    }
    layout->has_other_delimiter = read_row(survey, layout->start, '|').width > 1 ||
                                  read_row(survey, layout->start, ';').width > 1 ||
                                  read_row(survey, layout->start, '\t').width > 1;
    return ',';
}

/* Names as short as "a" could as well be values. They are taken to be if a later row has one. */
static bool uses_names_as_values(struct survey *survey, struct row row, char delimiter) {
    for (int i = 0; i < COMPARED_ROWS && row.width && !row.has_short_name; i++)
        row = read_row(survey, row.end, delimiter);
    return row.has_short_name;
}

/* Whether the schema's names are too many and too long to be there by chance. */
static bool is_surely_header(const struct survey *survey, struct row row) {
    return row.width > 1 && row.width == survey->arity && row.is_all_names && row.has_long_name;
}

/* Whether the schema's header is this row or one soon after it. */
static bool header_follows(struct survey *survey, struct row row, char delimiter) {
    if (!survey->file->table->declared.column_names)
        return false;
    for (int i = 0; i < MOST_TITLE_ROWS && row.width; i++) {
        if (row.matches_schema && is_surely_header(survey, row))
            return true;
        row = read_row(survey, row.end, delimiter);
    }
    return false;
}

bool csv_find_layout(struct csv_file *file, struct job *job, uint32_t arity,
                     struct csv_layout *layout) {
    const struct csv_options *options = &file->options;
    struct survey survey = {file, job, arity, {.trims = options->trims}};
    *layout = (struct csv_layout){.delimiter = options->delimiter};
    take_separator_line(&survey, layout);
    for (size_t i = 0; i < options->skipped_rows && layout->start < file->input.size; i++)
        layout->start = read_line(&survey, layout->start, ',').end;
    if (!layout->delimiter)
        layout->delimiter = find_delimiter(&survey, layout);

    struct row first = read_row(&survey, layout->start, layout->delimiter);
    struct row second = read_row(&survey, first.end, layout->delimiter);
    bool is_open = options->header == HEADER_IF_DECLARED;
    bool is_declared = is_open && first.matches_schema && first.width == arity;
    if (is_open && !is_declared && first.width == arity) {
        layout->has_shuffled_header = is_surely_header(&survey, first);
        layout->has_title = header_follows(&survey, second, layout->delimiter);
    }
    if (is_declared && uses_names_as_values(&survey, second, layout->delimiter))
        layout->may_have_header = true;
    else if (first.is_well_formed && (options->header == HEADER_ALWAYS || is_declared))
        first = second;
    else if (is_open && second.width && first.is_all_words)
        layout->may_have_header =
            (first.has_usual_name && !second.has_usual_name) || second.numeric_columns;
    layout->may_need_trimming = first.width > 1 && first.has_blank_after_delimiter;
    layout->start = first.width ? first.start : file->input.size;
    layout->ends_with_delimiter = first.ends_with_empty_cell;
    layout->first_row_end = first.end;
    layout->width = first.width;
    bytes_free(&survey.text.memory);
    return !job_failed(job);
}

#include "storage/io/csv/layout.h"

#include <ctype.h>
#include <strings.h>

#include "storage/io/csv/header.h"
#include "storage/io/csv/names.h"

enum { SAMPLED_ROWS = 16 };

static const char DELIMITERS[] = ",;\t|";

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
    if (quoted && (survey->arity == 1 || survey_row(survey, start, delimiter).width <= 1))
        return;
    layout->delimiter = delimiter;
    layout->start = start;
}

static bool has_schemas_names(const struct survey *survey, const struct row *row) {
    const struct declaration *declared = &survey->file->table->declared;
    return declared->column_names && survey->file->options.header != HEADER_NEVER &&
           row->width > 1 && names_find(declared, row, NULL).missing == NO_ID;
}

static bool fits(const struct survey *survey, const struct row *row) {
    bool is_open = survey->arity == ARITY_UNKNOWN || survey->arity == 1;
    return row->is_well_formed && (is_open ? row->width > 1 : row->width == survey->arity);
}

/* The first that shows the schema's header or gives the relation its arity. A bar does only the
 * former, and for a single column none does the latter: it would hide that rows have two. */
static char find_delimiter(struct survey *survey, struct csv_layout *layout) {
    for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
        struct row row = survey_row(survey, layout->start, *delimiter);
        if ((*delimiter != '|' && survey->arity != 1 && fits(survey, &row)) ||
            (survey->arity && has_schemas_names(survey, &row)))
            return *delimiter;
        layout->has_other_delimiter |= *delimiter != ',' && row.width > 1;
    }
    return ',';
}

static bool splits_evenly(struct survey *survey, size_t offset, char delimiter) {
    struct row row = survey_row(survey, offset, delimiter);
    uint32_t width = row.width;
    for (int i = 0; i < SAMPLED_ROWS && row.width; i++) {
        if (row.width != width || !fits(survey, &row))
            return false;
        row = survey_row(survey, row.end, delimiter);
    }
    return width != 0;
}

/* `row` is the last that the survey read. Returns 0 if there is no rival. */
static char find_rival(struct survey *survey, const struct row *row, size_t top, char taken) {
    char suspects[sizeof DELIMITERS] = {0};
    size_t count = 0, length = row->end - row->start;
    length = length < survey->text.length ? length : survey->text.length;
    for (const char *delimiter = DELIMITERS; row->width && *delimiter; delimiter++)
        if (*delimiter != taken && memchr(survey->text.bytes, *delimiter, length))
            suspects[count++] = *delimiter;
    for (size_t i = 0; i < count; i++)
        if (splits_evenly(survey, top, suspects[i]))
            return suspects[i];
    return 0;
}

/* Numbers and the terms of an import lose their spaces anyway. */
static bool has_padded_text(const struct survey *survey, const struct csv_layout *layout,
                            const struct row *row) {
    const struct declaration *declared = &survey->file->table->declared;
    uint32_t count = layout->named_width ? survey->arity : row->cell_count;
    for (uint32_t column = 0; column < count && !survey->file->options.is_import; column++) {
        if (layout_cell(layout, column) >= row->cell_count ||
            (declared->column_types && column < survey->arity &&
             declared->column_types[column] != COLUMN_TEXT))
            continue;
        struct csv_cell cell = row->cells[layout_cell(layout, column)];
        if (!cell.is_quoted && cell.length &&
            (cell.bytes[0] == ' ' || cell.bytes[cell.length - 1] == ' '))
            return true;
    }
    return false;
}

static void describe_first_row(const struct survey *survey, struct csv_layout *layout,
                               const struct row *row) {
    layout->start = row->width ? row->start : survey->file->input.size;
    layout->first_row_end = row->end;
    layout->width = row->width;
    layout->may_need_trimming = has_padded_text(survey, layout, row);
    const struct csv_cell *last = row->cell_count ? &row->cells[row->cell_count - 1] : NULL;
    layout->ends_with_delimiter = last && last->length == 0 && !last->is_quoted;
}

bool csv_find_layout(struct csv_file *file, struct job *job, uint32_t arity,
                     struct csv_layout *layout) {
    const struct csv_options *options = &file->options;
    struct survey survey = {file, job, .arity = arity};
    csv_text_configure(&survey.text, options);
    *layout = (struct csv_layout){
        .delimiter = options->delimiter, .missing_name = NO_ID, .doubled_name = NO_ID};
    take_separator_line(&survey, layout);
    for (size_t i = 0; i < options->skipped_rows && layout->start < file->input.size; i++)
        layout->start = survey_line(&survey, layout->start, ',').end;
    bool is_guessed = !layout->delimiter;
    if (is_guessed)
        layout->delimiter = find_delimiter(&survey, layout);
    size_t top = layout->start;
    header_settle(&survey, layout);
    struct row first = survey_row(&survey, layout->start, layout->delimiter);
    describe_first_row(&survey, layout, &first);
    if (is_guessed && !options->is_exact && !layout->named_width)
        layout->rival_delimiter = find_rival(&survey, &first, top, layout->delimiter);
    survey_free(&survey);
    return !job_failed(job);
}

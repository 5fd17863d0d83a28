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

/* Returns 0 if there is none. */
static char find_rival(struct survey *survey, size_t offset, char taken) {
    for (const char *delimiter = DELIMITERS; *delimiter; delimiter++)
        if (*delimiter != taken && splits_evenly(survey, offset, *delimiter))
            return *delimiter;
    return 0;
}

static void describe_first_row(struct survey *survey, struct csv_layout *layout) {
    struct row row = survey_row(survey, layout->start, layout->delimiter);
    layout->start = row.width ? row.start : survey->file->input.size;
    layout->first_row_end = row.end;
    layout->width = row.width;
    layout->may_need_trimming = row.width > 1 && !survey->file->options.is_import;
    for (uint32_t i = 0; i < row.cell_count; i++) {
        struct csv_cell cell = row.cells[i];
        layout->may_need_trimming &=
            i == 0 || (!cell.is_quoted && cell.length && cell.bytes[0] == ' ');
        layout->ends_with_delimiter = cell.length == 0 && !cell.is_quoted;
    }
}

bool csv_find_layout(struct csv_file *file, struct job *job, uint32_t arity,
                     struct csv_layout *layout) {
    const struct csv_options *options = &file->options;
    struct survey survey = {file, job, arity,
                            .text = {.trims = options->trims, .quoting = options->quoting}};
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
    if (is_guessed && !options->is_exact && !layout->named_width)
        layout->rival_delimiter = find_rival(&survey, top, layout->delimiter);
    describe_first_row(&survey, layout);
    survey_free(&survey);
    return !job_failed(job);
}

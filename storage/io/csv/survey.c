#include "storage/io/csv/survey.h"

enum { FIRST_LOOK = 1 << 9 };

static bool keep_cell(struct survey *survey, struct row *row, struct csv_cell cell) {
    if (row->width++ >= MOST_SURVEYED_CELLS)
        return true;
    struct bytes *cells = &survey->cells;
    cells->length = row->cell_count * sizeof cell;
    if (!bytes_reserve(cells, survey->job, (row->cell_count ? 1 : 16) * sizeof cell))
        return false;
    struct csv_cell *kept = (struct csv_cell *)cells->data;
    kept[row->cell_count++] = cell;
    row->cells = kept;
    return true;
}

/* Splitting changes the text, so each look reads it anew. */
struct row survey_line(struct survey *survey, size_t offset, char delimiter) {
    struct input *input = &survey->file->input;
    struct csv_text *text = &survey->text;
    text->delimiter = delimiter;
    for (size_t look = FIRST_LOOK;
         input_extend(input, survey->job, offset + look + 1) && offset < input->size; look *= 4) {
        size_t length = input->size - offset < look ? input->size - offset : look, at = 0;
        if (!csv_text_fill(text, survey->job, input, offset, length))
            break;
        struct row row = {.start = offset};
        bool is_blank = csv_is_line_end(text->bytes[strspn(text->bytes, " ")]);
        enum csv_ending ending = CSV_NEXT_CELL;
        for (struct csv_cell cell; ending == CSV_NEXT_CELL;) {
            ending = csv_split(text, &at, &cell);
            if (!keep_cell(survey, &row, cell))
                return (struct row){.start = input->size, .end = input->size};
        }
        if (at >= length && offset + length < input->size && look < MAX_ROW_BYTES)
            continue;
        row.is_well_formed = ending == CSV_END_OF_ROW;
        row.end =
            offset + at + (at < length && text->bytes[at - 1] == '\r' && text->bytes[at] == '\n');
        if (is_blank && (at == 1 || survey->arity != 1))
            row.width = row.cell_count = 0;
        return row;
    }
    return (struct row){.start = input->size, .end = input->size};
}

struct row survey_row(struct survey *survey, size_t offset, char delimiter) {
    struct row row = survey_line(survey, offset, delimiter);
    while (row.width == 0 && row.end < survey->file->input.size)
        row = survey_line(survey, row.end, delimiter);
    return row;
}

void survey_free(struct survey *survey) {
    bytes_free(&survey->text.memory);
    bytes_free(&survey->cells);
}

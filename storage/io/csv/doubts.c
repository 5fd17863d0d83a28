#include "storage/io/csv/doubts.h"

#include "storage/io/csv/imports.h"

enum { MOST_WARNINGS = 5 };

static void warn(struct csv_doubts *doubts, const struct csv_file *file, size_t offset,
                 const char *text) {
    if (doubts->count++ < MOST_WARNINGS)
        job_say(doubts->arena->job, QUARRY_WARNING, "%s: warning: %s",
                input_place(doubts->arena, &file->input, offset), text);
}

static const char *name_delimiter(struct arena *arena, char delimiter) {
    return delimiter == '\t' ? "tab" : arena_format(arena, "'%c'", delimiter);
}

void doubts_of_layout(struct csv_doubts *doubts, const struct csv_file *file,
                      const struct csv_layout *layout) {
    struct arena *arena = doubts->arena;
    const struct table *table = file->table;
    if (layout->missing_name != NO_ID)
        warn(doubts, file, layout->header_start,
             arena_format(arena, "this row has no cell for the column %s of %s, so %s",
                          table->declared.column_names[layout->missing_name], table->name,
                          layout->may_have_header
                              ? "it is read as data; if it is a header, mend the name or say "
                                "--header"
                              : "the columns are taken in the order in which they stand"));
    else if (layout->may_have_header && !csv_import_has_numbers(file))
        warn(doubts, file, layout->start,
             "this row looks like a header, but is read as data; say --header to skip it, or "
             "--no-header");
    if (layout->may_need_trimming)
        warn(doubts, file, layout->start,
             "the spaces around the cells are part of the values; --trim drops them");
    if (layout->rival_delimiter) {
        const char *taken = name_delimiter(arena, layout->delimiter);
        const char *rival = name_delimiter(arena, layout->rival_delimiter);
        warn(doubts, file, layout->start,
             arena_format(arena,
                          "the delimiter is taken to be %s, but %s also splits the first rows "
                          "evenly; say --delimiter %s or --delimiter %s",
                          taken, rival, taken, rival));
    }
}

void doubts_of_chunk(struct csv_doubts *doubts, const struct csv_chunk *chunk, bool *said) {
    static const char *const TEXTS[DOUBT_COUNT] = {
        [DOUBT_REPEATED_HEADER] = "this row repeats the header, but is read as data; remove it, "
                                  "or give the joined files one by one",
        [DOUBT_SWALLOWED_ROWS] = "this quote makes one cell of several lines; if they are rows, "
                                 "say --quote none, or else --quote double",
        [DOUBT_TOTAL] =
            "this last row looks like a total, but is read as data; remove it unless it is a fact",
        [DOUBT_EMPTY_ROW] = "this row has only empty cells, and is a fact as in Nemo; remove it if "
                            "it only sets off a title or a part of the table",
        [DOUBT_DROPPED_ROW] = "this cell is no number of its column's format, so its row is left "
                              "out, as in Nemo, and so are all others like it",
        [DOUBT_EMPTY_NUMBER] = "this empty cell is a missing value; Nemo would leave out its row",
        [DOUBT_NO_INTEGER] = "the rules compute with this cell, which is no integer, so Nemo may "
                             "give other results; give its column the format double or string"};
    /* In the order of the file, so that it does not matter where chunks end. */
    for (;;) {
        enum csv_doubt first = 0;
        size_t offset = SIZE_MAX;
        for (enum csv_doubt doubt = 0; doubt < DOUBT_COUNT; doubt++) {
            if (!said[doubt] && chunk->doubts[doubt] < offset) {
                first = doubt;
                offset = chunk->doubts[doubt];
            }
        }
        if (offset == SIZE_MAX)
            return;
        said[first] = true;
        warn(doubts, chunk->file, offset, TEXTS[first]);
    }
}

void doubts_conclude(const struct csv_doubts *doubts) {
    if (doubts->count > MOST_WARNINGS)
        job_say(doubts->arena->job, QUARRY_WARNING, "warning: and %u more like these",
                doubts->count - MOST_WARNINGS);
}

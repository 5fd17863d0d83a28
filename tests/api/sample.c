#include "tests/api/sample.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/fixture.h"

enum { WIDEST_ROW = 4 };

quarry_status sample_add(quarry *base, quarry_part part, const char *name, const char *text) {
    return quarry_add_text(base, part, name, text, strlen(text));
}

quarry_status sample_fill(quarry *base) {
    static const struct {
        quarry_part part;
        const char *name, *text;
    } inputs[] = {{QUARRY_SCHEMA, "schema.txt", "age { person : STRING, years : INTEGER }"},
                  {QUARRY_RULES, "rules.txt",
                   "age(?p, ?n) -> livesIn(?p, ?c) .\n"
                   "home(?p, ?c) -> livesIn(?p, ?c) .\n"
                   "married(?p, ?r), livesIn(?p, ?c), livesIn(?r, ?d) -> ?c = ?d ."},
                  {QUARRY_DATA, "age.csv", "ann,30\nbob,031\ndi,9\n"},
                  {QUARRY_DATA, "home.tsv", "ann\toslo\ncy\trome\n"},
                  {QUARRY_DATA, "married.csv", "ann,bob\n"}};
    quarry_status status = QUARRY_OK;
    for (size_t i = 0; i < sizeof inputs / sizeof *inputs && status == QUARRY_OK; i++)
        status = sample_add(base, inputs[i].part, inputs[i].name, inputs[i].text);
    return status;
}

quarry_batch *sample_batch(quarry *base, const char *queries) {
    quarry_batch *batch = quarry_batch_create(base);
    quarry_batch_set(batch, "sort", "yes");
    quarry_batch_add_text(batch, "queries.txt", queries, strlen(queries));
    return batch;
}

struct ArrowArrayStream sample_rows(const char *text) {
    size_t length = strlen(text), rows = 0, columns = 1;
    for (const char *at = text; *at; at++) {
        rows += *at == ';';
        columns += *at == ',' && rows == 0;
    }
    size_t words = rows + 1 + (rows / 8 + 1 + length) / sizeof(int64_t) + 1; /* for a column */
    size_t bytes = BUFFERS_OF_A_COLUMN * sizeof(void *) + words * sizeof(int64_t);
    const void **buffers = calloc(columns, bytes);
    if (!buffers)
        abort();
    for (size_t column = 0; column < columns; column++) {
        int64_t *offsets = (int64_t *)(buffers + columns * BUFFERS_OF_A_COLUMN) + column * words;
        uint8_t *present = (uint8_t *)(offsets + rows + 1);
        char *cells = (char *)present + rows / 8 + 1;
        const char *at = text;
        for (size_t cell = 0; cell < rows * columns; cell++) {
            size_t size = strcspn(at, ",;"), row = cell / columns;
            if (cell % columns == column) {
                memcpy(cells + offsets[row], at, size);
                offsets[row + 1] = offsets[row] + (int64_t)size;
                present[row / 8] |= (uint8_t)((size != 0) << row % 8);
            }
            at += size + 1;
        }
        const void **own = buffers + column * BUFFERS_OF_A_COLUMN;
        own[BUFFER_PRESENT] = present;
        own[BUFFER_OFFSETS] = offsets;
        own[BUFFER_TEXT] = cells;
    }
    struct ArrowArrayStream stream = {0};
    text_stream_open((struct text_table){rows, columns, NULL, buffers, free, (void *)buffers},
                     &stream);
    return stream;
}

quarry_status sample_change(quarry *base, quarry_change_kind kind, const char *relation,
                            const char *rows) {
    struct ArrowArrayStream stream = sample_rows(rows);
    return quarry_update(base, &(quarry_change){kind, relation, &stream}, 1);
}

static void note(struct transcript *transcript, const char *text, size_t length, const char *end) {
    size_t used = strlen(transcript->text);
    snprintf(transcript->text + used, sizeof transcript->text - used, "%.*s%s", (int)length, text,
             end);
}

static int note_result(void *transcript, quarry_result *result) {
    const quarry_summary *summary = quarry_result_summary(result);
    note(transcript, summary->name, strlen(summary->name),
         summary->status == QUARRY_OK ? ":" : ":!");
    for (uint64_t row = 0; row < summary->answers; row++) {
        quarry_value values[WIDEST_ROW];
        if (summary->arity > WIDEST_ROW || quarry_result_row(result, row, values) != QUARRY_OK)
            return 1;
        for (size_t i = 0; i < summary->arity; i++)
            note(transcript, values[i].text, values[i].length, i + 1 < summary->arity ? "," : "");
        note(transcript, "", 0, ";");
    }
    return 0;
}

quarry_status sample_answer(quarry_batch *batch, struct transcript *transcript) {
    transcript->text[0] = '\0';
    return quarry_answer(batch, note_result, transcript);
}

void sample_expect(quarry *base, const char *queries, const char *transcript) {
    quarry_batch *batch = sample_batch(base, queries);
    struct transcript seen;
    assert_ok(sample_answer(batch, &seen));
    assert_string_equal(seen.text, transcript);
    quarry_batch_destroy(batch);
}

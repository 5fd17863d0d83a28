#include "cli/row.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/terminal.h"

/* Copies the cell at `from` to `*to`. Returns where it ends, or NULL if its quotes are wrong. */
static const char *copy_cell(const char *from, char **to) {
    if (*from != '"') {
        while (*from && *from != ',')
            *(*to)++ = *from++;
        return from;
    }
    for (from++; *from; *(*to)++ = *from++)
        if (*from == '"' && *++from != '"')
            return *from && *from != ',' ? NULL : from;
    return NULL;
}

quarry_status row_split(struct row *row, const char *text) {
    size_t size = strlen(text) + 1;
    *row = (struct row){calloc(size, sizeof *row->cells), 0, calloc(size, 1)};
    if (!row->cells || !row->bytes)
        return terminal_out_of_memory();
    char *to = row->bytes;
    for (bool has_more = *text; has_more; to++) {
        row->cells[row->count++] = to;
        text = copy_cell(text, &to);
        if (!text) {
            terminal_complain("error: --answer is not a CSV row: value %zu must end with its "
                              "closing quote, and double the quotes inside it",
                              row->count);
            return QUARRY_INPUT;
        }
        has_more = *text++ == ',';
    }
    return QUARRY_OK;
}

void row_free(struct row *row) {
    free(row->cells);
    free(row->bytes);
}

void row_print_cell(const char *cell, bool is_for_spreadsheet) {
    bool is_formula = is_for_spreadsheet && strspn(cell + strspn(cell, " "), "=+-@\t\r\n");
    if (!is_formula && !strpbrk(cell, is_for_spreadsheet ? ",;\"\r\n" : ",\"\r\n")) {
        fputs(cell, stdout);
        return;
    }
    fputs(is_formula ? "\"'" : "\"", stdout);
    for (; *cell; putchar(*cell++))
        if (*cell == '"')
            putchar('"');
    putchar('"');
}

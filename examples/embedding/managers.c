/* Loads rules and data from memory once, and then answers each query on the command line.
 *
 *     cc managers.c $(pkg-config --cflags --libs quarry) -o managers
 *     ./managers 'boss(?e, ?m) <- reportsTo(?e, ?m)'
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <quarry.h>

static const char RULES[] = "worksIn(?e, ?d) -> manages(?m, ?d), reportsTo(?e, ?m) .\n"
                            "manages(?a, ?d), manages(?b, ?d) -> ?a = ?b .\n"
                            "manages(cy, sales) .\n";
static const char WORKS_IN[] = "ann,sales\nbo,sales\ndi,research\n";

static int print_rows(void *context, quarry_result *result) {
    (void)context;
    const quarry_summary *summary = quarry_result_summary(result);
    quarry_value *values = calloc(summary->arity + 1, sizeof *values);
    uint64_t row = 0;
    for (; values && row < summary->answers; row++) {
        if (quarry_result_row(result, row, values) != QUARRY_OK)
            break;
        printf("%s(", summary->name);
        for (size_t i = 0; i < summary->arity; i++)
            printf("%s%.*s", i ? ", " : "", (int)values[i].length, values[i].text);
        puts(")");
    }
    free(values);
    return row < summary->answers; /* non-zero cancels the batch */
}

static quarry_status load(quarry *base) {
    quarry_status status = quarry_add_text(base, QUARRY_RULES, "rules.txt", RULES, strlen(RULES));
    if (status == QUARRY_OK)
        status = quarry_add_text(base, QUARRY_DATA, "worksIn.csv", WORKS_IN, strlen(WORKS_IN));
    if (status == QUARRY_OK)
        status = quarry_load(base, NULL);
    if (status != QUARRY_OK)
        fprintf(stderr, "%s\n", quarry_error(base));
    return status;
}

static quarry_status ask(quarry *base, const char *query) {
    quarry_batch *batch = quarry_batch_create(base);
    quarry_status status = quarry_batch_set(batch, "sort", "yes");
    if (status == QUARRY_OK)
        status = quarry_batch_add_text(batch, "query", query, strlen(query));
    if (status == QUARRY_OK)
        status = quarry_answer(batch, print_rows, NULL);
    if (status != QUARRY_OK)
        fprintf(stderr, "%s\n", quarry_batch_error(batch));
    quarry_batch_destroy(batch);
    return status;
}

int main(int argc, char **argv) {
    quarry *base = quarry_create();
    quarry_status status = load(base);
    for (int i = 1; i < argc && status == QUARRY_OK; i++)
        status = ask(base, argv[i]);
    quarry_destroy(base);
    return (int)status;
}

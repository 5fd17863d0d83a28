/* Uses every function, field and constant that the header beside it adds to the one before. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "quarry.h"

#define EXPECT(condition) ((condition) ? (void)0 : give_up(#condition, __LINE__))

/* As Arrow's specification lays it out. Only Quarry calls these. */
struct ArrowArrayStream {
    void *get_schema, *get_next, *get_last_error, *release, *private_data;
};

static void give_up(const char *condition, int line) {
    fprintf(stderr, "client.c:%d: %s does not hold\n", line, condition);
    exit(1);
}

static int keep(void *table, quarry_result *result) {
    *(quarry_table **)table = quarry_result_keep(result);
    return 0;
}

static quarry_batch *ask(quarry *base, const char *query) {
    quarry_batch *batch = quarry_batch_create(base);
    EXPECT(quarry_batch_add_text(batch, "query", query, strlen(query)) == QUARRY_OK);
    EXPECT(quarry_batch_set(batch, "sort", "yes") == QUARRY_OK);
    return batch;
}

/* Destroys the batch. */
static quarry_table *answer(quarry_batch *batch) {
    quarry_table *table = NULL;
    EXPECT(quarry_answer(batch, keep, &table) == QUARRY_OK && table);
    quarry_batch_destroy(batch);
    return table;
}

/* Destroys the table. */
static void expect_rows(quarry_table *table, uint64_t count, const char *first_cell) {
    quarry_value row[2];
    EXPECT(table->summary.answers == count && quarry_table_row(table, 0, row) == QUARRY_OK);
    EXPECT(row->length == strlen(first_cell) && memcmp(row->text, first_cell, row->length) == 0);
    quarry_table_destroy(table);
}

static struct ArrowArrayStream rows_of(quarry *base, const char *query) {
    quarry_table *table = answer(ask(base, query));
    struct ArrowArrayStream rows;
    EXPECT(quarry_table_to_arrow(table, &rows) == QUARRY_OK);
    quarry_table_destroy(table);
    return rows;
}

static void check_parameters(quarry *base) {
    quarry_batch *batch = ask(base, "q(?eur) <- spent($who, ?eur)");
    EXPECT(quarry_batch_bind(batch, "who", "anne", 4) == QUARRY_OK);
    expect_rows(answer(batch), 1, "7.5");

    batch = ask(base, "q(?eur) <- spent($who, ?eur)");
    EXPECT(quarry_batch_bind_file(batch, "files/who.csv") == QUARRY_OK);
    EXPECT(quarry_batch_set(batch, "limit", "1") == QUARRY_OK);
    quarry_table *table = answer(batch);
    EXPECT(table->summary.omitted == 1 && strcmp(table->columns[1], "eur") == 0);
    expect_rows(table, 1, "ann");
}

static void check_updates(quarry *base) {
    static const quarry_change_kind kinds[] = {QUARRY_REMOVE, QUARRY_ADD};
    EXPECT(quarry_materialize(base) == QUARRY_OK);
    for (int i = 0; i < 2; i++) {
        struct ArrowArrayStream rows = rows_of(base, "q(?a) <- address(bo, ?a)");
        quarry_change change = {.kind = kinds[i], .relation = "public", .rows = &rows};
        EXPECT(quarry_update(base, &change, 1) == QUARRY_OK);
        quarry_table *classes = NULL;
        quarry_batch *batch = quarry_batch_create(base);
        EXPECT(quarry_batch_set(batch, "sort", "yes") == QUARRY_OK);
        EXPECT(quarry_classes(batch, keep, &classes) == QUARRY_OK);
        quarry_batch_destroy(batch);
        expect_rows(classes, kinds[i] == QUARRY_ADD ? 2 : 4, "ann");
    }
    EXPECT(quarry_save_model(base, "new.qdb") == QUARRY_OK);
}

static int cancel_batch(void *batch, const quarry_progress *progress) {
    (void)progress;
    quarry_batch_cancel(batch);
    return 0;
}

static int cancel_base(void *base, const quarry_progress *progress) {
    (void)progress;
    quarry_cancel(base);
    return 0;
}

static void check_arrow_and_cancelling(quarry *source) {
    static const char rules[] = "spent(?, ?eur) -> n(?eur) . n(?x) -> n(?x + 1) .";
    struct ArrowArrayStream rows = rows_of(source, "q(?x, ?eur) <- spent(?x, ?eur)");
    quarry *base = quarry_create();
    EXPECT(quarry_add_text(base, QUARRY_RULES, "rules", rules, strlen(rules)) == QUARRY_OK);
    EXPECT(quarry_add_arrow(base, "spent", &rows) == QUARRY_OK);
    EXPECT(quarry_load(base, NULL) == QUARRY_OK);
    expect_rows(answer(ask(base, "q(?x) <- spent(?x, 7)")), 1, "bo");

    quarry_batch *batch = ask(base, "q(?x) <- n(?x)");
    quarry_batch_watch(batch, cancel_batch, NULL, batch);
    EXPECT(quarry_answer(batch, NULL, NULL) == QUARRY_CANCELLED);
    quarry_batch_destroy(batch);
    quarry_watch(base, cancel_base, NULL, base);
    EXPECT(quarry_materialize(base) == QUARRY_CANCELLED);
    quarry_destroy(base);
}

int main(void) {
    EXPECT(strverscmp(quarry_version(), "0.2.0") >= 0);
    quarry *base = quarry_create();
    quarry_add_file(base, QUARRY_SCHEMA, "scenario/schema");
    quarry_add_file(base, QUARRY_RULES, "scenario/dependencies");
    quarry_add_file(base, QUARRY_DATA, "data.qdb");
    EXPECT(quarry_load(base, NULL) == QUARRY_OK);
    check_parameters(base);
    check_updates(base);
    check_arrow_and_cancelling(base);
    quarry_destroy(base);
    return 0;
}

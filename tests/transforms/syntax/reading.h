/* Tables of texts and what the reader makes of them. */
#ifndef TESTS_TRANSFORMS_SYNTAX_READING_H
#define TESTS_TRANSFORMS_SYNTAX_READING_H

#include <string.h>

#include "tests/support/parse.h"

/* The outcome is the printed document, or the first line of the error. Parts may be NULL. */
struct reading {
    const char *rules, *outcome, *queries, *schema;
};

struct attempt {
    struct arena *arena;
    const char *suffix;
    const struct reading *reading;
    struct text text;
};

static inline void show_document(struct attempt *attempt, const struct document *document) {
    struct printer printer = {attempt->arena, &attempt->text, document->signature,
                              .goal_name = NULL};
    for (size_t i = 0; i < document->facts.count; i++) {
        print_atom(&printer, &document->facts.items[i], NULL);
        text_format(attempt->arena, &attempt->text, "\n");
    }
    print_rules(&printer, &document->rules);
    print_rules(&printer, &document->constraints);
    for (size_t i = 0; i < document->queries.count; i++) {
        printer.goal_name = document->queries.items[i].name;
        print_rules(&printer, &document->queries.items[i].rules);
    }
}

static inline void attempt_reading(void *context) {
    struct attempt *attempt = context;
    struct arena *arena = attempt->arena;
    const struct reading *reading = attempt->reading;
    struct document *rules = document_create(arena, NULL);
    parse_into(rules, arena_format(arena, "r%s", attempt->suffix),
               reading->rules ? reading->rules : "", READ_RULES);
    if (reading->schema)
        parse_into(rules, "s", reading->schema, READ_SCHEMA);
    reader_finish(rules);
    struct document *batch = document_create(arena, rules);
    if (reading->queries)
        parse_into(batch, arena_format(arena, "q%s", attempt->suffix), reading->queries,
                   READ_QUERIES);
    reader_finish(batch);
    text_append(arena, &attempt->text, "", 0);
    show_document(attempt, rules);
    show_document(attempt, batch);
}

/* The printed document, or the whole error. */
static inline char *outcome_of(struct fixture *fixture, const char *suffix,
                               const struct reading *reading) {
    struct job job;
    job_init(&job, &fixture->memory, NULL);
    struct arena arena = arena_for(&job);
    struct attempt attempt = {&arena, suffix, reading, {0}};
    quarry_status status = job_try(&job, attempt_reading, &attempt);
    assert_true(status == QUARRY_OK || status == QUARRY_INPUT);
    char *outcome = arena_format(&fixture->arena, "%s", status ? job.message : attempt.text.bytes);
    arena_release(&arena);
    return outcome;
}

static inline void check_readings(struct fixture *fixture, const char *suffix,
                                  const struct reading *readings, size_t count) {
    for (size_t i = 0; i < count; i++) {
        char *outcome = outcome_of(fixture, suffix, &readings[i]);
        if (strstr(outcome, ": error: "))
            outcome[strcspn(outcome, "\n")] = '\0';
        assert_string_equal(outcome, readings[i].outcome);
    }
}

#define CHECK_READINGS(suffix, ...)                                                                \
    check_readings(fixture, suffix, (const struct reading[]){__VA_ARGS__},                         \
                   sizeof((const struct reading[]){__VA_ARGS__}) / sizeof(struct reading))

/* Shorthands for the rows of a table. */
#define RULES(text, expected) ((struct reading){.rules = (text), .outcome = (expected)})
#define QUERIES(known, text, expected)                                                             \
    ((struct reading){.rules = (known), .queries = (text), .outcome = (expected)})
#define SCHEMA(text, known, asked, expected)                                                       \
    ((struct reading){                                                                             \
        .schema = (text), .rules = (known), .queries = (asked), .outcome = (expected)})

#endif

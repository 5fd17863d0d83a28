/* The body of the fuzz targets for the rule languages. An input is rules, then optionally a form
 * feed and queries, then another and a schema. It must be read or refused as bad input, without a
 * leak, and the rules that were read must print to a text that reads back. */
#ifndef TESTS_FUZZ_RULE_LANGUAGE_H
#define TESTS_FUZZ_RULE_LANGUAGE_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "transforms/syntax/printer.h"
#include "transforms/syntax/reader.h"

struct trial {
    struct arena arena;
    const char *file_name;
    struct slice rest;
    bool accepted;
};

static inline const struct source *next_part(struct trial *trial) {
    struct slice *rest = &trial->rest;
    const char *feed = rest->length ? memchr(rest->bytes, '\f', rest->length) : NULL;
    struct source *source = arena_new(&trial->arena, struct source);
    *source = (struct source){trial->file_name, rest->bytes,
                              feed ? (size_t)(feed - rest->bytes) : rest->length};
    *rest = feed ? (struct slice){feed + 1, rest->length - source->length - 1} : (struct slice){0};
    return source;
}

static inline void read_back(struct arena *arena, const struct document *document,
                             const rule_list *rules, const char *query) {
    const char *text =
        program_to_text(arena, &(struct program){document->signature, *rules}, query);
    struct document *copy = document_create(arena, NULL);
    reader_read(copy, &(struct source){"printed.txt", text, strlen(text)},
                query ? READ_QUERIES : READ_RULES);
    if (query && strcmp(copy->queries.items[0].name, query) != 0)
        job_throw(arena->job, QUARRY_INPUT, "the query changed its name: %s", text);
}

static inline void run_trial(void *context) {
    struct trial *trial = context;
    struct document *rules = document_create(&trial->arena, NULL);
    reader_read(rules, next_part(trial), READ_RULES);
    const struct source *query_source = next_part(trial);
    reader_read(rules, next_part(trial), READ_SCHEMA);
    reader_finish(rules);
    struct document *batch = document_create(&trial->arena, rules);
    reader_read(batch, query_source, READ_QUERIES);
    reader_finish(batch);

    trial->accepted = true;
    read_back(&trial->arena, rules, &rules->rules, NULL);
    read_back(&trial->arena, rules, &rules->constraints, NULL);
    for (size_t i = 0; i < batch->queries.count; i++)
        read_back(&trial->arena, batch, &batch->queries.items[i].rules,
                  batch->queries.items[i].name);
}

static inline int fuzz_rule_language(const char *file_name, const uint8_t *data, size_t size) {
    struct memory memory = {0};
    struct job job;
    job_init(&job, &memory, NULL);
    struct trial trial = {arena_for(&job), file_name, {(const char *)data, size}, false};
    quarry_status status = job_try(&job, run_trial, &trial);
    arena_release(&trial.arena);
    if (memory.used || status != (trial.accepted ? QUARRY_OK : QUARRY_INPUT)) {
        fprintf(stderr, "%s\n", job.message);
        abort();
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif

/* The first byte chooses the syntax and the rest is the file. It must give the same statements in
 * one piece as in many, or be refused both times; and by lines the same as through serd. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/graphs.h"
#include "tests/support/load.h"

struct trial {
    struct arena arena;
    enum rdf_syntax syntax;
    struct slice text;
};

/* serd looks ahead, so where a piece ends can move the place of a fault. */
static void require_same(struct trial *trial, const char *whole, const char *pieces) {
    if (strcmp(whole, pieces) != 0 && !(strstr(whole, ": error: ") && strstr(pieces, ": error: ")))
        job_throw(trial->arena.job, QUARRY_SYSTEM, "%s\nbut in pieces:\n%s", whole, pieces);
}

static void compare_rows(struct trial *trial) {
    struct load_case request = {
        .input = {trial->syntax == RDF_TURTLE ? "g.ttl" : "g.nt", .given = trial->text},
        .declared_name = "r",
        .declared = {.arity = 2, .column_types = (enum column_type[]){COLUMN_TEXT, COLUMN_DOUBLE}}};
    const char *whole = load_and_show(&trial->arena, &request);
    request.threads = 1;
    require_same(trial, whole, load_and_show(&trial->arena, &request));
}

static void compare(void *context) {
    struct trial *trial = context;
    struct slice text = trial->text;
    require_same(trial, read_graph(&trial->arena, trial->syntax, text, 1 << 20),
                 read_graph(&trial->arena, trial->syntax, text, 1 + text.length % 16));
    if (trial->syntax == RDF_NTRIPLES || trial->syntax == RDF_TURTLE)
        compare_rows(trial);
    /* serd skips a NUL between statements, and a byte-order mark only at the start. */
    if (rdf_is_line_based(trial->syntax) && !memchr(text.bytes, 0, text.length) &&
        !memmem(text.bytes, text.length, "\xEF\xBB\xBF", 3))
        compare_lines_with_serd(&trial->arena, trial->syntax, text,
                                text.length % 2 ? rdf_scan_scalar : rdf_best_scanner());
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0)
        return 0;
    struct memory memory = {0};
    struct job job;
    job_init(&job, &memory, NULL);
    struct trial trial = {arena_for(&job), (uint8_t)(data[0] - '0') % (RDF_XML + 1),
                          (struct slice){(const char *)data + 1, size - 1}};
    quarry_status status = job_try(&job, compare, &trial);
    arena_release(&trial.arena);
    if (status != QUARRY_OK || memory.used) {
        fprintf(stderr, "%s\n", job.message);
        abort();
    }
    return 0;
}

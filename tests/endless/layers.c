#include "tests/endless/layers.h"

#include "tests/support/random.h"

enum { LAYER_COUNT = 3, CLASSES = 3, ROLES = 2, INDIVIDUALS = 4, QUERY_COUNT = 4 };

struct writer {
    uint64_t random;
    FILE *out;
    int layer;
    bool is_tame;
};

static int below(struct writer *writer, int bound) {
    return random_below(&writer->random, bound);
}

/* In the pattern, C and R stand for a class and a role of the writer's layer, c and r for those of
 * any layer up to it, and d and s for those of a lower one. L is its number and K that of a lower
 * one. I is an individual, and #x makes ?x a constant if the program is tame. All are escaped by %.
 */
static void write_pattern(struct writer *writer, const char *pattern) {
    for (; *pattern; pattern++) {
        if (*pattern != '%') {
            fputc(*pattern, writer->out);
            continue;
        }
        char kind = *++pattern;
        bool is_lower = kind == 'd' || kind == 's' || kind == 'K';
        int layer = writer->layer;
        if (is_lower || kind == 'c' || kind == 'r')
            layer = below(writer, layer + !is_lower);
        if (kind == 'C' || kind == 'c' || kind == 'd')
            fprintf(writer->out, "c%d_%d", layer, below(writer, CLASSES));
        else if (kind == 'R' || kind == 'r' || kind == 's')
            fprintf(writer->out, "r%d_%d", layer, below(writer, ROLES));
        else if (kind == 'I')
            fprintf(writer->out, "i%d", below(writer, INDIVIDUALS));
        else if (kind != '#')
            fprintf(writer->out, "%d", layer);
        else if (*++pattern && writer->is_tame)
            fprintf(writer->out, ", named(?%c)", *pattern);
    }
    fputs(" .\n", writer->out);
}

#define WRITE_ANY(writer, patterns)                                                                \
    write_pattern(writer, (patterns)[below(writer, sizeof(patterns) / sizeof *(patterns))])

static const char *const FACTS[] = {"%C(%I)", "%C(%I)", "%R(%I, %I)"};

static const char *const POSITIVE[] = {
    "%c(?x), at%L(?x, ?s), next(?s, ?t) -> %R(?x, ?y), %C(?y), at%L(?y, ?t)",
    "%c(?x), at%L(?x, ?s), next(?s, ?t) -> %R(?x, ?y), %C(?y), at%L(?y, ?t)",
    "%c(?x), at%L(?x, ?s), next(?s, ?t) -> %R(?y, ?x), %C(?y), at%L(?y, ?t)",
    "%c(?x) -> %C(?x)",
    "%r(?x, ?y), %c(?y) -> %C(?x)",
    "%r(?x, ?y), %r(?y, ?z), %r(?z, ?w) -> %C(?x)",
    "%r(?x, ?y), %r(?z, ?y), %c(?z) -> %C(?x)",
    "%r(?x, ?y) -> %R(?y, ?x)"};

static const char *const DEFEASIBLE[] = {
    "%c(?x), not %d(?x)%#x -> %C(?x)",
    "%r(?x, ?y), not %d(?y)%#y -> %C(?x)",
    "%c(?x), not %s(?x, ?)%#x -> %C(?x)",
    "%r(?x, ?y), not %s(?y, ?x)%#x%#y -> %R(?x, ?y)",
    "%c(?x), not %d(?x)%#x, at%L(?x, ?s), next(?s, ?t) -> %R(?x, ?y), %C(?y), at%L(?y, ?t)",
    "%r(?x, ?y), %r(?x, ?z), ?y != ?z%#y%#z -> %C(?x)",
    "%s(?x, ?y)%#x%#y -> n%L(?x, count(?y))",
    "%s(?x, ?y), not %d(?y)%#x%#y -> n%L(?x, count(?y))",
    "n%L(?x, ?n), ?n > 1 -> %C(?x)"};

static const char *const EGDS[] = {"%R(?x, ?y), %R(?x, ?z) -> ?y = ?z",
                                   "%R(?y, ?x), %R(?z, ?x) -> ?y = ?z",
                                   "%R(?x, ?y), %R(?y, ?z), %C(?z) -> ?x = %I"};

static const char *const QUERIES[] = {"(?x) <- %d(?x)",
                                      "(?x) <- %d(?x), not %d(?x)",
                                      "(?x) <- named(?x), not %d(?x)",
                                      "(?x, ?y) <- %s(?x, ?z), %s(?y, ?z), ?x != ?y",
                                      "(?x) <- %s(?x, ?y), %s(?y, ?z), not %d(?z)%#z",
                                      "() <- %s(%I, ?y), not %d(?y)%#y",
                                      "(?x, ?m) <- n%K(?x, ?n), ?m = ?n * 7",
                                      "(?x, count(?y)) <- %s(?x, ?y), %d(?y)%#y",
                                      "(count(?x)) <- %d(?x)%#x",
                                      "(?x) <- c1_0(?x)",
                                      "(?x) <- c2_0(?x)"};

struct inputs layers_generate(uint64_t seed, bool is_tame) {
    struct page rules, queries;
    struct writer writer = {seed, page_open(&rules), 0, is_tame};
    write_pattern(&writer, "next(s0, s1), next(s1, s2), next(s2, s3), next(s3, s4)");
    write_pattern(&writer, "named(i0), named(i1), named(i2), named(i3)");
    write_pattern(&writer, "at0(i0, s0), at0(i1, s0), at0(i2, s2)");
    write_pattern(&writer, "at0(?x, ?s) -> at1(?x, ?s), at2(?x, ?s)");
    for (; writer.layer < LAYER_COUNT; writer.layer++) {
        for (int i = writer.layer ? 1 : 6; i > 0; i--)
            WRITE_ANY(&writer, FACTS);
        for (int i = writer.layer ? below(&writer, 3) : 4 + below(&writer, 4); i > 0; i--)
            WRITE_ANY(&writer, POSITIVE);
        for (int i = writer.layer ? 2 + below(&writer, 3) : 0; i > 0; i--)
            WRITE_ANY(&writer, DEFEASIBLE);
        if (below(&writer, writer.layer ? 8 : 2) == 0)
            WRITE_ANY(&writer, EGDS);
    }
    writer.out = page_open(&queries);
    for (int i = 0; i < QUERY_COUNT; i++) {
        fprintf(writer.out, "q%d", i);
        WRITE_ANY(&writer, QUERIES);
    }
    return (struct inputs){.rules = page_close(&rules), .queries = page_close(&queries)};
}

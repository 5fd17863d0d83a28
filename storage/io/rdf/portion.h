/* As much of one RDF file as is read in one wave, cut into pieces that can be read in any order.
 * Threads: one fills it; then any number read it. */
#ifndef STORAGE_IO_RDF_PORTION_H
#define STORAGE_IO_RDF_PORTION_H

#include "storage/io/input.h"
#include "storage/io/rdf/passage.h"

struct rdf_piece {
    size_t begin, end;      /* offsets in the text; for RDF/XML, numbers of statements */
    struct passage passage; /* for Turtle and TriG, without its text */
};

struct rdf_portion {
    const struct input *text; /* `window`, or the file if that is read in place */
    struct input window;
    size_t bytes;
    VECTOR(struct rdf_piece) pieces;

    /* Those of RDF/XML, which one thread must parse. Their arena holds all of the portion, and
     * their fault follows the pieces. */
    struct rdf_statements statements;
    struct rdf_fault warning;
};

/* The text of an input from the start of its window, which grows on demand. */
struct lookahead {
    struct input *input;
    struct job *job;
    const char *bytes;
    size_t length;
};

/* Whether the text has a byte at `at`. This may move the bytes. Throws. */
static inline bool lookahead_has(struct lookahead *text, size_t at) {
    if (at < text->length)
        return true;
    struct input *input = text->input;
    if (!input_extend(input, text->job, input->dropped.offset + at + 1))
        job_unwind(text->job);
    text->bytes = input->held.data;
    text->length = input->held.length;
    return at < text->length;
}

/* -1 past the end. */
static inline int lookahead_at(struct lookahead *text, size_t at) {
    return lookahead_has(text, at) ? (unsigned char)text->bytes[at] : -1;
}

static inline bool lookahead_matches(struct lookahead *text, size_t at, const char *word) {
    return lookahead_has(text, at + strlen(word) - 1) &&
           memcmp(text->bytes + at, word, strlen(word)) == 0;
}

#endif

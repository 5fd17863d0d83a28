/* The dictionary's arrays. They hold no pointers, so a snapshot stores them as they are. */
#ifndef STORAGE_DICTIONARY_LAYER_H
#define STORAGE_DICTIONARY_LAYER_H

#include <string.h>

#include "storage/dictionary/dictionary.h"
#include "storage/guard.h"

/* An entry starts at a multiple of ENTRY_UNIT: its term in 4 bytes, its length in one (or
 * LONG_ENTRY and 4 more), and its bytes. Unit 0 is the empty string, which stands in for unused
 * terms, and unit 1 is the value of every null without a label. */
enum { ENTRY_UNIT = 8, LONG_ENTRY = 255, UNLABELLED_NULL_UNIT = 1, RESERVED_UNITS = 2 };

/* Leaves numbers for the constants of rules and for nulls. */
#define MAX_TERMS ((size_t)TERM_NONE - (1U << 24))

struct dictionary_layer {
    term_id first_term, term_limit;
    char *entries;
    size_t unit_count;
    uint32_t *units;         /* by term, from first_term: where its entry is */
    _Atomic uint64_t *slots; /* 0, or the hash's tag above the entry's unit; probed linearly */
    size_t slot_count;
    const struct guard *guard;
};

static inline size_t entry_header_size(size_t length) {
    return sizeof(term_id) + 1 + (length < LONG_ENTRY ? 0 : sizeof(uint32_t));
}

static inline term_id entry_term(const char *entry) {
    term_id term = 0;
    memcpy(&term, entry, sizeof term);
    return term;
}

static inline struct slice entry_value(const char *entry) {
    uint32_t length = (unsigned char)entry[sizeof(term_id)];
    if (length < LONG_ENTRY)
        return (struct slice){entry + entry_header_size(0), length};
    memcpy(&length, entry + entry_header_size(0), sizeof length);
    return (struct slice){entry + entry_header_size(LONG_ENTRY), length};
}

/* TERM_NONE if the layer does not have the value. */
term_id layer_find(const struct dictionary_layer *layer, struct job *job, struct slice value,
                   uint32_t tag);

struct dictionary {
    struct dictionary_layer frozen; /* a snapshot's, or empty */
    struct dictionary_layer own;

    /* A bit for each term below null_limit, set for the nulls. */
    const uint64_t *nulls;
    term_id null_limit;
    const struct guard *null_guard;

    /* Of the own layer, and in words of `nulls` unless that is a snapshot's. */
    size_t term_capacity, unit_capacity, null_capacity;
};

#endif

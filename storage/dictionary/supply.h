/* The terms and the space that interning hands out to its workers. Private to interning. */
#ifndef STORAGE_DICTIONARY_SUPPLY_H
#define STORAGE_DICTIONARY_SUPPLY_H

#include <stdalign.h>

#include "storage/dictionary/interning.h"

/* A number of terms or of units, handed out in blocks. */
struct supply {
    _Atomic size_t taken;
    size_t capacity;
    _Atomic size_t shortfall; /* the size of a block that could not be had */
};

struct block {
    size_t next, end;
};

struct writer {
    alignas(CACHE_LINE) struct block terms;
    struct block units;
    uint64_t failed_exchanges;
    bool has_nulls;
};

struct interning {
    struct arena *keeper;
    struct team *team;
    struct dictionary *dictionary;
    struct supply terms, units;
    struct writer *writers;
    uint64_t *nulls;
    uint32_t writer_count; /* of those whose blocks are open */
    term_id first_new;
    bool is_resumed; /* that may happen again and again, so blocks are small */
};

static inline size_t entry_units(struct slice value) {
    return (entry_header_size(value.length) + value.length + ENTRY_UNIT - 1) / ENTRY_UNIT;
}

static inline void write_entry(char *entry, term_id term, struct slice value) {
    uint32_t length = (uint32_t)value.length;
    memset(entry + (entry_units(value) - 1) * ENTRY_UNIT, 0, ENTRY_UNIT);
    memcpy(entry, &term, sizeof term);
    entry[sizeof term] = (char)(length < LONG_ENTRY ? length : LONG_ENTRY);
    if (length >= LONG_ENTRY)
        memcpy(entry + entry_header_size(0), &length, sizeof length);
    memcpy(entry + entry_header_size(length), value.bytes, length);
}

/* Gives the writer a term and so many units. Returns false if the dictionary must grow first. */
bool interning_refill(struct interning *interning, struct writer *writer, size_t units);

#endif

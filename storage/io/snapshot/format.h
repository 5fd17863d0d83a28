/* The records of a snapshot, exactly as they are stored. None has hidden padding.
 * Any change here, or to the arrays' layouts or hashes, needs a new version. */
#ifndef STORAGE_IO_SNAPSHOT_FORMAT_H
#define STORAGE_IO_SNAPSHOT_FORMAT_H

#include <stddef.h>

#include "base/hash.h"

/* Like PNG's, it shows a transfer that changed line ends or high bits. */
#define SNAPSHOT_MAGIC "\x89QDB\r\n\x1A\n"

enum { SNAPSHOT_VERSION = 1, SNAPSHOT_BYTE_ORDER = 0x01020304 };

/* An array in the file. An absent one has no bytes. */
struct section {
    uint64_t offset, bytes;
};

struct snapshot_header {
    char magic[8];
    uint32_t byte_order, version;
    uint64_t salt;
    struct section catalogue; /* it ends the file */
    uint64_t catalogue_checksum;
    uint64_t checksum;
};

static inline uint64_t snapshot_header_checksum(const struct snapshot_header *header) {
    return hash_bytes(header, offsetof(struct snapshot_header, checksum));
}

/* The catalogue starts with this. For each relation there follow its record, one for each of its
 * columns, and its name. */
struct dictionary_record {
    struct section entries, units, slots, nulls;
    uint32_t term_limit, null_limit;
};

static inline size_t snapshot_null_bytes(uint32_t null_limit) {
    return ((size_t)null_limit + 63) / 64 * sizeof(uint64_t);
}

struct relation_record {
    struct section rows;
    uint32_t arity, name_length;
};

struct column_record {
    struct section keys, next; /* of its index */
    uint32_t lowest;
    float fanout;
    uint32_t sorts;
    uint16_t type, is_dense;
};

#endif

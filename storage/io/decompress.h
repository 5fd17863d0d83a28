/* gzip and zstd, recognised by their first bytes. */
#ifndef STORAGE_IO_DECOMPRESS_H
#define STORAGE_IO_DECOMPRESS_H

#include "base/interner.h"
#include "storage/io/bytes.h"

bool is_compressed(struct slice head);

/* Appends the contents of every member. A cut or corrupt archive fails the job, naming `name`. */
bool decompress(struct job *job, const char *name, struct slice archive, struct bytes *out);

#endif

/* A path that may stand for the files in a directory. */
#ifndef STORAGE_IO_DIRECTORY_H
#define STORAGE_IO_DIRECTORY_H

#include "base/arena.h"

typedef VECTOR(const char *) path_list;

bool path_is_directory(const char *path);

/* Whether it can be read twice, unlike a pipe or "-". */
bool path_is_regular(const char *path);

/* The paths directly in a directory, in name order, without subdirectories, hidden files and the
 * back-ups and locks of editors. Throws. */
path_list directory_list(struct arena *arena, const char *directory);

/* Whether the name ends in `suffix`, in any case. If so, `*length` loses it. */
bool name_take_suffix(const char *name, size_t *length, const char *suffix);

/* The length of the name without .gz, .zst, .xz or .bz2. */
size_t name_uncompressed_length(const char *name);

/* A file name for any name: it cannot lead out of a directory, is never hidden, and differs for
 * different names. Awkward bytes are written as %XX, which path_decode_name undoes. */
const char *path_encode_name(struct arena *arena, const char *name);
const char *path_decode_name(struct arena *arena, const char *name, size_t length);

/* Makes the directory and those above it, unless they exist. Throws. */
void directory_create(struct arena *arena, const char *directory);

#endif

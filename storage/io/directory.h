/* A path that may stand for the files in a directory. */
#ifndef STORAGE_IO_DIRECTORY_H
#define STORAGE_IO_DIRECTORY_H

#include "base/arena.h"

typedef VECTOR(const char *) path_list;

bool path_is_directory(const char *path);

/* The paths directly in a directory, in name order, without subdirectories, hidden files and the
 * back-ups and locks of editors. Throws. */
path_list directory_list(struct arena *arena, const char *directory);

/* Whether the name ends in `suffix`, in any case. If so, `*length` loses it. */
bool name_take_suffix(const char *name, size_t *length, const char *suffix);

/* The length of the name without .gz or .zst. */
size_t name_uncompressed_length(const char *name);

#endif

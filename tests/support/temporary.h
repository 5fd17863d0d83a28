/* Directories that a test may fill. */
#ifndef TESTS_SUPPORT_TEMPORARY_H
#define TESTS_SUPPORT_TEMPORARY_H

#include "base/arena.h"

/* A new, empty directory, which is removed with all in it when the arena goes. It is in memory if
 * possible, so that syncing costs nothing. */
const char *temporary_directory(struct arena *arena);

#endif

/* The loaded data: a dictionary, and shared relations by name.
 * Threads: once loading is over, any. */
#ifndef STORAGE_DATABASE_H
#define STORAGE_DATABASE_H

#include "storage/dictionary.h"
#include "storage/relation.h"

struct database;

const struct dictionary *database_dictionary(const struct database *database);

/* NULL if no row of that name was loaded. */
struct relation *database_find(const struct database *database, const char *name);

#endif

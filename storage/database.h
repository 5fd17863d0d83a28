/* The loaded data: a dictionary, and shared relations by name.
 * Threads: once loading is over, any. */
#ifndef STORAGE_DATABASE_H
#define STORAGE_DATABASE_H

#include "storage/dictionary/layer.h"
#include "storage/relation/relation.h"

struct stored_relation {
    const char *name;
    struct relation *relation;
    const char *origin;                   /* the first file that it came from */
    const enum column_type *column_types; /* as it was loaded; NULL for all text */
};

struct database {
    struct arena *arena;
    struct dictionary dictionary;
    struct interner names;
    VECTOR(struct stored_relation) relations; /* numbered like the names */
    struct interner passed_over;              /* relations of RDF files that were not needed */
};

struct database *database_create(struct arena *arena);

/* Adds the relation, or replaces the one of that name. Its name and origin are copied. */
void database_put(struct database *database, struct stored_relation stored);

const struct dictionary *database_dictionary(const struct database *database);

/* These return NULL if no row of that name was loaded. */
const struct stored_relation *database_describe(const struct database *database, const char *name);
struct relation *database_find(const struct database *database, const char *name);

#endif

#include "storage/database.h"

struct database *database_create(struct arena *arena) {
    struct database *database = arena_new(arena, struct database);
    database->arena = arena;
    return database;
}

void database_put(struct database *database, struct stored_relation stored) {
    uint32_t number =
        interner_add(database->arena, &database->names, stored.name, strlen(stored.name));
    stored.name = database->names.keys.items[number].bytes;
    stored.origin = arena_text(database->arena, stored.origin, strlen(stored.origin));
    if (number == database->relations.count)
        vector_push(database->arena, &database->relations, stored);
    database->relations.items[number] = stored;
}

const struct dictionary *database_dictionary(const struct database *database) {
    return &database->dictionary;
}

const struct stored_relation *database_describe(const struct database *database, const char *name) {
    uint32_t number = interner_find(&database->names, name, strlen(name));
    return number == NO_ID ? NULL : &database->relations.items[number];
}

struct relation *database_find(const struct database *database, const char *name) {
    const struct stored_relation *stored = database_describe(database, name);
    return stored ? stored->relation : NULL;
}

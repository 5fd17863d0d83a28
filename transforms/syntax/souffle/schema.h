/* The types and relations that a .dl program declares, and its directives about them. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_SCHEMA_H
#define TRANSFORMS_SYNTAX_SOUFFLE_SCHEMA_H

#include "transforms/syntax/souffle/tree.h"

struct dl_relation {
    const struct dl_declaration *declaration;
    predicate_id predicate;
    const enum souffle_type *types; /* by column, in the document's arena */
    uint32_t component;             /* shared by the relations that depend on each other */
};

struct dl_schema {
    struct arena *arena;
    struct document *document;
    struct interner type_names, relation_names;
    VECTOR(enum souffle_type) types; /* what each comes down to */
    VECTOR(struct dl_relation) relations;
};

/* Adds the predicates to the document, and gives each atom of the tree its relation. */
struct dl_schema dl_schema_create(struct arena *arena, struct document *document,
                                  const struct dl_tree *tree);

/* Both throw if the name is not declared. */
enum souffle_type dl_schema_type(const struct dl_schema *schema, const struct dl_token *name);
const struct dl_relation *dl_schema_relation(const struct dl_schema *schema,
                                             const struct dl_token *name);

/* Adds the directive to the document's transfers and, unless it is an input, to its queries. */
void dl_add_transfer(const struct dl_schema *schema, const struct dl_directive *directive);

#endif

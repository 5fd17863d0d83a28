#include "transforms/syntax/souffle/schema.h"

#include "base/graph.h"
#include "transforms/syntax/symbols.h"

static uint32_t number_of(const struct dl_schema *schema, const struct interner *names,
                          const struct dl_token *name, const char *directive) {
    uint32_t number = interner_find(names, name->text.bytes, name->text.length);
    if (number == NO_ID)
        DL_THROW(schema->arena, name, "%.*s is not declared with %s", DL_SHOWN(name), directive);
    return number;
}

enum souffle_type dl_schema_type(const struct dl_schema *schema, const struct dl_token *name) {
    return schema->types.items[number_of(schema, &schema->type_names, name, ".type")];
}

const struct dl_relation *dl_schema_relation(const struct dl_schema *schema,
                                             const struct dl_token *name) {
    return &schema->relations.items[number_of(schema, &schema->relation_names, name, ".decl")];
}

static void add_name(struct arena *arena, struct interner *names, const struct dl_token *name) {
    size_t count = names->keys.count;
    if (interner_add(arena, names, name->text.bytes, name->text.length) != count)
        DL_THROW(arena, name, "%.*s is declared already", DL_SHOWN(name));
}

/* Returns false if a member is still open. */
static bool settle_type(struct dl_schema *schema, const struct dl_type *type,
                        enum souffle_type *settled) {
    enum souffle_type first = dl_schema_type(schema, type->members.items);
    for (size_t i = 0; i < type->members.count; i++) {
        enum souffle_type member = dl_schema_type(schema, &type->members.items[i]);
        if (member == SOUFFLE_TYPE_COUNT)
            return false;
        if (member != first)
            DL_THROW(schema->arena, &type->name, "this union mixes the types %s and %s",
                     souffle_type_name(first), souffle_type_name(member));
    }
    *settled = first;
    return true;
}

static void declare_types(struct dl_schema *schema, const struct dl_tree *tree) {
    for (enum souffle_type type = 0; type < SOUFFLE_TYPE_COUNT; type++) {
        add_name(schema->arena, &schema->type_names,
                 &(struct dl_token){.text = slice_of(souffle_type_name(type))});
        vector_push(schema->arena, &schema->types, type);
    }
    for (size_t i = 0; i < tree->types.count; i++) {
        add_name(schema->arena, &schema->type_names, &tree->types.items[i].name);
        vector_push(schema->arena, &schema->types, SOUFFLE_TYPE_COUNT);
    }
    enum souffle_type *declared = schema->types.items + SOUFFLE_TYPE_COUNT;
    for (bool has_news = true; has_news; job_check(schema->arena->job)) {
        has_news = false;
        for (size_t i = 0; i < tree->types.count; i++)
            has_news |= declared[i] == SOUFFLE_TYPE_COUNT &&
                        settle_type(schema, &tree->types.items[i], &declared[i]);
    }
    for (size_t i = 0; i < tree->types.count; i++)
        if (declared[i] == SOUFFLE_TYPE_COUNT)
            DL_THROW(schema->arena, &tree->types.items[i].name, "this type is defined in a circle");
}

/* A float is text to the rest of Quarry, which would spell it differently. */
static void declare_relation(struct dl_schema *schema, const struct dl_declaration *declaration) {
    struct signature *signature = schema->document->signature;
    const struct dl_token *name = &declaration->name;
    uint32_t arity = (uint32_t)declaration->attributes.count;
    add_name(schema->arena, &schema->relation_names, name);
    enum souffle_type *types = arena_array(signature->arena, enum souffle_type, arity);
    enum column_type *column_types = arena_array(signature->arena, enum column_type, arity);
    const char **column_names = arena_array(signature->arena, const char *, arity);
    for (uint32_t column = 0; column < arity; column++) {
        const struct dl_attribute *attribute = &declaration->attributes.items[column];
        types[column] = dl_schema_type(schema, &attribute->type);
        column_types[column] = types[column] < SOUFFLE_FLOAT ? COLUMN_INTEGER : COLUMN_TEXT;
        column_names[column] =
            arena_text(signature->arena, attribute->name.text.bytes, attribute->name.text.length);
    }
    if (declaration->is_equivalence && (arity != 2 || types[0] != types[1]))
        DL_THROW(schema->arena, name, "an eqrel needs two columns of one type");
    predicate_id id = document_predicate(schema->document, name->text, arity,
                                         &(struct token){.text = name->text, .place = name->place});
    signature_predicate(signature, id)->column_names = column_names;
    signature_predicate(signature, id)->column_types = column_types;
    vector_push(schema->arena, &schema->relations,
                (struct dl_relation){declaration, id, .types = types});
}

/* Also notes that the clause, which is a node of the graph, depends on each atom. */
static void resolve_atoms(const struct dl_schema *schema, struct dl_node *node, uint32_t clause,
                          edge_list *edges) {
    for (size_t i = 0; i < node->children.count; i++)
        resolve_atoms(schema, dl_child(node, i), clause, edges);
    if (node->kind != DL_ATOM)
        return;
    const struct dl_relation *relation = dl_schema_relation(schema, &node->token);
    node->id = (uint32_t)(relation - schema->relations.items);
    document_predicate(schema->document, node->token.text, (uint32_t)node->children.count,
                       &(struct token){.text = node->token.text, .place = node->token.place});
    vector_push(schema->arena, edges, (struct edge){clause, node->id});
}

static void resolve_clauses(struct dl_schema *schema, const struct dl_tree *tree) {
    edge_list edges = {0};
    uint32_t node_count = (uint32_t)schema->relations.count;
    for (size_t i = 0; i < tree->clauses.count; i++) {
        const struct dl_clause *clause = &tree->clauses.items[i];
        size_t first = edges.count;
        resolve_atoms(schema, clause->head, node_count, &edges);
        if (!clause->body) {
            edges.count = first;
            continue;
        }
        resolve_atoms(schema, clause->body, node_count, &edges);
        for (size_t j = 0; j < clause->head->children.count; j++)
            edges.items[first + j] = (struct edge){dl_child(clause->head, j)->id, node_count};
        node_count++;
    }
    struct graph graph = graph_from_edges(schema->arena, node_count, &edges);
    const uint32_t *components = graph_components(schema->arena, &graph);
    for (size_t i = 0; i < schema->relations.count; i++)
        schema->relations.items[i].component = components[i];
}

struct dl_schema dl_schema_create(struct arena *arena, struct document *document,
                                  const struct dl_tree *tree) {
    struct dl_schema schema = {.arena = arena, .document = document};
    declare_types(&schema, tree);
    for (size_t i = 0; i < tree->declarations.count; i++)
        declare_relation(&schema, &tree->declarations.items[i]);
    resolve_clauses(&schema, tree);
    return schema;
}

/* The parameters of .input, .output and .printsize. */
#include <stdlib.h>

#include "base/ascii.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/reader.h"
#include "transforms/syntax/souffle/schema.h"
#include "transforms/syntax/symbols.h"

static const char KEYS[] = "IO filename name delimiter headers attributeNames rfc4180 columns";
static const char FOREIGN_KEYS[] = "compress fact-dir output-dir operation types params";

static const struct dl_parameter *find(const struct dl_directive *directive, const char *key) {
    for (size_t i = directive->parameters.count; i-- > 0;)
        if (dl_is(&directive->parameters.items[i].key, key))
            return &directive->parameters.items[i];
    return NULL;
}

static const char *value_or(const struct dl_directive *directive, const char *key,
                            const char *otherwise) {
    return find(directive, key) ? find(directive, key)->value : otherwise;
}

static bool has_value(const struct dl_directive *directive, const char *key, const char *value) {
    return strcmp(value_or(directive, key, ""), value) == 0;
}

static void check_parameters(struct arena *arena, const struct dl_directive *directive) {
    const struct dl_parameter *medium = find(directive, "IO");
    if (medium && directive->kind != TRANSFER_PRINT_SIZE && !has_value(directive, "IO", "file") &&
        !has_value(directive, "IO", directive->kind == TRANSFER_INPUT ? "stdin" : "stdout"))
        dl_refuse(arena, &medium->key, arena_format(arena, "IO=%.100s", medium->value));
    for (size_t i = 0; i < directive->parameters.count; i++) {
        const struct dl_parameter *parameter = &directive->parameters.items[i];
        const struct dl_token *key = &parameter->key;
        if (dl_is_one_of(key, FOREIGN_KEYS))
            dl_refuse(arena, key, arena_format(arena, "the parameter %.*s", DL_SHOWN(key)));
        if (!dl_is_one_of(key, KEYS))
            dl_warn(arena, key, "%.*s is no parameter of a file, so it is ignored", DL_SHOWN(key));
        if (dl_is_one_of(key, "filename delimiter") && !*parameter->value)
            DL_THROW(arena, key, "this cannot be empty");
    }
}

/* Reads a list such as "2:0". */
static const uint32_t *cells_of(struct arena *arena, const struct dl_directive *directive,
                                uint32_t arity) {
    const struct dl_parameter *columns = find(directive, "columns");
    uint32_t *cells = arena_array(arena, uint32_t, arity);
    char *at = columns && *columns->value ? (char *)columns->value : NULL;
    for (uint32_t column = 0; column < arity; column++) {
        unsigned long cell = !at ? column : ascii_is_digit(*at) ? strtoul(at, &at, 10) : UINT32_MAX;
        if (at && (cell >= READER_MAX_ARITY || *at++ != (column + 1 < arity ? ':' : '\0')))
            DL_THROW(arena, &columns->key, "expected %u numbers between colons, as in \"2:0\"",
                     arity);
        cells[column] = (uint32_t)cell;
    }
    return cells;
}

static const char *header_of(struct arena *arena, const struct predicate *predicate,
                             const struct dl_directive *directive) {
    struct text header = {0};
    for (uint32_t column = 0; column < predicate->arity; column++)
        text_format(arena, &header, "%s%s", column ? value_or(directive, "delimiter", "\t") : "",
                    predicate->column_names[column]);
    return value_or(directive, "attributeNames", header.bytes ? header.bytes : "");
}

static void add_query(struct document *document, predicate_id id, const struct dl_token *name) {
    struct arena *arena = document->signature->arena;
    const struct predicate *predicate = signature_predicate(document->signature, id);
    struct query *query = document_query(document, name->text, predicate->arity,
                                         &(struct token){.text = name->text, .place = name->place});
    if (query->rules.count)
        return;
    struct rule rule = document_scan(document, id, name->place);
    const char **names = arena_array(arena, const char *, predicate->arity);
    for (uint32_t column = 0; column < predicate->arity; column++)
        names[column] = dl_bare_name(arena, slice_of(predicate->column_names[column]));
    rule.variable_names = names;
    struct atom goal = atom_over(PREDICATE_GOAL, predicate->arity, rule.body->terms);
    vector_push(arena, &query->rules, rule_with_head(arena, rule, goal));
}

void dl_add_transfer(const struct dl_schema *schema, const struct dl_directive *directive) {
    struct document *document = schema->document;
    struct arena *arena = document->signature->arena;
    const struct dl_relation *relation = dl_schema_relation(schema, &directive->relation);
    const struct predicate *predicate =
        signature_predicate(document->signature, relation->predicate);
    check_parameters(schema->arena, directive);
    bool is_input = directive->kind == TRANSFER_INPUT;
    bool is_printed = directive->kind == TRANSFER_OUTPUT && has_value(directive, "IO", "stdout");
    bool is_piped = is_input && has_value(directive, "IO", "stdin");
    bool is_quoted = has_value(directive, "rfc4180", "true");
    const char *name = value_or(directive, "name", predicate->name);
    const char *path =
        value_or(directive, "filename",
                 arena_format(schema->arena, "%s.%s", name, is_input ? "facts" : "csv"));
    struct transfer transfer = {
        .kind = is_printed ? TRANSFER_PRINT : directive->kind,
        .relation = predicate->name,
        .name = arena_format(arena, "%s", name),
        .path = is_piped ? "-" : arena_format(arena, "%s%s", strcmp(path, "-") ? "" : "./", path),
        .delimiter =
            arena_format(arena, "%s", value_or(directive, "delimiter", is_quoted ? "," : "\t")),
        .header = arena_format(arena, "%s", header_of(schema->arena, predicate, directive)),
        .has_header = !is_piped && has_value(directive, "headers", "true"),
        .is_quoted = is_quoted,
        .arity = predicate->arity,
        .types = relation->types,
        .cells = is_input ? cells_of(arena, directive, predicate->arity) : NULL,
        .place = directive->relation.place};
    vector_push(arena, &document->transfers, transfer);
    if (is_input)
        interner_add(arena, &document->tables, predicate->name, strlen(predicate->name));
    else
        add_query(document, relation->predicate, &directive->relation);
}

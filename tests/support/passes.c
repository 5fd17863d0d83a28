#include "tests/support/passes.h"

#include <stdlib.h>
#include <string.h>

#include "engine/input/loading.h"
#include "transforms/singularize.h"
#include "transforms/skolemize.h"

struct program parse_singular(struct fixture *fixture, const char *rules, const char *queries) {
    struct program program = parse_program(fixture, rules, queries);
    program = singularize(&fixture->arena, &program);
    return skolemize(&fixture->arena, &program);
}

struct program parse_skolemized(struct fixture *fixture, const char *rules, const char *queries) {
    struct program program = parse_program(fixture, rules, queries);
    return skolemize(&fixture->arena, &program);
}

struct database *load_facts(struct fixture *fixture, struct team *team,
                            const struct document *document) {
    struct database *database = database_create(&fixture->arena);
    load_data(database, team,
              &(struct load_request){.document = document,
                                     .sources = &(data_source_list){0},
                                     .signature = document->signature});
    return database;
}

static predicate_id find_predicate(const struct program *program, struct slice name) {
    predicate_id predicate = signature_find_predicate(program->signature, name);
    assert_int_not_equal(predicate, NO_ID);
    return predicate;
}

predicate_id predicate_named(const struct program *program, const char *name) {
    return find_predicate(program, slice_of(name));
}

const size_t *rows_from(struct fixture *fixture, const struct program *program, const char *list) {
    size_t *rows = arena_array(&fixture->arena, size_t, program->signature->predicate_count);
    for (char *end = NULL; *list; list = end + strspn(end, " ")) {
        struct slice name = {list, strcspn(list, ":")};
        rows[find_predicate(program, name)] = strtoul(list + name.length + 1, &end, 10);
    }
    return rows;
}

const char *path_query(struct fixture *fixture, unsigned length) {
    struct text text = {0};
    text_format(&fixture->arena, &text, "q(?x0) <- ");
    for (unsigned i = 0; i < length; i++)
        text_format(&fixture->arena, &text, "e(?x%u,?x%u)%s", i, i + 1,
                    i + 1 < length ? ", " : " .");
    return text.bytes;
}

void assert_program(struct fixture *fixture, struct program program, const char *expected) {
    assert_string_equal(show_program(fixture, &program), expected);
}

/* Source data for a given rule set, such as those that iBench makes.
 *
 * Columns that a rule or a query connects form a *domain*. Each source row describes one *world*,
 * and a domain has one value for each world, different from its values for all others. A connected
 * body can therefore match only within one world, where an EGD finds a single constant for each
 * domain: UNA holds. And a query's joins succeed in every world that its sources all describe. */
#include <string.h>

#include "bench/gen/workloads.h"
#include "parallel/union_find.h"
#include "storage/io/input.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/printer.h"
#include "transforms/syntax/reader.h"

struct source_data {
    const struct request *request;
    struct document *document;
    uint32_t *first_positions; /* the columns of all predicates are numbered in one sequence */
    struct union_find domains; /* of positions */
    bool *numeric;             /* by a domain's root */
    predicate_list sources;
    uint64_t worlds; /* a tenth more than a relation has rows, so that some joins fail */
};

static void read_file(struct document *document, const char *path, enum reader_role role) {
    struct arena *arena = document->signature->arena;
    struct slice text = input_text(arena, (struct input){.name = path});
    struct source *source = arena_new(arena, struct source);
    *source = (struct source){path, text.bytes, text.length};
    reader_read(document, source, role);
}

static void read_paths(struct document *document, const path_list *paths, enum reader_role role) {
    for (size_t i = 0; i < paths->count; i++) {
        path_list files = {&paths->items[i], 1, 1};
        if (path_is_directory(paths->items[i]))
            files = directory_list(document->signature->arena, paths->items[i]);
        for (size_t j = 0; j < files.count; j++)
            read_file(document, files.items[j], role);
    }
}

static bool has_constant(const struct atom *atoms, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (atom_has_constant(&atoms[i]))
            return true;
    return false;
}

static bool body_is_connected(struct arena *arena, const struct rule *rule) {
    bool *reached_atoms = arena_array(arena, bool, rule->body_count + 1);
    bool *reached_variables = arena_array(arena, bool, rule->variable_count);
    reached_atoms[0] = true;
    for (bool grew = true; grew;) {
        grew = false;
        for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
             occurrences_next(&at);)
            if (reached_atoms[at.atom] != reached_variables[at.variable])
                grew = reached_atoms[at.atom] = reached_variables[at.variable] = true;
    }
    return !memchr(reached_atoms, false, rule->body_count);
}

static void require_one_world(struct arena *arena, const struct rule *rule) {
    if (rule_has_conditions(rule))
        job_throw(arena->job, QUARRY_INPUT,
                  "%s: error: no data can be generated for a rule with a condition; leave it out",
                  place_text(arena, rule->place));
    if (has_constant(rule->body, rule->body_count) || has_constant(rule->head, rule->head_count) ||
        !body_is_connected(arena, rule))
        job_throw(arena->job, QUARRY_INPUT,
                  "%s: error: this rule has a constant or a cross product, so the generated data "
                  "might break UNA; leave it out",
                  place_text(arena, rule->place));
}

static void connect_positions(struct source_data *data, uint32_t left, uint32_t right) {
    struct merge merge = {0};
    union_find_unite(&data->domains, left, right, &merge);
}

static void connect_atoms(struct source_data *data, const struct atom *atoms, uint32_t count,
                          uint32_t *positions) {
    for (struct occurrences at = occurrences_in(atoms, count); occurrences_next(&at);) {
        const struct atom *atom = &atoms[at.atom];
        if (atom->predicate <= PREDICATE_GOAL)
            continue;
        uint32_t position = data->first_positions[atom->predicate] + at.column;
        if (positions[at.variable] == NO_ID)
            positions[at.variable] = position;
        connect_positions(data, positions[at.variable], position);
    }
}

/* Returns a position of each variable. */
static const uint32_t *connect_rule(struct source_data *data, const struct rule *rule) {
    uint32_t *positions = arena_array(data->request->arena, uint32_t, rule->variable_count);
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        positions[variable] = NO_ID;
    connect_atoms(data, rule->body, rule->body_count, positions);
    connect_atoms(data, rule->head, rule->head_count, positions);
    for (const struct atom *atom = rule->head; atom < rule->head + rule->head_count; atom++)
        if (atom_is_equality(atom))
            connect_positions(data, positions[atom->terms[0].id], positions[atom->terms[1].id]);
    return positions;
}

static void destroy_domains(void *domains) {
    union_find_destroy(domains);
}

static void find_domains(struct source_data *data) {
    struct arena *arena = data->request->arena;
    const struct document *document = data->document;
    uint32_t count = document->signature->predicate_count;
    data->first_positions = arena_array(arena, uint32_t, count + 1);
    for (predicate_id id = PREDICATE_GOAL + 1; id < count; id++)
        data->first_positions[id + 1] =
            data->first_positions[id] + signature_predicate(document->signature, id)->arity;
    struct team solo = team_solo(arena->job);
    arena_defer(arena, destroy_domains, &data->domains);
    if (!union_find_reserve(&data->domains, &solo, data->first_positions[count]))
        job_unwind(arena->job);

    for (size_t i = 0; i < document->rules.count; i++) {
        require_one_world(arena, &document->rules.items[i]);
        connect_rule(data, &document->rules.items[i]);
    }
    for (size_t i = 0; i < document->queries.count; i++)
        for (size_t j = 0; j < document->queries.items[i].rules.count; j++)
            connect_rule(data, &document->queries.items[i].rules.items[j]);

    data->numeric = arena_array(arena, bool, data->first_positions[count]);
    for (predicate_id id = PREDICATE_GOAL + 1; id < count; id++) {
        const struct predicate *predicate = signature_predicate(document->signature, id);
        for (uint32_t column = 0; predicate->column_types && column < predicate->arity; column++)
            data->numeric[union_find_root(&data->domains, data->first_positions[id] + column)] |=
                predicate->column_types[column] != COLUMN_TEXT;
    }
}

/* A source is read by some rule and written by none. */
static void find_sources(struct source_data *data) {
    struct arena *arena = data->request->arena;
    const struct document *document = data->document;
    bool *seen = arena_array(arena, bool, document->signature->predicate_count);
    seen[PREDICATE_EQUALITY] = true;
    for (size_t i = 0; i < document->rules.count; i++)
        for (uint32_t j = 0; j < document->rules.items[i].head_count; j++)
            seen[document->rules.items[i].head[j].predicate] = true;
    for (size_t i = 0; i < document->rules.count; i++)
        for (uint32_t j = 0; j < document->rules.items[i].body_count; j++) {
            const struct atom *atom = &document->rules.items[i].body[j];
            if (!seen[atom->predicate] && atom->arity > 0)
                vector_push(arena, &data->sources, atom->predicate);
            seen[atom->predicate] = true;
        }
    if (data->sources.count == 0)
        job_throw(arena->job, QUARRY_INPUT,
                  "error: ibench needs --rules that read a relation which none of them writes");
}

struct value {
    const char *prefix;
    uint64_t number;
};

static struct value value_at(const struct source_data *data, uint32_t position, uint64_t world) {
    uint32_t domain = union_find_root(&data->domains, position);
    return (struct value){
        data->numeric[domain] ? "" : "v",
        random_permute(random_key(data->request->key, domain), world, data->worlds)};
}

/* Every source describes world 0, from which the constants of queries are taken. */
static uint64_t world_of(const struct source_data *data, size_t table, uint64_t row) {
    uint64_t key = random_key(~data->request->key, table);
    return row == 0 ? 0 : 1 + random_permute(key, row - 1, data->worlds - 1);
}

static void generate_part(const void *context, uint64_t number, struct part *part) {
    const struct source_data *data = context;
    for (size_t table = 0; table < data->sources.count; table++) {
        const uint32_t *bounds = &data->first_positions[data->sources.items[table]];
        for (struct rows rows = rows_of_part(number, data->request->size); rows.begin < rows.end;) {
            uint64_t world = world_of(data, table, rows.begin++);
            for (uint32_t position = bounds[0]; position < bounds[1]; position++) {
                struct value value = value_at(data, position, world);
                part_write(part, table, "%s%" PRIu64 "%c", value.prefix, value.number,
                           position + 1 < bounds[1] ? ',' : '\n');
            }
        }
    }
}

/* The query with a constant in place of its first output variable. */
static struct rule bind_first_output(struct source_data *data, struct rule rule) {
    struct arena *arena = data->request->arena;
    uint32_t bound = rule.head->terms[0].id;
    struct value value = value_at(data, connect_rule(data, &rule)[bound], 0);
    const char *text = arena_format(arena, "%s%" PRIu64, value.prefix, value.number);
    struct term *image = arena_array(arena, struct term, rule.variable_count);
    for (uint32_t variable = 0; variable < rule.variable_count; variable++)
        image[variable] = term_variable(variable);
    image[bound] = term_constant(signature_add_constant(data->document->signature, slice_of(text)));
    rule.head = atoms_substitute(arena, rule.head, 1, image);
    rule.body = atoms_substitute(arena, rule.body, rule.body_count, image);
    return rule;
}

static void write_constant_queries(struct source_data *data) {
    struct arena *arena = data->request->arena;
    for (size_t i = 0; i < data->document->queries.count; i++) {
        const struct query *query = &data->document->queries.items[i];
        const struct rule *first = query->rules.items;
        if (query->arity == 0 || !first || first->head->terms[0].kind != TERM_VARIABLE)
            continue;
        struct rule rule = bind_first_output(data, *first);
        struct program program = {data->document->signature, {&rule, 1, 1}};
        scenario_write_file(
            data->request->scenario, "constant-queries", "queries.txt",
            program_to_text(arena, &program, arena_format(arena, "%sc", query->name)));
    }
}

void generate_ibench(const struct request *request) {
    struct arena *arena = request->arena;
    struct source_data *data = arena_new(arena, struct source_data);
    *data = (struct source_data){.request = request,
                                 .document = document_create(arena, NULL),
                                 .worlds = request->size + request->size / 10};
    read_paths(data->document, &request->schemas, READ_SCHEMA);
    read_paths(data->document, &request->rules, READ_RULES);
    read_paths(data->document, &request->queries, READ_QUERIES);
    reader_finish(data->document);
    find_sources(data);
    find_domains(data);
    write_constant_queries(data);

    const char **names = arena_array(arena, const char *, data->sources.count);
    for (size_t i = 0; i < data->sources.count; i++) {
        names[i] = signature_predicate(data->document->signature, data->sources.items[i])->name;
        if (strchr(names[i], '/'))
            job_throw(arena->job, QUARRY_INPUT, "error: %s cannot be a file's name", names[i]);
    }
    scenario_write_tables(request->scenario,
                          (struct tables){names, data->sources.count, parts_for_rows(request->size),
                                          generate_part, data});
}

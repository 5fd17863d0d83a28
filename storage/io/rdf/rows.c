#include "storage/io/rdf/rows.h"

#include "base/number.h"
#include "base/rdf_terms.h"
#include "base/sizes.h"

enum { MOST_WARNINGS = 5, QUOTED_BYTES = 40 };

/* A statement's rows. The arity of each is one more than its number. */
enum form { AS_CLASS, AS_PROPERTY, AS_TRIPLE, FORM_COUNT };

static const enum rdf_role ROLES[FORM_COUNT][RDF_ROLE_COUNT] = {
    {RDF_SUBJECT}, {RDF_SUBJECT, RDF_OBJECT}, {RDF_SUBJECT, RDF_PREDICATE, RDF_OBJECT}};

static const char RDF_TYPE[] = "\xFF" RDF_TYPE_IRI;

/* A statement that has a row, and its segment for each form, or NO_ID. */
struct routed {
    const struct rdf_statement *statement;
    uint32_t segments[FORM_COUNT];
};

struct making {
    struct row_maker *maker;
    struct rdf_rows rows;
    struct interner new_names[2];
    struct interning_cursor cursors[RDF_ROLE_COUNT];
    bool keeps_triples;
};

static uint32_t add_segment(struct making *making, struct table *table, enum form form) {
    vector_push(making->maker->arena, &making->rows.segments,
                (struct rdf_segment){.table = table, .arity = form + 1});
    return (uint32_t)making->rows.segments.count - 1;
}

static void note_new_name(struct making *making, struct slice value, enum form form) {
    struct row_maker *maker = making->maker;
    struct interner *names = &making->new_names[form];
    size_t known = names->keys.count;
    if (interner_add(maker->scratch, names, value.bytes, value.length) < known)
        return;
    value.bytes = arena_copy(maker->arena, value.bytes, value.length, 1);
    vector_push(maker->arena, &making->rows.new_names, (struct rdf_name){value, form + 1});
}

/* The numbers of segments are never cleared: one counts only if its segment agrees. */
static inline uint32_t find_segment(struct making *making, struct slice value, enum form form) {
    const struct rdf_routes *routes = making->maker->routes;
    uint32_t name = interner_find(&routes->names[form], value.bytes, value.length);
    if (name == NO_ID)
        note_new_name(making, value, form);
    struct table *table = name == NO_ID ? NULL : routes->tables[form].items[name];
    if (!table)
        return NO_ID;
    uint32_t *number = (uint32_t *)making->maker->segment_numbers[form].data + name;
    if (*number >= making->rows.segments.count ||
        making->rows.segments.items[*number].table != table)
        *number = add_segment(making, table, form);
    return *number;
}

static void cover_all_names(struct row_maker *maker) {
    for (enum form form = AS_CLASS; form <= AS_PROPERTY; form++) {
        struct bytes *numbers = &maker->segment_numbers[form];
        size_t extra = maker->routes->tables[form].count * sizeof(uint32_t) - numbers->length;
        if (!bytes_reserve(numbers, maker->arena->job, extra))
            job_unwind(maker->arena->job);
        memset(numbers->data + numbers->length, 0, extra);
        numbers->length += extra;
    }
}

/* Counts the cells of each segment. Returns how many statements have a row. */
static size_t route(struct making *making, const struct rdf_statement *statements,
                    struct table *only, struct routed *all) {
    struct table *triples = only ? only : making->maker->routes->triples;
    uint32_t arity = triples->declared.arity;
    /* A table of another arity is an error, which the leader reports. */
    making->keeps_triples =
        !triples->declared.is_unwanted && (arity == RDF_ROLE_COUNT || arity == ARITY_UNKNOWN);
    uint32_t triple = making->keeps_triples ? add_segment(making, triples, AS_TRIPLE) : NO_ID;
    size_t count = 0;
    for (size_t i = 0; i < making->rows.statement_count; i++) {
        const struct slice *values = statements[i].values;
        struct routed routed = {&statements[i], {NO_ID, NO_ID, triple}};
        if (!only)
            routed.segments[AS_PROPERTY] = find_segment(making, values[RDF_PREDICATE], AS_PROPERTY);
        if (!only && statements[i].has_iri_object &&
            slices_equal(values[RDF_PREDICATE], slice_of(RDF_TYPE)))
            routed.segments[AS_CLASS] = find_segment(making, values[RDF_OBJECT], AS_CLASS);
        bool has_row = false;
        for (enum form form = AS_CLASS; form < FORM_COUNT; form++) {
            if (routed.segments[form] < making->rows.segments.count) {
                making->rows.segments.items[routed.segments[form]].cell_count += form + 1;
                has_row = true;
            }
        }
        all[count] = routed;
        count += has_row;
    }
    return count;
}

/* Each segment gets its place in the buffer, and starts empty. */
static void place_segments(struct making *making) {
    struct term_buffer *buffer = making->maker->buffer;
    size_t next = buffer->count;
    for (size_t i = 0; i < making->rows.segments.count; i++) {
        struct rdf_segment *segment = &making->rows.segments.items[i];
        segment->first_cell = next;
        next += segment->cell_count;
        segment->cell_count = 0;
    }
    if (!term_buffer_reserve(buffer, making->maker->arena->job, next - buffer->count))
        job_unwind(making->maker->arena->job);
}

static bool intern(struct making *making, enum rdf_role role, const struct slice *values,
                   uint32_t count, term_id *terms) {
    const struct row_maker *maker = making->maker;
    making->rows.lacks_room = !interning_add(maker->routes->loader->interning, maker->worker,
                                             &making->cursors[role], values, count, terms);
    return !making->rows.lacks_room;
}

static bool has_role(const struct making *making, const struct routed *routed, enum rdf_role role) {
    return making->keeps_triples || role == RDF_SUBJECT ||
           (role == RDF_OBJECT && routed->segments[AS_PROPERTY] != NO_ID);
}

/* Gives terms to the values that rows need, in their order. */
static bool intern_role(struct making *making, const struct routed *batch, uint32_t count,
                        enum rdf_role role, term_id *terms) {
    struct slice values[INTERN_BATCH];
    uint32_t needed = 0;
    for (uint32_t i = 0; i < count; i++) {
        values[needed] = batch[i].statement->values[role];
        needed += has_role(making, &batch[i], role);
    }
    return needed == 0 || intern(making, role, values, needed, terms);
}

/* At a numeric column, a literal of any datatype is its number. */
static bool respell(struct making *making, const struct table *table, uint32_t column,
                    struct slice *value, size_t offset) {
    struct slice text = value_display(*value);
    if (value_is_marked(*value) && text.bytes[0] == '"') {
        const char *quote = memrchr(text.bytes, '"', text.length);
        text = (struct slice){text.bytes + 1, (size_t)(quote - text.bytes) - 1};
    }
    enum column_type type = table->declared.column_types[column];
    *value = number_respell(making->maker->scratch, text, type);
    if (!value->bytes)
        making->rows.fault = (struct rdf_fault){
            arena_format(making->maker->arena, "column %u of %.200s is declared %s, but holds %.*s",
                         column + 1, table->name, type == COLUMN_INTEGER ? "INTEGER" : "DOUBLE",
                         (int)smaller(text.length, QUOTED_BYTES), text.bytes),
            offset};
    return value->bytes != NULL;
}

static inline bool add_row(struct making *making, const struct routed *routed, enum form form,
                           const term_id *terms) {
    struct rdf_segment *segment = &making->rows.segments.items[routed->segments[form]];
    const enum column_type *types = segment->table->declared.column_types;
    term_id *row = making->maker->buffer->terms + segment->first_cell + segment->cell_count;
    for (uint32_t column = 0; column <= form; column++) {
        enum rdf_role role = ROLES[form][column];
        struct slice value = routed->statement->values[role];
        row[column] = terms[role];
        if (types && types[column] != COLUMN_TEXT && value_sort(value) != SORT_NULL &&
            !number_is_plain(value) &&
            !(respell(making, segment->table, column, &value, routed->statement->offset) &&
              intern(making, role, &value, 1, &row[column])))
            return false;
        segment->sorts[column] |= 1U << value_sort(value);
    }
    segment->cell_count += form + 1;
    return true;
}

static bool add_batch(struct making *making, const struct routed *batch, uint32_t count) {
    term_id columns[RDF_ROLE_COUNT][INTERN_BATCH];
    const term_id *next[RDF_ROLE_COUNT];
    for (enum rdf_role role = RDF_SUBJECT; role < RDF_ROLE_COUNT; role++) {
        next[role] = columns[role];
        if (!intern_role(making, batch, count, role, columns[role]))
            return false;
    }
    for (const struct routed *routed = batch; routed < batch + count; routed++) {
        term_id terms[RDF_ROLE_COUNT];
        for (enum rdf_role role = RDF_SUBJECT; role < RDF_ROLE_COUNT; role++)
            terms[role] = has_role(making, routed, role) ? *next[role]++ : TERM_PADDING;
        for (enum form form = AS_CLASS; form < FORM_COUNT; form++)
            if (routed->segments[form] != NO_ID && !add_row(making, routed, form, terms))
                return false;
    }
    return true;
}

struct rdf_rows rows_make(struct row_maker *maker, const struct rdf_statement *statements,
                          size_t count, struct table *only) {
    struct making making = {maker, .rows.statement_count = count};
    if (count == 0)
        return making.rows;
    cover_all_names(maker);
    struct routed *routed = arena_array(maker->scratch, struct routed, count);
    count = route(&making, statements, only, routed);
    if (making.rows.new_names.count)
        return making.rows;
    place_segments(&making);
    for (size_t done = 0; done < count; done += INTERN_BATCH)
        if (!add_batch(&making, routed + done,
                       count - done < INTERN_BATCH ? (uint32_t)(count - done) : INTERN_BATCH))
            return making.rows;
    for (size_t i = 0; i < making.rows.segments.count; i++)
        maker->buffer->count += making.rows.segments.items[i].cell_count;
    return making.rows;
}

void row_maker_free(struct row_maker *maker) {
    bytes_free(&maker->segment_numbers[AS_CLASS]);
    bytes_free(&maker->segment_numbers[AS_PROPERTY]);
}

static void admit(struct loader *loader, struct table *table, uint32_t arity, const char *origin) {
    struct database *database = loader->database;
    if (table->declared.is_unwanted && !table->origin)
        interner_add(database->arena, &database->passed_over, table->name, strlen(table->name));
    loader_require_arity(loader, table, arity, origin);
}

/* OWL lets one IRI be both a class and a property, but a relation has one arity. */
void routes_add(struct rdf_routes *routes, struct rdf_name name, const char *origin) {
    enum form form = name.arity - 1;
    if (interner_add(routes->arena, &routes->names[form], name.value.bytes, name.value.length) <
        routes->tables[form].count)
        return;
    struct table *table = loader_table(routes->loader, value_display(name.value));
    if (table == routes->triples)
        admit(routes->loader, table, RDF_ROLE_COUNT, origin);
    uint32_t known = table->declared.arity;
    bool fits = known == name.arity || known == ARITY_UNKNOWN;
    if (fits)
        admit(routes->loader, table, name.arity, origin);
    else if (routes->warnings++ < MOST_WARNINGS)
        job_say(routes->arena->job, QUARRY_WARNING,
                "%s: warning: %s is a %s here but has %u argument%s at %s, so these statements are "
                "only in triple",
                origin, table->name, form == AS_CLASS ? "class" : "property", known,
                known == 1 ? "" : "s", table->declared.origin);
    vector_push(routes->arena, &routes->tables[form],
                fits && !table->declared.is_unwanted ? table : NULL);
}

void routes_queue_rows(struct rdf_routes *routes, const struct rdf_rows *rows,
                       const struct term_buffer *buffer, struct table *only, const char *origin) {
    if (rows->statement_count)
        admit(routes->loader, only ? only : routes->triples, RDF_ROLE_COUNT, origin);
    for (size_t i = 0; i < rows->segments.count; i++) {
        const struct rdf_segment *segment = &rows->segments.items[i];
        for (uint32_t column = 0; column < segment->arity; column++)
            if (segment->sorts[column] & ~segment->table->sorts[column])
                segment->table->sorts[column] |= segment->sorts[column];
        loader_queue_rows(routes->loader, segment->table, buffer, segment->first_cell,
                          segment->cell_count);
    }
}

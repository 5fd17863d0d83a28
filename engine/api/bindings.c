#include "engine/api/bindings.h"

#include "base/hash.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/numbers.h"

static uint32_t parameter_of(const struct bindings *bindings, struct term term) {
    for (uint32_t i = 0; term.kind == TERM_CONSTANT && i < bindings->parameters.count; i++)
        if (bindings->parameters.items[i].constant == term.id)
            return i;
    return NO_ID;
}

static void find_in_atom(struct arena *arena, struct bindings *bindings, const struct atom *atom,
                         struct place place) {
    for (uint32_t column = 0; column < atom->arity; column++) {
        struct term term = atom->terms[column];
        if (term.kind != TERM_CONSTANT)
            continue;
        struct slice value = signature_constant(bindings->owner->signature, term.id);
        if (value_is_parameter(value) && parameter_of(bindings, term) == NO_ID)
            vector_push(arena, &bindings->parameters,
                        (struct parameter){value.bytes + 2, term.id, .place = place});
    }
}

void bindings_find(struct arena *arena, struct bindings *bindings, const struct document *owner) {
    bindings->owner = owner;
    for (size_t i = 0; i < owner->queries.count; i++) {
        const rule_list *rules = &owner->queries.items[i].rules;
        for (size_t at = 0; at < rules->count; at++) {
            const struct rule *rule = &rules->items[at];
            find_in_atom(arena, bindings, rule->head, rule->place);
            for (uint32_t atom = 0; atom < rule->body_count; atom++)
                find_in_atom(arena, bindings, &rule->body[atom], rule->place);
        }
    }
}

void bindings_free(struct bindings *bindings) {
    for (size_t i = 0; i < bindings->parameters.count; i++)
        bytes_free(&bindings->parameters.items[i].value);
}

uint64_t bindings_fingerprint(const struct bindings *bindings) {
    uint64_t hash = bindings->table.hash;
    for (size_t i = 0; i < bindings->parameters.count; i++) {
        const struct parameter *parameter = &bindings->parameters.items[i];
        if (parameter->is_bound)
            hash = hash_step(hash, hash_bytes(parameter->value.data, parameter->value.length));
    }
    return hash;
}

static bool is_known(struct job *job, const struct knowledge *knowledge,
                     const struct bindings *bindings, struct slice value) {
    return dictionary_find(database_dictionary(knowledge->database), job, value) != TERM_NONE ||
           signature_find_constant(bindings->owner->signature, value) != NO_ID;
}

/* An answer can be bound as it was printed, so the letters of a known RDF term mean that term,
 * unless they are a known string too. */
static struct slice meaning_of(struct arena *arena, const struct knowledge *knowledge,
                               const struct bindings *bindings, struct slice text) {
    if (!text_starts_like_rdf(text) || is_known(arena->job, knowledge, bindings, text))
        return text;
    struct slice term =
        slice_of(arena_format(arena, "%c%.*s", VALUE_RDF_MARK, (int)text.length, text.bytes));
    return is_known(arena->job, knowledge, bindings, term) ? term : text;
}

void bindings_row(struct arena *arena, const struct bindings *bindings,
                  const struct knowledge *knowledge, size_t row, struct slice *values) {
    const struct parameter *parameters = bindings->parameters.items;
    const struct binding_table *table = &bindings->table;
    for (size_t i = 0; i < bindings->parameters.count; i++)
        values[i] = parameters[i].is_bound ? bytes_slice(&parameters[i].value) : (struct slice){0};
    for (size_t i = 0; i < table->columns.count; i++)
        values[table->columns.items[i]] = table->cells.items[row * table->columns.count + i];
    for (size_t i = 0; i < bindings->parameters.count; i++) {
        if (!values[i].bytes)
            job_throw(arena->job, QUARRY_INPUT, "%s: error: the parameter $%s has no value",
                      place_text(arena, parameters[i].place), parameters[i].name);
        values[i] = meaning_of(arena, knowledge, bindings, values[i]);
    }
}

struct document *instances_create(struct arena *arena, const struct document *beside) {
    struct document *instances = arena_copy(arena, beside, 1, sizeof *beside);
    instances->signature = signature_create(arena, beside->signature);
    instances->queries = (query_list){0};
    memset(&instances->numerals, 0, sizeof instances->numerals);
    memset(&instances->equated_constants, 0, sizeof instances->equated_constants);
    return instances;
}

/* Every term is copied, since respelling changes terms in place. */
static struct atom *instantiate(struct document *instances, const struct bindings *bindings,
                                const struct atom *atoms, uint32_t count,
                                const constant_id *constants) {
    struct arena *arena = instances->signature->arena;
    struct atom *copies = arena_array(arena, struct atom, count);
    for (uint32_t i = 0; i < count; i++) {
        copies[i] = atoms[i];
        copies[i].terms = arena_copy(arena, atoms[i].terms, atoms[i].arity, sizeof(struct term));
        for (uint32_t column = 0; column < atoms[i].arity; column++) {
            struct term *term = (struct term *)&copies[i].terms[column];
            uint32_t parameter = parameter_of(bindings, *term);
            if (parameter == NO_ID)
                continue;
            term->id = constants[parameter];
            for (size_t at = 0; at < bindings->owner->equated_constants.count; at++) {
                struct equated_constant equated = bindings->owner->equated_constants.items[at];
                if (equated.term == &atoms[i].terms[column])
                    vector_push(arena, &instances->equated_constants,
                                (struct equated_constant){term, equated.predicate, equated.column});
            }
        }
    }
    return copies;
}

void instances_add(struct document *instances, const struct bindings *bindings,
                   const struct query *query, const constant_id *constants) {
    struct arena *arena = instances->signature->arena;
    size_t count = query->rules.count;
    struct rule *rules = arena_copy(arena, query->rules.items, count, sizeof *rules);
    for (size_t i = 0; i < count; i++) {
        struct rule *rule = &rules[i];
        rule->head = instantiate(instances, bindings, rule->head, 1, constants);
        rule->body = instantiate(instances, bindings, rule->body, rule->body_count, constants);
    }
    vector_push(arena, &instances->queries,
                (struct query){query->name, query->arity, {rules, count, count}});
}

struct document *bindings_apply(struct arena *arena, const struct bindings *bindings,
                                const struct knowledge *knowledge, const struct document *beside) {
    if (bindings->table.columns.count)
        job_throw(arena->job, QUARRY_INPUT, "error: this needs single values, not a file of them");
    size_t count = bindings->parameters.count;
    struct document *instances = instances_create(arena, beside);
    struct slice *values = arena_array(arena, struct slice, count);
    constant_id *constants = arena_array(arena, constant_id, count);
    bindings_row(arena, bindings, knowledge, 0, values);
    for (size_t i = 0; i < count; i++)
        constants[i] = signature_add_constant(instances->signature, values[i]);
    for (size_t i = 0; i < bindings->owner->queries.count; i++)
        instances_add(instances, bindings, &bindings->owner->queries.items[i], constants);
    numbers_respell(instances);
    return instances;
}

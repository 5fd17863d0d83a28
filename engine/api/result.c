#include "engine/api/result.h"

#include "base/utf8.h"
#include "engine/output/spelling.h"

static const char *const *column_names(struct arena *arena, const struct query *query) {
    const struct rule *rule = query->rules.items;
    const char **names = arena_array(arena, const char *, query->arity);
    for (uint32_t column = 0; column < query->arity; column++) {
        struct term term = rule->head->terms[column];
        if (term.kind == TERM_VARIABLE && rule->variable_names)
            names[column] = rule->variable_names[term.id];
        if (!names[column])
            names[column] = arena_format(arena, "column%u", column + 1);
    }
    return names;
}

static const char *name_failure(struct arena *arena, const struct answers *answers) {
    static const char prefix[] = "error: ";
    const char *cause = answers->message;
    cause += strncmp(cause, prefix, strlen(prefix)) == 0 ? strlen(prefix) : 0;
    char *message =
        arena_format(arena, "%s%s was not answered: %s", prefix, answers->query->name, cause);
    utf8_make_printable(message);
    return message;
}

static struct rows rows_of(struct stream *stream, const struct answers *answers,
                           const term_id *terms, size_t count, bool sorts) {
    struct rows rows = {.terms = terms,
                        .count = count,
                        .arity = answers->query->arity,
                        .vocabulary = answers->vocabulary,
                        .column_names = column_names(stream->scratch, answers->query)};
    if (sorts)
        rows.terms = rows_sort(stream->scratch, stream->team, &rows);
    return rows;
}

void result_add_partial(quarry_result *result, const struct answers *answers, bool sorts) {
    const struct partial_answers *partial = &answers->partial;
    struct stream *stream = result->stream;
    if (partial->proved_count) {
        result->proved = rows_of(stream, answers, partial->proved, partial->proved_count, sorts);
        result->proved.label = arena_format(stream->scratch, "%s:proved", answers->query->name);
    }
    if (partial->doubtful_count) {
        result->doubtful =
            rows_of(stream, answers, partial->doubtful, partial->doubtful_count, sorts);
        result->doubtful.label = arena_format(stream->scratch, "%s:doubtful", answers->query->name);
    }
}

quarry_result result_create(struct stream *stream, const struct answers *answers, bool sorts) {
    const struct query *query = answers->query;
    quarry_result result = {.stream = stream,
                            .summary = {.name = query->name,
                                        .status = answers->status,
                                        .error = "",
                                        .arity = query->arity,
                                        .answers = answers->count,
                                        .mode = mode_name(answers->mode),
                                        .rules = answers->rule_count,
                                        .derived_facts = answers->derived_facts,
                                        .work = answers->work,
                                        .seconds = answers->seconds}};
    if (answers->status != QUARRY_OK) {
        result.summary.error = name_failure(stream->scratch, answers);
        return result;
    }
    result.rows = rows_of(stream, answers, answers->rows, answers->count, sorts);
    return result;
}

const quarry_summary *quarry_result_summary(const quarry_result *result) {
    return result ? &result->summary : NULL;
}

struct labelling {
    const quarry_result *result;
    term_id null;
    struct slice value;
};

static void free_room(void *room) {
    bytes_free(room);
}

static void label_null(void *context) {
    struct labelling *labelling = context;
    struct stream *stream = labelling->result->stream;
    struct bytes *room = arena_new(stream->scratch, struct bytes);
    arena_defer(stream->scratch, free_room, room);
    labelling->value = spell_null(labelling->result->rows.vocabulary, stream->scratch->job,
                                  labelling->null, labelling->value, room);
}

quarry_status quarry_result_row(quarry_result *result, uint64_t index, quarry_value *values) {
    if (!result || index >= result->rows.count || (!values && result->rows.arity))
        return QUARRY_INPUT;
    const struct rows *rows = &result->rows;
    struct job *job = result->stream->scratch->job;
    for (uint32_t column = 0; column < rows->arity; column++) {
        term_id term = rows->terms[index * rows->arity + column];
        struct slice value = vocabulary_value(rows->vocabulary, job, term);
        if (term_is_null(&rows->vocabulary->space, term)) {
            struct labelling labelling = {result, term, value};
            job_try(job, label_null, &labelling);
            value = labelling.value;
        }
        struct slice shown = value_display(value);
        values[column] = (quarry_value){shown.bytes, shown.length, value_is_marked(value)};
    }
    return job->status;
}

static void write_rows(void *context) {
    const quarry_result *result = context;
    struct stream *stream = result->stream;
    struct rows rows = result->rows;
    rows.label = stream->is_labelled ? result->summary.name : NULL;
    const struct rows *parts[] = {&rows, &result->proved, &result->doubtful};
    for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++)
        if (parts[i]->vocabulary)
            rows_write(stream->scratch, stream->team, parts[i], stream->format,
                       &stream->destination);
}

quarry_status quarry_result_write(quarry_result *result, int descriptor) {
    if (!result || descriptor < 0)
        return QUARRY_INPUT;
    struct stream *stream = result->stream;
    if (descriptor != stream->destination.descriptor)
        stream->destination =
            (struct destination){.descriptor = descriptor, .name = "the answers", .offset = -1};
    /* Nothing may be thrown through the application's callback. */
    return job_try(stream->scratch->job, write_rows, result);
}

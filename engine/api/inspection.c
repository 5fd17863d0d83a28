/* The calls that look inside: rewriting, checks, the model and proofs. */
#include "base/number.h"
#include "engine/api/handles.h"
#include "engine/api/result.h"
#include "engine/api/strata_report.h"
#include "engine/batch/bounds/outlook.h"
#include "engine/batch/state.h"
#include "engine/chase/analysis_runner.h"
#include "engine/output/classes.h"
#include "engine/output/export.h"
#include "transforms/analysis/termination/arithmetic.h"
#include "transforms/analysis/termination/termination.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/graph_forms.h"
#include "transforms/syntax/numbers.h"
#include "transforms/syntax/printer.h"

struct inspection {
    quarry_batch *batch;
    const char *directory;
    const char *const *row;
    size_t row_length;
    bool wants_proof;

    struct text text;
    bool holds;
};

static quarry_status inspect(struct inspection *inspection, enum data_need need,
                             void (*body)(void *context), int *holds, const char **text) {
    quarry_status status = batch_call(inspection->batch, need, body, inspection);
    bool is_whole = status == QUARRY_OK || status == QUARRY_INCONSISTENT;
    if (holds)
        *holds = status == QUARRY_OK && inspection->holds;
    if (text)
        *text = is_whole && inspection->text.bytes ? inspection->text.bytes : "";
    return status;
}

static void say(struct inspection *inspection, const char *text) {
    text_append(&inspection->batch->returned, &inspection->text, text, strlen(text));
}

/* The batch's queries, with the values of their parameters, in a document. */
static struct document bound_document(quarry_batch *batch) {
    if (batch->bindings.parameters.count)
        return *bindings_apply(&batch->caller.scratch, &batch->bindings, &batch->edition->knowledge,
                               batch->document);
    struct document document = *batch->document;
    document.queries = *batch->queries;
    return document;
}

static void rewrite(void *context) {
    struct inspection *inspection = context;
    quarry_batch *batch = inspection->batch;
    struct arena *arena = &batch->caller.scratch;
    batch_require_queries(batch);
    struct document document = bound_document(batch);
    const query_list *queries = &document.queries;
    for (size_t i = 0; i < queries->count; i++)
        batch_require_served(batch, i);
    struct batch request = batch_request(batch, queries);
    request.signature = document.signature;
    const struct program *programs =
        batch_rewrite(arena, &request, batch->caller.options.last_pass);
    for (size_t i = 0; i < queries->count; i++) {
        const char *name = queries->items[i].name;
        if (queries->count > 1)
            say(inspection, arena_format(arena, "%s# %s\n", i ? "\n" : "", name));
        say(inspection, program_to_text(arena, &programs[i], name));
    }
}

quarry_status quarry_rewrite(quarry_batch *batch, const char **programs) {
    return inspect(&(struct inspection){.batch = batch}, NEEDS_OWN_DATA, rewrite, NULL, programs);
}

static void check_termination(void *context) {
    struct inspection *inspection = context;
    quarry_batch *batch = inspection->batch;
    struct arena *arena = &batch->caller.scratch;
    const struct document *document = batch->base->document;
    struct program program = {document->signature, document->rules};
    const char *strata =
        strata_report(arena, document, batch->caller.options.settings.una || document->una);
    place_list culprits = arithmetic_find_recursion(arena, &program);
    struct termination termination =
        termination_check(arena, &program, analysis_runner_create(arena, batch_team(batch)));
    bool may_invent = termination.acyclicity == ACYCLIC_NOT_SHOWN;
    inspection->holds = !culprits.count && !may_invent;
    if (culprits.count)
        say(inspection, arithmetic_report(arena, &culprits));
    if (!culprits.count || may_invent)
        say(inspection, termination_report(arena, &termination));
    if (may_invent)
        say(inspection, bounds_outlook(arena, &document->rules));
    say(inspection, strata);
}

quarry_status quarry_check_termination(quarry_batch *batch, int *terminates, const char **report) {
    return inspect(&(struct inspection){.batch = batch}, NEEDS_NO_DATA, check_termination,
                   terminates, report);
}

/* For the files of a model, each form of an RDF statement must be complete on its own. */
enum model_use { FOR_REASONING, FOR_FILES };

/* It has a predicate for every stored relation, so that the model leaves none out. */
static struct model build_model(quarry_batch *batch, struct arena *arena, struct team *team,
                                enum model_use use) {
    struct signature *signature = signature_for_all_data(arena, &batch->edition->knowledge);
    struct settings settings = batch_settings(batch);
    struct knowledge *knowledge =
        arena_copy(arena, &batch->edition->knowledge, 1, sizeof *knowledge);
    if (use == FOR_FILES && knowledge->document->has_graph)
        knowledge->document = graph_forms_complete(knowledge->document, signature);
    return model_build(arena, team, knowledge, signature, &settings);
}

static void chase(void *context) {
    const struct inspection *inspection = context;
    struct arena *arena = &inspection->batch->caller.scratch;
    if (!inspection->directory || !*inspection->directory)
        job_throw(arena->job, QUARRY_INPUT, "error: the model needs a directory (--output)");
    struct team *team = batch_team(inspection->batch);
    struct model model = build_model(inspection->batch, arena, team, FOR_FILES);
    export_model(arena, team, &model, inspection->directory);
}

quarry_status quarry_chase(quarry_batch *batch, const char *directory) {
    return inspect(&(struct inspection){.batch = batch, .directory = directory}, NEEDS_ALL_DATA,
                   chase, NULL, NULL);
}

struct listing {
    quarry_batch *batch;
    quarry_result_callback *on_result;
    void *context;
};

static void list_classes(void *context) {
    const struct listing *listing = context;
    struct caller *caller = &listing->batch->caller;
    struct stream stream = {.scratch = &caller->scratch,
                            .team = batch_team(listing->batch),
                            .format = caller->options.format,
                            .destination = {.descriptor = -1}};
    struct model model = build_model(listing->batch, stream.scratch, stream.team, FOR_REASONING);
    struct rows rows = classes_list(stream.scratch, &model);
    if (caller->options.sort)
        rows.terms = rows_sort(stream.scratch, stream.team, &rows);
    quarry_summary summary = {.name = "classes",
                              .error = "",
                              .arity = rows.arity,
                              .answers = rows.count,
                              .mode = mode_name(MODE_MAT)};
    if (listing->on_result &&
        listing->on_result(listing->context,
                           &(quarry_result){.summary = summary, .rows = rows, .stream = &stream}))
        job_throw(&caller->job, QUARRY_LIMIT, "error: interrupted");
}

quarry_status quarry_classes(quarry_batch *batch, quarry_result_callback *on_result,
                             void *context) {
    return batch_call(batch, NEEDS_ALL_DATA, list_classes,
                      &(struct listing){batch, on_result, context});
}

static struct why_request proof_request(quarry_batch *batch, const struct document *document) {
    return (struct why_request){&batch->edition->knowledge,
                                document->signature,
                                batch_settings(batch),
                                batch_team(batch),
                                batch->caller.options.proof_format,
                                document};
}

static void find_inconsistency(void *context) {
    quarry_batch *batch = context;
    struct arena *arena = &batch->caller.scratch;
    struct batch request = batch_request(batch, arena_new(arena, query_list));
    const struct document *document = request.knowledge->document;
    /* With nothing to chase for, the data must still leave the rules stratified. */
    if (!request.settings.una && !document->constraints.count &&
        rules_have_conditions(&document->rules))
        batch_state_create(arena, &request, false);
    batch_check(arena, &request);
}

static void check_consistency(void *context) {
    struct inspection *inspection = context;
    quarry_batch *batch = inspection->batch;
    struct job *job = &batch->caller.job;
    if (job_try(job, find_inconsistency, batch) != QUARRY_INCONSISTENT || !inspection->wants_proof)
        return;
    char verdict[JOB_MESSAGE_SIZE];
    memcpy(verdict, job->message, sizeof verdict);
    arena_release(&batch->caller.scratch);
    job_forget(job);
    struct why_request request = proof_request(batch, batch->document);
    say(inspection, why_inconsistent(&batch->caller.scratch, &request).text.bytes);
    job_throw(job, QUARRY_INCONSISTENT, "%s", verdict);
}

quarry_status quarry_check_consistency(quarry_batch *batch, const char **proof) {
    return inspect(&(struct inspection){.batch = batch, .wants_proof = proof != NULL},
                   NEEDS_ALL_DATA, check_consistency, NULL, proof);
}

/* Takes the query's name off the row, if the batch has several. */
static const struct query *query_of_row(struct inspection *inspection, const query_list *queries) {
    if (queries->count == 1)
        return queries->items;
    for (size_t i = 0; i < queries->count && inspection->row_length; i++)
        if (strcmp(queries->items[i].name, inspection->row[0]) == 0) {
            inspection->row++;
            inspection->row_length--;
            return &queries->items[i];
        }
    job_throw(&inspection->batch->caller.job, QUARRY_INPUT,
              "error: there are %zu queries, so --answer must start with the name of one, such as "
              "%s; or give only one with --query or --ask",
              queries->count, queries->items[0].name);
}

/* Whether the query reads this output from a column that can hold numbers. */
static bool is_numeric_output(const struct column_contents *contents, const struct query *query,
                              uint32_t column) {
    for (size_t i = 0; i < query->rules.count; i++) {
        const struct rule *rule = &query->rules.items[i];
        struct term output = rule->head->terms[column];
        for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
             output.kind == TERM_VARIABLE && occurrences_next(&at);)
            if (at.variable == output.id &&
                (contents_at(contents, rule->body[at.atom].predicate, at.column) &
                 (HOLDS_NUMBERS | HOLDS_LITERALS)))
                return true;
    }
    return false;
}

/* Returns whether any value changed. */
static bool respell_row(struct arena *arena, const struct document *document,
                        const struct query *query, struct slice *row) {
    struct column_contents contents = contents_of_columns(arena, document);
    bool has_changed = false;
    for (uint32_t column = 0; column < query->arity; column++) {
        struct slice number = number_respell(arena, row[column], COLUMN_DOUBLE);
        if (number.bytes && !slices_equal(number, row[column]) &&
            is_numeric_output(&contents, query, column)) {
            row[column] = number;
            has_changed = true;
        }
    }
    return has_changed;
}

static void why(void *context) {
    struct inspection *inspection = context;
    struct arena *arena = &inspection->batch->caller.scratch;
    batch_require_queries(inspection->batch);
    for (size_t i = 0; i < inspection->row_length; i++)
        if (!inspection->row || !inspection->row[i])
            job_throw(arena->job, QUARRY_INPUT, "error: value %zu of the row is NULL", i + 1);
    struct document document = bound_document(inspection->batch);
    const struct query *query = query_of_row(inspection, &document.queries);
    bool says_true = inspection->row_length == 1 && strcmp(inspection->row[0], "true") == 0;
    if (inspection->row_length != query->arity && !(query->arity == 0 && says_true))
        job_throw(arena->job, QUARRY_INPUT, "error: %s has %u columns, but --answer gives %zu",
                  query->name, query->arity, inspection->row_length);
    struct slice *row = arena_array(arena, struct slice, query->arity);
    for (uint32_t column = 0; column < query->arity; column++)
        row[column] = slice_of(inspection->row[column]);
    struct why_request request = proof_request(inspection->batch, &document);
    struct why_result result = why_answer(arena, &request, query, row);
    /* The row as typed comes first: a rule or a union can make the text 007 an answer there too. */
    if (!result.proved && respell_row(arena, &document, query, row))
        result = why_answer(arena, &request, query, row);
    inspection->holds = result.proved;
    say(inspection, result.text.bytes);
}

quarry_status quarry_why(quarry_batch *batch, const char *const *row, size_t count, int *proved,
                         const char **proof) {
    return inspect(&(struct inspection){.batch = batch, .row = row, .row_length = count},
                   NEEDS_ALL_DATA, why, proved, proof);
}

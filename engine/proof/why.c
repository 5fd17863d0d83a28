#include "engine/proof/why.h"

#include "base/rdf_terms.h"
#include "base/utf8.h"
#include "engine/proof/warnings.h"
#include "engine/proof/wording.h"
#include "transforms/program/rules.h"

enum { TUPLES_FOR_PEOPLE = 10 };

/* What to prove: any one of the goals. */
struct question {
    struct why_request request;
    rule_list goals;
    const rule_list *written; /* what the user wrote for each goal; NULL for a clash */
    const char *query_name;
    struct atom answer;
    const char *denial;
};

static struct why_result prove(struct arena *arena, const struct question *question) {
    static void (*const formats[])(const struct proof_writer *, const char *) = {
        [PROOF_TEXT] = write_text, [PROOF_JSON] = write_json, [PROOF_DOT] = write_dot};
    struct arena *scratch = arena_child(arena);
    const struct trace *trace =
        question->goals.count ? trace_goals(scratch, &question->request, &question->goals) : NULL;
    struct proof proof = {0};
    if (trace) {
        struct replay *replay = replay_trace(scratch, trace);
        size_t goal = (size_t)(trace->rules.items[replay->matches.items[replay->goal].rule].rule -
                               question->goals.items);
        struct conclusion conclusion = {question->written ? &question->written->items[goal] : NULL,
                                        question->answer};
        proof =
            proof_extract(scratch, replay, &conclusion,
                          question->request.format == PROOF_JSON ? UINT32_MAX : TUPLES_FOR_PEOPLE);
        proof.query_name = question->query_name;
    }
    struct why_result result = {.proved = trace != NULL};
    struct proof_writer writer = {
        &proof,
        {arena, &result.text, proof.signature, proof.query_name, .names = question->request.names}};
    formats[question->request.format](&writer, question->denial);
    utf8_make_printable(result.text.bytes);
    arena_release(scratch);
    return result;
}

static bool is_known(struct arena *arena, const struct why_request *request, struct slice value) {
    return signature_find_constant(request->signature, value) != NO_ID ||
           dictionary_find(database_dictionary(request->knowledge->database), arena->job, value) !=
               TERM_NONE;
}

/* The IRI that the text stands for as a prefixed name, or else the text. */
static struct slice expand_prefix(struct arena *arena, const struct document *names,
                                  struct slice text) {
    const char *colon = memchr(text.bytes, ':', text.length);
    size_t length = colon ? (size_t)(colon + 1 - text.bytes) : 0;
    for (; names && colon; names = names->parent) {
        const struct slice *start =
            prefixes_find(&names->prefixes, (struct slice){text.bytes, length});
        if (!start)
            continue;
        const char *iri =
            arena_format(arena, "%s%.*s", start->bytes, (int)(text.length - length), colon + 1);
        return rdf_iri(arena, &(struct text){0}, slice_of(iri));
    }
    return text;
}

/* An answer shows an RDF term like the text with the same letters. The term is meant if the data or
 * the rules have it, and a prefixed name is meant unless they have it as text. */
static struct slice value_shown_as(struct arena *arena, const struct why_request *request,
                                   struct slice shown) {
    if (value_is_marked(shown))
        job_throw(arena->job, QUARRY_INPUT, "error: the answer is not UTF-8");
    struct text marked = {0};
    text_format(arena, &marked, "%c", VALUE_RDF_MARK);
    text_append(arena, &marked, shown.bytes, shown.length);
    struct slice term = {marked.bytes, marked.length};
    if (is_known(arena, request, term))
        return term;
    return is_known(arena, request, shown) ? shown : expand_prefix(arena, request->names, shown);
}

/* The body with the row's constants for the outputs. Where an output has a constant already, the
 * two must be equal. */
static struct rule bind_outputs(struct arena *arena, struct rule rule, const struct term *row) {
    struct term *image = arena_array(arena, struct term, rule.variable_count);
    for (uint32_t variable = 0; variable < rule.variable_count; variable++)
        image[variable] = term_variable(variable);
    atom_list equalities = {0}, body = {0};
    for (uint32_t i = 0; i < rule.head->arity; i++) {
        struct term output = rule.head->terms[i];
        if (output.kind == TERM_VARIABLE)
            output = image[output.id];
        if (output.kind == TERM_VARIABLE)
            image[output.id] = row[i];
        else if (output.id != row[i].id)
            vector_push(arena, &equalities, ATOM(arena, PREDICATE_EQUALITY, output, row[i]));
    }
    atoms_append(arena, &body, atoms_substitute(arena, rule.body, rule.body_count, image),
                 rule.body_count);
    atoms_append(arena, &body, equalities.items, equalities.count);
    rule.head_count = 0;
    return rule_with_body(rule, &body);
}

static const char *deny_answer(struct arena *arena, const struct signature *signature,
                               const struct question *question) {
    struct text denial = {0};
    print_atom(&(struct printer){arena, &denial, signature, question->query_name,
                                 .names = question->request.names},
               &question->answer, NULL);
    text_format(arena, &denial,
                " is not an answer: it does not follow from the rules and the data");
    return denial.bytes;
}

/* Anything follows from an inconsistency, so a missing proof would mean nothing. */
static void check_constraints(struct arena *arena, const struct why_request *request) {
    if (request->knowledge->document->constraints.count == 0)
        return;
    struct arena *scratch = arena_child(arena);
    struct batch batch = {.knowledge = request->knowledge,
                          .signature = request->signature,
                          .queries = &(query_list){0},
                          .settings = request->settings,
                          .team = request->team};
    batch.settings.mode = MODE_AUTO;
    batch_answer(scratch, &batch);
    arena_release(scratch);
}

static struct why_result prove_answer(struct arena *arena, const struct why_request *request,
                                      const struct query *query, const struct slice *row) {
    check_constraints(arena, request);
    struct signature *signature = signature_create(arena, request->signature);
    struct term *constants = arena_array(arena, struct term, query->arity);
    for (uint32_t i = 0; i < query->arity; i++)
        constants[i] = term_constant(
            signature_add_constant(signature, value_shown_as(arena, request, row[i])));
    struct question question = {.request = *request,
                                .written = &query->rules,
                                .query_name = query->name,
                                .answer = atom_over(PREDICATE_GOAL, query->arity, constants)};
    question.request.signature = signature;
    question.denial = deny_answer(arena, signature, &question);
    for (size_t i = 0; i < query->rules.count; i++)
        vector_push(arena, &question.goals, bind_outputs(arena, query->rules.items[i], constants));
    return prove(arena, &question);
}

static void ask_for_equality(struct arena *arena, struct question *question,
                             const struct slice values[2]) {
    struct signature *signature = signature_create(arena, question->request.signature);
    struct term left = term_constant(signature_add_constant(signature, values[0]));
    struct term right = term_constant(signature_add_constant(signature, values[1]));
    atom_list body = {0};
    vector_push(arena, &body, ATOM(arena, PREDICATE_EQUALITY, left, right));
    question->request.signature = signature;
    vector_push(arena, &question->goals, rule_with_body((struct rule){0}, &body));
}

static struct why_result prove_inconsistency(struct arena *arena,
                                             const struct why_request *request) {
    struct question question = {.request = *request,
                                .denial = "the data is consistent with the rules"};
    struct slice clash[2];
    question.request.settings.una = false;
    if (request->settings.una && trace_find_clash(arena, &question.request, clash)) {
        ask_for_equality(arena, &question, clash);
    } else {
        question.request.settings.una = request->settings.una;
        question.written = &request->knowledge->document->constraints;
        question.goals = *question.written;
    }
    return prove(arena, &question);
}

struct inquiry {
    struct arena *arena;
    const struct why_request *request;
    const struct query *query; /* NULL for an inconsistency */
    const struct slice *row;
    struct why_result result;
};

static void inquire(void *object) {
    struct inquiry *inquiry = object;
    inquiry->result = inquiry->query ? prove_answer(inquiry->arena, inquiry->request,
                                                    inquiry->query, inquiry->row)
                                     : prove_inconsistency(inquiry->arena, inquiry->request);
}

struct why_result why_answer(struct arena *arena, const struct why_request *request,
                             const struct query *query, const struct slice *row) {
    struct inquiry inquiry = {arena, request, query, .row = row};
    warnings_restrain(arena->job, WARN_ONCE, inquire, &inquiry);
    return inquiry.result;
}

struct why_result why_inconsistent(struct arena *arena, const struct why_request *request) {
    struct inquiry inquiry = {arena, .request = request};
    warnings_restrain(arena->job, WARN_NEVER, inquire, &inquiry);
    return inquiry.result;
}

#include "cli/commands.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/row.h"
#include "cli/session.h"

static bool reader_has_left(void) {
    struct pollfd output = {STDOUT_FILENO, 0, 0};
    return poll(&output, 1, 0) > 0 && (output.revents & (POLLERR | POLLHUP));
}

quarry_status command_finish_output(void) {
    if ((fflush(stdout) == 0 && !ferror(stdout)) || errno == EPIPE)
        return QUARRY_OK;
    terminal_complain("error: cannot write to standard output: %s", strerror(errno));
    return QUARRY_SYSTEM;
}

static quarry_status print(struct session *session, const char *text) {
    terminal_hold(&session->terminal);
    fputs(text, stdout);
    quarry_status status = command_finish_output();
    terminal_release(&session->terminal);
    return status;
}

static quarry_status load(struct session *session, quarry_batch *only_for) {
    return session_base_outcome(session, quarry_load(session_base(session), only_for));
}

struct listing {
    struct terminal *terminal;
    bool prints_counts, prints_answers;
    bool is_unread, reached_limit;
};

static int on_result(void *context, quarry_result *result) {
    struct listing *listing = context;
    const quarry_summary *summary = quarry_result_summary(result);
    listing->reached_limit |= summary->status != QUARRY_OK;
    terminal_hold(listing->terminal);
    if (summary->status != QUARRY_OK) {
        terminal_say(listing->terminal, summary->error);
    } else if (listing->prints_counts) {
        row_print_cell(summary->name);
        printf(",%" PRIu64 "\n", summary->answers);
    } else if (listing->prints_answers) {
        listing->is_unread =
            quarry_result_write(result, STDOUT_FILENO) == QUARRY_SYSTEM && reader_has_left();
    }
    terminal_release(listing->terminal);
    return 0;
}

static quarry_status run_answer(struct session *session) {
    const struct arguments *arguments = session->arguments;
    const char *mode = arguments_find(arguments, "mode");
    /* The paper's variants are measured with all the data in memory. */
    bool loads_all = mode && strcmp(mode, "auto") != 0;
    quarry_status status = load(session, loads_all ? NULL : session_batch(session));
    if (status != QUARRY_OK)
        return status;
    struct listing listing = {.terminal = &session->terminal,
                              .prints_counts = arguments_find(arguments, "count") != NULL,
                              .prints_answers = !arguments_find(arguments, "output")};
    status = quarry_answer(session_batch(session), on_result, &listing);
    if (listing.is_unread)
        return listing.reached_limit ? QUARRY_LIMIT : QUARRY_OK;
    session_batch_outcome(session, status);
    quarry_status flushing = print(session, "");
    return status != QUARRY_OK ? status : flushing;
}

static quarry_status run_rewrite(struct session *session) {
    const char *programs = NULL;
    quarry_status status = load(session, NULL);
    if (status == QUARRY_OK)
        status = session_batch_outcome(session, quarry_rewrite(session_batch(session), &programs));
    return status == QUARRY_OK ? print(session, programs) : status;
}

static quarry_status run_chase(struct session *session) {
    const char *directory = arguments_find(session->arguments, "output");
    quarry_status status = load(session, NULL);
    if (status != QUARRY_OK)
        return status;
    return session_batch_outcome(session, quarry_chase(session_batch(session), directory));
}

static quarry_status check_data(struct session *session, bool wants_proof, bool wants_prose) {
    quarry_status status = load(session, NULL);
    if (status != QUARRY_OK)
        return status;
    const char *proof = "";
    status = quarry_check_consistency(session_batch(session), wants_proof ? &proof : NULL);
    if (session_batch_outcome(session, status) != QUARRY_OK) {
        print(session, proof);
        return status;
    }
    if (!wants_prose)
        return status;
    return print(session, arguments_find(session->arguments, "una")
                              ? "The data is consistent, and no two constants are equal.\n"
                              : "The data is consistent. To test unique names too, add --una.\n");
}

static quarry_status run_check(struct session *session) {
    const char *format = arguments_find(session->arguments, "format"), *report = NULL;
    /* A proof for another program has standard output to itself. */
    bool wants_prose = !format || strcmp(format, "text") == 0;
    quarry_status status = session_batch_outcome(
        session, quarry_check_termination(session_batch(session), NULL, &report));
    if (status == QUARRY_OK && wants_prose)
        status = print(session, report);
    if (status != QUARRY_OK || !quarry_has_data(session->base))
        return status;
    return check_data(session, format || arguments_find(session->arguments, "proof"), wants_prose);
}

static quarry_status run_why(struct session *session) {
    struct row row;
    const char *proof = NULL;
    quarry_status status = row_split(&row, arguments_find(session->arguments, "answer"));
    if (status == QUARRY_OK)
        status = load(session, NULL);
    if (status == QUARRY_OK)
        status = session_batch_outcome(
            session, quarry_why(session_batch(session), row.cells, row.count, NULL, &proof));
    row_free(&row);
    return status == QUARRY_OK ? print(session, proof) : status;
}

static quarry_status run_load(struct session *session) {
    if (!quarry_has_data(session->base))
        return arguments_refuse(session->arguments, "there is no data to store: give --data PATH");
    const char *path = arguments_find(session->arguments, "output");
    quarry_status status = load(session, NULL);
    if (status != QUARRY_OK)
        return status;
    return session_base_outcome(session, quarry_save(session_base(session), path));
}

static const struct {
    quarry_status (*run)(struct session *session);
    const char *required_flag;
} ACTIONS[COMMAND_COUNT] = {
    [ANSWER] = {run_answer, NULL}, [REWRITE] = {run_rewrite, NULL}, [CHASE] = {run_chase, "output"},
    [CHECK] = {run_check, NULL},   [WHY] = {run_why, "answer"},     [LOAD] = {run_load, "output"}};

static quarry_status check_usage(const struct arguments *arguments) {
    static const char *const inputs[] = {"rules", "data", "query", "ask", "schema"};
    const char *name = COMMANDS[arguments->command].name;
    const char *required = ACTIONS[arguments->command].required_flag;
    if (required && !arguments_find(arguments, required))
        return arguments_refuse(arguments, "`quarry %s` needs --%s", name, required);
    if (arguments_find(arguments, "resume") && !arguments_find(arguments, "output"))
        return arguments_refuse(arguments, "--resume needs --output DIR, where the answers are");
    for (size_t i = 0; i < sizeof inputs / sizeof *inputs; i++)
        if (arguments->scenario || arguments_find(arguments, inputs[i]))
            return QUARRY_OK;
    return arguments_refuse(arguments, "`quarry %s` needs a SCENARIO directory or input files",
                            name);
}

quarry_status command_run(const struct arguments *arguments) {
    quarry_status status = check_usage(arguments);
    if (status != QUARRY_OK)
        return status;
    struct session session;
    status = session_open(&session, arguments);
    if (status == QUARRY_OK)
        status = ACTIONS[arguments->command].run(&session);
    session_close(&session);
    return status;
}

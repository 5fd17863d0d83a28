#include "cli/commands.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/invocation.h"
#include "cli/row.h"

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

static quarry_status print(struct invocation *invocation, const char *text) {
    terminal_hold(&invocation->terminal);
    fputs(text, stdout);
    quarry_status status = command_finish_output();
    terminal_release(&invocation->terminal);
    return status;
}

static quarry_status load(struct invocation *invocation, quarry_batch *only_for) {
    return invocation_base_outcome(invocation, quarry_load(invocation_base(invocation), only_for));
}

struct listing {
    struct terminal *terminal;
    bool prints_counts, prints_answers, prints_partial, is_for_spreadsheet;
    bool is_unread, reached_limit;
};

static int on_result(void *context, quarry_result *result) {
    struct listing *listing = context;
    const quarry_summary *summary = quarry_result_summary(result);
    listing->reached_limit |= summary->status != QUARRY_OK;
    terminal_hold(listing->terminal);
    if (summary->status != QUARRY_OK) {
        terminal_say(listing->terminal, summary->error);
    }
    if (summary->status == QUARRY_OK && listing->prints_counts) {
        row_print_cell(summary->name, listing->is_for_spreadsheet);
        printf(",%" PRIu64 "\n", summary->answers);
    } else if (summary->status == QUARRY_OK ? listing->prints_answers : listing->prints_partial) {
        listing->is_unread =
            quarry_result_write(result, STDOUT_FILENO) == QUARRY_SYSTEM && reader_has_left();
    }
    terminal_release(listing->terminal);
    return 0;
}

typedef quarry_status lister(quarry_batch *batch, quarry_result_callback *on_result, void *context);

static quarry_status list(struct invocation *invocation, lister *call) {
    const struct arguments *arguments = invocation->arguments;
    const char *format = arguments_find(arguments, "format");
    /* Its directives may print beside the files that they write. */
    bool is_souffle = format && strcmp(format, "souffle") == 0;
    struct listing listing = {.terminal = &invocation->terminal,
                              .prints_counts = arguments_find(arguments, "count") != NULL,
                              .prints_answers = is_souffle || !arguments_find(arguments, "output"),
                              .prints_partial = arguments_find(arguments, "partial") != NULL,
                              .is_for_spreadsheet = format && strcmp(format, "spreadsheet") == 0};
    quarry_status status = call(invocation_batch(invocation), on_result, &listing);
    if (listing.is_unread)
        return listing.reached_limit ? QUARRY_LIMIT : QUARRY_OK;
    invocation_batch_outcome(invocation, status);
    quarry_status flushing = print(invocation, "");
    return status != QUARRY_OK ? status : flushing;
}

static quarry_status run_answer(struct invocation *invocation) {
    const char *mode = arguments_find(invocation->arguments, "mode");
    /* The paper's variants are measured with all the data in memory. */
    bool loads_all = mode && strcmp(mode, "auto") != 0;
    quarry_status status = load(invocation, loads_all ? NULL : invocation_batch(invocation));
    return status == QUARRY_OK ? list(invocation, quarry_answer) : status;
}

static quarry_status run_classes(struct invocation *invocation) {
    quarry_status status = load(invocation, NULL);
    return status == QUARRY_OK ? list(invocation, quarry_classes) : status;
}

static quarry_status run_rewrite(struct invocation *invocation) {
    const char *programs = NULL;
    quarry_status status = load(invocation, NULL);
    if (status == QUARRY_OK)
        status = invocation_batch_outcome(invocation,
                                          quarry_rewrite(invocation_batch(invocation), &programs));
    return status == QUARRY_OK ? print(invocation, programs) : status;
}

static quarry_status run_chase(struct invocation *invocation) {
    const char *directory = arguments_find(invocation->arguments, "output");
    quarry_status status = load(invocation, NULL);
    if (status != QUARRY_OK)
        return status;
    return invocation_batch_outcome(invocation,
                                    quarry_chase(invocation_batch(invocation), directory));
}

static quarry_status check_data(struct invocation *invocation, bool wants_proof, bool wants_prose) {
    quarry_status status = load(invocation, NULL);
    if (status != QUARRY_OK)
        return status;
    const char *proof = "";
    status = quarry_check_consistency(invocation_batch(invocation), wants_proof ? &proof : NULL);
    if (invocation_batch_outcome(invocation, status) != QUARRY_OK) {
        print(invocation, proof);
        return status;
    }
    if (!wants_prose)
        return status;
    return print(invocation,
                 arguments_find(invocation->arguments, "una")
                     ? "The data is consistent, and no two constants are equal.\n"
                     : "The data is consistent. Unique names are tested under --una or @una.\n");
}

static quarry_status run_check(struct invocation *invocation) {
    const char *format = arguments_find(invocation->arguments, "format"), *report = NULL;
    /* A proof for another program has standard output to itself. */
    bool wants_prose = !format || strcmp(format, "text") == 0;
    quarry_status status = invocation_batch_outcome(
        invocation, quarry_check_termination(invocation_batch(invocation), NULL, &report));
    if (status == QUARRY_OK && wants_prose)
        status = print(invocation, report);
    if (status != QUARRY_OK || !quarry_has_data(invocation->base))
        return status;
    return check_data(invocation, format || arguments_find(invocation->arguments, "proof"),
                      wants_prose);
}

static quarry_status run_why(struct invocation *invocation) {
    struct row row;
    const char *proof = NULL;
    quarry_status status = row_split(&row, arguments_find(invocation->arguments, "answer"));
    if (status == QUARRY_OK)
        status = load(invocation, NULL);
    if (status == QUARRY_OK)
        status =
            invocation_batch_outcome(invocation, quarry_why(invocation_batch(invocation), row.cells,
                                                            row.count, NULL, &proof));
    row_free(&row);
    return status == QUARRY_OK ? print(invocation, proof) : status;
}

static quarry_status run_load(struct invocation *invocation) {
    if (!quarry_has_data(invocation->base))
        return arguments_refuse(invocation->arguments,
                                "there is no data to store: give --data PATH");
    const char *path = arguments_find(invocation->arguments, "output");
    quarry_status status = load(invocation, NULL);
    if (status != QUARRY_OK)
        return status;
    return invocation_base_outcome(invocation, quarry_save(invocation_base(invocation), path));
}

static const struct {
    quarry_status (*run)(struct invocation *invocation);
    const char *required_flag;
} ACTIONS[COMMAND_COUNT] = {
    [ANSWER] = {run_answer, NULL}, [REWRITE] = {run_rewrite, NULL}, [CHASE] = {run_chase, "output"},
    [CHECK] = {run_check, NULL},   [WHY] = {run_why, "answer"},     [CLASSES] = {run_classes, NULL},
    [LOAD] = {run_load, "output"}};

/* `auto` may chase as it likes. */
static bool restricts_without_full_chase(const struct arguments *arguments) {
    const char *kind = arguments_find(arguments, "chase"),
               *mode = arguments_find(arguments, "mode");
    return kind && strcmp(kind, "restricted") == 0 && mode && strcmp(mode, "mat") != 0 &&
           strcmp(mode, "auto") != 0;
}

static quarry_status check_usage(const struct arguments *arguments) {
    static const char *const inputs[] = {"rules", "data", "query", "ask", "schema"};
    const char *name = COMMANDS[arguments->command].name;
    const char *required = ACTIONS[arguments->command].required_flag;
    if (required && !arguments_find(arguments, required))
        return arguments_refuse(arguments, "`quarry %s` needs --%s", name, required);
    if (arguments_find(arguments, "verify") && !arguments_find(arguments, "output"))
        return arguments_refuse(arguments, "--verify needs --output DIR, where the answers are");
    if (arguments_find(arguments, "resume") && !arguments_find(arguments, "output"))
        return arguments_refuse(arguments, "--resume needs --output DIR, where the answers are");
    if (arguments_find(arguments, "partial") && arguments_find(arguments, "count"))
        return arguments_refuse(arguments, "--partial prints rows, so it cannot go with --count");
    if (restricts_without_full_chase(arguments))
        return arguments_refuse(arguments, "--chase restricted needs --mode mat");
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
    struct invocation invocation;
    status = invocation_open(&invocation, arguments);
    if (status == QUARRY_OK)
        status = ACTIONS[arguments->command].run(&invocation);
    invocation_close(&invocation);
    return status;
}

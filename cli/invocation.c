#include "cli/invocation.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "cli/launcher.h"
#include "cli/signals.h"

enum { VALUE_SIZE = 64 };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static int on_progress(void *context, const quarry_progress *progress) {
    struct invocation *invocation = context;
    terminal_show_progress(&invocation->terminal, progress, now() - invocation->started);
    return signals_want_stop();
}

static void on_message(void *context, quarry_message_kind kind, const char *text) {
    struct invocation *invocation = context;
    if (kind != QUARRY_WARNING || !invocation->terminal.is_quiet)
        terminal_say(&invocation->terminal, text);
}

static const char *time_left(const struct invocation *invocation, char value[VALUE_SIZE]) {
    if (invocation->timeout == 0)
        return "none";
    double left = invocation->started + invocation->timeout - now();
    snprintf(value, VALUE_SIZE, "%g", left > 0 ? left : 1e-9);
    return value;
}

quarry *invocation_base(struct invocation *invocation) {
    char value[VALUE_SIZE];
    quarry_set(invocation->base, "timeout", time_left(invocation, value));
    return invocation->base;
}

quarry_batch *invocation_batch(struct invocation *invocation) {
    char value[VALUE_SIZE];
    quarry_batch_set(invocation->batch, "timeout", time_left(invocation, value));
    return invocation->batch;
}

quarry_status invocation_base_outcome(struct invocation *invocation, quarry_status status) {
    if (status != QUARRY_OK)
        terminal_say(&invocation->terminal, quarry_error(invocation->base));
    return status;
}

quarry_status invocation_batch_outcome(struct invocation *invocation, quarry_status status) {
    if (status != QUARRY_OK)
        terminal_say(&invocation->terminal, quarry_batch_error(invocation->batch));
    return status;
}

static quarry_status set_option(struct invocation *invocation, const char *option,
                                const char *value) {
    char shard[LAUNCHER_SHARD_SIZE];
    if (strcmp(option, "shard") == 0 && strcmp(value, "auto") == 0) {
        const char *refusal = launcher_shard(shard);
        if (refusal)
            return arguments_refuse(invocation->arguments, "%s", refusal);
        value = shard;
    }
    quarry_status status =
        invocation_base_outcome(invocation, quarry_set(invocation->base, option, value));
    if (status == QUARRY_OK && strcmp(option, "timeout") == 0)
        invocation->timeout = strtod(value, NULL);
    return status;
}

/* Where one kind of input comes from. */
struct input_kind {
    const char *flag, *folder;
    bool is_query;
    quarry_part part;
};

enum { SCHEMA, RULES, DATA, QUERIES, KIND_COUNT };

static const struct input_kind KINDS[KIND_COUNT] = {
    [SCHEMA] = {"schema", "schema", .part = QUARRY_SCHEMA},
    [RULES] = {"rules", "dependencies", .part = QUARRY_RULES},
    [DATA] = {"data", "data", .part = QUARRY_DATA},
    [QUERIES] = {"query", "queries", .is_query = true}};

static bool find_folder(const char *scenario, const struct input_kind *kind, char path[PATH_MAX]) {
    if (!scenario || !*scenario)
        return false;
    const char *separator = scenario[strlen(scenario) - 1] == '/' ? "" : "/";
    struct stat status;
    return snprintf(path, PATH_MAX, "%s%s%s", scenario, separator, kind->folder) < PATH_MAX &&
           stat(path, &status) == 0;
}

static quarry_status check_scenario(const struct arguments *arguments) {
    char path[PATH_MAX];
    for (size_t i = 0; i < KIND_COUNT; i++)
        if (!arguments->scenario || find_folder(arguments->scenario, &KINDS[i], path))
            return QUARRY_OK;
    return arguments_refuse(arguments,
                            "\"%s\" is not a directory with dependencies/, schema/, data/ or "
                            "queries/; give single files with --rules, --data and --query",
                            arguments->scenario);
}

static quarry_status add_path(struct invocation *invocation, const struct input_kind *kind,
                              const char *path) {
    if (kind->is_query)
        return invocation_batch_outcome(invocation,
                                        quarry_batch_add_file(invocation_batch(invocation), path));
    return invocation_base_outcome(invocation,
                                   quarry_add_file(invocation_base(invocation), kind->part, path));
}

static quarry_status add_question(struct invocation *invocation, const char *text) {
    return invocation_batch_outcome(invocation, quarry_batch_add_text(invocation_batch(invocation),
                                                                      "--ask", text, strlen(text)));
}

static quarry_status add_inputs(struct invocation *invocation, const struct input_kind *kind) {
    const struct arguments *arguments = invocation->arguments;
    quarry_status status = QUARRY_OK;
    bool is_replaced = false;
    for (size_t i = 0; i < arguments->count && status == QUARRY_OK; i++) {
        struct argument argument = arguments->items[i];
        bool is_question = kind->is_query && strcmp(argument.flag->name, "ask") == 0;
        if (!is_question && strcmp(argument.flag->name, kind->flag) != 0)
            continue;
        status = is_question ? add_question(invocation, argument.value)
                             : add_path(invocation, kind, argument.value);
        is_replaced = true;
    }
    char path[PATH_MAX];
    if (!is_replaced && command_has_flag(arguments->command, kind->flag) &&
        find_folder(arguments->scenario, kind, path))
        return add_path(invocation, kind, path);
    return status;
}

static quarry_status bind_value(struct invocation *invocation, const char *assignment) {
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return arguments_refuse(invocation->arguments, "--param needs NAME=VALUE");
    char *name = strndup(assignment, (size_t)(equals - assignment));
    if (!name)
        return terminal_out_of_memory();
    quarry_status status =
        quarry_batch_bind(invocation_batch(invocation), name, equals + 1, strlen(equals + 1));
    free(name);
    return invocation_batch_outcome(invocation, status);
}

static quarry_status add_queries(struct invocation *invocation) {
    const struct arguments *arguments = invocation->arguments;
    const char *file = NULL;
    quarry_status status = add_inputs(invocation, &KINDS[QUERIES]);
    for (size_t i = 0; i < arguments->count && status == QUARRY_OK; i++) {
        struct argument argument = arguments->items[i];
        if (strcmp(argument.flag->name, "param") == 0)
            status = bind_value(invocation, argument.value);
        else if (strcmp(argument.flag->name, "params") == 0 && file)
            status = arguments_refuse(arguments, "--params can be given only once");
        else if (strcmp(argument.flag->name, "params") == 0)
            file = argument.value;
    }
    if (status != QUARRY_OK || !file)
        return status;
    return invocation_batch_outcome(invocation,
                                    quarry_batch_bind_file(invocation_batch(invocation), file));
}

quarry_status invocation_open(struct invocation *invocation, const struct arguments *arguments) {
    *invocation =
        (struct invocation){.arguments = arguments, .started = now(), .base = quarry_create()};
    terminal_open(&invocation->terminal, arguments_find(arguments, "quiet") != NULL);
    if (!invocation->base)
        return terminal_out_of_memory();
    quarry_watch(invocation->base, on_progress, on_message, invocation);

    quarry_status status = check_scenario(arguments);
    for (size_t i = 0; i < arguments->count && status == QUARRY_OK; i++)
        if (arguments->items[i].flag->option)
            status =
                set_option(invocation, arguments->items[i].flag->option, arguments->items[i].value);
    if (invocation->timeout != 0)
        signals_expect_end(invocation->timeout);
    for (size_t i = 0; i < QUERIES && status == QUARRY_OK; i++)
        status = add_inputs(invocation, &KINDS[i]);
    if (status != QUARRY_OK)
        return status;
    invocation->batch = quarry_batch_create(invocation_base(invocation));
    return invocation->batch ? add_queries(invocation) : terminal_out_of_memory();
}

void invocation_close(struct invocation *invocation) {
    terminal_hold(&invocation->terminal);
    signals_stand_down();
    quarry_batch_destroy(invocation->batch);
    quarry_destroy(invocation->base);
}

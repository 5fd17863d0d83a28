/* Uses every function, field and constant of the header beside it, which is the release's own. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "quarry.h"

#define EXPECT(condition) expect(condition, #condition, __LINE__)

static void expect(bool holds, const char *condition, int line) {
    if (!holds) {
        fprintf(stderr, "client.c:%d: %s does not hold\n", line, condition);
        exit(1);
    }
}

static bool equals(const char *left, const char *right) {
    return strcmp(left, right) == 0;
}

static bool has_text(quarry_value value, const char *text) {
    return value.length == strlen(text) && memcmp(value.text, text, value.length) == 0;
}

/* A field that has moved shows as nonsense. */
static bool is_short_time(double seconds) {
    return seconds == 0 || (seconds > 1e-12 && seconds < 600);
}

struct watcher {
    int reports, cancels;
    int messages[QUARRY_PROFILE + 1];
};

static int on_progress(void *context, const quarry_progress *progress) {
    struct watcher *watcher = context;
    EXPECT(strlen(progress->phase) > 0 && is_short_time(progress->seconds));
    EXPECT(progress->facts < 1000 && progress->memory_bytes > 1000);
    watcher->reports++;
    return watcher->cancels;
}

static void on_message(void *context, quarry_message_kind kind, const char *text) {
    EXPECT(kind <= QUARRY_PROFILE && strlen(text) > 0);
    ((struct watcher *)context)->messages[kind]++;
}

static quarry *open_base(struct watcher *watcher) {
    static const char *const options[][2] = {
        {"header", "auto"},  {"skip-rows", "0"},     {"delimiter", "auto"},
        {"encoding", ""},    {"trim", "no"},         {"max-memory", "none"},
        {"pin", "none"},     {"numa", "interleave"}, {"threads", "2"},
        {"timeout", "none"}, {"max-facts", "none"},  {"shard", "0/1"},
        {"format", "csv"},   {"stats", ""},          {"after", "desingularize"}};
    static const char rule[] = "mail(?x, ?m) -> known(?x) .";
    quarry *base = quarry_create();
    quarry_watch(base, on_progress, on_message, watcher);
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        EXPECT(quarry_set(base, options[i][0], options[i][1]) == QUARRY_OK);
    EXPECT(quarry_set(base, "threads", "many") == QUARRY_INPUT);
    EXPECT(strstr(quarry_error(base), "error: "));
    EXPECT(quarry_add_file(base, QUARRY_SCHEMA, "scenario/schema") == QUARRY_OK);
    EXPECT(quarry_add_file(base, QUARRY_RULES, "scenario/dependencies") == QUARRY_OK);
    EXPECT(quarry_add_text(base, QUARRY_RULES, "more.txt", rule, strlen(rule)) == QUARRY_OK);
    EXPECT(!quarry_has_data(base));
    EXPECT(quarry_add_file(base, QUARRY_DATA, "data.qdb") == QUARRY_OK);
    EXPECT(quarry_has_data(base));
    return base;
}

static quarry_batch *ask(quarry *base, const char *query) {
    quarry_batch *batch = quarry_batch_create(base);
    EXPECT(quarry_batch_add_text(batch, "query", query, strlen(query)) == QUARRY_OK);
    return batch;
}

static int keep_summary(void *kept, quarry_result *result) {
    *(quarry_summary *)kept = *quarry_result_summary(result);
    return 0;
}

static int check_result(void *calls, quarry_result *result) {
    const quarry_summary *summary = quarry_result_summary(result);
    EXPECT(equals(summary->name, "q") && equals(summary->mode, "mat"));
    EXPECT(summary->status == QUARRY_OK && equals(summary->error, "") && !summary->resumed);
    EXPECT(summary->arity == 2 && summary->answers == 5 && is_short_time(summary->seconds));
    EXPECT(summary->rules > 0 && summary->rules < 100);
    EXPECT(summary->derived_facts > 0 && summary->derived_facts < 1000);
    EXPECT(summary->work > 0 && summary->work < 100000);

    quarry_value row[2];
    EXPECT(quarry_result_row(result, 1, row) == QUARRY_OK);
    EXPECT(has_text(row[0], "ann") && !row[0].is_rdf);
    EXPECT(has_text(row[1], "<http://example.org/ann>") && row[1].is_rdf);
    EXPECT(quarry_result_row(result, 5, row) == QUARRY_INPUT);

    int ends[2];
    char text[256] = "";
    EXPECT(pipe(ends) == 0 && quarry_result_write(result, ends[1]) == QUARRY_OK);
    EXPECT(read(ends[0], text, sizeof text - 1) > 0 && strncmp(text, "Anne,", 5) == 0);
    close(ends[0]);
    close(ends[1]);
    ++*(int *)calls;
    return 0;
}

static void check_phases(const quarry_batch *batch) {
    static const char *const names[] = {"load", "analysis", "chase", "output"};
    for (size_t i = 0; i < 4; i++) {
        const quarry_phase *phase = quarry_batch_phase(batch, i);
        EXPECT(equals(phase->name, names[i]) && phase->threads == 2);
        EXPECT(is_short_time(phase->seconds));
        EXPECT(phase->serial_share >= 0 && phase->serial_share <= 1);
        EXPECT(phase->imbalance >= 0 && phase->imbalance <= 1);
        EXPECT(phase->barriers < 1000 && phase->failed_exchanges < 1000);
    }
    EXPECT(!quarry_batch_phase(batch, 4));
}

static void check_answering(quarry *base) {
    static const char *const options[][2] = {{"mode", "mat"},    {"sort", "yes"},
                                             {"explain", "yes"}, {"profile", "yes"},
                                             {"output", "out"},  {"resume", "yes"}};
    quarry_batch *batch = ask(base, "q(?x, ?p) <- known(?x), <http://example.org/Person>(?p) .");
    struct watcher watcher = {0};
    quarry_batch_watch(batch, on_progress, on_message, &watcher);
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        EXPECT(quarry_batch_set(batch, options[i][0], options[i][1]) == QUARRY_OK);
    int calls = 0;
    EXPECT(quarry_answer(batch, check_result, &calls) == QUARRY_OK && calls == 1);
    EXPECT(watcher.messages[QUARRY_EXPLANATION] && watcher.messages[QUARRY_PROFILE]);
    check_phases(batch);

    quarry_summary summary = {0};
    EXPECT(quarry_answer(batch, keep_summary, &summary) == QUARRY_OK);
    EXPECT(summary.resumed && summary.answers == 5);
    watcher.cancels = 1;
    EXPECT(quarry_batch_set(batch, "resume", "no") == QUARRY_OK);
    EXPECT(quarry_answer(batch, NULL, NULL) == QUARRY_LIMIT);
    EXPECT(strstr(quarry_batch_error(batch), "error: "));
    quarry_batch_destroy(batch);
}

static void check_looking_inside(quarry *base) {
    quarry_batch *batch = quarry_batch_create(base);
    const char *text = NULL, *row[] = {"same_mail", "ann", "Anne"};
    int holds = 0;
    EXPECT(quarry_batch_add_file(batch, "scenario/queries") == QUARRY_OK);
    EXPECT(quarry_rewrite(batch, &text) == QUARRY_OK && strstr(text, "same_mail"));
    EXPECT(quarry_check_termination(batch, &holds, &text) == QUARRY_OK && holds && *text);
    EXPECT(quarry_check_consistency(batch, &text) == QUARRY_OK && equals(text, ""));
    EXPECT(quarry_chase(batch, "new-model") == QUARRY_OK);
    EXPECT(access("new-model/known.csv", R_OK) == 0);
    EXPECT(quarry_batch_set(batch, "proof-format", "json") == QUARRY_OK);
    EXPECT(quarry_why(batch, row, 3, &holds, &text) == QUARRY_OK && holds && *text == '{');
    row[2] = "bob";
    EXPECT(quarry_why(batch, row, 3, &holds, NULL) == QUARRY_OK && !holds);
    EXPECT(quarry_batch_set(batch, "una", "yes") == QUARRY_OK);
    EXPECT(quarry_check_consistency(batch, &text) == QUARRY_INCONSISTENT && strstr(text, "Anne"));
    quarry_batch_destroy(batch);
}

static void check_loading_for_one_batch(void) {
    struct watcher watcher = {0};
    quarry *base = open_base(&watcher);
    quarry_batch *batch = ask(base, "q(?x) <- knwon(?x) .");
    EXPECT(quarry_load(base, batch) == QUARRY_OK);
    EXPECT(quarry_answer(batch, NULL, NULL) == QUARRY_OK && watcher.messages[QUARRY_WARNING]);
    EXPECT(quarry_save(base, "part.qdb") == QUARRY_INPUT);
    quarry_batch_destroy(batch);
    quarry_destroy(base);
}

int main(void) {
    EXPECT(strverscmp(quarry_version(), "0.1.1") >= 0);
    struct watcher watcher = {0};
    quarry *base = open_base(&watcher);
    EXPECT(quarry_load(base, NULL) == QUARRY_OK && equals(quarry_error(base), ""));
    EXPECT(quarry_save(base, "new.qdb") == QUARRY_OK && watcher.reports > 0);
    EXPECT(quarry_save(base, "data.qdb/new.qdb") == QUARRY_SYSTEM);
    check_answering(base);
    check_looking_inside(base);
    quarry_destroy(base);
    check_loading_for_one_batch();
    return 0;
}

#include "tests/endless/asking.h"

#include <string.h>

#include "tests/support/fixture.h"

static void set_options(quarry *base, const char *const *options) {
    for (; *options; options += 2)
        assert_int_equal(quarry_set(base, options[0], options[1]), QUARRY_OK);
}

/* A failure to add sticks, and so shows in the status. */
quarry_status ask(const struct question *question) {
    quarry *base = quarry_create();
    set_options(base, question->usual_options);
    set_options(base, question->options);
    quarry_watch(base, NULL, question->on_message, NULL);
    quarry_add_text(base, QUARRY_RULES, "rules.txt", question->rules, strlen(question->rules));
    quarry_batch *batch = quarry_batch_create(base);
    quarry_batch_add_text(batch, "queries.txt", question->queries, strlen(question->queries));
    quarry_status status = quarry_load(base, batch);
    if (status == QUARRY_OK)
        status = quarry_answer(batch, question->on_result, question->context);
    quarry_batch_destroy(batch);
    quarry_destroy(base);
    return status;
}

bool is_bounded(const quarry_summary *summary) {
    return summary->status == QUARRY_OK ||
           (strstr(summary->error, " in doubt") && !strstr(summary->error, "all others"));
}

#include "engine/api/strata_report.h"

#include "base/utf8.h"
#include "transforms/analysis/strata/stratification.h"
#include "transforms/program/conditions.h"
#include "transforms/syntax/diagnostic.h"

enum { TOLD_STRATA = 20, TOLD_MEMBERS = 12 };

/* Stands for any data: what no rule derives has rows, which share no value with other columns. */
struct unknown_data {
    struct stored_values values;
    const bool *is_derived;
    bool *was_asked;
};

static bool has_rows(const struct stored_values *values, predicate_id predicate) {
    return !((const struct unknown_data *)values)->is_derived[predicate];
}

static bool has_nulls(const struct stored_values *values, predicate_id predicate, uint32_t column) {
    (void)values, (void)predicate, (void)column;
    return false;
}

static void share_flags(const struct stored_values *values, struct arena *arena,
                        const struct value_flow *flow, uint32_t *by_column, uint32_t *by_constant) {
    (void)arena, (void)flow, (void)by_column, (void)by_constant;
    *((const struct unknown_data *)values)->was_asked = true;
}

static bool has_defeasible_conditions(const rule_list *rules) {
    for (size_t i = 0; i < rules->count; i++)
        for (uint32_t at = 0; at < rules->items[i].body_count; at++)
            if (condition_is_defeasible(&rules->items[i].body[at]))
                return true;
    return false;
}

/* What the rules of one layer derive. */
static const char *list_members(struct arena *arena, const struct signature *signature,
                                const struct stratification *strata, uint32_t layer) {
    bool *is_told = arena_array(arena, bool, signature->predicate_count);
    struct text text = {0};
    size_t count = 0, egds = 0;
    struct place first_egd = {0};
    for (size_t i = 0; i < strata->rules.count; i++) {
        const struct rule *rule = &strata->rules.items[i];
        bool merges = false;
        for (uint32_t at = 0; at < rule->head_count && strata->layers[i] == layer; at++) {
            predicate_id head = rule->head[at].predicate;
            merges |= head == PREDICATE_EQUALITY;
            if (head != PREDICATE_EQUALITY && !is_told[head] && count++ < TOLD_MEMBERS)
                text_format(arena, &text, "%s%s", count > 1 ? ", " : "",
                            signature_predicate(signature, head)->name);
            is_told[head] = true;
        }
        if (merges && egds++ == 0)
            first_egd = rule->place;
    }
    if (count > TOLD_MEMBERS)
        text_format(arena, &text, " and %zu more", count - TOLD_MEMBERS);
    if (egds)
        text_format(arena, &text, "%s%s at %s", count ? "; " : "",
                    egds > 1 ? arena_format(arena, "%zu EGDs, the first", egds) : "the EGD",
                    place_text(arena, first_egd));
    utf8_make_printable(text.bytes);
    return text.bytes;
}

const char *strata_report(struct arena *arena, const struct document *document, bool una) {
    if (!has_defeasible_conditions(&document->rules))
        return "";
    const struct signature *signature = document->signature;
    bool *is_derived = arena_array(arena, bool, signature->predicate_count), needs_data = false;
    for (size_t i = 0; i < document->rules.count; i++)
        for (uint32_t at = 0; at < document->rules.items[i].head_count; at++)
            is_derived[document->rules.items[i].head[at].predicate] = true;
    struct unknown_data data = {{has_rows, has_nulls, share_flags}, is_derived, &needs_data};
    struct stratification strata =
        stratify(arena, &(struct program){document->signature, document->rules}, &data.values, una);
    bool *is_used = arena_array(arena, bool, strata.layer_count);
    for (size_t i = 0; i < strata.rules.count; i++)
        is_used[strata.layers[i]] = true;
    struct text lines = {0};
    uint32_t count = 0;
    for (uint32_t layer = 0; layer < strata.layer_count; layer++)
        if (is_used[layer] && count++ < TOLD_STRATA)
            text_format(arena, &lines, "  %u: %s\n", count,
                        list_members(arena, signature, &strata, layer));
    if (count > TOLD_STRATA)
        text_format(arena, &lines, "  and %u more\n", count - TOLD_STRATA);
    return arena_format(arena, "The rules are stratified, in %u %s:\n%s%s", count,
                        count == 1 ? "stratum" : "strata", lines.bytes,
                        needs_data ? "That also depends on which values the EGDs merge, so each "
                                     "run tests it on its data.\n"
                                   : "");
}

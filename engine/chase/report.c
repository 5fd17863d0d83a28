#include "engine/chase/report.h"

#include <stdio.h>
#include <string.h>

#include "base/utf8.h"
#include "engine/join/sets/set_join.h"

enum { NAMED_PRODUCERS = 3 };

static void open_line(const struct compiled_program *compiled, const struct compiled_rule *rule,
                      struct text *text) {
    uint32_t last = rule->join.action_count - 1, slot = rule->writes[last];
    const struct place *place = rule->join.actions[last].place;
    text_format(compiled->arena, text, "\n  join for %s",
                slot == NO_ID ? "=" : compiled->slots.items[slot].name);
    if (place && place->source)
        text_format(compiled->arena, text, " (%s:%u)", place->source->name, place->line);
    text_format(compiled->arena, text, ":");
}

void explain_order(const struct compiled_program *compiled, struct compiled_rule *rule,
                   const struct order *order, struct text *text) {
    static const char *const verbs[] = {[METHOD_SCAN] = "scan",
                                        [METHOD_MEMBER] = "check",
                                        [METHOD_ONE_COLUMN] = "probe",
                                        [METHOD_ALL_COLUMNS] = "probe",
                                        [METHOD_RANGE] = "seek"};
    if (rule->is_explained || (rule->join.pattern_count < 2 && !rule->is_goal))
        return;
    rule->is_explained = true;
    open_line(compiled, rule, text);
    for (uint32_t i = 0; i < order->visit_count; i++) {
        const struct slot *slot = &compiled->slots.items[rule->reads[order->visits[i].pattern]];
        text_format(compiled->arena, text, "%s %s %s [%zu]", i ? "," : "",
                    verbs[order->visits[i].method], slot->name, relation_size(slot->relation));
    }
}

void explain_method(const struct compiled_program *compiled, const struct compiled_rule *rule,
                    const char *reason, struct text *text) {
    open_line(compiled, rule, text);
    text_format(compiled->arena, text, " %s; %s", reason,
                rule->method == BY_SETS       ? "joined a set at a time"
                : rule->method == BY_FALLBACK ? "its conditions are taken out of the join"
                                              : "reduced by semi-joins and decomposed");
}

/* Names a variable by the first place that has it. */
static void name_node(const struct compiled_program *compiled, const struct compiled_rule *rule,
                      uint32_t node, struct text *text) {
    const struct shape *shape = rule->by_sets->shape;
    uint32_t pattern = 0, column = 0;
    while (!(shape->patterns[pattern] & node_bit(node)))
        pattern++;
    while (shape_node(shape, rule->join.patterns[pattern].operands[column]) != node)
        column++;
    text_format(compiled->arena, text, "%s.%u", compiled->slots.items[rule->reads[pattern]].name,
                column + 1);
}

void explain_sets(const struct compiled_program *compiled, const struct compiled_rule *rule,
                  struct delta delta, struct text *text) {
    const struct shape *shape = rule->by_sets->shape;
    const uint8_t *order = set_join_order(rule->by_sets, delta.pattern);
    if (!order)
        return;
    open_line(compiled, rule, text);
    if (delta.pattern != NO_PATTERN)
        text_format(compiled->arena, text, " for new %s,",
                    compiled->slots.items[rule->reads[delta.pattern]].name);
    for (uint32_t at = 0; at < shape->node_count; at++) {
        text_format(compiled->arena, text, "%s", at ? ", " : " bind ");
        name_node(compiled, rule, order[at], text);
    }
    static const char *const layouts[] = {"tables", "bitmaps", "hashed keys", "dense keys"};
    const char *separator = "; over ";
    for (unsigned bit = 0; bit < sizeof layouts / sizeof *layouts; bit++) {
        if (rule->by_sets->layouts >> bit & 1) {
            text_format(compiled->arena, text, "%s%s", separator, layouts[bit]);
            separator = ", ";
        }
    }
    if (rule->by_sets->deferred)
        text_format(compiled->arena, text, "; its heads follow");
    if (order_feeds_back(shape, order, delta))
        text_format(compiled->arena, text, "; each key to its own fixpoint");
}

static bool same_place(const struct place *left, const struct place *right) {
    return left && right && left->source == right->source && left->line == right->line;
}

/* The action with the most facts, among those of rules not yet named. */
static const struct action *next_producer(const struct compiled_program *compiled,
                                          const struct action *const *named, int named_count) {
    const struct action *best = NULL;
    for (size_t i = 0; i < compiled->rules.count; i++) {
        const struct join *join = &compiled->rules.items[i].join;
        for (const struct action *action = join->actions;
             action < join->actions + join->action_count; action++) {
            bool eligible = action->derives_facts && action->place->source &&
                            action->effects > (best ? best->effects : 0);
            for (int k = 0; eligible && k < named_count; k++)
                eligible = !same_place(named[k]->place, action->place);
            best = eligible ? action : best;
        }
    }
    return best;
}

void report_producers(const struct compiled_program *compiled, struct job *job) {
    const struct action *named[NAMED_PRODUCERS];
    for (int i = 0; i < NAMED_PRODUCERS && (named[i] = next_producer(compiled, named, i)); i++) {
        size_t length = strlen(job->message);
        snprintf(job->message + length, sizeof job->message - length,
                 "\n%s:%u:%u: note: this rule was producing %s: at least %llu facts",
                 named[i]->place->source->name, named[i]->place->line, named[i]->place->column,
                 i ? "many too" : "the most", (unsigned long long)named[i]->effects);
    }
    utf8_make_printable(job->message);
}

void report_costs(const struct compiled_program *compiled, struct profile *profile) {
    for (size_t i = 0; i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        for (uint32_t at = 0; rule->started && at < rule->join.action_count; at++) {
            const struct action *action = &rule->join.actions[at];
            profile_add(profile,
                        (struct rule_cost){
                            .place = action->place ? *action->place : (struct place){0},
                            .derivations = action->derives_facts || rule->merges
                                               ? rule->join.actions->derivations
                                               : 0,
                            .facts = action->derives_facts ? action->effects : 0,
                            .merges = rule->merges ? action->effects : 0,
                            .seconds = 1e-9 * (double)rule->nanoseconds / rule->join.action_count});
        }
    }
}

#include "engine/input/lint/spellings.h"

#include "base/number.h"
#include "engine/input/lint/built_ins.h"
#include "engine/input/lint/stored_flow.h"
#include "storage/dictionary/dictionary.h"
#include "transforms/syntax/diagnostic.h"

enum { LONGEST_NUMBER = 64 };

/* The schema's or, for a snapshot without one, those that it was stored with. */
static const enum column_type *types_of(const struct knowledge *knowledge,
                                        const struct predicate *predicate) {
    if (predicate->column_types || predicate->helper)
        return predicate->column_types;
    const struct stored_relation *stored = database_describe(knowledge->database, predicate->name);
    return stored ? stored->column_types : NULL;
}

/* Flags the columns whose numbers are spelled by value. Returns whether there are any. */
static bool flag_numeric(const struct value_flow *flow, const struct knowledge *knowledge,
                         bool *nodes) {
    const struct document *document = knowledge->document;
    bool has_any = false;
    for (predicate_id id = PREDICATE_GOAL + 1; id < flow->signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(flow->signature, id);
        const enum column_type *types = types_of(knowledge, predicate);
        const struct stored_relation *stored =
            !predicate->helper && document_gives_literals(document, predicate)
                ? database_describe(knowledge->database, predicate->name)
                : NULL;
        for (uint32_t column = 0; column < predicate->arity; column++) {
            bool is_numeric =
                (types && types[column] != COLUMN_TEXT) ||
                (stored && (stored->relation->columns[column].sorts >> SORT_NUMERIC & 1));
            nodes[value_flow_column(flow, id, column)] = is_numeric;
            has_any |= is_numeric;
        }
    }
    return has_any;
}

/* Flags the variables that a rule joins on, equates, tells apart, or puts into a numeric column, if
 * numbers can be on the other side. */
static void flag_meetings(const struct value_flow *flow, struct flowing_rule flowing,
                          const bool *has_numbers, bool *meetings) {
    const struct rule *rule = flowing.rule;
    uint32_t *uses = arena_array(flow->arena, uint32_t, rule->variable_count);
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);)
        uses[at.variable] +=
            !atom_is_built_in(&rule->body[at.atom]) ||
            (atom_computes(&rule->body[at.atom]) && at.column + 1 == rule->body[at.atom].arity);
    has_numbers += flowing.first_variable;
    meetings += flowing.first_variable;
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        meetings[variable] = uses[variable] > 1 && has_numbers[variable];
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        const struct atom *atom = &rule->body[at.atom];
        const struct term *other =
            atom->role == ATOM_DIFFERENT ? &atom->terms[1 - at.column] : NULL;
        meetings[at.variable] |= other && other->kind == TERM_VARIABLE && has_numbers[other->id];
    }
    for (struct occurrences at = occurrences_in(rule->head, rule->head_count);
         occurrences_next(&at);) {
        const struct atom *atom = &rule->head[at.atom];
        const enum column_type *types =
            signature_predicate(flow->signature, atom->predicate)->column_types;
        const struct term *other = atom_is_equality(atom) ? &atom->terms[1 - at.column] : NULL;
        meetings[at.variable] |= (types && types[at.column] != COLUMN_TEXT) ||
                                 (other && other->kind == TERM_VARIABLE && has_numbers[other->id]);
    }
}

/* Writes the canonical spelling of a number that has another. Returns its length, or else 0. */
static size_t spell_otherwise(struct slice value, char *bytes) {
    if (value.length == 0 || value.length > LONGEST_NUMBER || number_is_plain(value) ||
        !strchr("0123456789+-.", value.bytes[0]))
        return 0;
    struct slice number = {bytes, number_canonical(value, COLUMN_DOUBLE, bytes)};
    return slices_equal(number, value) ? 0 : number.length;
}

/* Returns whether it warned of a constant that the head puts into a flagged column. */
static bool check_head(const struct value_flow *flow, const struct rule *rule, const bool *meets) {
    for (const struct atom *head = rule->head; head < rule->head + rule->head_count; head++) {
        for (uint32_t column = 0; column < head->arity && !atom_is_equality(head); column++) {
            if (head->terms[column].kind != TERM_CONSTANT ||
                !meets[value_flow_column(flow, head->predicate, column)])
                continue;
            struct slice value = signature_constant(flow->signature, head->terms[column].id);
            char bytes[LONGEST_NUMBER + NUMBER_GROWTH];
            int length = (int)spell_otherwise(value, bytes);
            if (length == 0)
                continue;
            job_say(flow->arena->job, QUARRY_WARNING,
                    "%s: warning: %.*s in this head is text, but meets a column of numbers; write "
                    "it as %.*s",
                    place_text(flow->arena, rule->place), (int)value.length, value.bytes, length,
                    bytes);
            return true;
        }
    }
    return false;
}

/* Returns whether it warned. */
static bool check_column(const struct value_flow *flow, const struct dictionary *dictionary,
                         struct stored_column column) {
    struct job *job = flow->arena->job;
    const struct relation *relation = column.stored->relation;
    for (size_t row = 0; row < relation->count; row++) {
        struct slice value =
            dictionary_value(dictionary, job, stored_column_row(column, job, row)[column.column]);
        char bytes[LONGEST_NUMBER + NUMBER_GROWTH];
        struct slice number = {bytes, spell_otherwise(value, bytes)};
        if (number.length == 0)
            continue;
        job_say(job, QUARRY_WARNING,
                "%s: warning: %s meets a column of numbers, but is text: its %.*s does not match "
                "the number %.*s; declare it INTEGER or DOUBLE in a schema",
                column.stored->origin, stored_column_name(flow, column), (int)value.length,
                value.bytes, (int)number.length, number.bytes);
        return true;
    }
    return false;
}

void warn_of_spellings(struct arena *arena, const struct knowledge *knowledge,
                       const struct signature *signature, const query_list *queries,
                       bool has_built_ins) {
    struct value_flow flow = value_flow_create(arena, signature);
    bool *numeric_columns = arena_array(arena, bool, flow.column_count);
    if (!flag_numeric(&flow, knowledge, numeric_columns) && !has_built_ins)
        return;
    flow = stored_flow_create(arena, knowledge->document, signature, queries, true);
    bool *has_numbers = arena_array(arena, bool, flow.node_count);
    memcpy(has_numbers, numeric_columns, flow.column_count);
    flag_results(&flow, true, has_numbers);
    struct graph forwards = value_flow_forwards(&flow);
    graph_mark_reachable(arena, &forwards, has_numbers);
    bool *meetings = arena_array(arena, bool, flow.node_count);
    for (size_t i = 0; i < flow.rules.count; i++)
        flag_meetings(&flow, flow.rules.items[i], has_numbers, meetings);
    stored_column_list columns = stored_columns_behind(&flow, knowledge->database, meetings);
    for (size_t i = 0, count = 0; i < columns.count && count < WARNINGS_OF_A_KIND; i++) {
        struct stored_column column = columns.items[i];
        if (!numeric_columns[column.node] && stored_column_has(column, SORT_NUMERIC) &&
            !types_of(knowledge, signature_predicate(signature, column.predicate)))
            count += check_column(&flow, database_dictionary(knowledge->database), column);
    }
    const rule_list *rules = &knowledge->document->rules;
    for (size_t i = 0, count = 0; i < rules->count && count < WARNINGS_OF_A_KIND; i++)
        count += check_head(&flow, &rules->items[i], meetings);
}

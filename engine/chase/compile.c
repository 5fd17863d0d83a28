#include "engine/chase/compile.h"

#include "engine/chase/conditions/helpers.h"
#include "engine/chase/equality/equality.h"
#include "engine/chase/equality/key_groups.h"
#include "engine/chase/views.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

/* How far back to look for an invention to share. Missing one only costs a second look-up. */
enum { RECENT_ACTIONS = 64 };

/* These begin the parts of a shape that are no patterns, where those have their slot. */
#define MARK_EQUALITY NO_ID
#define MARK_HEAD (NO_ID - 1)
#define MARK_GOAL_HEAD (NO_ID - 2)
#define MARK_EQUALITY_HEAD (NO_ID - 3)
#define MARK_CONDITION (NO_ID - 4)
#define MARK_ALTERNATIVE (NO_ID - 5)

typedef VECTOR(uint32_t) word_list;

/* The actions of one compiled rule, while they are collected. */
struct group {
    VECTOR(struct action) actions;
    word_list writes;
};

struct lowering {
    struct arena *arena, *scratch;
    struct compiled_program *compiled;
    const struct signature *signature;
    const struct chase_input *input;
    bool goal_keeps_nulls;
    bool *is_derived;        /* by predicate */
    uint32_t *value_numbers; /* by function: its place among its family's used ones, plus one */
    uint32_t *value_counts;  /* by family */
    uint32_t *table_numbers; /* by family: its slot plus one, or 0 */
    struct interner shapes;  /* numbered like the compiled rules */
    VECTOR(struct group) groups;

    /* Of the rule at hand. Its variables are numbered by first occurrence, so that bodies that
     * differ only in names have one shape. */
    const struct rule *rule;
    uint32_t *variable_numbers; /* plus one */
    uint32_t variable_count;
    VECTOR(struct pattern) patterns;
    VECTOR(struct check) checks;
    uint32_t stratum;
    struct alternative alternative;
    VECTOR(struct operand) conditions;
    word_list reads, shape;
};

static struct relation *relation_in(const struct lowering *lowering, uint32_t slot) {
    return lowering->compiled->slots.items[slot].relation;
}

/* Stored rows are read where they are, unless rules add to them; see compiled_copy_stored. */
static uint32_t slot_of(struct lowering *lowering, predicate_id predicate, uint32_t arity) {
    struct compiled_program *compiled = lowering->compiled;
    if (compiled->slot_numbers[predicate] == 0) {
        const struct chase_input *input = lowering->input;
        struct relation *stored =
            lowering->is_derived[predicate]
                ? NULL
                : input->relation_of(input->context, lowering->signature, predicate);
        const char *name = signature_predicate(lowering->signature, predicate)->name;
        if (stored)
            vector_push(compiled->arena, &compiled->slots, (struct slot){stored, name, NULL});
        else
            compiled_add_slot(compiled, name, arity, 0, NULL);
        compiled->slot_numbers[predicate] = (uint32_t)compiled->slots.count;
    }
    return compiled->slot_numbers[predicate] - 1;
}

static uint32_t table_of(struct lowering *lowering, const struct term *term) {
    function_id family = signature_function(lowering->signature, term->id)->family;
    uint32_t values = lowering->value_counts[family];
    if (lowering->table_numbers[family] == 0)
        lowering->table_numbers[family] =
            1 + compiled_add_slot(lowering->compiled,
                                  signature_function(lowering->signature, family)->name,
                                  term->argument_count + values, values, &lowering->rule->place);
    return lowering->table_numbers[family] - 1;
}

static struct operand lower_simple(struct lowering *lowering, const struct term *term) {
    if (term->kind == TERM_CONSTANT)
        return (struct operand){true, lowering->input->term_of(lowering->input->context, term->id)};
    if (lowering->variable_numbers[term->id] == 0)
        lowering->variable_numbers[term->id] = ++lowering->variable_count;
    return operand_variable(lowering->variable_numbers[term->id] - 1);
}

/* A row of the term's Skolem table: its arguments, and then new variables. */
static struct operand *lower_table_row(struct lowering *lowering, const struct term *term,
                                       uint32_t width, uint32_t *variable_count) {
    struct operand *operands = arena_array(lowering->arena, struct operand, width);
    for (uint32_t i = 0; i < term->argument_count; i++)
        operands[i] = lower_simple(lowering, &term->arguments[i]);
    for (uint32_t i = term->argument_count; i < width; i++)
        operands[i] = operand_variable((*variable_count)++);
    return operands;
}

static struct operand value_in(const struct lowering *lowering, const struct operand *table_row,
                               const struct term *term) {
    return table_row[term->argument_count + lowering->value_numbers[term->id] - 1];
}

static struct operand *row_for(struct lowering *lowering, const struct atom *atom) {
    struct operand *operands =
        arena_array(lowering->arena, struct operand, atom->arity ? atom->arity : 1);
    operands[0] = (struct operand){true, TERM_PADDING};
    return operands;
}

static void describe(struct lowering *lowering, uint32_t slot, const struct operand *operands,
                     uint32_t count) {
    vector_push(lowering->scratch, &lowering->shape, slot);
    for (uint32_t i = 0; i < count; i++) {
        vector_push(lowering->scratch, &lowering->shape, operands[i].is_constant);
        vector_push(lowering->scratch, &lowering->shape, operands[i].value);
    }
}

static void add_pattern(struct lowering *lowering, uint32_t slot, struct operand *operands) {
    struct relation *relation = relation_in(lowering, slot);
    vector_push(lowering->scratch, &lowering->patterns, (struct pattern){relation, operands});
    vector_push(lowering->scratch, &lowering->reads, slot);
    describe(lowering, slot, operands, relation->width);
}

static struct operand lower_body_term(struct lowering *lowering, const struct term *term) {
    if (term->kind != TERM_FUNCTION)
        return lower_simple(lowering, term);
    uint32_t table = table_of(lowering, term);
    struct operand *row = lower_table_row(lowering, term, relation_in(lowering, table)->width,
                                          &lowering->variable_count);
    add_pattern(lowering, table, row);
    return value_in(lowering, row, term);
}

static void lower_condition(struct lowering *lowering, const struct atom *atom,
                            const bool *is_local) {
    static const enum check_kind kinds[] = {[ATOM_NEGATED] = CHECK_ABSENT,
                                            [ATOM_DIFFERENT] = CHECK_DIFFERENT,
                                            [ATOM_TEST] = CHECK_TEST,
                                            [ATOM_ASSIGNMENT] = CHECK_ASSIGNMENT,
                                            [ATOM_AGGREGATE] = CHECK_FOLD};
    const struct predicate *predicate = signature_predicate(lowering->signature, atom->predicate);
    bool *locals = arena_array(lowering->arena, bool, atom->arity);
    struct check check = {kinds[atom->role],
                          row_for(lowering, atom),
                          atom->arity,
                          locals,
                          .slot = NO_ID,
                          .built_in = predicate,
                          .stays_apart = atom->stays_apart,
                          .place = &lowering->rule->place};
    for (uint32_t i = 0; i < atom->arity; i++) {
        check.operands[i] = lower_simple(lowering, &atom->terms[i]);
        locals[i] = atom->terms[i].kind == TERM_VARIABLE && is_local[atom->terms[i].id];
    }
    if (check.kind == CHECK_ABSENT || check.kind == CHECK_FOLD)
        check.slot = slot_of(lowering, atom->predicate, predicate->arity);
    vector_push(lowering->scratch, &lowering->checks, check);
    describe(lowering, MARK_CONDITION, NULL, 0);
    describe(lowering, atom->stratum, NULL, 0);
    describe(lowering, atom->predicate, check.operands, atom->arity);
    lowering->stratum = atom->stratum > lowering->stratum ? atom->stratum : lowering->stratum;
}

static void lower_conditions(struct lowering *lowering, const struct rule *rule) {
    lowering->checks.count = lowering->stratum = 0;
    if (lowering->alternative.number)
        describe(lowering, MARK_ALTERNATIVE,
                 &(struct operand){lowering->alternative.is_fallback, lowering->alternative.number},
                 1);
    if (!rule_has_conditions(rule))
        return;
    struct binding_order order = binding_order_of(lowering->scratch, rule, true);
    for (uint32_t i = 0; i < order.condition_count; i++)
        lower_condition(lowering, &rule->body[order.conditions[i]], order.is_local);
}

static void lower_body(struct lowering *lowering, const struct rule *rule) {
    lowering->rule = rule;
    lowering->variable_numbers = arena_array(lowering->scratch, uint32_t, rule->variable_count);
    lowering->variable_count = 0;
    lowering->patterns.count = lowering->conditions.count = 0;
    lowering->reads.count = lowering->shape.count = 0;
    for (uint32_t at = 0; at < rule->body_count; at++) {
        const struct atom *atom = &rule->body[at];
        if (atom_is_condition(atom))
            continue;
        struct operand *operands = row_for(lowering, atom);
        for (uint32_t i = 0; i < atom->arity; i++)
            operands[i] = lower_body_term(lowering, &atom->terms[i]);
        if (!atom_is_equality(atom)) {
            add_pattern(lowering, slot_of(lowering, atom->predicate, atom->arity), operands);
            continue;
        }
        vector_push(lowering->scratch, &lowering->conditions, operands[0]);
        vector_push(lowering->scratch, &lowering->conditions, operands[1]);
        describe(lowering, MARK_EQUALITY, operands, 2);
    }
    lower_conditions(lowering, rule);
}

static void mark_variables(const struct lowering *lowering, const struct term *terms,
                           uint32_t count, bool *marks) {
    for (uint32_t at = 0; at < count; at++) {
        const struct term *term = &terms[at];
        if (term->kind == TERM_VARIABLE)
            marks[lowering->variable_numbers[term->id] - 1] = true;
        for (uint32_t i = 0; term->kind == TERM_FUNCTION && i < term->argument_count; i++)
            if (term->arguments[i].kind == TERM_VARIABLE)
                marks[lowering->variable_numbers[term->arguments[i].id] - 1] = true;
    }
}

/* Heads share a body, and so its evaluation, if that makes none of them keep more of a join's
 * variables than it needs. Equalities are sorted out by group_by_keys. */
static uint32_t find_shape(struct lowering *lowering, const struct atom *head, const bool *used) {
    size_t body_length = lowering->shape.count;
    bool is_goal = head->predicate == PREDICATE_GOAL;
    describe(lowering,
             is_goal                  ? MARK_GOAL_HEAD
             : atom_is_equality(head) ? MARK_EQUALITY_HEAD
                                      : MARK_HEAD,
             NULL, 0);
    if (is_goal || (lowering->patterns.count > 1 && !atom_is_equality(head)))
        for (uint32_t variable = 0; variable < lowering->variable_count; variable++)
            vector_push(lowering->scratch, &lowering->shape, used[variable]);
    uint32_t shape = interner_add(lowering->scratch, &lowering->shapes, lowering->shape.items,
                                  lowering->shape.count * sizeof(uint32_t));
    lowering->shape.count = body_length;
    return shape;
}

#define COPY_OF(arena, vector)                                                                     \
    arena_copy(arena, (vector).items, (vector).count, sizeof *(vector).items)

static void open_rule(struct lowering *lowering, const struct atom *head, const bool *used) {
    struct arena *arena = lowering->arena;
    struct compiled_rule rule = {.reads = COPY_OF(arena, lowering->reads),
                                 .conditions = COPY_OF(arena, lowering->conditions),
                                 .condition_count = (uint32_t)lowering->conditions.count,
                                 .is_goal = head->predicate == PREDICATE_GOAL,
                                 .merges = atom_is_equality(head)};
    rule.join.patterns = COPY_OF(arena, lowering->patterns);
    rule.join.pattern_count = (uint32_t)lowering->patterns.count;
    rule.stratum = lowering->stratum;
    rule.alternative = lowering->alternative;
    rule.is_dormant = rule.alternative.is_fallback;
    rule.join.checks = COPY_OF(arena, lowering->checks);
    rule.join.check_count = (uint32_t)lowering->checks.count;
    rule.join.variable_count = lowering->variable_count;
    if (rule.is_goal && !lowering->goal_keeps_nulls)
        rule.join.constants_only = arena_copy(arena, used, lowering->variable_count, sizeof *used);
    lowering->compiled->goal_rule_count += rule.is_goal;
    vector_push(arena, &lowering->compiled->rules, rule);
    vector_push(lowering->scratch, &lowering->groups, (struct group){0});
}

static void add_action(struct lowering *lowering, struct group *group, enum action_kind kind,
                       uint32_t slot, struct operand *operands) {
    vector_push(lowering->arena, &group->actions,
                (struct action){.kind = kind,
                                .relation = slot == NO_ID ? NULL : relation_in(lowering, slot),
                                .operands = operands,
                                .place = &lowering->rule->place,
                                .derives_facts = kind == ACTION_INSERT});
    vector_push(lowering->arena, &group->writes, slot);
}

static bool has_arguments(struct lowering *lowering, const struct operand *row,
                          const struct term *term) {
    for (uint32_t i = 0; i < term->argument_count; i++) {
        struct operand argument = lower_simple(lowering, &term->arguments[i]);
        if (row[i].is_constant != argument.is_constant || row[i].value != argument.value)
            return false;
    }
    return true;
}

static struct operand lower_head_term(struct lowering *lowering, uint32_t shape,
                                      const struct term *term) {
    if (term->kind != TERM_FUNCTION)
        return lower_simple(lowering, term);
    struct group *group = &lowering->groups.items[shape];
    uint32_t table = table_of(lowering, term);
    for (size_t i = group->actions.count; i-- > 0 && group->actions.count - i <= RECENT_ACTIONS;)
        if (group->writes.items[i] == table &&
            has_arguments(lowering, group->actions.items[i].operands, term))
            return value_in(lowering, group->actions.items[i].operands, term);
    struct operand *row =
        lower_table_row(lowering, term, relation_in(lowering, table)->width,
                        &lowering->compiled->rules.items[shape].join.variable_count);
    add_action(lowering, group, ACTION_INVENT, table, row);
    return value_in(lowering, row, term);
}

static void lower_head(struct lowering *lowering, const struct atom *head) {
    bool *used = arena_array(lowering->scratch, bool, lowering->variable_count);
    mark_variables(lowering, head->terms, head->arity, used);
    uint32_t shape = find_shape(lowering, head, used);
    if (shape == lowering->groups.count)
        open_rule(lowering, head, used);
    struct operand *operands = row_for(lowering, head);
    for (uint32_t i = 0; i < head->arity; i++)
        operands[i] = lower_head_term(lowering, shape, &head->terms[i]);
    struct group *group = &lowering->groups.items[shape];
    if (atom_is_equality(head))
        add_action(lowering, group, ACTION_EQUATE, NO_ID, operands);
    else
        add_action(lowering, group, ACTION_INSERT, slot_of(lowering, head->predicate, head->arity),
                   operands);
    struct compiled_rule *rule = &lowering->compiled->rules.items[shape];
    rule->join.actions = group->actions.items;
    rule->join.action_count = (uint32_t)group->actions.count;
    rule->writes = group->writes.items;
}

/* A Skolem table has a column only for the functions that the program still has. */
static void note_functions(struct lowering *lowering, const struct atom *atoms, uint32_t count) {
    for (uint32_t at = 0; at < count; at++) {
        for (uint32_t i = 0; i < atoms[at].arity; i++) {
            const struct term *term = &atoms[at].terms[i];
            if (term->kind != TERM_FUNCTION || lowering->value_numbers[term->id])
                continue;
            function_id family = signature_function(lowering->signature, term->id)->family;
            lowering->value_numbers[term->id] = ++lowering->value_counts[family];
        }
    }
}

static bool may_merge_constants(const struct program *program, const struct chase_input *input,
                                const struct chase_options *options) {
    return !options->unique_names &&
           (program_has_egds(program) || (input->classes && input->classes->constants_merged));
}

struct compiled_program *compile_program(struct arena *arena, const struct program *program,
                                         const struct chase_input *input,
                                         const struct chase_options *options) {
    predicate_id first_helper = program->signature->predicate_count;
    const struct alternative *alternatives = NULL;
    if (rules_have_conditions(&program->rules))
        program = program_with_helpers(arena, program, may_merge_constants(program, input, options),
                                       &alternatives);
    const struct signature *signature = program->signature;
    const struct rule *rules = program->rules.items;
    struct arena *scratch = arena_child(arena);
    struct compiled_program *compiled = arena_new(arena, struct compiled_program);
    compiled->arena = arena;
    compiled->predicate_count = signature->predicate_count;
    compiled->slot_numbers = arena_array(arena, uint32_t, signature->predicate_count);
    struct lowering lowering = {
        .arena = arena,
        .scratch = scratch,
        .compiled = compiled,
        .signature = signature,
        .input = input,
        .goal_keeps_nulls = options->goal_keeps_nulls,
        .is_derived = arena_array(scratch, bool, signature->predicate_count),
        .value_numbers = arena_array(scratch, uint32_t, signature->function_count),
        .value_counts = arena_array(scratch, uint32_t, signature->function_count),
        .table_numbers = arena_array(scratch, uint32_t, signature->function_count)};
    for (size_t i = 0; i < program->rules.count; i++) {
        note_functions(&lowering, rules[i].head, rules[i].head_count);
        note_functions(&lowering, rules[i].body, rules[i].body_count);
        for (uint32_t head = 0; head < rules[i].head_count; head++)
            lowering.is_derived[rules[i].head[head].predicate] = true;
    }
    for (size_t i = 0; i < program->rules.count; i++) {
        lowering.alternative = alternatives ? alternatives[i] : (struct alternative){0};
        lower_body(&lowering, &rules[i]);
        for (uint32_t head = 0; head < rules[i].head_count; head++)
            lower_head(&lowering, &rules[i].head[head]);
    }
    for (size_t i = 0; i < options->kept_count; i++)
        slot_of(&lowering, options->kept[i],
                signature_predicate(signature, options->kept[i])->arity);
    for (predicate_id id = PREDICATE_GOAL + 1; id < first_helper; id++) {
        struct relation *stored =
            lowering.is_derived[id] ? input->relation_of(input->context, signature, id) : NULL;
        if (stored)
            compiled_copy_stored(compiled, stored, compiled->slot_numbers[id] - 1);
    }
    group_by_keys(compiled);
    add_views(compiled, scratch, options);
    compiled_connect(compiled, scratch);
    arena_release(scratch);
    return compiled;
}

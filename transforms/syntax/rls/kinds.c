#include "transforms/syntax/rls/kinds.h"

#include "transforms/syntax/parser.h"
#include "transforms/syntax/rls/functions.h"

/* A column has the values of all its inputs, and a join those that they share. */
enum node_type { NODE_UNION, NODE_JOIN, NODE_CALL };

struct node {
    enum node_type type;
    struct kind_set set;
    struct call call; /* of other types, only the token, which may lack a kind */
};

typedef VECTOR(uint32_t) number_list;

struct kinds {
    struct arena *arena;
    struct document *document;
    const struct signature *signature;
    VECTOR(struct node) nodes;
    edge_list inputs;         /* from a node to each of its inputs, in order */
    number_list first_column; /* by predicate; 0 if it has no nodes */
    number_list is_filled;    /* by predicate: the file gives it facts */
    number_list written;      /* by constant: the kinds in which atoms have had it */
    VECTOR(struct imported) imports;
    struct interner causes;
    struct interner *names; /* lasts as long as the document */

    /* Of the statement at hand. */
    number_list variables, definitions; /* by variable; 0 for none */
    number_list terms;
};

/* Kinds that Quarry may take for one another. */
static const struct {
    unsigned one, other;
    const char *cause;
} CONFUSIONS[] = {
    {KIND_WHOLE_DOUBLE, KIND_INTEGER,
     "may bring a double and an integer together: 2.0 and 2 are one value here, and two in Nemo"},
    {KIND_NUMERAL, KINDS_NUMBER,
     "may bring a string and a number together: \"2\" and 2 are one value here, and two in Nemo"},
    {KIND_WORD, KIND_NAME,
     "may bring a string and a name together: \"a\" and a are one value here, and two in Nemo, "
     "where a bare word in a column of format any is a name"}};

static uint32_t *entry(struct kinds *kinds, number_list *list, size_t index) {
    while (list->count <= index)
        vector_push(kinds->arena, list, 0);
    return &list->items[index];
}

static uint32_t add_node(struct kinds *kinds, enum node_type type, const struct token *token) {
    struct node node = {type, .call.token = token ? *token : (struct token){0}};
    vector_push(kinds->arena, &kinds->nodes, node);
    return (uint32_t)kinds->nodes.count - 1;
}

static void add_input(struct kinds *kinds, uint32_t node, uint32_t input) {
    vector_push(kinds->arena, &kinds->inputs, (struct edge){node, input});
}

static void include(struct kind_set *set, struct kind_set more) {
    set->possible |= more.possible;
    set->stated |= more.stated;
}

struct kinds *kinds_create(struct arena *arena, struct document *document) {
    struct kinds *kinds = arena_new(arena, struct kinds);
    kinds->arena = arena;
    kinds->document = document;
    kinds->signature = document->signature;
    kinds->names = arena_new(document->signature->arena, struct interner);
    for (unsigned set = 0; set < KIND_SETS; set++)
        vector_push(arena, &kinds->nodes, (struct node){.set = kinds_stated(set)});
    return kinds;
}

uint32_t kinds_of_variable(struct kinds *kinds, uint32_t variable) {
    uint32_t *node = entry(kinds, &kinds->variables, variable);
    if (!*node)
        *node = add_node(kinds, NODE_UNION, NULL);
    return *node;
}

uint32_t kinds_of_call(struct kinds *kinds, struct call call, const uint32_t *arguments,
                       size_t count) {
    uint32_t node = add_node(kinds, NODE_CALL, NULL);
    kinds->nodes.items[node].call = call;
    for (size_t i = 0; i < count; i++)
        add_input(kinds, node, arguments[i]);
    return node;
}

void kinds_mark_guard(struct kinds *kinds, uint32_t node) {
    kinds->nodes.items[node].call.is_guard = true;
}

void kinds_define(struct kinds *kinds, uint32_t variable, uint32_t node) {
    *entry(kinds, &kinds->definitions, variable) = node;
}

void kinds_warn(struct kinds *kinds, const struct token *token, const char *cause) {
    size_t count = kinds->causes.keys.count;
    if (interner_add(kinds->arena, &kinds->causes, cause, strlen(cause)) == count)
        token_warn(kinds->arena, token, cause);
}

void kinds_note_term(struct kinds *kinds, const struct token *token, struct term term,
                     uint32_t node) {
    vector_push(kinds->arena, &kinds->terms, node);
    if (term.kind != TERM_CONSTANT)
        return;
    uint32_t *written = entry(kinds, &kinds->written, term.id);
    if (*written && *written != node)
        kinds_warn(kinds, token,
                   "is one value here with another that the file has, as a and \"a\", or 2, 2.0 "
                   "and \"2\" are; Nemo tells them apart");
    *written = node;
    struct slice value = signature_constant(kinds->signature, term.id);
    if (node == KIND_NAME)
        interner_add(kinds->signature->arena, kinds->names, value.bytes, value.length);
}

static uint32_t column_node(struct kinds *kinds, predicate_id predicate, uint32_t column) {
    uint32_t *first = entry(kinds, &kinds->first_column, predicate);
    if (!*first) {
        *first = (uint32_t)kinds->nodes.count;
        for (uint32_t i = 0; i < signature_predicate(kinds->signature, predicate)->arity; i++)
            add_node(kinds, NODE_UNION, NULL);
    }
    return *first + column;
}

static uint32_t root_node(struct kinds *kinds, const struct statement *statement, uint32_t id) {
    return kinds_of_variable(kinds, statement_root(statement, term_variable(id))->parent);
}

/* Only for its warning. */
static void add_meeting(struct kinds *kinds, const struct token *token, uint32_t left,
                        uint32_t right) {
    uint32_t node = add_node(kinds, NODE_JOIN, token);
    add_input(kinds, node, left);
    add_input(kinds, node, right);
}

/* The term of a positive atom or an equality takes its values from `source`. */
static void add_source(struct kinds *kinds, const struct statement *statement,
                       const struct written_atom *atom, uint32_t column, uint32_t source) {
    struct term term = statement->terms.items[atom->first_term + column];
    if (term.kind == TERM_CONSTANT || atom->role != ATOM_POSITIVE) {
        add_meeting(kinds, &atom->token, kinds->terms.items[atom->first_term + column], source);
        return;
    }
    uint32_t root = root_node(kinds, statement, term.id);
    kinds->nodes.items[root].type = NODE_JOIN;
    add_input(kinds, root, source);
}

static void add_comparison(struct kinds *kinds, const struct statement *statement,
                           const struct written_atom *atom) {
    const struct term *sides = &statement->terms.items[atom->first_term];
    uint32_t side = sides[0].kind == TERM_CONSTANT;
    if (atom->role == ATOM_DIFFERENT ||
        (atom->role == ATOM_POSITIVE && sides[1 - side].kind == TERM_CONSTANT))
        add_source(kinds, statement, atom, side, kinds->terms.items[atom->first_term + 1 - side]);
}

static void add_atom(struct kinds *kinds, const struct statement *statement,
                     const struct written_atom *atom, bool is_head) {
    predicate_id predicate = signature_find_predicate(kinds->signature, atom->name);
    if (predicate == NO_ID ||
        signature_predicate(kinds->signature, predicate)->arity != atom->arity)
        return;
    *entry(kinds, &kinds->is_filled, predicate) |= is_head;
    for (uint32_t column = 0; column < atom->arity; column++) {
        uint32_t node = column_node(kinds, predicate, column);
        uint32_t term = kinds->terms.items[atom->first_term + column];
        if (!is_head) {
            add_source(kinds, statement, atom, column, node);
        } else if (term < KIND_SETS) {
            include(&kinds->nodes.items[node].set, kinds_stated(term));
        } else {
            add_input(kinds, node, term);
            kinds->nodes.items[node].call.token = atom->token;
        }
    }
}

static void add_variable(struct kinds *kinds, const struct statement *statement, uint32_t id) {
    const struct written_variable *variable = &statement->variables.items[id];
    uint32_t own = kinds_of_variable(kinds, id), root = root_node(kinds, statement, id);
    uint32_t definition = *entry(kinds, &kinds->definitions, id);
    if (own != root)
        add_input(kinds, own, root);
    else if (!variable->in_body)
        kinds->nodes.items[own].set = kinds_stated(KIND_NULL);
    else
        kinds->nodes.items[own].call.token = variable->token;

    /* A join that waited for a result might be waiting for itself. */
    if (definition && kinds->nodes.items[root].type == NODE_JOIN)
        add_meeting(kinds, &variable->token, root, definition);
    else if (definition)
        add_input(kinds, root, definition);
}

void kinds_add_statement(struct kinds *kinds, const struct statement *statement,
                         struct conjunction head) {
    for (size_t i = 0; i < statement->atoms.count; i++) {
        const struct written_atom *atom = &statement->atoms.items[i];
        if (atom->name.bytes)
            add_atom(kinds, statement, atom, i < head.count);
        else if (i >= head.count)
            add_comparison(kinds, statement, atom);
    }
    for (uint32_t id = 0; id < statement->variables.count; id++)
        add_variable(kinds, statement, id);
    kinds_forget_statement(kinds);
}

void kinds_forget_statement(struct kinds *kinds) {
    kinds->variables.count = kinds->definitions.count = kinds->terms.count = 0;
}

void kinds_add_import(struct kinds *kinds, struct imported import) {
    vector_push(kinds->arena, &kinds->imports, import);
}

static void fill(struct kinds *kinds, predicate_id predicate, struct imported import) {
    *entry(kinds, &kinds->is_filled, predicate) = true;
    for (uint32_t i = 0; i < signature_predicate(kinds->signature, predicate)->arity; i++) {
        uint32_t node = column_node(kinds, predicate, i);
        include(&kinds->nodes.items[node].set, import.width ? import.columns[i] : import.rest);
    }
}

/* A predicate that the file only reads gets its facts from data or from other files. */
static void fill_from_outside(struct kinds *kinds) {
    for (size_t i = 0; i < kinds->imports.count; i++) {
        predicate_id id = signature_find_predicate(kinds->signature, kinds->imports.items[i].name);
        if (id != NO_ID)
            fill(kinds, id, kinds->imports.items[i]);
    }
    for (predicate_id id = 0; id < kinds->first_column.count; id++)
        if (kinds->first_column.items[id] && !*entry(kinds, &kinds->is_filled, id))
            fill(kinds, id, (struct imported){.rest = {KINDS_CELL & ~KIND_NAME, 0}});
}

static uint32_t gather(const struct kinds *kinds, const struct graph *inputs, uint32_t id,
                       struct kind_set arguments[MOST_ARGUMENTS]) {
    uint32_t count = inputs->starts[id + 1] - inputs->starts[id];
    for (uint32_t i = 0; i < count; i++)
        arguments[i] = kinds->nodes.items[inputs->targets[inputs->starts[id] + i]].set;
    return count;
}

static struct kind_set evaluate(const struct kinds *kinds, const struct graph *inputs,
                                uint32_t id) {
    const struct node *node = &kinds->nodes.items[id];
    if (node->type == NODE_CALL) {
        struct kind_set arguments[MOST_ARGUMENTS];
        return rls_result_kinds(node->call.function, arguments,
                                gather(kinds, inputs, id, arguments));
    }
    struct kind_set shared = {KIND_SETS - 1, 0};
    for (uint32_t at = inputs->starts[id]; at < inputs->starts[id + 1]; at++) {
        shared.possible &= kinds->nodes.items[inputs->targets[at]].set.possible;
        shared.stated |= kinds->nodes.items[inputs->targets[at]].set.stated;
    }
    shared.stated &= shared.possible;
    return shared;
}

/* Sets only grow, so each node is passed on at most once for each kind. */
static void propagate(struct kinds *kinds, const struct graph *inputs) {
    edge_list reversed = {0};
    for (size_t i = 0; i < kinds->inputs.count; i++)
        vector_push(kinds->arena, &reversed,
                    (struct edge){kinds->inputs.items[i].to, kinds->inputs.items[i].from});
    struct graph users = graph_from_edges(kinds->arena, inputs->node_count, &reversed);
    number_list pending = {0};
    for (uint32_t id = 0; id < inputs->node_count; id++)
        if (kinds->nodes.items[id].set.possible)
            vector_push(kinds->arena, &pending, id);
    while (pending.count) {
        uint32_t id = pending.items[--pending.count];
        for (uint32_t at = users.starts[id]; at < users.starts[id + 1]; at++) {
            struct node *user = &kinds->nodes.items[users.targets[at]];
            struct kind_set before = user->set;
            include(&user->set, user->type == NODE_UNION
                                    ? kinds->nodes.items[id].set
                                    : evaluate(kinds, inputs, users.targets[at]));
            if (user->set.possible != before.possible || user->set.stated != before.stated)
                vector_push(kinds->arena, &pending, users.targets[at]);
        }
        job_check(kinds->arena->job);
    }
}

static void check_meeting(struct kinds *kinds, const struct graph *inputs, uint32_t id) {
    const struct token *token = &kinds->nodes.items[id].call.token;
    for (size_t i = 0; token->kind && i < sizeof CONFUSIONS / sizeof *CONFUSIONS; i++) {
        struct kind_set ones = {0}, others = {0};
        for (uint32_t at = inputs->starts[id]; at < inputs->starts[id + 1]; at++) {
            struct kind_set set = kinds->nodes.items[inputs->targets[at]].set;
            include(set.stated & CONFUSIONS[i].one ? &ones : &others, set);
        }
        /* That a string may be a numeral, and untyped data a number, is too little to go on. */
        bool is_vague = CONFUSIONS[i].one == KIND_NUMERAL && (ones.stated & KIND_WORD);
        if (ones.stated && ((is_vague ? others.stated : others.possible) & CONFUSIONS[i].other))
            kinds_warn(kinds, token, CONFUSIONS[i].cause);
    }
}

/* The loader warns if such a column has more than integers. */
static void flag_computed_columns(struct kinds *kinds) {
    uint32_t count = (uint32_t)kinds->nodes.count;
    bool *is_computed = arena_array(kinds->arena, bool, count);
    edge_list edges = {0};
    for (size_t i = 0; i < kinds->inputs.count; i++) {
        struct edge edge = kinds->inputs.items[i];
        const struct node *node = &kinds->nodes.items[edge.from];
        if (node->type == NODE_CALL)
            is_computed[edge.to] |= rls_takes_numbers(node->call.function);
        else
            vector_push(kinds->arena, &edges, edge);
    }
    struct graph sources = graph_from_edges(kinds->arena, count, &edges);
    graph_mark_reachable(kinds->arena, &sources, is_computed);
    for (size_t i = 0; i < kinds->imports.count; i++) {
        struct imported import = kinds->imports.items[i];
        predicate_id id = signature_find_predicate(kinds->signature, import.name);
        uint32_t arity = id == NO_ID ? 0 : signature_predicate(kinds->signature, id)->arity;
        bool *flags = NULL;
        for (uint32_t column = 0; column < arity; column++) {
            if (!is_computed[column_node(kinds, id, column)] ||
                (import.width ? import.columns[column] : import.rest).possible != KINDS_CELL)
                continue;
            if (!flags)
                flags =
                    arena_array(kinds->signature->arena, bool, import.width ? import.width : arity);
            flags[import.width ? import.cells[column] : column] = true;
        }
        kinds->document->imports.items[import.number].computed_columns = flags;
    }
}

void kinds_finish(struct kinds *kinds) {
    fill_from_outside(kinds);
    struct graph inputs =
        graph_from_edges(kinds->arena, (uint32_t)kinds->nodes.count, &kinds->inputs);
    propagate(kinds, &inputs);
    flag_computed_columns(kinds);
    bool takes_letters = false;
    for (uint32_t id = KIND_SETS; id < inputs.node_count; id++) {
        const struct node *node = &kinds->nodes.items[id];
        if (node->type == NODE_CALL) {
            struct kind_set arguments[MOST_ARGUMENTS] = {0};
            rls_settle(kinds, &node->call, arguments, gather(kinds, &inputs, id, arguments));
            takes_letters |=
                rls_takes_letters(node->call.function) && kinds_come_from_data(*arguments);
        }
        if (node->type == NODE_JOIN ||
            (node->type == NODE_CALL && rls_compares(node->call.function)))
            check_meeting(kinds, &inputs, id);
        /* Numbers are what rules compute, and so what may arrive in one column in two types. */
        if (node->type == NODE_UNION && node->call.token.kind &&
            (node->set.stated & KIND_WHOLE_DOUBLE) && (node->set.stated & KIND_INTEGER))
            kinds_warn(kinds, &node->call.token, CONFUSIONS[0].cause);
    }
    for (size_t i = 0; i < kinds->imports.count; i++) {
        struct import *import = &kinds->document->imports.items[kinds->imports.items[i].number];
        import->names = kinds->names;
        import->takes_letters = takes_letters;
    }
}

#include "transforms/syntax/printer.h"

#include "base/rdf_terms.h"
#include "base/utf8.h"
#include "transforms/syntax/lexer.h"

static void put(const struct printer *printer, const char *text) {
    text_append(printer->arena, printer->text, text, strlen(text));
}

static size_t safe_length(struct slice text) {
    size_t at = 0;
    for (size_t size = 0; at < text.length; at += size ? size : 1) {
        uint32_t code_point = 'a';
        size = utf8_decode(text.bytes + at, text.length - at, &code_point);
        if (utf8_is_unsafe(code_point))
            break;
    }
    return at;
}

/* For text between quotes or angle brackets, where an escape reads back. */
static void put_escaped(const struct printer *printer, struct slice text) {
    while (text.length) {
        size_t length = safe_length(text);
        text_append(printer->arena, printer->text, text.bytes, length);
        uint32_t code_point = 0;
        size_t size = utf8_decode(text.bytes + length, text.length - length, &code_point);
        if (size)
            text_format(printer->arena, printer->text, "\\u%04X", code_point);
        text = (struct slice){text.bytes + length + size, text.length - length - size};
    }
}

static bool is_plain_word(struct slice text) {
    return lexer_is_plain_word(text) && safe_length(text) == text.length;
}

/* Whether a document nearer to the queries than `owner` gives the prefix another meaning. */
static bool is_hidden(const struct document *names, const struct document *owner,
                      struct slice prefix) {
    for (; names != owner; names = names->parent)
        if (prefixes_find(&names->prefixes, prefix))
            return true;
    return false;
}

/* Writes `<iri>` with the prefix that covers most of it. Returns false if none fits. */
static bool put_prefixed(const struct printer *printer, struct slice iri) {
    struct slice prefix = {0}, local = iri;
    for (const struct document *owner = printer->names; owner; owner = owner->parent) {
        for (size_t i = 0; i < owner->prefixes.iris.count; i++) {
            struct slice start = owner->prefixes.iris.items[i];
            if (start.length == 0 || start.length + 2 >= iri.length ||
                memcmp(iri.bytes + 1, start.bytes, start.length) != 0)
                continue;
            struct slice name = owner->prefixes.names.keys.items[i];
            struct slice rest = {iri.bytes + 1 + start.length, iri.length - 2 - start.length};
            if (rest.length < local.length && is_plain_word(rest) &&
                !is_hidden(printer->names, owner, name)) {
                prefix = name;
                local = rest;
            }
        }
    }
    if (prefix.bytes)
        text_format(printer->arena, printer->text, "%s%.*s", prefix.bytes, (int)local.length,
                    local.bytes);
    return prefix.bytes != NULL;
}

static void put_quoted(const struct printer *printer, struct slice value) {
    struct text quoted = {0};
    rdf_append_quoted(printer->arena, &quoted, value);
    put_escaped(printer, (struct slice){quoted.bytes, quoted.length});
}

void print_value(const struct printer *printer, struct slice value) {
    if (value_is_marked(value) || is_plain_word(value)) {
        struct slice shown = value_display(value);
        if (shown.bytes[0] != '<' || !put_prefixed(printer, shown))
            put_escaped(printer, shown);
        return;
    }
    put_quoted(printer, value);
}

static void put_name(const struct printer *printer, const char *name) {
    struct slice text = {name, strlen(name)};
    if (!lexer_is_absolute_iri(text))
        print_value(printer, text);
    else if (!put_prefixed(printer, text))
        put_escaped(printer, text);
}

void print_predicate(const struct printer *printer, predicate_id predicate) {
    if (predicate == PREDICATE_GOAL) {
        put_name(printer, printer->goal_name ? printer->goal_name : "goal");
        return;
    }
    const struct predicate *about = signature_predicate(printer->signature, predicate);
    const char *name = about->name;
    /* A helper must not read back as one of the user's predicates. */
    while (about->helper && signature_find_predicate(printer->signature, slice_of(name)) != NO_ID)
        name = arena_format(printer->arena, "%s_%u", name, predicate);
    put_name(printer, name);
}

static bool claim(struct arena *arena, struct interner *taken, const char *name) {
    size_t count = taken->keys.count;
    return interner_add(arena, taken, name, strlen(name)) == count;
}

const char *const *printer_variable_names(struct arena *arena, const struct rule *rule) {
    const char **names = arena_array(arena, const char *, rule->variable_count);
    const char *const *given = rule->variable_names;
    struct interner taken = {0};
    for (uint32_t i = 0; given && i < rule->variable_count; i++)
        if (given[i] && claim(arena, &taken, given[i]))
            names[i] = given[i];
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        if (names[i])
            continue;
        names[i] = given && given[i] ? arena_format(arena, "%s_%u", given[i], i)
                                     : arena_format(arena, "v%u", i);
        while (!claim(arena, &taken, names[i]))
            names[i] = arena_format(arena, "%s_", names[i]);
    }
    return names;
}

static void put_arguments(const struct printer *printer, const struct term *terms, uint32_t count,
                          const char *const *names) {
    put(printer, "(");
    for (uint32_t i = 0; i < count; i++) {
        put(printer, i ? ", " : "");
        print_term(printer, &terms[i], names);
    }
    put(printer, ")");
}

void print_term(const struct printer *printer, const struct term *term, const char *const *names) {
    switch (term->kind) {
    case TERM_VARIABLE:
        put(printer, "?");
        put(printer, names[term->id]);
        break;
    case TERM_CONSTANT:
        print_value(printer, signature_constant(printer->signature, term->id));
        break;
    case TERM_FUNCTION:
        put_name(printer, signature_function(printer->signature, term->id)->name);
        put_arguments(printer, term->arguments, term->argument_count, names);
        break;
    }
}

/* An atom with what is printed for its terms: their names, or else values. */
struct shown_atom {
    const struct atom *atom;
    const char *const *names;
    const struct slice *values;
    bool has_values;
};

static struct slice constant_at(const struct printer *printer, const struct shown_atom *shown,
                                uint32_t column) {
    const struct term *term = &shown->atom->terms[column];
    if (shown->has_values)
        return shown->values[column];
    return term->kind == TERM_CONSTANT ? signature_constant(printer->signature, term->id)
                                       : (struct slice){0};
}

static void put_column(const struct printer *printer, const struct shown_atom *shown,
                       uint32_t column) {
    if (!shown->has_values)
        print_term(printer, &shown->atom->terms[column], shown->names);
    else if (shown->values[column].bytes)
        print_value(printer, shown->values[column]);
    else
        put(printer, "?");
}

static void put_columns(const struct printer *printer, const struct shown_atom *shown,
                        uint32_t first, uint32_t end) {
    put(printer, "(");
    for (uint32_t column = first; column < end; column++) {
        put(printer, column > first ? ", " : "");
        put_column(printer, shown, column);
    }
    put(printer, ")");
}

/* In an expression, a bare word is a number in any spelling, and so text needs its quotes. */
static void put_operand(const struct printer *printer, const struct shown_atom *shown,
                        uint32_t column) {
    struct slice value = constant_at(printer, shown, column);
    if (!value.bytes || value_is_marked(value) ||
        (scalar_of(value).kind != SCALAR_TEXT &&
         slices_equal(value, rdf_number(printer->arena, &(struct text){0}, value))))
        put_column(printer, shown, column);
    else
        put_quoted(printer, value);
}

static int precedence(const struct formula *formula) {
    const struct operation *operation = formula->operation;
    if (!operation || operation->notation == NOTATION_CALL)
        return 4;
    if (operation->notation == NOTATION_PREFIX)
        return 3;
    return operation->is_test ? 0 : strchr("+-", operation->name[0]) ? 1 : 2;
}

/* In parentheses if it binds less tightly than `least`. */
static void put_formula(const struct printer *printer, const struct shown_atom *shown,
                        const struct formula *formula, int least) {
    const struct operation *operation = formula->operation;
    int binds = precedence(formula);
    put(printer, binds < least ? "(" : "");
    if (!operation) {
        put_operand(printer, shown, formula->input);
    } else if (operation->notation == NOTATION_INFIX) {
        put_formula(printer, shown, &formula->arguments[0], binds + operation->is_test);
        text_format(printer->arena, printer->text, " %s ", operation->name);
        put_formula(printer, shown, &formula->arguments[1], binds + 1);
    } else if (operation->notation == NOTATION_PREFIX) {
        text_format(printer->arena, printer->text, "%s ", operation->name);
        put_formula(printer, shown, &formula->arguments[0], binds);
    } else {
        text_format(printer->arena, printer->text, "%s(", operation->name);
        for (uint32_t i = 0; i < formula->argument_count; i++) {
            put(printer, i ? ", " : "");
            put_formula(printer, shown, &formula->arguments[i], 0);
        }
        put(printer, ")");
    }
    put(printer, binds < least ? ")" : "");
}

static void put_test(const struct printer *printer, const struct shown_atom *shown,
                     const struct formula *formula) {
    bool is_negated = formula->operation && strcmp(formula->operation->name, "not") == 0;
    const struct formula *inner = is_negated ? &formula->arguments[0] : formula;
    if (shown->has_values || precedence(inner) == 0) {
        put(printer, is_negated ? "not " : "");
        put_formula(printer, shown, inner, 0);
        return;
    }
    /* A bare call could read back as an atom. */
    put_formula(printer, shown, formula, 0);
    put(printer, " = true");
}

static void put_built_in(const struct printer *printer, const struct shown_atom *shown) {
    const struct atom *atom = shown->atom;
    const struct predicate *about = signature_predicate(printer->signature, atom->predicate);
    if (atom->role == ATOM_TEST) {
        put_test(printer, shown, about->formula);
        return;
    }
    put_operand(printer, shown, atom->arity - 1);
    put(printer, " = ");
    if (atom->role == ATOM_ASSIGNMENT) {
        put_formula(printer, shown, about->formula, 1);
        return;
    }
    put(printer, aggregate_name(about->aggregate));
    if (shown->has_values)
        put(printer, "(...)");
    else
        put_columns(printer, shown, about->group_count, atom->arity - 1);
    put(printer, " by ");
    put_columns(printer, shown, 0, about->group_count);
}

static void put_atom(const struct printer *printer, const struct shown_atom *shown) {
    const struct atom *atom = shown->atom;
    put(printer, atom->role == ATOM_NEGATED ? "not " : "");
    if (atom_is_equality(atom) || atom->role == ATOM_DIFFERENT) {
        put_column(printer, shown, 0);
        put(printer, atom_is_equality(atom) ? " = " : " != ");
        put_column(printer, shown, 1);
    } else if (atom_is_built_in(atom)) {
        put_built_in(printer, shown);
    } else {
        print_predicate(printer, atom->predicate);
        put_columns(printer, shown, 0, atom->arity);
    }
}

void print_atom(const struct printer *printer, const struct atom *atom, const char *const *names) {
    put_atom(printer, &(struct shown_atom){atom, .names = names});
}

void print_instance(const struct printer *printer, const struct atom *atom,
                    const struct slice *values) {
    put_atom(printer, &(struct shown_atom){atom, .values = values, .has_values = true});
}

/* Ends in a blank unless there are no atoms. */
static void put_atoms(const struct printer *printer, const struct atom *atoms, uint32_t count,
                      const char *const *names) {
    for (uint32_t i = 0; i < count; i++) {
        print_atom(printer, &atoms[i], names);
        put(printer, i + 1 < count ? ", " : " ");
    }
}

static void put_head(const struct printer *printer, const struct rule *rule,
                     const char *const *names) {
    put_atoms(printer, rule->head, rule->head_count, names);
    put(printer, rule->head_count ? "" : "! ");
}

static void put_rule(const struct printer *printer, const struct rule *rule,
                     const char *const *names) {
    bool head_first =
        rule->head_count ? rule->head[0].predicate == PREDICATE_GOAL : rule->body_count == 0;
    if (head_first) {
        put_head(printer, rule, names);
        put(printer, "<- ");
        put_atoms(printer, rule->body, rule->body_count, names);
    } else {
        put_atoms(printer, rule->body, rule->body_count, names);
        put(printer, rule->body_count ? "-> " : "");
        put_head(printer, rule, names);
    }
    put(printer, ".");
}

void print_rule(const struct printer *printer, const struct rule *rule) {
    put_rule(printer, rule, printer_variable_names(printer->arena, rule));
}

void print_rules(const struct printer *printer, const rule_list *rules) {
    struct arena *scratch = arena_child(printer->arena);
    for (size_t i = 0; i < rules->count; i++) {
        put_rule(printer, &rules->items[i], printer_variable_names(scratch, &rules->items[i]));
        put(printer, "\n");
        arena_reset(scratch);
    }
    arena_release(scratch);
}

const char *program_to_text(struct arena *arena, const struct program *program,
                            const char *goal_name) {
    struct text text = {0};
    print_rules(&(struct printer){arena, &text, program->signature, .goal_name = goal_name},
                &program->rules);
    return text.length ? text.bytes : "";
}

#include "transforms/syntax/printer.h"

#include "base/rdf_terms.h"
#include "transforms/syntax/lexer.h"

static void put(const struct printer *printer, const char *text) {
    text_append(printer->arena, printer->text, text, strlen(text));
}

static void put_slice(const struct printer *printer, struct slice text) {
    text_append(printer->arena, printer->text, text.bytes, text.length);
}

void print_value(const struct printer *printer, struct slice value) {
    if (value_is_marked(value) || lexer_is_plain_word(value))
        put_slice(printer, value_display(value));
    else
        rdf_append_quoted(printer->arena, printer->text, value);
}

static void put_name(const struct printer *printer, const char *name) {
    struct slice text = {name, strlen(name)};
    if (lexer_is_absolute_iri(text))
        put_slice(printer, text);
    else
        print_value(printer, text);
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

void print_atom(const struct printer *printer, const struct atom *atom, const char *const *names) {
    if (atom_is_equality(atom)) {
        print_term(printer, &atom->terms[0], names);
        put(printer, " = ");
        print_term(printer, &atom->terms[1], names);
    } else {
        print_predicate(printer, atom->predicate);
        put_arguments(printer, atom->terms, atom->arity, names);
    }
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
    print_rules(&(struct printer){arena, &text, program->signature, goal_name}, &program->rules);
    return text.length ? text.bytes : "";
}

/* Writes rules in the native syntax, appending to a text. What has no function terms reads back. */
#ifndef TRANSFORMS_SYNTAX_PRINTER_H
#define TRANSFORMS_SYNTAX_PRINTER_H

#include "transforms/program/document.h"

struct printer {
    struct arena *arena;
    struct text *text;
    const struct signature *signature;
    const char *goal_name;        /* NULL for "goal" */
    const struct document *names; /* its prefixes, and its parent's, shorten IRIs; may be NULL */
};

/* A value spelled as base/value.h says, quoted if it needs to be. Uses no signature. */
void print_value(const struct printer *printer, struct slice value);

void print_predicate(const struct printer *printer, predicate_id predicate);

/* A distinct name, without '?', for each variable of the rule. */
const char *const *printer_variable_names(struct arena *arena, const struct rule *rule);

/* `names` is from printer_variable_names, or NULL if there are no variables. */
void print_term(const struct printer *printer, const struct term *term, const char *const *names);
void print_atom(const struct printer *printer, const struct atom *atom, const char *const *names);

/* An atom or a condition with a value in place of each term. A value without bytes is printed as
 * `?`, for a variable that only a negated atom has; an aggregate's arguments are left as `...`. */
void print_instance(const struct printer *printer, const struct atom *atom,
                    const struct slice *values);

/* `body -> head .`, `goal <- body .`, `body -> ! .` or `head .`, without a newline. */
void print_rule(const struct printer *printer, const struct rule *rule);

/* One rule to a line. */
void print_rules(const struct printer *printer, const rule_list *rules);

/* The same as a new string, which is never NULL. */
const char *program_to_text(struct arena *arena, const struct program *program,
                            const char *goal_name);

#endif

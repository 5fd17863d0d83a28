/* The files of rules/, which the build puts into the library so that they need no path. */
#ifndef ENGINE_INPUT_SHIPPED_RULES_H
#define ENGINE_INPUT_SHIPPED_RULES_H

struct shipped_rules {
    const char *name;
    const unsigned char *text; /* ends in a NUL */
};

extern const struct shipped_rules SHIPPED_RULES[]; /* ends with one that has no name */

#endif

#include "transforms/syntax/souffle/guards.h"

#include <stdlib.h>

enum { MOST_DEPTH = 64 };

/* From the loosest to the tightest. */
static const char *const LEVELS[] = {"||", "&&", "== !=", "< <= > >=", "+ -", "*"};
enum { LEVEL_COUNT = sizeof LEVELS / sizeof *LEVELS };

struct guard {
    struct arena *arena;
    const struct dl_token *at;
    uint32_t depth;
};

static _Noreturn void refuse(const struct guard *guard) {
    DL_THROW(guard->arena, guard->at,
             "expected a condition made of integers, defined, comparisons and ! && || + - *");
}

static int64_t apply(const struct dl_token *operator, int64_t left, int64_t right) {
    bool has_equal = operator->text.length == 2;
    switch (operator->text.bytes[0]) {
    case '|':
        return left || right;
    case '&':
        return left && right;
    case '=':
        return left == right;
    case '!':
        return left != right;
    case '<':
        return left < right || (has_equal && left == right);
    case '>':
        return left > right || (has_equal && left == right);
    case '+':
        return (int64_t)((uint64_t)left + (uint64_t)right);
    case '-':
        return (int64_t)((uint64_t)left - (uint64_t)right);
    default:
        return (int64_t)((uint64_t)left * (uint64_t)right);
    }
}

static int64_t evaluate(struct guard *guard, size_t level);

static int64_t operand(struct guard *guard) {
    const struct dl_token *token = guard->at;
    char *rest = NULL;
    int64_t value = 0; /* as of a name that is no macro */
    if (token->kind == DL_NUMBER)
        value = strtoll(arena_text(guard->arena, token->text.bytes, token->text.length), &rest, 0);
    if (++guard->depth > MOST_DEPTH ||
        (rest ? *rest != '\0' : token->kind != DL_NAME && !dl_is_one_of(token, "! - (")))
        refuse(guard);
    guard->at++;
    if (dl_is_one_of(token, "! -"))
        value = dl_is(token, "!") ? !operand(guard) : apply(token, 0, operand(guard));
    if (dl_is(token, "(")) {
        value = evaluate(guard, 0);
        if (!dl_is(guard->at, ")"))
            refuse(guard);
        guard->at++;
    }
    guard->depth--;
    return value;
}

static int64_t evaluate(struct guard *guard, size_t level) {
    if (level == LEVEL_COUNT)
        return operand(guard);
    int64_t value = evaluate(guard, level + 1);
    while (dl_is_one_of(guard->at, LEVELS[level])) {
        const struct dl_token *operator= guard->at++;
        value = apply(operator, value, evaluate(guard, level + 1));
    }
    return value;
}

bool dl_guard_holds(struct dl_macros *macros, const struct dl_token *line) {
    struct arena *arena = macros->arena;
    dl_token_list tokens = {0};
    const struct dl_token *at = line + 1;
    for (; at->kind != DL_END; at++) {
        struct dl_token token = *at;
        if (dl_is(at, "defined")) {
            bool is_enclosed = dl_is(at + 1, "(");
            at += 1 + is_enclosed;
            if (at->kind != DL_NAME || (is_enclosed && !dl_is(at + 1, ")")))
                DL_THROW(arena, &token, "expected defined(NAME)");
            token.kind = DL_NUMBER;
            token.text = slice_of(dl_macro_exists(macros, at->text) ? "1" : "0");
            at += is_enclosed;
        }
        vector_push(arena, &tokens, token);
    }
    tokens = dl_expand_all(macros, &tokens);
    vector_push(arena, &tokens, *at);
    struct guard guard = {arena, tokens.items, 0};
    bool holds = evaluate(&guard, 0) != 0;
    if (guard.at->kind != DL_END)
        refuse(&guard);
    return holds;
}

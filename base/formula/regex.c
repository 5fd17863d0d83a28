/* Regular expressions, by PCRE2. Its own limits are lifted, since they would make a result depend
 * on the machine. It allocates from the job, and calls back before each item of a pattern, so the
 * job's limits hold instead. */
#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include "base/formula/operations.h"
#include "base/hash.h"
#include "base/memory.h"

enum { CACHE_SETS = 128, CACHE_WAYS = 4, STEPS_OF_AN_ITEM = 16, MESSAGE_SIZE = 256 };

struct compiled {
    struct regex regex;
    undefined fault;
    pcre2_code *code; /* NULL if there is a fault */
    char pattern[];
};

struct regexes {
    pcre2_general_context *general;
    pcre2_match_context *matching;
    pcre2_match_data *match;
    struct compiled *cache[CACHE_SETS][CACHE_WAYS]; /* in each set, the newest comes first */
};

static void *allocate(size_t bytes, void *job) {
    return memory_allocate(job, bytes, 1);
}

static void release(void *block, void *job) {
    (void)job;
    memory_free(block);
}

/* One item can run over all the text. */
static int before_item(pcre2_callout_block *item, void *calculator) {
    return calculator_spend(calculator, STEPS_OF_AN_ITEM + item->subject_length)
               ? 0
               : PCRE2_ERROR_CALLOUT;
}

struct pattern_fault {
    int code;
    size_t offset;
};

static pcre2_code *compile(pcre2_general_context *general, struct slice pattern,
                           enum regex_extent extent, struct pattern_fault *fault) {
    uint32_t options =
        PCRE2_UTF | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C | PCRE2_DOLLAR_ENDONLY | PCRE2_AUTO_CALLOUT;
    if (extent == REGEX_WHOLE)
        options |= PCRE2_ANCHORED | PCRE2_ENDANCHORED;
    pcre2_compile_context *context = general ? pcre2_compile_context_create(general) : NULL;
    if (!context)
        return NULL;
    pcre2_code *code = pcre2_compile((PCRE2_SPTR)pattern.bytes, pattern.length, options,
                                     &fault->code, &fault->offset, context);
    pcre2_compile_context_free(context);
    return code;
}

const char *regex_fault(struct arena *arena, struct slice pattern) {
    struct pattern_fault fault = {0};
    pattern = pattern.length ? pattern : slice_of("");
    pcre2_general_context *general = pcre2_general_context_create(allocate, release, arena->job);
    pcre2_code *code = compile(general, pattern, REGEX_ANYWHERE, &fault);
    bool is_right = code != NULL;
    pcre2_code_free(code);
    pcre2_general_context_free(general);
    job_check(arena->job);
    if (is_right)
        return NULL;
    PCRE2_UCHAR message[MESSAGE_SIZE];
    pcre2_get_error_message(fault.code, message, sizeof message);
    size_t before = text_character_count((struct slice){pattern.bytes, fault.offset});
    return arena_format(arena, "%s at character %zu", (const char *)message, before + 1);
}

static void compiled_destroy(struct compiled *compiled) {
    if (compiled)
        pcre2_code_free(compiled->code);
    memory_free(compiled);
}

void regexes_destroy(struct regexes *regexes) {
    if (!regexes)
        return;
    for (size_t set = 0; set < CACHE_SETS; set++)
        for (size_t way = 0; way < CACHE_WAYS; way++)
            compiled_destroy(regexes->cache[set][way]);
    pcre2_match_data_free(regexes->match);
    pcre2_match_context_free(regexes->matching);
    pcre2_general_context_free(regexes->general);
    memory_free(regexes);
}

static struct regexes *regexes_create(struct calculator *calculator) {
    struct regexes *regexes = memory_allocate_zeroed(calculator->job, 1, sizeof *regexes);
    if (!regexes)
        return NULL;
    regexes->general = pcre2_general_context_create(allocate, release, calculator->job);
    if (regexes->general) {
        regexes->matching = pcre2_match_context_create(regexes->general);
        regexes->match = pcre2_match_data_create(1, regexes->general);
    }
    if (!regexes->matching || !regexes->match) {
        regexes_destroy(regexes);
        return NULL;
    }
    pcre2_set_callout(regexes->matching, before_item, calculator);
    pcre2_set_match_limit(regexes->matching, UINT32_MAX);
    pcre2_set_depth_limit(regexes->matching, UINT32_MAX);
    pcre2_set_heap_limit(regexes->matching, UINT32_MAX);
    return regexes;
}

static bool is_same(struct regex left, struct regex right) {
    return left.extent == right.extent && left.translator == right.translator &&
           left.variant == right.variant && slices_equal(left.pattern, right.pattern);
}

static struct compiled *compiled_create(struct calculator *calculator, struct regex regex) {
    struct slice pattern = regex.pattern;
    struct compiled *new = memory_allocate(calculator->job, sizeof *new + pattern.length, 1);
    if (!new)
        return NULL;
    *new = (struct compiled){regex, NULL, NULL};
    new->regex.pattern.bytes = memcpy(new->pattern, pattern.bytes, pattern.length);
    if (regex.translator)
        new->fault = regex.translator(calculator, regex.variant, &pattern);
    if (!new->fault)
        new->code = compile(calculator->regexes->general, pattern, regex.extent,
                            &(struct pattern_fault){0});
    if (!new->fault && !new->code)
        new->fault = "a malformed regular expression";
    return new;
}

/* NULL if the job failed. */
static const struct compiled *find_or_compile(struct calculator *calculator, struct regex regex) {
    if (!calculator->regexes)
        calculator->regexes = regexes_create(calculator);
    struct regexes *regexes = calculator->regexes;
    if (!regexes)
        return NULL;
    uint64_t hash = hash_bytes(regex.pattern.bytes, regex.pattern.length);
    struct compiled **set = regexes->cache[(hash + regex.variant) % CACHE_SETS];
    for (size_t way = 0; way < CACHE_WAYS && set[way]; way++)
        if (is_same(set[way]->regex, regex))
            return set[way];

    struct compiled *new = compiled_create(calculator, regex);
    if (!new || !job_poll(calculator->job)) {
        compiled_destroy(new);
        return NULL;
    }
    compiled_destroy(set[CACHE_WAYS - 1]);
    for (size_t way = CACHE_WAYS - 1; way > 0; way--)
        set[way] = set[way - 1];
    set[0] = new;
    return new;
}

undefined regex_match(struct calculator *calculator, struct regex regex, struct slice text,
                      bool *matches) {
    const struct compiled *compiled = find_or_compile(calculator, regex);
    if (!compiled || compiled->fault)
        return compiled ? compiled->fault : UNDEFINED_STOPPED;
    int status = pcre2_match(compiled->code, (PCRE2_SPTR)text.bytes, text.length, 0, 0,
                             calculator->regexes->match, calculator->regexes->matching);
    *matches = status >= 0;
    if (status >= 0 || status == PCRE2_ERROR_NOMATCH)
        return NULL;
    return job_failed(calculator->job) ? UNDEFINED_STOPPED
                                       : "a regular expression that cannot be decided";
}

OPERATION(regex) {
    struct slice texts[2];
    bool matches = false;
    undefined why = calculator_letters(calculator, arguments, 2, texts);
    if (!why)
        why = regex_match(calculator, (struct regex){.pattern = texts[1]}, texts[0], &matches);
    return why ? why : give_truth(result, matches);
}

const struct operation REGEX_OPERATIONS[] = {{"regex", NOTATION_CALL, 2, 2, true, regex}, {0}};

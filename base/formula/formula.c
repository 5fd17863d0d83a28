#include "base/formula/formula.h"

#include "base/ascii.h"
#include "base/formula/operations.h"
#include "base/memory.h"
#include "base/sizes.h"

enum { FIRST_SCRATCH_BYTES = 4096, FEW_ARGUMENTS = 3 };

struct scratch {
    struct scratch *older;
    size_t size;
    char bytes[];
};

/* Readers ask this of every atom, so most names are ruled out by their form: none is one letter or
 * has a capital or a digit, and those in the long tables of other languages have an underscore. */
static const struct operation *find(struct slice name, uint32_t fewest, uint32_t most) {
    static const struct operation *const TABLES[] = {
        NUMBER_OPERATIONS, ORDER_OPERATIONS, TEXT_OPERATIONS,   SIMILARITY_OPERATIONS,
        REGEX_OPERATIONS,  NEMO_OPERATIONS,  SOUFFLE_OPERATIONS};
    enum { NATIVE_TABLES = 5 };
    if (name.length == 0 || (name.length == 1 && ascii_is_letter(name.bytes[0])))
        return NULL;
    bool has_prefix = false;
    for (size_t i = 0; i < name.length; i++) {
        if (ascii_is_digit(name.bytes[i]) || ascii_lower(name.bytes[i]) != name.bytes[i])
            return NULL;
        has_prefix |= name.bytes[i] == '_';
    }
    for (size_t i = 0; i < (has_prefix ? sizeof TABLES / sizeof *TABLES : NATIVE_TABLES); i++)
        for (const struct operation *entry = TABLES[i]; entry->name; entry++)
            if (entry->name[0] == name.bytes[0] && slices_equal(name, slice_of(entry->name)) &&
                most >= entry->least_arguments && fewest <= entry->most_arguments)
                return entry;
    return NULL;
}

const struct operation *operation_find(struct slice name, uint32_t argument_count) {
    return find(name, argument_count, argument_count);
}

bool operation_exists(struct slice name) {
    return find(name, 0, MOST_ARGUMENTS) != NULL;
}

bool formula_is_arithmetic(const struct formula *formula) {
    static const char *const FOREIGN[] = {"number_add", "number_subtract", "number_multiply",
                                          "number_div", "number_mod",      "nemo_divide"};
    bool is_arithmetic = !formula->operation;
    for (const struct operation *known = NUMBER_OPERATIONS; known->name; known++)
        is_arithmetic |= known == formula->operation;
    for (size_t i = 0; !is_arithmetic && i < sizeof FOREIGN / sizeof *FOREIGN; i++)
        is_arithmetic = strcmp(FOREIGN[i], formula->operation->name) == 0;
    for (uint32_t i = 0; is_arithmetic && i < formula->argument_count; i++)
        is_arithmetic = formula_is_arithmetic(&formula->arguments[i]);
    return is_arithmetic;
}

struct calculator *calculator_create(struct job *job) {
    struct calculator *calculator = memory_allocate_zeroed(job, 1, sizeof *calculator);
    if (calculator)
        calculator->job = job;
    return calculator;
}

void calculator_destroy(struct calculator *calculator) {
    if (!calculator)
        return;
    while (calculator->scratch) {
        struct scratch *older = calculator->scratch->older;
        memory_free(calculator->scratch);
        calculator->scratch = older;
    }
    regexes_destroy(calculator->regexes);
    memory_free(calculator);
}

static void release_calculator(void *holder) {
    calculator_destroy(*(struct calculator **)holder);
}

struct calculator *calculator_in(struct arena *arena) {
    struct calculator **holder = arena_new(arena, struct calculator *);
    arena_defer(arena, release_calculator, holder);
    *holder = calculator_create(arena->job);
    job_check(arena->job);
    return *holder;
}

/* Blocks double, so the older ones together are smaller than the newest. */
void *calculator_allocate(struct calculator *calculator, size_t bytes) {
    const size_t alignment = _Alignof(struct scalar);
    struct scratch *block = calculator->scratch;
    bytes = (bytes + alignment - 1) / alignment * alignment;
    if (!block || bytes > block->size - calculator->used) {
        size_t size = larger(bytes, block ? 2 * block->size : FIRST_SCRATCH_BYTES);
        block = memory_allocate(calculator->job, sizeof *block + size, 1);
        if (!block)
            return NULL;
        *block = (struct scratch){calculator->scratch, size};
        calculator->scratch = block;
        calculator->used = 0;
    }
    calculator->used += bytes;
    return block->bytes + calculator->used - bytes;
}

/* NOLINTNEXTLINE(misc-no-recursion): at most MOST_FORMULA_DEPTH deep */
static undefined apply(const struct formula *formula, struct calculator *calculator,
                       const struct scalar *inputs, struct scalar *result) {
    uint32_t count = formula->argument_count;
    struct scalar few[FEW_ARGUMENTS];
    struct scalar *arguments =
        count <= FEW_ARGUMENTS ? few : calculator_allocate(calculator, count * sizeof *arguments);
    if (!arguments)
        return UNDEFINED_STOPPED;
    for (uint32_t i = 0; i < count; i++) {
        const struct formula *argument = &formula->arguments[i];
        if (!argument->operation) {
            arguments[i] = inputs[argument->input];
            continue;
        }
        undefined why = apply(argument, calculator, inputs, &arguments[i]);
        if (why)
            return why;
    }
    return formula->operation->apply(calculator, arguments, count, result);
}

/* As in `?x < 3`, whose arguments then need no copy. */
static bool takes_inputs_as_they_are(const struct formula *formula) {
    for (uint32_t i = 0; i < formula->argument_count; i++)
        if (formula->arguments[i].operation || formula->arguments[i].input != i)
            return false;
    return true;
}

undefined formula_evaluate(const struct formula *formula, struct calculator *calculator,
                           const struct scalar *inputs, struct scalar *result) {
    if (!formula->operation) {
        *result = inputs[formula->input];
        return NULL;
    }
    calculator->used = 0;
    if (takes_inputs_as_they_are(formula))
        return formula->operation->apply(calculator, inputs, formula->argument_count, result);
    return apply(formula, calculator, inputs, result);
}

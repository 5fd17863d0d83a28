#include "engine/join/checks/range_index.h"

#include <math.h>

#include "base/formula/integer_batch.h"
#include "engine/join/checks/valuer.h"
#include "parallel/tables.h"

static void clear(void *object) {
    struct range_index *index = object;
    memory_free(index->entries);
    memory_free(index->sort.order);
    memory_free(index->sort.spare);
    *index = (struct range_index){index->older, index->valuation, index->key_columns,
                                  .column = index->column};
}

void range_indexes_create(struct arena *arena, struct join *join,
                          const struct valuation *valuation) {
    bool compares = false;
    for (uint32_t i = 0; i < join->check_count; i++)
        compares |= join->checks[i].kind == CHECK_TEST &&
                    formula_lesser_argument(join->checks[i].built_in->formula) != NO_ID;
    if (!compares || join->pattern_count < 2)
        return;
    join->ranges = arena_array(arena, struct range_indexes, join->pattern_count);
    for (uint32_t i = 0; i < join->pattern_count; i++)
        join->ranges[i] = (struct range_indexes){.arena = arena, .valuation = valuation};
}

void range_indexes_forget(const struct join *join) {
    for (uint32_t i = 0; join->ranges && i < join->pattern_count; i++)
        for (struct range_index *index = join->ranges[i].newest; index; index = index->older)
            clear(index);
}

/* A check on one pattern alone is only a filter, and is not worth a sort. */
static bool reads_others(const struct check *check, const struct pattern *pattern) {
    for (uint32_t i = 0; i < check->operand_count; i++) {
        bool is_own = !check_awaits(check, i);
        for (uint32_t column = 0; !is_own && column < pattern->relation->arity; column++)
            is_own = !pattern->operands[column].is_constant &&
                     pattern->operands[column].value == check->operands[i].value;
        if (!is_own)
            return true;
    }
    return false;
}

/* Notes the check if it bounds the variable by what is bound. */
static void note_bound(const struct check *check, uint32_t variable, const bool *is_bound,
                       struct range *range) {
    uint32_t open = NO_ID;
    for (uint32_t i = 0; check->kind == CHECK_TEST && i < check->operand_count; i++) {
        if (!check_awaits(check, i) || is_bound[check->operands[i].value])
            continue;
        if (open != NO_ID || check->operands[i].value != variable)
            return;
        open = i;
    }
    struct range_limit *limit = range->limits + range->limit_count;
    if (open != NO_ID && range->limit_count < MOST_RANGE_LIMITS &&
        formula_isolate(check->built_in->formula, open, &limit->isolation))
        range->limits[range->limit_count++].check = check;
}

static uint32_t count_ends(const struct range *range) {
    bool has_end[2] = {false, false};
    for (uint32_t i = 0; i < range->limit_count; i++)
        for (int bound = LOWER_BOUND; bound <= UPPER_BOUND; bound++)
            has_end[bound] |= range->limits[i].isolation.gives[bound];
    return has_end[LOWER_BOUND] + has_end[UPPER_BOUND];
}

uint32_t range_find(const struct join *join, const struct pattern *pattern, const bool *is_bound,
                    struct range *range) {
    uint32_t most = 0, arity = pattern->relation->arity;
    for (uint32_t column = 0; arity <= MOST_RANGE_COLUMNS && column < arity; column++) {
        struct operand operand = pattern->operands[column];
        struct range found = {.column = column};
        for (uint32_t i = 0;
             !operand.is_constant && !is_bound[operand.value] && i < join->check_count; i++)
            if (reads_others(&join->checks[i], pattern))
                note_bound(&join->checks[i], operand.value, is_bound, &found);
        uint32_t count = count_ends(&found);
        if (count > most) {
            most = count;
            *range = found;
        }
    }
    return most;
}

static struct range_index *find(const struct range_indexes *indexes, uint64_t key_columns,
                                uint32_t column) {
    struct range_index *index = indexes->newest;
    while (index && (index->key_columns != key_columns || index->column != column))
        index = index->older;
    return index;
}

bool range_index_is_ready(const struct range_indexes *indexes, const struct relation *relation,
                          uint64_t key_columns, uint32_t column) {
    const struct range_index *index = find(indexes, key_columns, column);
    return index && index->relation == relation && index->row_count == relation->count;
}

struct building {
    const struct relation *relation;
    struct range_index *index;
    struct job *job;
};

static void note_numbers(struct range_index *index, struct interval numbers) {
    double seen = index->lowest;
    while (numbers.low < seen &&
           !atomic_compare_exchange_weak(&index->lowest, &seen, numbers.low)) {
    }
    seen = index->highest;
    while (numbers.high > seen &&
           !atomic_compare_exchange_weak(&index->highest, &seen, numbers.high)) {
    }
}

static void read_rows(void *object, size_t begin, size_t end) {
    const struct building *building = object;
    struct range_index *index = building->index;
    const struct vocabulary *vocabulary = index->valuation->vocabulary;
    const struct names *names = index->valuation->names;
    bool is_readable = relation_verify(building->relation, building->job, begin, end),
         has_text = false;
    struct interval numbers = {INFINITY, -INFINITY};
    for (; begin < end; begin++) {
        const term_id *row = relation_row(building->relation, begin);
        struct range_entry *entry = &index->entries[begin];
        *entry = (struct range_entry){.key = RANGE_NO_KEY};
        if (!is_readable || row_is_retired(row) ||
            term_is_null(&vocabulary->space, row[index->column]))
            continue;
        *entry = (struct range_entry){
            0, scalar_of(vocabulary_value(vocabulary, building->job, row[index->column]))};
        for (uint64_t rest = index->key_columns; rest; rest &= rest - 1)
            entry->key = range_key_step(entry->key, row[__builtin_ctzll(rest)]);
        /* Asking also has the rule start over, and so sort again, if the value merges later. */
        if (names && !index->has_merged_value &&
            names->next(names, row[index->column]) != row[index->column])
            index->has_merged_value = true;
        if (scalar_is_number(&entry->value))
            numbers = (struct interval){fmin(numbers.low, scalar_to_double(&entry->value)),
                                        fmax(numbers.high, scalar_to_double(&entry->value))};
        else
            has_text = true;
    }
    note_numbers(index, numbers);
    if (has_text)
        index->has_text = true;
}

static int compare_with(const struct range_entry *entry, uint64_t key, const struct scalar *value) {
    if (entry->key != key)
        return entry->key < key ? -1 : 1;
    return value && key != RANGE_NO_KEY ? scalar_compare(&entry->value, value) : 0;
}

static int compare_rows(const void *left, const void *right, void *object) {
    const struct range_entry *entries = ((const struct building *)object)->index->entries,
                             *other = &entries[*(const size_t *)right];
    return compare_with(&entries[*(const size_t *)left], other->key, &other->value);
}

static void build(struct range_index *index, struct team *team, const struct relation *relation) {
    size_t count = relation->count;
    clear(index);
    index->lowest = INFINITY;
    index->highest = -INFINITY;
    index->entries = table_allocate(team, count, sizeof *index->entries);
    index->sort = (struct sort){count,
                                table_allocate(team, count, sizeof(size_t)),
                                table_allocate(team, count, sizeof(size_t)),
                                read_rows,
                                compare_rows,
                                &(struct building){relation, index, team->job}};
    if (job_failed(team->job) || !sort_run(team, &index->sort))
        job_unwind(team->job);
    memory_free(index->sort.spare);
    index->sort.spare = index->sort.context = NULL;
    index->relation = relation;
    index->row_count = count;
}

const struct range_index *range_index_require(struct range_indexes *indexes, struct team *team,
                                              const struct relation *relation, uint64_t key_columns,
                                              uint32_t column) {
    struct range_index *index = find(indexes, key_columns, column);
    if (!index) {
        index = arena_new(indexes->arena, struct range_index);
        *index = (struct range_index){indexes->newest, indexes->valuation, key_columns,
                                      .column = column};
        arena_defer(indexes->arena, clear, index);
        indexes->newest = index;
    }
    if (!range_index_is_ready(indexes, relation, key_columns, column)) {
        build(index, team, relation);
        indexes->rent = 0;
    }
    return index;
}

uint32_t range_index_seek(const struct range_index *index, uint64_t key, const struct scalar *value,
                          int bound) {
    size_t low = 0, high = index->row_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (compare_with(&index->entries[index->sort.order[middle]], key, value) <
            (bound == UPPER_BOUND))
            low = middle + 1;
        else
            high = middle;
    }
    return (uint32_t)low;
}

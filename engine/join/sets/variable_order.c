#include "engine/join/sets/variable_order.h"

#include <math.h>

#include "engine/join/sets/seen.h"
#include "storage/relation/fanout.h"

static const double STEP_COST = 4, FETCH_COST = 2, ALIGNED_COST = 1, CHECK_COST = 8, HASH_COST = 16;
static const double INDEX_COST_PER_ROW = 8, PROJECTION_COST_PER_ROW = 1.5;
static const double MEMBERS_FOR_A_UNIT = 256; /* of a bitmap's span */
static const double LEAST_SELECTIVITY = 0.1;  /* sets are rarely independent */
static const double FEEDBACK_SAVING = 4;      /* it spares the rounds to come their indexes */
static const double NOVELTY_PENALTY = 1.5;    /* an order must promise this much to be tried */

enum { MOST_BRANCHES = 400, CHEAP_WORK = 1 << 12 };

/* An index that the store has. */
struct standing_index {
    node_set key;
    uint32_t member;
    double lag; /* in rows */
};

struct pattern_figures {
    double rows, indexed_rows; /* that match, and that an index reads */
    double distinct[MAX_NODES];
    bool is_tail; /* its indexes serve this round only */
    VECTOR(struct standing_index) indexes;
};

struct search {
    const struct shape *shape;
    struct delta delta;
    const struct order_history *history;
    struct pattern_figures *figures;
    double domains[MAX_NODES];
    uint32_t branches;
    double untried_error;

    struct variable_order best;
    double best_score, best_index_cost;
};

/* The start of an order. */
struct partial {
    struct variable_order order;
    uint32_t count;
    node_set bound, live;
    float tuples[MAX_NODES + 1]; /* by the number of nodes bound */
    double tail_cost, index_cost;
    double witnesses, witness_cost; /* of one row of the head, once that is bound */
};

uint32_t order_prefix(const uint8_t *order, uint32_t count, node_set nodes) {
    uint32_t length = 0;
    while (length < count && nodes & node_bit(order[length]))
        length++;
    return length;
}

uint32_t order_collected_node(const struct shape *shape, const uint8_t *order) {
    node_set rest = shape->head;
    for (uint32_t at = 0; !is_one_node(rest) && rest & node_bit(order[at]); at++)
        rest &= ~node_bit(order[at]);
    return is_one_node(rest) ? first_node(rest) : NO_ID;
}

bool order_is_aligned(const struct shape *shape, const uint8_t *order) {
    const struct action *head = shape->join->actions;
    const struct set_index *own = head->relation->settled;
    uint32_t node = order_collected_node(shape, order);
    if (!own || node == NO_ID || is_one_node(shape->head))
        return false;
    for (uint32_t column = 0; column < own->width; column++)
        if ((shape_node(shape, head->operands[column]) == node) !=
            (own->roles[column].kind == ROLE_MEMBER))
            return false;
    return true;
}

bool order_feeds_back(const struct shape *shape, const uint8_t *order, struct delta delta) {
    if (delta.pattern == NO_PATTERN || !order_is_aligned(shape, order))
        return false;
    const struct pattern *pattern = &shape->join->patterns[delta.pattern];
    uint32_t column = shape_recursive_column(shape, delta.pattern);
    return column != NO_ID && pattern->relation->settled->roles[column].kind == ROLE_MEMBER &&
           order[__builtin_popcount(shape->head) - 1] ==
               shape_node(shape, pattern->operands[column]);
}

static void list_indexes(struct arena *arena, const struct set_store *store,
                         const struct shape *shape, uint32_t number,
                         struct pattern_figures *figures) {
    const struct pattern *pattern = &shape->join->patterns[number];
    const struct relation *relation = pattern->relation;
    struct role *roles = arena_array(arena, struct role, relation->width);
    for (const struct set_index *index = set_store_list(store, relation); index;
         index = index->older) {
        struct standing_index standing = {
            .member = shape_node(shape, pattern->operands[index->columns[index->key_count]]),
            .lag = index == relation->settled ? 0 : (double)(relation->count - index->covered)};
        for (uint32_t i = 0; i < index->key_count; i++) {
            uint32_t node = shape_node(shape, pattern->operands[index->columns[i]]);
            standing.key |= node == NO_ID ? 0 : node_bit(node);
        }
        if (standing.member == NO_ID || index->begin)
            continue;
        shape_roles(shape, number, standing.key, standing.member, roles);
        if (memcmp(roles, index->roles, relation->width * sizeof *roles) == 0)
            vector_push(arena, &figures->indexes, standing);
    }
}

static void survey(struct search *search, struct team *team, uint32_t number) {
    const struct pattern *pattern = &search->shape->join->patterns[number];
    struct relation *relation = pattern->relation;
    struct pattern_figures *figures = &search->figures[number];
    size_t begin = number == search->delta.pattern ? search->delta.begin : 0;
    figures->is_tail = begin != 0;
    figures->rows = figures->indexed_rows = (double)(relation->count - begin);
    for (uint32_t column = 0; column < relation->arity; column++) {
        uint32_t node = shape_node(search->shape, pattern->operands[column]);
        bool introduces = pattern_introduces(pattern, column);
        if (introduces && node == NO_ID)
            continue;
        double whole =
            fmax(1, (double)relation_size(relation) / relation_fanout(relation, team, column));
        double distinct =
            begin ? figures->indexed_rows / relation_tail_fanout(relation, team, begin, column)
                  : whole;
        if (introduces) {
            figures->distinct[node] = distinct;
            search->domains[node] = fmax(search->domains[node], fmax(whole, distinct));
        } else {
            figures->rows = fmax(1, figures->rows / distinct);
        }
    }
    for (uint32_t node = 0; node < search->shape->node_count; node++)
        figures->distinct[node] = fmin(figures->distinct[node], figures->rows);
}

static bool is_filter(const struct search *search, uint32_t pattern, uint32_t node,
                      uint32_t position) {
    return is_one_node(search->shape->patterns[pattern]) ||
           (position && 2 * search->figures[pattern].distinct[node] < search->domains[node]);
}

static double index_cost(const struct pattern_figures *figures, node_set key, uint32_t member) {
    double rows = figures->indexed_rows;
    for (size_t i = 0; i < figures->indexes.count; i++)
        if (figures->indexes.items[i].key == key && figures->indexes.items[i].member == member)
            rows = figures->indexes.items[i].lag;
    return rows * (key ? INDEX_COST_PER_ROW : PROJECTION_COST_PER_ROW);
}

static double set_size(const struct pattern_figures *figures, node_set key, uint32_t member) {
    double size = figures->rows;
    for (; key; key &= key - 1)
        size /= figures->distinct[first_node(key)];
    return fmax(1, fmin(size, figures->distinct[member]));
}

/* What one tuple meets at a step. */
struct candidates {
    double fewest, share; /* of the node's domain that survives */
    uint32_t sets, fetches;
};

static struct candidates weigh_sets(const struct search *search, struct partial *next,
                                    uint32_t node) {
    double domain = search->domains[node];
    struct candidates candidates = {.fewest = domain, .share = 1};
    for (uint32_t i = 0; i < search->shape->join->pattern_count; i++) {
        const struct pattern_figures *figures = &search->figures[i];
        node_set nodes = search->shape->patterns[i], key = nodes & next->bound;
        if (!(nodes & node_bit(node)))
            continue;
        double size = set_size(figures, key, node), larger = fmax(size, candidates.fewest);
        bool is_source = key || is_filter(search, i, node, next->count);
        bool offers = is_source || next->count == 0; /* the first values are the keys of an index */
        candidates.share *=
            offers ? fmax(larger / domain, key ? LEAST_SELECTIVITY : 0) : size / domain;
        candidates.fetches += (nodes & ~key & ~node_bit(node)) != 0;
        candidates.fewest = offers ? fmin(size, candidates.fewest) : candidates.fewest;
        if (!is_source)
            continue;
        candidates.sets++;
        *(figures->is_tail ? &next->tail_cost : &next->index_cost) +=
            index_cost(figures, key, node);
    }
    return candidates;
}

static struct partial extend(const struct search *search, const struct partial *partial,
                             uint32_t node) {
    struct partial next = *partial;
    struct candidates candidates = weigh_sets(search, &next, node);
    next.order.nodes[next.count++] = (uint8_t)node;
    next.bound |= node_bit(node);
    next.live = shape_live(search->shape, next.bound);

    double visits = partial->tuples[partial->count], found = candidates.fewest * candidates.share;
    double tuples = visits * (next.live & node_bit(node) ? found : fmin(found, 1));
    uint32_t scope = order_prefix(next.order.nodes, next.count, next.live);
    double most = scope < next.count ? next.tuples[scope] : INFINITY;
    for (uint32_t at = scope; at < next.count; at++)
        most *=
            next.live & node_bit(next.order.nodes[at]) ? search->domains[next.order.nodes[at]] : 1;
    double scanned =
        fmin(candidates.fewest, STEP_COST + search->domains[node] / MEMBERS_FOR_A_UNIT);
    bool is_marked = scope + 1 == next.count || __builtin_popcount(next.live) == (int)scope + 1;
    next.order.cost +=
        visits * (STEP_COST + scanned * candidates.sets) + (is_marked ? 0 : FETCH_COST * tuples);
    /* A cache of recent tuples catches only so many. */
    most = is_marked || most <= RECENT_TUPLES * next.tuples[scope < next.count ? scope : 0]
               ? most
               : INFINITY;
    next.tuples[next.count] = (float)fmin(fmin(tuples, most), 1e30);
    next.order.cost += next.tuples[next.count] * (1 + FETCH_COST * candidates.fetches);
    if (!(search->shape->head & ~partial->bound)) {
        next.witnesses *= found;
        next.witness_cost += next.order.cost - partial->order.cost;
    }
    return next;
}

static double score(const struct search *search, const struct partial *partial, double error) {
    return error * partial->order.cost + partial->tail_cost +
           fmax(0, partial->index_cost - search->history->rent);
}

static size_t find_tried(const struct order_history *history, const struct variable_order *order) {
    size_t at = 0;
    while (at < history->tried.count &&
           memcmp(history->tried.items[at].nodes, order->nodes, sizeof order->nodes) != 0)
        at++;
    return at;
}

static void consider(struct search *search, struct partial whole) {
    const struct shape *shape = search->shape;
    const uint8_t *nodes = whole.order.nodes;
    size_t tried = find_tried(search->history, &whole.order);
    bool is_new = tried == search->history->tried.count;
    double writing = order_collected_node(shape, nodes) == NO_ID ? HASH_COST
                     : shape->join->actions->relation->settled && !order_is_aligned(shape, nodes)
                         ? CHECK_COST
                         : ALIGNED_COST;
    /* The search for a witness ends at the first, but witnesses are never spread evenly. */
    whole.order.cost -= whole.witness_cost * (1 - 1 / sqrt(fmax(1, whole.witnesses)));
    whole.order.cost += writing * whole.tuples[whole.count];
    /* Skew makes joins larger than estimated, which only an order that drops repeats by key bears.
     */
    double risk = order_collected_node(shape, nodes) == NO_ID ? search->untried_error : 1;
    whole.order.error =
        is_new ? risk * search->untried_error : search->history->tried.items[tried].error;
    double own = score(search, &whole, whole.order.error) /
                 (order_feeds_back(shape, nodes, search->delta) ? FEEDBACK_SAVING : 1);
    if (own < search->best_score) {
        search->best = whole.order;
        search->best_score = own;
        search->best_index_cost = whole.index_cost;
    }
}

/* Branch and bound, the cheapest step first. Once it has branched enough it turns greedy. */
static void explore(struct search *search, const struct partial *partial) {
    const struct shape *shape = search->shape;
    if (partial->count == shape->node_count) {
        consider(search, *partial);
        return;
    }
    node_set open = 0;
    for (uint32_t i = 0; i < shape->join->pattern_count; i++)
        open |= !partial->bound || shape->patterns[i] & partial->bound
                    ? shape->patterns[i] & ~partial->bound
                    : 0;
    double scores[MAX_NODES];
    for (node_set rest = open; rest; rest &= rest - 1) {
        struct partial next = extend(search, partial, first_node(rest));
        scores[first_node(rest)] = score(search, &next, 1) + STEP_COST * next.tuples[next.count];
    }
    while (open) {
        uint32_t node = first_node(open);
        for (node_set rest = open; rest; rest &= rest - 1)
            node = scores[first_node(rest)] < scores[node] ? first_node(rest) : node;
        struct partial next = extend(search, partial, node);
        if (score(search, &next, search->untried_error) < FEEDBACK_SAVING * search->best_score)
            explore(search, &next);
        open =
            partial->count == 0 || ++search->branches < MOST_BRANCHES ? open & ~node_bit(node) : 0;
    }
}

static void note_filters(const struct search *search, bool *filters) {
    for (uint32_t i = 0; i < search->shape->join->pattern_count; i++) {
        node_set nodes = search->shape->patterns[i];
        uint32_t at = order_prefix(search->best.nodes, search->shape->node_count, ~nodes);
        filters[i] = nodes && is_filter(search, i, search->best.nodes[at], at);
    }
}

static void search_orders(struct search *search) {
    const struct partial start = {.tuples = {1}, .witnesses = 1};
    double least_error = search->history->tried.count ? INFINITY : 1;
    /* Those that have run come first, since one may be far cheaper than its estimate. */
    for (size_t i = 0; i < search->history->tried.count; i++) {
        struct partial partial = start;
        while (partial.count < search->shape->node_count)
            partial =
                extend(search, &partial, search->history->tried.items[i].nodes[partial.count]);
        consider(search, partial);
        least_error = fmin(least_error, search->history->tried.items[i].error);
    }
    /* What has made all of those dearer than their estimates is likely to touch the others too. */
    search->untried_error = NOVELTY_PENALTY * sqrt(fmax(1, least_error));
    if (search->history->may_try_new)
        explore(search, &start);
}

const struct variable_order *variable_order_choose(struct arena *keeper, struct arena *scratch,
                                                   const struct set_store *store,
                                                   const struct shape *shape, struct delta delta,
                                                   struct order_history *history) {
    const struct join *join = shape->join;
    size_t all_rows = 0;
    for (uint32_t i = 0; i < join->pattern_count; i++)
        all_rows += join->patterns[i].relation->count;
    size_t delta_rows = delta.pattern == NO_PATTERN
                            ? all_rows
                            : join->patterns[delta.pattern].relation->count - delta.begin;
    if (history->is_settled && delta_rows <= 4 * history->delta_rows &&
        all_rows <= 2 * history->all_rows)
        return &history->tried.items[history->chosen];

    struct search search = {.shape = shape,
                            .delta = delta,
                            .history = history,
                            .figures =
                                arena_array(scratch, struct pattern_figures, join->pattern_count),
                            .best_score = INFINITY};
    for (uint32_t i = 0; i < join->pattern_count; i++) {
        survey(&search, store->team, i);
        if (!search.figures[i].is_tail)
            list_indexes(scratch, store, shape, i, &search.figures[i]);
    }
    job_check(store->team->job);
    search_orders(&search);
    if (!history->filters)
        history->filters = arena_array(keeper, bool, join->pattern_count);
    note_filters(&search, history->filters);
    history->chosen = find_tried(history, &search.best);
    if (history->chosen == history->tried.count)
        vector_push(keeper, &history->tried, search.best);
    history->tried.items[history->chosen] = search.best;
    history->rent = fmax(0, history->rent - search.best_index_cost);
    history->index_cost = search.best_index_cost;
    history->delta_rows = delta_rows;
    history->all_rows = all_rows;
    return &history->tried.items[history->chosen];
}

void variable_order_learn(struct order_history *history, size_t tried, double work, double spent) {
    struct variable_order *order = &history->tried.items[tried];
    order->error = (work + CHEAP_WORK) / (order->cost + CHEAP_WORK);
    history->rent += spent;
    history->is_settled = tried == history->chosen && spent > 0 && work < CHEAP_WORK;
}

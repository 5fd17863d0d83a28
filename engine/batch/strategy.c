#include "engine/batch/strategy.h"

#include "engine/batch/sharing.h"
#include "transforms/program/rules.h"

/* Costs are in stored rows read by rules. */
enum {
    WORK_FOR_A_ROW = 3,
    COST_OF_A_RULE = 16,       /* transforming and setting up one rule */
    COST_OF_MARKING_ALL = 128, /* for each rule and query */
    NOTICEABLE_COST = 1 << 15, /* about a millisecond */
    SPECULATION_DIVISOR = 8,   /* magic sets without a constant get this part of a full budget */
    DOUBTFUL_BUDGET_FACTOR = 8 /* a chase that costs more than this many estimates is exploding */
};

struct strategy {
    struct batch_state *state;
    struct interner sources; /* see source_of */
    uint32_t *rule_sources;  /* by rule of the state */
    uint64_t *costs;         /* by route: of chasing its relevant rules */
    bool *is_selective;      /* by route */
    uint64_t spent;          /* on queries answered one by one, since sharing was last weighed */
    uint64_t next_review;
    bool can_share;
    bool can_share_selective; /* not once their rules have exploded */
};

/* Relevance analysis changes the bodies of the rules that it keeps, but not this. */
struct rule_source {
    struct place place;
    uint64_t head;
};

static struct rule_source source_of(const struct rule *rule) {
    return (struct rule_source){rule->place, rule->head->predicate};
}

static bool is_goal(const struct rule *rule) {
    return rule->head->predicate == PREDICATE_GOAL;
}

static uint64_t cost_of(const struct batch_state *state, const rule_list *rules) {
    uint64_t cost = 0;
    for (const struct rule *rule = rules->items; rule < rules->items + rules->count; rule++) {
        cost += COST_OF_A_RULE;
        for (uint32_t i = 0; !is_goal(rule) && i < rule->body_count; i++)
            cost += state->stored_rows[rule->body[i].predicate];
        /* Rules that add to a stored relation copy it, and those that read the copy come on top. */
        cost += state->stored_rows[rule->head->predicate];
    }
    return cost;
}

static bool has_constant(const rule_list *goals) {
    for (const struct rule *rule = goals->items; rule < goals->items + goals->count; rule++)
        for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++)
            for (uint32_t i = 0; i < atom->arity; i++)
                if (atom->terms[i].kind == TERM_CONSTANT)
                    return true;
    return false;
}

static void set_route(struct route *route, enum mode mode, uint64_t budget, const char *reason) {
    route->mode = mode;
    route->budget = budget;
    route->reason = reason;
}

static uint64_t doubtful_budget(uint64_t cost) {
    return (cost + NOTICEABLE_COST) * WORK_FOR_A_ROW * DOUBTFUL_BUDGET_FACTOR;
}

/* Without their constants, rules such as a transitive closure can cost any amount more than magic
 * sets, which never cost much more than they do. So a query with constants keeps a way back. */
static void route_to_relevant(struct strategy *strategy, size_t number, const char *reason) {
    uint64_t budget = strategy->is_selective[number] ? doubtful_budget(strategy->costs[number]) : 0;
    set_route(&strategy->state->routes[number], MODE_REL, budget, reason);
}

static void route_alone(struct strategy *strategy, size_t number) {
    const struct team *team = strategy->state->team;
    struct route *route = &strategy->state->routes[number];
    uint64_t cost = strategy->costs[number];
    if (route->may_not_end)
        set_route(route, MODE_ALL, 0, "since the relevant rules may not end, and demand may");
    else if (cost < team_grain(team, NOTICEABLE_COST) && route->waiting == 1)
        route_to_relevant(strategy, number, "since the relevant rules read little data");
    else if (strategy->is_selective[number])
        set_route(route, MODE_ALL, 1 + WORK_FOR_A_ROW * cost,
                  "since the query has constants to push");
    else
        set_route(route, MODE_ALL, 1 + WORK_FOR_A_ROW * cost / SPECULATION_DIVISOR,
                  "since a trial showed that the query demands few facts");
}

/* The rules that any of the chosen routes needs. */
static rule_list union_of(const struct strategy *strategy, struct arena *arena,
                          const bool *chosen) {
    const struct batch_state *state = strategy->state;
    bool *needed = arena_array(arena, bool, strategy->sources.keys.count);
    for (size_t i = 0; i < state->route_count; i++) {
        const rule_list *relevant = &state->routes[i].relevant.program.rules;
        for (size_t at = 0; chosen[i] && at < relevant->count; at++) {
            struct rule_source source = source_of(&relevant->items[at]);
            if (!is_goal(&relevant->items[at]))
                needed[interner_find(&strategy->sources, &source, sizeof source)] = true;
        }
    }
    rule_list rules = {0};
    for (size_t i = 0; i < state->rules.rules.count; i++)
        if (needed[strategy->rule_sources[i]])
            vector_push(arena, &rules, state->rules.rules.items[i]);
    return rules;
}

/* The routes that would use one shared chase, and what they would pay with it and without. */
struct group {
    bool *members;
    rule_list rules;
    uint64_t together, apart;
    bool may_not_end;
    bool is_speculative; /* some rules are there only for queries with constants */
};

/* The waiting queries without constants or, given those as `broad`, all that are waiting. */
static struct group form_group(const struct strategy *strategy, struct arena *arena,
                               const struct group *broad) {
    const struct batch_state *state = strategy->state;
    struct group group = {.members = arena_array(arena, bool, state->route_count)};
    for (size_t i = 0; i < state->route_count; i++) {
        const struct route *route = &state->routes[i];
        group.members[i] = route->waiting && (broad || !strategy->is_selective[i]);
        group.apart += group.members[i] ? strategy->costs[i] * route->waiting : 0;
        group.may_not_end |= group.members[i] && state->may_not_end;
    }
    group.rules = union_of(strategy, arena, group.members);
    group.together = cost_of(state, &group.rules);
    group.is_speculative = broad && group.rules.count > broad->rules.count;
    return group;
}

/* Alone, a query can prune more columns, so sharing has to save a fair part. */
static bool pays(const struct strategy *strategy, const struct group *group) {
    return strategy->can_share && (strategy->can_share_selective || !group->is_speculative) &&
           group->apart > group->together + group->together / 4 +
                              team_grain(strategy->state->team, 4UL * NOTICEABLE_COST);
}

static bool share(struct strategy *strategy, const struct group *group, const char *reason) {
    struct batch_state *state = strategy->state;
    struct sharing sharing = {.rules = &group->rules, .routes = group->members};
    if (group->may_not_end || group->is_speculative)
        sharing.budget = doubtful_budget(group->together);
    bool built = sharing_build(state, &sharing);
    if (!built)
        *(group->is_speculative ? &strategy->can_share_selective : &strategy->can_share) = false;
    for (size_t i = 0; i < state->route_count; i++) {
        if (built && group->members[i])
            set_route(&state->routes[i], MODE_MAT, 0, reason);
        else if (state->routes[i].mode == MODE_MAT)
            route_alone(strategy, i);
    }
    return built;
}

bool strategy_try_everything(struct batch_state *state) {
    /* Without UNA any join can depend on any EGD, so the analysis marks much and prunes little. */
    bool constants_may_merge = !state->settings->una && program_has_egds(&state->rules);
    uint64_t for_a_query = constants_may_merge ? COST_OF_MARKING_ALL : 0;
    uint64_t analysis = state->rules.rules.count * for_a_query * state->route_count;
    uint64_t allowance = team_grain(state->team, NOTICEABLE_COST / 8 + analysis);
    struct sharing sharing = {.rules = &state->rules.rules, .budget = WORK_FOR_A_ROW * allowance};
    if (cost_of(state, sharing.rules) > allowance || !sharing_build(state, &sharing))
        return false;
    for (size_t i = 0; i < state->route_count; i++)
        set_route(&state->routes[i], MODE_MAT, 0, "since the chase is cheaper than analysing it");
    return true;
}

static struct strategy *study(struct batch_state *state) {
    struct arena *arena = state->arena;
    const rule_list *rules = &state->rules.rules;
    struct strategy *strategy = arena_new(arena, struct strategy);
    *strategy = (struct strategy){.state = state,
                                  .rule_sources = arena_array(arena, uint32_t, rules->count),
                                  .costs = arena_array(arena, uint64_t, state->route_count),
                                  .is_selective = arena_array(arena, bool, state->route_count),
                                  .can_share = true,
                                  .can_share_selective = true};
    for (size_t i = 0; i < rules->count; i++) {
        struct rule_source source = source_of(&rules->items[i]);
        strategy->rule_sources[i] = interner_add(arena, &strategy->sources, &source, sizeof source);
    }
    for (size_t i = 0; i < state->route_count; i++) {
        strategy->costs[i] = cost_of(state, &state->routes[i].relevant.program.rules);
        strategy->is_selective[i] = has_constant(&state->routes[i].goals);
        route_alone(strategy, i);
    }
    return strategy;
}

/* An EGD that no answer depends on may still be what ends the chase. */
static bool share_for_termination(struct strategy *strategy, struct group all) {
    const struct batch_state *state = strategy->state;
    bool is_in_doubt = false;
    for (size_t i = 0; i < state->route_count; i++)
        is_in_doubt |= state->routes[i].may_not_end;
    all.rules = state->rules.rules;
    all.together = cost_of(state, &all.rules);
    all.is_speculative = false;
    return is_in_doubt && program_has_egds(&state->rules) &&
           share(strategy, &all,
                 "since the relevant rules may not end, and a trial with all EGDs did");
}

struct strategy *strategy_choose(struct batch_state *state) {
    struct strategy *strategy = study(state);
    struct arena *scratch = arena_child(state->arena);
    struct group broad = form_group(strategy, scratch, NULL);
    struct group all = form_group(strategy, scratch, &broad);
    strategy->next_review = all.together;
    bool shared = share_for_termination(strategy, all) ||
                  (2 * all.together <= 3 * broad.together && pays(strategy, &all) &&
                   share(strategy, &all, "since the batch's queries need much the same facts"));
    if (shared)
        strategy->can_share = false;
    else if (pays(strategy, &broad))
        share(strategy, &broad, "since the queries without constants need much the same facts");
    arena_release(scratch);
    return strategy;
}

static void share_the_rest(struct strategy *strategy, const char *reason) {
    struct arena *scratch = arena_child(strategy->state->arena);
    struct group broad = form_group(strategy, scratch, NULL);
    struct group rest = form_group(strategy, scratch, &broad);
    bool is_due = 2 * strategy->spent >= rest.together;
    if (is_due && pays(strategy, &rest) && share(strategy, &rest, reason))
        strategy->can_share = false;
    strategy->next_review = is_due ? 2 * strategy->spent : rest.together / 2;
    arena_release(scratch);
}

void strategy_retreat(struct strategy *strategy, struct route *route) {
    if (route->mode == MODE_REL) {
        set_route(route, MODE_ALL, 0,
                  "since a trial showed that the relevant rules derive too much");
        strategy->can_share_selective = false;
        return;
    }
    strategy->spent += route->budget / WORK_FOR_A_ROW;
    route_to_relevant(strategy, (size_t)(route - strategy->state->routes),
                      "since a trial showed that magic sets save too little");
    if (strategy->can_share && strategy->spent >= strategy->next_review / 2)
        share_the_rest(strategy, "since magic sets saved too little on the batch's queries");
}

void strategy_account(struct strategy *strategy, const struct answers *answers) {
    if (answers->mode != MODE_MAT)
        strategy->spent += answers->work / WORK_FOR_A_ROW + answers->rule_count * COST_OF_A_RULE;
}

void strategy_review(struct strategy *strategy) {
    if (strategy->can_share && strategy->spent > strategy->next_review)
        share_the_rest(strategy, "since the queries so far have cost as much as one shared chase");
}

#include "engine/batch/strategy.h"

#include "base/sizes.h"
#include "engine/batch/bounds/bounds.h"
#include "engine/batch/groups.h"
#include "engine/batch/sharing.h"
#include "transforms/analysis/look_ups.h"
#include "transforms/magic/magic.h"
#include "transforms/program/rules.h"

enum {
    PRICE_OF_MARKING_ALL = 384, /* for each rule and query */
    BLIND_TRIAL_DIVISOR = 16,   /* magic sets without a constant get this part of the price */
    MERGING_DIVISOR = 4,
    DOUBT = 8,        /* a chase that costs this many times its price may be exploding */
    STAKE_GROWTH = 4, /* from one trial of a plain chase to the next */
    PATIENCE_WITH_REPEATS = 128,
    RISK_FACTOR = 4, /* look-ups must stand to gain this many times a closure's price */
    LEAST_SAMPLE = 4
};

static const struct budget NO_BUDGET = {0};
static const char SAVES_TOO_LITTLE[] = "since a trial showed that magic sets save too little";
static const char DERIVES_TOO_MUCH[] =
    "since a trial showed that the relevant rules derive too much";

/* What is known of a route. */
struct standing {
    struct price price; /* of its relevant rules */
    bool is_selective;  /* its queries have constants */
    bool is_tangled;    /* so magic sets may be no more than a plain chase that is cut short */
    bool has_outgrown_magic;
    uint64_t stake; /* on its next plain chase */
};

/* What some queries cost that were answered without a shared chase. */
struct bills {
    uint64_t sum, dearest;
    size_t count;
};

struct strategy {
    struct batch_state *state;
    const struct rule_origins *origins;
    struct standing *standings; /* by route */

    uint64_t spent, next_weighing;
    uint64_t warm_up; /* bills up to this much pay for indexes, and say little of later ones */
    struct bills since_weighing, since_review;

    bool can_share;
    bool shuns_endless; /* routes that may not end have made a shared chase fail */
    uint64_t failed_stake, lost_on_trial; /* of the last shared chase that failed as a trial */
};

static bool has_constant(const rule_list *goals) {
    for (size_t number = 0; number < goals->count; number++) {
        const struct rule *rule = &goals->items[number];
        for (uint32_t at = 0; at < rule->body_count; at++)
            if (atom_has_constant(&rule->body[at]))
                return true;
    }
    return false;
}

static bool constants_may_merge(const struct batch_state *state, struct price price) {
    return price.has_egds && !state->settings->una;
}

/* What magic sets may spend before they give way to a plain chase. Where constants merge, each of
 * their chases searches the stored rows anew, so they seldom save much. */
static uint64_t allowance(const struct batch_state *state, struct price price) {
    uint64_t divisor = constants_may_merge(state, price) ? MERGING_DIVISOR : 1;
    return 1 + price.closure + price.reading / divisor;
}

static uint64_t first_stake(struct price price) {
    return DOUBT * (price.reading + NOTICEABLE_PRICE);
}

/* A chase that explodes keeps finding new facts, but an ontology's mostly finds repeats, and ends.
 * So when there is no better way in sight, it is the facts that the stake limits. */
static struct budget plain_budget(uint64_t stake, bool is_patient) {
    if (!is_patient)
        return (struct budget){.work = stake};
    return (struct budget){.work = PATIENCE_WITH_REPEATS * stake, .facts = stake / 2};
}

static void set_route(struct route *route, enum mode mode, struct budget budget,
                      const char *reason) {
    route->mode = mode;
    route->budget = budget;
    route->reason = reason;
}

/* Without their constants, rules such as a transitive closure can cost any amount more than magic
 * sets. So a query with constants keeps a way back. */
static void route_to_relevant(struct route *route, const struct standing *standing,
                              const char *reason) {
    struct budget budget = plain_budget(standing->stake, standing->has_outgrown_magic);
    set_route(route, MODE_REL, standing->is_selective ? budget : NO_BUDGET, reason);
}

static void route_first(const struct batch_state *state, struct route *route,
                        const struct standing *standing) {
    struct price price = standing->price;
    if (route->may_not_end)
        set_route(route, MODE_ALL, NO_BUDGET,
                  "between bounds, since the relevant rules may not end");
    else if (price.reading < team_grain(state->team, NOTICEABLE_PRICE) && route->waiting == 1)
        route_to_relevant(route, standing, "since the relevant rules read little data");
    else if (standing->is_selective && !standing->is_tangled)
        set_route(route, MODE_ALL, (struct budget){.work = allowance(state, price)},
                  "since the query has constants to push");
    else
        set_route(route, MODE_ALL, (struct budget){.work = 1 + price.reading / BLIND_TRIAL_DIVISOR},
                  "since a trial showed that the query demands few facts");
}

static const struct shared_model *share(struct batch_state *state, const struct sharing *sharing,
                                        const char *reason) {
    const struct shared_model *model = sharing_build(state, sharing);
    for (size_t i = 0; i < state->route_count; i++)
        if (state->routes[i].model == model)
            set_route(&state->routes[i], MODE_MAT, NO_BUDGET, reason);
    return model;
}

/* Each includes the one before. */
enum circle { WITHOUT_CONSTANTS, WITHOUT_MAGIC, EVERY_ROUTE };

/* The routes of a circle that have queries waiting, and no shared chase yet. */
struct candidate {
    struct group group;
    uint64_t apart;    /* the price of a chase for each query */
    uint64_t expected; /* for the look-ups that go by magic sets */
    uint64_t stake;
    bool has_outgrown_magic;
};

/* The dearest is left out, lest one query speak for all. Bills fall as indexes get built, so the
 * latest count if they are lower. */
static uint64_t typical_bill(const struct strategy *strategy) {
    struct bills all = strategy->since_weighing, latest = strategy->since_review;
    uint64_t typical = all.count > 1 ? (all.sum - all.dearest) / (all.count - 1) : 0;
    return latest.count && latest.sum / latest.count < typical ? latest.sum / latest.count
                                                               : typical;
}

static struct candidate candidate_for(const struct strategy *strategy, struct arena *arena,
                                      enum circle circle) {
    const struct batch_state *state = strategy->state;
    bool *members = arena_array(arena, bool, state->route_count);
    struct candidate candidate = {0};
    for (size_t i = 0; i < state->route_count; i++) {
        const struct route *route = &state->routes[i];
        const struct standing *standing = &strategy->standings[i];
        enum circle own = route->mode == MODE_REL ? WITHOUT_MAGIC : EVERY_ROUTE;
        own = standing->is_selective ? own : WITHOUT_CONSTANTS;
        if (!route->waiting || route->model || own > circle ||
            (route->may_not_end && strategy->shuns_endless))
            continue;
        members[i] = true;
        candidate.apart += route->waiting * price_total(standing->price);
        if (own == EVERY_ROUTE)
            candidate.expected += route->waiting * typical_bill(strategy);
        if (own == WITHOUT_MAGIC) {
            candidate.stake = larger(candidate.stake, standing->stake);
            candidate.has_outgrown_magic |= standing->has_outgrown_magic;
        }
    }
    candidate.group = group_create(arena, strategy->origins, members);
    candidate.stake = larger(candidate.stake, first_stake(candidate.group.price));
    return candidate;
}

/* Alone, a query can prune more columns, so sharing has to save a fair part. */
static bool pays(const struct strategy *strategy, uint64_t together, uint64_t apart) {
    return apart >
           together + together / 4 + team_grain(strategy->state->team, 4UL * NOTICEABLE_PRICE);
}

/* Look-ups join the plain chases if they add little to them, or less than they are expected to
 * cost. */
static bool pays_for(const struct strategy *strategy, const struct candidate *candidate,
                     struct price needed) {
    struct price price = candidate->group.price;
    if (2 * price_total(price) <= 3 * price_total(needed))
        return pays(strategy, price_total(price), candidate->apart);
    return pays(strategy, price_total(price) + RISK_FACTOR * (price.closure - needed.closure),
                price_total(needed) + candidate->expected);
}

/* After a failure, returns whether routes that may not end can be blamed. Those then share their
 * bounds, and the others may try again without them. */
static bool shun_endless(struct strategy *strategy, const struct group *group, uint64_t budget) {
    for (size_t i = 0; i < strategy->state->route_count; i++) {
        if (group->members[i] && strategy->state->routes[i].may_not_end) {
            bounds_share(strategy->state, &group->program.rules, group->members, budget);
            return strategy->shuns_endless = true;
        }
    }
    return false;
}

/* The rules of the queries without constants must be chased anyway. Any others make it a trial. Its
 * stake rises to a part of what the look-ups are expected to cost, as far as their bills bear out.
 */
static bool share_among(struct strategy *strategy, const struct candidate *candidate,
                        const struct group *broad) {
    struct batch_state *state = strategy->state;
    const char *reason = candidate->expected
                             ? "since the queries so far have cost as much as one shared chase"
                             : "since the batch's queries need much the same facts";
    struct sharing sharing = {.rules = &candidate->group.program.rules,
                              .routes = candidate->group.members};
    if (sharing.rules->count == broad->program.rules.count) {
        sharing.budget.work = state->may_not_end ? candidate->stake : 0;
        bool is_shared = share(state, &sharing, reason)->chase != NULL;
        strategy->can_share = is_shared || shun_endless(strategy, &candidate->group, 0);
        return is_shared;
    }
    uint64_t part = candidate->expected / DOUBT, borne_out = DOUBT * strategy->spent;
    uint64_t stake = larger(candidate->stake, part < borne_out ? part : borne_out);
    if (stake / STAKE_GROWTH < strategy->failed_stake)
        return false;
    bool closures_are_needed =
        broad->price.closure && broad->price.closure == candidate->group.price.closure;
    sharing.budget = plain_budget(stake, candidate->has_outgrown_magic || closures_are_needed);
    const struct shared_model *model = share(state, &sharing, reason);
    if (!model->chase && !shun_endless(strategy, &candidate->group, STAKE_GROWTH * stake)) {
        strategy->failed_stake = job_failed(&model->job) ? UINT64_MAX : stake;
        strategy->lost_on_trial = model->lost_work;
    }
    return model->chase != NULL;
}

/* Shares a chase in the widest circle that gains from it. Returns the price of one for all. */
static struct price weigh_sharing(struct strategy *strategy) {
    struct arena *scratch = arena_child(strategy->state->arena);
    struct candidate broad = candidate_for(strategy, scratch, WITHOUT_CONSTANTS);
    struct candidate plain = candidate_for(strategy, scratch, WITHOUT_MAGIC);
    struct candidate all = candidate_for(strategy, scratch, EVERY_ROUTE);
    const struct candidate *candidates[] = {&all, &plain, &broad};
    bool shunned = strategy->shuns_endless;
    for (size_t i = 0;
         i <= EVERY_ROUTE && strategy->can_share && strategy->shuns_endless == shunned; i++)
        if (pays_for(strategy, candidates[i], plain.group.price) &&
            share_among(strategy, candidates[i], &broad.group))
            break;
    strategy->next_weighing =
        larger(allowance(strategy->state, all.group.price), 2 * strategy->spent);
    strategy->since_weighing = (struct bills){0};
    arena_release(scratch);
    return strategy->shuns_endless == shunned ? all.group.price : weigh_sharing(strategy);
}

bool strategy_try_everything(struct batch_state *state) {
    struct price price = price_of(state->arena, &state->rules, state->stored_rows);
    /* Without UNA any join can depend on any EGD, so the analysis marks much and prunes little. */
    uint64_t for_a_query = constants_may_merge(state, price) ? PRICE_OF_MARKING_ALL : 0;
    uint64_t analysis = state->rules.rules.count * for_a_query * state->route_count;
    struct sharing sharing = {.rules = &state->rules.rules,
                              .budget.work =
                                  team_grain(state->team, NOTICEABLE_PRICE / 8 + analysis)};
    return price.reading <= sharing.budget.work &&
           share(state, &sharing, "since the chase is cheaper than analysing it")->chase;
}

/* An EGD that no answer depends on may still be what ends the chase. */
static bool share_for_termination(struct batch_state *state) {
    bool is_in_doubt = false;
    for (size_t i = 0; i < state->route_count; i++)
        is_in_doubt |= state->routes[i].may_not_end;
    if (!is_in_doubt || !program_has_egds(&state->rules))
        return false;
    struct price price = price_of(state->arena, &state->rules, state->stored_rows);
    struct sharing sharing = {.rules = &state->rules.rules, .budget.work = first_stake(price)};
    const char *reason = "since the relevant rules may not end, and a trial with all EGDs did";
    return share(state, &sharing, reason)->chase;
}

struct strategy *strategy_choose(struct batch_state *state) {
    if (!state->settings->forces_bounds && share_for_termination(state))
        return NULL;
    struct strategy *strategy = arena_new(state->arena, struct strategy);
    *strategy = (struct strategy){
        .state = state,
        .origins = rule_origins_create(state),
        .standings = arena_array(state->arena, struct standing, state->route_count),
        .can_share = !state->settings->forces_bounds};
    struct arena *scratch = arena_child(state->arena);
    for (size_t i = 0; i < state->route_count; i++) {
        struct route *route = &state->routes[i];
        struct price price = price_of(scratch, &route->relevant.program, state->stored_rows);
        strategy->standings[i] =
            (struct standing){.price = price,
                              .is_selective = has_constant(&route->goals) ||
                                              program_has_look_up(scratch, &route->relevant.program,
                                                                  state->stored_rows),
                              .is_tangled = magic_may_give_up(scratch, &route->relevant.program),
                              .stake = first_stake(price)};
        route_first(state, route, &strategy->standings[i]);
        arena_reset(scratch);
    }
    arena_release(scratch);
    struct price price = weigh_sharing(strategy);
    strategy->warm_up = constants_may_merge(state, price) ? 0 : price.reading;
    return strategy;
}

static void return_to_magic(struct route *route, struct standing *standing, uint64_t lost) {
    standing->stake *= STAKE_GROWTH;
    set_route(route, MODE_ALL, (struct budget){.work = larger(lost, standing->stake)},
              DERIVES_TOO_MUCH);
}

void strategy_retreat(struct strategy *strategy, struct route *route, uint64_t lost) {
    struct standing *standing = &strategy->standings[route - strategy->state->routes];
    if (route->mode == MODE_REL) {
        return_to_magic(route, standing, lost);
        return;
    }
    standing->has_outgrown_magic = true;
    route_to_relevant(route, standing, SAVES_TOO_LITTLE);
    uint64_t ahead = route->waiting * price_total(standing->price);
    uint64_t failed_stake = strategy->failed_stake;
    bool may_try = !standing->is_selective || standing->stake / STAKE_GROWTH >= failed_stake;
    if (strategy->can_share && may_try && strategy->spent + ahead >= strategy->next_weighing)
        weigh_sharing(strategy);
    /* A shared chase that failed was this route's trial too. */
    if (strategy->failed_stake != failed_stake && route->budget.work)
        return_to_magic(route, standing, strategy->lost_on_trial);
}

void strategy_rule_out(struct route *route) {
    /* With a budget, however large, a plain chase that fails as well hands the template back. */
    if (route->mode == MODE_REL)
        set_route(route, MODE_ALL, NO_BUDGET, DERIVES_TOO_MUCH);
    else
        set_route(route, MODE_REL, (struct budget){.work = INT64_MAX}, SAVES_TOO_LITTLE);
}

static void add_bill(struct bills *bills, uint64_t work) {
    *bills = (struct bills){bills->sum + work, larger(bills->dearest, work), bills->count + 1};
}

void strategy_account(struct strategy *strategy, const struct answers *answers, uint64_t work) {
    if (answers->mode == MODE_MAT)
        return;
    work += answers->rule_count * PRICE_OF_A_RULE;
    if (strategy->spent >= strategy->warm_up)
        add_bill(&strategy->since_weighing, work);
    add_bill(&strategy->since_review, work);
    strategy->spent += work;
}

size_t strategy_review(struct strategy *strategy) {
    size_t least_sample = strategy->warm_up ? LEAST_SAMPLE : 2;
    if (strategy->can_share && strategy->spent >= strategy->next_weighing &&
        strategy->since_weighing.count >= least_sample)
        weigh_sharing(strategy);
    struct bills latest = strategy->since_review;
    strategy->since_review = (struct bills){0};
    if (!strategy->can_share || latest.sum == 0)
        return SIZE_MAX;
    uint64_t left = larger(strategy->next_weighing, strategy->spent) - strategy->spent;
    return left / (latest.sum / latest.count + 1);
}

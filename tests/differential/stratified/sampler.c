#include "tests/differential/stratified/sampler.h"

#include <stdlib.h>
#include <string.h>

#include "tests/differential/stratified/draft.h"
#include "tests/support/random.h"

enum { MOST_RULES = MOST_STATEMENTS - 2 * MOST_QUERIES - 2, RULE_ATTEMPTS = 4 };

struct sampler {
    struct drafter drafter;
    enum sample_class class;
    bool keeps_una;
    struct sample *sample;
};

static int below(struct sampler *sampler, int bound) {
    return random_below(&sampler->drafter.random, bound);
}

static bool chance(struct sampler *sampler, int percent) {
    return draft_chance(&sampler->drafter, percent);
}

static bool has_egds(enum sample_class class) {
    return class >= SAMPLE_EARLY_MERGES && class <= SAMPLE_ANY_MERGES;
}

static void plan_relations(struct sampler *sampler) {
    static const uint8_t arities[] = {0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3};
    struct drafter *drafter = &sampler->drafter;
    bool has_ids = sampler->class == SAMPLE_LATE_MERGES || sampler->class == SAMPLE_ANY_MERGES;
    int usual_kinds[] = {below(sampler, KIND_ID), below(sampler, KIND_ID), KIND_NUMBER, KIND_NAME};
    struct layer layer = {0};
    drafter->id_level = has_ids ? 1 + chance(sampler, 20) : 0;
    for (int predicate = 0; predicate < PREDICATE_COUNT; predicate++) {
        struct relation_plan *relation = &drafter->relations[predicate];
        if (predicate > 1 && chance(sampler, 70)) {
            layer.rank++;
            layer.level += chance(sampler, predicate > 2 ? 65 : 20);
        }
        *relation = (struct relation_plan){layer, arities[below(sampler, sizeof arities)], {0}};
        for (int i = 0; i < relation->arity; i++)
            relation->kinds[i] =
                has_ids && layer.level >= drafter->id_level && chance(sampler, 50)
                    ? KIND_ID
                    : (uint8_t)
                          usual_kinds[drafter->is_graph && chance(sampler, 90) ? 0
                                                                               : below(sampler, 4)];
    }
}

static void add_facts(struct sampler *sampler, int predicate, int null_percent, bool *is_used) {
    const struct relation_plan *relation = &sampler->drafter.relations[predicate];
    bool has_ids = memchr(relation->kinds, KIND_ID, relation->arity);
    if (predicate > 1 && !chance(sampler, has_ids ? 70 : 25))
        return;
    for (int count = 1 + below(sampler, 3) + relation->arity * below(sampler, 4); count > 0;
         count--) {
        struct literal fact = {(uint8_t)predicate, relation->arity, {0}};
        for (int i = 0; i < fact.arity; i++) {
            enum kind kind = relation->kinds[i];
            if (kind != KIND_ID && !sampler->drafter.is_integral && chance(sampler, 3))
                kind = below(sampler, KIND_ID);
            int null = (int)kind * KIND_SIZE + KIND_CONSTANTS + below(sampler, 3 - is_used[kind]);
            fact.terms[i] = chance(sampler, null_percent) ? (uint8_t)null
                                                          : draft_constant(&sampler->drafter, kind);
            is_used[kind] |= fact.terms[i] % KIND_SIZE == KIND_SIZE - 1;
        }
        sampler->sample->facts[sampler->sample->fact_count++] = fact;
    }
}

/* Keeps the drafted rule if it changes the model, and now and then another. */
static bool try_rule(struct sampler *sampler) {
    struct sample *sample = sampler->sample;
    struct oracle *current = &sampler->drafter.model, next = *current;
    if (sample->statement_count == MOST_RULES)
        return true;

    sample->statements[sample->statement_count++] = sampler->drafter.statement;
    bool is_small = oracle_guess(&next, sample);
    bool changes =
        memcmp(next.model.counts, current->model.counts, sizeof next.model.counts) != 0 ||
        memcmp(next.model.classes, current->model.classes, sizeof next.model.classes) != 0;
    if (!is_small || (sampler->keeps_una && oracle_has_clash(&next)) ||
        (!changes && !chance(sampler, 5))) {
        sample->statement_count--;
        return false;
    }
    *current = next;
    return true;
}

static void add_egd(struct sampler *sampler, const struct relation_plan *relation) {
    for (int attempt = 0; attempt < 2 * RULE_ATTEMPTS && relation->arity; attempt++) {
        enum kind kind = relation->kinds[below(sampler, relation->arity)];
        int level = kind == KIND_ID ? sampler->drafter.id_level : 0;
        if (level != relation->layer.level && sampler->class != SAMPLE_ANY_MERGES)
            continue;
        draft_egd(&sampler->drafter, relation->layer, kind);
        if (try_rule(sampler))
            return;
    }
}

static void add_rules(struct sampler *sampler, int predicate) {
    const struct relation_plan *relation = &sampler->drafter.relations[predicate];
    int wanted = chance(sampler, predicate > 1 ? 90 : 20) +
                 chance(sampler, sampler->drafter.is_graph && predicate ? 85 : 40);
    for (int attempt = 0; attempt < RULE_ATTEMPTS && wanted; attempt++) {
        draft_rule(&sampler->drafter, predicate);
        wanted -= try_rule(sampler);
    }
    int egd_percent = relation->layer.level == sampler->drafter.id_level ? 70 : 25;
    if (has_egds(sampler->class) && chance(sampler, egd_percent))
        add_egd(sampler, relation);
}

static void keep(struct sampler *sampler) {
    sampler->sample->statements[sampler->sample->statement_count++] = sampler->drafter.statement;
}

static void add_constraint(struct sampler *sampler) {
    struct drafter *drafter = &sampler->drafter;
    do
        draft_constraint(drafter);
    while (oracle_count(&drafter->model, &drafter->statement) && chance(sampler, 85));
    keep(sampler);
}

/* Lets the head of a rule derive what that rule negates or aggregates. */
static bool close_cycle(struct sampler *sampler) {
    const struct sample *sample = sampler->sample;
    const struct statement *rule = &sample->statements[below(sampler, sample->statement_count)];
    const struct literal *atom = &rule->clause.body[below(sampler, rule->clause.body_count)];
    if (atom->predicate < NOT && (atom->predicate >= EQUALS || !statement_aggregates(rule)))
        return false;
    struct clause clause = {CLAUSE_RULE, 1, 1, {*rule->clause.head}, {*atom}};
    clause.head->predicate %= NOT;
    for (int i = 0; i < MOST_ARGUMENTS; i++) {
        clause.body->terms[i] = (uint8_t)(FIRST_VARIABLE + i);
        clause.head->terms[i] = i < clause.body->arity ? clause.body->terms[i] : 0;
    }
    sampler->drafter.statement = (struct statement){.clause = clause};
    keep(sampler);
    return true;
}

static void add_queries(struct sampler *sampler) {
    struct drafter *drafter = &sampler->drafter;
    for (int number = 0, count = 2 + below(sampler, MOST_QUERIES - 1); number < count; number++) {
        int arity = chance(sampler, 10) ? 0 : 1 + below(sampler, 2) + chance(sampler, 15);
        if (number > 0 && chance(sampler, 35)) {
            draft_variation(drafter);
            drafter->statement.clause.head->predicate = (uint8_t)number;
            keep(sampler);
            continue;
        }
        for (int members = 1 + chance(sampler, 12); members > 0; members--) {
            draft_query(drafter, number, arity);
            keep(sampler);
        }
    }
}

static bool merges_any(const struct world *world) {
    for (int value = 0; value < MOST_VALUES; value++)
        if (world->classes[value] != value)
            return true;
    return false;
}

static bool draft_sample(struct sampler *sampler) {
    struct drafter *drafter = &sampler->drafter;
    bool has_nulls = sampler->keeps_una || (!drafter->is_integral && chance(sampler, 50));
    bool is_used[KIND_COUNT] = {0}; /* the null that occurs once */
    int null_percent = has_nulls && chance(sampler, 60) ? 15 : 0;
    drafter->invents = has_nulls && (!null_percent || chance(sampler, 60));
    drafter->used_constants = drafter->is_graph ? 7 : 3 + below(sampler, 5);
    sampler->sample->fact_count = sampler->sample->statement_count = 0;
    plan_relations(sampler);
    for (int predicate = 0; predicate < PREDICATE_COUNT; predicate++)
        add_facts(sampler, predicate, null_percent, is_used);
    oracle_chase(&drafter->model, sampler->sample);
    for (int predicate = 0; predicate < PREDICATE_COUNT; predicate++)
        add_rules(sampler, predicate);
    for (int attempt = 0; sampler->class == SAMPLE_UNSTRATIFIED; attempt++) {
        if (attempt == 20 || sampler->sample->statement_count == 0)
            return false;
        if (close_cycle(sampler))
            break;
    }
    if (has_egds(sampler->class) && !merges_any(&drafter->model.model))
        return false;
    if (chance(sampler, 20))
        add_constraint(sampler);
    add_queries(sampler);
    return true;
}

/* Whether the answers depend on what the class is about. */
static bool is_sharp(const struct sample *sample, enum sample_class class, const char *answers) {
    struct sample blunt = *sample;
    for (int i = blunt.statement_count; i-- > 0;) {
        struct clause *clause = &blunt.statements[i].clause;
        for (int at = clause->body_count; at-- > 0 && !has_egds(class);)
            if (clause->body[at].predicate >= NOT || clause->body[at].predicate == DIFFERS)
                erase_item(clause->body, &clause->body_count, at, sizeof *clause->body);
        if (clause->kind == CLAUSE_RULE && clause->head->predicate == EQUALS)
            erase_item(blunt.statements, &blunt.statement_count, i, sizeof *blunt.statements);
    }
    struct judgement judgement = oracle_judge(&blunt);
    bool differs = judgement.ruling == SETTLED && strcmp(judgement.answers, answers) != 0;
    free(judgement.answers);
    return differs;
}

enum sample_class sample_class_of(uint64_t seed) {
    static const enum sample_class classes[] = {
        SAMPLE_INTEGRAL,     SAMPLE_WITHOUT_EGDS, SAMPLE_WITHOUT_EGDS, SAMPLE_EARLY_MERGES,
        SAMPLE_EARLY_MERGES, SAMPLE_LATE_MERGES,  SAMPLE_LATE_MERGES,  SAMPLE_ANY_MERGES,
        SAMPLE_ANY_MERGES,   SAMPLE_UNSTRATIFIED};
    return classes[seed % 10];
}

struct judgement sample_draw(uint64_t seed, enum sample_class class, struct sample *sample) {
    struct sampler sampler = {.drafter = {.random = seed, .is_integral = class == SAMPLE_INTEGRAL},
                              .class = class,
                              .sample = sample};
    sampler.drafter.is_graph = chance(&sampler, 30);
    sampler.drafter.hides_ids = class == SAMPLE_LATE_MERGES;
    sampler.keeps_una = has_egds(class) && chance(&sampler, 30);
    for (;;) {
        if (!draft_sample(&sampler))
            continue;
        if (class == SAMPLE_UNSTRATIFIED)
            return (struct judgement){.ruling = UNSETTLED};
        struct judgement judgement = oracle_judge(sample);
        if ((judgement.ruling == UNSETTLED && chance(&sampler, 30)) ||
            (judgement.ruling == SETTLED && is_sharp(sample, class, judgement.answers)))
            return judgement;
        free(judgement.answers);
    }
}

#include "engine/proof/proof.h"

enum claim_kind { CLAIM_GOAL, CLAIM_ATOM, CLAIM_EQUALITY, CLAIM_CONDITION, CLAIM_TUPLE };

struct claim {
    enum claim_kind kind;
    uint32_t first, second; /* nodes; or a match and one of its conditions */
    uint32_t tuple;
};

/* A claim's step, with nodes for terms and with claims for premises until it is placed. */
struct draft {
    struct step step;
    VECTOR(uint32_t) premises;
    size_t next_premise;
    bool is_opened;
    uint32_t position; /* in the proof */
    uint32_t cited_by; /* the last claim that did, plus one */
};

struct extraction {
    struct arena *arena;
    struct replay *replay;
    struct closure *closure;
    const struct conclusion *conclusion;
    struct interner numbers;
    VECTOR(struct claim) claims;
    VECTOR(struct draft *) drafts; /* by claim */
    uint32_t current;
    uint32_t most_tuples;
    node_list path;
};

static uint32_t claim_number(struct extraction *extraction, struct claim claim) {
    struct claim key = claim;
    if (claim.kind == CLAIM_EQUALITY && claim.second < claim.first)
        key = (struct claim){CLAIM_EQUALITY, claim.second, .second = claim.first};
    uint32_t number = interner_add(extraction->arena, &extraction->numbers, &key, sizeof key);
    if (number == extraction->claims.count) {
        vector_push(extraction->arena, &extraction->claims, claim);
        vector_push(extraction->arena, &extraction->drafts,
                    arena_new(extraction->arena, struct draft));
    }
    return number;
}

static struct draft *current_draft(const struct extraction *extraction) {
    return extraction->drafts.items[extraction->current];
}

static void cite(struct extraction *extraction, struct claim claim) {
    uint32_t number = claim_number(extraction, claim);
    vector_push(extraction->arena, &current_draft(extraction)->premises, number);
}

/* An equality that one rule concludes is that rule's atom. */
static uint32_t equality_number(struct extraction *extraction, node_id left, node_id right) {
    node_id reason = closure_reason(extraction->closure, left, right);
    return claim_number(extraction, reason == BY_CONGRUENCE
                                        ? (struct claim){CLAIM_EQUALITY, left, .second = right}
                                        : (struct claim){CLAIM_ATOM, .first = reason});
}

static void cite_equality(struct extraction *extraction, node_id left, node_id right) {
    if (left == right)
        return;
    uint32_t number = equality_number(extraction, left, right);
    struct draft *cited = extraction->drafts.items[number];
    if (cited->cited_by != extraction->current + 1)
        vector_push(extraction->arena, &current_draft(extraction)->premises, number);
    cited->cited_by = extraction->current + 1;
}

static const struct traced_rule *rule_of(const struct extraction *extraction, uint32_t match) {
    const struct replay *replay = extraction->replay;
    return &replay->trace->rules.items[replay->matches.items[match].rule];
}

/* Leaves the match's variables bound, and returns its rule. */
static const struct rule *cite_body(struct extraction *extraction, uint32_t number) {
    struct replay *replay = extraction->replay;
    const struct match *match = &replay->matches.items[number];
    const struct rule *part = &rule_of(extraction, number)->part;
    replay_bind(replay, match);
    for (uint32_t i = 0; i < part->body_count; i++)
        if (atom_is_condition(&part->body[i]))
            cite(extraction, (struct claim){CLAIM_CONDITION, number, .second = i});
        else if (atom_matches(&part->body[i]))
            cite(extraction,
                 (struct claim){CLAIM_ATOM,
                                .first = closure_at(extraction->closure, match->atoms[i])->fact});
    for (uint32_t i = 0; i < part->body_count; i++) {
        const node_id *found = replay_found(replay, match, i);
        const struct term *terms = part->body[i].terms;
        if (atom_is_equality(&part->body[i]))
            cite_equality(extraction, replay_term(replay, terms[0]), replay_term(replay, terms[1]));
        else
            for (uint32_t column = 0; column < part->body[i].arity; column++)
                if (found[column] != NO_ID)
                    cite_equality(extraction, found[column], replay_term(replay, terms[column]));
    }
    return rule_of(extraction, number)->rule;
}

static struct step step_of(struct extraction *extraction, enum step_kind kind,
                           predicate_id predicate, const node_id *terms, uint32_t arity) {
    return (struct step){.kind = kind,
                         .predicate = predicate,
                         .arity = arity,
                         .terms = arena_copy(extraction->arena, terms, arity, sizeof *terms)};
}

static struct step draft_atom(struct extraction *extraction, node_id id) {
    struct node atom = *closure_at(extraction->closure, id);
    struct step step = step_of(extraction, atom.origin == NO_ID ? STEP_FACT : STEP_RULE,
                               atom.symbol.id, atom.arguments, atom.arity);
    if (step.kind == STEP_RULE)
        step.rule = cite_body(extraction, atom.origin);
    return step;
}

static const struct finding *finding_of(const struct extraction *extraction, struct claim claim) {
    return &extraction->replay->matches.items[claim.first].findings[claim.second];
}

/* The terms are the finding's. */
static struct step step_for(struct extraction *extraction, enum step_kind kind,
                            struct claim claim) {
    const struct traced_rule *traced = rule_of(extraction, claim.first);
    const struct atom *atom = &traced->part.body[claim.second];
    struct step step = step_of(extraction, kind, atom->predicate,
                               finding_of(extraction, claim)->terms, atom->arity);
    step.rule = traced->rule;
    step.condition = atom;
    return step;
}

static struct step draft_condition(struct extraction *extraction, struct claim claim) {
    struct step step = step_for(extraction, STEP_CONDITION, claim);
    step.tuple_count = finding_of(extraction, claim)->tuple_count;
    for (uint32_t i = 0; i < step.tuple_count && i < extraction->most_tuples; i++)
        cite(extraction, (struct claim){CLAIM_TUPLE, claim.first, claim.second, i});
    return step;
}

static struct step draft_tuple(struct extraction *extraction, struct claim claim) {
    const struct signature *signature = extraction->replay->trace->state->batch->signature;
    struct tuple tuple = finding_of(extraction, claim)->tuples[claim.tuple];
    struct step step = step_for(extraction, STEP_TUPLE, claim);
    step.arity--;
    step.terms[signature_predicate(signature, step.predicate)->group_count] = tuple.first;
    cite_body(extraction, tuple.match);
    for (uint32_t i = 0; i < step.arity; i++) {
        node_id bound = replay_term(extraction->replay, step.condition->terms[i]);
        if (step.terms[i] == NO_ID)
            step.terms[i] = bound;
        cite_equality(extraction, bound, step.terms[i]);
    }
    return step;
}

/* Congruences in a row make one: the nulls between them may be some that no step invents. */
static void skip_inner_congruences(const struct closure *closure, node_list *path) {
    size_t kept = 1;
    bool came_by_congruence = false;
    for (size_t i = 1; i < path->count; i++) {
        bool by_congruence =
            closure_reason(closure, path->items[kept - 1], path->items[i]) == BY_CONGRUENCE;
        kept -= by_congruence && came_by_congruence;
        path->items[kept++] = path->items[i];
        came_by_congruence = by_congruence;
    }
    path->count = kept;
}

static struct step draft_equality(struct extraction *extraction, struct claim claim) {
    node_list *path = &extraction->path;
    closure_path(extraction->closure, claim.first, claim.second, path);
    skip_inner_congruences(extraction->closure, path);
    if (path->count > 2) {
        for (size_t i = 1; i < path->count; i++)
            cite_equality(extraction, path->items[i - 1], path->items[i]);
    } else {
        const struct node *left = closure_at(extraction->closure, claim.first);
        const struct node *right = closure_at(extraction->closure, claim.second);
        for (uint32_t i = 0; i < left->arity; i++)
            cite_equality(extraction, left->arguments[i], right->arguments[i]);
    }
    return step_of(extraction, path->count > 2 ? STEP_CHAIN : STEP_CONGRUENCE, PREDICATE_EQUALITY,
                   (node_id[]){claim.first, claim.second}, 2);
}

static struct step draft_goal(struct extraction *extraction) {
    const struct conclusion *conclusion = extraction->conclusion;
    struct step step = {.kind = conclusion->written->head_count ? STEP_QUERY : STEP_CONSTRAINT,
                        .rule = conclusion->written,
                        .predicate = PREDICATE_GOAL,
                        .arity = conclusion->answer.arity,
                        .terms = arena_array(extraction->arena, node_id, conclusion->answer.arity)};
    for (uint32_t i = 0; i < step.arity; i++)
        step.terms[i] = replay_term(extraction->replay, conclusion->answer.terms[i]);
    cite_body(extraction, extraction->replay->goal);
    return step;
}

static struct step draft_claim(struct extraction *extraction, uint32_t number) {
    struct claim claim = extraction->claims.items[number];
    extraction->current = number;
    switch (claim.kind) {
    case CLAIM_GOAL:
        return draft_goal(extraction);
    case CLAIM_ATOM:
        return draft_atom(extraction, claim.first);
    case CLAIM_EQUALITY:
        return draft_equality(extraction, claim);
    case CLAIM_CONDITION:
        return draft_condition(extraction, claim);
    default:
        return draft_tuple(extraction, claim);
    }
}

static void place(struct extraction *extraction, struct draft *draft, struct proof *proof) {
    for (size_t i = 0; i < draft->premises.count; i++)
        draft->premises.items[i] = extraction->drafts.items[draft->premises.items[i]]->position;
    draft->step.premises = draft->premises.items;
    draft->step.premise_count = (uint32_t)draft->premises.count;
    draft->position = (uint32_t)proof->steps.count;
    vector_push(extraction->arena, &proof->steps, draft->step);
}

/* Depth first, on a stack of its own. A claim rests on older ones, so there is no cycle. */
static void place_steps(struct extraction *extraction, uint32_t root, struct proof *proof) {
    VECTOR(uint32_t) stack = {0};
    vector_push(extraction->arena, &stack, root);
    while (stack.count) {
        uint32_t number = stack.items[stack.count - 1];
        struct draft *draft = extraction->drafts.items[number];
        if (!draft->is_opened) {
            job_check(extraction->arena->job);
            draft->step = draft_claim(extraction, number);
            draft->is_opened = true;
        }
        if (draft->next_premise == draft->premises.count) {
            place(extraction, draft, proof);
            stack.count--;
            continue;
        }
        uint32_t premise = draft->premises.items[draft->next_premise++];
        if (!extraction->drafts.items[premise]->is_opened)
            vector_push(extraction->arena, &stack, premise);
    }
}

static const bool *mentioned_nodes(const struct extraction *extraction, const struct proof *proof) {
    const struct closure *closure = extraction->closure;
    bool *mentioned = arena_array(extraction->arena, bool, closure->nodes.count);
    for (size_t i = 0; i < proof->steps.count; i++)
        for (uint32_t at = 0; at < proof->steps.items[i].arity; at++)
            if (proof->steps.items[i].terms[at] != NO_ID)
                mentioned[proof->steps.items[i].terms[at]] = true;
    for (node_id id = (node_id)closure->nodes.count; id-- > 0;)
        for (uint32_t at = 0; mentioned[id] && at < closure_at(closure, id)->arity; at++)
            mentioned[closure_at(closure, id)->arguments[at]] = true;
    return mentioned;
}

/* The nulls of empty cells have no label, so they are numbered to tell them apart. */
static struct slice labelled(struct arena *arena, struct slice value, uint32_t *empty_count) {
    if (!value_is_unlabelled_null(value))
        return value;
    return slice_of(arena_format(arena, "%c_:(empty cell %u)", VALUE_NULL_MARK, ++*empty_count));
}

static void list_terms(const struct extraction *extraction, struct proof *proof) {
    struct arena *arena = extraction->arena;
    const struct trace *trace = extraction->replay->trace;
    const bool *mentioned = mentioned_nodes(extraction, proof);
    uint32_t *numbers = arena_array(arena, uint32_t, extraction->closure->nodes.count);
    uint32_t null_count = 0, empty_count = 0;
    for (node_id id = 0; id < extraction->closure->nodes.count; id++) {
        const struct node *node = closure_at(extraction->closure, id);
        if (!mentioned[id])
            continue;
        uint32_t *arguments = arena_array(arena, uint32_t, node->arity);
        for (uint32_t i = 0; i < node->arity; i++)
            arguments[i] = numbers[node->arguments[i]];
        struct proof_term term = {.variable = node->symbol.variable, .arguments = arguments};
        if (node->symbol.kind == NODE_VALUE) {
            term.value = trace_value(trace, node->symbol.id);
            term.value = labelled(arena, term.value, &empty_count);
        } else {
            term.inventor = &trace->rules.items[node->symbol.id];
            term.number = ++null_count;
        }
        numbers[id] = (uint32_t)proof->terms.count;
        vector_push(arena, &proof->terms, term);
    }
    for (struct step *step = proof->steps.items; step < proof->steps.items + proof->steps.count;
         step++)
        for (uint32_t i = 0; i < step->arity; i++)
            if (step->terms[i] != NO_ID)
                step->terms[i] = numbers[step->terms[i]];
}

struct proof proof_extract(struct arena *arena, struct replay *replay,
                           const struct conclusion *conclusion, uint32_t most_tuples) {
    struct extraction extraction = {.arena = arena,
                                    .replay = replay,
                                    .closure = &replay->closure,
                                    .conclusion = conclusion,
                                    .most_tuples = most_tuples};
    struct proof proof = {.signature = replay->trace->state->batch->signature};
    uint32_t root = 0;
    if (conclusion->written) {
        root = claim_number(&extraction, (struct claim){.kind = CLAIM_GOAL});
    } else {
        node_id equality = replay->matches.items[replay->goal].atoms[0];
        const node_id *sides = closure_at(&replay->closure, equality)->arguments;
        root = equality_number(&extraction, sides[0], sides[1]);
    }
    place_steps(&extraction, root, &proof);
    list_terms(&extraction, &proof);
    return proof;
}

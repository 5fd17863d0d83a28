#include "transforms/analysis/termination/faithful.h"

#include "transforms/defunctionalize.h"
#include "transforms/program/rules.h"
#include "transforms/singularize.h"

enum { FAITHFUL_BUDGET = 20 << 20 };

/* The program that runs the test. A rule that would invent a null of family F only asks for it, as
 * wanted_F(arguments), and waits for made_F(arguments). A suspect's null is made only from terms
 * that lack the suspect, so this chase ends even where the real one does not. */
struct simulation {
    struct arena *arena;
    struct program program;
    const family_list *suspects;
    bool has_egds;
    bool keeps_constants; /* else `star` stands for all of them, which is cheaper and less exact */
    constant_id star;
    constant_id first_suspect; /* a constant names each suspect */
    predicate_id domain, equal, holds, lacks, differs, cyclic;
    predicate_id *wanted; /* by family, or 0; made_F is the next predicate */
    bool *has_facts;      /* by predicate */
    atom_list body;       /* of the rule being built */
};

static void require(struct simulation *simulation, struct atom atom) {
    vector_push(simulation->arena, &simulation->body, atom);
}

/* Adds a rule with the atoms required so far. */
static void derive(struct simulation *simulation, struct atom head, uint32_t variable_count) {
    struct arena *arena = simulation->arena;
    const atom_list *body = &simulation->body;
    struct rule rule = {.head = arena_copy(arena, &head, 1, sizeof head),
                        .head_count = 1,
                        .body = arena_copy(arena, body->items, body->count, sizeof head),
                        .body_count = (uint32_t)body->count,
                        .variable_count = variable_count};
    vector_push(arena, &simulation->program.rules, rule);
}

/* Adds the rule and starts the next. */
static void conclude(struct simulation *simulation, struct atom head, uint32_t variable_count) {
    derive(simulation, head, variable_count);
    simulation->body.count = 0;
}

static struct atom over_variables(const struct simulation *simulation, predicate_id predicate,
                                  uint32_t first, uint32_t arity) {
    struct term *terms = arena_array(simulation->arena, struct term, arity);
    for (uint32_t i = 0; i < arity; i++)
        terms[i] = term_variable(first + i);
    return atom_over(predicate, arity, terms);
}

static struct term application(function_id function, struct atom arguments) {
    return (struct term){TERM_FUNCTION, function, arguments.arity, arguments.terms};
}

/* The constant for the family, or `star` if it is no suspect. */
static struct term family_name(const struct simulation *simulation, function_id family) {
    for (uint32_t i = 0; i < simulation->suspects->count; i++)
        if (simulation->suspects->items[i] == family)
            return term_constant(simulation->first_suspect + i);
    return term_constant(simulation->star);
}

static void add_congruence(struct simulation *simulation, function_id function, struct atom made) {
    struct arena *arena = simulation->arena;
    struct atom other = over_variables(simulation, made.predicate, made.arity, made.arity);
    require(simulation, made);
    require(simulation, other);
    for (uint32_t i = 0; i < made.arity; i++)
        require(simulation, ATOM(arena, simulation->equal, made.terms[i], other.terms[i]));
    conclude(
        simulation,
        ATOM(arena, simulation->equal, application(function, made), application(function, other)),
        2 * made.arity);
}

/* Says which suspects a new null holds and which it lacks. */
static void describe_null(struct simulation *simulation, struct term null, struct term name,
                          struct atom made) {
    struct arena *arena = simulation->arena;
    struct term suspect = term_variable(made.arity);
    require(simulation, made);
    conclude(simulation, ATOM(arena, simulation->holds, null, name), made.arity);
    for (uint32_t i = 0; i < made.arity; i++) {
        require(simulation, made);
        require(simulation, ATOM(arena, simulation->holds, made.terms[i], suspect));
        conclude(simulation, ATOM(arena, simulation->holds, null, suspect), made.arity + 1);
    }
    require(simulation, made);
    require(simulation, ATOM(arena, simulation->differs, name, suspect));
    for (uint32_t i = 0; i < made.arity; i++)
        require(simulation, ATOM(arena, simulation->lacks, made.terms[i], suspect));
    conclude(simulation, ATOM(arena, simulation->lacks, null, suspect), made.arity + 1);
}

static void add_family(struct simulation *simulation, function_id family, uint32_t arity) {
    struct arena *arena = simulation->arena;
    struct signature *signature = simulation->program.signature;
    simulation->wanted[family] = signature_add_helper(signature, "wanted", arity);
    struct atom wanted = over_variables(simulation, simulation->wanted[family], 0, arity);
    struct atom made =
        atom_over(signature_add_helper(signature, "made", arity), arity, wanted.terms);
    struct term name = family_name(simulation, family);
    uint32_t guarded = name.id == simulation->star ? 0 : arity;

    require(simulation, wanted);
    for (uint32_t i = 0; i < guarded; i++)
        require(simulation, ATOM(arena, simulation->lacks, wanted.terms[i], name));
    conclude(simulation, made, arity);
    for (uint32_t i = 0; i < guarded; i++) {
        require(simulation, wanted);
        require(simulation, ATOM(arena, simulation->holds, wanted.terms[i], name));
        conclude(simulation, ATOM(arena, simulation->cyclic, name), arity);
    }
    for (function_id function = family; function < signature->function_count &&
                                        signature_function(signature, function)->family == family;
         function++) {
        describe_null(simulation, application(function, made), name, made);
        if (simulation->has_egds)
            add_congruence(simulation, function, made);
    }
}

static void add_critical_facts(struct simulation *simulation, const struct atom *atom) {
    struct arena *arena = simulation->arena;
    if (simulation->has_facts[atom->predicate] ||
        signature_predicate(simulation->program.signature, atom->predicate)->helper)
        return;
    simulation->has_facts[atom->predicate] = true;
    struct atom fact = over_variables(simulation, atom->predicate, 0, atom->arity);
    for (uint32_t i = 0; i < atom->arity; i++)
        require(simulation, ATOM(arena, simulation->domain, fact.terms[i]));
    conclude(simulation, fact, atom->arity);
}

/* Adds the rules for the symbols among `terms`. */
static void add_symbols(struct simulation *simulation, const struct term *terms, uint32_t count) {
    struct arena *arena = simulation->arena;
    for (uint32_t i = 0; i < count; i++) {
        const struct term *term = &terms[i];
        if (term->kind == TERM_CONSTANT && simulation->keeps_constants)
            conclude(simulation, ATOM(arena, simulation->domain, *term), 0);
        if (term->kind != TERM_FUNCTION)
            continue;
        function_id family = signature_function(simulation->program.signature, term->id)->family;
        if (!simulation->wanted[family])
            add_family(simulation, family, term->argument_count);
        add_symbols(simulation, term->arguments, term->argument_count);
    }
}

static const struct term *translate_terms(const struct simulation *simulation,
                                          const struct term *terms, uint32_t count) {
    struct term *copy = arena_copy(simulation->arena, terms, count, sizeof *terms);
    for (uint32_t i = 0; i < count; i++) {
        if (copy[i].kind == TERM_CONSTANT && !simulation->keeps_constants)
            copy[i].id = simulation->star;
        if (copy[i].kind == TERM_FUNCTION)
            copy[i].arguments =
                translate_terms(simulation, copy[i].arguments, copy[i].argument_count);
    }
    return copy;
}

static struct atom translate(const struct simulation *simulation, const struct atom *atom) {
    return atom_over(atom_is_equality(atom) ? simulation->equal : atom->predicate, atom->arity,
                     translate_terms(simulation, atom->terms, atom->arity));
}

static void add_rule(struct simulation *simulation, const struct rule *rule) {
    add_symbols(simulation, rule->head->terms, rule->head->arity);
    for (uint32_t i = 0; i < rule->body_count; i++) {
        add_symbols(simulation, rule->body[i].terms, rule->body[i].arity);
        add_critical_facts(simulation, &rule->body[i]);
    }
    for (uint32_t i = 0; i < rule->body_count; i++)
        require(simulation, translate(simulation, &rule->body[i]));
    struct atom head = translate(simulation, rule->head);
    for (const struct term *term = head.terms; term < head.terms + head.arity; term++) {
        if (term->kind != TERM_FUNCTION)
            continue;
        predicate_id wanted =
            simulation->wanted[signature_function(simulation->program.signature, term->id)->family];
        derive(simulation, atom_over(wanted, term->argument_count, term->arguments),
               rule->variable_count);
        require(simulation, atom_over(wanted + 1, term->argument_count, term->arguments));
    }
    conclude(simulation, head, rule->variable_count);
}

static void add_axioms(struct simulation *simulation) {
    struct arena *arena = simulation->arena;
    struct term star = term_constant(simulation->star);
    struct term x = term_variable(0);
    struct term y = term_variable(1);
    struct term z = term_variable(2);
    conclude(simulation, ATOM(arena, simulation->domain, star), 0);
    require(simulation, ATOM(arena, simulation->domain, x));
    derive(simulation, ATOM(arena, simulation->equal, x, x), 1);
    require(simulation, ATOM(arena, simulation->differs, star, y));
    conclude(simulation, ATOM(arena, simulation->lacks, x, y), 2);
    if (!simulation->has_egds)
        return;
    require(simulation, ATOM(arena, simulation->holds, x, y));
    conclude(simulation, ATOM(arena, simulation->equal, x, x), 2);
    require(simulation, ATOM(arena, simulation->equal, x, y));
    derive(simulation, ATOM(arena, simulation->equal, y, x), 2);
    require(simulation, ATOM(arena, simulation->equal, y, z));
    conclude(simulation, ATOM(arena, simulation->equal, x, z), 3);
}

/* Pairs `star` and each suspect, whose constants are consecutive, with each other suspect. */
static struct fact_table differences(const struct simulation *simulation) {
    size_t count = simulation->suspects->count;
    constant_id *rows = arena_array(simulation->arena, constant_id, 2 * count * count);
    constant_id *row = rows;
    constant_id end = simulation->first_suspect + (constant_id)count;
    for (constant_id first = simulation->star; first < end; first++) {
        for (constant_id second = simulation->first_suspect; second < end; second++) {
            if (first == second)
                continue;
            *row++ = first;
            *row++ = second;
        }
    }
    return (struct fact_table){simulation->differs, 2, count * count, rows};
}

/* No file can spell it. */
static constant_id fresh_constant(struct signature *signature) {
    struct text name = {0};
    text_format(signature->arena, &name, "%c*%u", VALUE_RDF_MARK, signature->constant_count);
    return signature_add_constant(signature, (struct slice){name.bytes, name.length});
}

static void add_vocabulary(struct simulation *simulation) {
    struct signature *signature = simulation->program.signature;
    simulation->wanted = arena_array(simulation->arena, predicate_id, signature->function_count);
    simulation->has_facts = arena_array(simulation->arena, bool, signature->predicate_count);
    simulation->star = fresh_constant(signature);
    simulation->first_suspect = signature->constant_count;
    for (size_t i = 0; i < simulation->suspects->count; i++)
        fresh_constant(signature);
    simulation->domain = signature_add_helper(signature, "domain", 1);
    simulation->equal = signature_add_helper(signature, "equal", 2);
    simulation->holds = signature_add_helper(signature, "holds", 2);
    simulation->lacks = signature_add_helper(signature, "lacks", 2);
    simulation->differs = signature_add_helper(signature, "differs", 2);
    simulation->cyclic = signature_add_helper(signature, "cyclic", 1);
}

/* Updates the verdict, whose culprit stays if the budget runs out. */
static void simulate(struct simulation simulation, const struct program *program,
                     struct evaluator *evaluator, struct faithful_verdict *verdict) {
    struct arena *arena = simulation.arena;
    simulation.program.signature = signature_create(arena, program->signature);
    add_vocabulary(&simulation);
    add_axioms(&simulation);
    for (size_t i = 0; i < program->rules.count; i++)
        if (program->rules.items[i].head->predicate != PREDICATE_GOAL)
            add_rule(&simulation, &program->rules.items[i]);
    struct fact_table input = differences(&simulation);
    struct fact_table cyclic = {.predicate = simulation.cyclic, .arity = 1};
    verdict->out_of_budget =
        !evaluator->run(evaluator, arena, &simulation.program, &(fact_table_list){&input, 1, 1},
                        &(fact_table_list){&cyclic, 1, 1}, FAITHFUL_BUDGET);
    if (verdict->out_of_budget)
        return;
    verdict->acyclic = cyclic.count == 0;
    constant_id first = NO_ID;
    for (size_t i = 0; i < cyclic.count; i++)
        first = cyclic.rows[i] < first ? cyclic.rows[i] : first;
    if (cyclic.count)
        verdict->culprit = simulation.suspects->items[first - simulation.first_suspect];
}

struct faithful_verdict faithful_check(struct arena *arena, const struct program *program,
                                       const family_list *suspects, struct evaluator *evaluator) {
    struct faithful_verdict verdict = {.out_of_budget = true, .culprit = suspects->items[0]};
    if (suspects->count * suspects->count > FAITHFUL_BUDGET)
        return verdict;
    struct simulation simulation = {
        .arena = arena, .suspects = suspects, .has_egds = program_has_egds(program)};
    struct program simulated = *program;
    if (simulation.has_egds) {
        simulated = defunctionalize(arena, &simulated);
        simulated = singularize(arena, &simulated);
    }
    simulate(simulation, &simulated, evaluator, &verdict);
    if (!verdict.acyclic && program->signature->constant_count) {
        simulation.keeps_constants = true;
        simulate(simulation, &simulated, evaluator, &verdict);
    }
    return verdict;
}

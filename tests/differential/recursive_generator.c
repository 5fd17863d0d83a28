/* Clauses are drawn from shapes such as "exy,tyz>txz": an atom is a letter for its predicate and
 * one for each term, and ';' parts clauses. Small letters are variables, A and B are labels, and C
 * is any node. Some clauses are then spoiled a little, so that they just miss what a pass looks
 * for. */
#include "tests/differential/recursive_generator.h"

#include <string.h>

#include "tests/support/random.h"

/* Edges e and f, labelled edges g, nodes n and keys k are only ever stored, so nulls that are
 * invented from them are few. Rules derive t, u and the labelled w. */
static const char PREDICATES[] = "efgnktuw=";
static const uint8_t ARITIES[] = {2, 2, 3, 1, 2, 2, 2, 3, 2};

static const char *const RECURSIONS[] = {"exy>txy;txy,eyz>txz",
                                         "exy>txy;exy,tyz>txz",
                                         "exy>txy;txy,tyz>txz",
                                         "exy>txy;fxy>txy;txy,tyz>txz",
                                         "exy>txy;txy,tyz>txz;txy>tyx",
                                         "fxy>txy;exy,tyz>txz",
                                         "exy>txy;fxy,tyz>txz;txy,eyz>txz",
                                         "exy>txy;fxy>txy;exy,tyz>txz;fxy,tyz>txz",
                                         "nx>txx;exy,tyz>txz",
                                         "exy,fyz>uxz;uxy>txy;txy,tyz>txz",
                                         "exy,eyz>uxz;uxy>txy;uxy,tyz>txz",
                                         "eax,eay>txy;eax,tab,eby>txy",
                                         "exy>txy;txy,eyz>uxz;uxy,eyz>txz",
                                         "exy>txy;exy,tyz>uxz;fxy,uyz>txz",
                                         "exy>txy;fxy>uxy;exy,uyz>txz;exy,tyz>uxz;txy>uxy",
                                         "exy>txy;exy,tyz>txz;txy,eyz>txz;txy,tyz>txz",
                                         "exy>txy;txy,tyz>txz;gxly,tyz>wxlz;wxly,gylz>txz",
                                         "exy>txy;txy,tyz>txz;txy>tyx;txy,fxa,fyb>tab",
                                         "exy>txy;txy,tyz,tzx>uxy;txy,eyz>txz",
                                         "exy>txy;txy,eyz,tzv,fvx>txz;txy,fyz>txz",
                                         "gxly>wxly;wxly,wylz>wxlz",
                                         "gxly>wxly;wxly,wylz>wxlz;wxly>wylx",
                                         "gxly>wxly;gxly,wylz>wxlz",
                                         "gxly>wxly;wxly,gylz>wxlz",
                                         "gxly>wxly;exy,wylz>wxlz",
                                         "gxly>wxly;wxAy,wyAz>wxAz",
                                         "gxly>wxly;wxAy,wyAz>wxAz;wxBy,wyBz>wxBz;wxBy>wyBx",
                                         "gxly>wxly;nl,wxly,wylz>wxlz",
                                         "gxly>wxly;gvlq,nv,wxly,wylz>wxlz",
                                         "gxly>wxly;gvlq,wxly,wylz>wxlz",
                                         "exy>wxAy;fxy>wxBy;gvlq,wxly,wylz>wxlz;wxly>txy",
                                         "gxly>wxly;wlAB,wxly,wylz>wxlz;wxAy,wyAz>wxAz",
                                         "exy>wxAy;wxAy,wyAz>wxAz;wxAy>wyAx;wxAy,fyz>wxBz",
                                         "exy>wxAy;fxy>wxBy;wxBy,wyAz>wxAz",
                                         "exy>wxAy;wxAy,eyz>wxBz;wxBy,fyz>wxAz;wxly>txy",
                                         "exy>wxAy;exy,wyAz>wxAz;wxAy>wyBx;wxly>uxl",
                                         "nx>wxAA;wxAA,exy>wyAB;wxAB,exy>wyAA;wxly>txy",
                                         "nx>wxAC;wxAA>wxAB;wxAB>wxAC;wxAC>wxAC;wxAC,exy>wyAA",
                                         "exy>wxAy;fxy>wxBy;wxBy,wyBz>wxBz;wxAy,wyBz>wxAz"};

static const char *const EXTRAS[] = {
    "nx>txx",        "fxy>txy",      "txy>uyx",     "txy>uxy;uxy,uyz>uxz",
    "uxy>tyx",       "txy>tyx",      "txy,tyz>txz", "txy,fyz>txz",
    "fxy,tyz>txz",   "txy,ny>uxy",   "tCx>uxx",     "txx>uxC",
    "nx>tCx",        "nx>txv,tvx",   "fxy>txv,tvy", "nx>uxv,tvC",
    "fxy>wxvy",      "nx>wxAv,wvAC", "wxly>txy",    "wxAy>txy",
    "txy>wxAy",      "txy>wyBx",     "wxAy>wxBy",   "wxly,klm>wxmy",
    "wxly,fyz>wxlz", "tCy,fyz>uyz",  "fxy>wxBy",    "exy,eyz,ezx>txz",
    "txy,uyz>txz",   "txx,nx,fxx>"};

static const char *const EGDS[] = {"kxy>=xy",
                                   "kxy,kxz>=yz",
                                   "txy,kxy>=xy",
                                   "txy,tyx>=xy",
                                   "txy,tyz,kzv>=yv",
                                   "tCx,kxy>=xy",
                                   "wxly,kxz>=yz",
                                   "wxAy,wyBx>=xy",
                                   "uxy,kyz>=xz",
                                   "txy,nx,ny>=AB",
                                   "wxly,wxmy,nx>=lm",
                                   "nx>uxv;uxy,uxz>=yz",
                                   "nx>txv,uxv;uxy,fxz>=yz"};

static const char *const QUERIES[] = {
    "txy>xy",    "wxly,ny>xl", "tCy>y",     "txC>x",       "tCC>",           "txx>x",
    "tCy,fyz>z", "nx,txy>xy",  "ny,txy>x",  "tCy,ny>y",    "tCy,tyC>y",      "tCy>y;tyC>y",
    "uxy>xy",    "uCy>y",      "uxC>x",     "txy>y",       "wxly>xly",       "wCly>ly",
    "wxlC>xl",   "wCAy>y",     "wxAC>x",    "wxBC>x",      "wCAC>",          "wxAy>xy",
    "wxCy>xy",   "tCx,txy>xy", "fCx,txy>y", "wCAy,wyBz>z", "txy,tyz,tzx>xz", "exy,tyz,fzv,tvx>xz"};

#define DRAW(builder, shapes) ((shapes)[below(builder, sizeof(shapes) / sizeof *(shapes))])

struct builder {
    uint64_t random;
    struct scenario *scenario;
    int node_count;
    int turns[EQUALS + 1]; /* by predicate: how far its columns are rotated */
    unsigned derived;      /* a bit for each predicate that is in a head */
};

static int below(struct builder *builder, int bound) {
    return random_below(&builder->random, bound);
}

static bool chance(struct builder *builder, int percent) {
    return below(builder, 100) < percent;
}

static uint8_t term_of(struct builder *builder, char letter) {
    if (letter >= 'a')
        return (uint8_t)(FIRST_VARIABLE + letter - 'a');
    return (uint8_t)(letter == 'C' ? below(builder, builder->node_count) : letter - 'A');
}

static struct literal read_literal(struct builder *builder, const char **text) {
    int predicate = (int)(strchr(PREDICATES, *(*text)++) - PREDICATES);
    struct literal literal = {(uint8_t)predicate, ARITIES[predicate], {0}};
    for (int i = 0; i < literal.arity; i++)
        literal.terms[(i + builder->turns[predicate]) % literal.arity] =
            term_of(builder, *(*text)++);
    *text += **text == ',';
    return literal;
}

/* Reads up to and including the '>', and shuffles the atoms. */
static struct clause read_body(struct builder *builder, const char **text, enum clause_kind kind) {
    struct clause clause = {.kind = kind};
    while (**text != '>') {
        int at = below(builder, clause.body_count + 1);
        clause.body[clause.body_count++] = clause.body[at];
        clause.body[at] = read_literal(builder, text);
    }
    ++*text;
    return clause;
}

/* Changes one term, unless that would leave a variable of the head without a value. */
static void spoil(struct builder *builder, struct clause *clause) {
    struct clause spoiled = *clause;
    int at = below(builder, clause->body_count + 1);
    struct literal *literal = at < clause->body_count ? &spoiled.body[at] : spoiled.head;
    const struct literal *other = &clause->body[below(builder, clause->body_count)];
    uint8_t term = chance(builder, 30) ? term_of(builder, chance(builder, 50) ? 'C' : 'q')
                                       : other->terms[below(builder, other->arity)];
    literal->terms[below(builder, literal->arity)] = term;
    if ((variables_of(spoiled.head, spoiled.head_count, true) &
         ~variables_of(spoiled.body, spoiled.body_count, false)) == 0)
        *clause = spoiled;
}

static void add_rules(struct builder *builder, const char *text) {
    for (; *text; text += *text == ';') {
        struct clause clause = read_body(builder, &text, CLAUSE_RULE);
        while (*text && *text != ';') {
            clause.head[clause.head_count] = read_literal(builder, &text);
            builder->derived |= 1U << clause.head[clause.head_count++].predicate;
        }
        if (clause.head_count == 0)
            clause.kind = CLAUSE_CONSTRAINT;
        else if (chance(builder, 6))
            spoil(builder, &clause);
        builder->scenario->clauses[builder->scenario->clause_count++] = clause;
    }
}

/* Whether rules derive the last of the predicates that the shape reads. */
static bool is_fed(const struct builder *builder, const char *text) {
    int last = 0;
    for (const char *at = text; *at != '>'; at++)
        if ((at == text || at[-1] == ',') && strchr(PREDICATES, *at) - PREDICATES > last)
            last = (int)(strchr(PREDICATES, *at) - PREDICATES);
    return last <= strchr(PREDICATES, 'k') - PREDICATES || builder->derived >> last & 1;
}

#define DRAW_FED(builder, shapes) draw_fed(builder, shapes, sizeof(shapes) / sizeof *(shapes))

static const char *draw_fed(struct builder *builder, const char *const *shapes, int count) {
    for (;;) {
        const char *shape = shapes[below(builder, count)];
        if (is_fed(builder, shape))
            return shape;
    }
}

static void add_query(struct builder *builder, const char *text, int number) {
    for (; *text; text += *text == ';') {
        struct clause clause = read_body(builder, &text, CLAUSE_QUERY);
        clause.head_count = 1;
        clause.head->predicate = (uint8_t)number;
        while (*text && *text != ';')
            clause.head->terms[clause.head->arity++] = term_of(builder, *text++);
        builder->scenario->clauses[builder->scenario->clause_count++] = clause;
    }
}

/* Half of the edges lead on to the next node, so that paths are long. */
static void add_facts(struct builder *builder, const char *shape, int count) {
    enum { MIDDLE = 1, LABEL_COUNT = 3 };
    for (; count > 0 && builder->scenario->fact_count < MOST_FACTS; count--) {
        const char *text = shape;
        struct literal fact = read_literal(builder, &text);
        int turn = builder->turns[fact.predicate];
        uint8_t *last = &fact.terms[(fact.arity - 1 + turn) % fact.arity];
        if (fact.arity == 3)
            fact.terms[(MIDDLE + turn) % 3] = (uint8_t)(below(builder, 5) % LABEL_COUNT);
        if (fact.arity > 1 && chance(builder, 50))
            *last = (uint8_t)((fact.terms[turn % fact.arity] + 1) % builder->node_count);
        if (chance(builder, 3))
            fact.terms[below(builder, fact.arity)] =
                (uint8_t)(CONSTANT_COUNT + below(builder, FIRST_BLANK - CONSTANT_COUNT));
        builder->scenario->facts[builder->scenario->fact_count++] = fact;
    }
}

/* The seeds take the recursions in turn, so that a short run meets them all. */
static void draft(struct builder *builder, uint64_t seed) {
    *builder->scenario = (struct scenario){.is_large = true};
    builder->derived = 0;
    int nodes = builder->node_count =
        5 + below(builder, chance(builder, 30) ? CONSTANT_COUNT - 4 : 8);
    for (int i = 0; i < PREDICATE_COUNT; i++)
        builder->turns[i] = chance(builder, 25) ? below(builder, ARITIES[i]) : 0;
    add_facts(builder, "eCC", nodes / 2 + below(builder, nodes + nodes / 2));
    add_facts(builder, "fCC", 1 + below(builder, nodes));
    add_facts(builder, "gCCC", nodes + below(builder, nodes));
    add_facts(builder, "nC", 1 + below(builder, 4));
    add_facts(builder, "kCC", 1 + below(builder, 3));
    add_facts(builder, "tCC", chance(builder, 30) ? 1 + below(builder, nodes / 2) : 0);
    add_facts(builder, "wCCC", chance(builder, 30) ? 1 + below(builder, nodes) : 0);

    add_rules(builder, RECURSIONS[seed / 2 % (sizeof RECURSIONS / sizeof *RECURSIONS)]);
    if (chance(builder, 20))
        add_rules(builder, DRAW(builder, RECURSIONS));
    for (int count = chance(builder, 60) ? 1 + below(builder, 3) : 0; count > 0; count--)
        add_rules(builder, DRAW_FED(builder, EXTRAS));
    if (seed % 2)
        add_rules(builder, DRAW_FED(builder, EGDS));
    const char *shape = NULL;
    for (int number = 0, count = 1 + below(builder, 4); number < count; number++) {
        /* The same shape again makes a template. */
        shape = shape && chance(builder, 25) ? shape : DRAW_FED(builder, QUERIES);
        add_query(builder, shape, number);
    }
}

void generate_recursive(uint64_t seed, struct scenario *scenario, struct verdict *verdict) {
    struct builder builder = {.random = seed, .scenario = scenario};
    do
        draft(&builder, seed);
    while (!reference_solve(scenario, verdict));
}

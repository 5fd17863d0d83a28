#include "engine/input/lint/literals.h"

#include "base/formula/scalar.h"
#include "base/rdf_terms.h"
#include "engine/input/lint/stored_flow.h"

#define OWL(name) "\xFF<http://www.w3.org/2002/07/owl#" name ">"

enum word { TYPE, FUNCTIONAL, OF_DATA, OF_OBJECTS, ON_PROPERTY, AT_MOST, AT_MOST_OF, ONE, WORDS };

static const char *const SPELLINGS[WORDS] = {"\xFF" RDF_TYPE_IRI,
                                             OWL("FunctionalProperty"),
                                             OWL("DatatypeProperty"),
                                             OWL("ObjectProperty"),
                                             OWL("onProperty"),
                                             OWL("maxCardinality"),
                                             OWL("maxQualifiedCardinality"),
                                             "1"};

enum { SUBJECT, PROPERTY, OBJECT };

/* What the graph says of a term. */
enum { HAS_ONE_VALUE = 1, IS_DECLARED = 2, ALLOWS_ONE_VALUE = 4, IS_FUNCTIONAL = 8 };

struct graph_survey {
    struct job *job;
    const struct dictionary *dictionary;
    const struct stored_relation *stored;
    term_id words[WORDS];
    uint8_t *traits; /* by term */
};

static void note_traits(const struct graph_survey *survey) {
    const struct relation *triples = survey->stored->relation;
    const term_id *words = survey->words, *end = relation_row(triples, triples->count);
    uint8_t *traits = survey->traits;
    for (const term_id *row = triples->rows; row < end; row += triples->width) {
        if (row[PROPERTY] == words[TYPE] && row[OBJECT] == words[FUNCTIONAL])
            traits[row[SUBJECT]] |= HAS_ONE_VALUE | IS_FUNCTIONAL;
        if (row[PROPERTY] == words[TYPE] &&
            (row[OBJECT] == words[OF_DATA] || row[OBJECT] == words[OF_OBJECTS]))
            traits[row[SUBJECT]] |= IS_DECLARED;
        if ((row[PROPERTY] == words[AT_MOST] || row[PROPERTY] == words[AT_MOST_OF]) &&
            row[OBJECT] == words[ONE])
            traits[row[SUBJECT]] |= ALLOWS_ONE_VALUE;
    }
    for (const term_id *row = triples->rows; row < end; row += triples->width)
        if (row[PROPERTY] == words[ON_PROPERTY] && (traits[row[SUBJECT]] & ALLOWS_ONE_VALUE))
            traits[row[OBJECT]] |= HAS_ONE_VALUE;
}

static void warn_of_values(const struct graph_survey *survey) {
    const struct relation *triples = survey->stored->relation;
    size_t count = 0;
    for (size_t number = 0; number < triples->count; number++) {
        const term_id *row = relation_row(triples, number);
        if ((survey->traits[row[PROPERTY]] & (HAS_ONE_VALUE | IS_DECLARED)) != HAS_ONE_VALUE)
            continue;
        struct slice value = dictionary_value(survey->dictionary, survey->job, row[OBJECT]);
        bool rules_can_tell =
            (survey->traits[row[PROPERTY]] & IS_FUNCTIONAL) && scalar_of(value).kind != SCALAR_TEXT;
        if (rules_can_tell || (value_is_marked(value) && value.bytes[1] != '"'))
            continue;
        survey->traits[row[PROPERTY]] |= IS_DECLARED;
        struct slice name =
            value_display(dictionary_value(survey->dictionary, survey->job, row[PROPERTY]));
        if (count++ < WARNINGS_OF_A_KIND)
            job_say(survey->job, QUARRY_WARNING,
                    "%s: warning: %.*s allows one value and seems to have literals, so two of them "
                    "may be merged where the graph is inconsistent; declare it an "
                    "owl:DatatypeProperty, or else an owl:ObjectProperty",
                    survey->stored->origin, (int)name.length, name.bytes);
    }
    summarise_warnings(survey->job, count, "properties that need a declaration");
}

void warn_of_undeclared_literals(struct arena *arena, const struct knowledge *knowledge) {
    struct graph_survey survey = {arena->job, database_dictionary(knowledge->database),
                                  .stored =
                                      database_describe(knowledge->database, TRIPLE_RELATION)};
    if (!survey.stored || survey.stored->relation->arity != OBJECT + 1 ||
        signature_find_predicate(knowledge->document->signature, slice_of("rl_literal")) == NO_ID)
        return;
    for (enum word word = 0; word < WORDS; word++)
        survey.words[word] =
            dictionary_find(survey.dictionary, survey.job, slice_of(SPELLINGS[word]));
    if ((survey.words[FUNCTIONAL] == TERM_NONE && survey.words[ON_PROPERTY] == TERM_NONE) ||
        !relation_verify(survey.stored->relation, survey.job, 0, survey.stored->relation->count))
        return;
    survey.traits = arena_array(arena, uint8_t, dictionary_limit(survey.dictionary));
    note_traits(&survey);
    warn_of_values(&survey);
}

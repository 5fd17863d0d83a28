#include "storage/io/import_types.h"

#include "base/formula/scalar.h"

/* SIGHTING_COUNT if the value is nothing to note. */
static enum sighting classify(const struct import_uses *uses, struct slice value,
                              enum literal_kind written) {
    if (value_is_marked(value))
        return uses->takes_letters && value_sort(value) == SORT_NULL ? SIGHTING_NULL
                                                                     : SIGHTING_COUNT;
    enum scalar_kind kind = scalar_of(value).kind;
    if (kind != SCALAR_TEXT || slices_equal(value, slice_of("true")) ||
        slices_equal(value, slice_of("false")))
        return written == LITERAL_STRING                             ? SIGHTING_NUMERAL
               : written == LITERAL_FLOAT                            ? SIGHTING_FLOAT
               : written == LITERAL_DOUBLE && kind == SCALAR_INTEGER ? SIGHTING_WHOLE_DOUBLE
                                                                     : SIGHTING_COUNT;
    if (value.length == 0 || memchr(value.bytes, ' ', value.length))
        return SIGHTING_COUNT;
    if (written != LITERAL_STRING)
        return written == LITERAL_OTHER ? SIGHTING_NAME : SIGHTING_COUNT;
    return uses->names && interner_find(uses->names, value.bytes, value.length) != NO_ID
               ? SIGHTING_WORD_OF_RULES
               : SIGHTING_WORD;
}

void sightings_add(struct sightings *sightings, const struct import_uses *uses, struct slice value,
                   enum literal_kind written, size_t offset) {
    enum sighting sighting = classify(uses, value, written);
    if (sighting != SIGHTING_COUNT &&
        (!sightings->first[sighting] || offset + 1 < sightings->first[sighting]))
        sightings->first[sighting] = offset + 1;
}

bool import_types_lack(const struct import_types *types, const struct sightings *sightings) {
    for (enum sighting sighting = 0; sighting < SIGHTING_COUNT; sighting++)
        if (sightings->first[sighting] && !types->places[sighting])
            return true;
    return false;
}

void import_types_note(struct import_types *types, struct arena *arena, const struct input *input,
                       const struct sightings *sightings) {
    for (enum sighting sighting = 0; sighting < SIGHTING_COUNT; sighting++)
        if (sightings->first[sighting] && !types->places[sighting])
            types->places[sighting] = input_place(arena, input, sightings->first[sighting] - 1);
}

void import_types_warn(const struct import_types *types, struct job *job) {
    static const char *const TEXTS[SIGHTING_COUNT] = {
        [SIGHTING_WORD_OF_RULES] = "the rules have this string as a bare name: \"a\" and a are one "
                                   "value here, and two in Nemo",
        [SIGHTING_NUMERAL] = "this string is a number or a truth value here: \"2\" and 2 are one "
                             "value, and two in Nemo",
        [SIGHTING_WHOLE_DOUBLE] =
            "this double is an integer here: 2.0 and 2 are one value, and two "
            "in Nemo",
        [SIGHTING_FLOAT] = "this float is a double here, so it may join and compute otherwise than "
                           "in Nemo",
        [SIGHTING_NULL] = "STR has no result for a blank node such as this one, unlike in Nemo"};
    if (types->places[SIGHTING_WORD] && types->places[SIGHTING_NAME])
        job_say(job, QUARRY_WARNING,
                "%s: warning: the imports have strings such as this one, and bare names as at %s: "
                "\"a\" and a are one value here, and two in Nemo",
                types->places[SIGHTING_WORD], types->places[SIGHTING_NAME]);
    for (enum sighting sighting = 0; sighting < SIGHTING_COUNT; sighting++)
        if (TEXTS[sighting] && types->places[sighting])
            job_say(job, QUARRY_WARNING, "%s: warning: %s", types->places[sighting],
                    TEXTS[sighting]);
}

#include "engine/output/spelling.h"

#include <ctype.h>
#include <string.h>

enum { LABEL_ROOM = sizeof "?_:n4294967295_4294967295" };

static bool has_plain_label(struct slice value) {
    bool is_plain = value.length > sizeof "_:" && !value_is_blank_node(value);
    for (size_t i = sizeof "_:"; is_plain && i < value.length; i++) {
        unsigned char byte = (unsigned char)value.bytes[i];
        is_plain = isalnum(byte) || byte == '_' || byte == '-' || byte == '.' || byte >= 0x80;
    }
    return is_plain;
}

/* A model can have more nulls than constants, which makes printf too slow. */
static char *write_number(char *out, uint32_t number) {
    char digits[LABEL_ROOM], *first = digits + sizeof digits;
    do {
        *--first = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    return mempcpy(out, first, (size_t)(digits + sizeof digits - first));
}

struct slice spell_null(const struct vocabulary *vocabulary, struct job *job, term_id term,
                        struct slice value, struct bytes *room) {
    if (has_plain_label(value))
        return value;
    if (!bytes_reserve(room, job, LABEL_ROOM))
        return slice_of("");
    room->data[0] = (char)VALUE_NULL_MARK;
    char *end = write_number(stpcpy(room->data + 1, "_:n"), term);
    struct slice label = {room->data, (size_t)(end - room->data)};
    *end++ = '_';
    for (uint32_t attempt = 1; vocabulary->space.data_null_limit &&
                               dictionary_find(vocabulary->dictionary, job, label) != TERM_NONE;
         attempt++)
        label.length = (size_t)(write_number(end, attempt) - room->data);
    return label;
}

static struct slice enclose(struct job *job, const char *before, struct slice text,
                            const char *after, struct bytes *room) {
    if (!bytes_reserve(room, job, strlen(before) + text.length + strlen(after) + 1))
        return slice_of("");
    char *end = stpcpy(mempcpy(stpcpy(room->data, before), text.bytes, text.length), after);
    return (struct slice){room->data, (size_t)(end - room->data)};
}

bool has_rdf_twin(const struct vocabulary *vocabulary, struct job *job, struct slice text,
                  struct bytes *room) {
    struct slice twin = enclose(job, (char[]){(char)VALUE_RDF_MARK, 0}, text, "", room);
    for (size_t i = 0; i < vocabulary->extras.count; i++)
        if (slices_equal(vocabulary->extras.items[i], twin))
            return true;
    return dictionary_find(vocabulary->dictionary, job, twin) != TERM_NONE;
}

struct slice spell_as_literal(struct job *job, struct slice text, struct bytes *room) {
    return enclose(job, "\"", text, "\"", room);
}

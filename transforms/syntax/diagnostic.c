#include "transforms/syntax/diagnostic.h"

#include <stdio.h>
#include <string.h>

/* How much of a long line is shown on either side of a place. */
enum { BYTES_BEFORE = 60, BYTES_AFTER = 100 };

struct slice source_text(const struct source *source) {
    if (source->length == 0)
        return (struct slice){"", 0};
    size_t mark = source->length >= 3 && memcmp(source->text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    return (struct slice){source->text + mark, source->length - mark};
}

const char *place_text(struct arena *arena, struct place place) {
    if (!place.source)
        return "(built in)";
    return arena_format(arena, "%s:%u:%u", place.source->name, place.line, place.column);
}

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

static const char *line_end(const char *at, const char *end) {
    while (at < end && *at != '\n' && *at != '\r')
        at++;
    return at;
}

/* The part of a line that is shown, with the place at `at`. */
struct window {
    const char *start, *at, *end;
    bool cut_before, cut_after;
};

static struct window window_around(struct place place) {
    struct slice text = source_text(place.source);
    const char *start = text.bytes;
    const char *end = start + text.length;
    for (uint32_t line = 1; line < place.line && start < end; line++) {
        start = line_end(start, end);
        start += end - start >= 2 && start[0] == '\r' && start[1] == '\n' ? 2 : start < end;
    }
    end = line_end(start, end);
    const char *at = start;
    for (uint32_t column = 1; column < place.column && at < end; column++)
        for (at++; at < end && continues_character(*at);)
            at++;

    struct window window = {start, at, end, at - start > BYTES_BEFORE, end - at > BYTES_AFTER};
    if (window.cut_before)
        for (window.start = at - BYTES_BEFORE;
             window.start < at && continues_character(*window.start);)
            window.start++;
    if (window.cut_after)
        for (window.end = at + BYTES_AFTER; window.end > at && continues_character(*window.end);)
            window.end--;
    return window;
}

/* Tabs become blanks, so that the mark lines up. */
static const char *show(struct arena *arena, const char *start, const struct window *window) {
    char *shown = arena_format(arena, "%.*s%s", (int)(window->end - start), start,
                               window->cut_after ? "..." : "");
    for (char *tab = shown; (tab = strchr(tab, '\t'));)
        *tab = ' ';
    return shown;
}

const char *place_excerpt(struct arena *arena, struct place place) {
    if (!place.source)
        return "";
    struct window window = window_around(place);
    return show(arena, window.at, &window);
}

static const char *underline(struct arena *arena, const struct window *window, size_t width) {
    struct text mark = {0};
    for (const char *at = window->start; at < window->at; at++)
        text_append(arena, &mark, " ", !continues_character(*at));
    text_append(arena, &mark, "^", 1);
    for (size_t i = 1; i < width && window->at + i < window->end; i++)
        text_append(arena, &mark, "~", !continues_character(window->at[i]));
    return mark.bytes;
}

void diagnostic_throw(struct arena *arena, struct place place, size_t width, const char *format,
                      ...) {
    char cause[JOB_MESSAGE_SIZE / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    struct window window = window_around(place);
    const char *number = arena_format(arena, "%5u", place.line);
    job_throw(arena->job, QUARRY_INPUT, "%s: error: %s\n%s | %s%s\n%*s | %s%s",
              place_text(arena, place), cause, number, window.cut_before ? "..." : "",
              show(arena, window.start, &window), (int)strlen(number), "",
              window.cut_before ? "   " : "", underline(arena, &window, width));
}

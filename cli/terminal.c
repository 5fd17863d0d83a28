#include "cli/terminal.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double PROGRESS_DELAY_SECONDS = 1, RATE_WINDOW_SECONDS = 0.5;

static bool is_capable(void) {
    const char *kind = getenv("TERM");
    return isatty(STDERR_FILENO) && !(kind && strcmp(kind, "dumb") == 0);
}

static bool wants_colour(void) {
    const char *refusal = getenv("NO_COLOR");
    return !(refusal && *refusal) && is_capable();
}

void terminal_open(struct terminal *terminal, bool is_quiet) {
    *terminal = (struct terminal){.is_quiet = is_quiet,
                                  .wants_progress = !is_quiet && is_capable(),
                                  .lock = PTHREAD_MUTEX_INITIALIZER};
}

/* Pads with spaces, so that the line needs no escape sequence. */
static void draw_line(struct terminal *terminal, const char *line) {
    struct winsize window = {0};
    int room = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col ? window.ws_col : 80;
    fprintf(stderr, "\r%-*.*s\r", terminal->line_width, room - 1, line);
    terminal->line_width = (int)strnlen(line, (size_t)room - 1);
}

static void measure_rate(struct terminal *terminal, uint64_t facts, double seconds) {
    if (facts >= terminal->sampled_facts) {
        if (seconds - terminal->sampled_at < RATE_WINDOW_SECONDS)
            return;
        terminal->rate =
            (double)(facts - terminal->sampled_facts) / (seconds - terminal->sampled_at);
    }
    terminal->sampled_at = seconds;
    terminal->sampled_facts = facts;
}

struct amount {
    char text[32];
};

static struct amount abbreviate(double number) {
    const char *unit = number < 1e3 ? "" : number < 1e6 ? "k" : number < 1e9 ? "M" : "G";
    while (number >= 1e3)
        number /= 1e3;
    struct amount amount;
    snprintf(amount.text, sizeof amount.text, "%.*f%s", *unit ? 1 : 0, number, unit);
    return amount;
}

void terminal_show_progress(struct terminal *terminal, const quarry_progress *progress,
                            double seconds) {
    if (!terminal->wants_progress)
        return;
    pthread_mutex_lock(&terminal->lock);
    measure_rate(terminal, progress->facts, seconds);
    if (seconds >= PROGRESS_DELAY_SECONDS && terminal->holds == 0) {
        char line[160];
        snprintf(line, sizeof line, "%s: %s facts, %s/s, %.0f MiB, %.0f s", progress->phase,
                 abbreviate((double)progress->facts).text, abbreviate(terminal->rate).text,
                 (double)progress->memory_bytes / (1 << 20), seconds);
        draw_line(terminal, line);
    }
    pthread_mutex_unlock(&terminal->lock);
}

void terminal_hold(struct terminal *terminal) {
    pthread_mutex_lock(&terminal->lock);
    if (terminal->line_width)
        draw_line(terminal, "");
    terminal->holds++;
    pthread_mutex_unlock(&terminal->lock);
}

void terminal_release(struct terminal *terminal) {
    pthread_mutex_lock(&terminal->lock);
    terminal->holds--;
    pthread_mutex_unlock(&terminal->lock);
}

/* Colours the first "error:" or "warning:". */
static void print_message(const char *message) {
    const char *error = strstr(message, "error:"), *warning = strstr(message, "warning:");
    const char *label = warning && (!error || warning < error) ? warning : error;
    if (!label || !wants_colour()) {
        fprintf(stderr, "%s\n", message);
        return;
    }
    int length = (int)strcspn(label, ":") + 1;
    fprintf(stderr, "%.*s\033[1;%dm%.*s\033[0m%s\n", (int)(label - message), message,
            label == error ? 31 : 35, length, label, label + length);
}

void terminal_say(struct terminal *terminal, const char *message) {
    terminal_hold(terminal);
    print_message(message);
    terminal_release(terminal);
}

/* The length of the mark of text direction that the text starts with, or 0. */
static size_t direction_mark(const unsigned char *text) {
    if (text[0] == 0xD8 && text[1] == 0x9C)
        return 2;
    if (text[0] != 0xE2 || (text[1] != 0x80 && text[1] != 0x81))
        return 0;
    bool is_mark = text[1] == 0x80
                       ? text[2] == 0x8E || text[2] == 0x8F || (text[2] >= 0xA8 && text[2] <= 0xAE)
                       : text[2] >= 0xA6 && text[2] <= 0xA9;
    return is_mark ? 3 : 0;
}

/* The bytes 0x80 to 0x9F are controls too, unless they continue a letter. */
static void disarm(unsigned char *text) {
    for (unsigned char previous = 0; *text; previous = *text++) {
        memset(text, '?', direction_mark(text));
        bool is_high_control =
            *text >= 0x80 && *text < 0xA0 && (previous < 0x80 || previous == 0xC2);
        if ((*text < ' ' && *text != '\n') || *text == 0x7F || is_high_control)
            *text = '?';
    }
}

void terminal_complain(const char *format, ...) {
    char message[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    disarm((unsigned char *)message);
    print_message(message);
}

quarry_status terminal_out_of_memory(void) {
    terminal_complain("error: out of memory");
    return QUARRY_LIMIT;
}

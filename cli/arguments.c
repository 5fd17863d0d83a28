#include "cli/arguments.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "cli/terminal.h"

quarry_status arguments_refuse(const struct arguments *arguments, const char *format, ...) {
    char cause[512];
    va_list values;
    va_start(values, format);
    vsnprintf(cause, sizeof cause, format, values);
    va_end(values);
    bool has_command = arguments->command != COMMAND_COUNT;
    terminal_complain("error: %s\nTry `quarry %s%s--help`.", cause,
                      has_command ? COMMANDS[arguments->command].name : "", has_command ? " " : "");
    return QUARRY_INPUT;
}

bool command_has_flag(enum command command, const char *name) {
    for (const struct flag *flag = FLAGS; flag->name; flag++)
        if (flag_applies(flag, command) && strcmp(flag->name, name) == 0)
            return true;
    return false;
}

const char *arguments_find(const struct arguments *arguments, const char *name) {
    for (size_t i = arguments->count; i-- > 0;)
        if (strcmp(arguments->items[i].flag->name, name) == 0)
            return arguments->items[i].value;
    return NULL;
}

/* How many characters the two share at their starts and at their ends, or 0 if that is few. */
static size_t likeness(const char *typed, size_t length, const char *name) {
    size_t name_length = strlen(name), shorter = length < name_length ? length : name_length;
    size_t start = 0, end = 0;
    while (start < shorter && typed[start] == name[start])
        start++;
    while (start + end < shorter && typed[length - 1 - end] == name[name_length - 1 - end])
        end++;
    return start + end >= 2 && start + end + 2 >= length ? start + end : 0;
}

static quarry_status parse_command(struct arguments *arguments, const char *word) {
    const char *guess = NULL;
    for (enum command command = 0; command < COMMAND_COUNT; command++) {
        if (strcmp(word, COMMANDS[command].name) == 0) {
            arguments->command = command;
            return QUARRY_OK;
        }
        if (!guess && likeness(word, strlen(word), COMMANDS[command].name))
            guess = COMMANDS[command].name;
    }
    if (guess)
        return arguments_refuse(arguments, "unknown command \"%s\"; did you mean %s?", word, guess);
    return arguments_refuse(arguments, "unknown command \"%s\"", word);
}

/* `word` starts with a dash, and its first `length` characters name the flag. */
static bool is_named(const struct flag *flag, const char *word, size_t length) {
    if (word[1] != '-')
        return word[1] == flag->letter;
    return strlen(flag->name) == length - 2 && strncmp(flag->name, word + 2, length - 2) == 0;
}

static quarry_status refuse_flag(const struct arguments *arguments, const char *word,
                                 size_t length) {
    if (arguments->command == COMMAND_COUNT)
        return arguments_refuse(arguments, "a command, such as answer, must come before %s", word);
    const char *guess = NULL;
    size_t best = 0;
    for (const struct flag *flag = FLAGS; flag->name; flag++) {
        if (is_named(flag, word, length))
            return arguments_refuse(arguments, "--%s is not an option of `quarry %s`", flag->name,
                                    COMMANDS[arguments->command].name);
        size_t shared = likeness(word + 2, length - 2, flag->name);
        if (shared > best && flag_applies(flag, arguments->command)) {
            best = shared;
            guess = flag->name;
        }
    }
    if (guess)
        return arguments_refuse(arguments, "unknown option %s; did you mean --%s?", word, guess);
    return arguments_refuse(arguments, "unknown option %s", word);
}

/* So that one set of arguments serves every command, these are ignored where they cannot matter. */
static bool is_tolerated(const struct flag *flag, enum command command) {
    static const char *const names[] = {"rules", "query", "ask", "una", "mode", "max-facts"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strcmp(flag->name, names[i]) == 0)
            return command != COMMAND_COUNT;
    return false;
}

static const struct flag *find_flag(enum command command, const char *word, size_t length) {
    for (const struct flag *flag = FLAGS; flag->name; flag++)
        if (is_named(flag, word, length) &&
            (flag_applies(flag, command) || is_tolerated(flag, command)))
            return flag;
    return NULL;
}

/* Takes the flag at `**words`, and moves on to the next word if that is its value. */
static quarry_status parse_flag(struct arguments *arguments, char ***words) {
    const char *word = **words;
    bool is_long = word[1] == '-';
    size_t length = is_long ? strcspn(word, "=") : 2;
    const struct flag *flag = find_flag(arguments->command, word, length);
    if (!flag)
        return refuse_flag(arguments, word, length);

    const char *value = word[length] ? word + length + is_long : NULL;
    if (!flag->placeholder) {
        if (value)
            return arguments_refuse(arguments, "--%s takes no value", flag->name);
        value = strncmp(flag->name, "no-", 3) == 0 ? "no" : "yes";
    } else if (!value) {
        value = *++*words;
        if (!value || strncmp(value, "--", 2) == 0)
            return arguments_refuse(arguments, "--%s needs a value: --%s %s", flag->name,
                                    flag->name, flag->placeholder);
    }
    if (flag_applies(flag, arguments->command))
        arguments->items[arguments->count++] = (struct argument){flag, value};
    return QUARRY_OK;
}

static quarry_status parse_operand(struct arguments *arguments, const char *word) {
    if (arguments->command == COMMAND_COUNT)
        return parse_command(arguments, word);
    if (arguments->scenario)
        return arguments_refuse(arguments,
                                "\"%s\" would be a second SCENARIO; each file needs an option of "
                                "its own before it, such as --data",
                                word);
    arguments->scenario = word;
    return QUARRY_OK;
}

quarry_status arguments_parse(struct arguments *arguments, char **words) {
    static char help_flag[] = "--help";
    arguments->command = COMMAND_COUNT;
    if (*words && strcmp(*words, "help") == 0)
        *words = help_flag;
    for (bool flags_ended = false; *words; words++) {
        bool is_flag = !flags_ended && (*words)[0] == '-' && (*words)[1];
        if (is_flag && strcmp(*words, "--") == 0)
            flags_ended = true;
        else if ((is_flag ? parse_flag(arguments, &words) : parse_operand(arguments, *words)) !=
                 QUARRY_OK)
            return QUARRY_INPUT;
    }
    return QUARRY_OK;
}

#include "parallel/system_files.h"

#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/sizes.h"

enum { LINE_ROOM = 8192, PATH_ROOM = 8192 };

/* Reads a file of any length without allocating. One that cannot be read is empty. */
struct lines {
    int file;
    size_t begin, end;
    char text[LINE_ROOM + 1];
};

static void lines_open(struct lines *lines, const char *directory, const char *name) {
    bool fits = snprintf(lines->text, LINE_ROOM, "%s%s", directory, name) < LINE_ROOM;
    lines->file = fits ? open(lines->text, O_RDONLY | O_CLOEXEC) : -1;
    lines->begin = lines->end = 0;
}

static void lines_close(struct lines *lines) {
    if (lines->file >= 0)
        close(lines->file);
    lines->file = -1;
}

/* NULL after the last. A line that does not fit, such as a user's many groups, comes in parts. */
static char *lines_next(struct lines *lines) {
    for (;;) {
        char *line = lines->text + lines->begin;
        size_t left = lines->end - lines->begin;
        char *stop = memchr(line, '\n', left);
        if (stop || left == LINE_ROOM || lines->file < 0) {
            size_t length = stop ? (size_t)(stop - line) : left;
            line[length] = '\0';
            lines->begin += length + (stop != NULL);
            return left ? line : NULL;
        }
        memmove(lines->text, line, left);
        ssize_t added = read(lines->file, lines->text + left, LINE_ROOM - left);
        lines->begin = 0;
        lines->end = left + (added > 0 ? (size_t)added : 0);
        if (added <= 0)
            lines_close(lines);
    }
}

/* Both "max" and -1 mean no limit, and give 0. */
static uint64_t number_at(const char *text) {
    long long number = text ? strtoll(text, NULL, 10) : 0;
    return number > 0 ? (uint64_t)number : 0;
}

static uint64_t labelled_number(const char *directory, const char *name, const char *label) {
    struct lines lines;
    const char *line = NULL;
    lines_open(&lines, directory, name);
    while ((line = lines_next(&lines)) && strncmp(line, label, strlen(label)) != 0) {
    }
    lines_close(&lines);
    return line ? number_at(line + strlen(label)) : 0;
}

uint64_t system_file_number(const char *path, const char *label) {
    return labelled_number("", path, label);
}

static uint64_t number_in(const char *group, const char *name) {
    return labelled_number(group, name, "");
}

static uint64_t difference(uint64_t whole, uint64_t part) {
    return whole > part ? whole - part : 0;
}

/* Returns UINT64_MAX if the group has no limit. */
typedef uint64_t group_limit(const char *group, bool is_unified);

static uint64_t cpus_of(const char *group, bool is_unified) {
    struct lines lines;
    lines_open(&lines, group, is_unified ? "/cpu.max" : "/cpu.cfs_quota_us");
    const char *text = lines_next(&lines);
    lines_close(&lines);
    uint64_t quota = number_at(text);
    if (quota == 0)
        return UINT64_MAX;
    uint64_t period =
        is_unified ? number_at(strchr(text, ' ')) : number_in(group, "/cpu.cfs_period_us");
    return period ? (quota + period - 1) / period : UINT64_MAX;
}

static uint64_t spare_memory_of(const char *group, bool is_unified) {
    uint64_t limit = number_in(group, is_unified ? "/memory.max" : "/memory.limit_in_bytes");
    /* Above this mark the kernel does not kill a process, but slows it to a crawl. */
    uint64_t high = is_unified ? number_in(group, "/memory.high") : 0;
    if (high && (limit == 0 || high < limit))
        limit = high;
    /* Version 1 shows no limit as nearly INT64_MAX. The statistics are dear to read. */
    if (limit == 0 || limit > INT64_MAX / 2)
        return UINT64_MAX;
    uint64_t held = labelled_number(group, "/memory.stat", is_unified ? "anon " : "total_rss ") +
                    labelled_number(group, "/memory.stat", is_unified ? "shmem " : "total_shmem ");
    return difference(limit, held);
}

static uint64_t spare_threads_of(const char *group, bool is_unified) {
    (void)is_unified;
    uint64_t limit = number_in(group, "/pids.max");
    return limit ? difference(limit, number_in(group, "/pids.current")) : UINT64_MAX;
}

static bool lists(const char *list, const char *word) {
    while (*list) {
        size_t length = strcspn(list, ",");
        if (length == strlen(word) && strncmp(list, word, length) == 0)
            return true;
        list += length + (list[length] == ',');
    }
    return false;
}

/* Each line is ID:CONTROLLERS:PATH. A container may have only the end of the path mounted, as the
 * root; the walk upwards ends there. */
static uint64_t tightest(const char *root, const char *controller, group_limit *limit_of,
                         uint64_t most) {
    char group[PATH_ROOM];
    struct lines lines;
    lines_open(&lines, root, "/proc/self/cgroup");
    for (char *line = NULL; (line = lines_next(&lines));) {
        strsep(&line, ":");
        const char *controllers = strsep(&line, ":");
        bool is_unified = line && *controllers == '\0';
        if (!line || !(is_unified || lists(controllers, controller)))
            continue;
        int length =
            snprintf(group, sizeof group, "%s/sys/fs/cgroup/%s%s/", root, controllers, line);
        if (length >= PATH_ROOM)
            continue;
        char *below_mount = group + length - strlen(line) - 1;
        for (char *slash = NULL; (slash = strrchr(below_mount, '/'));) {
            *slash = '\0';
            uint64_t limit = limit_of(group, is_unified);
            most = smaller(limit, most);
        }
    }
    return most;
}

uint64_t cgroup_cpus(const char *root, uint64_t most) {
    return tightest(root, "cpu", cpus_of, most);
}

uint64_t cgroup_spare_memory(const char *root, uint64_t most) {
    return tightest(root, "memory", spare_memory_of, most);
}

uint64_t cgroup_spare_threads(const char *root, uint64_t most) {
    return tightest(root, "pids", spare_threads_of, most);
}

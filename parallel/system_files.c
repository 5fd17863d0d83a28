#include "parallel/system_files.h"

#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { TEXT_ROOM = 4096, PATH_ROOM = 2 * TEXT_ROOM };

/* A file that cannot be read is empty. */
static void read_text(const char *directory, const char *name, char text[TEXT_ROOM]) {
    char path[PATH_ROOM];
    bool fits = snprintf(path, sizeof path, "%s%s", directory, name) < PATH_ROOM;
    int file = fits ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    ssize_t length = file < 0 ? -1 : read(file, text, TEXT_ROOM - 1);
    if (file >= 0)
        close(file);
    text[length < 0 ? 0 : length] = '\0';
}

/* Both "max" and -1 mean no limit, and give 0. */
static uint64_t number_at(const char *text) {
    long long number = text ? strtoll(text, NULL, 10) : 0;
    return number > 0 ? (uint64_t)number : 0;
}

static uint64_t labelled_number(const char *text, const char *label) {
    for (const char *line = text; line; line = strchr(line, '\n')) {
        line += *line == '\n';
        if (strncmp(line, label, strlen(label)) == 0)
            return number_at(line + strlen(label));
    }
    return 0;
}

uint64_t system_file_number(const char *path, const char *label) {
    char text[TEXT_ROOM];
    read_text("", path, text);
    return labelled_number(text, label);
}

static uint64_t number_in(const char *group, const char *name) {
    char text[TEXT_ROOM];
    read_text(group, name, text);
    return number_at(text);
}

static uint64_t difference(uint64_t whole, uint64_t part) {
    return whole > part ? whole - part : 0;
}

/* Returns UINT64_MAX if the group has no limit. */
typedef uint64_t group_limit(const char *group, bool is_unified);

static uint64_t cpus_of(const char *group, bool is_unified) {
    char text[TEXT_ROOM];
    read_text(group, is_unified ? "/cpu.max" : "/cpu.cfs_quota_us", text);
    uint64_t quota = number_at(text);
    if (quota == 0)
        return UINT64_MAX;
    uint64_t period =
        is_unified ? number_at(strchr(text, ' ')) : number_in(group, "/cpu.cfs_period_us");
    return period ? (quota + period - 1) / period : UINT64_MAX;
}

static uint64_t spare_memory_of(const char *group, bool is_unified) {
    uint64_t limit = number_in(group, is_unified ? "/memory.max" : "/memory.limit_in_bytes");
    /* Version 1 shows no limit as nearly INT64_MAX. The statistics are dear to read. */
    if (limit == 0 || limit > INT64_MAX / 2)
        return UINT64_MAX;
    char text[TEXT_ROOM];
    read_text(group, "/memory.stat", text);
    uint64_t held = labelled_number(text, is_unified ? "anon " : "total_rss ") +
                    labelled_number(text, is_unified ? "shmem " : "total_shmem ");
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
    char text[TEXT_ROOM], group[PATH_ROOM], *rest = text;
    read_text(root, "/proc/self/cgroup", text);
    for (char *line = NULL; (line = strsep(&rest, "\n")) && strsep(&line, ":") && line;) {
        const char *controllers = strsep(&line, ":");
        bool is_unified = *controllers == '\0';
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
            most = limit < most ? limit : most;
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

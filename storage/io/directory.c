#include "storage/io/directory.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

bool path_is_directory(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool name_take_suffix(const char *name, size_t *length, const char *suffix) {
    size_t size = strlen(suffix);
    bool has_it = *length >= size && strncasecmp(name + *length - size, suffix, size) == 0;
    *length -= has_it ? size : 0;
    return has_it;
}

size_t name_uncompressed_length(const char *name) {
    size_t length = strlen(name);
    if (!name_take_suffix(name, &length, ".gz"))
        name_take_suffix(name, &length, ".zst");
    return length;
}

static bool is_litter(const char *name) {
    size_t length = strlen(name);
    return name[0] == '.' || name[0] == '#' || name[0] == '~' || name[length - 1] == '~' ||
           name_take_suffix(name, &length, ".bak") || name_take_suffix(name, &length, ".orig") ||
           strcasecmp(name, "Thumbs.db") == 0 || strcasecmp(name, "desktop.ini") == 0;
}

static void close_stream(void *object) {
    DIR **stream = object;
    if (*stream)
        closedir(*stream);
    *stream = NULL;
}

static int compare_paths(const void *left, const void *right) {
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

path_list directory_list(struct arena *arena, const char *directory) {
    DIR **stream = arena_new(arena, DIR *);
    arena_defer(arena, close_stream, stream);
    *stream = opendir(directory);
    const char *separator = directory[0] && directory[strlen(directory) - 1] == '/' ? "" : "/";
    path_list paths = {0};
    while (*stream) {
        errno = 0;
        const struct dirent *entry = readdir(*stream);
        if (!entry)
            break;
        if (is_litter(entry->d_name))
            continue;
        const char *path = arena_format(arena, "%s%s%s", directory, separator, entry->d_name);
        if (entry->d_type == DT_REG || !path_is_directory(path))
            vector_push(arena, &paths, path);
    }
    if (errno)
        job_throw(arena->job, errno == EIO ? QUARRY_SYSTEM : QUARRY_INPUT,
                  "%s:1:1: error: cannot list this directory: %s", directory, strerror(errno));
    close_stream(stream);
    if (paths.count)
        qsort(paths.items, paths.count, sizeof *paths.items, compare_paths);
    return paths;
}

#include "storage/io/directory.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/hash.h"

enum { LONGEST_NAME = 200 };

bool path_is_directory(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool path_is_regular(const char *path) {
    struct stat status;
    return strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool name_take_suffix(const char *name, size_t *length, const char *suffix) {
    size_t size = strlen(suffix);
    bool has_it = *length >= size && strncasecmp(name + *length - size, suffix, size) == 0;
    *length -= has_it ? size : 0;
    return has_it;
}

size_t name_uncompressed_length(const char *name) {
    static const char *const SUFFIXES[] = {".gz", ".zst", ".xz", ".bz2"};
    size_t length = strlen(name);
    for (size_t i = 0; i < sizeof SUFFIXES / sizeof *SUFFIXES; i++)
        if (name_take_suffix(name, &length, SUFFIXES[i]))
            break;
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

const char *path_encode_name(struct arena *arena, const char *name) {
    struct text encoded = {0};
    text_append(arena, &encoded, "", 0);
    for (const char *at = name; *at; at++) {
        bool is_awkward = *at == '/' || *at == '%' || *at == '\\' || iscntrl((unsigned char)*at) ||
                          (at == name && strchr(".#~", *at));
        text_format(arena, &encoded, is_awkward ? "%%%02X" : "%c", (unsigned char)*at);
    }
    if (encoded.length <= LONGEST_NAME)
        return encoded.bytes;
    return arena_format(arena, "%.*s-%016llx", LONGEST_NAME, encoded.bytes,
                        (unsigned long long)hash_bytes(name, strlen(name)));
}

const char *path_decode_name(struct arena *arena, const char *name, size_t length) {
    char *decoded = arena_allocate(arena, length + 1, 1), *next = decoded;
    for (size_t i = 0; i < length; i++) {
        *next = name[i];
        if (name[i] == '%' && i + 2 < length && isxdigit((unsigned char)name[i + 1]) &&
            isxdigit((unsigned char)name[i + 2])) {
            *next = (char)strtol((char[]){name[i + 1], name[i + 2], 0}, NULL, 16);
            i += 2;
        }
        next++;
    }
    return decoded;
}

void directory_create(struct arena *arena, const char *directory) {
    char *path = arena_format(arena, "%s/", directory);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        int cause = mkdir(path, 0777) == 0 ? 0 : errno;
        if (cause && !path_is_directory(path))
            job_throw(arena->job, QUARRY_SYSTEM, "error: cannot make the directory %s: %s", path,
                      strerror(cause));
        *slash = '/';
    }
}

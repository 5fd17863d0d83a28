#include "tests/support/temporary.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_tree(void *path) {
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *temporary_directory(struct arena *arena) {
    const char *parent = getenv("TMPDIR");
    if (!parent)
        parent = access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp";
    char *path = arena_format(arena, "%s/quarry-test-XXXXXX", parent);
    arena_defer(arena, remove_tree, path);
    if (!mkdtemp(path))
        job_throw(arena->job, QUARRY_SYSTEM, "error: cannot create %s", path);
    return path;
}

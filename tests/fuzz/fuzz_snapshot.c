/* Any bytes are either a snapshot that can be read to the end, or bad input. They are tried as they
 * are, and with their checksums made right, so that nonsense gets past those. */
#include "tests/support/snapshots.h"

enum { MEMORY_LIMIT = 256 << 20 };

struct trial {
    struct arena arena;
    struct slice file;
    bool forges;
};

static void read_all(void *context) {
    struct trial *trial = context;
    show_snapshot(&trial->arena, open_bytes(&trial->arena, trial->file, trial->forges));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    for (int forges = 0; forges <= 1; forges++) {
        struct memory memory = {.limit = MEMORY_LIMIT};
        struct job job;
        job_init(&job, &memory, NULL);
        struct trial trial = {arena_for(&job), {(const char *)data, size}, forges};
        quarry_status status = job_try(&job, read_all, &trial);
        arena_release(&trial.arena);
        if (status == QUARRY_SYSTEM || memory.used)
            abort();
    }
    return 0;
}

#include "parallel/heaps.h"

#include <string.h>
#include <sys/prctl.h>

#include "base/pages.h"
#include "base/sizes.h"

/* Present when the executable links jemalloc. The library works without it. */
__attribute__((weak)) int mallctl(const char *name, void *old_value, size_t *old_size,
                                  void *new_value, size_t new_size);

enum {
    LIMIT_FOR_USED_HEAP = 64 * HUGE_PAGE, /* which may hold several pages that are partly free */
    LIMIT_FOR_OPEN_HEAP = 8 * HUGE_PAGE   /* whose own tables take one */
};

static bool read_option(const char *name, void *value, size_t size) {
    return mallctl && mallctl(name, value, &size, NULL, 0) == 0;
}

static uint32_t heap_count(void) {
    unsigned heaps = 0;
    return read_option("opt.narenas", &heaps, sizeof heaps) ? heaps : 0;
}

uint32_t heaps_affordable(size_t memory_limit) {
    size_t heaps = heap_count(), affordable = memory_limit / LIMIT_FOR_USED_HEAP + 1;
    return (uint32_t)(memory_limit && affordable < heaps ? affordable : heaps);
}

/* jemalloc opens a heap for each new thread, before that can choose another. */
void heaps_expect_threads(size_t memory_limit, uint32_t threads) {
    const char *policy = "";
    uint32_t heaps = heap_count(), opened = smaller(threads, heaps);
    if (memory_limit && memory_limit / LIMIT_FOR_OPEN_HEAP < opened &&
        read_option("opt.thp", &policy, sizeof policy) && strcmp(policy, "always") == 0)
        (void)prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);
}

void heaps_use(unsigned heap) {
    if (mallctl)
        (void)mallctl("thread.arena", NULL, NULL, &heap, sizeof heap);
}

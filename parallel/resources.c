#include "parallel/resources.h"

#include <ctype.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/sizes.h"
#include "parallel/system_files.h"

enum {
    HEADROOM_DIVISOR = 16,
    FIXED_HEADROOM = 16 << 20, /* for stacks, libraries and the allocator's own tables */
    ROOMY_PROCESS_LIMIT = 8 * MAX_THREADS,
    MOST_PAUSES = 100,
    PAUSE_MICROSECONDS = 200
};

static const char STATUS[] = "/proc/self/status";

static uint64_t limit_of(int resource) {
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? limit.rlim_cur
                                                                               : UINT64_MAX;
}

static uint64_t room_under(int resource, const char *label) {
    uint64_t limit = limit_of(resource);
    if (limit == UINT64_MAX)
        return limit;
    return limit - smaller(limit, 1024 * system_file_number(STATUS, label));
}

/* What `ulimit -v` and `ulimit -d` leave, or UINT64_MAX. */
static uint64_t spare_addresses(void) {
    return smaller(room_under(RLIMIT_AS, "VmSize:"), room_under(RLIMIT_DATA, "VmData:"));
}

size_t resources_memory(void) {
    uint64_t bytes = 1024 * system_file_number("/proc/meminfo", "MemAvailable:");
    if (bytes == 0)
        bytes = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    bytes = cgroup_spare_memory("", smaller(bytes, spare_addresses()));
    bytes -= bytes / HEADROOM_DIVISOR + smaller(FIXED_HEADROOM, bytes / 2);
    return bytes ? (size_t)bytes : 1;
}

size_t resources_peak_memory(void) {
    /* Unlike getrusage, this does not count the program that started us. */
    return (size_t)(1024 * system_file_number(STATUS, "VmHWM:"));
}

/* OMP_STACKSIZE is in KiB unless it has a unit. Returns 0 if it is not set. */
static size_t requested_stack_size(void) {
    const char *text = getenv("OMP_STACKSIZE");
    if (!text)
        return 0;
    char *unit = NULL;
    size_t size = strtoull(text, &unit, 10);
    while (isspace((unsigned char)*unit))
        unit++;
    int letter = toupper((unsigned char)*unit);
    return size << (letter == 'B' ? 0 : letter == 'M' ? 20 : letter == 'G' ? 30 : 10);
}

static void *pass_gate(void *gate) {
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

static bool describe_thread(pthread_attr_t *attributes) {
    size_t stack_size = requested_stack_size();
    if (pthread_attr_init(attributes) != 0)
        return false;
    if (stack_size)
        pthread_attr_setstacksize(attributes, stack_size);
    return true;
}

bool resources_start_thread(pthread_t *thread, void *(*body)(void *context), void *context) {
    pthread_attr_t attributes;
    if (!describe_thread(&attributes))
        return false;
    bool is_started = pthread_create(thread, &attributes, body, context) == 0;
    pthread_attr_destroy(&attributes);
    return is_started;
}

uint32_t resources_try_threads(uint32_t wanted) {
    pthread_attr_t attributes;
    size_t stack_size = 0;
    if (!describe_thread(&attributes))
        return 0;
    pthread_attr_getstacksize(&attributes, &stack_size);
    wanted = (uint32_t)smaller(wanted, spare_addresses() / 2 / stack_size);

    pthread_t threads[MAX_THREADS];
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    uint32_t started = 0;
    uint64_t before = system_file_number(STATUS, "Threads:");
    pthread_mutex_lock(&gate);
    while (started < wanted &&
           pthread_create(&threads[started], &attributes, pass_gate, &gate) == 0)
        started++;
    pthread_mutex_unlock(&gate);
    for (uint32_t i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    /* A joined thread counts against the limits for a moment longer. */
    for (int i = 0; i < MOST_PAUSES && system_file_number(STATUS, "Threads:") > before; i++)
        usleep(PAUSE_MICROSECONDS);
    pthread_attr_destroy(&attributes);
    return started;
}

bool resources_may_refuse_threads(void) {
    return spare_addresses() != UINT64_MAX || limit_of(RLIMIT_NPROC) < ROOMY_PROCESS_LIMIT ||
           requested_stack_size() ||
           cgroup_spare_threads("", ROOMY_PROCESS_LIMIT) < ROOMY_PROCESS_LIMIT;
}

uint32_t resources_default_threads(uint32_t allowed_cpus) {
    const char *variable = getenv("OMP_NUM_THREADS");
    long preferred = variable ? strtol(variable, NULL, 10) : 0;
    uint64_t wanted = preferred > 0 ? (uint64_t)preferred : cgroup_cpus("", allowed_cpus);
    return (uint32_t)smaller(wanted, MAX_THREADS);
}

#include "parallel/resources.h"

#include <fcntl.h>
#include <limits.h>
#include <omp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum { TEXT_ROOM = 4096, HEADROOM_DIVISOR = 16, LEAST_HEADROOM = 16 << 20, FEW_THREADS = 16 };

static bool read_text(const char *path, char *text) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file < 0 ? -1 : read(file, text, TEXT_ROOM - 1);
    if (file >= 0)
        close(file);
    text[length < 0 ? 0 : length] = '\0';
    return length > 0;
}

/* The number at `position` in a file of numbers; 0 for "max", -1 and no file. */
static double read_limit(const char *directory, const char *name, int position) {
    char path[2 * TEXT_ROOM], text[TEXT_ROOM], *next = text;
    snprintf(path, sizeof path, "%s/%s", directory, name);
    long long number = 0;
    if (read_text(path, text))
        for (int i = 0; i <= position; i++)
            number = strtoll(next, &next, 10);
    return number > 0 ? (double)number : 0;
}

static double cpu_limit(const char *group) {
    double quota = read_limit(group, "cpu.max", 0), period = read_limit(group, "cpu.max", 1);
    if (quota == 0) {
        quota = read_limit(group, "cpu.cfs_quota_us", 0);
        period = quota > 0 ? read_limit(group, "cpu.cfs_period_us", 0) : 0;
    }
    return period > 0 ? quota / period : 0;
}

static double memory_limit(const char *group) {
    double limit = read_limit(group, "memory.max", 0);
    return limit > 0 ? limit : read_limit(group, "memory.limit_in_bytes", 0);
}

/* The tightest limit of our cgroup and those above it, under version 1 or 2, up to `most`. */
static double cgroup_limit(const char *controller, double (*limit_of)(const char *group),
                           double most) {
    char text[TEXT_ROOM], directory[TEXT_ROOM + 64], *rest = text;
    read_text("/proc/self/cgroup", text);
    for (char *line; (line = strsep(&rest, "\n")) && strsep(&line, ":") && line;) {
        const char *controllers = strsep(&line, ":");
        if (!line || (controllers[0] && !strstr(controllers, controller)))
            continue;
        size_t root =
            (size_t)snprintf(directory, sizeof directory, "/sys/fs/cgroup/%s", controllers);
        snprintf(directory + root, sizeof directory - root, "%s/", line);
        for (char *slash; (slash = strrchr(directory + root, '/'));) {
            *slash = '\0';
            double limit = limit_of(directory);
            most = limit > 0 && limit < most ? limit : most;
        }
    }
    return most;
}

size_t resources_memory(void) {
    char text[TEXT_ROOM];
    const char *line = read_text("/proc/meminfo", text) ? strstr(text, "MemAvailable:") : NULL;
    double bytes = line ? 1024 * (double)strtoll(line + strlen("MemAvailable:"), NULL, 10)
                        : (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    bytes = cgroup_limit("memory", memory_limit, bytes);
    bytes -= bytes / HEADROOM_DIVISOR + (bytes > 4.0 * LEAST_HEADROOM ? LEAST_HEADROOM : 0);
    return (size_t)bytes;
}

static void *pass_gate(void *gate) {
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

/* How many threads, up to `wanted`, can exist at once. */
static uint32_t try_threads(uint32_t wanted) {
    pthread_t threads[MAX_THREADS + 1];
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    uint32_t started = 0;
    pthread_mutex_lock(&gate);
    while (started < wanted && pthread_create(&threads[started], NULL, pass_gate, &gate) == 0)
        started++;
    pthread_mutex_unlock(&gate);
    for (uint32_t i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    return started;
}

/* OpenMP ends the process if it cannot start a thread. So where a limit could bite, we try first,
 * with one to spare, and have OpenMP start its own while the room is still there. */
static uint32_t start_threads(uint32_t threads) {
    struct rlimit space, processes;
    bool is_roomy = getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur == RLIM_INFINITY &&
                    getrlimit(RLIMIT_NPROC, &processes) == 0 && processes.rlim_cur > MAX_THREADS;
    if (threads == 1 || (is_roomy && threads <= FEW_THREADS))
        return threads;
    uint32_t possible = try_threads(threads), started = 1;
    if (possible < threads)
        return possible > 1 ? possible / 2 : 1;
#pragma omp parallel num_threads(threads)
#pragma omp single
    started = (uint32_t)omp_get_num_threads();
    (void)started;
    return threads;
}

uint32_t resources_grant_threads(struct job *job, uint32_t asked, uint32_t allowed_cpus) {
    const char *variable = getenv("OMP_NUM_THREADS");
    long wanted = asked ? asked : variable ? strtol(variable, NULL, 10) : 0;
    if (wanted <= 0)
        wanted = (long)(cgroup_limit("cpu", cpu_limit, allowed_cpus) + 0.999);
    uint32_t granted = start_threads(wanted < MAX_THREADS ? (uint32_t)wanted : MAX_THREADS);
    if (granted < asked)
        job_throw(job, QUARRY_LIMIT,
                  "error: the system's limits do not allow %u threads; try --threads %u", asked,
                  granted);
    return granted;
}

void resources_require_threads(struct job *job, uint32_t threads) {
    resources_grant_threads(job, threads, threads);
}

size_t resources_peak_memory(void) {
    char text[TEXT_ROOM];
    const char *line = read_text("/proc/self/status", text) ? strstr(text, "VmHWM:") : NULL;
    return line ? 1024 * strtoull(line + 6, NULL, 10) : 0;
}

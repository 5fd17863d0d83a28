/* Each worker has a word, in which the leader opens its call. Whoever clears that bit makes the
 * call: the worker's thread, or the leader once its own is done. So a run never waits for a thread
 * to wake or to get a CPU, and is right even if no thread ever starts.
 *
 * Opening releases the run's description, and clearing acquires it. It stays valid until the call
 * is counted as done, because the leader waits for that. */
#include "parallel/crew.h"

#include <linux/futex.h>
#include <omp.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/memory.h"
#include "parallel/resources.h"

enum { OPEN = 1, DISMISSED = 2, ASLEEP = 1 << 30, WAKE_FAN = 4, SPINS_BETWEEN_CLOCKS = 32 };

/* About a time slice. A thread that sleeps gives up its CPU, in a virtual machine also the host's,
 * and may have to wait that long to get it back from the writeback of answers or another guest. */
static const double SPIN_SECONDS = 3e-3;
static const double ACTIVE_SPIN_SECONDS = 0.1;

/* No two of these words share a cache line. One thread at most sleeps on each. */
struct word {
    char before[CACHE_LINE - sizeof(uint32_t)];
    _Atomic uint32_t bits;
};

struct crew {
    struct crew_plan plan;
    double spin_seconds;
    pid_t process; /* that has the threads; 0 before they start */
    pthread_t foreman;
    _Atomic uint32_t arrivals;

    crew_call *call;
    void *context;
    struct word unfinished; /* counts the run's calls, but for the leader's own */
    struct word workers[];
};

static void wake(struct word *word) {
    syscall(SYS_futex, &word->bits, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}

static inline void relax(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

/* Returns false if the word still has that value when the time is up. */
static bool spin_while(const struct word *word, uint32_t value, double seconds) {
    for (double end = clock_seconds() + seconds; clock_seconds() < end;)
        for (int i = 0; i < SPINS_BETWEEN_CLOCKS; i++, relax())
            if (atomic_load_explicit(&word->bits, memory_order_relaxed) != value)
                return true;
    return false;
}

/* May return early. */
static void sleep_while(struct word *word, uint32_t value) {
    if (!atomic_compare_exchange_strong(&word->bits, &value, value | ASLEEP))
        return;
    syscall(SYS_futex, &word->bits, FUTEX_WAIT_PRIVATE, value | ASLEEP, NULL, NULL, 0);
    atomic_fetch_and(&word->bits, ~(uint32_t)ASLEEP);
}

/* The threads wake each other as a tree, since each waking takes microseconds. */
static void wake_children(struct crew *crew, uint32_t thread) {
    uint32_t first = WAKE_FAN * thread + 1;
    for (uint32_t child = first; child < first + WAKE_FAN && child < crew->plan.size; child++)
        if (crew->workers[child].bits == (OPEN | ASLEEP))
            wake(&crew->workers[child]);
}

static bool claim(struct word *word) {
    return (word->bits & OPEN) && (atomic_fetch_and(&word->bits, ~(uint32_t)OPEN) & OPEN);
}

static void serve(struct crew *crew, uint32_t thread) {
    struct word *own = &crew->workers[thread];
    while (!(own->bits & DISMISSED)) {
        bool is_called = claim(own);
        wake_children(crew, thread);
        if (is_called) {
            crew->call(crew->context, thread, thread);
            if (atomic_fetch_sub(&crew->unfinished.bits, 1) == (1 | ASLEEP))
                wake(&crew->unfinished);
        } else if (!spin_while(own, 0, crew->spin_seconds)) {
            wake_children(crew, thread);
            sleep_while(own, 0);
        }
    }
}

/* The foreman is a thread of ours, so these settings and this team are not the application's. */
static void *lead_region(void *context) {
    struct crew *crew = context;
    omp_set_dynamic(0);
#pragma omp parallel num_threads(crew->plan.size - 1)
    {
        crew->plan.reset_thread(crew->plan.context);
        crew->arrivals++;
        serve(crew, (uint32_t)omp_get_thread_num() + 1);
        crew->plan.reset_thread(crew->plan.context);
        crew->arrivals--;
    }
    /* Also shows ThreadSanitizer that every thread is done with the crew. */
    return crew->arrivals ? crew : NULL;
}

static void start(struct crew *crew) {
    if (!crew->process && resources_start_thread(&crew->foreman, lead_region, crew))
        crew->process = getpid();
}

uint32_t crew_most_threads(void) {
    return omp_get_max_active_levels() > 0 ? (uint32_t)omp_get_thread_limit() : 1;
}

static double spin_seconds(bool is_crowded) {
    const char *policy = getenv("OMP_WAIT_POLICY");
    if (is_crowded || (policy && strcasecmp(policy, "passive") == 0))
        return 0;
    return policy && strcasecmp(policy, "active") == 0 ? ACTIVE_SPIN_SECONDS : SPIN_SECONDS;
}

struct crew *crew_create(struct job *job, struct crew_plan plan) {
    struct crew *crew =
        memory_allocate_zeroed(job, 1, sizeof *crew + (plan.size + 1) * sizeof(struct word));
    if (crew) {
        crew->plan = plan;
        crew->spin_seconds = spin_seconds(plan.is_crowded);
    }
    return crew;
}

void crew_destroy(struct crew *crew) {
    if (crew && crew->process == getpid()) {
        for (uint32_t thread = 1; thread < crew->plan.size; thread++)
            if (atomic_fetch_or(&crew->workers[thread].bits, DISMISSED) & ASLEEP)
                wake(&crew->workers[thread]);
        pthread_join(crew->foreman, NULL);
    }
    memory_free(crew);
}

/* OpenMP lets no thread into a region before it has created them all. */
void crew_assemble(struct crew *crew) {
    enum { PAUSE_MICROSECONDS = 50 };
    start(crew);
    while (crew->process && crew->arrivals == 0)
        usleep(PAUSE_MICROSECONDS);
}

bool crew_can_serve(const struct crew *crew, uint32_t width) {
    return width <= crew->plan.size && (!crew->process || crew->process == getpid());
}

void crew_run(struct crew *crew, uint32_t width, crew_call *call, void *context) {
    start(crew);
    crew->call = call;
    crew->context = context;
    crew->unfinished.bits = width - 1;
    /* Children first: a parent that finds its call open finds theirs open too. */
    for (uint32_t worker = width; --worker > 0;)
        atomic_fetch_or(&crew->workers[worker].bits, OPEN);
    wake_children(crew, 0);
    call(context, 0, 0);
    for (uint32_t worker = 1; worker < width; worker++)
        if (claim(&crew->workers[worker])) {
            call(context, worker, 0);
            crew->unfinished.bits--;
        }
    for (uint32_t left = 0; (left = crew->unfinished.bits);)
        if (!spin_while(&crew->unfinished, left, crew->spin_seconds))
            while ((left = crew->unfinished.bits))
                sleep_while(&crew->unfinished, left);
}

/* Starts to fetch a cache line. Any address will do: nothing is read and nothing faults. */
#ifndef BASE_PREFETCH_H
#define BASE_PREFETCH_H

static inline void prefetch(const volatile void *address) {
    __builtin_prefetch((const void *)address);
}

/* Also takes the line away from the other cores. An exchange on a line that they have read would
 * wait for that, and exchanges do not overlap. Use it only where a write is nearly certain. */
static inline void prefetch_to_write(const volatile void *address) {
#ifdef __x86_64__
    /* The first 64-bit Pentiums reject the instruction, so compilers do not emit it. */
    if (__builtin_cpu_supports("ssse3")) {
        __asm__ volatile("prefetchw (%0)" : : "r"(address));
        return;
    }
#endif
    __builtin_prefetch((const void *)address, 1);
}

#endif

/* The owner takes morsels from the front, and a thief makes the back half its own share. So workers
 * stay far apart, on data and pages of their own, and rarely touch another's line.
 *
 * A bit for each share tells thieves where to look, so that they touch no empty one. A share with
 * morsels lacks its bit only while a worker is about to set it, and that worker goes on taking. */
#include "parallel/morsels.h"

#include "base/sizes.h"
#include "parallel/resources.h"
#include "parallel/team.h"

struct share {
    alignas(CACHE_LINE) _Atomic uint64_t range;
};

struct stock {
    alignas(CACHE_LINE) _Atomic uint64_t words[MAX_THREADS / 64];
};

static inline uint64_t pack_range(uint64_t begin, uint64_t end) {
    return end << 32 | begin;
}

static inline bool is_empty(uint64_t range) {
    return (uint32_t)range >= range >> 32;
}

static inline uint32_t word_count(const struct morsels *morsels) {
    return (morsels->share_count + 63) / 64;
}

static inline uint64_t bit_of(uint32_t share) {
    return (uint64_t)1 << share % 64;
}

struct morsels morsels_create(struct arena *arena, const struct team *team) {
    return (struct morsels){team->topology, team->size,
                            arena_array(arena, struct share, team->size),
                            arena_new(arena, struct stock), team->meters};
}

void morsels_deal(struct morsels *morsels, size_t count) {
    size_t dealt = smaller(count, morsels->share_count);
    for (size_t word = 0, first = 0; word < word_count(morsels); word++, first += 64) {
        _Atomic uint64_t *bits = &morsels->stock->words[word];
        for (uint64_t left = *bits; left; left &= left - 1)
            morsels->shares[first + __builtin_ctzll(left)].range = 0;
        size_t stocked = dealt > first ? dealt - first : 0;
        atomic_store_explicit(bits, stocked < 64 ? bit_of(stocked) - 1 : UINT64_MAX,
                              memory_order_relaxed);
    }
    for (size_t i = 0; i < dealt; i++)
        atomic_store_explicit(&morsels->shares[i].range,
                              pack_range(count * i / dealt, count * (i + 1) / dealt),
                              memory_order_relaxed);
}

static void count_shared_write(struct morsels *morsels, uint32_t worker) {
    if (morsels->meters)
        morsels->meters[worker].shared_writes++;
}

/* The owner may have filled the share again meanwhile. It stores the range and then sets the bit,
 * and we clear the bit and then load the range, all in one order: so one of us leaves it set. */
static void mark_empty(struct morsels *morsels, uint32_t share) {
    _Atomic uint64_t *bits = &morsels->stock->words[share / 64];
    *bits &= ~bit_of(share);
    if (!is_empty(morsels->shares[share].range))
        *bits |= bit_of(share);
}

/* Removes the first morsel of the worker's share, or the back half of another. Returns that range,
 * or 0 if the share is empty. */
static uint64_t take_from(struct morsels *morsels, uint32_t share, uint32_t worker) {
    _Atomic uint64_t *source = &morsels->shares[share].range;
    for (uint64_t range = *source; !is_empty(range);) {
        uint64_t begin = (uint32_t)range, end = range >> 32;
        uint64_t cut = share == worker ? begin + 1 : (begin + end) / 2;
        uint64_t front = pack_range(begin, cut), back = pack_range(cut, end);
        if (!atomic_compare_exchange_weak(source, &range, share == worker ? back : front))
            continue;
        if (end - begin == 1) {
            mark_empty(morsels, share);
            count_shared_write(morsels, worker);
        }
        return share == worker ? front : back;
    }
    return 0;
}

/* Each thief starts after itself, so that they do not all meet at one victim. */
static uint64_t steal(struct morsels *morsels, uint32_t worker, bool is_local) {
    uint32_t words = word_count(morsels), home = topology_node_of(morsels->topology, worker);
    uint64_t before = bit_of(worker) - 1;
    for (uint32_t step = 0; step <= words; step++) {
        uint32_t word = (worker / 64 + step) % words;
        uint64_t mask = step == 0 ? ~before << 1 : step == words ? before : UINT64_MAX;
        for (uint64_t bits = morsels->stock->words[word] & mask; bits; bits &= bits - 1) {
            uint32_t victim = 64 * word + (uint32_t)__builtin_ctzll(bits);
            if (is_local && topology_node_of(morsels->topology, victim) != home)
                continue;
            uint64_t loot = take_from(morsels, victim, worker);
            if (loot)
                return loot;
        }
    }
    return 0;
}

bool morsels_take(struct morsels *morsels, uint32_t worker, size_t *morsel) {
    if (morsels->meters)
        meter_lap(&morsels->meters[worker]);
    uint64_t range = take_from(morsels, worker, worker);
    if (!range && morsels->share_count > 1) {
        range = topology_node_count(morsels->topology) > 1 ? steal(morsels, worker, true) : 0;
        range = range ? range : steal(morsels, worker, false);
        /* The thief's share is empty, so nobody else writes it. */
        if (!is_empty(range + 1)) {
            morsels->shares[worker].range = range + 1;
            morsels->stock->words[worker / 64] |= bit_of(worker);
            count_shared_write(morsels, worker);
        }
    }
    *morsel = (uint32_t)range;
    return range != 0;
}

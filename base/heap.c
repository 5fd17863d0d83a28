#include "base/heap.h"

static bool precedes(struct heap_entry left, struct heap_entry right) {
    return left.cost < right.cost || (left.cost == right.cost && left.item < right.item);
}

void heap_offer(struct arena *arena, struct heap *heap, uint32_t item, double cost) {
    struct heap_entry entry = {cost, item};
    size_t at = heap->entries.count;
    vector_push(arena, &heap->entries, entry);
    struct heap_entry *entries = heap->entries.items;
    for (; at > 0 && precedes(entry, entries[(at - 1) / 2]); at = (at - 1) / 2)
        entries[at] = entries[(at - 1) / 2];
    entries[at] = entry;
}

uint32_t heap_pop(struct heap *heap) {
    struct heap_entry *entries = heap->entries.items;
    uint32_t first = entries[0].item;
    size_t count = --heap->entries.count, at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && precedes(entries[child + 1], entries[child]);
        if (!precedes(entries[child], entries[count]))
            break;
        entries[at] = entries[child];
    }
    entries[at] = entries[count];
    return first;
}

uint32_t heap_take(struct heap *heap, bool *taken) {
    while (heap->entries.count) {
        uint32_t item = heap_pop(heap);
        if (!taken[item]) {
            taken[item] = true;
            return item;
        }
    }
    return NO_ID;
}

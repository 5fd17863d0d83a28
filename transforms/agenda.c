#include "transforms/agenda.h"

static bool precedes(struct agenda_entry left, struct agenda_entry right) {
    return left.cost < right.cost || (left.cost == right.cost && left.item < right.item);
}

void agenda_offer(struct arena *arena, struct agenda *agenda, uint32_t item, double cost) {
    struct agenda_entry entry = {cost, item};
    size_t at = agenda->heap.count;
    vector_push(arena, &agenda->heap, entry);
    struct agenda_entry *heap = agenda->heap.items;
    for (; at > 0 && precedes(entry, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = entry;
}

static uint32_t pop(struct agenda *agenda) {
    struct agenda_entry *heap = agenda->heap.items;
    uint32_t first = heap[0].item;
    size_t count = --agenda->heap.count, at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && precedes(heap[child + 1], heap[child]);
        if (!precedes(heap[child], heap[count]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return first;
}

uint32_t agenda_take(struct agenda *agenda, bool *taken) {
    while (agenda->heap.count) {
        uint32_t item = pop(agenda);
        if (!taken[item]) {
            taken[item] = true;
            return item;
        }
    }
    return NO_ID;
}

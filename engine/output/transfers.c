#include "engine/output/transfers.h"

#include "storage/io/directory.h"
#include "transforms/syntax/diagnostic.h"

static void add(struct arena *arena, struct query_transfers *transfers, struct transfer transfer,
                bool has_folder) {
    if (transfer.kind == TRANSFER_OUTPUT && !has_folder) {
        transfer.kind = TRANSFER_PRINT;
        transfer.has_header = transfer.header != NULL;
    }
    transfer_list *list =
        transfer.kind == TRANSFER_OUTPUT ? &transfers->files : &transfers->printed;
    vector_push(arena, list, transfer);
}

struct query_transfers transfers_of_query(struct arena *arena, const struct document *document,
                                          const struct query *query, bool has_folder) {
    struct query_transfers transfers = {0};
    for (size_t i = 0; i < document->transfers.count; i++) {
        const struct transfer *transfer = &document->transfers.items[i];
        if (transfer->kind != TRANSFER_INPUT && strcmp(transfer->relation, query->name) == 0)
            add(arena, &transfers, *transfer, has_folder);
    }
    if (transfers.files.count + transfers.printed.count == 0)
        add(arena, &transfers,
            (struct transfer){
                .kind = TRANSFER_OUTPUT,
                .name = query->name,
                .path = arena_format(arena, "%s.csv", path_encode_name(arena, query->name)),
                .delimiter = "\t"},
            has_folder);
    return transfers;
}

void transfers_require_confined(struct arena *arena, const struct document *document) {
    for (size_t i = 0; i < document->transfers.count; i++) {
        const struct transfer *transfer = &document->transfers.items[i];
        if (transfer->kind == TRANSFER_OUTPUT &&
            (transfer->path[0] == '/' ||
             strstr(arena_format(arena, "/%s/", transfer->path), "/../")))
            diagnostic_throw(arena, transfer->place, strlen(transfer->relation),
                             "%.300s may lie outside the directory of --output, where alone a "
                             "program can write",
                             transfer->path);
    }
}

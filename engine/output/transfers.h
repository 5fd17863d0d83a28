/* Where the format "souffle" puts a query's answers: where the .output and .printsize directives of
 * a .dl program say, or else where a plain .output would. */
#ifndef ENGINE_OUTPUT_TRANSFERS_H
#define ENGINE_OUTPUT_TRANSFERS_H

#include "transforms/program/document.h"

typedef VECTOR(struct transfer) transfer_list;

struct query_transfers {
    transfer_list files, printed;
};

/* `document` has the query. Without a folder, what would be a file is printed with its header, as
 * `souffle -D -` does. */
struct query_transfers transfers_of_query(struct arena *arena, const struct document *document,
                                          const struct query *query, bool has_folder);

/* Throws if a directive names a file outside the folder: a program may come from anywhere. */
void transfers_require_confined(struct arena *arena, const struct document *document);

#endif

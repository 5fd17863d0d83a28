/* Quarry: certain answers of conjunctive queries over existential rules with equality.
 *
 * A `quarry` holds rules and data: set options, add inputs, load once. A `quarry_batch` holds
 * queries and runs them on it, as often as you like. docs/library.md has examples and the options.
 *
 * Errors. A call that fails returns a status and leaves a message on its handle. A NULL handle or
 * a call out of order is QUARRY_INPUT. If adding or loading fails half-way, the handle refuses all
 * further work with the same error; after any other failure it can be used again.
 *
 * Threads. Use each handle from one thread at a time. Once a `quarry` is loaded, any number of
 * threads may create and run batches of their own on it, also while one thread updates it.
 *
 * Memory. The library copies what you pass and owns what it returns. Returned text is UTF-8 and
 * lasts until the next call on that handle. Structures that it owns may gain fields at the end. */
#ifndef QUARRY_H
#define QUARRY_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define QUARRY_API __attribute__((visibility("default")))

typedef struct quarry quarry;
typedef struct quarry_batch quarry_batch;
typedef struct quarry_result quarry_result;
struct ArrowArrayStream; /* of Arrow's C stream interface */

/* The outcome of a call. The values up to 4 are the command's exit codes. */
typedef enum quarry_status {
    QUARRY_OK = 0,
    QUARRY_SYSTEM = 1,       /* disk full, I/O */
    QUARRY_INPUT = 2,        /* bad usage or input */
    QUARRY_INCONSISTENT = 3, /* a UNA clash or a violated constraint */
    QUARRY_LIMIT = 4,        /* time, memory or facts ran out, or a callback cancelled */
    QUARRY_CANCELLED = 5     /* only after quarry_cancel or quarry_batch_cancel */
} quarry_status;

/* "MAJOR.MINOR.PATCH" */
QUARRY_API const char *quarry_version(void);

/* ---- Watching a call. A callback must not use the handle that it watches. ---- */

typedef struct quarry_progress {
    const char *phase;
    uint64_t facts;
    uint64_t memory_bytes;
    double seconds;
} quarry_progress;

/* Called a few times a second, from any one thread at a time. A non-zero result cancels. */
typedef int quarry_progress_callback(void *context, const quarry_progress *progress);

typedef enum quarry_message_kind {
    QUARRY_WARNING,
    QUARRY_EXPLANATION,
    QUARRY_PROFILE
} quarry_message_kind;

/* Receives text without a final newline, on the thread that made the call. */
typedef void quarry_message_callback(void *context, quarry_message_kind kind, const char *text);

/* End the handle's running call, if any, as QUARRY_CANCELLED. Any thread, callback or signal
 * handler may call these. */
QUARRY_API void quarry_cancel(quarry *base);
QUARRY_API void quarry_batch_cancel(quarry_batch *batch);

/* ---- Rules and data ---- */

typedef enum quarry_part { QUARRY_RULES, QUARRY_SCHEMA, QUARRY_DATA } quarry_part;

/* Returns NULL if memory runs out. Destroy its batches first. Destructors accept NULL. */
QUARRY_API quarry *quarry_create(void);
QUARRY_API void quarry_destroy(quarry *base);

/* Why the last call failed, as "FILE:LINE:COLUMN: error: cause" or "error: cause"; else "". */
QUARRY_API const char *quarry_error(const quarry *base);

/* Options are named like the command's flags, without the dashes: ("threads", "8"). A switch takes
 * "yes" or "no". Those that describe files apply to the inputs added afterwards. */
QUARRY_API quarry_status quarry_set(quarry *base, const char *option, const char *value);

/* Either callback may be NULL. */
QUARRY_API void quarry_watch(quarry *base, quarry_progress_callback *on_progress,
                             quarry_message_callback *on_message, void *context);

/* Adds a file, the files of a directory, or standard input for "-". Add all inputs before
 * loading, and before the first batch is created. Data is not read until it is loaded. */
QUARRY_API quarry_status quarry_add_file(quarry *base, quarry_part part, const char *path);

/* The same from memory. `name` acts as the file's name: "worksFor.csv", "rules.dlgp". */
QUARRY_API quarry_status quarry_add_text(quarry *base, quarry_part part, const char *name,
                                         const char *text, size_t length);

/* The same from record batches, whose columns count by position. Whatever the outcome, the stream
 * is released. Its arrays are held until they are loaded. */
QUARRY_API quarry_status quarry_add_arrow(quarry *base, const char *relation,
                                          struct ArrowArrayStream *rows);

/* Whether any data was added, be it as facts or imports in a rule file. */
QUARRY_API int quarry_has_data(const quarry *base);

/* Reads the data. Given a batch, it reads only the files and columns that its queries can need;
 * then that batch can be answered and rewritten, and all else is refused. */
QUARRY_API quarry_status quarry_load(quarry *base, quarry_batch *only_for);

/* Writes the loaded data as a snapshot, which is read back as QUARRY_DATA. */
QUARRY_API quarry_status quarry_save(quarry *base, const char *path);

/* ---- A loaded base. A running batch sees it as it was when its call began. ---- */

/* Runs the full chase and keeps the model, from which all later calls answer. */
QUARRY_API quarry_status quarry_materialize(quarry *base);

/* Writes that model as a snapshot, which answers queries without the rules. */
QUARRY_API quarry_status quarry_save_model(quarry *base, const char *path);

typedef enum quarry_change_kind { QUARRY_ADD, QUARRY_REMOVE } quarry_change_kind;

typedef struct quarry_change {
    quarry_change_kind kind;
    const char *relation;
    struct ArrowArrayStream *rows; /* released, whatever the outcome */
} quarry_change;

/* Removes facts and then adds facts, in the data and in the model: all of them, or on failure
 * none. */
QUARRY_API quarry_status quarry_update(quarry *base, const quarry_change *changes, size_t count);

/* ---- Queries ---- */

/* Starts with the options and callbacks that `base` has now. Returns NULL if memory runs out. */
QUARRY_API quarry_batch *quarry_batch_create(quarry *base);
QUARRY_API void quarry_batch_destroy(quarry_batch *batch);
QUARRY_API const char *quarry_batch_error(const quarry_batch *batch);
QUARRY_API quarry_status quarry_batch_set(quarry_batch *batch, const char *option,
                                          const char *value);
QUARRY_API void quarry_batch_watch(quarry_batch *batch, quarry_progress_callback *on_progress,
                                   quarry_message_callback *on_message, void *context);

/* Add queries before the batch is first used. If none is added, it has those of the rule files. */
QUARRY_API quarry_status quarry_batch_add_file(quarry_batch *batch, const char *path);
QUARRY_API quarry_status quarry_batch_add_text(quarry_batch *batch, const char *name,
                                               const char *text, size_t length);

/* Gives the parameter $name a value, which is never parsed. Bind again to ask again: the batch
 * keeps what it has made of its queries. `name` has no '$'. */
QUARRY_API quarry_status quarry_batch_bind(quarry_batch *batch, const char *name, const char *value,
                                           size_t length);

/* Binds the parameters that a CSV file's header names. Each row is one look-up, and its values
 * lead its answers. */
QUARRY_API quarry_status quarry_batch_bind_file(quarry_batch *batch, const char *path);

/* ---- Answers ---- */

/* Gets each query's result in order, on the thread that asked. The result lasts until the callback
 * returns. A non-zero result cancels the rest. */
typedef int quarry_result_callback(void *context, quarry_result *result);

/* Computes the certain answers, and writes them to files if the option "output" is set. A query
 * that reaches a limit of its own does not stop the others, but the call ends as QUARRY_LIMIT.
 * `on_result` may be NULL. */
QUARRY_API quarry_status quarry_answer(quarry_batch *batch, quarry_result_callback *on_result,
                                       void *context);

typedef struct quarry_summary {
    const char *name;
    quarry_status status; /* QUARRY_OK, or QUARRY_LIMIT without answers */
    const char *error;    /* "" if there is none */
    int resumed;          /* an earlier run wrote its file: the answers are counted but absent */
    size_t arity;
    uint64_t answers; /* for a Boolean query, 1 if it holds */
    const char *mode; /* what really ran */
    uint64_t rules;   /* in the program that was chased */
    uint64_t derived_facts;
    uint64_t work; /* rows read and written: a cost that needs no clock */
    double seconds;
    uint64_t omitted; /* further answers, which the option "limit" cut off */
} quarry_summary;

QUARRY_API const quarry_summary *quarry_result_summary(const quarry_result *result);

typedef struct quarry_value {
    const char *text; /* does not end in a NUL; lasts as long as the result */
    size_t length;
    int is_rdf; /* an IRI, a tagged literal or, under "with-nulls", a null, as in N-Triples */
} quarry_value;

/* Fills `values`, which has room for the query's arity, with the answer at `index`, from 0. */
QUARRY_API quarry_status quarry_result_row(quarry_result *result, uint64_t index,
                                           quarry_value *values);

/* Writes the answers to a file descriptor, in the batch's "format". If the batch has several
 * queries, each row starts with the query's name. A failure here also ends quarry_answer. */
QUARRY_API quarry_status quarry_result_write(quarry_result *result, int descriptor);

/* A copy of a result. It outlives every handle, and any number of threads may read it. */
typedef struct quarry_table {
    quarry_summary summary;
    const char *const *columns; /* their names */
} quarry_table;

/* Returns NULL if memory runs out or the answers are absent. */
QUARRY_API quarry_table *quarry_result_keep(quarry_result *result);
QUARRY_API void quarry_table_destroy(quarry_table *table);
QUARRY_API quarry_status quarry_table_row(const quarry_table *table, uint64_t index,
                                          quarry_value *values);

/* Fills `out` with a stream of text columns. They are not copied, and may outlive the table. */
QUARRY_API quarry_status quarry_table_to_arrow(const quarry_table *table,
                                               struct ArrowArrayStream *out);

typedef struct quarry_phase {
    const char *name; /* "load", "analysis", "chase" or "output" */
    uint32_t threads;
    double seconds;
    double serial_share; /* of the seconds, outside parallel regions */
    double imbalance;    /* the share of the regions' time that workers were idle */
    uint64_t barriers;
    uint64_t failed_exchanges;
} quarry_phase;

/* The phases of loading and of the batch's last quarry_answer, from 0; NULL after the last. */
QUARRY_API const quarry_phase *quarry_batch_phase(const quarry_batch *batch, size_t index);

/* ---- Looking inside. Each output pointer may be NULL. ---- */

/* Each query's program after the pass that the option "after" names. */
QUARRY_API quarry_status quarry_rewrite(quarry_batch *batch, const char **programs);

/* Whether the chase can be shown to end on all data, and why. The report also lists the strata, and
 * without any the call is QUARRY_INPUT. Needs no loading. */
QUARRY_API quarry_status quarry_check_termination(quarry_batch *batch, int *terminates,
                                                  const char **report);

/* Runs the full chase: QUARRY_INCONSISTENT if a constraint is violated or "una" does not hold.
 * Unless `proof` is NULL, it then gets a proof in the batch's "proof-format", and otherwise "". */
QUARRY_API quarry_status quarry_check_consistency(quarry_batch *batch, const char **proof);

/* Writes the universal model into a directory, one CSV file for each relation. */
QUARRY_API quarry_status quarry_chase(quarry_batch *batch, const char *directory);

/* Runs the full chase, and gives `on_result` one result, "classes", with a row for each constant
 * that equals another: the constant, and the least of its class by bytes. */
QUARRY_API quarry_status quarry_classes(quarry_batch *batch, quarry_result_callback *on_result,
                                        void *context);

/* Proves that a row is an answer, in the batch's "proof-format", or states that it is none. If
 * the batch has several queries, the first value is the query's name. */
QUARRY_API quarry_status quarry_why(quarry_batch *batch, const char *const *row, size_t count,
                                    int *proved, const char **proof);

#ifdef __cplusplus
}
#endif

#endif

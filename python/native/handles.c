/* Bases and batches. Each call returns the status, the error, the messages and what it made. */
#include "python/native/native.h"

#include <signal.h>
#include <stdatomic.h>

#define HANDLE_CAPSULE "quarry.handle"

struct handle {
    quarry *base;
    quarry_batch *batch; /* NULL for a base */
    PyObject *owner;     /* a batch's base */

    /* Of the running call. */
    PyObject *on_progress; /* may be None */
    PyObject *messages;
    PyObject *raised[3]; /* the exception of a callback */
    bool hears_interrupts;
    PyThreadState *thread;
};

/* Python runs its handlers only on the main thread, which is busy in the call, and progress comes
 * on any. So a call on the main thread listens for SIGINT too, and passes it on. */
static struct sigaction python_action;
static atomic_bool is_interrupted, is_listening;

static void on_interrupt(int number, siginfo_t *info, void *context) {
    is_interrupted = true;
    if (python_action.sa_flags & SA_SIGINFO)
        python_action.sa_sigaction(number, info, context);
    else
        python_action.sa_handler(number);
}

static bool start_listening(void) {
    if (is_listening || sigaction(SIGINT, NULL, &python_action) != 0 ||
        python_action.sa_handler == SIG_DFL || python_action.sa_handler == SIG_IGN)
        return false;
    struct sigaction action = python_action;
    action.sa_sigaction = on_interrupt;
    action.sa_flags |= SA_SIGINFO;
    is_listening = sigaction(SIGINT, &action, NULL) == 0;
    return is_listening;
}

static void cancel(const struct handle *handle) {
    if (handle->batch)
        quarry_batch_cancel(handle->batch);
    else
        quarry_cancel(handle->base);
}

/* Needs the GIL. Keeps the pending exception until the call is over. */
static void fail(struct handle *handle) {
    if (handle->raised[0])
        PyErr_Clear();
    else
        PyErr_Fetch(&handle->raised[0], &handle->raised[1], &handle->raised[2]);
    cancel(handle);
}

static int on_progress(void *context, const quarry_progress *progress) {
    static const double QUIET_SECONDS = 0.05;
    struct handle *handle = context;
    if (handle->hears_interrupts && is_interrupted)
        cancel(handle);
    if (!handle->on_progress || handle->on_progress == Py_None || progress->seconds < QUIET_SECONDS)
        return 0;
    PyGILState_STATE state = PyGILState_Ensure();
    PyObject *result = PyObject_CallFunction(
        handle->on_progress, "sKKd", progress->phase, (unsigned long long)progress->facts,
        (unsigned long long)progress->memory_bytes, progress->seconds);
    if (!result)
        fail(handle);
    Py_XDECREF(result);
    PyGILState_Release(state);
    return 0;
}

static void on_message(void *context, quarry_message_kind kind, const char *text) {
    struct handle *handle = context;
    PyGILState_STATE state = PyGILState_Ensure();
    PyObject *message = Py_BuildValue("Ns", PyBool_FromLong(kind == QUARRY_WARNING), text);
    if (!message || (handle->messages && PyList_Append(handle->messages, message) < 0))
        fail(handle);
    Py_XDECREF(message);
    PyGILState_Release(state);
}

/* A converter for PyArg_ParseTuple, of (handle, on_progress, is_main_thread). */
static int as_call(PyObject *call, void *result) {
    PyObject *capsule = NULL, *progress = NULL;
    int is_main_thread = 0;
    if (!PyArg_ParseTuple(call, "OOp", &capsule, &progress, &is_main_thread))
        return 0;
    struct handle *handle = PyCapsule_GetPointer(capsule, HANDLE_CAPSULE);
    if (handle && handle->thread)
        PyErr_SetString(PyExc_RuntimeError, "a callback cannot use what it watches");
    if (!handle || handle->thread)
        return 0;
    handle->on_progress = progress;
    handle->hears_interrupts = is_main_thread;
    *(struct handle **)result = handle;
    return 1;
}

/* Releases the GIL, until `finish`. */
static bool begin(struct handle *handle) {
    handle->messages = PyList_New(0);
    if (!handle->messages)
        return false;
    handle->hears_interrupts = handle->hears_interrupts && start_listening();
    handle->thread = PyThreadState_Get();
    PyEval_SaveThread();
    return true;
}

/* Returns (status, error, messages, text). */
static PyObject *finish(struct handle *handle, quarry_status status, const char *text) {
    PyEval_RestoreThread(handle->thread);
    if (handle->hears_interrupts) {
        sigaction(SIGINT, &python_action, NULL);
        is_listening = is_interrupted = false;
    }
    PyObject *messages = handle->messages;
    handle->thread = NULL;
    handle->messages = handle->on_progress = NULL;
    handle->hears_interrupts = false;
    if (handle->raised[0])
        PyErr_Restore(handle->raised[0], handle->raised[1], handle->raised[2]);
    memset((void *)handle->raised, 0, sizeof handle->raised);
    if (PyErr_Occurred() || PyErr_CheckSignals() < 0) {
        Py_DECREF(messages);
        return NULL;
    }
    const char *error =
        handle->batch ? quarry_batch_error(handle->batch) : quarry_error(handle->base);
    return Py_BuildValue("isNs", (int)status, error, messages, text ? text : "");
}

static void free_handle(PyObject *capsule) {
    struct handle *handle = PyCapsule_GetPointer(capsule, HANDLE_CAPSULE);
    if (handle->owner)
        quarry_batch_destroy(handle->batch);
    else
        quarry_destroy(handle->base);
    Py_XDECREF(handle->owner);
    free(handle);
}

static PyObject *native_create(PyObject *module, PyObject *owner) {
    (void)module;
    const struct handle *base =
        owner == Py_None ? NULL : PyCapsule_GetPointer(owner, HANDLE_CAPSULE);
    if (PyErr_Occurred())
        return NULL;
    struct handle *handle = calloc(1, sizeof *handle);
    PyObject *capsule = handle ? PyCapsule_New(handle, HANDLE_CAPSULE, free_handle) : NULL;
    if (!capsule) {
        free(handle);
        return PyErr_NoMemory();
    }
    if (base) {
        handle->owner = Py_NewRef(owner);
        handle->batch = quarry_batch_create(base->base);
        quarry_batch_watch(handle->batch, on_progress, on_message, handle);
    } else {
        handle->base = quarry_create();
        quarry_watch(handle->base, on_progress, on_message, handle);
    }
    if (handle->base || handle->batch)
        return capsule;
    Py_DECREF(capsule);
    return PyErr_NoMemory();
}

static PyObject *native_cancel(PyObject *module, PyObject *capsule) {
    (void)module;
    const struct handle *handle = PyCapsule_GetPointer(capsule, HANDLE_CAPSULE);
    if (!handle)
        return NULL;
    cancel(handle);
    Py_RETURN_NONE;
}

/* The calls that take at most a name and a text. One of a base refuses a batch, as NULL. */
static quarry_status run_named(const struct handle *handle, const char *action, const char *name,
                               const char *text, size_t length) {
    static const char *const PARTS[] = {"rules", "schema", "data"};
    quarry *base = handle->base;
    quarry_batch *batch = handle->batch;
    for (quarry_part part = QUARRY_RULES; part <= QUARRY_DATA; part++)
        if (strcmp(action, PARTS[part]) == 0)
            return text ? quarry_add_text(base, part, name, text, length)
                        : quarry_add_file(base, part, name);
    if (strcmp(action, "queries") == 0)
        return text ? quarry_batch_add_text(batch, name, text, length)
                    : quarry_batch_add_file(batch, name);
    if (strcmp(action, "set") == 0)
        return batch ? quarry_batch_set(batch, name, text) : quarry_set(base, name, text);
    if (strcmp(action, "load") == 0)
        return quarry_load(base, NULL);
    if (strcmp(action, "materialize") == 0)
        return quarry_materialize(base);
    if (strcmp(action, "save") == 0)
        return quarry_save(base, name);
    if (strcmp(action, "save_model") == 0)
        return quarry_save_model(base, name);
    return strcmp(action, "check") == 0 ? quarry_check_consistency(batch, NULL) : QUARRY_INPUT;
}

static PyObject *native_run(PyObject *module, PyObject *arguments) {
    (void)module;
    struct handle *handle = NULL;
    const char *action = NULL, *name = NULL, *text = NULL;
    Py_ssize_t length = 0;
    if (!PyArg_ParseTuple(arguments, "O&syz#", as_call, &handle, &action, &name, &text, &length) ||
        !begin(handle))
        return NULL;
    return finish(handle, run_named(handle, action, name, text, (size_t)length), NULL);
}

static PyObject *native_add_arrow(PyObject *module, PyObject *arguments) {
    (void)module;
    struct handle *handle = NULL;
    const char *relation = NULL;
    PyObject *capsule = NULL;
    if (!PyArg_ParseTuple(arguments, "O&sO", as_call, &handle, &relation, &capsule))
        return NULL;
    struct ArrowArrayStream *rows = PyCapsule_GetPointer(capsule, STREAM_CAPSULE);
    if (!rows || !begin(handle))
        return NULL;
    return finish(handle, quarry_add_arrow(handle->base, relation, rows), NULL);
}

static bool read_change(PyObject *item, quarry_change *change) {
    int removes = 0;
    PyObject *capsule = NULL;
    if (!PyArg_ParseTuple(item, "psO", &removes, &change->relation, &capsule))
        return false;
    change->kind = removes ? QUARRY_REMOVE : QUARRY_ADD;
    change->rows = PyCapsule_GetPointer(capsule, STREAM_CAPSULE);
    return change->rows != NULL;
}

static PyObject *native_update(PyObject *module, PyObject *arguments) {
    (void)module;
    struct handle *handle = NULL;
    PyObject *items = NULL, *outcome = NULL;
    if (!PyArg_ParseTuple(arguments, "O&O!", as_call, &handle, &PyTuple_Type, &items))
        return NULL;
    Py_ssize_t count = PyTuple_Size(items), done = 0;
    quarry_change *changes = calloc(count + 1, sizeof *changes);
    if (!changes)
        return PyErr_NoMemory();
    while (done < count && read_change(PyTuple_GetItem(items, done), &changes[done]))
        done++;
    if (done == count && begin(handle))
        outcome = finish(handle, quarry_update(handle->base, changes, (size_t)count), NULL);
    free(changes);
    return outcome;
}

/* Binding is too quick to release the GIL for. `values` has pairs of a name and a text. */
static bool bind_all(const struct handle *handle, PyObject *values, quarry_status *status) {
    for (Py_ssize_t i = 0; i < PyList_Size(values) && *status == QUARRY_OK; i++) {
        const char *name = NULL, *text = NULL;
        Py_ssize_t length = 0;
        if (!PyArg_ParseTuple(PyList_GetItem(values, i), "ss#", &name, &text, &length))
            return false;
        *status = quarry_batch_bind(handle->batch, name, text, (size_t)length);
    }
    return true;
}

struct harvest {
    quarry_table **tables;
    size_t count;
    char *error; /* of the first query that reached a limit */
    bool is_out_of_memory;
};

static int keep_result(void *context, quarry_result *result) {
    struct harvest *harvest = context;
    const quarry_summary *summary = quarry_result_summary(result);
    if (summary->status != QUARRY_OK) {
        harvest->error = strdup(summary->error);
        return 1;
    }
    quarry_table **tables = realloc((void *)harvest->tables, (harvest->count + 1) * sizeof(void *));
    if (tables) {
        harvest->tables = tables;
        tables[harvest->count] = quarry_result_keep(result);
    }
    harvest->is_out_of_memory = !tables || !tables[harvest->count];
    harvest->count += !harvest->is_out_of_memory;
    return harvest->is_out_of_memory;
}

/* Appends each table to `results`. The outcome's text is a query's own error, if there is one. */
static PyObject *native_answer(PyObject *module, PyObject *arguments) {
    (void)module;
    struct handle *handle = NULL;
    PyObject *values = NULL, *results = NULL;
    int wants_classes = 0;
    quarry_status status = QUARRY_OK;
    if (!PyArg_ParseTuple(arguments, "O&O!pO!", as_call, &handle, &PyList_Type, &values,
                          &wants_classes, &PyList_Type, &results) ||
        !bind_all(handle, values, &status) || !begin(handle))
        return NULL;
    struct harvest harvest = {0};
    if (status == QUARRY_OK)
        status =
            (wants_classes ? quarry_classes : quarry_answer)(handle->batch, keep_result, &harvest);
    PyObject *outcome =
        finish(handle, status, harvest.is_out_of_memory ? "error: out of memory" : harvest.error);
    for (size_t i = 0; i < harvest.count; i++) {
        PyObject *table = outcome ? table_describe(harvest.tables[i]) : NULL;
        if (!outcome)
            quarry_table_destroy(harvest.tables[i]);
        else if (!table || PyList_Append(results, table) < 0)
            Py_CLEAR(outcome);
        Py_XDECREF(table);
    }
    free((void *)harvest.tables);
    free(harvest.error);
    return outcome;
}

/* Appends to `verdicts` whether the row is an answer. The outcome's text is the proof. */
static PyObject *native_why(PyObject *module, PyObject *arguments) {
    (void)module;
    struct handle *handle = NULL;
    PyObject *values = NULL, *row = NULL, *verdicts = NULL, *outcome = NULL;
    quarry_status status = QUARRY_OK;
    if (!PyArg_ParseTuple(arguments, "O&O!O!O!", as_call, &handle, &PyList_Type, &values,
                          &PyTuple_Type, &row, &PyList_Type, &verdicts) ||
        !bind_all(handle, values, &status))
        return NULL;
    Py_ssize_t count = PyTuple_Size(row), done = 0;
    const char **cells = calloc(count + 1, sizeof *cells), *proof = NULL;
    if (!cells)
        return PyErr_NoMemory();
    while (done < count && PyArg_Parse(PyTuple_GetItem(row, done), "s", &cells[done]))
        done++;
    int proved = 0;
    if (done == count && begin(handle)) {
        if (status == QUARRY_OK)
            status = quarry_why(handle->batch, cells, (size_t)count, &proved, &proof);
        outcome = finish(handle, status, proof);
    }
    if (outcome && PyList_Append(verdicts, proved ? Py_True : Py_False) < 0)
        Py_CLEAR(outcome);
    free((void *)cells);
    return outcome;
}

static PyMethodDef FUNCTIONS[] = {{"create", native_create, METH_O, NULL},
                                  {"cancel", native_cancel, METH_O, NULL},
                                  {"run", native_run, METH_VARARGS, NULL},
                                  {"add_arrow", native_add_arrow, METH_VARARGS, NULL},
                                  {"update", native_update, METH_VARARGS, NULL},
                                  {"answer", native_answer, METH_VARARGS, NULL},
                                  {"why", native_why, METH_VARARGS, NULL},
                                  {"rows", native_rows, METH_VARARGS, NULL},
                                  {"table_stream", native_table_stream, METH_O, NULL},
                                  {"text_stream", native_text_stream, METH_VARARGS, NULL},
                                  {0}};

PyMODINIT_FUNC PyInit__native(void); /* NOLINT: Python fixes the name */

PyMODINIT_FUNC PyInit__native(void) { /* NOLINT */
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "quarry._native", .m_size = -1,
                                     .m_methods = FUNCTIONS};
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddStringConstant(module, "version", quarry_version()) < 0)
        Py_CLEAR(module);
    return module;
}

/* Answers as tuples and as Arrow streams, and Python's own rows as such a stream. */
#include "python/native/native.h"

#define TABLE_CAPSULE "quarry.table"

static void free_table(PyObject *capsule) {
    quarry_table_destroy(PyCapsule_GetPointer(capsule, TABLE_CAPSULE));
}

PyObject *table_describe(quarry_table *table) {
    const quarry_summary *summary = &table->summary;
    PyObject *capsule = PyCapsule_New(table, TABLE_CAPSULE, free_table);
    if (!capsule) {
        quarry_table_destroy(table);
        return NULL;
    }
    PyObject *columns = PyTuple_New((Py_ssize_t)summary->arity);
    for (size_t i = 0; columns && i < summary->arity; i++) {
        PyObject *name = PyUnicode_FromString(table->columns[i]);
        if (!name || PyTuple_SetItem(columns, (Py_ssize_t)i, name) < 0)
            Py_CLEAR(columns);
    }
    return Py_BuildValue("NsNKKs", capsule, summary->name, columns,
                         (unsigned long long)summary->answers, (unsigned long long)summary->omitted,
                         summary->mode);
}

static PyObject *row_as_tuple(const quarry_value *values, size_t arity) {
    PyObject *row = PyTuple_New((Py_ssize_t)arity);
    for (size_t i = 0; row && i < arity; i++) {
        PyObject *cell = PyUnicode_FromStringAndSize(values[i].text, (Py_ssize_t)values[i].length);
        if (!cell || PyTuple_SetItem(row, (Py_ssize_t)i, cell) < 0)
            Py_CLEAR(row);
    }
    return row;
}

PyObject *native_rows(PyObject *module, PyObject *arguments) {
    (void)module;
    PyObject *capsule = NULL;
    unsigned long long begin = 0, end = 0;
    if (!PyArg_ParseTuple(arguments, "OKK", &capsule, &begin, &end))
        return NULL;
    const quarry_table *table = PyCapsule_GetPointer(capsule, TABLE_CAPSULE);
    if (!table)
        return NULL;
    quarry_value *values = PyMem_Malloc((table->summary.arity + 1) * sizeof *values);
    if (!values)
        return PyErr_NoMemory();
    PyObject *rows = PyList_New(0);
    for (; rows && begin < end && quarry_table_row(table, begin, values) == QUARRY_OK; begin++) {
        PyObject *row = row_as_tuple(values, table->summary.arity);
        if (!row || PyList_Append(rows, row) < 0)
            Py_CLEAR(rows);
        Py_XDECREF(row);
    }
    PyMem_Free(values);
    return rows;
}

static void free_stream(PyObject *capsule) {
    struct ArrowArrayStream *stream = PyCapsule_GetPointer(capsule, STREAM_CAPSULE);
    if (stream->release)
        stream->release(stream);
    free(stream);
}

PyObject *stream_capsule(struct ArrowArrayStream **stream) {
    *stream = calloc(1, sizeof **stream);
    PyObject *capsule =
        *stream ? PyCapsule_New(*stream, STREAM_CAPSULE, free_stream) : PyErr_NoMemory();
    if (!capsule)
        free(*stream);
    return capsule;
}

PyObject *native_table_stream(PyObject *module, PyObject *capsule) {
    (void)module;
    struct ArrowArrayStream *stream = NULL;
    const quarry_table *table = PyCapsule_GetPointer(capsule, TABLE_CAPSULE);
    PyObject *result = table ? stream_capsule(&stream) : NULL;
    if (!result || quarry_table_to_arrow(table, stream) == QUARRY_OK)
        return result;
    Py_DECREF(result);
    return PyErr_NoMemory();
}

/* A stream of one batch of text columns, over bytes objects. Only the library reads it, which moves
 * no child out of its parent. */
struct texts {
    size_t holders; /* under the GIL */
    PyObject *buffers;
    int64_t rows, arity;
    bool is_at_end;
    struct ArrowSchema **schemas;
    struct ArrowArray **arrays;
    struct text_column {
        struct ArrowSchema schema;
        struct ArrowArray array;
        const void *buffers[3];
    } columns[];
};

static struct texts *count_holders(struct texts *texts, int change) {
    PyGILState_STATE state = PyGILState_Ensure();
    if ((texts->holders += change) == 0) {
        Py_XDECREF(texts->buffers);
        free((void *)texts->schemas);
        free((void *)texts->arrays);
        free(texts);
        texts = NULL;
    }
    PyGILState_Release(state);
    return texts;
}

static void release_schema(struct ArrowSchema *schema) {
    schema->release = NULL;
    count_holders(schema->private_data, -1);
}

static void release_array(struct ArrowArray *array) {
    array->release = NULL;
    count_holders(array->private_data, -1);
}

static void release_stream(struct ArrowArrayStream *stream) {
    stream->release = NULL;
    count_holders(stream->private_data, -1);
}

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *out) {
    struct texts *texts = stream->private_data;
    *out = (struct ArrowSchema){"+s", .n_children = texts->arity, .children = texts->schemas,
                                .release = release_schema, .private_data = texts};
    count_holders(texts, 1);
    return 0;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *out) {
    struct texts *texts = stream->private_data;
    *out = (struct ArrowArray){0};
    if (texts->is_at_end)
        return 0;
    texts->is_at_end = true;
    *out = (struct ArrowArray){texts->rows, .n_children = texts->arity, .children = texts->arrays,
                               .release = release_array, .private_data = texts};
    count_holders(texts, 1);
    return 0;
}

static const char *get_last_error(struct ArrowArrayStream *stream) {
    (void)stream;
    return NULL;
}

static bool lay_out(struct texts *texts) {
    texts->schemas = calloc(texts->arity + 1, sizeof(void *));
    texts->arrays = calloc(texts->arity + 1, sizeof(void *));
    if (!texts->schemas || !texts->arrays)
        return PyErr_NoMemory() != NULL;
    for (int64_t i = 0; i < texts->arity; i++) {
        struct text_column *column = &texts->columns[i];
        for (int64_t at = 0; at < 3; at++)
            if (!(column->buffers[at] =
                      PyBytes_AsString(PyTuple_GetItem(texts->buffers, 3 * i + at))))
                return false;
        column->schema.format = "U";
        column->array =
            (struct ArrowArray){texts->rows, -1, .n_buffers = 3, .buffers = column->buffers};
        texts->schemas[i] = &column->schema;
        texts->arrays[i] = &column->array;
    }
    return true;
}

PyObject *native_text_stream(PyObject *module, PyObject *arguments) {
    (void)module;
    long long rows = 0;
    PyObject *buffers = NULL;
    if (!PyArg_ParseTuple(arguments, "LO!", &rows, &PyTuple_Type, &buffers))
        return NULL;
    struct ArrowArrayStream *stream = NULL;
    PyObject *capsule = stream_capsule(&stream);
    if (!capsule)
        return NULL;
    Py_ssize_t arity = PyTuple_Size(buffers) / 3;
    struct texts *texts = calloc(1, sizeof *texts + arity * sizeof *texts->columns);
    if (texts) {
        *texts = (struct texts){1, Py_NewRef(buffers), rows, .arity = arity};
        *stream =
            (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, texts};
    }
    if (texts && lay_out(texts))
        return capsule;
    Py_DECREF(capsule);
    return texts ? NULL : PyErr_NoMemory();
}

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

/* The buffers of text columns, which are a tuple of bytes objects. */
struct texts {
    PyObject *objects;
    const void *buffers[];
};

static void release_texts(void *texts) {
    PyGILState_STATE state = PyGILState_Ensure();
    Py_DECREF(((struct texts *)texts)->objects);
    PyGILState_Release(state);
    free(texts);
}

static struct texts *hold_texts(PyObject *objects) {
    Py_ssize_t count = PyTuple_Size(objects);
    struct texts *texts = malloc(sizeof *texts + count * sizeof *texts->buffers);
    if (!texts) {
        PyErr_NoMemory();
        return NULL;
    }
    texts->objects = Py_NewRef(objects);
    for (Py_ssize_t i = 0; i < count; i++) {
        texts->buffers[i] = PyBytes_AsString(PyTuple_GetItem(objects, i));
        if (!texts->buffers[i]) {
            release_texts(texts);
            return NULL;
        }
    }
    return texts;
}

PyObject *native_text_stream(PyObject *module, PyObject *arguments) {
    (void)module;
    Py_ssize_t rows = 0;
    PyObject *objects = NULL;
    if (!PyArg_ParseTuple(arguments, "nO!", &rows, &PyTuple_Type, &objects))
        return NULL;
    struct ArrowArrayStream *stream = NULL;
    PyObject *capsule = stream_capsule(&stream);
    struct texts *texts = capsule ? hold_texts(objects) : NULL;
    size_t columns = (size_t)PyTuple_Size(objects) / BUFFERS_OF_A_COLUMN;
    if (texts && text_stream_open((struct text_table){(size_t)rows, columns, NULL, texts->buffers,
                                                      release_texts, texts},
                                  stream))
        return capsule;
    Py_XDECREF(capsule);
    return texts ? PyErr_NoMemory() : NULL;
}

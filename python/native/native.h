/* quarry._native: the calls of quarry.h, without the GIL. _native.pyi lists them, and the rest of
 * the package makes them pleasant. Handles, tables and streams are capsules. */
#ifndef PYTHON_NATIVE_NATIVE_H
#define PYTHON_NATIVE_NATIVE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>

#include "quarry.h"
#include "storage/io/arrow/text_stream.h" /* only Arrow, and nothing of the engine */

#define STREAM_CAPSULE "arrow_array_stream"

/* A capsule with a stream that is yet to be filled in. */
PyObject *stream_capsule(struct ArrowArrayStream **stream);

/* Takes over the table. Returns its capsule, its summary's fields and its columns' names. */
PyObject *table_describe(quarry_table *table);

PyObject *native_rows(PyObject *module, PyObject *arguments);
PyObject *native_table_stream(PyObject *module, PyObject *capsule);
PyObject *native_text_stream(PyObject *module, PyObject *arguments);

#endif

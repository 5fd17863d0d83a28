#!/usr/bin/env python3
"""managers.c in Python, through ctypes. The library is found on LD_LIBRARY_PATH or installed.

    ./managers.py 'boss(?e, ?m) <- reportsTo(?e, ?m)'
"""
import ctypes
import sys
from ctypes import POINTER, c_char_p, c_int, c_size_t, c_uint64, c_void_p

RULES = b"""worksIn(?e, ?d) -> manages(?m, ?d), reportsTo(?e, ?m) .
manages(?a, ?d), manages(?b, ?d) -> ?a = ?b .
manages(cy, sales) .
"""
WORKS_IN = b"ann,sales\nbo,sales\ndi,research\n"

QUARRY_RULES, QUARRY_SCHEMA, QUARRY_DATA = range(3)


class Summary(ctypes.Structure):
    """The first fields of quarry_summary."""

    _fields_ = [("name", c_char_p), ("status", c_int), ("error", c_char_p), ("resumed", c_int),
                ("arity", c_size_t), ("answers", c_uint64)]


class Value(ctypes.Structure):
    _fields_ = [("text", c_void_p), ("length", c_size_t), ("is_rdf", c_int)]


ResultCallback = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)

library = ctypes.CDLL("libquarry.so.0")
for name, returned, *parameters in [
    ("quarry_create", c_void_p),
    ("quarry_destroy", None, c_void_p),
    ("quarry_error", c_char_p, c_void_p),
    ("quarry_add_text", c_int, c_void_p, c_int, c_char_p, c_char_p, c_size_t),
    ("quarry_load", c_int, c_void_p, c_void_p),
    ("quarry_batch_create", c_void_p, c_void_p),
    ("quarry_batch_destroy", None, c_void_p),
    ("quarry_batch_error", c_char_p, c_void_p),
    ("quarry_batch_set", c_int, c_void_p, c_char_p, c_char_p),
    ("quarry_batch_add_text", c_int, c_void_p, c_char_p, c_char_p, c_size_t),
    ("quarry_answer", c_int, c_void_p, ResultCallback, c_void_p),
    ("quarry_result_summary", POINTER(Summary), c_void_p),
    ("quarry_result_row", c_int, c_void_p, c_uint64, POINTER(Value)),
]:
    function = getattr(library, str(name))
    function.restype, function.argtypes = returned, parameters


def print_rows(_context: int, result: int) -> int:
    summary = library.quarry_result_summary(result).contents
    values = (Value * summary.arity)()
    for row in range(summary.answers):
        if library.quarry_result_row(result, row, values):
            return 1
        cells = (ctypes.string_at(value.text, value.length).decode() for value in values)
        print(f"{summary.name.decode()}({', '.join(cells)})")
    return 0


def load(base: int) -> None:
    if (library.quarry_add_text(base, QUARRY_RULES, b"rules.txt", RULES, len(RULES))
            or library.quarry_add_text(base, QUARRY_DATA, b"worksIn.csv", WORKS_IN, len(WORKS_IN))
            or library.quarry_load(base, None)):
        sys.exit(library.quarry_error(base).decode())


def ask(base: int, query: bytes) -> None:
    batch = library.quarry_batch_create(base)
    try:
        if (library.quarry_batch_set(batch, b"sort", b"yes")
                or library.quarry_batch_add_text(batch, b"query", query, len(query))
                or library.quarry_answer(batch, ResultCallback(print_rows), None)):
            sys.exit(library.quarry_batch_error(batch).decode())
    finally:
        library.quarry_batch_destroy(batch)


def main() -> None:
    base = library.quarry_create()
    try:
        load(base)
        for query in sys.argv[1:]:
            ask(base, query.encode())
    finally:
        library.quarry_destroy(base)


if __name__ == "__main__":
    main()

"""Turns what users hold their facts in into Arrow streams."""

import datetime
import decimal
import importlib
import math
import numbers
import os
import sys
from array import array
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, Protocol

from . import _native
from ._errors import InputError

MOST_PADDING_ZEROS = 40


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


File = os.PathLike[str]
Rows = ArrowStream | Iterable[Sequence[object]] | File


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"{purpose} needs {module.partition('.')[0]}; install it with pip"
                          ) from error


def spell_number(number: decimal.Decimal) -> str:
    """As the library spells the numbers of Arrow's columns."""
    if number.is_infinite():
        return "-INF" if number < 0 else "INF"
    if not number:
        return "0"
    exact = number.normalize(decimal.Context(prec=decimal.MAX_PREC))
    zeros = max(int(exact.as_tuple().exponent), -exact.adjusted() - 1)
    return format(exact, "e").replace("+", "") if zeros > MOST_PADDING_ZEROS else format(exact, "f")


def spell_moment(value: datetime.datetime | datetime.time) -> str:
    zone = ""
    if isinstance(value, datetime.datetime) and value.tzinfo:
        value, zone = value.astimezone(datetime.timezone.utc).replace(tzinfo=None), "Z"
    text = str(value)
    return (text.rstrip("0") if "." in text else text) + zone


def spell(value: object) -> str | None:
    """The text of a value, or None if it is missing."""
    if isinstance(value, str) or value is None:
        return value
    if type(value) is int:  # spares the commonest number the slow tests below
        return str(value)
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if type(value).__name__ in ("bool", "bool_"):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, (numbers.Real, decimal.Decimal)):
        return None if math.isnan(value) else spell_number(decimal.Decimal(str(value)))
    if isinstance(value, (datetime.datetime, datetime.time)):
        return spell_moment(value)
    if isinstance(value, datetime.date) or type(value).__name__ == "UUID":
        return str(value)
    raise TypeError(f"a value of type {type(value).__name__} is no text, number, truth value, "
                    "date or time")


def column_buffers(values: Sequence[Any]) -> tuple[bytes, bytes, bytes]:
    """Arrow's validity bits, offsets and bytes. No line of Python runs for a cell that is text."""
    present = bytearray(b"\xff" * (len(values) // 8 + 1))
    if set(map(type, values)) != {str}:
        values = list(map(spell, values))
        for row in [row for row, text in enumerate(values) if text is None]:
            present[row // 8] ^= 1 << row % 8
            values[row] = ""
    whole = "".join(values)
    lengths = map(len, values if whole.isascii() else map(str.encode, values))
    return bytes(present), array("q", accumulate(lengths, initial=0)).tobytes(), whole.encode()


def check_rows(relation: str, rows: Sequence[Sequence[object]]) -> None:
    if set(map(type, rows)) <= {tuple, list} and len(set(map(len, rows))) == 1:
        return
    for number, row in enumerate(rows, 1):
        if isinstance(row, (str, bytes, Mapping)) or not hasattr(row, "__len__"):
            raise TypeError(f"row {number} of {relation} is a {type(row).__name__}, not a tuple")
        if len(row) != len(rows[0]):
            raise InputError(f"(table {relation}):{number}:1: error: this row has {len(row)} "
                             f"values, but the first has {len(rows[0])}")


def stream_of_tuples(relation: str, given: Iterable[Sequence[object]]) -> object:
    rows = list(given)
    check_rows(relation, rows)
    buffers = [buffer for column in zip(*rows) for buffer in column_buffers(column)]
    return _native.text_stream(len(rows), tuple(buffers))


def stream_of_pandas(relation: str, frame: Any) -> object:
    """Its own stream would have the index as a column."""
    try:
        pyarrow = importlib.import_module("pyarrow")
        return pyarrow.Table.from_pandas(frame, preserve_index=False).__arrow_c_stream__()
    except (ImportError, TypeError, ValueError):  # the last two for columns of mixed types
        return stream_of_tuples(relation, frame.itertuples(index=False, name=None))


def is_parquet(path: File) -> bool:
    return Path(path).suffix.lower() in (".parquet", ".pq")


def stream_of_parquet(path: File) -> object:
    table = require("pyarrow.parquet", "reading Parquet").read_table(os.fspath(path))
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    unnamed = [name for name in index if str(name).startswith("__index_level_")]
    return table.drop_columns(unnamed).__arrow_c_stream__()


def stream_of(relation: str, rows: Rows) -> object:
    """A capsule."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(rows, pandas.DataFrame):
        return stream_of_pandas(relation, rows)
    if hasattr(rows, "__arrow_c_stream__"):
        return rows.__arrow_c_stream__()
    if isinstance(rows, os.PathLike):
        if is_parquet(rows):
            return stream_of_parquet(rows)
        raise TypeError(f"{rows} is not Parquet, and other files are read only by Quarry(data=...)")
    if isinstance(rows, (str, bytes)):
        raise TypeError(f"the rows of {relation} are a string; give a file as a pathlib.Path")
    return stream_of_tuples(relation, rows)

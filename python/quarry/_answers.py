"""The answers of one query, which stay in the library's columns until they are asked for."""

import html
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, overload

from . import _native
from ._tables import require

if TYPE_CHECKING:
    from ._native import Table

ROWS_AT_ONCE = 4096
SHOWN_ROWS = 10
Row = tuple[str, ...]


# Not a collections.abc.Sequence, which Polars would read row by row.
class Answers:
    """Tuples of str. A Boolean query that holds has one, which is empty.

    `omitted` counts the further answers that the option `limit` cut off.
    """

    __slots__ = "_table", "name", "columns", "_count", "omitted", "mode"

    def __init__(self, table: "Table") -> None:
        self._table, self.name, self.columns, self._count, self.omitted, self.mode = table

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Row]:
        for begin in range(0, self._count, ROWS_AT_ONCE):
            yield from _native.rows(self._table, begin, begin + ROWS_AT_ONCE)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...

    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        if isinstance(index, slice):
            return [self[row] for row in range(self._count)[index]]
        row = range(self._count)[index]
        return _native.rows(self._table, row, row + 1)[0]

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return _native.table_stream(self._table)

    def to_arrow(self) -> Any:
        """A pyarrow.Table over the same memory."""
        return require("pyarrow", "to_arrow").RecordBatchReader.from_stream(self).read_all()

    def to_pandas(self) -> Any:
        """A pandas.DataFrame. With pyarrow, it has no Python object for each cell."""
        pandas = require("pandas", "to_pandas")
        try:
            table = self.to_arrow()
        except ImportError:
            return pandas.DataFrame(list(self), columns=list(self.columns), dtype="string")
        return table.to_pandas(types_mapper=lambda _: pandas.StringDtype("pyarrow"))

    def to_polars(self) -> Any:
        return require("polars", "to_polars").DataFrame(self)

    def _title(self) -> str:
        total = f" of {self._count + self.omitted:,}" if self.omitted else ""
        return f"{self.name}({', '.join(self.columns)}): {self._count:,}{total} answers"

    def __repr__(self) -> str:
        rows = [*map(repr, self[:SHOWN_ROWS]), *["..."] * (self._count > SHOWN_ROWS)]
        return f"<{self._title()} [{', '.join(rows)}]>"

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Row) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(line("td", row) for row in self[:SHOWN_ROWS])
        return f"<table>{line('th', self.columns)}{body}</table><p>{html.escape(self._title())}</p>"

"""Rules with their data, and the queries on them."""

import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._answers import Answers
from ._errors import BY_STATUS, InputError, report
from ._progress import Reporter, Watcher
from ._proof import Proof
from ._tables import File, Rows, is_parquet, spell, stream_of, stream_of_parquet

if TYPE_CHECKING:
    from ._native import Outcome, Table

Text = str | File
Texts = Text | Sequence[Text]
Data = File | Mapping[str, Rows]

MOST_KEPT_QUERIES = 256
SHIPPED_RULES = "rdfs", "owl2rl"


class Handle:
    """A base or a batch of the library, for one thread at a time."""

    def __init__(self, base: "Handle | None", progress: Watcher) -> None:
        self.native: object = _native.create(base.native if base else None)
        self._reporter = None if progress is False else Reporter(progress)

    def call(self, function: "Callable[..., Outcome]", *arguments: object) -> str:
        is_main = threading.get_ident() == threading.main_thread().ident
        try:
            status, error, messages, text = function((self.native, self._reporter, is_main),
                                                     *arguments)
        finally:
            if self._reporter:
                self._reporter.clear()
        if messages:
            report(messages)
        if status:
            raise BY_STATUS[status](text or error)
        return text

    def run(self, action: str, name: Text = "", text: str | None = None) -> None:
        self.call(_native.run, action, os.fsencode(name), text)

    def set(self, options: Mapping[str, object]) -> None:
        for name, values in options.items():
            for value in values if isinstance(values, (list, tuple)) else [values]:
                if value is not None:
                    text = ("yes" if value else "no") if isinstance(value, bool) else str(value)
                    self.run("set", name.replace("_", "-"), text)

    def read(self, part: str, texts: Texts) -> None:
        for text in listed(texts):
            if not isinstance(text, str) or (part == "rules" and text in SHIPPED_RULES):
                self.run(part, text)
            else:
                self.run(part, f"<{part}>", text)


def listed(texts: Texts) -> Sequence[Text]:
    return [texts] if isinstance(texts, (str, os.PathLike)) else texts


def text_of(value: object, what: str) -> str:
    text = spell(value)
    if text is None:
        raise InputError(f"error: {what} is a missing value, which equals nothing")
    return text


def bindings(values: Mapping[str, object]) -> list[tuple[str, str]]:
    return [(name, value if isinstance(value, str) else text_of(value, f"${name}"))
            for name, value in values.items()]


class Query:
    """Queries with their options, made by `Quarry.prepare`. Any threads may ask at once."""

    def __init__(self, base: Handle, progress: Watcher, texts: Texts,
                 options: Mapping[str, object], running: set[Handle]) -> None:
        self._base, self._progress, self._texts, self._options = base, progress, texts, options
        self._running_on_base = running
        self._running: set[Handle] = set()
        # A batch remembers its values, so it serves only calls that give the same names.
        self._idle: dict[tuple[str, ...], list[Handle]] = {}
        self._unused = [self._create_batch()]

    def _create_batch(self) -> Handle:
        batch = Handle(self._base, self._progress)
        batch.set(self._options)
        batch.read("queries", self._texts)
        return batch

    def _call(self, function: "Callable[..., Outcome]", values: Mapping[str, object],
              *arguments: object) -> str:
        idle = self._idle.setdefault(tuple(values), [])
        try:
            batch = (idle or self._unused).pop()
        except IndexError:
            batch = self._create_batch()
        self._running.add(batch)
        self._running_on_base.add(batch)
        try:
            text = batch.call(function, bindings(values), *arguments)
        finally:
            self._running.discard(batch)
            self._running_on_base.discard(batch)
        idle.append(batch)
        return text

    def answer_all(self, /, **parameters: object) -> dict[str, Answers]:
        """The answers of each query, by its name."""
        tables: list[Table] = []
        self._call(_native.answer, parameters, False, tables)
        return {table[1]: Answers(table) for table in tables}

    def answer(self, /, **parameters: object) -> Answers:
        tables: list[Table] = []
        self._call(_native.answer, parameters, False, tables)
        if len(tables) != 1:
            raise InputError(f"error: there are {len(tables)} queries; use answer_all")
        return Answers(tables[0])

    def cancel(self) -> None:
        """Makes this query's running calls raise Cancelled."""
        for batch in self._running.copy():
            _native.cancel(batch.native)


class Quarry:
    """Rules with their data, loaded once. Any threads may use it at once.

    A str is text in the rule language, and a Path is a file or a folder. `data` is paths, or a
    mapping from the names of relations to paths, lists of tuples or anything with Arrow's stream
    interface. Options are the command's flags, as in `threads=4, una=True, max_memory="8G"`.
    `progress` is a function of a `Progress`, or whether to show a line of it; by default a long
    call shows one in a terminal or a notebook.
    """

    def __init__(self, rules: Texts = (), data: Data | Sequence[Data] = (), *, schema: Texts = (),
                 progress: Watcher = None, **options: object) -> None:
        self._progress = progress
        self._base = Handle(None, progress)
        self._writing = threading.RLock()
        self._running: set[Handle] = set()
        self._queries: dict[object, Query] = {}
        self._base.set(options)
        self._base.read("schema", schema)
        self._base.read("rules", rules)
        for part in [data] if isinstance(data, (str, os.PathLike, Mapping)) else data:
            self._add_data(part)
        self._base.run("load")

    def _add_data(self, data: Data | str) -> None:
        if isinstance(data, Mapping):
            for relation, rows in data.items():
                if isinstance(rows, os.PathLike) and not is_parquet(rows):
                    self._base.run("data", f"{relation}={os.fspath(rows)}")
                else:
                    self._base.call(_native.add_arrow, relation, stream_of(relation, rows))
        elif not isinstance(data, os.PathLike):
            raise TypeError("data is a pathlib.Path, or a dict from relations' names to their rows")
        elif is_parquet(data):
            self._base.call(_native.add_arrow, Path(data).stem, stream_of_parquet(data))
        else:
            self._add_path(Path(data))

    def _add_path(self, path: Path) -> None:
        files = sorted(path.iterdir()) if path.is_dir() else []
        tables = [file for file in files if is_parquet(file)]
        if not tables:
            self._base.run("data", path)
        elif any(table.name.startswith("part-") for table in tables):
            self._base.call(_native.add_arrow, path.name, stream_of_parquet(path))
        else:
            for file in files:
                if is_parquet(file):
                    self._add_data(file)
                elif file.is_file() and not file.name.startswith((".", "_", "README")):
                    self._base.run("data", file)

    def prepare(self, query: Texts = (), /, **options: object) -> Query:
        """Queries with options of their own, such as `limit`, `timeout` or `sort`."""
        return Query(self._base, self._progress, query, options, self._running)

    def _prepared(self, query: Texts) -> Query:
        if not isinstance(query, str):
            return self.prepare(query)
        prepared = self._queries.get(query)
        if prepared is None:
            if len(self._queries) >= MOST_KEPT_QUERIES:
                self._queries = {}
            prepared = self._queries[query] = self.prepare(query)
        return prepared

    def answer(self, query: Texts = (), /, **parameters: object) -> Answers:
        """The certain answers of one query. Each keyword is the value of a `$name` in it."""
        return self._prepared(query).answer(**parameters)

    def answer_all(self, queries: Texts = (), /, **parameters: object) -> dict[str, Answers]:
        """The answers of several queries, which share their work, by name."""
        return self._prepared(queries).answer_all(**parameters)

    def why(self, query: Texts, row: Iterable[object] = (), /, **parameters: object) -> Proof:
        """A proof that the row is an answer. It is false if the row is none."""
        cells = tuple(text_of(cell, "a cell") for cell in ([row] if isinstance(row, str) else row))
        verdicts: list[bool] = []
        text = self.prepare(query, proof_format="text")._call(_native.why, parameters, cells,
                                                              verdicts)
        return Proof(verdicts[0], text)

    def classes(self) -> Answers:
        """Each constant that equals another, with the least of its class."""
        tables: list[Table] = []
        self.prepare()._call(_native.answer, {}, True, tables)
        return Answers(tables[0])

    def check(self) -> None:
        """Raises Inconsistent if a constraint is violated or, under `una`, constants are equal."""
        self.prepare()._call(lambda call, _: _native.run(call, "check", b"", None), {})

    def update(self, *, add: Mapping[str, Rows] | None = None,
               remove: Mapping[str, Rows] | None = None) -> None:
        """Removes facts and then adds facts: all of them, or on failure none."""
        changes = tuple((removes, relation, stream_of(relation, rows))
                        for removes, tables in ((True, remove), (False, add))
                        for relation, rows in (tables or {}).items())
        self._write(_native.update, changes)

    def add(self, relation: str, rows: Rows) -> None:
        self.update(add={relation: rows})

    def remove(self, relation: str, rows: Rows) -> None:
        self.update(remove={relation: rows})

    def materialize(self) -> None:
        """Runs the full chase and keeps the model, from which all later queries are answered."""
        self._write(_native.run, "materialize", b"", None)

    def save(self, path: str | File, *, model: bool = False) -> None:
        """Writes a snapshot of the data or of the materialised model, to be given as `data`."""
        self._write(_native.run, "save_model" if model else "save", os.fsencode(path), None)

    def _write(self, function: "Callable[..., Outcome]", *arguments: Any) -> None:
        with self._writing:
            self._base.call(function, *arguments)

    def cancel(self) -> None:
        """Makes all running calls raise Cancelled."""
        for handle in self._base, *self._running.copy():
            _native.cancel(handle.native)

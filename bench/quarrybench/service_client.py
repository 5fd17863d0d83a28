"""The measured side of `bench/run service`. It prints a line of JSON for each measurement."""

import csv
import importlib
import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import quarry

THREADS = int(sys.argv[1])
LOOK_UPS, CALLS, ADDITIONS = 100_000, 10_000, 1000
STORED = "q(?c) <- src_takesCourse($who, ?c)"
DERIVED = "q(?c) <- takesCourse($who, ?c), Course(?c)"


def processor_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@contextmanager
def timed(what: str, repeats: int = 1) -> Iterator[None]:
    wall, processor = time.perf_counter(), processor_seconds()
    yield
    print(json.dumps({"what": what, "wall ms": 1e3 * (time.perf_counter() - wall) / repeats,
                      "CPU ms": 1e3 * (processor_seconds() - processor) / repeats}), flush=True)


def look_up(base: quarry.Quarry, what: str, query: str, people: list[str]) -> None:
    """The first calls build indexes."""
    for who in people[-100:]:
        base.answer(query, who=who)
    with timed(f"look-up, {what}", len(people[:CALLS])):
        if not all([list(base.answer(query, who=who)) for who in people[:CALLS]]):
            sys.exit("a student takes no course")


def lubm(command: str, rules: str, data: str) -> None:
    base = quarry.Quarry(Path(rules), Path(data), threads=THREADS, una=True)
    people = sorted(row[0] for row in base.answer("q(?x) <- src_takesCourse(?x, ?c)"))
    people = random.Random(0).sample(people, min(LOOK_UPS, len(people)))
    look_up(base, "stored", STORED, people)
    look_up(base, "derived", DERIVED, people)
    base.save("data.qdb")
    Path("people.csv").write_text("\n".join(["who", *people]))
    with timed("--params from a snapshot"):
        subprocess.run([command, "answer", "-r", rules, "-d", "data.qdb", "-e", DERIVED, "--una",
                        "--params", "people.csv", "-j", str(THREADS), "-o", "out"], check=True)
    with timed("LUBM: full chase"):
        base.materialize()
    look_up(base, "derived, materialised", DERIVED, people)
    with timed("LUBM: add 1,000 facts"):
        base.add("src_takesCourse", [(who, "a new course") for who in people[:ADDITIONS]])


def arrow(rows: str) -> None:
    pyarrow, compute, writer = (importlib.import_module(f"pyarrow{part}")
                                for part in ("", ".compute", ".csv"))
    numbers = compute.multiply(compute.random(int(rows), initializer=0), int(rows) // 10)
    names = compute.binary_join_element_wise(
        "person", compute.floor(numbers).cast("int64").cast("string"), "")
    table = pyarrow.table({"id": pyarrow.array(range(int(rows))), "name": names})
    writer.write_csv(table, "t.csv", writer.WriteOptions(include_header=False, quoting_style="none"))
    with timed("in from CSV"):
        base = quarry.Quarry(data=Path("t.csv"), threads=THREADS)
    del base
    with timed("in from Arrow"):
        base = quarry.Quarry(data={"t": table}, threads=THREADS)
    with timed("answer, and out to Arrow"):
        if base.answer("q(?x, ?y) <- t(?x, ?y)").to_arrow().num_rows != int(rows):
            sys.exit("rows were lost")


def entities(rules: str, data: str) -> None:
    """Gives rows of the largest table the values of others, so that keys merge their classes."""
    base = quarry.Quarry(Path(rules), Path(data), threads=THREADS)
    table = max(Path(data).iterdir(), key=lambda path: path.stat().st_size)
    with table.open(newline="") as file:
        rows = list(islice(csv.reader(file), 2 * ADDITIONS))
    with timed("entities: full chase"):
        base.materialize()
    with timed("entities: add 1,000 facts"):
        base.add(table.stem, [(row[0], *other[1:]) for row, other in zip(rows, rows[ADDITIONS:])])


if sys.argv[2] == "lubm":
    lubm(*sys.argv[3:])
elif sys.argv[2] == "arrow":
    arrow(*sys.argv[3:])
else:
    entities(*sys.argv[3:])

"""The measured side of `bench/run service`. It prints a line of JSON for each measurement."""

import csv
import importlib
import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle, islice
from pathlib import Path

import quarry

Facts = Mapping[str, Sequence[Sequence[str]]]

THREADS = int(sys.argv[1])
LOOK_UPS, CALLS, ADDITIONS, ROUNDS = 100_000, 10_000, 1000, 10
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


def materialize(base: quarry.Quarry, name: str, query: str) -> None:
    """The chase that is not kept is spared all that prepares for additions."""
    with timed(f"{name}: full chase"):
        base.prepare(query, mode="mat").answer()
    with timed(f"{name}: materialise"):
        base.materialize()


def add(base: quarry.Quarry, name: str, changes: list[Facts]) -> None:
    with timed(f"{name}: first addition of 1,000 facts"):
        base.update(add=changes[0])
    with timed(f"{name}: later additions of 1,000 facts", len(changes) - 1):
        for change in changes[1:]:
            base.update(add=change)


def new_students(first: int, courses: list[str]) -> Facts:
    names = [f"student {number}" for number in range(first, first + ADDITIONS // 4)]
    return {"src_GraduateStudent": [(name,) for name in names],
            "src_name": [(name, name.title()) for name in names],
            "src_advisor": [(name, f"advisor of {name}") for name in names],
            "src_takesCourse": list(zip(names, cycle(courses)))}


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
    courses = [row[0] for who in people[:ADDITIONS] for row in base.answer(STORED, who=who)]
    changes = [new_students(ADDITIONS * number, courses) for number in range(2 * ROUNDS)]
    add(base, "LUBM, not materialised", changes[:ROUNDS])
    materialize(base, "LUBM", "q(?x) <- Chair(?x)")
    look_up(base, "derived, materialised", DERIVED, people)
    add(base, "LUBM", changes[ROUNDS:])
    for change in changes:
        if not base.answer("q() <- Student($who), advisor($who, ?x), Professor(?x)",
                           who=change["src_name"][-1][0]):
            sys.exit("an addition had no effect")


def arrow(rows: str) -> None:
    pyarrow, compute, writer = (importlib.import_module(f"pyarrow{part}")
                                for part in ("", ".compute", ".csv"))
    numbers = compute.multiply(compute.random(int(rows), initializer=0), int(rows) // 10)
    names = compute.binary_join_element_wise(
        "person", compute.floor(numbers).cast("int64").cast("string"), "")
    table = pyarrow.table({"id": pyarrow.array(range(int(rows))), "name": names})
    writer.write_csv(table, "t.csv", writer.WriteOptions(include_header=False, quoting_style="none"))
    quarry.Quarry(data=Path("t.csv"), threads=THREADS)  # so that both find pages just freed
    with timed("in from CSV"):
        base = quarry.Quarry(data=Path("t.csv"), threads=THREADS)
    del base
    with timed("in from Arrow"):
        base = quarry.Quarry(data={"t": table}, threads=THREADS)
    with timed("answer, and out to Arrow"):
        if base.answer("q(?x, ?y) <- t(?x, ?y)").to_arrow().num_rows != int(rows):
            sys.exit("rows were lost")


def entities(rules: str, data: str) -> None:
    """Each added record has one person's address and another's telephone, so classes merge."""
    base = quarry.Quarry(Path(rules), Path(data), threads=THREADS)
    with Path(data, "customer.csv").open(newline="") as file:
        rows = list(islice(csv.reader(file), 2 * ROUNDS * ADDITIONS))
    records = [(f"new {one[0]}", one[1], other[2], f"new {one[3]}")
               for one, other in zip(rows[::2], rows[1::2])]
    materialize(base, "entities", "q(?x) <- flagged(?x)")
    add(base, "entities", [{"customer": records[at:at + ADDITIONS]}
                           for at in range(0, len(records), ADDITIONS)])
    if not base.answer("q() <- $one = $other", one=rows[-2][0], other=rows[-1][0]):
        sys.exit("an addition merged nothing")


if sys.argv[2] == "lubm":
    lubm(*sys.argv[3:])
elif sys.argv[2] == "arrow":
    arrow(*sys.argv[3:])
else:
    entities(*sys.argv[3:])

"""Inputs on which a careless engine takes quadratic time."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from .scenarios import Scenario, self_contained
from .lab import Lab

Tables = dict[str, Iterable[tuple[int, ...]]]


class Shape(NamedTuple):
    rules: str
    query: str
    tables: Callable[[int], Tables]
    answers: Callable[[int], int]


KEY = "edge(?key, ?x), edge(?key, ?y) -> ?x = ?y .\n"

SHAPES = {
    "one fact a round": Shape(
        "start(?x) -> reached(?x) .\nreached(?x), edge(?x, ?y) -> reached(?y) .\n",
        "q(?x) <- reached(?x) .",
        lambda n: {"start": [(0,)], "edge": ((i - 1, i) for i in range(1, n))},
        lambda n: n),
    "each merge causes the next": Shape(
        "same(?x, ?y) -> ?x = ?y .\n" + KEY,
        "q(?x) <- even(?x) .",
        lambda n: {"same": [(0, 1)], "edge": ((i, i + 2) for i in range(2 * n - 2)),
                   "even": ((2 * i,) for i in range(n))},
        lambda n: 2 * n),
    "one key for all rows": Shape(
        KEY,
        "q(?x) <- first(?x) .",
        lambda n: {"first": [(1,)], "edge": ((0, i + 1) for i in range(n))},
        lambda n: n),
    "cross product, then its join": Shape(
        "left(?x), right(?y), edge(?x, ?y) -> pair(?x, ?y) .\n",
        "q(?x, ?y) <- pair(?x, ?y) .",
        lambda n: {"left": ((i,) for i in range(n)), "right": ((n + i,) for i in range(n)),
                   "edge": ((i, n + i) for i in range(n))},
        lambda n: n),
    "triangles through a hub": Shape(
        "edge(?x, ?y), edge(?y, ?z), edge(?z, ?x) -> triangle(?x, ?y, ?z) .\n",
        "q(?x, ?y, ?z) <- triangle(?x, ?y, ?z) .",
        lambda n: {"edge": (edge for i in range(1, n + 1)
                            for edge in ((0, i), (i, 0), (i, i % n + 1)))},
        lambda n: 3 * n),
}


def write_shape(shape: Shape, size: int, home: Path) -> None:
    for folder in "dependencies", "queries", "data":
        (home / folder).mkdir()
    (home / "dependencies" / "rules.txt").write_text(shape.rules)
    (home / "queries" / "queries.txt").write_text(shape.query)
    for name, rows in shape.tables(size).items():
        with open(home / "data" / f"{name}.csv", "w") as file:
            file.writelines(",".join(f"c{value}" for value in row) + "\n" for row in rows)


def shape_scenario(lab: Lab, name: str, size: int) -> Scenario:
    home = lab.scratch("shape")
    write_shape(SHAPES[name], size, home)
    return self_contained(f"{name} at {size}", home)

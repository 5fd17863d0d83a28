"""Quarry as a service: look-ups, Arrow tables and additions, through the Python package."""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from statistics import median

from . import scenarios
from .lab import BenchmarkError, Lab, add_size, executable
from .process import measure
from .report import Report, Row

STATED_SIZES = 100, 10_000_000


def add_options(parser: argparse.ArgumentParser) -> None:
    add_size(parser, "--universities", STATED_SIZES[0], "the size of LUBM")
    add_size(parser, "--rows", STATED_SIZES[1], "of the Arrow table")
    parser.add_argument("--python", type=executable, default="python3", metavar="PROGRAM",
                        help="a Python that has the packages quarry and pyarrow")


def run_client(lab: Lab, *arguments: str | int | Path) -> list[Row]:
    client = Path(__file__).with_name("service_client.py")
    options = lab.options
    outcome = measure(lab, [options.python, "-I", client, options.threads, *arguments],
                      options.timeout)
    if outcome.failure:
        raise BenchmarkError(f"{arguments[0]} failed: {outcome.failure}")
    return [json.loads(line) for line in (outcome.directory / "stdout").read_text().splitlines()]


def medians(measurements: Iterable[Row]) -> list[Row]:
    by_name = defaultdict(list)
    for row in measurements:
        by_name[row["what"]].append(row)
    return [{"what": what,
             **{time: median(float(row[time] or 0) for row in rows) for time in ("wall ms", "CPU ms")},
             "slowest ms": max(float(row["wall ms"] or 0) for row in rows)}
            for what, rows in by_name.items()]


def run(lab: Lab, report: Report) -> None:
    lubm, entities = scenarios.lubm(lab, lab.options.universities), scenarios.entities(lab)
    rows = medians(row for _ in range(lab.options.repeats) for row in (
        *run_client(lab, "lubm", lab.binary("quarry"), str(lubm.rules), lubm.data),
        *run_client(lab, "arrow", lab.options.rows),
        *run_client(lab, "entities", str(entities.rules), entities.data)))
    report.table("times", "Wall and CPU time", rows)
    ms = {row["what"]: float(row["wall ms"] or 0) for row in rows}
    stated = (lab.options.universities, lab.options.rows) == STATED_SIZES
    for look_up in "stored", "derived", "derived, materialised":
        report.target(f"look-up, {look_up}, ms", ms[f"look-up, {look_up}"], "under", 0.1, stated)
    report.target("--params, ms", ms["--params from a snapshot"], "under", 2000, stated)
    report.target("Arrow / CSV", ms["in from Arrow"] / ms["in from CSV"], "at most", 1, stated)
    for name, which in product(("LUBM", "entities"), ("first addition", "later additions")):
        report.target(f"{which} / full chase, {name}",
                      ms[f"{name}: {which} of 1,000 facts"] / ms[f"{name}: full chase"], "under",
                      0.01, stated)

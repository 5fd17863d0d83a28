"""Snapshots: their size, the time to write one, and answers from a new process."""

import argparse
import statistics
from dataclasses import replace
from pathlib import Path

from . import plots, scenarios
from .process import Outcome, measure
from .quarry import answer
from .report import GIGABYTE, Report, Row, ratio
from .rules import names_with_constants, read_rules
from .scenarios import Scenario
from .lab import BenchmarkError, Lab, add_size

STATED_SIZE = 1000


def add_options(parser: argparse.ArgumentParser) -> None:
    add_size(parser, "--universities", STATED_SIZE, "the size of LUBM")
    parser.add_argument("--cases", type=Path, metavar="TSV",
                        help="also compare the answers of these cases with and without a snapshot")


def write_snapshot(lab: Lab, scenario: Scenario) -> tuple[Scenario, Outcome]:
    """Returns the scenario with the snapshot as its data. The previous snapshot goes."""
    path = lab.scratch("snapshot") / "data.qdb"
    options = lab.options
    outcome = measure(lab, [lab.binary("quarry"), "load", *scenario.data_arguments(),
                                "--threads", options.threads, "--output", path], options.timeout)
    if outcome.failure:
        raise BenchmarkError(f"quarry load failed on {scenario.name}: {outcome.failure}")
    return replace(scenario, data=path), outcome


def plain_load_time(lab: Lab, lubm: Scenario) -> float | None:
    """Quarry loads only what a batch needs, so this one looks for a constant in every column."""
    sources = {atom.predicate: len(atom.terms)
               for rule in read_rules([lubm.rules] if lubm.rules else []) for atom in rule.body
               if (lubm.data / f"{atom.predicate}.csv").exists()}
    text = "".join(f"has_{name}() <- {name}({', '.join(['University0'] * arity)}) .\n"
                   for name, arity in sources.items())
    return answer(lab, replace(lubm.with_queries(lab, text), rules=None)).load_time


def only_query(scenario: Scenario, name: str) -> Scenario:
    return replace(scenario, queries=(scenario.queries[0] / f"{name}.txt",))


def compare_cases(lab: Lab, report: Report) -> None:
    rows: list[Row] = []
    for scenario, _ in scenarios.read_cases(lab.options.cases):
        runs = [answer(lab, source, to_files=False)
                for source in (scenario, write_snapshot(lab, scenario)[0])]
        rows.append({"case": scenario.name, "from files": runs[0].time,
                     "from a snapshot": runs[1].time})
    report.table("cases", "Seconds for the same answers", rows)
    report.target("cases whose answers could not be compared",
                  sum(None in row.values() for row in rows), "at most", 0)


def run(lab: Lab, report: Report) -> None:
    smallest, _ = write_snapshot(lab, scenarios.lubm(lab, 1))
    smallest_time = answer(lab, only_query(smallest, "q01")).time

    lubm = scenarios.lubm(lab, lab.options.universities)
    names = sorted(names_with_constants(lubm.queries))
    from_csv = answer(lab, replace(lubm, queries=tuple(
        only_query(lubm, name).queries[0] for name in names)))
    if from_csv.failure:
        raise BenchmarkError(f"no answers from CSV to compare with: {from_csv.failure}")
    loading = plain_load_time(lab, lubm)
    stored, writing = write_snapshot(lab, lubm)
    runs = {name: answer(lab, only_query(stored, name)) for name in names}

    csv_bytes = sum(path.stat().st_size for path in lubm.data.iterdir())
    stored_bytes = stored.data.stat().st_size
    milliseconds = {name: ratio(run.time, 1e-3) for name, run in runs.items()}
    report.table("writing", f"Writing a snapshot of {lubm.name}", [{
        "CSV GB": csv_bytes / GIGABYTE, "snapshot GB": stored_bytes / GIGABYTE,
        "plain load, seconds": loading, "quarry load, seconds": writing.time,
        "peak GB": writing.peak_bytes / GIGABYTE}])
    report.table("queries", "One query in a new process", [
        {"query": name, "ms": milliseconds[name], "peak MB": run.peak_bytes / 1e6,
         "status": run.status} for name, run in runs.items()])
    plots.bars(report.directory / "queries.png", {lubm.name: milliseconds},
               "A new process answers one query from a snapshot", "ms")

    stated = lab.options.universities == STATED_SIZE
    finished = [time for time in milliseconds.values() if time is not None]
    first = runs["q01"]
    report.target("q01, ms", milliseconds["q01"], "under", 50, stated)
    report.target("q01, MB", None if first.failure else first.peak_bytes / 1e6, "under", 100,
                  stated)
    report.target("median of the queries with constants, ms",
                  statistics.median(finished) if len(finished) == len(runs) else None, "under", 100,
                  stated)
    report.target(f"q01 on {lubm.name} / on LUBM-1", ratio(first.time, smallest_time), "at most", 2)
    report.target("snapshot / CSV, in bytes", stored_bytes / csv_bytes, "under", 0.5)
    report.target("writing / plain load, in time", ratio(writing.time, loading), "at most", 3)
    if lab.options.cases:
        compare_cases(lab, report)

"""The paper's evaluation: six scenarios in its four modes and in auto."""

import argparse
import statistics
from collections.abc import Callable
from typing import Any

from . import plots, scenarios
from .quarry import PAPER_MODES, Run, answer
from .report import GIGABYTE, Report, Row
from .rules import names_with_constants, read_rules
from .lab import Lab, add_subset

SCENARIOS: dict[str, Callable[[Lab], scenarios.Scenario]] = {
    "lubm-100": lambda lab: scenarios.lubm(lab, 100),
    "lubm-1000": lambda lab: scenarios.lubm(lab, 1000),
    "deep-300": scenarios.deep,
    "doctors-1m": scenarios.doctors,
    "stb": lambda lab: scenarios.ibench(lab, "stb", with_constants=True),
    "ont": lambda lab: scenarios.ibench(lab, "ont", with_constants=True),
}
MEASURES = ["seconds", "derived_facts", "rules"]

Runs = dict[scenarios.Scenario, dict[str, Run]]


def add_options(parser: argparse.ArgumentParser) -> None:
    add_subset(parser, "--only", SCENARIOS)
    add_subset(parser, "--modes", [*PAPER_MODES, "auto"])
    parser.set_defaults(repeats=1, timeout=60)


def summarize(queries: list[dict[str, Any]]) -> Row:
    summary: Row = {}
    for measure in MEASURES:
        values = [query[measure] for query in queries]
        label = measure.replace("_", " ")
        summary[f"{label}, median"] = statistics.median(values) if values else None
        summary[f"{label}, most"] = max(values, default=None)
    return summary


def tabulate(report: Report, runs: Runs) -> None:
    batches: list[Row] = []
    groups: list[Row] = []
    details: list[Row] = []
    for scenario, by_mode in runs.items():
        names = {query.head[0].predicate for query in read_rules(scenario.queries)}
        bound = names_with_constants(scenario.queries)
        for mode, run in by_mode.items():
            key: Row = {"scenario": scenario.name, "mode": mode}
            batches.append({**key, "answered": f"{len(run.answered)} of {len(names)}",
                            "seconds": run.time, "after loading": run.time_after_loading,
                            "peak GB": run.peak_bytes / GIGABYTE, "status": run.status})
            for label, wanted in ("no", names - bound), ("yes", bound):
                queries = [query for query in run.answered if query["name"] in wanted]
                if wanted:
                    groups.append({**key, "constants": label, **summarize(queries),
                                   "answered": f"{len(queries)} of {len(wanted)}"})
                details += [{**key, "constants": label,
                             **{column: query[column] for column in ["name", "answers", *MEASURES]}}
                            for query in queries]
    report.table("batches", "Each scenario as one batch", batches)
    report.table("constants", "Queries without and with constants", groups)
    report.data("queries", details)


def plot(report: Report, runs: Runs, measure: str, caption: str, least: float) -> None:
    panels = {scenario.name: {f"{mode}\n({len(run.answered)})":
                              [query[measure] for query in run.answered]
                              for mode, run in by_mode.items()}
              for scenario, by_mode in runs.items()}
    plots.boxes(report.directory / f"{measure}.png", panels,
                f"{caption} (in brackets: queries answered)", least)


def run(lab: Lab, report: Report) -> None:
    runs: Runs = {}
    for name in lab.options.only:
        scenario = SCENARIOS[name](lab)
        runs[scenario] = {mode: answer(lab, scenario, mode) for mode in lab.options.modes}
    tabulate(report, runs)
    plot(report, runs, "seconds", "Seconds for a query, after loading", 1e-5)
    plot(report, runs, "derived_facts", "Derived facts for a query", 1)
    plot(report, runs, "rules", "Rules chased for a query", 1)

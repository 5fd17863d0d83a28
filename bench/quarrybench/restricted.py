"""The restricted chase beside the Skolem chase, and beside VLog's where its path is given."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from . import scenarios
from .lab import BenchmarkError, Lab, add_size, add_subset, executable
from .peers.comparison import time_peer
from .peers.vlog import Vlog
from .process import Outcome, execute
from .quarry import answer
from .report import Report, Row
from .rules import read_rules

MEGABYTE = 1e6


def doctors(lab: Lab, variant: str, title: str) -> scenarios.Scenario:
    home = lab.chasebench("doctors")
    return scenarios.from_chasebench(title, lab.chasebench(variant), home / "data" / "100k",
                                     home / "queries" / "100k")


def deep(lab: Lab, size: int) -> scenarios.Scenario:
    folder = lab.chasebench(f"deep/{size}")
    data = folder / "data" if (folder / "data").is_dir() else lab.chasebench("deep/data")
    return scenarios.from_chasebench(f"Deep {size}", folder, data, folder / "queries")


SCENARIOS: dict[str, Callable[[Lab], scenarios.Scenario]] = {
    "lubm": lambda lab: scenarios.lubm(lab, 10),
    "doctors": lambda lab: doctors(lab, "doctors", "Doctors-100k"),
    "doctors-fd": lambda lab: doctors(lab, "doctors-fd", "Doctors-FD-100k"),
    "stb": lambda lab: scenarios.ibench(lab, "stb"),
    "ont": lambda lab: scenarios.ibench(lab, "ont"),
    "deep-100": lambda lab: deep(lab, 100),
    "deep-200": lambda lab: deep(lab, 200),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_subset(parser, "--only", SCENARIOS)
    parser.add_argument("--vlog", type=executable, metavar="PATH")
    add_size(parser, "--peer-repeats", 1, "runs of VLog")


def count_derived(scenario: scenarios.Scenario, model: Path) -> int:
    """The rows of the relations that rules derive. VLog writes no others."""
    derived = {atom.predicate for rule in read_rules([scenario.rules] if scenario.rules else [])
               for atom in rule.head}
    return sum(path.read_bytes().count(b"\n") for path in model.iterdir()
               if path.name.removesuffix(".csv") in derived)


def row_of(scenario: scenarios.Scenario, chase: str, facts: int | None, outcome: Outcome) -> Row:
    return {"scenario": scenario.name, "chase": chase, "facts": facts, "seconds": outcome.time,
            "peak MB": outcome.peak_bytes / MEGABYTE or None, "status": outcome.status}


def compare_chases(lab: Lab, scenario: scenarios.Scenario) -> list[Row]:
    # One query checks the answers. All of them would time the joins more than the chase.
    scenario = replace(scenario, queries=(min(scenario.queries[0].iterdir()),))
    rows = []
    for kind in "skolem", "restricted":
        run = answer(lab, scenario, "mat", extra=["--chase", kind])
        if run.failure:
            raise BenchmarkError(f"{scenario.name}: the {kind} chase failed: {run.failure}")
        model = lab.scratch("model")
        execute([lab.binary("quarry"), "chase", *replace(scenario, queries=()).arguments(),
                 "--chase", kind, "--output", model])
        rows.append(row_of(scenario, kind, count_derived(scenario, model), run))
    if lab.options.vlog:
        peer = Vlog(lab, lab.options.vlog, scenario)
        peer.keeps_model = True
        outcome = time_peer(lab, peer, run.answers)
        facts = None if outcome.failure else count_derived(scenario, peer.model)
        rows.append(row_of(scenario, peer.title, facts, outcome))
    return rows


def run(lab: Lab, report: Report) -> None:
    report.table("restricted", "The full chase and one query, whole process",
                 [row for name in lab.options.only
                  for row in compare_chases(lab, SCENARIOS[name](lab))])

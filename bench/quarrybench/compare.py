"""This quarry against another, in turns on the same workloads: has a change cost any speed?"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import scenarios
from .lab import Lab, add_size, add_subset, executable
from .process import median, take_turns
from .quarry import PAPER_MODES, Run, trial
from .report import GIGABYTE, Report, Row, ratio
from .scenarios import Scenario

TOLERANCE = 1.05
WORKLOADS: dict[str, Callable[[Lab], Scenario]] = {
    "lubm": lambda lab: scenarios.lubm(lab, lab.options.universities),
    "doctors-1m": scenarios.doctors,
    "stb": partial(scenarios.ibench, name="stb"),
    "ont": partial(scenarios.ibench, name="ont"),
    "deep": scenarios.deep,
    "entities": scenarios.entities,
}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("baseline", type=executable, metavar="BASELINE", help="the other quarry")
    parser.add_argument("folder", nargs="?", type=Path, metavar="DIR",
                        help="a scenario, or a folder of scenarios, in place of the workloads")
    add_subset(parser, "--only", WORKLOADS)
    parser.add_argument("--modes", nargs="+", choices=["auto", *PAPER_MODES], default=["auto"],
                        metavar="MODE", help="default: auto")
    add_size(parser, "--universities", 100, "for lubm")


def fastest(runs: list[Run]) -> float | None:
    return min(runs, key=lambda run: run.seconds).time


def compare(lab: Lab, report: Report, scenario: Scenario, mode: str) -> Row:
    count = partial(trial, lab, scenario, mode, extra=["--count"], to_files=False)
    old, new = take_turns(lab.options.repeats,
                          {"old": count(binary=lab.options.baseline), "new": count()}).values()
    change = ratio(fastest(new), fastest(old))
    report.target(f"{scenario.name}, {mode}: time / the baseline's", change, "at most", TOLERANCE)
    return {"workload": scenario.name, "mode": mode, "baseline seconds": fastest(old),
            "seconds": fastest(new), "ratio": change,
            "of the medians": ratio(median(new).time, median(old).time),
            "baseline peak GB": median(old).peak_bytes / GIGABYTE,
            "peak GB": median(new).peak_bytes / GIGABYTE,
            "status": f"baseline: {old[0].failure}; {new[0].status}" if old[0].failure
            else new[0].status}


def run(lab: Lab, report: Report) -> None:
    options = lab.options
    chosen = ([make() for make in scenarios.in_folder(lab, options.folder).values()]
              if options.folder else [WORKLOADS[name](lab) for name in options.only])
    report.table("compare", "Whole process, counting, the fastest runs",
                 [compare(lab, report, scenario, mode)
                  for scenario in chosen for mode in options.modes])

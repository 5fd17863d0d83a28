"""A sweep over thread counts and placement policies, with the speed-up of each phase."""

import argparse
import itertools
import os
import statistics
from collections.abc import Callable
from typing import Any, NamedTuple

from . import plots, scenarios
from .process import take_turns
from .quarry import Run, trial
from .report import Report, Row, ratio
from .lab import Lab, add_size, add_subset, positive

WHOLE = "whole run"
LEAST_PLOTTED_SHARE = 0.03  # of the whole run; the speed-up of a shorter phase is mostly noise
PREDICTORS = ["serial_share", "imbalance", "barriers", "failed_exchanges"]

Sweep = dict[int, list[Run]]  # by thread count, in the order of the rounds


class Workload(NamedTuple):
    scenario: Callable[[Lab], scenarios.Scenario]
    mode: str
    targets: dict[str, float]  # the speed-up of a phase on two threads


def chosen_lubm(lab: Lab) -> scenarios.Scenario:
    return scenarios.lubm(lab, lab.options.universities)


WORKLOADS = {
    "lubm-mat": Workload(chosen_lubm, "mat", {"load": 1.8, "chase": 1.8}),
    "lubm-auto": Workload(chosen_lubm, "auto", {"load": 1.8, "chase": 1.8}),
    "lubm-10-mat": Workload(lambda lab: scenarios.lubm(lab, 10), "mat", {"chase": 1.5}),
    "entities": Workload(scenarios.entities, "mat", {"chase": 1.8, WHOLE: 1.8}),
    "deep-300": Workload(scenarios.deep, "all", {}),
    "deep-300-batch": Workload(scenarios.deep_variants, "all", {}),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_subset(parser, "--only", WORKLOADS)
    add_size(parser, "--universities", 100, "for lubm-mat and lubm-auto")
    parser.add_argument("--counts", nargs="+", type=positive, metavar="N",
                        help="thread counts besides 1 (default: powers of two, and --threads)")
    parser.add_argument("--pin", nargs="+", default=["auto"],
                        choices=["auto", "none", "compact", "spread"])
    parser.add_argument("--numa", nargs="+", default=["interleave"],
                        choices=["interleave", "first-touch"])


def thread_counts(options: argparse.Namespace) -> list[int]:
    powers = [1 << power for power in range(options.threads.bit_length())]
    return sorted({1, *(options.counts or [*powers, options.threads])})


def phases_of(run: Run) -> dict[str, dict[str, Any]]:
    phases = {} if run.failure else run.stats["phases"]
    return {**phases, WHOLE: {"seconds": run.time}}


def series(runs: list[Run], phase: str, figure: str = "seconds") -> list[Any]:
    figures = (phases_of(run).get(phase, {}).get(figure) for run in runs)
    return [value for value in figures if value is not None]


def middle(values: list[Any]) -> Any:
    return statistics.median_low(values) if values else None


def speed_ups(sweep: Sweep, count: int, phase: str) -> list[float]:
    """One for each round, whose runs were close in time."""
    pairs = zip(series(sweep[1], phase), series(sweep[count], phase))
    return [alone / together for alone, together in pairs if together]


def describe(sweep: Sweep, count: int, phase: str) -> Row:
    runs, gains = sweep[count], speed_ups(sweep, count, phase)
    return {"threads": count, "phase": phase, "seconds": middle(series(runs, phase)),
            "speed-up": middle(gains), "least": min(gains, default=None),
            "most": max(gains, default=None), "efficiency": ratio(middle(gains), count),
            **{name.replace("_", " "): middle(series(runs, phase, name)) for name in PREDICTORS},
            "status": runs[0].status}


def curves(sweep: Sweep) -> plots.Curves:
    whole = middle(series(sweep[1], WHOLE))
    return {phase: {count: middle(gains) for count in sweep
                    if (gains := speed_ups(sweep, count, phase))}
            for phase in phases_of(sweep[1][0])
            if (ratio(middle(series(sweep[1], phase)), whole) or 0) >= LEAST_PLOTTED_SHARE}


def run(lab: Lab, report: Report) -> None:
    options = lab.options
    rows: list[Row] = []
    panels = {}
    for name, pin, numa in itertools.product(options.only, options.pin, options.numa):
        workload = WORKLOADS[name]
        scenario = workload.scenario(lab)
        sweep = take_turns(options.repeats, {
            count: trial(lab, scenario, workload.mode, threads=count,
                         extra=["--pin", pin, "--numa", numa])
            for count in thread_counts(options)})
        title = f"{scenario.name}, {workload.mode}"
        if len(options.pin) * len(options.numa) > 1:
            title += f", pin {pin}, {numa}"
        rows += [{"workload": title, **describe(sweep, count, phase)}
                 for count, runs in sweep.items() for phase in phases_of(runs[0])]
        panels[title] = curves(sweep)
        for phase, least in workload.targets.items() if 2 in sweep else []:
            report.target(f"{title}: speed-up of the {phase} on two threads",
                          middle(speed_ups(sweep, 2, phase)), "at least", least)
    report.table("phases", "Phases by thread count", rows)
    plots.speed_ups(report.directory / "speed-up.png", panels, "Speed-up over one thread",
                    len(os.sched_getaffinity(0)))

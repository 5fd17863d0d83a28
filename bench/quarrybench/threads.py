"""A sweep over thread counts and placement policies, with the speed-up of each phase."""

import argparse
import itertools
import os
from collections.abc import Callable
from typing import Any, NamedTuple

from . import plots, scenarios
from .quarry import Run, answer
from .report import Report, Row, ratio
from .lab import Lab, add_size, add_subset, positive

WHOLE = "whole run"
LEAST_PLOTTED_SHARE = 0.03  # of the whole run; the speed-up of a shorter phase is mostly noise
PREDICTORS = ["serial_share", "imbalance", "barriers", "failed_exchanges"]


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


def speed_up(runs: dict[int, Run], count: int, phase: str) -> float | None:
    alone, together = (phases_of(runs[n]).get(phase, {}).get("seconds") for n in (1, count))
    return ratio(alone, together)


def tabulate(runs: dict[int, Run]) -> list[Row]:
    return [{"threads": count, "phase": phase, "seconds": figures["seconds"],
             "speed-up": speed_up(runs, count, phase),
             "efficiency": ratio(speed_up(runs, count, phase), count),
             **{name.replace("_", " "): figures.get(name) for name in PREDICTORS},
             "status": run.status}
            for count, run in runs.items() for phase, figures in phases_of(run).items()]


def curves(runs: dict[int, Run]) -> plots.Curves:
    return {phase: {count: gain for count in runs if (gain := speed_up(runs, count, phase))}
            for phase, figures in phases_of(runs[1]).items()
            if (ratio(figures["seconds"], runs[1].time) or 0) >= LEAST_PLOTTED_SHARE}


def run(lab: Lab, report: Report) -> None:
    options = lab.options
    rows: list[Row] = []
    panels = {}
    for name, pin, numa in itertools.product(options.only, options.pin, options.numa):
        workload = WORKLOADS[name]
        scenario = workload.scenario(lab)
        runs = {count: answer(lab, scenario, workload.mode, threads=count,
                              extra=["--pin", pin, "--numa", numa])
                for count in thread_counts(options)}
        title = f"{scenario.name}, {workload.mode}"
        if len(options.pin) * len(options.numa) > 1:
            title += f", pin {pin}, {numa}"
        rows += [{"workload": title, **row} for row in tabulate(runs)]
        panels[title] = curves(runs)
        for phase, least in workload.targets.items() if 2 in runs else []:
            report.target(f"{title}: speed-up of the {phase} on two threads",
                          speed_up(runs, 2, phase), "at least", least)
    report.table("phases", "Phases by thread count", rows)
    plots.speed_ups(report.directory / "speed-up.png", panels, "Speed-up over one thread",
                    len(os.sched_getaffinity(0)))

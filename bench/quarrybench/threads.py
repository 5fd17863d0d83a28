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


class Seat(NamedTuple):
    threads: int
    cpus: tuple[int, ...] = ()  # a copy of the run is confined to each


Sweep = dict[Seat, list[Run]]
Pick = Callable[[list[float]], float]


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
    parser.add_argument("--copies", action="store_true",
                        help="beside N threads, run N one-thread copies at once, which shows what "
                             "the machine gives; needs the memory of N runs")
    parser.set_defaults(repeats=5)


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


def runs_with(sweep: Sweep, count: int) -> list[list[Run]]:
    return [runs for seat, runs in sweep.items() if seat.threads == count and len(seat.cpus) < 2]


def seconds(sweep: Sweep, count: int, phase: str, pick: Pick = min) -> float | None:
    """Where it ran on several CPUs, their speeds are averaged, as they are within a team."""
    times = [series(runs, phase) for runs in runs_with(sweep, count)]
    return statistics.harmonic_mean([pick(own) for own in times]) if all(times) else None


def speed_up(sweep: Sweep, count: int, phase: str, pick: Pick = min) -> float | None:
    """By default of the fastest runs: a disturbance only adds time, and more to a longer run."""
    return ratio(seconds(sweep, 1, phase, pick), seconds(sweep, count, phase, pick))


def gain_of_copies(sweep: Sweep, count: int, phase: str) -> float | str | None:
    """The throughput of `count` independent runs at once, over that of one on the same CPU,
    or why they failed."""
    crowd = next((seat for seat in sweep if len(seat.cpus) == count), None)
    if crowd is None:
        return None
    if sweep[crowd][-1].failure:
        return sweep[crowd][-1].failure
    alone, crowded = (min(series(sweep[seat], phase), default=None)
                      for seat in (Seat(1, crowd.cpus[:1]), crowd))
    return ratio(alone, ratio(crowded, count))


def describe(sweep: Sweep, count: int, phase: str) -> Row:
    runs = [run for own in runs_with(sweep, count) for run in own]
    return {"threads": count, "phase": phase, "seconds": seconds(sweep, count, phase),
            "speed-up": speed_up(sweep, count, phase),
            "efficiency": ratio(speed_up(sweep, count, phase), count),
            **{name.replace("_", " "): middle(series(runs, phase, name)) for name in PREDICTORS},
            "status": next((run.failure for run in runs if run.failure), "ok"),
            "speed-up of medians": speed_up(sweep, count, phase, statistics.median),
            "gain of copies": gain_of_copies(sweep, count, phase)}


def phase_names(sweep: Sweep, count: int) -> list[str]:
    return list(phases_of(runs_with(sweep, count)[0][0]))


def curves(sweep: Sweep) -> plots.Curves:
    return {phase: {seat.threads: gain for seat in sweep
                    if (gain := speed_up(sweep, seat.threads, phase))}
            for phase in phase_names(sweep, 1)
            if (ratio(seconds(sweep, 1, phase), seconds(sweep, 1, WHOLE)) or 0)
            >= LEAST_PLOTTED_SHARE}


def seats(counts: list[int], copies: bool) -> list[Seat]:
    """CPUs can differ in speed, so one thread runs on both the first and the last."""
    cpus = tuple(sorted(os.sched_getaffinity(0)))
    return [*(Seat(1, (cpu,)) for cpu in sorted({cpus[0], cpus[-1]})),
            *(Seat(count) for count in counts if count > 1),
            *(Seat(1, cpus[:count]) for count in counts if copies and 1 < count <= len(cpus))]


def run(lab: Lab, report: Report) -> None:
    options = lab.options
    counts = thread_counts(options)
    rows: list[Row] = []
    panels = {}
    for name, pin, numa in itertools.product(options.only, options.pin, options.numa):
        workload = WORKLOADS[name]
        scenario = workload.scenario(lab)
        sweep = take_turns(options.repeats, {
            seat: trial(lab, scenario, workload.mode, threads=seat.threads, cpus=seat.cpus,
                        extra=["--pin", pin, "--numa", numa])
            for seat in seats(counts, options.copies)})
        title = f"{scenario.name}, {workload.mode}"
        if len(options.pin) * len(options.numa) > 1:
            title += f", pin {pin}, {numa}"
        rows += [{"workload": title, **describe(sweep, count, phase)}
                 for count in counts for phase in phase_names(sweep, count)]
        panels[title] = curves(sweep)
        for phase, least in workload.targets.items() if 2 in counts else []:
            report.target(f"{title}: speed-up of the {phase} on two threads",
                          speed_up(sweep, 2, phase), "at least", least)
    report.table("phases", "Phases by thread count", rows)
    plots.speed_ups(report.directory / "speed-up.png", panels, "Speed-up over one thread",
                    len(os.sched_getaffinity(0)))

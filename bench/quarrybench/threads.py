"""A sweep over thread counts and placement policies, with the measured and the modelled
speed-up of each phase."""

import argparse
import itertools
import os
import statistics
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from . import plots, scenarios, thread_model
from .process import take_turns
from .quarry import Run, trial
from .report import Report, Row, ratio
from .lab import Lab, add_size, add_subset, positive

WHOLE = "whole run"
REASONING = "all but output"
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
    has_model_target: bool = False


def chosen_lubm(lab: Lab) -> scenarios.Scenario:
    return scenarios.lubm(lab, lab.options.universities)


WORKLOADS = {
    "lubm-mat": Workload(chosen_lubm, "mat", {"load": 1.8, "chase": 1.8}, True),
    "lubm-auto": Workload(chosen_lubm, "auto", {"load": 1.8, "chase": 1.8}),
    "lubm-10-mat": Workload(lambda lab: scenarios.lubm(lab, 10), "mat", {"chase": 1.5}),
    "entities": Workload(scenarios.entities, "mat", {"chase": 1.8, WHOLE: 1.8}, True),
    "deep-300": Workload(scenarios.deep, "all", {}),
    "deep-300-batch": Workload(scenarios.deep_variants, "all", {}),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, metavar="DIR",
                        help="a scenario, or a folder of scenarios, in place of the workloads")
    add_subset(parser, "--only", WORKLOADS)
    add_size(parser, "--universities", 100, "for lubm-mat and lubm-auto")
    parser.add_argument("--counts", nargs="+", type=positive, metavar="N",
                        help="thread counts besides 1 (default: powers of two, and --threads)")
    parser.add_argument("--model", nargs="*", type=positive, metavar="N", default=[4, 16, 64, 256],
                        help="further thread counts to model, with one run each "
                             "(default: %(default)s)")
    parser.add_argument("--count", action="store_true", help="count the answers, and write none")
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


def modelled_costs(runs: list[Run], count: int) -> dict[str, thread_model.Cost]:
    """By phase, and for their sums. Of several runs the cheapest counts."""
    def costs(phases: Mapping[str, Any]) -> dict[str, thread_model.Cost]:
        groups = {**{name: [name] for name in phases}, WHOLE: list(phases),
                  REASONING: [name for name in phases if name != "output"]}
        return {group: thread_model.cost((phases[name] for name in names), count)
                for group, names in groups.items()}

    return min((costs(run.stats["phases"]) for run in runs if not run.failure),
               key=lambda own: own[WHOLE].seconds, default={})


def model_rows(measured: Sweep, planned: Sweep) -> list[Row]:
    both = {**planned, **measured}
    costs = {count: modelled_costs([run for own in runs_with(both, count) for run in own], count)
             for count in sorted({seat.threads for seat in both})}
    return [{"threads": count, "phase": phase,
             "measured speed-up": speed_up(measured, count, phase) if Seat(count) in measured
             else None, **thread_model.describe(costs[1][phase], cost)}
            for count, own in costs.items() if count > 1 and costs[1]
            for phase, cost in own.items()]


def model_curves(rows: list[Row], phases: Iterable[str]) -> plots.Curves:
    return {phase: {1: 1.0, **{count: gain for row in rows if row["phase"] == phase
                               and isinstance(count := row["threads"], int)
                               and isinstance(gain := row["modelled speed-up"], float)}}
            for phase in phases}


def limit_shares(rows: list[Row]) -> plots.Curves:
    """What the modelled time of the whole run consists of."""
    return {part: {count: seconds / whole for row in rows if row["phase"] == WHOLE
                   and isinstance(count := row["threads"], int)
                   and isinstance(seconds := row[part], (int, float))
                   and isinstance(whole := row["modelled seconds"], float)}
            for part in ("even share", "long pieces", "serial time", "barriers", "shared lines")}


def chosen_workloads(lab: Lab) -> list[Workload]:
    def of_folder(make: Callable[[], scenarios.Scenario]) -> Workload:
        return Workload(lambda _: make(), "auto", {}, True)

    if lab.options.folder:
        return [of_folder(make) for make in scenarios.in_folder(lab, lab.options.folder).values()]
    return [WORKLOADS[name] for name in lab.options.only]


def run_seats(lab: Lab, scenario: scenarios.Scenario, mode: str, extra: list[str],
              chosen: list[Seat], repeats: int) -> Sweep:
    counts = lab.options.count
    return take_turns(repeats, {
        seat: trial(lab, scenario, mode, threads=seat.threads, cpus=seat.cpus, to_files=not counts,
                    extra=[*extra, *(["--count"] if counts else [])]) for seat in chosen})


def run(lab: Lab, report: Report) -> None:
    options = lab.options
    counts = thread_counts(options)
    rows: list[Row] = []
    modelled: list[Row] = []
    panels, limits = {}, {}
    for workload, pin, numa in itertools.product(chosen_workloads(lab), options.pin, options.numa):
        scenario = workload.scenario(lab)
        sweep = run_seats(lab, scenario, workload.mode, ["--pin", pin, "--numa", numa],
                          seats(counts, options.copies), options.repeats)
        model = model_rows(sweep, run_seats(
            lab, scenario, workload.mode, ["--pin", "none", "--numa", numa],
            [Seat(count) for count in options.model if count not in counts], 1))
        title = f"{scenario.name}, {workload.mode}"
        if len(options.pin) * len(options.numa) > 1:
            title += f", pin {pin}, {numa}"
        rows += [{"workload": title, **describe(sweep, count, phase)}
                 for count in counts for phase in phase_names(sweep, count)]
        modelled += [{"workload": title, **row} for row in model]
        panels[title] = (curves(sweep), model_curves(model, curves(sweep)))
        limits[title] = limit_shares(model)
        for phase, least in workload.targets.items() if 2 in counts else []:
            report.target(f"{title}: speed-up of the {phase} on two threads",
                          speed_up(sweep, 2, phase), "at least", least)
        if workload.has_model_target and 64 in [*counts, *options.model]:
            report.target(f"{title}: modelled speed-up of {REASONING} on 64 threads",
                          model_curves(model, [REASONING])[REASONING].get(64), "at least", 40)
    report.table("phases", "Phases by thread count", rows)
    report.table("model", "A model of as many cores as threads", modelled)
    plots.speed_ups(report.directory / "speed-up.png", panels,
                    "Speed-up over one thread: points are measured, lines are a model")
    plots.shares(report.directory / "limits.png", limits, "What the modelled time consists of")

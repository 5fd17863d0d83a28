"""LUBM at one size and at ten times that size, in auto and mat; and Doctors-1M."""

import argparse

from . import plots, scenarios
from .process import median, take_turns
from .quarry import Run, trial
from .report import GIGABYTE, Report, ratio
from .lab import Lab, add_size

STATED_SIZE = 100
LUBM_QUERIES = 14
MODES = ["auto", "mat"]


def add_options(parser: argparse.ArgumentParser) -> None:
    add_size(parser, "--universities", STATED_SIZE, "the smaller size of LUBM")


def serial_share(run: Run) -> float | None:
    return None if run.failure else float(run.stats["phases"]["chase"]["serial_share"])


def run(lab: Lab, report: Report) -> None:
    size = lab.options.universities
    small, large = scenarios.lubm(lab, size), scenarios.lubm(lab, 10 * size)
    doctors = scenarios.doctors(lab)
    repeated = take_turns(lab.options.repeats, {
        (scenario, mode): trial(lab, scenario, mode)
        for mode in MODES for scenario in (small, large, doctors)})
    runs = {scenario: {mode: median(repeated[scenario, mode]) for mode in MODES}
            for scenario in (small, large, doctors)}
    report.table("runs", "From CSV to answer files", [
        {"scenario": scenario.name, "mode": mode, "answered": len(run.answered),
         "seconds": run.time, "loading": run.load_time, "peak GB": run.peak_bytes / GIGABYTE,
         "serial share of the chase": serial_share(run), "status": run.status}
        for scenario, by_mode in runs.items() for mode, run in by_mode.items()])
    plots.bars(report.directory / "scale.png",
               {scenario.name: {mode: run.time for mode, run in by_mode.items()}
                for scenario, by_mode in runs.items()}, "From CSV to answer files")

    stated = size == STATED_SIZE
    auto, base_time = runs[large]["auto"], runs[small]["auto"].time
    for mode, finished in runs[large].items():
        report.target(f"{large.name}, {mode}: queries answered", len(finished.answered),
                      "at least", LUBM_QUERIES, stated)
        report.target(f"{large.name}, {mode}: serial share of the chase", serial_share(finished),
                      "at most", 0.01, stated)
    report.target(f"{large.name} / {small.name}, in time", ratio(auto.time, base_time), "at most",
                  12, stated)
    report.target(f"{large.name}: peak GB", None if auto.failure else auto.peak_bytes / GIGABYTE,
                  "at most", 8, stated)
    report.target(f"{doctors.name} / {small.name}, in time",
                  ratio(runs[doctors]["auto"].time, base_time), "at most", 1, stated)

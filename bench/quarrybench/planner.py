"""The planner: Deep 300, auto against the best mode, derived facts, look-ups and growth."""

import argparse
import itertools
import math
from dataclasses import replace
from pathlib import Path

from . import plots, scenarios
from .quarry import Run, answer
from .report import Report, Row, ratio
from .rules import names_with_constants
from .lab import BenchmarkError, Lab, add_size, add_subset, say
from .shapes import SHAPES, shape_scenario

LOOK_UPS = 10_000
SLACK_FACTOR, SLACK_SECONDS = 1.25, 0.02


def derived_facts(run: Run, names: set[str] | None = None) -> list[int]:
    """In rising order; empty unless the whole batch was answered."""
    return [] if run.failure else sorted(query["derived_facts"] for query in run.answered
                                         if names is None or query["name"] in names)


def deep(lab: Lab, report: Report) -> None:
    rows: list[Row] = []
    for queries_of in 200, 300:
        scenario = scenarios.deep(lab, queries_of)
        auto = answer(lab, scenario)
        answer(lab, scenario, "rel")  # for its answers to be compared
        most = max(derived_facts(auto), default=None)
        rows.append({"batch": scenario.name, "answered": len(auto.answered), "seconds": auto.time,
                     "most derived facts": most, "status": auto.status})
        report.target(f"{scenario.name}: most derived facts for a query", most, "at most", 10_000)
        if queries_of == 200:
            report.target(f"{scenario.name}: seconds for twenty queries", auto.time, "under", 1)
    report.table("deep", "Deep 300 in auto", rows)


def race(lab: Lab, scenario: scenarios.Scenario, modes: list[str]) -> Row:
    auto = answer(lab, scenario, to_files=False)
    # A mode that is far slower than auto cannot be the best, so it is not waited for.
    patience = math.ceil(2 * auto.seconds + 0.5)
    times = {mode: answer(lab, scenario, mode, timeout=patience, to_files=False).time
             for mode in modes}
    best, mode = min(((time, mode) for mode, time in times.items() if time is not None),
                     default=(None, None))
    within = not auto.failure and (best is None
                                   or auto.seconds <= SLACK_FACTOR * best + SLACK_SECONDS)
    return {"case": scenario.name, "UNA": "yes" if scenario.una else "no", "auto": auto.time,
            "best mode": mode, "best": best, "auto / best": ratio(auto.time, best),
            "within": "yes" if within else "**no**"}


def auto_against_modes(lab: Lab, report: Report) -> None:
    if not lab.options.cases:
        say("skipping auto against the modes: it needs --cases")
        return
    rows = [race(lab, replace(scenario, una=una), modes)
            for scenario, modes in scenarios.read_cases(lab.options.cases)
            for una in ([True, False] if scenario.una else [False])]
    report.table("auto", "Auto against the best mode, in seconds", rows)
    report.target(f"cases where auto is over {SLACK_FACTOR} times the best mode plus 20 ms",
                  sum(row["within"] != "yes" for row in rows), "at most", 0)


def facts(lab: Lab, report: Report) -> None:
    rows: list[Row] = []
    lubm = scenarios.lubm(lab, 10)
    for scenario in [lubm, *(scenarios.ibench(lab, name, with_constants=True)
                             for name in scenarios.IBENCH_TITLES)]:
        run = answer(lab, scenario, "all")
        answer(lab, scenario, "mat")  # for its answers to be compared
        counts = derived_facts(run, names_with_constants(scenario.queries))
        most = max(counts, default=None)
        rows.append({"scenario": scenario.name, "queries": len(counts),
                     "least": min(counts, default=None),
                     "median": counts[len(counts) // 2] if counts else None, "most": most,
                     "status": run.status})
        if scenario is lubm:
            report.target("LUBM-10: queries with constants under 60,000 derived facts",
                          sum(count < 60_000 for count in counts), "at least", 9)
        else:
            report.target(f"{scenario.name}: most derived facts with a constant", most, "under",
                          200)
    report.table("facts", "Derived facts of the queries with constants, in `all`", rows)


def look_ups(lab: Lab, report: Report) -> None:
    lubm = scenarios.lubm(lab, lab.options.universities)
    with open(lubm.data / "src_GraduateCourse.csv") as file:
        courses = [line.strip() for line in itertools.islice(file, LOOK_UPS)]
    text = "".join(f"q{number}(?x) <- Student(?x), takesCourse(?x, {course}) .\n"
                   for number, course in enumerate(courses))
    scenario = replace(lubm.with_queries(lab, text), name=f"{lubm.name} look-ups")
    runs = {mode: answer(lab, scenario, mode, to_files=False) for mode in ("auto", "mat")}
    each = {mode: ratio(run.time_after_loading, len(courses) / 1000) for mode, run in runs.items()}
    report.table("look-ups", f"{len(courses):,} look-ups on {lubm.name}", [
        {"mode": mode, "seconds": run.time, "ms each, after loading": each[mode],
         "status": run.status} for mode, run in runs.items()])
    report.target("ms for a look-up, after loading", each["auto"], "at most", 1,
                  applies=len(courses) == LOOK_UPS)


def time_shape(lab: Lab, name: str, size: int) -> float | None:
    run = answer(lab, shape_scenario(lab, name, size), to_files=False)
    expected = SHAPES[name].answers(size)
    for digest in run.answers.values():
        if digest.rows != expected:
            raise BenchmarkError(f"{name} at {size} has {expected} answers, not {digest.rows}")
    return run.time


def growth(lab: Lab, report: Report) -> None:
    sizes = lab.options.size, 10 * lab.options.size
    rows: list[Row] = []
    factors = {}
    for name in SHAPES:
        small, large = (time_shape(lab, name, size) for size in sizes)
        factors[name] = ratio(large, small)
        rows.append({"shape": name, f"{sizes[0]:,}": small, f"{sizes[1]:,}": large,
                     "factor": factors[name]})
        report.target(f"growth of the time: {name}", factors[name], "at most", 25)
    report.table("growth", "Seconds at two sizes", rows)
    plots.bars(report.directory / "growth.png", {"": {"input": 10, **factors}},
               "Growth of the time", "times")


PARTS = {"deep": deep, "auto": auto_against_modes, "facts": facts, "look-ups": look_ups,
         "growth": growth}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_subset(parser, "--only", PARTS)
    parser.add_argument("--cases", type=Path, metavar="TSV", help="the cases for the part `auto`")
    add_size(parser, "--universities", 10, "for the look-ups")
    add_size(parser, "--size", 50_000, "the smaller size for growth")


def run(lab: Lab, report: Report) -> None:
    for name in lab.options.only:
        PARTS[name](lab, report)

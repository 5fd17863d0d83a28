"""Recursive programs, counted by Quarry and by the peers that are installed."""

import argparse
import math
import statistics
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from . import scenarios
from .lab import BenchmarkError, Lab, Untranslatable, add_size, executable, say
from .peers import counting
from .peers.datalog import read_program
from .process import Outcome, median, median_run, take_turns
from .quarry import trial
from .report import Report, Row, format_cell, ratio
from .scenarios import Scenario

QUARRY, ONE_THREAD, BASELINE = "Quarry", "Quarry, one thread", "baseline"
SOUFFLE = counting.PEERS["souffle"].title
MEGABYTE = 1e6


class Generator(NamedTuple):
    size: int
    # Set where a peer would compute a closure that the query does not need. No peer runs there.
    target_seconds: float | None = None


GENERATORS = {
    "closure-random": Generator(4000),
    "closure-grid": Generator(6400),
    "closure-tree": Generator(1_000_000),
    "same-generation": Generator(10_000),
    "points-to": Generator(50_000),
    "lookup-left": Generator(1_000_000, 2),
    "lookup-right": Generator(1_000_000, 2),
    "lookup-double": Generator(1_000_000, 2),
    "lookup-symmetric": Generator(1_000_000, 2),
    "type-chain": Generator(20_000, 1),
    "triangles": Generator(3_000_000),
    "four-cycles": Generator(500_000),
    "congruence": Generator(500_000),
}


@dataclass
class Contest:
    name: str
    answers: int | None
    outcomes: dict[str, Outcome]  # by system
    skipped: dict[str, str]  # the reason, by system
    target_seconds: float | None

    def lead(self, system: str) -> float | None:
        """The system's time over Quarry's. For a run that was stopped, it is a lower bound."""
        theirs = self.outcomes[system]
        return ratio(theirs.time or theirs.stopped_after, self.outcomes[QUARRY].time)


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", nargs="?", type=Path, metavar="DIR",
        help="a scenario, or a folder of scenarios (default: the generated workloads)")
    add("--only", nargs="+", metavar="NAME",
        help=f"some of DIR's scenarios, or of {', '.join(GENERATORS)}")
    add("--seed", type=int, default=0, metavar="N", help="for the generators (default: 0)")
    add_size(parser, "--shrink", 1, "divides the sizes of the generated workloads")
    add("--baseline", type=executable, metavar="PATH", help="another quarry, run as a peer")
    add("--one-thread", action="store_true", help="also run Quarry on one thread")
    add_size(parser, "--peer-repeats", 1, "runs of each peer")
    add_size(parser, "--peer-timeout", 30, "seconds that a peer is given at least")
    add_size(parser, "--peer-factor", 10, "times Quarry's time that a peer is given at least")
    counting.add_options(parser)


def workloads(lab: Lab) -> dict[str, Callable[[], Scenario]]:
    """By name. Data is made or unpacked only for those that are called."""
    options = lab.options
    if options.folder:
        found = scenarios.in_folder(lab, options.folder)
    else:
        found = {name: partial(scenarios.seeded, lab, name, max(1, size // options.shrink),
                               options.seed) for name, (size, _) in GENERATORS.items()}
    if unknown := set(options.only or []) - set(found):
        raise BenchmarkError(f"there is no workload {min(unknown)}; there are {', '.join(found)}")
    return {name: found[name] for name in options.only or found}


def hold_contest(lab: Lab, scenario: Scenario, peers: dict[str, Path],
                 target_seconds: float | None) -> Contest:
    options = lab.options
    count = partial(trial, lab, scenario, extra=["--count"], to_files=False)
    trials = {QUARRY: count(), **({ONE_THREAD: count(threads=1)} if options.one_thread else {})}
    runs = {system: median(runs) for system, runs in take_turns(options.repeats, trials).items()}
    ours = runs[QUARRY]
    contest = Contest(scenario.name, None, dict(runs), {}, target_seconds)
    if ours.failure:
        return contest
    counts = {query["name"]: query["answers"] for query in ours.stats["queries"]}
    contest.answers = sum(counts.values())
    limit = min(options.timeout,
                max(options.peer_timeout, math.ceil(options.peer_factor * ours.seconds)))
    if options.baseline:
        contest.outcomes[BASELINE] = median_run(
            options.peer_repeats, count(binary=options.baseline, timeout=limit))
    for name, installation in ({} if target_seconds else peers).items():
        title = counting.PEERS[name].title
        try:
            peer = counting.PEERS[name](lab, installation, read_program(scenario))
            # The targets are stated against Soufflé, so its time has to be known.
            contest.outcomes[title] = counting.time_peer(
                lab, peer, counts, options.timeout if title == SOUFFLE else limit)
            say(f"{scenario.name}: {title}: {contest.outcomes[title].summary}")
        except Untranslatable as reason:
            contest.skipped[title] = str(reason)
            say(f"{scenario.name}: skipping {title}: {reason}")
    return contest


def run_rows(contest: Contest) -> Iterator[Row]:
    for system in [*contest.outcomes, *contest.skipped]:
        run = contest.outcomes.get(system)
        seconds = run.time if run else None
        yield {"workload": contest.name, "answers": contest.answers, "system": system,
               "seconds": seconds,
               "peak MB": run.peak_bytes / MEGABYTE if run and not run.failure else None,
               "time / Quarry's": ratio(seconds, contest.outcomes[QUARRY].time),
               "status": run.status if run else f"skipped: {contest.skipped[system]}"}


def side_by_side(contest: Contest, systems: list[str]) -> Row:
    def cell(system: str) -> str | None:
        run = contest.outcomes.get(system)
        if not run:
            return None
        if run.failure and not run.stopped_after:
            return "failed"
        text = run.failure or (f"{format_cell(run.seconds)} s, "
                               f"{format_cell(round(run.peak_bytes / MEGABYTE))} MB")
        if system == QUARRY or not contest.lead(system):
            return text
        return f"{text} ({'> ' if run.failure else ''}{format_cell(contest.lead(system))}×)"

    return {"workload": contest.name, "answers": contest.answers,
            **{system: cell(system) for system in systems}}


def geometric_mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.geometric_mean(known) if known else None


def summarize(contests: list[Contest], system: str) -> Row:
    entered = [contest for contest in contests if system in contest.outcomes]
    finished = [contest for contest in entered if contest.outcomes[system].time]
    stopped = [contest for contest in entered if contest.outcomes[system].stopped_after]
    leads = [lead for contest in entered if (lead := contest.lead(system))]
    return {"system": system, "finished": len(finished), "stopped": len(stopped),
            "failed": len(entered) - len(finished) - len(stopped),
            "geometric mean": geometric_mean(contest.lead(system) for contest in finished),
            "with the stopped, at least": geometric_mean(leads), "least": min(leads, default=None)}


def judge(lab: Lab, report: Report, contests: list[Contest], systems: list[str]) -> None:
    target = partial(report.target, applies=lab.options.shrink == 1)
    for contest in contests:
        if contest.target_seconds:
            target(f"{contest.name}: seconds", contest.outcomes[QUARRY].time, "under",
                   contest.target_seconds)
    answered = not any(contest.outcomes[QUARRY].failure for contest in contests)
    for system in systems:
        entered = [contest for contest in contests if system in contest.outcomes]
        leads = [lead for contest in entered if (lead := contest.lead(system))]
        # A figure over some of the workloads must not pass for one over all.
        if not answered or (system in (SOUFFLE, ONE_THREAD) and len(leads) < len(entered)):
            leads = []
        if system == ONE_THREAD and lab.options.threads == 2:
            target("gain of two threads, geometric mean", geometric_mean(leads), "at least", 1.7)
        elif system == SOUFFLE:
            excess = [contest.outcomes[QUARRY].peak_bytes - contest.outcomes[system].peak_bytes
                      for contest in entered if contest.outcomes[system].time]
            target(f"times faster than {system}, geometric mean", geometric_mean(leads),
                   "at least", 15)
            target(f"times faster than {system}, least", min(leads, default=None), "at least", 5)
            target(f"peak MB beyond {system}'s, most",
                   max(excess) / MEGABYTE if leads and excess else None, "at most", 64)
        elif system not in (QUARRY, ONE_THREAD, BASELINE):
            target(f"times faster than {system}, least", min(leads, default=None), "at least", 1)


def run(lab: Lab, report: Report) -> None:
    chosen = workloads(lab)
    peers = counting.installed(lab)
    contests = []
    for name, make in chosen.items():
        target_seconds = None if lab.options.folder else GENERATORS[name].target_seconds
        for scenario in scenarios.by_query_file(make()):
            contests.append(hold_contest(lab, scenario, peers, target_seconds))
    systems = list(dict.fromkeys(system for contest in contests for system in contest.outcomes))
    report.table("recursion", "Whole process, counting; in brackets, the time over Quarry's",
                 [side_by_side(contest, systems) for contest in contests])
    report.table("means", "Time over Quarry's",
                 [summarize(contests, system) for system in systems if system != QUARRY])
    rows = [row for contest in contests for row in run_rows(contest)]
    report.data("runs", rows)
    report.table("untimed", "Runs without a time", [
        {column: row[column] for column in ("workload", "system", "status")}
        for row in rows if row["seconds"] is None])
    judge(lab, report, contests, systems)

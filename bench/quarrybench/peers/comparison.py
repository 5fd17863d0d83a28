"""Quarry side by side with gringo, and with Soufflé, VLog and Nemo where their paths are given."""

import argparse
import shutil
from collections.abc import Callable
from typing import NamedTuple

from .. import plots, scenarios
from ..process import Outcome, median_run
from ..quarry import answer
from ..report import GIGABYTE, Report, Row, ratio
from ..lab import BenchmarkError, Digest, Lab, add_size, add_subset, executable, say
from .gringo import Gringo
from .nemo import Nemo
from .peer import Peer, measure_confined
from .souffle import Souffle
from .vlog import Vlog

PEERS: dict[str, type[Peer]] = {"gringo": Gringo, "souffle": Souffle, "vlog": Vlog, "nemo": Nemo}
STATED_SIZE = 100


class Contest(NamedTuple):
    scenario: Callable[[Lab], scenarios.Scenario]
    mode: str
    rivals: dict[str, int | None]  # with how many times faster Quarry is to be


CONTESTS = {
    "lubm-10": Contest(lambda lab: scenarios.lubm(lab, 10), "auto", {"gringo": 20}),
    "lubm": Contest(lambda lab: scenarios.lubm(lab, lab.options.universities), "auto",
                    {"souffle": 10, "vlog": None, "nemo": None}),
    "stb": Contest(lambda lab: scenarios.ibench(lab, "stb"), "mat", {"vlog": 8}),
    "ont": Contest(lambda lab: scenarios.ibench(lab, "ont"), "mat", {"vlog": 10}),
    "doctors-1m": Contest(scenarios.doctors, "auto", {"vlog": None}),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_subset(parser, "--only", CONTESTS)
    for name in PEERS:
        parser.add_argument(f"--{name}", type=executable, metavar="PATH")
    parser.set_defaults(gringo=shutil.which("gringo"))
    add_size(parser, "--universities", STATED_SIZE, "for lubm")
    add_size(parser, "--peer-repeats", 1, "runs of each peer")


def compare(ours: dict[str, Digest], theirs: dict[str, Digest]) -> str:
    return ", ".join(f"{query} has {theirs[query].rows} rows to Quarry's {digest.rows}"
                     for query, digest in sorted(ours.items()) if theirs[query] != digest)


def time_peer(lab: Lab, peer: Peer, ours: dict[str, Digest]) -> Outcome:
    options = lab.options
    command = peer.command()

    def checked() -> Outcome:
        outcome = measure_confined(lab, command, options.timeout)
        if not outcome.failure:
            outcome.seconds -= peer.uncounted_seconds(outcome)
            if differences := compare(ours, peer.digests(outcome.directory)):
                outcome.failure = f"other answers after {outcome.seconds:.3g} s: {differences}"
        return outcome

    median = median_run(options.peer_repeats, checked)
    say(f"{peer.scenario.name}: {peer.title}: {median.summary}")
    return median


def hold_contest(lab: Lab, report: Report, name: str) -> tuple[str, dict[str, Outcome]]:
    contest = CONTESTS[name]
    scenario = contest.scenario(lab)
    title = scenario.name + (", full chase" if contest.mode == "mat" else "")
    stated = name != "lubm" or lab.options.universities == STATED_SIZE
    ours = answer(lab, scenario, contest.mode)
    if ours.failure:
        raise BenchmarkError(f"{scenario.name}: no answers to compare with: {ours.failure}")
    outcomes: dict[str, Outcome] = {"Quarry": ours}
    for rival, factor in contest.rivals.items():
        path = getattr(lab.options, rival)
        if not path:
            say(f"{scenario.name}: skipping {PEERS[rival].title}: it needs --{rival}")
            continue
        peer = PEERS[rival](lab, path, scenario)
        theirs = outcomes[peer.title] = time_peer(lab, peer, ours.answers)
        if factor:
            report.target(f"{title}: times faster than {peer.title}", ratio(theirs.time, ours.time),
                          "at least", factor, stated)
        if isinstance(peer, Souffle):
            report.target(f"{title}: peak memory / {peer.title}'s",
                          None if theirs.failure else ours.peak_bytes / theirs.peak_bytes,
                          "at most", 1, stated)
    return title, outcomes


def run(lab: Lab, report: Report) -> None:
    contests = dict(hold_contest(lab, report, name) for name in lab.options.only)
    rows: list[Row] = [
        {"workload": title, "system": system, "seconds": outcome.time,
         "time / Quarry's": ratio(outcome.time, outcomes["Quarry"].time),
         "peak GB": outcome.peak_bytes / GIGABYTE or None, "status": outcome.status}
        for title, outcomes in contests.items() for system, outcome in outcomes.items()]
    report.table("peers", "Whole process, all queries", rows)
    plots.bars(report.directory / "peers.png",
               {title: {system: outcome.time for system, outcome in outcomes.items()}
                for title, outcomes in contests.items()
                if sum(not outcome.failure for outcome in outcomes.values()) > 1},
               f"Whole process, all queries, {lab.options.threads} threads (shorter is better)")

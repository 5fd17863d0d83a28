"""Measured runs of `quarry answer`, each checked against the earlier runs of its scenario."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .process import Command, Outcome, measure, median_run
from .scenarios import Scenario
from .lab import Digest, Lab, say

PAPER_MODES = ["mat", "rel", "magic", "all"]
GRACE_SECONDS = 10  # for quarry to stop by itself, keeping the answers that are complete


@dataclass
class Run(Outcome):
    stats: dict[str, Any] = field(default_factory=dict)
    answers: dict[str, Digest] = field(default_factory=dict)

    @property
    def answered(self) -> list[dict[str, Any]]:
        """The statistics of the queries that left an answer file."""
        return [query for query in self.stats.get("queries", []) if query["name"] in self.answers]

    @property
    def load_time(self) -> float | None:
        return None if self.failure else float(self.stats["load_seconds"])

    @property
    def time_after_loading(self) -> float | None:
        return None if self.load_time is None else self.seconds - self.load_time


def digest_file(path: Path) -> Digest:
    with open(path, "rb") as lines:
        return Digest.of(lines)


def run_once(lab: Lab, command: Command, rivals: Sequence[Command], timeout: float,
             to_files: bool) -> Run:
    run = Run(**vars(measure(lab, command, timeout + GRACE_SECONDS, rivals)))
    if run.failure and run.seconds >= timeout:
        run.failure, run.stopped_after = f"over {timeout:g} s", timeout
    if (run.directory / "stats.json").exists():
        run.stats = json.loads((run.directory / "stats.json").read_text())
    if to_files:
        run.answers = {path.stem: digest_file(path) for path in run.directory.glob("answers/*.csv")}
    elif not run.failure:
        run.answers = {"the batch": digest_file(run.directory / "stdout")}
    return run


def trial(lab: Lab, scenario: Scenario, mode: str = "auto", *, threads: int = 0,
          cpus: Sequence[int] = (), extra: Command = (), timeout: float = 0,
          to_files: bool = True, binary: Path | None = None) -> Callable[[], Run]:
    """Makes one run each time it is called. Without `to_files`, the answers go to standard output,
    and no file is synced. With `cpus`, a copy runs on each of them at once, and the first counts."""
    options = lab.options
    timeout = timeout or options.timeout
    settings: Command = ["--mode", mode, "--threads", threads or options.threads, *extra]
    label = " ".join(map(str, [binary or "quarry", *settings])) + (" --una" if scenario.una else "")
    command: Command = [
        binary or lab.binary("quarry"), "answer", *scenario.arguments(), *settings,
        "--timeout", timeout, "--max-memory", f"{options.max_memory}M", "--stats", "stats.json",
        *(["--output", "answers"] if to_files else [])]
    copies: list[Command] = [["taskset", "--cpu-list", cpu, *command] for cpu in cpus] or [command]

    def checked() -> Run:
        run = run_once(lab, copies[0], copies[1:], timeout, to_files)
        lab.require_agreement(scenario.name, label, run.answers)
        say(f"{scenario.name}: {label}: {run.summary}")
        return run

    return checked


def answer(lab: Lab, scenario: Scenario, mode: str = "auto", **settings: Any) -> Run:
    """The median of the repeats of one trial."""
    return median_run(lab.options.repeats, trial(lab, scenario, mode, **settings))

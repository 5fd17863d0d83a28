"""Runs a program, and measures its wall-clock time and peak resident memory."""

import contextlib
import os
import random
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from .lab import BenchmarkError, Lab

Command = Sequence[str | int | float | Path]


@dataclass
class Outcome:
    failure: str | None  # why the time does not count
    seconds: float
    peak_bytes: int
    directory: Path  # holds stdout, stderr, and whatever the program wrote to relative paths
    stopped_after: float | None = field(default=None, kw_only=True)  # the time limit, if it was hit

    @property
    def time(self) -> float | None:
        return None if self.failure else self.seconds

    @property
    def status(self) -> str:
        return self.failure or "ok"

    @property
    def summary(self) -> str:
        return self.failure or f"{self.seconds:.3f} s"


def execute(command: Command) -> None:
    """For the steps that are not measured."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                          errors="replace", check=False)
    if done.returncode:
        raise BenchmarkError(f"{command[0]} failed:\n{done.stderr[-2000:]}")


def kill_group(leader: subprocess.Popen[bytes]) -> None:
    # Once it has been waited for, its id may be another process's.
    if leader.returncode is None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(leader.pid, signal.SIGKILL)


@contextlib.contextmanager
def running(command: Command, directory: Path, timeout: float) -> Iterator[subprocess.Popen[bytes]]:
    """The program ends at the time-out or with the block, whichever comes first."""
    # A child's peak starts at its parent's, so the small GNU time stands between us and it.
    words = ["time", "--quiet", "--format=%M", "--output=peak", *map(str, command)]
    with open(directory / "stdout", "wb") as stdout, open(directory / "stderr", "wb") as stderr:
        process = subprocess.Popen(words, cwd=directory, stdin=subprocess.DEVNULL, stdout=stdout,
                                   stderr=stderr, start_new_session=True)
    # A wait with a time-out polls, which would round short times up.
    alarm = threading.Timer(timeout, kill_group, [process])
    alarm.start()
    try:
        yield process
    finally:
        alarm.cancel()
        kill_group(process)
        process.wait()


def measure(lab: Lab, command: Command, timeout: float, rivals: Sequence[Command] = ()) -> Outcome:
    """The rivals start with the command and are not timed, but they must succeed."""
    directory = lab.scratch("run")
    places = [lab.scratch(f"rival-{number}") for number in range(len(rivals))]
    with lab.reserve.lent(), contextlib.ExitStack() as stack:
        others = [stack.enter_context(running(rival, place, timeout))
                  for rival, place in zip(rivals, places)]
        start = time.perf_counter()
        code = stack.enter_context(running(command, directory, timeout)).wait()
        seconds = time.perf_counter() - start
        rival_code = next(filter(None, (other.wait() for other in others)), 0)
    if seconds >= timeout:
        return Outcome(f"over {timeout:g} s", seconds, 0, directory, stopped_after=timeout)
    peak = int((directory / "peak").read_text() or 0) * 1024
    if code == 0:
        failure = f"exit {rival_code} of a run beside it" if rival_code else None
        return Outcome(failure, seconds, peak, directory)
    lines = (directory / "stderr").read_text(errors="replace").splitlines()
    cause = next((line for line in lines if "error" in line.lower()), lines[-1] if lines else "")
    return Outcome(f"exit {code}: {cause[:120]}", seconds, peak, directory)


Key = TypeVar("Key")
Measured = TypeVar("Measured", bound=Outcome)


def take_turns(repeats: int, trials: Mapping[Key, Callable[[], Measured]]
               ) -> dict[Key, list[Measured]]:
    """Repeats the trials in rounds, so that a machine whose speed drifts treats all alike. Each
    round is shuffled, or a periodic disturbance could always hit the same trial. A trial that fails
    is not repeated, and only that run is kept."""
    runs: dict[Key, list[Measured]] = {key: [] for key in trials}
    shuffler = random.Random(0)
    for key in (key for _ in range(repeats) for key in shuffler.sample(list(trials), len(trials))):
        if not any(run.failure for run in runs[key]):
            run = trials[key]()
            runs[key] = [run] if run.failure else [*runs[key], run]
    return runs


def median(runs: Sequence[Measured]) -> Measured:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def median_run(repeats: int, once: Callable[[], Measured]) -> Measured:
    """The run with the median time, or the first that fails."""
    return median(take_turns(repeats, {None: once})[None])

"""Tells how a long call is getting on."""

import sys
from collections.abc import Callable
from typing import NamedTuple

PATIENCE_SECONDS = 1


class Progress(NamedTuple):
    phase: str
    facts: int
    memory_bytes: int
    seconds: float


Watcher = Callable[[Progress], object] | bool | None


class Reporter:
    """Passes progress to a function, or keeps one line on standard error up to date."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher
        self._width = 0

    def __call__(self, phase: str, facts: int, memory_bytes: int, seconds: float) -> None:
        if callable(self._watcher):
            self._watcher(Progress(phase, facts, memory_bytes, seconds))
        elif self._watcher or (seconds >= PATIENCE_SECONDS and is_interactive()):
            line = f"{phase}: {facts:,} facts, {memory_bytes >> 20:,} MiB, {seconds:.0f} s"
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = max(self._width, len(line))

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
            self._width = 0


def is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())

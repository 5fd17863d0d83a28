"""A model of a run on more cores than this machine has; see docs/threads.md.

A run with --threads P plans and splits its work as for P cores, and its statistics give processor
times, which hardly depend on how many cores there really are."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .report import Row, ratio

# Assumed, not measured: round figures for a server with two sockets.
LINE_SECONDS = 100e-9  # for a cache line to pass from one core to another
WAKE_SECONDS = 10e-6  # for one level of the tree in which threads wake each other
WAKE_FAN = 4


class Cost(NamedTuple):
    """In seconds. The first five add up to the modelled time."""

    serial: float
    even_share: float
    long_pieces: float
    shared_lines: float
    barriers: float
    processor: float  # of all threads together

    @property
    def seconds(self) -> float:
        return self.serial + self.even_share + self.long_pieces + self.shared_lines + self.barriers


def barrier_seconds(threads: int) -> float:
    """The leader calls each worker, and each reports back on one line."""
    return WAKE_SECONDS * math.log(threads, WAKE_FAN) + 2 * LINE_SECONDS * (threads - 1)


def phase_cost(phase: Mapping[str, Any], threads: int) -> Cost:
    serial, work = phase["serial_cpu_seconds"], phase["parallel_cpu_seconds"]
    span = max(phase["span_seconds"], work / threads)
    # Writes to one line take turns, but beside the other work: only their excess adds time.
    writes = phase["shared_writes"] + phase["failed_exchanges"] if threads > 1 else 0
    return Cost(serial, work / threads, span - work / threads, max(0, writes * LINE_SECONDS - span),
                phase["barriers"] * barrier_seconds(threads), serial + work)


def cost(phases: Iterable[Mapping[str, Any]], threads: int) -> Cost:
    return Cost(*map(sum, zip(*(phase_cost(phase, threads) for phase in phases))))


def describe(alone: Cost, together: Cost) -> Row:
    """One thread is taken to need no more processor time than many did, so that a disturbed run
    on one cannot inflate the speed-up."""
    needed = min(alone.processor, together.processor)
    limits = {"serial time": together.serial, "long pieces": together.long_pieces,
              "shared lines": together.shared_lines, "barriers": together.barriers}
    extra_work = together.even_share * (1 - (ratio(needed, together.processor) or 1))
    causes = {**limits, "extra work": extra_work}
    return {"modelled speed-up": ratio(needed, together.seconds),
            "modelled seconds": together.seconds, "even share": together.even_share, **limits,
            "processor time / one thread's": ratio(together.processor, alone.processor),
            "limited most by": max(causes, key=causes.__getitem__)}

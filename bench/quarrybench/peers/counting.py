"""Finds and times the peers whose answers are only counted."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

from ..lab import Lab, executable, say
from ..process import Outcome, median_run
from .ascent import Ascent
from .datalog import CountingPeer, PythonPeer
from .duckdb import Duckdb
from .egglog import Egglog
from .nemo import CountingNemo
from .peer import measure_confined
from .souffle import CountingSouffle

PEERS: dict[str, type[CountingPeer]] = {
    "souffle": CountingSouffle, "nemo": CountingNemo, "ascent": Ascent, "duckdb": Duckdb,
    "egglog": Egglog}


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--peers", nargs="*", choices=PEERS, default=list(PEERS), metavar="NAME",
        help=f"any or none of {', '.join(PEERS)} (default: all that are installed)")
    add("--souffle", type=executable, metavar="PATH", default=shutil.which("souffle"))
    add("--nemo", type=executable, metavar="PATH", default=shutil.which("nmo"))
    add("--ascent", type=Path, metavar="DIR",
        help="target/release/deps of a built Rust project that uses ascent")
    add("--python", type=executable, metavar="PATH", default=sys.executable,
        help="a Python that has duckdb and egglog (default: this one)")


def can_import(python: Path, module: str) -> bool:
    return not subprocess.run([python, "-c", f"import {module}"], capture_output=True,
                              check=False).returncode


def installed(lab: Lab) -> dict[str, Path]:
    options = lab.options
    found = {}
    for name in options.peers:
        peer = PEERS[name]
        if not issubclass(peer, PythonPeer):
            path, need = getattr(options, name), f"--{name}"
        else:
            path = options.python if can_import(options.python, peer.module) else None
            need = f"a --python that has {name}"
        if path:
            found[name] = path
        else:
            say(f"skipping {peer.title}: it needs {need}")
    return found


def time_peer(lab: Lab, peer: CountingPeer, ours: dict[str, int], limit: float) -> Outcome:
    command = peer.command()

    def checked() -> Outcome:
        outcome = measure_confined(lab, command, limit)
        if not outcome.failure:
            outcome.seconds -= peer.uncounted_seconds(outcome)
            if (theirs := peer.counts(outcome.directory)) != ours:
                outcome.failure = "other answers: " + ", ".join(
                    f"{query} has {theirs.get(query)} rows to Quarry's {rows}"
                    for query, rows in ours.items() if theirs.get(query) != rows)
        return outcome

    return median_run(lab.options.peer_repeats, checked)

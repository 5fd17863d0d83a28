"""The command line of bench/run."""

import argparse
import os
import signal
import sys
import tempfile
from pathlib import Path

from . import (compare, loading, paper, planner, recursion, restricted, scale, service, snapshot,
               souffle, threads)
from .peers import comparison
from .report import Report
from .lab import BenchmarkError, Lab, positive

BUILD = Path(__file__).resolve().parents[2] / "build"
EXPERIMENTS = {
    "paper": paper,
    "threads": threads,
    "peers": comparison,
    "recursion": recursion,
    "restricted": restricted,
    "souffle": souffle,
    "compare": compare,
    "planner": planner,
    "snapshot": snapshot,
    "scale": scale,
    "loading": loading,
    "service": service,
}


def add_common_options(parser: argparse.ArgumentParser) -> None:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    add = parser.add_argument_group("options of every experiment").add_argument
    add("--chasebench", type=Path, metavar="DIR", help="ChaseBench's scenarios/ folder")
    add("--cache", type=Path, metavar="DIR", default=BUILD / "bench-data",
        help="keeps generated data and compiled peers (default: build/bench-data)")
    add("--results", type=Path, metavar="DIR", default=BUILD / "bench-results",
        help="receives EXPERIMENT/ with CSV, plots and report.md (default: build/bench-results)")
    add("--binaries", type=Path, metavar="DIR", default=BUILD,
        help="holds quarry and quarry-gen (default: build)")
    add("--repeats", type=positive, metavar="N", default=3,
        help="runs of each measurement; the median counts, but in `threads` and `compare` the "
             "fastest (default: %(default)s)")
    add("-j", "--threads", type=positive, metavar="N", default=len(os.sched_getaffinity(0)),
        help="default: %(default)s")
    add("--timeout", type=positive, metavar="SECONDS", default=300,
        help="for each run (default: %(default)s)")
    add("--max-memory", type=positive, metavar="MIB", default=memory * 3 // 4 >> 20,
        help="for each run (default: %(default)s)")
    add("--reserve", type=positive, metavar="MIB", default=0,
        help="hold this much memory between runs, so that a virtual machine's host cannot take it "
             "back (default: none)")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bench/run", description="Benchmarks of Quarry; see docs/benchmarks.md.",
        epilog="`bench/run micro` runs the microbenchmarks, with the options of Google Benchmark.")
    commands = parser.add_subparsers(dest="experiment", required=True, metavar="EXPERIMENT")
    for name, module in EXPERIMENTS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        add_common_options(command)
        module.add_options(command)
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    # Unwinding ends the measured program, which has a process group of its own.
    for ending in signal.SIGTERM, signal.SIGHUP:
        signal.signal(ending, signal.default_int_handler)
    try:
        options.cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=options.cache, prefix="scratch-") as scratch:
            lab = Lab(options, Path(scratch).resolve())
            report = Report(options.results / options.experiment, lab)
            EXPERIMENTS[options.experiment].run(lab, report)
            report.finish()
    except (BenchmarkError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


sys.exit(main())

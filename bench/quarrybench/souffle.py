"""Your own Soufflé program: Quarry beside compiled Soufflé, on the same facts."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .lab import BenchmarkError, Digest, Lab, executable, fingerprint, say
from .peers.peer import measure_confined
from .process import Command, Outcome, execute, median, take_turns
from .report import GIGABYTE, Report, Row, ratio

OUTPUT = "out"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("program", type=Path, metavar="PROGRAM.dl")
    parser.add_argument("facts", type=Path, metavar="DIR", help="holds the files of .input")
    parser.add_argument("--souffle", type=executable, default="souffle", metavar="PATH",
                        help="default: souffle, on the path")


def compiled(lab: Lab, program: Path) -> Path:
    """Soufflé's own expansion of the program names it, so a changed include compiles it anew."""
    souffle = lab.options.souffle.resolve()
    expanded = lab.scratch("expanded") / "program.cpp"
    execute([souffle, "--no-warn", "--jobs=auto", f"--generate={expanded}", program])

    def build(directory: Path) -> None:
        execute([souffle, "--no-warn", "--jobs=auto", f"--dl-program={directory / 'program'}",
                 program])

    return lab.cached(f"souffle-{fingerprint(souffle, expanded.read_text())}", build) / "program"


def digests(directory: Path) -> dict[str, Digest]:
    """Of the files that a run wrote, and of what it printed."""
    paths = {str(path.relative_to(directory / OUTPUT)): path
             for path in (directory / OUTPUT).rglob("*") if path.is_file()}
    found = {}
    for name, path in {**paths, "standard output": directory / "stdout"}.items():
        with open(path, "rb") as file:
            found[name] = Digest.of(file)
    return found


def run_once(lab: Lab, runner: str, command: Command,
             seen: dict[str, dict[str, Digest]]) -> Outcome:
    # Soufflé does not make its output directory.
    outcome = measure_confined(lab, ["sh", "-c", f'mkdir {OUTPUT} && exec "$@"', "sh", *command],
                               lab.options.timeout)
    say(f"{runner}: {outcome.summary}")
    if not outcome.failure:
        seen[runner] = digests(outcome.directory)
        for other, files in seen.items():
            if lone := sorted(files.keys() ^ seen[runner].keys()):
                raise BenchmarkError(f"only one of {other} and {runner} wrote {', '.join(lone)}")
        lab.require_agreement(lab.options.program.name, runner, seen[runner])
    return outcome


def describe(runner: str, outcome: Outcome, quarry: Outcome) -> Row:
    peak, own_peak = (None if run.failure else run.peak_bytes for run in (outcome, quarry))
    return {"engine": runner, "seconds": outcome.time,
            "time / Quarry's": ratio(outcome.time, quarry.time),
            "peak GB": ratio(peak, GIGABYTE), "memory / Quarry's": ratio(peak, own_peak),
            "status": outcome.status}


def run(lab: Lab, report: Report) -> None:
    options = lab.options
    program, facts = options.program.resolve(), options.facts.resolve()
    if not facts.is_dir():
        raise BenchmarkError(f"{facts} is not a directory")
    quarry = lab.binary("quarry")
    # A refusal should not wait for the compiler.
    execute([quarry, "rewrite", "--after", "singularize", "--quiet", "--rules", program,
             "--facts", facts])
    commands: dict[str, Command] = {
        "Quarry": [quarry, "answer", "--rules", program, "--facts", facts, "--format", "souffle",
                   "--output", OUTPUT, "-j", options.threads],
        "Soufflé": [compiled(lab, program), "-F", facts, "-D", OUTPUT, "-j", options.threads]}
    seen: dict[str, dict[str, Digest]] = {}
    trials: dict[str, Callable[[], Outcome]] = {
        runner: partial(run_once, lab, runner, command, seen)
        for runner, command in commands.items()}
    runs = {runner: median(outcomes)
            for runner, outcomes in take_turns(options.repeats, trials).items()}
    report.table("times", f"{program.name}: whole process, without compiling",
                 [describe(runner, outcome, runs["Quarry"]) for runner, outcome in runs.items()])
    if len(seen) < len(commands):
        raise BenchmarkError("a run did not finish, so the outputs were not compared")
    report.table("outputs", "The outputs agree",
                 [{"output": name, "lines": digest.rows}
                  for name, digest in sorted(seen["Quarry"].items())])

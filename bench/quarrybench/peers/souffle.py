"""Soufflé on the Skolemized program, compiled with -O3, with nulls as integers."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..process import Command, execute
from ..rules import variables
from ..lab import BenchmarkError
from .peer import Peer, read_csv, skolemize, spell_term

# Symbols are numbers below this. A null is its argument's number plus a multiple of it, which
# needs no table, and is exact as long as no null is made from another.
NULL_OFFSET = 1 << 27
MOST_FUNCTIONS = 15


def null(function: int, frontier: list[str]) -> str:
    if len(frontier) != 1 or function > MOST_FUNCTIONS:
        raise BenchmarkError("the nulls of these rules do not fit Soufflé's integers")
    return f"as(ord({frontier[0]}) + {function * NULL_OFFSET}, symbol)"


class Souffle(Peer):
    title = "Soufflé"

    def program(self) -> str:
        lines = [f".decl p_{name}({', '.join(f'c{i}: symbol' for i in range(arity))})"
                 for name, arity in self.arities.items()]
        lines += [f'.input p_{path.stem}(filename="{path.name}", rfc4180=true)'
                  for path in self.sources]
        lines += [f'.output p_{goal}(filename="{goal}.csv", delimiter=",")'
                  for goal in sorted(self.goals)]
        lines += [f"{clause}." for clause in skolemize(self.rules, null)]
        for query, clause in zip(self.queries, skolemize(self.queries, null)):
            lines.append(clause + "".join(f", ord({spell_term(term)}) < {NULL_OFFSET}"
                                          for term in variables(query.head)) + ".")
        return "\n".join(lines) + "\n"

    def compile(self, directory: Path) -> None:
        (directory / "program.dl").write_text(self.program())
        execute([self.executable, "--no-preprocessor", "--no-warn", "--jobs=auto",
                 f"--dl-program={directory / 'program'}", directory / "program.dl"])

    def command(self) -> Command:
        identity = f"{self.executable} {os.stat(self.executable).st_mtime} {self.program()}"
        name = f"souffle-{hashlib.sha256(identity.encode()).hexdigest()[:12]}"
        return [self.lab.cached(name, self.compile) / "program",
                "-j", self.lab.options.threads, "-F", self.scenario.data, "-D", "."]

    def answers(self, directory: Path, goal: str) -> Iterable[Sequence[str]]:
        return read_csv(directory / f"{goal}.csv")

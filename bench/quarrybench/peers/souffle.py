"""Soufflé, compiled with -O3: on the Skolemized program with nulls as integers, or on Datalog."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..process import Command, execute
from ..rules import variables
from ..lab import Lab, Untranslatable, fingerprint
from .datalog import CountingPeer
from .peer import Peer, read_csv, skolemize, spell_term, write_atoms

# Symbols are numbers below this. A null is its argument's number plus a multiple of it, which
# needs no table, and is exact as long as no null is made from another.
NULL_OFFSET = 1 << 27
MOST_FUNCTIONS = 15


def null(function: int, frontier: list[str]) -> str:
    if len(frontier) != 1 or function > MOST_FUNCTIONS:
        raise Untranslatable("the nulls of these rules do not fit Soufflé's integers")
    return f"as(ord({frontier[0]}) + {function * NULL_OFFSET}, symbol)"


def declarations(arities: Mapping[str, int], sources: Iterable[Path]) -> list[str]:
    return [*(f".decl p_{name}({', '.join(f'c{i}: symbol' for i in range(arity))})"
              for name, arity in arities.items()),
            *(f'.input p_{path.stem}(filename="{path.name}", rfc4180=true)' for path in sources)]


def compiled(lab: Lab, souffle: Path, lines: Iterable[str], data: Path) -> Command:
    text = "".join(f"{line}\n" for line in lines)

    def build(directory: Path) -> None:
        (directory / "program.dl").write_text(text)
        execute([souffle.resolve(), "--no-preprocessor", "--no-warn", "--jobs=auto",
                 f"--dl-program={directory / 'program'}", directory / "program.dl"])

    return [lab.cached(f"souffle-{fingerprint(souffle, text)}", build) / "program",
            "-j", lab.options.threads, "-F", data, "-D", "."]


class Souffle(Peer):
    title = "Soufflé"

    def command(self) -> Command:
        lines = declarations(self.arities, self.sources)
        lines += [f'.output p_{goal}(filename="{goal}.csv", delimiter=",")'
                  for goal in sorted(self.goals)]
        lines += [f"{clause}." for clause in skolemize(self.rules, null)]
        for query, clause in zip(self.queries, skolemize(self.queries, null)):
            lines.append(clause + "".join(f", ord({spell_term(term)}) < {NULL_OFFSET}"
                                          for term in variables(query.head)) + ".")
        return compiled(self.lab, self.executable, lines, self.scenario.data)

    def answers(self, directory: Path, goal: str) -> Iterable[Sequence[str]]:
        return read_csv(directory / f"{goal}.csv")


class CountingSouffle(CountingPeer):
    title = Souffle.title

    def command(self) -> Command:
        program = self.program
        lines = declarations(program.arities, program.sources.values())
        lines += [f".printsize p_{name}" for name in self.counted]
        lines += [f"{write_atoms(head, spell_term, 'p_')} :- {write_atoms(body, spell_term, 'p_')}."
                  for head, body in program.rules]
        return compiled(self.lab, self.installation, lines, program.data)

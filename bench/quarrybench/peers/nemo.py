"""Nemo, which has one thread: its restricted chase, or plain Datalog. All values are strings."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from ..lab import Lab, Untranslatable
from ..process import Command
from ..rules import EQUALITY, Rule, is_variable, variables
from .datalog import CountingPeer
from .peer import Peer, read_csv, write_atoms


def quote(text: object) -> str:
    return json.dumps(str(text), ensure_ascii=False)


def strings(arity: int) -> str:
    return f"format = ({', '.join(['string'] * arity)})"


def translate(rule: Rule) -> str:
    if any(atom.predicate == EQUALITY for atom in rule.head):
        raise Untranslatable("Nemo has no EGDs")
    universal = variables(rule.body)

    def spell(term: str) -> str:
        if not is_variable(term):
            return quote(term)
        return f"{'?' if term in universal else '!'}V{term[1:]}"

    return f"{write_atoms(rule.head, spell, 'p_')} :- {write_atoms(rule.body, spell, 'p_')} ."


def statements(rules: Iterable[Rule], sources: Iterable[Path], arities: Mapping[str, int]
               ) -> Iterator[str]:
    for path in sources:
        yield (f"@import p_{path.stem} :- "
               f"csv {{ resource = {quote(path)}, {strings(arities[path.stem])} }} .")
    yield from map(translate, rules)


def invocation(lab: Lab, nmo: Path, lines: Iterable[str]) -> Command:
    program = lab.scratch("nemo") / "program.rls"
    program.write_text("".join(f"{line}\n" for line in lines))
    return [nmo, program, "--export-dir", ".", "--no-warnings"]


class Nemo(Peer):
    title = "Nemo"

    def command(self) -> Command:
        return invocation(self.lab, self.executable, [
            *statements(self.rules + self.queries, self.sources, self.arities),
            *(f"@export p_{goal} :- csv {{ {strings(self.arities[goal])} }} ."
              for goal in sorted(self.goals))])

    def answers(self, directory: Path, goal: str) -> Iterable[Sequence[str]]:
        return read_csv(directory / f"p_{goal}.csv")


class CountingNemo(CountingPeer):
    title = Nemo.title

    def command(self) -> Command:
        program = self.program
        lines = list(statements(program.rules, program.sources.values(), program.arities))
        for name in self.counted:
            terms = ",".join(f"?V{column}" for column in range(program.arities[name]))
            lines += [f"size_{name}(#count({terms})) :- p_{name}({terms}) .",
                      f"@export size_{name} :- csv {{}} ."]
        return [*invocation(self.lab, self.installation, lines), "--report", "time"]

    def sizes(self, directory: Path) -> dict[str, int]:
        return {name: int((directory / f"size_{name}.csv").read_text() or 0)
                for name in self.counted}

"""Nemo, which has one thread: its restricted chase, or plain Datalog. All values are strings."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from ..lab import Lab, Untranslatable
from ..process import Command, Outcome
from ..rules import EQUALITY, Rule, is_variable, variables
from .datalog import CountingPeer
from .peer import Peer, read_csv, write_atoms

RULE_TIME = re.compile(r"Rule (\d+) \[[\d.]+%, (\d+)ms")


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
        # Nemo 0.10 crashes when it folds a rule with a wider head into an import. It does not fold
        # those of a predicate that is an output.
        widened = {body[0].predicate for (head,), body in program.rules
                   if len(body) == 1 and len(head.terms) > len(body[0].terms)}
        lines += [f"@output p_{name} ." for name in program.sources if name in widened]
        for name in self.counted:
            terms = ",".join(f"?V{column}" for column in range(program.arities[name]))
            lines += [f"size_{name}(#count({terms})) :- p_{name}({terms}) .",
                      f"@export size_{name} :- csv {{}} ."]
        return [*invocation(self.lab, self.installation, lines), "--report", "time"]

    def sizes(self, directory: Path) -> dict[str, int]:
        return {name: int((directory / f"size_{name}.csv").read_text() or 0)
                for name in self.counted}

    def uncounted_seconds(self, outcome: Outcome) -> float:
        """The time of the rules that count, which are the last."""
        report = (outcome.directory / "stdout").read_text()
        times = sorted((int(rule), int(time)) for rule, time in RULE_TIME.findall(report))
        return sum(time for _, time in times[-len(self.counted):]) / 1000

"""What the comparison needs from another engine, and what the translations share."""

import csv
import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from ..process import Command, Outcome, measure
from ..rules import EQUALITY, Atom, Rule, constants, is_variable, read_rules, variables
from ..scenarios import Scenario
from ..lab import Digest, Lab, Untranslatable


class Peer(ABC):
    """An engine that is set up for one scenario. Nothing before `command` runs is timed."""

    title: str

    def __init__(self, lab: Lab, executable: Path, scenario: Scenario) -> None:
        self.lab = lab
        self.executable = executable
        self.scenario = scenario
        self.rules = read_rules([scenario.rules] if scenario.rules else [])
        self.queries = read_rules(scenario.queries)
        self.goals = {query.head[0].predicate for query in self.queries}
        self.arities = {atom.predicate: len(atom.terms) for rule in self.rules + self.queries
                        for atom in rule.head + rule.body if atom.predicate != EQUALITY}
        self.sources = [path for path in sorted(scenario.data.glob("*.csv"))
                        if path.stem in self.arities]

    @abstractmethod
    def command(self) -> Command:
        """Translates the scenario, and returns what is to be timed."""

    @abstractmethod
    def answers(self, directory: Path, goal: str) -> Iterable[Sequence[str]]:
        """The rows without nulls that a run left in its directory."""

    def uncounted_seconds(self, outcome: Outcome) -> float:
        """The part of a run that was spent only so that the answers can be checked."""
        return 0

    def digests(self, directory: Path) -> dict[str, Digest]:
        return {goal: digest_rows(self.answers(directory, goal)) for goal in self.goals}


def measure_confined(lab: Lab, command: Command, timeout: float) -> Outcome:
    return measure(lab, ["prlimit", f"--data={lab.options.max_memory << 20}", "--core=0", *command],
                   timeout)


def digest_rows(rows: Iterable[Sequence[str]]) -> Digest:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return Digest.of(set(text.getvalue().encode().splitlines(keepends=True)))


def read_csv(path: Path) -> Iterator[list[str]]:
    with open(path, newline="") as file:
        yield from filter(None, csv.reader(file))


def write_atoms(atoms: Iterable[Atom], spell: Callable[[str], str], prefix: str = "") -> str:
    return ", ".join(f"{prefix}{atom.predicate}({','.join(map(spell, atom.terms))})"
                     for atom in atoms)


def spell_term(term: str) -> str:
    return f"V{term[1:]}" if is_variable(term) else f'"{term}"'


def join_order(body: Sequence[Atom]) -> list[Atom]:
    """For engines that join in the written order: constants first, then each filter as soon as
    its variables are bound, and no cross product that can be avoided."""
    ordered: list[Atom] = []
    left = list(body)
    while left:
        bound = set(variables(ordered))
        ordered.append(max(left, key=lambda atom: (
            bound.issuperset(variables([atom])), not bound.isdisjoint(atom.terms),
            bool(constants([atom])), len(atom.terms) > 1)))
        left.remove(ordered[-1])
    return ordered


def skolemize(rules: Iterable[Rule], null: Callable[[int, list[str]], str]) -> Iterator[str]:
    """Clauses `head :- body`, on predicates with the prefix p_. `null` spells the term of a
    function, which is numbered from 1, on the rule's frontier."""
    functions = 0
    for rule in rules:
        if any(atom.predicate == EQUALITY for atom in rule.head):
            raise Untranslatable("EGDs cannot be translated to a plain Skolemized program")
        universal = variables(rule.body)
        frontier = [spell_term(term) for term in variables(rule.head) if term in universal]
        nulls = {}
        for term in variables(rule.head):
            if term not in universal:
                functions += 1
                nulls[term] = null(functions, frontier)
        body = write_atoms(join_order(rule.body), spell_term, "p_")
        for atom in rule.head:
            head = write_atoms([atom], lambda term: nulls.get(term) or spell_term(term), "p_")
            yield f"{head} :- {body}"

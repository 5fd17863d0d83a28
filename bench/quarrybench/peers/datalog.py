"""A scenario as plain Datalog, for the peers whose answers are only counted."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ..lab import Lab, Untranslatable
from ..process import Command, Outcome
from ..rules import EQUALITY, Atom, Rule, constants, read_rules, variables
from ..scenarios import Scenario
from .peer import read_csv


@dataclass(frozen=True)
class Program:
    rules: list[Rule]  # each has one head atom, and no existential variable
    data: Path
    sources: dict[str, Path]  # the files of `data` that are read, by predicate
    goals: dict[str, str]  # for each query, the predicate whose size is its count
    arities: dict[str, int]

    @property
    def constants(self) -> list[str]:
        return sorted({term for rule in self.rules for term in constants(rule.head + rule.body)})

    @property
    def has_equality(self) -> bool:
        return any(rule.head[0].predicate == EQUALITY for rule in self.rules)


def is_plain(atom: Atom) -> bool:
    """Whether its terms are distinct variables."""
    return len(variables([atom])) == len(atom.terms)


def single_heads(rules: Iterable[Rule]) -> Iterator[Rule]:
    for rule in rules:
        if not set(variables(rule.head)) <= set(variables(rule.body)):
            raise Untranslatable("a rule has an existential variable")
        if any(atom.predicate == EQUALITY for atom in rule.body):
            raise Untranslatable("a rule has an equality in its body")
        yield from (Rule((atom,), rule.body) for atom in rule.head)


def read_program(scenario: Scenario) -> Program:
    """A query that only renames a relation is counted in place, so that no peer pays for a copy."""
    files = sorted(scenario.data.iterdir())
    if scenario.schema or any(path.suffix != ".csv" for path in files):
        raise Untranslatable("the peers take only CSV files, without a schema")
    rules = list(single_heads(read_rules([scenario.rules] if scenario.rules else [])))
    queries = list(single_heads(read_rules(scenario.queries)))
    names = [query.head[0].predicate for query in queries]
    goals = {}
    for name, query in zip(names, queries):
        first, *others = query.body
        if (names.count(name) == 1 and not others and is_plain(first)
                and sorted(first.terms) == sorted(query.head[0].terms)):
            goals[name] = first.predicate
        else:
            goals[name] = name
            rules.append(query)
    atoms = [atom for rule in rules for atom in rule.head + rule.body]
    atoms += [atom for query in queries for atom in query.body]
    arities = {atom.predicate: len(atom.terms) for atom in atoms if atom.predicate != EQUALITY}
    sources = {path.stem: path for path in files if path.stem in arities and path.stat().st_size}
    return Program(rules, scenario.data, sources, goals, arities)


def axiomatize(program: Program) -> Program:
    """Equality becomes a symmetric and transitive predicate, and equals replace each other. That
    is needed only in the data and in heads with a constant or a repeated variable: any other rule
    derives all variants of a fact from the variants of its body."""
    if not program.has_equality:
        return program
    name = "equality"
    while name in program.arities:
        name += "_"

    def same(left: str, right: str) -> Atom:
        return Atom(name, (left, right))

    rules = [Rule((same(*head.terms) if head.predicate == EQUALITY else head,), body)
             for (head,), body in program.rules]
    rules += [Rule((same("?y", "?x"),), (same("?x", "?y"),)),
              Rule((same("?x", "?z"),), (same("?x", "?y"), same("?y", "?z")))]
    rewritten = {*program.sources, *(head.predicate for (head,), _ in program.rules
                                     if head.predicate != EQUALITY and not is_plain(head))}
    for predicate in sorted(rewritten):
        terms = tuple(f"?x{column}" for column in range(program.arities[predicate]))
        rules += [Rule((Atom(predicate, (*terms[:column], "?y", *terms[column + 1:])),),
                       (same(term, "?y"), Atom(predicate, terms)))
                  for column, term in enumerate(terms)]
    return replace(program, rules=rules, arities={**program.arities, name: 2})


def write_tab_separated(program: Program, directory: Path) -> None:
    """PREDICATE.tsv for each source, for the peers that cannot read quoted cells."""
    for name, path in program.sources.items():
        text = path.read_text()
        if '"' in text or "\t" in text:
            rows = list(read_csv(path))
            if any("\t" in cell or "\n" in cell for row in rows for cell in row):
                raise Untranslatable(f"{path.name} has a tab or a line break in a cell")
            text = "".join("\t".join(row) + "\n" for row in rows)
        else:
            text = text.replace(",", "\t")
        (directory / f"{name}.tsv").write_text(text)


class CountingPeer(ABC):
    """An engine that is set up to count a program's goals."""

    title: str

    def __init__(self, lab: Lab, installation: Path, program: Program) -> None:
        self.lab = lab
        self.installation = installation
        self.program = self.adapt(program)
        self.counted = sorted(set(program.goals.values()))

    def adapt(self, program: Program) -> Program:
        return axiomatize(program)

    @abstractmethod
    def command(self) -> Command:
        """Translates the program, and returns what is to be timed. May raise Untranslatable."""

    def sizes(self, directory: Path) -> dict[str, int]:
        """By default a run prints a line `p_PREDICATE SIZE` for each of `counted`."""
        lines = map(str.split, (directory / "stdout").read_text().splitlines())
        return {words[0][2:]: int(words[1]) for words in lines if words and words[0][:2] == "p_"}

    def counts(self, directory: Path) -> dict[str, int | None]:
        sizes = self.sizes(directory)
        return {query: sizes.get(predicate) for query, predicate in self.program.goals.items()}

    def uncounted_seconds(self, outcome: Outcome) -> float:
        """The part of a run that is owed to these scripts and not to the engine."""
        return 0


class PythonPeer(CountingPeer):
    """An engine that is a Python module. Starting Python and importing it are not counted."""

    module: str

    def script(self, statements: str) -> Command:
        path = self.lab.scratch("script") / "run.py"
        path.write_text(f"import os, time, {self.module}\n"
                        f"start = time.perf_counter()\n{statements}\n"
                        "print(time.perf_counter() - start, flush=True)\nos._exit(0)\n")
        return [self.installation, path]

    def uncounted_seconds(self, outcome: Outcome) -> float:
        return outcome.seconds - float((outcome.directory / "stdout").read_text().split()[-1])

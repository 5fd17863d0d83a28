"""VLog's restricted chase, with its own handling of existential variables and EGDs."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..process import Command, Outcome
from ..rules import EQUALITY, Atom, Rule, constants, is_variable
from .peer import Peer, join_order, read_csv, write_atoms

SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"  # only this spelling makes an EGD
NULL = re.compile(r"\d+_\d+_\d+")
STORING = re.compile(r"store the materialization on disk = (\S+) seconds")


def translate(rule: Rule, named: list[str]) -> Iterator[str]:
    """VLog takes a capitalized constant for a variable, so each constant comes from a table."""
    def spell(term: str) -> str:
        return f"V{term[1:]}" if is_variable(term) else f"C{named.index(term)}"

    tables = [Atom(f"constant{named.index(term)}", (term,))
              for term in constants(rule.head + rule.body)]
    body = write_atoms(tables + join_order(rule.body), spell)
    if relational := [atom for atom in rule.head if atom.predicate != EQUALITY]:
        yield f"{write_atoms(relational, spell)} :- {body}\n"
    for atom in rule.head:
        if atom.predicate == EQUALITY:
            yield f"{write_atoms([Atom(SAME_AS, atom.terms)], spell)} :- {body}\n"


class Vlog(Peer):
    title = "VLog"
    model: Path
    keeps_model = False  # as opposed to the answers alone

    def command(self) -> Command:
        home = self.lab.scratch("vlog")
        rules = self.rules + self.queries
        named = sorted({term for rule in rules for term in constants(rule.head + rule.body)})
        (home / "rules").write_text("".join(line for rule in rules
                                            for line in translate(rule, named)))
        tables = list(self.sources)
        for number, constant in enumerate(named):
            tables.append(home / f"constant{number}.csv")
            tables[-1].write_text(constant + "\n")
        (home / "edb.conf").write_text("".join(
            f"EDB{number}_predname={path.stem}\nEDB{number}_type=INMEMORY\n"
            f"EDB{number}_param0={path.parent}\nEDB{number}_param1={path.stem}\n"
            for number, path in enumerate(tables)))

        # VLog can only write the whole model.
        self.model = self.lab.scratch("vlog-model")
        if not self.keeps_model:
            for name in self.arities.keys() - self.goals:
                (self.model / name).symlink_to(os.devnull)
        return [self.executable, "mat", "--edb", home / "edb.conf", "--rules", home / "rules",
                "--storemat_path", self.model, "--storemat_format", "csv"]

    def uncounted_seconds(self, outcome: Outcome) -> float:
        log = "".join((outcome.directory / name).read_text(errors="replace")
                      for name in ("stdout", "stderr"))
        return sum(map(float, STORING.findall(log)))

    def answers(self, directory: Path, goal: str) -> Iterable[Sequence[str]]:
        rows = read_csv(self.model / goal) if (self.model / goal).exists() else iter(())
        return (row for row in rows if not any(map(NULL.fullmatch, row)))

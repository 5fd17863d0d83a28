"""Reads the part of the ChaseBench syntax that the benchmark scenarios use."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .lab import Untranslatable

STRING = r'"(?!\?)[^"\\\n]*"'
TERM = rf"(?:\?\w+|{STRING}|[\w-]+)"
ATOM = re.compile(rf"(\w+)\s*\(\s*({TERM}(?:\s*,\s*{TERM})*)\s*\)|({TERM})\s*=\s*({TERM})")
ATOMS = rf"(?:{ATOM.pattern})(?:\s*,\s*(?:{ATOM.pattern}))*"
STATEMENT = re.compile(rf"\s*(?P<left>{ATOMS})\s*(?P<arrow>->|<-)\s*(?P<right>{ATOMS})\s*(?:\.|\Z)")
COMMENT = re.compile(rf"({STRING})|#.*")
EQUALITY = "="


class Atom(NamedTuple):
    predicate: str
    terms: tuple[str, ...]  # a variable keeps its question mark, a constant loses its quotes


class Rule(NamedTuple):
    head: tuple[Atom, ...]
    body: tuple[Atom, ...]


def is_variable(term: str) -> bool:
    return term.startswith("?")


def variables(atoms: Iterable[Atom]) -> list[str]:
    return list(dict.fromkeys(term for atom in atoms for term in atom.terms if is_variable(term)))


def constants(atoms: Iterable[Atom]) -> list[str]:
    return [term for atom in atoms for term in atom.terms if not is_variable(term)]


def parse_atoms(text: str) -> tuple[Atom, ...]:
    return tuple(
        Atom(name or EQUALITY,
             tuple(term.strip('"') for term in re.findall(TERM, terms or f"{left},{right}")))
        for name, terms, left, right in ATOM.findall(text))


def read_file(path: Path) -> Iterable[Rule]:
    text = COMMENT.sub(lambda match: match[1] or "", path.read_text()).rstrip()
    position = 0
    while position < len(text):
        statement = STATEMENT.match(text, position)
        if not statement:
            line = text[position:].lstrip().partition("\n")[0]
            raise Untranslatable(f"{path}: the benchmark scripts cannot read '{line}'")
        position = statement.end()
        left, right = parse_atoms(statement["left"]), parse_atoms(statement["right"])
        yield Rule(left, right) if statement["arrow"] == "<-" else Rule(right, left)


def read_rules(paths: Iterable[Path]) -> list[Rule]:
    """Rules or queries, from files and directories."""
    return [rule for path in paths
            for file in (sorted(path.iterdir()) if path.is_dir() else [path])
            for rule in read_file(file)]


def names_with_constants(queries: Iterable[Path]) -> set[str]:
    return {query.head[0].predicate for query in read_rules(queries) if constants(query.body)}

"""Reads the part of the ChaseBench syntax that the benchmark scenarios use."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .lab import BenchmarkError

TERM = r'\?\w+|"[^"\\]*"|[\w-]+'
ATOM = re.compile(rf"(\w+)\s*\(([^()]*)\)|({TERM})\s*=\s*({TERM})")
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


def parse_atoms(text: str, path: Path) -> tuple[Atom, ...]:
    if ATOM.sub("", text).strip(", \t\n"):
        raise BenchmarkError(f"{path}: the benchmark scripts cannot read '{text.strip()}'")
    return tuple(
        Atom(name or EQUALITY,
             tuple(term.strip('"') for term in re.findall(TERM, terms or f"{left},{right}")))
        for name, terms, left, right in ATOM.findall(text))


def read_file(path: Path) -> Iterable[Rule]:
    for statement in re.split(r"\.(?:\s+|$)", re.sub(r"(?m)^#.*", "", path.read_text())):
        if "<-" in statement:
            head, _, body = statement.partition("<-")
        else:
            body, _, head = statement.partition("->")
        if statement.strip():
            yield Rule(parse_atoms(head, path), parse_atoms(body, path))


def read_rules(paths: Iterable[Path]) -> list[Rule]:
    """Rules or queries, from files and directories."""
    return [rule for path in paths
            for file in (sorted(path.iterdir()) if path.is_dir() else [path])
            for rule in read_file(file)]


def names_with_constants(queries: Iterable[Path]) -> set[str]:
    return {query.head[0].predicate for query in read_rules(queries) if constants(query.body)}

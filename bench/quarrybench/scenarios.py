"""The inputs of the experiments. Data is generated on first use and kept in the cache."""

import csv
import gzip
import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from .process import Command, execute
from .rules import constants, read_rules, variables
from .lab import BenchmarkError, Lab, fingerprint

IBENCH_ROWS = 10_000
IBENCH_TITLES = {"stb": "STB-128", "ont": "Ontology-256"}


@dataclass(frozen=True)
class Scenario:
    name: str  # runs under one name must give the same answers
    rules: Path | None
    schema: Path | None
    data: Path
    queries: tuple[Path, ...]
    una: bool = True

    def data_arguments(self) -> Command:
        return [f"--data={self.data}", *([f"--schema={self.schema}"] if self.schema else [])]

    def arguments(self) -> Command:
        return [*self.data_arguments(), *([f"--rules={self.rules}"] if self.rules else []),
                *(f"--query={path}" for path in self.queries), *(["--una"] if self.una else [])]

    def with_queries(self, lab: Lab, text: str) -> "Scenario":
        path = lab.scratch("queries") / "queries.txt"
        path.write_text(text)
        return replace(self, queries=(path,))


def generated(lab: Lab, name: str, *arguments: str | int | Path) -> Path:
    return lab.cached(
        name, lambda path: execute([lab.binary("quarry-gen"), *arguments, "--output", path]))


def from_chasebench(name: str, folder: Path, data: Path, *queries: Path) -> Scenario:
    return Scenario(name, folder / "dependencies", folder / "schema", data, queries)


def unpack(source: Path, target: Path) -> None:
    target.mkdir()
    for path in source.iterdir():
        with gzip.open(path) if path.suffix == ".gz" else open(path, "rb") as packed, \
                open(target / path.name.removesuffix(".gz"), "wb") as plain:
            shutil.copyfileobj(packed, plain)


def lubm(lab: Lab, universities: int) -> Scenario:
    """The Lehigh generator's data where ChaseBench has that size, else ours."""
    folder = lab.chasebench("LUBM")
    name = f"lubm-{universities:03}"
    shipped = folder / "data" / f"{universities:03}"
    if shipped.is_dir():
        home = lab.cached(name, lambda path: unpack(shipped, path / "data"))
    else:
        home = generated(lab, name, "lubm", "--size", universities)
    return from_chasebench(f"LUBM-{universities}", folder, home / "data", folder / "queries")


def doctors(lab: Lab) -> Scenario:
    folder = lab.chasebench("doctors")
    queries = folder / "queries" / "100k"
    hospitals = [f"--hospital={name}" for query in read_rules([queries])
                 for name in constants(query.body)]
    home = generated(lab, "doctors-1m", "doctors", "--size", 1_000_000, *hospitals)
    return from_chasebench("Doctors-1M", folder, home / "data", queries)


def ibench(lab: Lab, name: str, with_constants: bool = False) -> Scenario:
    folder = lab.chasebench(IBENCH_TITLES[name])
    home = generated(lab, name, "ibench", "--size", IBENCH_ROWS,
                     "--rules", folder / "dependencies", "--schema", folder / "schema",
                     "--query", folder / "queries")
    extra = [home / "constant-queries"] if with_constants else []
    return from_chasebench(folder.name, folder, home / "data", folder / "queries", *extra)


def deep(lab: Lab, queries_of: int = 200) -> Scenario:
    """Deep 300, which has one query of its own, and takes the twenty of Deep 200."""
    folder = lab.chasebench("deep/300")
    data = folder / "data" if (folder / "data").is_dir() else lab.chasebench("deep/data")
    name = "Deep 300" if queries_of == 200 else "Deep 300, own query"
    return from_chasebench(name, folder, data, lab.chasebench(f"deep/{queries_of}/queries"))


def deep_variants(lab: Lab) -> Scenario:
    """Each query of Deep 300 once for each of its variables, as its only output."""
    scenario = deep(lab)
    lines = [f"{query.head[0].predicate}_{variable[1:]}({variable}) <- "
             + ", ".join(f"{atom.predicate}({','.join(atom.terms)})" for atom in query.body) + " .\n"
             for query in read_rules(scenario.queries) for variable in variables(query.body)]
    return replace(scenario.with_queries(lab, "".join(lines)),
                   name=f"{scenario.name}, {len(lines)} queries")


def self_contained(name: str, home: Path) -> Scenario:
    return Scenario(name, home / "dependencies", None, home / "data", (home / "queries",), False)


def entities(lab: Lab) -> Scenario:
    return self_contained("entities", generated(lab, "entities", "entities", "--size", 500_000))


def seeded(lab: Lab, workload: str, size: int, seed: int) -> Scenario:
    return self_contained(workload, generated(lab, f"{workload}-{size}-{seed}", workload,
                                              "--size", size, "--seed", seed))


def unpacked(lab: Lab, home: Path) -> Scenario:
    """A scenario folder, with its gzipped data unpacked into the cache."""
    data, rules, schema = home / "data", home / "dependencies", home / "schema"
    files = sorted(data.iterdir())
    if any(path.suffix == ".gz" for path in files):
        data = lab.cached(f"{home.name}-{fingerprint(*files)}",
                          lambda path: unpack(home / "data", path / "data")) / "data"
    return Scenario(home.name, rules if rules.exists() else None,
                    schema if schema.exists() else None, data, (home / "queries",), False)


def in_folder(lab: Lab, folder: Path) -> dict[str, Callable[[], Scenario]]:
    """The folder if it is a scenario, else the scenarios in it, by name."""
    folder = folder.resolve()
    for candidates in [folder], sorted(folder.iterdir()):
        if homes := [home for home in candidates
                     if (home / "data").is_dir() and (home / "queries").is_dir()]:
            return {home.name: partial(unpacked, lab, home) for home in homes}
    raise BenchmarkError(f"{folder} holds no scenario: a folder with data/ and queries/")


def by_query_file(scenario: Scenario) -> list[Scenario]:
    files = sorted(file for folder in scenario.queries for file in folder.iterdir())
    if len(files) < 2:
        return [scenario]
    return [replace(scenario, name=f"{scenario.name}, {file.stem}", queries=(file,))
            for file in files]


def read_cases(path: Path) -> list[tuple[Scenario, list[str]]]:
    """Each case of a TSV file, with the modes that can answer it."""
    root = path.resolve().parent
    with open(path, newline="") as file:
        try:
            return [(Scenario(row["case"], root / row["rules"], root / row["schema"],
                              root / row["data"], (root / row["queries"],), row["una"] == "yes"),
                     row["modes"].split(","))
                    for row in csv.DictReader(file, delimiter="\t", restval="")]
        except KeyError as column:
            raise BenchmarkError(f"{path} has no column {column}") from None

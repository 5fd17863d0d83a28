"""DuckDB, on programs that recursive common table expressions can state: each recursion is linear
and through one predicate. Values are first numbered, since it joins numbers faster than texts."""

import graphlib
from collections.abc import Iterator

from ..lab import Untranslatable
from ..process import Command
from ..rules import Rule, is_variable
from .datalog import Program, PythonPeer


def quote(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def recursive_atoms(rule: Rule) -> int:
    return sum(atom.predicate == rule.head[0].predicate for atom in rule.body)


def evaluation_order(program: Program) -> list[str]:
    needs: dict[str, list[str]] = {name: [] for name in program.arities}
    for rule in program.rules:
        if recursive_atoms(rule) > 1:
            raise Untranslatable("its recursion is not linear")
        head = rule.head[0].predicate
        needs[head] += [atom.predicate for atom in rule.body if atom.predicate != head]
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError:
        raise Untranslatable("its recursion is mutual") from None


class Tables:
    """SQL names ignore case, so a table is named by its predicate's number."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.names = {name: f"t{number}" for number, name in enumerate(evaluation_order(program))}

    def columns(self, name: str) -> list[str]:
        return [f"c{column}" for column in range(self.program.arities[name])]

    def loading(self) -> Iterator[str]:
        values = [f"SELECT {quote(constant)}" for constant in self.program.constants]
        for name, path in self.program.sources.items():
            types = ", ".join(f"{column}: 'VARCHAR'" for column in self.columns(name))
            yield (f"CREATE TABLE text_{self.names[name]} AS FROM read_csv({quote(path)}, "
                   f"columns = {{{types}}}, header = false, auto_detect = false, "
                   "allow_quoted_nulls = false)")
            values += [f"SELECT {column} FROM text_{self.names[name]}"
                       for column in self.columns(name)]
        union = " UNION ALL ".join(values or ["SELECT NULL"])
        yield ("CREATE TABLE names AS SELECT name, (row_number() OVER ())::INTEGER AS id FROM "
               f"(SELECT DISTINCT * FROM ({union})) v(name)")

    def stored_facts(self, name: str) -> str:
        columns = self.columns(name)
        if name not in self.program.sources:
            return f"SELECT {', '.join('id' for _ in columns)} FROM names WHERE false"
        return (f"SELECT {', '.join(f'n{column}.id' for column in columns)} "
                f"FROM text_{self.names[name]}" + "".join(
                    f" JOIN names n{column} ON n{column}.name = {column}" for column in columns))

    def select(self, rule: Rule) -> str:
        places: dict[str, str] = {}

        def value(term: str) -> str:
            return (places[term] if is_variable(term)
                    else f"(SELECT id FROM names WHERE name = {quote(term)})")

        conditions = []
        for number, atom in enumerate(rule.body):
            for column, term in enumerate(atom.terms):
                if is_variable(term) and term not in places:
                    places[term] = f"a{number}.c{column}"
                else:
                    conditions.append(f"a{number}.c{column} = {value(term)}")
        tables = (f"{self.names[atom.predicate]} a{number}"
                  for number, atom in enumerate(rule.body))
        return (f"SELECT {', '.join(map(value, rule.head[0].terms))} FROM {', '.join(tables)} "
                f"WHERE {' AND '.join(conditions) or 'true'}")

    def contents(self, name: str) -> str:
        rules = [rule for rule in self.program.rules if rule.head[0].predicate == name]
        start = " UNION ALL ".join([self.stored_facts(name), *(
            self.select(rule) for rule in rules if not recursive_atoms(rule))])
        step = " UNION ALL ".join(self.select(rule) for rule in rules if recursive_atoms(rule))
        heading = f"{self.names[name]}({', '.join(self.columns(name))})"
        if not step:
            return f"SELECT DISTINCT * FROM ({start}) {heading}"
        return f"WITH RECURSIVE {heading} AS (({start}) UNION ({step})) FROM {self.names[name]}"


class Duckdb(PythonPeer):
    title = "DuckDB"
    module = "duckdb"

    def command(self) -> Command:
        tables = Tables(self.program)
        read = {atom.predicate for rule in self.program.rules for atom in rule.body
                if atom.predicate != rule.head[0].predicate}
        statements = [f"SET threads = {self.lab.options.threads}",
                      "SET preserve_insertion_order = false", "SET enable_progress_bar = false",
                      *tables.loading()]
        # What is only counted need not be stored.
        statements += [f"CREATE {'TABLE' if name in read else 'VIEW'} {table} AS "
                       + tables.contents(name) for name, table in tables.names.items()]
        counts = {f"p_{name}": f"SELECT count(*) FROM {tables.names[name]}"
                  for name in self.counted}
        return self.script(f"base = duckdb.connect()\nbase.execute({'; '.join(statements)!r})\n"
                           f"for name, query in {counts}.items():\n"
                           "    print(name, base.execute(query).fetchone()[0])")

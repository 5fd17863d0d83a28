"""egglog, on programs with EGDs. Values are e-classes, and a key becomes a function, so that its
own congruence closure does the merging."""

import json
from collections.abc import Iterable, Iterator

from ..lab import Untranslatable
from ..process import Command
from ..rules import EQUALITY, Atom, Rule, is_variable
from .datalog import Program, PythonPeer, is_plain, write_tab_separated


def keyed_predicate(rule: Rule) -> str | None:
    """The predicate of which the rule says that the other columns determine the last."""
    if rule.head[0].predicate != EQUALITY or len(rule.body) != 2:
        return None
    first, second = rule.body
    is_key = (first.predicate == second.predicate and is_plain(first) and is_plain(second)
              and first.terms[:-1] == second.terms[:-1] and first != second
              and set(rule.head[0].terms) == {first.terms[-1], second.terms[-1]})
    return first.predicate if is_key else None


def spell(terms: Iterable[str]) -> str:
    return " ".join(f"v_{term[1:]}" if is_variable(term)
                    else f"(name {json.dumps(term, ensure_ascii=False)})" for term in terms)


class Egglog(PythonPeer):
    title = "egglog"
    module = "egglog.bindings"
    functions: set[str]

    def adapt(self, program: Program) -> Program:
        if not program.has_equality:
            raise Untranslatable("it is compared only on programs with EGDs")
        self.functions = set(filter(None, map(keyed_predicate, program.rules)))
        return program

    def atom(self, atom: Atom, equate: str) -> str:
        """`equate` is `=` in a body and `union` in a head."""
        name, terms = atom
        if name == EQUALITY:
            return f"({equate} {spell(terms)})"
        if name in self.functions:
            return f"({equate} (p_{name} {spell(terms[:-1])}) {spell(terms[-1:])})"
        return f"(p_{name} {spell(terms)})"

    def statements(self) -> Iterator[str]:
        yield "(sort Value) (constructor name (String) Value) (ruleset load) (ruleset count)"
        for name, arity in self.program.arities.items():
            yield (f"(constructor p_{name} ({' Value' * (arity - 1)}) Value)"
                   if name in self.functions else f"(relation p_{name} ({' Value' * arity}))")
            atom = Atom(name, tuple(f"?{column}" for column in range(arity)))
            texts = " ".join(f"text{column}" for column in range(arity))
            naming = [f"v_{column} (name text{column})" for column in range(arity)]
            if name in self.program.sources:
                yield f'(relation in_{name} ({" String" * arity})) (input in_{name} "{name}.tsv")'
                lets = " ".join(f"(let {pair})" for pair in naming)
                yield (f"(rule ((in_{name} {texts})) ({lets} "
                       f"{self.atom(atom, 'union')}) :ruleset load)")
            if name in self.counted:
                # An answer is given under every name of its values.
                yield f"(relation out_{name} ({' String' * arity}))"
                yield (f"(rule ({self.atom(atom, '=')}{''.join(f' (= {pair})' for pair in naming)})"
                       f" ((out_{name} {texts})) :ruleset count)")
        for rule in self.program.rules:
            if not keyed_predicate(rule):
                body = " ".join(self.atom(atom, "=") for atom in rule.body)
                yield f"(rule ({body}) ({self.atom(rule.head[0], 'union')}))"
        yield "(run-schedule (run load) (saturate (run)) (run count))"
        yield from (f"(print-size out_{name})" for name in self.counted)

    def command(self) -> Command:
        data = self.lab.scratch("tab-separated")
        write_tab_separated(self.program, data)
        text = "\n".join(self.statements())
        return ["env", f"RAYON_NUM_THREADS={self.lab.options.threads}", *self.script(
            f"graph = egglog.bindings.EGraph(fact_directory={str(data)!r})\n"
            f"outputs = graph.run_program(*graph.parse_program({text!r}))\n"
            f"for name, output in zip({self.counted}, outputs[-{len(self.counted)}:]):\n"
            "    print('p_' + name, output.size)")]

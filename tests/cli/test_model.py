"""`quarry chase`: its files satisfy every rule, by a checker that shares nothing with the engine,
and give the same answers when they are read back."""
import re
import resource
from urllib.parse import unquote

from harness import MODES, SOURCE, CommandTest, limited, parse_rows

CORRECTNESS = SOURCE.parent / "shared" / "chasebench" / "correctness"


def atoms(text):
    """The relational atoms of a conjunction, and its equalities."""
    return ([(name, re.findall(r'[^\s,"]+', terms))
             for name, terms in re.findall(r"(\w+)\s*\(([^)]*)\)", text)],
            re.findall(r"(\??\w+)\s*=\s*(\??\w+)", text))


class Model:
    def __init__(self, files):
        self.relations = {unquote(name)[:-len(".csv")]: set(parse_rows(text))
                          for name, text in files.items()}
        self.representatives = dict(self.relations.pop("=", ()))

    def value(self, term, binding):
        return binding.get(term) if term[0] == "?" else self.representatives.get(term, term)

    def matches(self, conjunction, binding):
        if not conjunction:
            yield binding
            return
        (name, terms), *rest = conjunction
        for row in self.relations[name]:
            extended = {**{t: v for t, v in zip(terms, row) if t[0] == "?"}, **binding}
            if tuple(self.value(term, extended) for term in terms) == row:
                yield from self.matches(rest, extended)

    def violations(self, rules):
        for body, head in re.findall(r"([^.]*)->([^.]*)\.", rules):
            wanted, equalities = atoms(head)
            for binding in self.matches(atoms(body)[0], {}):
                if not any(all(self.value(a, match) == self.value(b, match) for a, b in equalities)
                           for match in self.matches(wanted, binding)):
                    yield head, binding


class ModelTest(CommandTest):
    def check_scenario(self, scenario, output):
        self.quarry("chase", scenario, "-o", output)
        model = Model(self.files(output))
        rules = "".join(path.read_text() for path in (scenario / "dependencies").iterdir())
        self.assertEqual(list(model.violations(rules)), [])
        for path in (scenario / "data").iterdir():
            for row in filter(None, parse_rows(path.read_text())):
                self.assertIn(tuple(model.value(cell, {}) for cell in row),
                              model.relations[path.stem])
        return model, rules

    def test_merged_constants_and_nulls(self):
        self.write("s/dependencies/rules.txt", """
            order(?c,?p) -> account(?c,?A), bought(?A,?p) .
            account(?c,?a), account(?c,?b) -> ?a = ?b .
            email(?c,?e), email(?d,?e) -> ?c = ?d .
            order(al,?p) -> gift(?p,?W,paper) .""")
        self.write("s/data/order.csv", "ann,tea\nal,jam\nbo,tea\n")
        self.write("s/data/email.csv", "ann,a\nal,a\nal,b\nanna,b\nbo,c\n")
        model, rules = self.check_scenario(self.directory / "s", "model")
        self.assertEqual([len(model.relations[name]) for name in ("account", "gift")], [2, 2])
        self.assertEqual(len(model.representatives), 2)

        query = ("-e", "q(?c) <- account(?c,?a), bought(?a,jam) .")
        for mode in MODES:
            for inputs in (["s"], ["-d", "model"], ["s", "-d", "model"]):
                self.assertEqual(self.answers(*inputs, *query, "--mode", mode),
                                 [("al",), ("ann",), ("anna",)])

        model.relations["bought"].pop()
        self.assertTrue(list(model.violations(rules)), "the checker must notice a missing fact")

    def test_chasebench_correctness_scenarios(self):
        if not CORRECTNESS.is_dir():
            self.skipTest(f"{CORRECTNESS} is not there")
        for name in ("tgds", "tgds5", "tgdsEgds", "tgdsEgdsLarge", "vldb2010", "weak"):
            with self.subTest(name):
                self.check_scenario(CORRECTNESS / name, name)

    def test_new_nulls_avoid_the_labels_of_the_data(self):
        labels = {f"_:n{i}" for i in range(1000)}
        self.write("data/r.csv", "".join(f"{label},\n" for label in labels))
        self.quarry("chase", "-d", "data", "-o", "model")
        kept, fresh = map(set, zip(*parse_rows(self.read("model/r.csv"))))
        self.assertEqual(kept, labels)
        self.assertEqual(len({label for label in fresh - labels if label.startswith("_:")}), 1000)

    def test_rdf_terms_read_back(self):
        data = self.write("g.ttl",
                          """<x:s> <x:p> <x:a,b>, "<x:a,b>", "a"@en, '"a"@en', '"', [] .""")
        self.quarry("chase", "-d", data, "-o", "model")
        for query in ("q(?o) <- triple(?s,?p,?o) .", "q(?o) <- <x:p>(<x:s>,?o) ."):
            direct, back = (self.quarry("answer", "-d", source, "-e", query, "--sort", "--format",
                                        "jsonl").stdout for source in (data, "model"))
            self.assertEqual(back, direct)
            self.assertEqual(back.count("\n"), 5)

    def test_a_schema_neither_skips_nor_respells_a_row(self):
        schema = ("--schema", self.write("schema.txt", "t { name : STRING, size : INTEGER }"))
        rules = self.write("rules.txt", "s(name,size) . s(a,007) . s(?x,?y) -> t(?x,?y) .")
        self.quarry("chase", "-r", rules, *schema, "-o", "model")
        self.assertEqual(self.answers("-d", "model", *schema, "-e", "q(?x,?y) <- t(?x,?y) ."),
                         [("a", "007"), ("name", "size")])

    def test_a_partial_model_is_refused(self):
        data = self.write("r.csv", "".join(f"value{i}\n" for i in range(1000)))
        query = ("-d", "model", "-e", "q(?x) <- r(?x) .", "--count")
        self.quarry("chase", "-d", data, "-o", "model", status=1,
                    **limited(resource.RLIMIT_FSIZE, 4096))
        self.refuses(["answer", *query], "did not finish")
        self.write("model/old.csv", "a\n")
        done = self.quarry("chase", "-d", data, "-o", "model")
        self.assertIn("old.csv:1:1: warning", done.stderr)
        self.assertEqual(self.answers(*query), [("q", "1000")])

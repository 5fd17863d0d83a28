"""quarry-gen: its data has the promised shape, and quarry finds the answers that it should."""
import collections
import resource
import shutil
import statistics
import subprocess
from pathlib import Path

from harness import PATIENCE_SECONDS, QUARRY, CommandTest, limited, parse_rows

GENERATOR = Path(QUARRY).with_name("quarry-gen")

# `left` and `right` both feed `merged`, whose key would clash on independent data.
EXCHANGE_RULES = """
left(?k, ?a, ?b) -> merged(?k, ?a, ?unknown), detail(?k, ?b) .
right(?c, ?k, ?a) -> merged(?k, ?a, ?c) .
merged(?k, ?a1, ?c1), merged(?k, ?a2, ?c2) -> ?a1 = ?a2, ?c1 = ?c2 .
"""
EXCHANGE_QUERY = "both(?k, ?b, ?c) <- detail(?k, ?b), merged(?k, ?a, ?c) ."


def successors(edges):
    following = collections.defaultdict(set)
    for source, target in edges:
        following[source].add(target)
    return following


def reached(edges, start):
    following = successors(edges)
    seen, waiting = set(), [start]
    while waiting:
        new = following[waiting.pop()] - seen
        seen |= new
        waiting += new
    return sorted((node,) for node in seen)


class GeneratorTest(CommandTest):
    def generate(self, *arguments, status=0, **options):
        done = subprocess.run([GENERATOR, *map(str, arguments)], cwd=self.directory, text=True,
                              capture_output=True, timeout=PATIENCE_SECONDS, check=False, **options)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stderr

    def tables(self, *arguments):
        shutil.rmtree(self.directory / "out", ignore_errors=True)
        self.generate(*arguments, "-o", "out")
        return {name.removesuffix(".csv").removeprefix("src_"): parse_rows(text)
                for name, text in self.files("out/data").items()}

    def exchange(self):
        return ["ibench", "-r", self.write("rules.txt", EXCHANGE_RULES),
                "-q", self.write("query.txt", EXCHANGE_QUERY)]

    def assert_function(self, pairs):
        pairs = set(pairs)
        self.assertEqual(len(dict(pairs)), len(pairs))

    def test_bytes_depend_on_the_seed_and_not_on_threads(self):
        for workload, size in ((["lubm"], 1), (["doctors"], 40_000), (["entities"], 5000),
                               (self.exchange(), 20_000), (["closure-random"], 7000),
                               (["closure-tree"], 20_000), (["triangles"], 20_000),
                               (["points-to"], 20_000), (["congruence"], 20_000)):
            with self.subTest(workload[0]):
                outputs = []
                for threads, seed in (1, 0), (5, 0), (5, 1):
                    name = f"{workload[0]}-{threads}-{seed}"
                    self.generate(*workload, "-n", size, "-j", threads, "--seed", seed, "-o", name)
                    outputs.append(self.files(f"{name}/data"))
                self.assertTrue(outputs[0] == outputs[1])
                self.assertFalse(outputs[0] == outputs[2])

    def test_lubm_has_the_profile_of_the_real_generator(self):
        tables = self.tables("lubm", "-n", 2)
        self.assertEqual(len(tables), 30)
        for name, rows in tables.items():
            self.assertEqual(len(set(rows)), len(rows), name)
        departments = len(tables["Department"])
        self.assertIn(departments, range(30, 51))
        # The real LUBM-10 has 1,272,575 facts in 189 departments.
        self.assertAlmostEqual(sum(map(len, tables.values())) / departments / (1_272_575 / 189), 1,
                               delta=0.05)
        for name, least, most in (("FullProfessor", 7, 10), ("AssociateProfessor", 10, 14),
                                  ("AssistantProfessor", 8, 11), ("Lecturer", 5, 7),
                                  ("ResearchGroup", 10, 20)):
            counts = collections.Counter(member.rpartition("-")[0] for member, in tables[name])
            self.assertEqual(len(counts), departments)
            self.assertLessEqual(set(counts.values()), set(range(least, most + 1)), name)

        members = {row[0] for name, rows in tables.items() if name[0].isupper() for row in rows}
        for name, rows in tables.items():
            literal = name in ("name", "emailAddress", "telephone", "researchInterest")
            mentioned = {value for row in rows for value in row[:1 if literal else 2]}
            self.assertEqual(mentioned - members, set(), name)
        self.assertIn(("Department0-University0-AssociateProfessor0",
                       "AssociateProfessor0@Department0.University0.edu"), tables["emailAddress"])
        self.assertIn("Department0-University0-GraduateCourse0",
                      {course for _, course in tables["takesCourse"]})

    def test_doctors_keep_their_keys(self):
        tables = self.tables("doctors", "-n", 10_000, "--hospital", "Mercy")
        self.assertEqual({name: len(set(rows)) for name, rows in tables.items()},
                         {"hospital": 1000, "physician": 500, "treatment": 5500,
                          "medprescription": 4000})
        prescriptions = ([(row[0], (row[1], row[3])) for row in tables["treatment"]]
                         + [(row[0], row[1:3]) for row in tables["medprescription"]])
        self.assert_function(prescriptions)
        self.assertEqual(len(set(prescriptions)), 7900)
        doctors = ([(row[3], row[:2]) for row in tables["hospital"]]
                   + [(row[0], row[1:3]) for row in tables["physician"]]
                   + [(row[2], row[3:5]) for row in tables["medprescription"]])
        self.assert_function(doctors)
        self.assert_function((name, npi) for npi, (name, _) in doctors)
        self.assert_function((row[3], row[2]) for row in tables["hospital"] + tables["treatment"])
        self.assertIn("Mercy", {row[2] for row in tables["treatment"]})

    def test_ibench_keeps_una_and_its_queries_have_answers(self):
        schema = self.write("schema.txt", "left { k : INTEGER, a : STRING, b : STRING }")
        tables = self.tables(*self.exchange(), "--schema", schema, "-n", 2000)
        self.assertEqual({name: len(set(rows)) for name, rows in tables.items()},
                         {"left": 2000, "right": 2000})
        by_key = {key: c for c, key, _ in tables["right"]}
        expected = [(key, b, by_key[key]) for key, _, b in tables["left"] if key in by_key]
        self.assertIn(len(expected), range(1800, 2000))
        common = ["out", "-r", "rules.txt", "--schema", schema, "--una"]
        self.assertEqual(self.answers(*common, "-q", "query.txt", "--mode", "mat"), expected)
        [row] = self.answers(*common, "-q", "out/constant-queries")
        self.assertIn(row, expected)

    def test_ibench_refuses_rules_that_could_break_una(self):
        for rule in ("p(?x), p(?y) -> ?x = ?y .", "p(?x) -> q(?x, c) .",
                     "p(?x, ?y), ?z = ?x + ?y -> ?x = ?z ."):
            self.write("rules.txt", "\n" + rule)
            self.assertIn("rules.txt:2:1: error:",
                          self.generate("ibench", "-r", "rules.txt", "-n", 5, "-o", "o", status=2))

    def test_the_running_example_has_one_answer(self):
        tables = self.tables("example", "-n", 3000)
        self.assertEqual(tables["S"], sorted((f"a{i}", f"a{i + 1}") for i in range(1, 3000)))
        self.assertEqual(self.answers("out", "--una"), [("a1",)])

    def test_entities_merge(self):
        customers = self.tables("entities", "-n", 600)["customer"]
        self.assertEqual(len(customers), 1800)
        owner = {record: int(email.split(".")[0].removeprefix("person"))
                 for record, email, _, _ in customers}
        self.quarry("answer", "out", "-o", "answers")
        answers = {name: parse_rows(text) for name, text in self.files("answers").items()}
        self.assertEqual(answers["aliases.csv"],
                         sorted((record,) for record in owner if owner[record] % 100 == 0))
        self.assertEqual(answers["housemates.csv"], sorted(
            {(email,) for record, email, _, _ in customers if owner[record] % 100 < 2}))
        self.assertEqual(answers["phonesOfOne.csv"], [("tel2-0",), ("tel2-1",), ("tel2-2",)])
        self.quarry("answer", "out", "--una", "--mode", "mat", status=3)

    def test_closures_hold_every_path(self):
        for workload, edge_count in ("closure-random", 120), ("closure-tree", 39):
            edges = self.tables(workload, "-n", 40)["edge"]
            self.assertEqual(len(edges), edge_count)
            self.assertEqual(self.answers("out"), sorted(
                (f"n{i}", node) for i in range(40) for node, in reached(edges, f"n{i}")))
        self.assertEqual(len(set(self.tables("closure-grid", "-n", 40)["edge"])), 2 * 6 * 5)
        self.assertEqual(len(self.answers("out")), (6 * 7 // 2) ** 2 - 6 * 6)

    def test_same_generation_pairs_the_nodes_of_each_depth(self):
        parent = {child: node for node, child in self.tables("same-generation", "-n", 60)["edge"]}
        depth = {node: len(reached(parent.items(), node)) for node in parent}
        self.assertEqual(self.answers("out"),
                         sorted((x, y) for x in depth for y in depth if depth[x] == depth[y]))

    def test_look_ups_reach_most_of_the_graph_however_they_are_written(self):
        for workload in "lookup-left", "lookup-right", "lookup-double":
            edges = self.tables(workload, "-n", 50)["edge"]
            reverse = [edge[::-1] for edge in edges]
            for query, expected in ("from", reached(edges, "n1")), ("to", reached(reverse, "n1")):
                self.assertGreater(len(expected), 40)
                self.assertEqual(self.answers("out", "-q", f"out/queries/{query}.txt"), expected)
        edges = self.tables("lookup-symmetric", "-n", 50)["edge"]
        self.assertEqual(self.answers("out"), reached(edges + [edge[::-1] for edge in edges], "n1"))

    def test_cycles_are_found_on_skewed_degrees(self):
        for workload, length in ("triangles", 3), ("four-cycles", 4):
            edges = self.tables(workload, "-n", 500)["edge"]
            degrees = collections.Counter(source for source, _ in edges)
            self.assertGreater(max(degrees.values()), 10 * statistics.median(degrees.values()))
            following = successors(edges)
            walks = set(edges)
            for _ in range(length - 2):
                walks = {(*walk, node) for walk in walks for node in following[walk[-1]]}
            self.assertEqual(self.answers("out"),
                             sorted(walk for walk in walks if walk[0] in following[walk[-1]]))

    def test_points_to_follows_loads_and_stores(self):
        tables = self.tables("points-to", "-n", 200)
        pairs, known = set(tables["address"]), set()
        while pairs != known:
            known, targets = set(pairs), successors(pairs)
            copies = (tables["assign"] + [(p, r) for p, q in tables["load"] for r in targets[q]]
                      + [(r, q) for p, q in tables["store"] for r in targets[p]])
            pairs |= {(p, x) for p, q in copies for x in targets[q]}
        self.assertGreater(len(pairs), 2 * len(tables["address"]))
        self.assertEqual(self.answers("out"), sorted(pairs))

    def test_the_chain_of_types_reaches_its_end(self):
        self.tables("type-chain", "-n", 260)
        self.assertEqual(self.quarry("answer", "out", "--count", "--mode", "mat").stdout.split(),
                         ["last,10", "types,2610"])

    def test_congruence_merges_the_copies_of_terms_with_equal_leaves(self):
        tables = self.tables("congruence", "-n", 20_000)
        definitions = {term: (name, first, second)
                       for name in "fg" for first, second, term in tables[name]}
        stated = {right: left for left, right in tables["equal"]}
        classes, shapes = {}, {}
        for term in (f"{copy}{number}" for number in range(20_000) for copy in "ab"):
            name, *arguments = definitions.get(term, [stated.get(term, term)])
            classes[term] = shapes.setdefault((name, *map(classes.get, arguments)), len(shapes))
        shared = ({classes[term] for term, in tables["left"]}
                  & {classes[term] for term, in tables["right"]})
        expected = sorted((term,) for term in classes if classes[term] in shared)
        self.assertIn(len(expected), range(10_000, 40_000))
        self.assertEqual(self.answers("out"), expected)

    def test_bad_usage_is_named(self):
        self.write("taken/mine.txt", "keep")
        for arguments, cause in ((["lubm", "-n", 1, "-o", "taken"], "taken exists"),
                                 (["lubm", "-n", "-1", "-o", "out"], "--size takes"),
                                 (["lubm", "-o", "out"], "--size"),
                                 (["lumb", "-n", 1, "-o", "out"], "no workload 'lumb'"),
                                 (["ibench", "-n", 1, "-o", "out"], "needs --rules"),
                                 (["doctors", "-n", 1, "--hospital=a,b", "-o", "out"], "'a,b'")):
            self.assertIn(cause, self.generate(*arguments, status=2))
        self.assertEqual([path.name for path in self.directory.iterdir()], ["taken"])
        self.assertEqual(self.files("taken"), {"mine.txt": "keep"})

    def test_a_failed_write_leaves_nothing(self):
        message = self.generate(
            "lubm", "-n", 1, "-o", "out", status=1,
            **limited(resource.RLIMIT_FSIZE, 100_000))
        self.assertIn("cannot write", message)
        self.assertEqual(list(self.directory.iterdir()), [])

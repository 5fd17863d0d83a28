"""Recursive and cyclic programs, large enough to run a set at a time with the real thresholds."""
import random

from harness import CommandTest, parse_rows

CLOSURE = "e(?x,?y) -> t(?x,?y) . t(?x,?y), e(?y,?z) -> t(?x,?z) ."


def closure(edges):
    successors = {}
    for source, target in edges:
        successors.setdefault(source, set()).add(target)
    pairs = set()
    for source in successors:
        reached, todo = set(), [source]
        while todo:
            fresh = successors.get(todo.pop(), set()) - reached
            reached |= fresh
            todo += fresh
        pairs |= {(source, target) for target in reached}
    return pairs


def random_edges(nodes, count):
    generator = random.Random(nodes)
    return [(f"n{generator.randrange(nodes)}", f"n{generator.randrange(nodes)}") for _ in range(count)]


class Recursion(CommandTest):
    def run_on(self, rules, query, *options, command="answer", status=0, **tables):
        for name, rows in tables.items():
            self.write_rows(f"data/{name}.csv", rows)
        return self.quarry(command, "-r", self.write("rules.txt", rules), "-d", "data",
                           *(("-e", query) if query else ()), *options, status=status,
                           env={"OMP_WAIT_POLICY": "passive"})

    def work(self, *arguments, **tables):
        self.run_on(*arguments, "--count", "--stats", "stats.json", **tables)
        return self.read_json("stats.json")["queries"][0]["work"]

    def test_every_way_to_write_a_closure_in_every_mode(self):
        edges = random_edges(300, 900)
        expected = sorted(closure(edges))
        for step in "t(?x,?y), e(?y,?z)", "e(?x,?y), t(?y,?z)", "t(?x,?y), t(?y,?z)":
            for mode in "auto", "mat", "rel":
                done = self.run_on(f"e(?x,?y) -> t(?x,?y) . {step} -> t(?x,?z) .",
                                   "q(?x,?y) <- t(?x,?y)", "--mode", mode, "--explain", e=edges)
                self.assertEqual(parse_rows(done.stdout), expected)
                self.assertIn("a set at a time", done.stderr)

    def test_values_merge_in_the_middle_of_a_closure(self):
        # The two graphs meet only once the closure has led from n0 to a marked node.
        edges = [(f"n{i}", f"n{i + 1}") for i in range(300)]
        edges += [(f"m{i}", f"m{i + 1}") for i in range(200)]
        done = self.run_on(CLOSURE + "t(n0,?y), mark(?y,?z) -> ?y = ?z .", "q(?x,?y) <- t(?x,?y)",
                           "--mode", "mat", "--explain", e=edges, mark=[("n250", "m100")])
        joined = [("n249", "m100"), ("m99", "n250"), ("n250", "m101"), ("m100", "n251")]
        self.assertEqual(parse_rows(done.stdout), sorted(closure(edges + joined)))
        self.assertIn("each key to its own fixpoint", done.stderr)

    def test_a_rule_with_several_heads_and_a_null(self):
        edges = random_edges(200, 2000)
        rules = "e(?x,?y) -> t(?x,?y) . t(?x,?y), e(?y,?z) -> t(?x,?z), via(?z,?x,?n) ."
        done = self.run_on(rules, "q(?x,?z) <- via(?z,?x,?n)", "--mode", "mat", "--explain", e=edges)
        pairs = closure(edges)
        longer = {(x, z) for y, z in edges for x in {x for x, _ in edges} if (x, y) in pairs}
        self.assertEqual(parse_rows(done.stdout), sorted(longer))
        self.assertIn("its heads follow", done.stderr)

    def test_the_model_a_proof_and_a_limit(self):
        edges = random_edges(300, 900)
        pairs = closure(edges)
        self.run_on(CLOSURE, None, "-o", "model", command="chase", e=edges)
        self.assertEqual(parse_rows(self.read("model/t.csv")), sorted(pairs))
        pair = max(pairs - set(edges))
        proof = self.run_on(CLOSURE, "q(?x,?y) <- t(?x,?y)", "--answer", ",".join(pair), command="why")
        self.assertIn("t({}, {})".format(*pair), proof.stdout)
        done = self.run_on(CLOSURE, "q(?x,?y) <- t(?x,?y)", "--max-facts", len(pairs) - 1, status=4)
        self.assertEqual(done.stdout, "")
        self.assertIn("rules.txt:1:24: note: this rule was producing the most", done.stderr)

    def test_repeats_cost_far_less_than_a_row_each(self):
        edges = random_edges(400, 20000)
        rules = "e(?x,?y) -> t(?x,?y) . t(?x,?y), t(?y,?z) -> t(?x,?z) ."
        self.assertLess(self.work(rules, "q(?x,?y) <- t(?x,?y)", "--mode", "mat", e=edges), 400**3 / 20)

    def test_the_profile_counts_derivations_beside_facts(self):
        edges = [(f"a{i}", "hub") for i in range(3)] + [("hub", f"b{i}") for i in range(5)]
        done = self.run_on("e(?x,?y), e(?y,?z) -> far(?x), far(?z) .\ne(?x,?y), e(?y,?z) -> pair(?x,?z) .",
                           "q(?x) <- far(?x), pair(?x,?z)", "--mode", "mat", "--profile", e=edges)
        self.assertRegex(done.stderr, r"CPU seconds +facts +merges +derivations +rule")
        self.assertRegex(done.stderr, r" 15 +0 +15  rules.txt:2")

    def test_rewritten_rows_run_only_the_rules_that_they_may_newly_match(self):
        edges = [(f"a{i}", f"b{i}") for i in range(50)]
        done = self.run_on("e(?x,?y) -> back(?y,?x) .\ne(?x,?x) -> loop(?x) .\nback(?y,?x) -> ?x = ?y .",
                           "q(?x) <- loop(?x), back(?x,?x)", "--mode", "mat", "--profile", e=edges)
        self.assertRegex(done.stderr, r" 50 +0 +50  rules.txt:1")
        self.assertRegex(done.stderr, r" 50 +0 +50  rules.txt:2")

    def test_long_cycles_through_a_hub_cost_far_less_than_its_pairs(self):
        spokes = 30000
        wheel = [edge for i in range(spokes) for edge in (("hub", f"s{i}"), (f"s{i}", "hub"))]
        for length in 4, 6:
            body = ", ".join(f"e(?v{i},?v{(i + 1) % length})" for i in range(length))
            self.assertLess(self.work("", f"q(?v0) <- {body}", e=wheel), spokes**2 / 20)

    def test_work_does_not_grow_with_the_team(self):
        hub = [("hub", f"y{i}") for i in range(60000)] + [(f"k{i}", f"y{i}") for i in range(60000)]
        cases = (CLOSURE, "q(?x,?y) <- t(?x,?y)", random_edges(600, 2000)), \
            ("", "q(?y,?k) <- a(?x), e(?x,?y), e(?k,?y)", hub)
        for rules, query, edges in cases:
            two, many = (self.work(rules, query, "-j", threads, e=edges, a=[("hub",)]) for threads in (2, 64))
            self.assertLess(many, 1.25 * two)

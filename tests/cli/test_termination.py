"""Programs whose chase may not end: bounds, their limits, and the restricted chase."""
from harness import CommandTest, parse_rows

LINE = "person(?x) -> parent(?x, ?y), person(?y) .\n"
TRANSITIVE = "parent(?x, ?y), parent(?y, ?z) -> parent(?x, ?z) .\n"
LOOPS = ("-e", "q(?x) <- parent(?x, ?y), parent(?y, ?y)")
THREE_UP = "parent(?x, ?u), parent(?u, ?v), parent(?v, ?w)"


class Bounds(CommandTest):
    def rules(self, *parts):
        return ("-r", self.write("r.txt", "person(ann), person(bo) .\n" + LINE + "".join(parts)))

    def test_answers_are_exact_and_come_without_a_warning(self):
        done = self.quarry("answer", *self.rules(), "-e", f"up(?x) <- {THREE_UP}", "-e",
                           f"loop() <- {THREE_UP}, parent(?w, ?x)", "--max-facts", 100000)
        self.assertEqual(parse_rows(done.stdout), [("loop", "false"), ("up", "ann"), ("up", "bo")])
        self.assertEqual(done.stderr, "")

    def test_lines_from_different_roots_are_kept_apart(self):
        query = "q() <- parent(ann, ?z), parent(bo, ?z)"
        self.assertEqual(self.answers(*self.rules(TRANSITIVE), "-e", query, "--max-depth", 8),
                         [("false",)])

    def test_a_limit_counts_and_marks_both_kinds_of_rows(self):
        inputs = ("answer", *self.rules(TRANSITIVE, "parent(eve, eve) ."), *LOOPS, "--sort")
        for limit in (("--max-depth", 5), ("--max-facts", 5000), ("--timeout", 1)):
            with self.subTest(limit):
                done = self.refuses((*inputs, *limit, "--partial", "-o", "out"), limit[0],
                                    "1 row is proved and 2 in doubt", status=4)
                self.assertEqual(done.stdout, "q:proved,eve\nq:doubtful,ann\nq:doubtful,bo\n")
                self.assertEqual(self.files("out"), {})
        self.assertEqual(self.quarry(*inputs, "--max-depth", 5, status=4).stdout, "")
        self.refuses((*inputs, "--partial", "--count"), "--count")

    def test_only_true_violations_and_clashes_count(self):
        harmless = self.rules("parent(?x, ?x) -> ! .\nparent(?x, ?y), parent(?y, ?x) -> ann = bo .")
        self.assertEqual(self.answers(*harmless, "-e", "q(?x) <- person(?x), ?x = ann", "--una"),
                         [("ann",)])
        self.assertIn("no two constants", self.quarry("check", *harmless, "--una").stdout)
        for head, message in (("!", "violated"), ("?x = ann", "must be equal")):
            deep = self.rules(f"named(bo) . named(?x), {THREE_UP} -> {head} .")
            done = self.refuses(("check", *deep, "--una", "--proof"), message, status=3)
            self.assertIn("named(bo)", done.stdout)

    def test_canonical_names_wait_for_the_classes(self):
        query = ("-e", "q(?x) <- named(?x)", "--canonical")
        named = "named(ann), named(bo) .\n"
        self.assertEqual(self.answers(*self.rules(named, "parent(?x, ?x) -> ann = bo ."), *query),
                         [("ann",), ("bo",)])
        self.assertEqual(self.answers(*self.rules(named, f"{THREE_UP} -> ann = bo ."), *query),
                         [("ann",)])

    def test_why_proves_and_denies(self):
        why = ("why", *self.rules(), "--answer", "ann", "--max-facts", 100000, "-e")
        self.assertIn("r.txt:2", self.quarry(*why, f"q(?x) <- {THREE_UP}").stdout)
        self.assertIn("does not follow", self.quarry(*why, LOOPS[1]).stdout)

    def test_check_names_the_kind_of_rules(self):
        for more, kind in (("", "are linear"), ("parent(?x, ?y), rich(?y) -> rich(?x) .", "are guarded"),
                           (TRANSITIVE, "neither linear nor guarded")):
            report = self.quarry("check", *self.rules(more)).stdout
            self.assertIn(kind, report)
            self.assertIn("`quarry answer` will bound", report)

    def test_a_deep_chase_that_ends_costs_little_more(self):
        self.write("next.csv", "".join(f"s{i},s{i + 1}\n" for i in range(300)))
        self.write("at.csv", "".join(f"v{i},s0\n" for i in range(200)))
        self.write("r.txt", "at(?x, ?s), next(?s, ?t) -> step(?x, ?y), at(?y, ?t) .")
        work = {}
        for mode in ("auto", "all"):
            self.quarry("answer", "-r", "r.txt", "-d", "next.csv", "-d", "at.csv", "--mode", mode,
                        "-e", "q(?x) <- at(?x, ?s), step(?x, ?y), step(?y, ?z), step(?z, ?z)",
                        "--stats", "stats.json")
            work[mode] = self.read_json("stats.json")["queries"][0]["work"]
        self.assertLess(work["auto"], 2 * work["all"])


class RestrictedChase(CommandTest):
    def sizes(self, rules, *options):
        self.quarry("chase", "-r", self.write("r.txt", rules), "-o", "model", "--max-facts", 100000,
                    *options)
        return {name: text.count("\n") for name, text in self.files("model").items()}

    def test_plain_rules_come_first_and_a_head_that_holds_gets_no_null(self):
        rules = "p(a), p(b), s(a, c) . p(?x) -> r(?x, ?y) . s(?x, ?y) -> r(?x, ?y) ."
        self.assertEqual(self.sizes(rules)["r.csv"], 3)
        self.assertEqual(self.sizes(rules, "--chase", "restricted")["r.csv"], 2)

    def test_it_ends_where_the_skolem_chase_does_not(self):
        rules = "person(ann) . parent(?x, ?y) -> parent(?y, ?x) .\n" + LINE
        self.assertEqual(self.sizes(rules, "--chase", "restricted"),
                         {"person.csv": 2, "parent.csv": 2})

    def test_a_rule_without_a_frontier_fires_at_most_once(self):
        rules = "p(a), p(b), t(c) . p(?x) -> r(?y, ?y) . p(?x) -> t(?y) ."
        self.assertEqual(self.sizes(rules, "--chase", "restricted"),
                         {"p.csv": 2, "r.csv": 1, "t.csv": 1})

    def test_goal_driven_modes_refuse_it(self):
        self.refuses(("answer", "-e", "q() <- p(a)", "--mode", "rel", "--chase", "restricted"),
                     "--mode mat")

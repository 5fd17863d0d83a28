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


class WideOntology(CommandTest):
    """Like an anatomy: each class has many parts, and some classes are defined by their parts."""

    CLASSES, ROLES, INDIVIDUALS = 240, 8, 1200

    def setUp(self):
        super().setUp()
        rules = []
        for kind in range(self.CLASSES):
            for role in range(self.ROLES):
                rules.append(f"c{kind}(?x) -> r{role}(?x, ?y), c{self.part(kind, role)}(?y) .")
            rules.append(f"c{kind}(?x), r{kind % self.ROLES}(?x, ?y), rare(?y)"
                         f" -> c{(kind + 1) % self.CLASSES}(?x) .")
        rules.append("c0(?x), odd(?x) -> rare(?x) . odd(nobody), rare(none) .")
        rules += [f"c{i % self.CLASSES}(i{i}) ." for i in range(self.INDIVIDUALS)]
        self.write("r.txt", "\n".join(rules))

    def part(self, kind, role):
        return (kind * 7 + role * 31 + 1) % self.CLASSES

    def ask(self, *queries):
        """Returns the statistics of each query, and the explanation."""
        done = self.quarry("answer", "-r", "r.txt", "--count", "--explain", "--stats", "stats.json",
                           *(word for query in queries for word in ("-e", query)))
        return self.read_json("stats.json")["queries"], done.stderr

    def test_a_path_does_not_cost_all_the_nulls_of_its_depth(self):
        (query,), _ = self.ask("q(?x) <- r0(?x, ?y), r0(?y, ?z), r0(?z, ?v), r0(?v, ?w)")
        self.assertEqual(query["answers"], self.INDIVIDUALS)
        self.assertLess(query["derived_facts"], self.INDIVIDUALS * self.ROLES ** 3)

    def test_a_batch_shares_its_bounds(self):
        queries = [f"q{role}(?x) <- r{role}(?x, ?y), c{self.part(5, role)}(?y)"
                   for role in range(self.ROLES)]
        together, explanation = self.ask(*queries)
        (alone,), _ = self.ask(queries[0])
        self.assertIn(f"bounds that {self.ROLES} queries share", explanation)
        self.assertEqual({query["answers"] for query in together},
                         {self.INDIVIDUALS // self.CLASSES})
        self.assertLess(sum(query["work"] for query in together), self.ROLES * alone["work"] * 3 / 4)

    def test_look_ups_keep_their_magic_sets(self):
        found, explanation = self.ask(*(f"q{i}() <- r0(i{i}, ?y), c{self.part(5, 0)}(?y)"
                                        for i in (5, 6)))
        self.assertEqual([query["answers"] for query in found], [1, 0])
        self.assertEqual({query["mode"] for query in found}, {"all"})
        self.assertNotIn("share", explanation)


class Conditions(CommandTest):
    """Beside and over a line of ancestors that never ends."""

    def inputs(self, rules, query):
        return ("-r", self.write("r.txt", "person(ann), person(bo), pet(rex) .\n" + LINE + rules),
                "-e", query, "--max-facts", 100000)

    def rows(self, rules, query):
        return [",".join(row) for row in self.answers(*self.inputs(rules, query))]

    def test_what_is_settled_is_read_beside_an_endless_part(self):
        rules = "left(bo) . left(?x) -> gone(?x) . age(ann, 30), age(bo, 40) .\n"
        for query, rows in ((f"q(?x) <- {THREE_UP}, not gone(?x)", ["ann"]),
                            (f"q(?x, ?y) <- {THREE_UP}, person(?y), ?x != ?y", ["ann,bo", "bo,ann"]),
                            (f"q(sum(?a)) <- {THREE_UP}, age(?x, ?a)", ["70"])):
            with self.subTest(query):
                self.assertEqual(self.rows(rules, query), rows)

    def test_a_settled_negation_steers_the_endless_part(self):
        rules = "cut(bo) . person(?x), not cut(?x) -> heir(?x, ?y), person(?y) ."
        self.assertEqual(self.rows(rules, "q(?x) <- heir(?x, ?y), heir(?y, ?z)"), ["ann"])

    def test_computed_values_are_compared_by_their_text(self):
        rules = ("age(ann, 30), age(bo, 40), parent(bo, bo) .\n"
                 "age(?x, ?a), parent(?x, ?y), parent(?y, ?y), ?b = ?a + 1 -> next(?b) .")
        self.assertEqual(self.rows(rules, "q(?b) <- next(?b)"), ["41"])
        self.assertEqual(self.rows(rules, f"q(?b) <- {THREE_UP}, age(?x, ?a), ?b = ?a * 3"),
                         ["120", "90"])

    def test_an_undefined_result_warns_only_if_it_is_real(self):
        query = "q(?z) <- parent(?x, ?x), pet(?p), ?z = ?p + 1"
        self.assertNotIn("dropped", self.quarry("answer", *self.inputs("", query)).stderr)
        self.assertIn("dropped",
                      self.quarry("answer", *self.inputs("parent(bo, bo) .", query)).stderr)

    def test_a_negation_waits_for_the_depth_that_decides_it(self):
        rules = (f"{THREE_UP} -> old(?x) . parent(?x, ?y), parent(?y, ?y) -> odd(?x) .\n"
                 "person(?x) -> being(?x) . pet(?x) -> being(?x) .\n"
                 "being(?x), not old(?x) -> young(?x) .")
        self.assertEqual(self.rows(rules, "q(?x) <- young(?x)"), ["rex"])
        self.assertEqual(self.rows(rules, "q(?x) <- person(?x), not odd(?x)"), ["ann", "bo"])
        self.assertEqual(self.rows(rules, "q(?x) <- being(?x), not young(?x)"), ["ann", "bo"])
        done = self.refuses(("answer", *self.inputs(rules, "q(?x) <- young(?x)"), "--max-depth", 2,
                             "--partial"), "0 rows are proved and all others in doubt", status=4)
        self.assertEqual(done.stdout, "")

    def test_nulls_near_constants_can_be_told_apart_and_counted(self):
        rules = "parent(ann, eve) . parent(?x, ?y), parent(?x, ?z), ?y != ?z -> two(?x) .\n"
        key = "parent(?x, ?y), parent(?x, ?z) -> ?y = ?z ."
        count = "q(?x, count(?y)) <- parent(?x, ?y)"
        self.assertEqual(self.rows(rules, "q(?x) <- two(?x)"), ["ann"])
        self.assertEqual(self.rows(rules, count), ["ann,2", "bo,1"])
        self.assertEqual(self.rows(rules + key, "q(?x) <- two(?x)"), [])
        self.assertEqual(self.rows(rules + key, count), ["ann,1", "bo,1", "eve,1"])

    def test_an_inequality_waits_for_a_deep_merge(self):
        query = "q(?x) <- person(?x), ?x != ann"
        self.assertEqual(self.rows(f"{THREE_UP} -> ann = bo .", query), [])
        self.assertEqual(self.rows("parent(?x, ?x) -> ann = bo .", query), ["bo"])

    def test_what_rests_on_all_the_nulls_is_never_guessed(self):
        for query in ("q(count(?x)) <- person(?x)", "q() <- person(?x), not parent(?x, ?)"):
            with self.subTest(query):
                done = self.refuses(("answer", *self.inputs("", query), "--max-depth", 9,
                                     "--partial"), "--max-depth", status=4)
                self.assertNotIn("proved", done.stdout)

    def test_a_constraint_or_a_clash_needs_a_decided_negation(self):
        def check(head, more):
            rules = (f"{THREE_UP} -> old(?x) . named(?x), not old(?x) -> {head} .\n"
                     f"named(ann) . {more}")
            return ("check", *self.inputs(rules, "")[:2], "--una", "--max-depth", 20)

        self.quarry(*check("!", ""))
        self.quarry(*check("?x = tom", ""))
        self.refuses(check("!", "named(rex) ."), "violated", status=3)
        self.refuses(check("?x = tom", f"{THREE_UP} -> ?x = ann, ann = bo ."),
                     "must be equal", status=3)

    def test_arithmetic_on_folded_nulls_cannot_outlast_the_depth_limit(self):
        rules = "at(ann, 0) . at(?x, ?n), parent(?x, ?y), ?m = ?n + 1 -> at(?y, ?m) ."
        self.refuses(("answer", *self.inputs(rules, "q(?n) <- at(?x, ?n)")[:4], "--max-depth", 3),
                     "4 rows are proved and all others in doubt", status=4)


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

    def test_nulls_are_made_before_a_negation_or_an_aggregate_reads_them(self):
        rules = ("p(a), p(b), n(b) . p(?x), not n(?x) -> r(?x, ?y) . r(?x, ?y) -> s(?y, ?z), t(?x) ."
                 "p(?x), not t(?x) -> u(?x) . s(?x, ?y) -> c(count(?x)) . c(1), u(b) -> done(a) .")
        sizes = self.sizes(rules, "--chase", "restricted")
        self.assertEqual((sizes["u.csv"], sizes["done.csv"]), (1, 1))

    def test_plain_rules_come_first_though_they_negate(self):
        rules = "p(a), s(a, c), n(b) . p(?x) -> r(?x, ?y) . s(?x, ?y), not n(?x) -> r(?x, ?y) ."
        self.assertEqual(self.sizes(rules, "--chase", "restricted")["r.csv"], 1)

    def test_goal_driven_modes_refuse_it(self):
        self.refuses(("answer", "-e", "q() <- p(a)", "--mode", "rel", "--chase", "restricted"),
                     "--mode mat")

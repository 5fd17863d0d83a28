"""What `auto` chooses, judged by facts and work, never by the clock."""
import itertools
import random

from harness import MODES, CommandTest

CLOSURE = "e(?x,?y) -> r(?x,?y) . r(?x,?y), e(?y,?z) -> r(?x,?z) ."
HIERARCHY = "e(?x,?y) -> s(?x,?y) . f(?x,?y) -> s(?x,?y) . s(?x,?y) -> t(?y,?x,?n) ."


class StrategyTest(CommandTest):
    def run_on(self, rules, queries, edges, *options):
        self.write("rules.txt", rules)
        self.write("queries.txt", queries)
        self.write("e.csv", "".join(f"n{a},n{b}\n" for a, b in edges))
        self.quarry("answer", "-r", "rules.txt", "-q", "queries.txt", "-d", "e.csv", "--count",
                    "--stats", "stats.json", *options)
        return self.read_json("stats.json")["queries"]

    def path(self, length):
        return [(i, i + 1) for i in range(length)]

    def test_a_constant_is_pushed_into_a_closure(self):
        for queries in (1, 3):
            text = "".join(f"q{i}(?y) <- r(n{i},?y) ." for i in range(queries))
            results = self.run_on(CLOSURE, text, self.path(20000))
            self.assertEqual([r["answers"] for r in results], [20000 - i for i in range(queries)])
            self.assertLess(max(r["derived_facts"] for r in results), 100000)

    def test_a_look_up_derives_few_facts(self):
        result, = self.run_on(HIERARCHY, "q(?y) <- t(n7,?y,?n) .", self.path(100000))
        self.assertEqual((result["mode"], result["answers"]), ("all", 1))
        self.assertLess(result["derived_facts"], 10)

    def test_broad_queries_share_one_chase(self):
        queries = "".join(f"q{i}(?x) <- t(?x,?y,?n), t(?{a},?{b},?n) ."
                          for i, (a, b) in enumerate(["xz", "zy", "zw"]))
        results = self.run_on(HIERARCHY, queries, self.path(100000))
        self.assertEqual({(r["mode"], r["answers"]) for r in results}, {("mat", 100000)})

    def test_many_look_ups_each_get_their_own_answer(self):
        fan = [(i, 1000 + j) for i in range(300) for j in range(i % 7)]
        queries = "".join(f"q{i}(?y) <- s(n{i},?y) ." for i in range(300))
        for mode in MODES:
            results = self.run_on(HIERARCHY, queries, fan, "--mode", mode)
            self.assertEqual([r["answers"] for r in results], [i % 7 for i in range(300)])

    def test_queries_of_many_shapes_each_get_their_own_rules(self):
        rules = "".join(f"e(n{i},?y) -> r{i}(?y) . r{i}(?y), e(?y,?z) -> r{i}(?z) ."
                        for i in range(300))
        queries = "".join(f"q{i}(?y) <- r{i}(?y) ." for i in range(300))
        for threads in 1, 2, 8:
            results = self.run_on(rules, queries, self.path(300), "--mode", "rel", "-j", threads)
            self.assertEqual([r["answers"] for r in results], list(range(300, 0, -1)))
            self.assertLess(max(r["rules"] for r in results), 6)

    def test_an_irrelevant_egd_still_ends_the_chase(self):
        rules = "e(?x,?w) -> r(?x,?y) . r(?x,?y) -> r(?y,?z), t(?x,?y) . t(?x,?y) -> ?x = ?y ."
        result, = self.run_on(rules, "q() <- r(?x,?y) .", self.path(5), "--una", "--max-facts", "100000")
        self.assertEqual(result["answers"], 1)

    def test_duplicate_matches_do_not_excuse_a_long_pipeline(self):
        generator = random.Random(3)
        edges = {(generator.randrange(400), generator.randrange(400)) for _ in range(560)}
        pairs = set(edges)
        for _ in range(39):
            ends = {}
            for a, b in pairs:
                ends.setdefault(b, []).append(a)
            pairs = {(a, c) for b, c in edges for a in ends.get(b, ())}
        body = ", ".join(f"e(?x{i},?x{i + 1})" for i in range(40))
        result, = self.run_on("", f"q(?x0,?x40) <- {body} .", edges, "--mode", "mat")
        self.assertEqual(result["answers"], len(pairs))
        self.assertLess(result["work"], 200 * len(pairs))

    def test_scans_replace_indexes_only_for_few_tuples(self):
        for name in "efgh":
            self.write(f"data/{name}.csv", "".join(f"n{i},n{i + 1}\n" for i in range(150000)))
        for body, answers, scans in ("e(?x,?y), f(?x,?y), g(?x,?y), h(?x,?y)", 150000, False), \
                                    ("e(n7,?x), f(?x,?y), g(?y,?z)", 1, True):
            done = self.quarry("answer", "-d", "data", "-e", f"q(?y) <- {body} .", "--count",
                               "--explain")
            self.assertEqual(done.stdout, f"q,{answers}\n")
            self.assertEqual("indexes would cost more" in done.stderr, scans, done.stderr)

    def test_rows_without_look_ups_are_made_once_though_tables_fill_up(self):
        rules = """e(?x,?y) -> r(?x,?y), a(?x) . a(?x) -> r(?x,?n), r2(?n,?x) .
                   e(?x,?y), e(?y,?z) -> r2(?x,?z) ."""
        query = "q(?x) <- r(?x,?n), r2(?n,?x) ."
        for mode, threads in itertools.product(("auto", "mat"), (1, 2, 8)):
            result, = self.run_on(rules, query, self.path(70000), "--mode", mode, "-j", threads)
            # r has two facts for each edge, a one, r2 one short of two, and q one.
            self.assertEqual((result["answers"], result["derived_facts"]), (70000, 6 * 70000 - 1))

    def test_stored_rows_never_count_as_derived(self):
        self.write("f.csv", "n0,n1\nn1,n2\nn7,n8\n")
        result, = self.run_on("f(?x,?y) -> e(?x,?y) .", "q() <- e(n7,?y) .", self.path(3),
                              "-d", "f.csv", "--mode", "mat")
        self.assertEqual((result["answers"], result["derived_facts"]), (1, 2))

    def test_repeated_lines_give_no_repeated_answers(self):
        rules = "e(?x,?y) -> r(?x,?y), r3(?x,?y,?n) . e(?x,?y) -> a(?x) . a(?x) -> r(?x,?n) ."
        queries = "p(?x,?y) <- r(?x,?y) . q(?x,?y) <- r3(?x,?y,?n), r3(?z,?w,?n), r(?x,?y) ."
        results = self.run_on(rules, queries, self.path(70000) + self.path(100))
        self.assertEqual([result["answers"] for result in results], [70000, 70000])

    def test_repeated_lines_neither_swell_the_chase_nor_reach_a_limit(self):
        rules, query = "e(?x,?y) -> t(?x,?y,?n) .", "q(?x,?z) <- t(?x,?y,?n), t(?z,?w,?n) ."
        result, = self.run_on(rules, query, self.path(100) * 1000)
        self.assertEqual((result["answers"], result["derived_facts"]), (100, 200))
        result, = self.run_on(rules, query, self.path(70000) + self.path(100),
                              "--max-facts", 140000)
        self.assertEqual(result["derived_facts"], 140000)

    def test_explain_gives_the_reason_the_passes_and_the_joins(self):
        self.run_on(HIERARCHY, "q(?y) <- t(n7,?y,?n) .", self.path(100000))
        text = self.quarry("answer", "-r", "rules.txt", "-q", "queries.txt", "-d", "e.csv",
                           "--explain").stderr
        for fragment in ("q: mode all, since the query has constants", "relevance 3", "magic ",
                         "join for goal (queries.txt:1): "):
            self.assertIn(fragment, text)

"""Conditions must not cost a join its good methods, nor lose track of merged results."""
import itertools

from harness import MODES, CommandTest


class JoinsWithConditions(CommandTest):
    def table(self, name, rows):
        return self.write_rows(f"{name}.csv", rows)

    def cost(self, rules, query, *tables):
        """The number of answers, the work, and the explanation."""
        data = itertools.chain.from_iterable(("-d", table) for table in tables)
        done = self.quarry("answer", "-r", self.write("rules.txt", rules), "-e", query, *data,
                           "--count", "--explain", "--stats", "stats.json")
        statistics = self.read_json("stats.json")["queries"][0]
        return statistics["answers"], statistics["work"], done.stderr

    def test_a_cycle_through_a_hub_is_not_quadratic(self):
        spokes = range(1, 6001)
        edges = [(3000.5, i) for i in spokes] + [(i, 3000.5) for i in spokes] + [(1, 2)]
        answers, work, _ = self.cost(
            "", "q(?x,?y,?z) <- e(?x,?y), e(?y,?z), e(?x,?z), ?x < ?y, ?y < ?z", self.table("e", edges))
        self.assertEqual(answers, 1)
        self.assertLess(work, 100 * len(edges))

    def test_a_closure_with_an_inequality_runs_by_sets(self):
        nodes = 300
        answers, _, explanation = self.cost(
            "e(?x,?y) -> t(?x,?y) . t(?x,?y), t(?y,?z), ?x != ?z -> t(?x,?z) .", "q(?x,?y) <- t(?x,?y)",
            self.table("e", ((i, (i + 1) % nodes) for i in range(nodes))))
        self.assertEqual(answers, nodes * (nodes - 1))
        self.assertIn("taken out of the join", explanation)
        self.assertIn("a set at a time", explanation)

    def test_a_selective_test_stays_in_the_join(self):
        nodes = 600
        answers, _, explanation = self.cost(
            "", "q(?x,?y) <- b(?x,?k), b(?y,?k), ?x * ?y > 358000",
            self.table("b", ((i, "k") for i in range(nodes))))
        self.assertEqual(answers, sum(x * y > 358000 for x in range(nodes) for y in range(nodes)))
        self.assertNotIn("taken out of the join", explanation)

    def test_a_cross_product_is_selected_from_before_it_is_made(self):
        numbers = 5000
        answers, work, _ = self.cost("n(?x), n(?y) -> pair(?x,?y) .", "q(?x) <- pair(?x,?x), ?x < 2",
                                     self.table("n", zip(range(numbers))))
        self.assertEqual(answers, 2)
        self.assertLess(work, 100 * numbers)

    def test_a_join_between_bounds_reads_only_what_lies_between(self):
        times = [(f"k{i % 2}", i * 7 % 6001 / 2) for i in range(6000)]
        windows = [(f"k{i % 2}", i / 2, i / 2 + 2) for i in range(6000)]
        known = set(times)
        expected = sum((key, start + step / 2) in known for key, start, _ in windows for step in range(4))
        for spell in str, "day {:07.1f}".format:
            tables = (self.table("t", ((key, spell(time)) for key, time in times)),
                      self.table("w", ((key, spell(start), spell(end)) for key, start, end in windows)))
            answers, work, _ = self.cost("", "q(?k,?t,?a) <- t(?k,?t), w(?k,?a,?b), ?a <= ?t, ?b > ?t", *tables)
            self.assertEqual(answers, expected)
            self.assertLess(work, 200 * len(times))

    def test_a_comparison_is_solved_for_the_column_that_it_bounds(self):
        times = self.table("t", ((i / 2,) for i in range(6000)))
        for condition, expected in (("abs(?a - ?b) < 1", 3 * 6000 - 2), ("?a - ?b > 2998", 6),
                                    ("?a <= ?b, ?b < ?a + 1, abs(?b - ?a) < 9999, ?b * -1 < ?a + 1", 2 * 6000 - 1),
                                    ("?d = ?a - ?b, ?e = abs(?d), ?e < 1, ?d >= 0", 2 * 6000 - 1),
                                    ("2 * (?b - ?a) <= 1, 0 < (?b - ?a) / 3", 5999)):
            answers, work, _ = self.cost("", f"q(?a,?b) <- t(?a), t(?b), {condition}", times)
            self.assertEqual(answers, expected, condition)
            self.assertLess(work, 200 * 6000, condition)

    def test_a_range_serves_beside_egds_until_a_compared_value_merges(self):
        rules = "w(?a,?b), t(?t), ?a < ?t, ?t - ?b < 0 -> in(?t,?a) . in(?t,?a), same(?t,?y) -> ?t = ?y ."
        tables = self.table("t", zip(range(3000))), self.table("w", ((i, i + 2) for i in range(3000)))
        query = "q(?a) <- in(7,?a)"
        answers, work, _ = self.cost(rules, query, *tables, self.table("same", [("x", "y")]))
        self.assertEqual(answers, 1)
        self.assertLess(work, 200 * 3000)
        # Each test may take either name. So 7 lies in the windows from 5 on, and 9001 names one.
        tables = tables[0], self.table("w", [*((i, i + 2) for i in range(3000)), (9000, 9002)])
        answers, _, _ = self.cost(rules, query, *tables, self.table("same", [(7, 9001)]))
        self.assertEqual(answers, len([*range(5, 3000), 9000, 9001]))

    def test_a_tested_result_passes_by_the_name_of_what_it_merged_with(self):
        tables = self.table("t", [(1,), (50,)]), self.table("same", [(51, 0)])
        answers, _, _ = self.cost("same(?x,?y) -> ?x = ?y .", "q(?a) <- t(?a), ?d = ?a + 1, ?d < 1", *tables)
        self.assertEqual(answers, 1)

    def test_a_guard_spares_a_tested_result_its_warning(self):
        table = self.table("p", [(6, 2), (4, 0), (9, 3)])
        answers, _, messages = self.cost("", "q(?x,?d) <- p(?x,?y), ?d = ?x / ?y, ?d > 1, ?y > 0", table)
        self.assertEqual(answers, 2)
        self.assertNotIn("warning", messages)

    def test_an_overflow_outside_a_range_still_gets_its_warning(self):
        times = self.table("t", [*zip(range(3000)), (-2**63,)])
        answers, _, messages = self.cost("", "q(?a,?b) <- t(?a), t(?b), ?a - ?b > 2998", times)
        self.assertEqual(answers, 1)
        self.assertIn("an overflow", messages)

    def test_text_among_the_numbers_of_a_range_still_gets_its_warning(self):
        tables = (self.table("t", [*zip(range(3000)), ("soon",), ("_:unknown",)]),
                  self.table("w", ((i, i + 2) for i in range(3000))))
        answers, _, messages = self.cost("", "q(?t,?a) <- t(?t), w(?a,?b), ?a < ?t, ?t < ?b", *tables)
        self.assertEqual(answers, 2999)
        self.assertIn("a comparison of a number with text", messages)

    def test_one_differing_value_is_enough(self):
        rows = [("k", i) for i in range(20000)]
        answers, work, _ = self.cost("", "q(?v) <- p(?k,?v), p(?k,?w), ?v != ?w", self.table("p", rows))
        self.assertEqual(answers, len(rows))
        self.assertLess(work, 50 * len(rows))

    def test_a_negated_atom_that_repeats_a_variable_is_not_walked_for_each_tuple(self):
        rows = 3000
        tables = (self.table("a", ((key, i) for key in "jk" for i in range(rows))),
                  self.table("p", [*((key, i, i + 1) for key in "jk" for i in range(rows)), ("j", 0, 0)]))
        for negated, expected in ("p(?k,?y,?y)", rows), ("p(?y,?,?y)", 2 * rows), ("p(?,?y,?y)", 0):
            answers, work, _ = self.cost("", f"q(?k,?x) <- a(?k,?x), not {negated}", *tables)
            self.assertEqual(answers, expected, negated)
            self.assertLess(work, 100 * rows, negated)

    def test_the_names_that_an_aggregate_tries_count_as_work(self):
        """Limits are polled by work."""
        names, groups = 1000, 300
        tables = (self.table("same", (("n0", f"n{i}") for i in range(names))),
                  self.table("v", ((i, "n0") for i in range(groups))))
        answers, work, _ = self.cost("same(?x,?y) -> ?x = ?y .", "q(?g,sum(?v)) <- v(?g,?v)", *tables)
        self.assertEqual(answers, 0)
        self.assertGreater(work, (names - 1) * groups)

    def test_a_recursion_finds_its_next_step_by_a_computed_value(self):
        steps = 5000
        answers, work, _ = self.cost(
            "s(k,0,0) . s(?k,?t,?a), v(?k,?u,?b), ?t = ?u - 1 -> s(?k,?u,?a + ?b) .",
            "q(?k,?t,?a) <- s(?k,?t,?a)", self.table("v", (("k", i + 1, 2) for i in range(steps))))
        self.assertEqual(answers, steps + 1)
        self.assertLess(work, 100 * steps)

    def test_a_rule_follows_its_constant_from_one_computed_name_to_the_next(self):
        self.write("rules.txt", """few(?x) -> a(?x + 0.5) . a(?x) -> ?x = 0 .
                                   a(?), many(?y) -> b(?y + 0.5) . b(?x) -> ?x = 0 . b(?) -> last(0) .""")
        few, many = range(1, 20), range(20, 400)
        tables = "-d", self.table("few", zip(few)), "-d", self.table("many", zip(many))
        for mode in MODES:
            rows = self.answers("-r", "rules.txt", *tables, "-e", "q(?x) <- last(?x)", "--mode", mode)
            self.assertEqual(rows, sorted([("0",), *((f"{i}.5",) for i in (*few, *many))]), mode)

    def test_only_what_is_undefined_for_every_name_gets_the_warning(self):
        self.write("rules.txt", "n(2) . 2 = two .")
        done = self.quarry("answer", "-r", "rules.txt", "-e", "q(?y) <- n(?x), ?y = ?x * 5")
        self.assertEqual((done.stdout, done.stderr), ("10\n", ""))

    def test_computing_with_merged_numbers_gets_a_warning(self):
        self.write("rules.txt", "amount(5) . same(5,7) . same(?x,?y) -> ?x = ?y .")
        done = self.quarry("answer", "-r", "rules.txt", "-e", "q(?y) <- amount(?x), ?y = ?x + 1", "--sort")
        self.assertEqual(done.stdout, "6\n8\n")
        self.assertIn("two different numbers", done.stderr)

    def test_an_expression_with_too_many_terms_is_refused_at_its_rule(self):
        def rules(parts):
            total = " + ".join(["(" + " + ".join(["1"] * 30) + ")"] * parts)
            return "-r", self.write("rules.txt", f"p(1) .\np(?x), ?y = ?x + {total} -> r(?y) ."), "-e", "q(?y) <- r(?y)"
        self.assertEqual(self.answers(*rules(17)), [("511",)])
        self.refuses(["answer", *rules(18)], "rules.txt:2:1: error", "limit of 512", status=4)

    def test_a_limit_is_not_called_an_undefined_result(self):
        self.write("rules.txt", "s(a) . s(?x) -> s(concat(?x,?x)) .")
        done = self.refuses(["answer", "-r", "rules.txt", "-e", "q(?x) <- s(?x)", "--max-memory", "64M"], status=4)
        self.assertNotIn("dropped", done.stderr)

    def test_an_aggregate_in_a_query_leaves_other_classes_alone(self):
        self.write("rules.txt", "mail(?x,?m), mail(?y,?m) -> ?x = ?y . mail(?x,?m) -> known(?m,?x) . 1 = one .")
        self.table("mail", ((f"p{i}", f"m{i // 2}") for i in range(4000)))
        rows = self.answers("-r", "rules.txt", "-d", "mail.csv", "-e", "q(count(?x)) <- known(m7,?x)",
                            "--mode", "all", "--stats", "stats.json")
        self.assertEqual(rows, [("1",), ("one",)])
        self.assertLess(self.read_json("stats.json")["queries"][0]["derived_facts"], 100)

    def test_a_key_may_negate_a_computed_value_unless_that_is_merged(self):
        rule = "mail(?x,?m), mail(?y,?m), not public(lower(?m)) -> ?x = ?y . public(desk) ."
        self.write("apart.txt", rule + "mail(a,M), mail(b,M), mail(_:n,M), mail(c,Desk), mail(d,Desk) .")
        self.write("merged.txt", rule + "mail(m,M), mail(b,M) .")
        for mode in MODES:
            rows = self.answers("-r", "apart.txt", "-e", "q() <- a = b", "-e", "r() <- c = d", "--mode", mode)
            self.assertEqual(rows, [("q", "true"), ("r", "false")], mode)
            self.refuses(["answer", "-r", "merged.txt", "-e", "q() <- m = b", "--mode", mode],
                         "merged.txt:1:1: error", 'computes "m"', "cycle")

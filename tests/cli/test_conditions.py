"""Negation, comparisons, arithmetic and aggregates: their meaning, their errors and their cost."""
from harness import MODES, CommandTest

ALIASES = "alias(?x, ?y) -> ?x = ?y .\n"
GOAL_DRIVEN = ("auto", "magic", "all")


class ConditionTest(CommandTest):
    def arguments(self, rules, query):
        return ["-r", self.write("rules.txt", rules), "-q", self.write("q.txt", query)]

    def assert_answers(self, rules, query, expected, *options):
        """`expected` has a word for each row, with commas between its values."""
        for mode in MODES:
            with self.subTest(query=query, mode=mode):
                self.assertEqual(self.answers(*self.arguments(rules, query), "--mode", mode, *options),
                                 sorted(tuple(row.split(",")) for row in expected.split()))

    def warnings(self, rules, query, *options):
        return self.quarry("answer", *self.arguments(rules, query), *options).stderr.splitlines()


class Negation(ConditionTest):
    def test_it_sees_merges(self):
        rules = ALIASES + "guest(tom), guest(una), paid(thomas), alias(tom, thomas) ."
        self.assert_answers(rules, "q(?x) <- guest(?x), not paid(?x)", "una")
        self.assert_answers(rules, "q(?x, ?y) <- guest(?x), paid(?y), ?x != ?y", "una,tom una,thomas")

    def test_nulls_merge_with_their_arguments_before_they_are_told_apart(self):
        rules = """s(a), s(b), e(a) . e(?x) -> f(?x) . f(?x) -> g(?x) . g(?x) -> ?x = b .
                   s(?x) -> t(?x, ?n) . t(?, ?n), t(?, ?m), ?n != ?m -> two() ."""
        self.assert_answers(rules, "q() <- two()", "false")

    def test_no_mode_leaves_out_the_merging_of_a_nulls_arguments(self):
        rules = """s(a), s(b), e(a,b), first(a), second(b) . e(?x,?y) -> ?x = ?y . s(?x) -> t(?x,?n) .
                   t(?x,?n) -> u(?n) . t(?x,?n), second(?x) -> v(?n) ."""
        self.assert_answers(rules, "q() <- u(?n), u(?m), ?n != ?m", "false")
        self.assert_answers(rules, "q(count(?n)) <- u(?n)", "1")
        self.assert_answers(rules, "q() <- u(?n), not v(?n)", "false")

    def test_a_variable_of_its_own_means_for_no_value(self):
        rules = "n(a), n(b), n(c), e(a, b, b), e(b, a, c) ."
        self.assert_answers(rules, "q(?x) <- n(?x), not e(?x, ?, ?)", "c")
        self.assert_answers(rules, "q(?x) <- n(?x), not e(?x, ?y, ?y)", "b c")

    def test_a_key_with_exceptions(self):
        rules = """phone(p1, 11), phone(p2, 11), phone(p3, 99), phone(p4, 99), switchboard(99) .
                   phone(?x, ?n), phone(?y, ?n), not switchboard(?n), ?x != ?y -> ?x = ?y ."""
        self.assert_answers(rules, "a() <- p1 = p2 . b() <- p3 = p4 .", "a,true b,false")

    def test_demand_for_it_depends_on_the_rule_that_negates(self):
        rules = """road(s, t), road(t, u), road(u, v), road(s, w), river(u, r1), river(r1, r2), flood(r2) .
                   flood(?x) -> wet(?x) . river(?x, ?y), wet(?y) -> wet(?x) .
                   road(?x, ?y), not wet(?y) -> dry(?x, ?y) .
                   dry(?x, ?y), road(?y, ?z), not wet(?z) -> dry(?x, ?z) ."""
        self.assert_answers(rules, "q(?y) <- dry(s, ?y)", "t w")

    def test_in_a_constraint(self):
        rules = "order(o1, ann), order(o2, bo), known(ann) . order(?, ?c), not known(?c) -> ! .\n"
        for mode in MODES:
            self.refuses(["answer", *self.arguments(rules, "q(?c) <- known(?c)"), "--mode", mode],
                         "rules.txt:1:", status=3)
        self.assert_answers(rules + ALIASES + "alias(ann, bo) .", "q(?c) <- known(?c)", "ann bo")

    def test_with_parameters(self):
        rules = "e(a, 1), e(a, 2), e(b, 2), e(b, 7), off(2) ."
        self.write("who.csv", "who\na\nb\n")
        self.assert_answers(rules, "q(?n) <- e($who, ?n), not off(?n), ?n < 5", "1", "--param", "who=a")
        self.assert_answers(rules, "q(?m) <- e($who, ?n), not off(?n), ?m = ?n * 11", "a,11 b,77",
                            "--params", "who.csv")
        self.assert_answers(rules, "q(sum(?n)) <- e($who, ?n)", "a,3 b,9", "--params", "who.csv")

    def test_a_null_that_can_decide_gets_a_warning(self):
        rules = "staff(ann), rich(bo) .\nstaff(?x) -> boss(?x, ?b) ."
        for condition in "not rich(?b)", "?b != bo":
            line, = self.warnings(rules, f"q(?x) <- boss(?x, ?b), {condition}")
            self.assertRegex(line, "^q.txt:1:1: warning: .*null")
        self.assertEqual(self.warnings(rules, "q(?x) <- boss(?x, ?), not rich(?x)"), [])


class Refusals(ConditionTest):
    def assert_refused(self, rules, *fragments):
        arguments = self.arguments(rules, "q(?x) <- n(?x)")
        for command in *(["answer", *arguments, "--mode", mode] for mode in MODES), \
                ["check", "-r", "rules.txt"], ["chase", "-r", "rules.txt", "-o", "model"]:
            with self.subTest(command=command):
                self.assertEqual(self.refuses(command, *fragments).stdout, "")

    def test_a_cycle_through_negation(self):
        self.assert_refused("n(a) .\nn(?x), not odd(?x) -> even(?x) .\neven(?x) -> odd(?x) .",
                            "rules.txt:2:1: error:", "cycle", "rules.txt:3:1: note:", "odd")

    def test_a_cycle_through_an_aggregate(self):
        self.assert_refused("n(a) .\nn(?x) -> n(count(?x)) .", "rules.txt:2:1: error:", "aggregate", "cycle")

    def test_a_cycle_through_a_merge(self):
        self.assert_refused("n(b), like(a, b) .\nlike(?x, ?y), not n(?x) -> ?x = ?y .",
                            "rules.txt:2:1: error:", "cycle", "merge")

    def test_a_cycle_that_only_the_data_closes(self):
        rules = "tag(?x, ?t), tag(?y, ?t), not n(?t) -> ?x = ?y ."
        self.write("data/n.csv", "t2\n")
        for rows, status in ("a,t1\nb,t1\n", 0), ("a,t1\nt2,t1\nb,a\n", 2):
            self.write("data/tag.csv", rows)
            self.quarry("check", "-r", self.write("rules.txt", rules), "-d", "data", status=status)

    def test_unsafe_rules(self):
        for rule in ("n(?x), ?y < 3 -> p(?x) .", "n(?x), not r(?y) -> p(?x), ?x = ?y .",
                     "n(?x), ?x != ?y -> p(?x) .", "n(?x), ?x = ?y + 1 -> p(?x) .",
                     "n(?x), not r(?y), not s(?y) -> p(?x) ."):
            self.refuses(["answer", *self.arguments("n(1) .\n" + rule, "q(?x) <- p(?x)")],
                         "rules.txt:2:", "error:", "?y")


class BuiltIns(ConditionTest):
    NUMBERS = "n(0), n(7), n(12) ."

    def test_numbers_compare_by_value_and_texts_by_bytes(self):
        self.assert_answers(self.NUMBERS, "q(?x, ?y) <- n(?x), n(?y), 1 <= ?x, ?x < ?y", "7,12")
        self.assert_answers("t(a7), t(a12), t(B) .", "q(?x) <- t(?x), ?x < a7", "B a12")

    def test_arithmetic(self):
        self.assert_answers(self.NUMBERS, "q(?a, ?b, ?c, ?d) <- n(?x), ?x > 0, ?x < 12, ?a = ?x / 2, "
                            "?b = div(?x, 2), ?c = mod(?x, 4), ?d = 1 + ?x * 3", "3.5,3,3,22")

    def test_an_undefined_result_drops_its_match_with_one_warning(self):
        rules = self.NUMBERS + "m(1), m(2) .\nn(?x), m(?y), ?z = 84 * ?y / ?x -> share(?z) ."
        self.assert_answers(rules, "q(?z) <- share(?z)", "7 12 14 24")
        for mode in MODES:
            line, = self.warnings(rules, "q(?z) <- share(?z)", "--mode", mode)
            self.assertRegex(line, "^rules.txt:2:1: warning: .*zero")

    def test_bounded_recursion(self):
        rules = "n(1) . n(?x), ?y = ?x * 2, ?y < 20 -> n(?y) ."
        self.assert_answers(rules, "q(?x) <- n(?x)", "1 2 4 8 16")
        self.assert_answers(rules, "a() <- n(16) . b() <- n(32) .", "a,true b,false", "--max-facts", 1000)

    def test_endless_recursion_meets_the_limit(self):
        self.refuses(["answer", *self.arguments("n(1) . n(?x) -> n(?x + 1) .", "q(?x) <- n(?x)"),
                      "--max-facts", 1000], "--max-facts", status=4)

    def test_a_built_in_holds_of_any_name_and_of_no_null(self):
        rules = ALIASES + "n(tom), alias(tom, thomas) . n(?x) -> n2(?x, ?y) ."
        self.assert_answers(rules, "q(?l) <- n(?x), ?l = length(?x)", "3 6")
        self.assert_answers(rules, "q() <- n2(?, ?y), length(?y) >= 0", "false")

    def test_a_key_on_cleaned_text(self):
        rules = """name(a, "  Åsa Öberg"), name(b, "ÅSA ÖBERG "), name(c, "Asa Oberg") .
                   name(?x, ?m), name(?y, ?n), lower(trim(?m)) = lower(trim(?n)) -> ?x = ?y ."""
        self.assert_answers(rules, "q(?x) <- name(?x, ?), ?x = a", "a b")


class Aggregates(ConditionTest):
    RULES = ALIASES + """sale(s1, tom, 4), sale(s2, thomas, 4), sale(s3, una, 9), sale(s4, una, 2),
                         alias(tom, thomas) ."""

    def test_they_count_things_and_not_names(self):
        self.assert_answers(self.RULES, "q(count(?who)) <- sale(?, ?who, ?)", "2")
        self.assert_answers(self.RULES + "sale(?s, ?who, ?v) -> total(?who, sum(?v, ?s)) .",
                            "q(?v) <- total(tom, ?v)", "8")

    def test_several_in_one_head(self):
        self.assert_answers(self.RULES, "q(?w, count(?s), min(?v), max(?v), avg(?v, ?s)) <- sale(?s, ?w, ?v)",
                            "tom,2,4,4,4 thomas,2,4,4,4 una,2,2,9,5.5")

    def test_a_group_without_tuples_has_no_row(self):
        self.assert_answers(self.RULES, "q(count(?s)) <- sale(?s, ?, ?v), ?v > 100", "")

    def test_large_groups_beside_small_ones(self):
        rows = [(i, ("g0", "g1", "g1", f"g{i % 997}")[i % 4], i * 7919 % 10007 / 8 if i % 3 else i)
                for i in range(40000)]
        self.write("t.csv", "".join(f"{i},{group},{value}\n" for i, group, value in rows) + "x,g0,none\n")
        groups = {}
        for _, group, value in rows:
            groups.setdefault(group, []).append(value * 2)
        expected = {group: [len(values), sum(values), min(values), max(values)]
                    for group, values in groups.items()}
        query = "q(?g, count(?i), sum(?w, ?i), min(?w), max(?w)) <- t(?i, ?g, ?v), ?w = ?v * 2"
        for threads in 1, 4:
            found = self.answers("-d", "t.csv", "-e", query, "-j", threads)
            self.assertEqual({row[0]: list(map(float, row[1:])) for row in found}, expected)
            line, = self.warnings("", "q(?g, sum(?v, ?i)) <- t(?i, ?g, ?v)", "-d", "t.csv", "-j", threads)
            self.assertIn("text in arithmetic", line)


class Check(ConditionTest):
    def report(self, rules):
        return self.quarry("check", "-r", self.write("rules.txt", rules)).stdout

    def test_it_lists_the_strata(self):
        rules = ALIASES + """e(?x, ?y) -> r(?x, ?y) . r(?x, ?y), e(?y, ?z) -> r(?x, ?z) .
                             e(?x, ?), not r(?x, ?x) -> open(?x) . open(?x) -> size(count(?x)) ."""
        self.assertEqual(self.report(rules).splitlines(), [
            "The rules are weakly acyclic: the chase terminates on all data.",
            "The rules are stratified, in 3 strata:",
            "  1: r; the EGD at rules.txt:1:1", "  2: open", "  3: size"])
        self.assertNotIn("strat", self.report("e(?x, ?y), ?x < ?y -> r(?x, ?y) ."))

    def test_it_says_when_the_strata_depend_on_the_data(self):
        self.assertIn("each run tests it on its data",
                      self.report("m(?x, ?t), m(?y, ?t), not common(?t) -> ?x = ?y ."))

    def test_values_that_can_grow_for_ever(self):
        for rules in ("n(?x), ?y = ?x + 1 -> n(?y) .", "n(?x), ?y = ?x + 1, ?y < 9 -> n(?y) .",
                      "n(?x) -> m(concat(?x, a)) . m(?x) -> n(?x) .", "n(?x), ?y = ?x + 1 -> ?x = ?y .",
                      "n(?x), ?y = ?x + 1, not top(?y) -> n(?y) .",
                      "d(?x, ?a), e(?x, ?y, ?b) -> d(?y, ?a + ?b) ."):
            with self.subTest(rules=rules):
                report = self.report("a(?x) -> n(?x * 2) .\n" + rules)
                self.assertRegex(report, "(?s)^The chase may not terminate.*compute.*\n  rules.txt:2:1: ")
                self.assertEqual("rules.txt:1:1" in report, "-> ?x = ?y" in rules)
                self.assertNotIn("terminates on all data", report)

    def test_values_that_cannot(self):
        for rules in ("n(?x) -> m(?x + 1) . m(?x) -> k(?x * 2) .", "n(?x), ?y = ?x + 1, day(?y) -> n(?y) .",
                      "r(?x, ?), e(?x, ?y, ?w) -> r(?y, ?w * 2) .", "n(?x), day(?x), ?y = ?x + 1 -> n(?y) .",
                      "m(?x, ?a), m(?y, ?b), lower(?a) = lower(?b) -> ?x = ?y .",
                      "r(?x), e(?x, ?y), ?x + 1 < ?y -> r(?y) ."):
            with self.subTest(rules=rules):
                self.assertIn("terminates on all data", self.report(rules))

    def test_both_reasons_are_given(self):
        report = self.report("n(?x) -> n(?x + 1) .\np(?x) -> e(?x, ?y), p(?y) .")
        self.assertRegex(report, "(?s)compute.*rules.txt:1:1.*invent nulls.*rules.txt:2:1")


class Cost(ConditionTest):
    """Each query is asked of a small and of a large input."""

    def measure(self, rules, query, tables, mode):
        for name, rows in tables.items():
            self.write_rows(f"data/{name}.csv", rows)
        self.quarry("answer", *self.arguments(rules, query), "-d", "data", "--mode", mode, "--count",
                    "--stats", "stats.json")
        return self.read_json("stats.json")["queries"][0]

    def assert_local(self, rules, query, answers):
        """The data is many chains of ten nodes, each with a mark on its sixth."""
        chains = range(3000)
        tables = {"e": [(f"c{c}_{i}", f"c{c}_{i + 1}") for c in chains for i in range(9)],
                  "mark": [(f"c{c}_5",) for c in chains]}
        rules += "e(?x, ?y) -> r(?x, ?y) . r(?x, ?y), e(?y, ?z) -> r(?x, ?z) ."
        for mode in GOAL_DRIVEN:
            with self.subTest(query=query, mode=mode):
                result = self.measure(rules, query, tables, mode)
                self.assertEqual(result["answers"], answers)
                self.assertLess(result["derived_facts"], 300)

    def test_a_look_up_behind_a_negation(self):
        rules = "r(?x, ?y), mark(?y) -> warned(?x) ."
        self.assert_local(rules, "q(?y) <- r(c7_0, ?y), not warned(?y)", 5)
        self.assert_local(rules + "e(?x, ?y), not warned(?y) -> calm(?x, ?y) . "
                          "calm(?x, ?y), e(?y, ?z), not warned(?z) -> calm(?x, ?z) .",
                          "q(?y) <- calm(c7_4, ?y)", 5)

    def test_a_look_up_behind_an_aggregate(self):
        rules = "r(?x, ?y) -> below(?x, count(?y)) . mark(?x) -> seen(?x) ."
        self.assert_local(rules, "q(?n) <- below(c7_2, ?n), ?n = 7", 1)
        self.assert_local(rules, "q(?y, ?n) <- r(c7_2, ?y), below(?y, ?n), not seen(?y)", 5)

    def test_an_equality_between_computed_values_is_not_quadratic(self):
        size = 4000
        tables = {"a": [(i, f"Key{i}") for i in range(size)], "b": [(i, f"KEY{2 * i}") for i in range(size)]}
        for rules, query in (
                ("", "q(?x, ?y) <- a(?x, ?s), b(?y, ?t), lower(?s) = lower(?t)"),
                ("", "q(?x, ?y) <- a(?x, ?), b(?y, ?), ?x + 2 = ?y * 2 + 2"),
                ("a(?x, ?s), b(?y, ?t), lower(?s) = lower(?t) -> ?s = ?t .", "q(?x) <- a(?x, ?s), b(?, ?s)")):
            for mode in MODES:
                with self.subTest(query=query, mode=mode):
                    result = self.measure(rules, query, tables, mode)
                    self.assertEqual(result["answers"], size // 2)
                    self.assertLess(result["work"], size * size / 10)

    def test_a_filter_runs_before_the_join_that_it_spares(self):
        size = 3000
        tables = {"a": [(i,) for i in range(size)], "b": [(i,) for i in range(size)]}
        for mode in MODES:
            result = self.measure("", "q(?x, ?y) <- a(?x), b(?y), ?x < 2, ?y < 3", tables, mode)
            self.assertEqual(result["answers"], 6)
            self.assertLess(result["work"], 20 * size)

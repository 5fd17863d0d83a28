"""How a batch's queries share threads, time and memory, judged by counters. Only the tests of
--timeout depend on a clock: they leave seconds for the work of milliseconds."""
import random
import unittest

from harness import SANITIZED, CommandTest, total_work

CLOSURE = "e(?x,?y) -> r(?x,?y) . r(?x,?y), e(?y,?z) -> r(?x,?z) ."
ENTITIES = """customer(?x,?email,?p), customer(?y,?email,?q) -> ?x = ?y .
              customer(?x,?e,?phone), customer(?y,?f,?phone) -> ?x = ?y ."""


class BatchTest(CommandTest):
    def table(self, name, rows):
        self.write_rows(f"data/{name}.csv", rows)

    def answer(self, rules, queries, *options, status=0):
        self.write("rules.txt", rules)
        self.write("queries.txt", "".join(queries))
        self.done = self.quarry("answer", "-r", "rules.txt", "-q", "queries.txt", "-d", "data",
                                "--count", "--stats", "stats.json", *options, status=status,
                                env={"OMP_WAIT_POLICY": "passive"})
        self.statistics = self.read_json("stats.json")
        return self.statistics["queries"]

    def path(self, length):
        self.table("e", ((f"n{i}", f"n{i + 1}") for i in range(length)))


class Threads(BatchTest):
    def test_look_ups_with_egds_cost_about_one_chase_on_any_team(self):
        self.table("customer", ((f"r{i}_{k}", f"m{i}_{k // 2}", f"t{i}_{(k + 1) // 2}")
                                for i in range(20000) for k in range(3)))
        queries = [f"q{i}(?t) <- customer(?x,m{i * 7}_0,?p), customer(?x,?e,?t) ."
                   for i in range(300)]
        whole = total_work(self.answer(ENTITIES, queries, "--mode", "mat", "-j", 1))
        work = {}
        for threads in 1, 2, 64, 256:
            results = self.answer(ENTITIES, queries, "-j", threads)
            self.assertEqual([result["answers"] for result in results], [2] * 300)
            work[threads] = total_work(results)
        # On one thread, since look-ups that run side by side may scan before an index is there.
        self.assertLess(work[1], 1.3 * whole)
        self.assertLess(max(work.values()), 1.25 * work[2])

    def test_medium_joins_run_once_and_side_by_side(self):
        generator = random.Random(1)
        self.table("e", ((f"g{i % 200}", f"n{generator.randrange(2000)}") for i in range(14000)))
        self.table("f", ((f"n{i % 2000}", f"n{generator.randrange(2000)}") for i in range(60000)))
        queries = [f"q{i}(?z) <- e(g{i},?x), f(?x,?y), f(?y,?z) ." for i in range(200)]
        alone, = self.answer("", queries[:1], "-j", 1)
        work = {}
        for threads in 2, 64, 256:
            results = self.answer("", queries, "-j", threads)
            self.assertEqual([result["answers"] for result in results], [2000] * 200)
            self.assertGreater(min(result["work"] for result in results), 1 << 17)
            self.assertLess(self.statistics["phases"]["chase"]["barriers"], 50)
            work[threads] = sum(result["work"] for result in results)
        self.assertLess(work[2], 200 * alone["work"])
        self.assertLess(max(work.values()), 1.25 * work[2])


class Trials(BatchTest):
    def test_look_ups_over_a_vast_closure_lose_little_to_it(self):
        self.path(20000)
        for count in 1, 8, 40:
            queries = [f"q{i}(?y) <- r(n{i},?y) ." for i in range(count)]
            results = self.answer(CLOSURE, queries, "-j", 2)
            self.assertEqual([(result["mode"], result["answers"]) for result in results],
                             [("all", 20000 - i) for i in range(count)])
            best = total_work(self.answer(CLOSURE, queries, "--mode", "all", "-j", 2))
            self.assertLess(total_work(results), 1.4 * best)

    def test_magic_sets_return_when_the_plain_chase_explodes(self):
        self.path(10000)
        self.table("s", (("k", f"n{i}") for i in range(20)))
        query = ["q(?x,?y) <- s(k,?x), r(?x,?y) ."]
        best, = self.answer(CLOSURE, query, "--mode", "all")
        result, = self.answer(CLOSURE, query, "--explain")
        self.assertEqual((result["mode"], result["answers"]), ("all", sum(range(9981, 10001))))
        self.assertIn("the relevant rules derive too much", self.done.stderr)
        self.assertLess(result["work"], 6 * best["work"])

    def test_a_look_up_at_its_limit_spares_the_rest_of_its_template(self):
        self.path(10000)
        queries = [f"q{i}(?y) <- r(n{i},?y) ." for i in (9990, 0, 9995)]
        results = self.answer(CLOSURE, queries, "--max-facts", 5000, status=4)
        self.assertEqual([result["answers"] for result in results], [10, None, 5])

    def test_a_plain_chase_that_mostly_repeats_itself_is_seen_through(self):
        # Each node reaches all, so magic sets demand the whole closure.
        generator = random.Random(2)
        self.table("e", ((f"n{i % 250}", f"n{generator.randrange(250)}") for i in range(20000)))
        rules = "e(?x,?y) -> r(?x,?y) . r(?x,?y), e(?y,?z), r(?z,?x) -> r(?y,?x) ."
        query = ["q(?y) <- r(n0,?y) ."]
        whole, = self.answer(rules, query, "--mode", "mat")
        result, = self.answer(rules, query)
        self.assertEqual(result["answers"], whole["answers"])
        self.assertLess(result["work"], 1.1 * whole["work"] + 50 * 20000)

    def test_a_query_without_constants_loses_next_to_nothing(self):
        self.table("e", ((f"n{i}", f"n{i + 1}") for i in range(60000) if i % 6))
        query = ["q(?x,?y) <- r(?x,?y) ."]
        whole, = self.answer(CLOSURE, query, "--mode", "mat")
        result, = self.answer(CLOSURE, query)
        self.assertEqual((result["mode"], result["answers"]), ("rel", 150000))
        self.assertLess(result["work"] - whole["work"], 50000 / 2)

    def test_look_ups_that_get_cheap_stay_goal_driven(self):
        self.path(100000)
        rules = "e(?x,?y) -> s(?x,?y) . s(?x,?y) -> t(?y,?x,?n) ."
        results = self.answer(rules, [f"q{i}(?y) <- t(n{i + 1},?y,?n) ." for i in range(100)])
        self.assertEqual({(result["mode"], result["answers"]) for result in results}, {("all", 1)})

    def test_the_profile_has_the_chase_that_was_given_up(self):
        self.path(2000)
        self.answer(CLOSURE, ["q(?x,?y) <- r(?x,?y) ."], "--profile", "--max-facts", 50000,
                    status=4)
        facts = [int(line.split()[1]) for line in self.done.stderr.splitlines()
                 if line.endswith("  rules.txt:1")]
        self.assertGreater(sum(facts), 50000)


class Limits(BatchTest):
    # Five nodes in four parts never form a clique, and the search for one holds no facts.
    CLIQUE = ", ".join(f"k(?{a},?{b})" for a in "abcde" for b in "abcde" if a < b)

    def unanswered(self, rules, queries):
        self.table("k", ((f"v{i}", f"v{j}") for i in range(240) for j in range(240)
                         if i % 4 != j % 4))
        self.path(10)
        results = self.answer(rules, queries, "--timeout", 12 if SANITIZED else 3, "-j", 2,
                              status=4)
        self.assertIn("--timeout", self.done.stderr)
        return [result["name"] for result in results if result["status"] != "ok"]

    def test_a_slow_query_leaves_time_for_cheap_ones_however_far_behind(self):
        queries = [f"slow(?a) <- {self.CLIQUE} .", *(f"q{i}(?y) <- e(n1,?y) ." for i in range(300)),
                   "medium(?x,?y) <- k(?x,?y), k(?y,?x) ."]
        self.assertEqual(self.unanswered("", queries), ["slow"])

    def test_a_slow_shared_chase_leaves_time_for_its_cheap_queries(self):
        queries = ["slow(?a) <- c(?a) .", "cheap(?x) <- e(?x,?y) .",
                   "slower(?a) <- c(?a), k(?a,?b) ."]
        self.assertEqual(self.unanswered(f"{self.CLIQUE} -> c(?a) .", queries), ["slow", "slower"])

    @unittest.skipIf(SANITIZED, "sanitizers keep freed memory")
    def test_answers_that_wait_their_turn_take_bounded_memory(self):
        self.path(10000)
        head = ",".join(["?x", "?y"] * 32)
        results = self.answer("", [f"q{i}({head}) <- e(?x,?y) ." for i in range(250)], "-j", 2)
        self.assertEqual([(result["name"], result["answers"]) for result in results],
                         [(f"q{i}", 10000) for i in range(250)])
        self.assertLess(self.statistics["peak_memory_bytes"], 250 * 10000 * 64 * 4 / 3)

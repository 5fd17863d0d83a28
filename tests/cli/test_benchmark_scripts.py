"""The scripts in bench/: no time counts for a run that fails or disagrees."""
import argparse
import contextlib
import csv
import gzip
import io
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from harness import PATIENCE_SECONDS, QUARRY, SOURCE, CommandTest

sys.path.insert(0, str(SOURCE / "bench"))

from quarrybench import (planner, process, quarry, recursion, report, restricted, rules, scenarios,
                         shapes, threads)
from quarrybench.peers import datalog, duckdb, egglog, nemo, peer
from quarrybench.lab import BenchmarkError, Lab, Untranslatable

CLOSURE = "edge(?x, ?y) -> t(?x, ?y) .\nt(?x, ?y), edge(?y, ?z) -> t(?x, ?z) .\n"


class LabTest(CommandTest):
    def setUp(self):
        super().setUp()
        options = argparse.Namespace(binaries=Path(QUARRY).parent, threads=2, repeats=1,
                                     timeout=100, max_memory=2048, reserve=8)
        self.lab = Lab(options, self.directory)
        silence = contextlib.ExitStack()
        silence.enter_context(contextlib.redirect_stdout(io.StringIO()))
        silence.enter_context(contextlib.redirect_stderr(io.StringIO()))
        self.addCleanup(silence.close)


class BenchmarkScriptTest(LabTest):
    def test_each_shape_has_the_answers_that_it_expects(self):
        for name in shapes.SHAPES:
            self.assertIsNotNone(planner.time_shape(self.lab, name, 50), name)

    def test_different_answers_end_the_experiment(self):
        scenario = shapes.shape_scenario(self.lab, "one fact a round", 3)
        run = quarry.answer(self.lab, scenario)
        self.assertEqual(run.answers, {"q": peer.digest_rows([["c2"], ["c0"], ["c1"]])})
        (scenario.data / "edge.csv").write_text("c0,c1\nc1,other\n")
        with self.assertRaisesRegex(BenchmarkError, "answers to q .* differ"):
            quarry.answer(self.lab, scenario, "mat")

    def test_the_sizes_of_models_count_only_derived_relations(self):
        home = self.directory / "staff"
        for name, text in {
                "dependencies/rules.txt": "boss(?x, ?y) -> reports(?x, ?y) .\n"
                                          "person(?x) -> reports(?x, ?y) .\n",
                "data/person.csv": "ann\nbob\ncy\n", "data/boss.csv": "ann,bob\n",
                "queries/q.txt": "q(?x) <- reports(?x, ?y) .\n"}.items():
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            (home / name).write_text(text)
        self.lab.options.vlog = None
        rows = restricted.compare_chases(self.lab, scenarios.self_contained("staff", home))
        self.assertEqual([(row["chase"], row["facts"], row["status"]) for row in rows],
                         [("skolem", 4, "ok"), ("restricted", 3, "ok")])

    def test_a_run_that_fails_has_no_time(self):
        scenario = shapes.shape_scenario(self.lab, "one key for all rows", 3)
        run = quarry.answer(self.lab, replace(scenario, una=True))
        self.assertIsNone(run.time)
        self.assertIn("exit 3", run.status)
        outcome = process.measure(self.lab, ["sleep", 100], timeout=0.05)
        self.assertEqual((outcome.time, outcome.status), (None, "over 0.05 s"))

    def test_rivals_run_at_the_same_time_and_must_succeed(self):
        # Neither end of a pipe opens without the other.
        pipe = self.directory / "pipe"
        os.mkfifo(pipe)
        outcome = process.measure(self.lab, ["cat", pipe], 100, [["tee", pipe]])
        self.assertEqual(outcome.status, "ok")
        outcome = process.measure(self.lab, ["true"], 100, [["true"], ["false"]])
        self.assertEqual((outcome.time, outcome.status), (None, "exit 1 of a run beside it"))

    def test_trials_take_turns_until_they_fail(self):
        order = []

        def trial(name, *failures):
            outcomes = iter(failures)

            def once():
                order.append(name)
                return process.Outcome(next(outcomes), len(order), 0, self.directory)
            return once

        runs = process.take_turns(3, {"a": trial("a", None, None, None),
                                      "b": trial("b", None, "exit 4")})
        self.assertEqual([sorted(order[at:at + 2]) for at in (0, 2, 4)],
                         [["a", "b"], ["a", "b"], ["a"]])
        self.assertEqual({name: [run.status for run in kept] for name, kept in runs.items()},
                         {"a": ["ok"] * 3, "b": ["exit 4"]})

        order.clear()
        process.take_turns(20, {name: trial(name, *[None] * 20) for name in "abc"})
        self.assertEqual(set(order[::3]), set("abc"))

    def test_a_speed_up_is_over_the_mean_speed_of_the_cpus(self):
        def runs(*seconds):
            return [quarry.Run(None, 99, 0, self.directory,
                               {"phases": {"chase": {"seconds": time}}}) for time in seconds]

        sweep = {threads.Seat(1, (0,)): runs(3, 10, 20), threads.Seat(1, (1,)): runs(10, 6, 10),
                 threads.Seat(2): runs(4, 2, 9), threads.Seat(1, (0, 1)): runs(7, 5, 8),
                 threads.Seat(4): [quarry.Run("exit 4", 1, 0, self.directory)]}
        row = threads.describe(sweep, 2, "chase")
        for name, expected in (("speed-up", 2), ("efficiency", 1), ("speed-up of medians", 2.5),
                               ("gain of copies", 1.2)):
            self.assertAlmostEqual(row[name], expected)
        row = threads.describe(sweep, 4, threads.WHOLE)
        self.assertEqual((row["speed-up"], row["gain of copies"], row["status"]),
                         (None, None, "exit 4"))
        # Readers of the CSV may count columns, so new ones go last.
        self.assertEqual(list(row)[:10], [
            "threads", "phase", "seconds", "speed-up", "efficiency", "serial share", "imbalance",
            "barriers", "failed exchanges", "status"])

        sweep[threads.Seat(1, (0, 1))] = [quarry.Run("exit 4", 1, 0, self.directory)]
        row = threads.describe(sweep, 2, "chase")
        self.assertEqual((row["status"], row["gain of copies"]), ("ok", "exit 4"))

    def test_a_target_without_a_measurement_is_missed(self):
        results = report.Report(self.directory / "results", self.lab)
        results.target("fast", 12.0, "at least", 10)
        results.target("slow", 9.5, "at least", 10)
        results.target("unfinished", None, "at most", 10)
        results.finish()
        self.assertEqual(self.read("results/targets.csv").splitlines()[1:], [
            "fast,at least 10,12.0,yes", "slow,at least 10,9.5,**no**",
            "unfinished,at most 10,,**no**"])

    def test_peers_get_skolem_terms_and_joins_without_cross_products(self):
        self.write("rules.txt", 'a(?x), b(?y), e(?x, ?y), f(?y, "c-1") -> r(?x, ?z) .')
        clauses = peer.skolemize(rules.read_rules([self.directory / "rules.txt"]),
                                 lambda function, frontier: f"f{function}({','.join(frontier)})")
        self.assertEqual(list(clauses),
                         ['p_r(Vx,f1(Vx)) :- p_f(Vy,"c-1"), p_b(Vy), p_e(Vx,Vy), p_a(Vx)'])


class TranslationTest(LabTest):
    def program(self, text, query="q(?x, ?y) <- t(?x, ?y) .", **tables):
        self.write("s/dependencies/rules.txt", text)
        self.write("s/queries/q.txt", query)
        for name, rows in {"edge": "a,b\n", **tables}.items():
            self.write(f"s/data/{name}.csv", rows)
        return datalog.read_program(scenarios.self_contained("s", self.directory / "s"))

    def test_punctuation_in_a_string_is_not_syntax(self):
        [rule] = self.program('p(?x, "a. (b) <- #c") -> t(?x, ?x) . # d -> e').rules
        self.assertEqual(rule.body, (("p", ("?x", "a. (b) <- #c")),))

    def test_what_a_peer_would_misread_is_refused(self):
        for text in ("edge(?x, ?) -> t(?x, ?x) .", "edge(?x, 1.5) -> t(?x, ?x) .", "t(a, b) .",
                     "edge(?x, ?y), not p(?x) -> t(?x, ?y) .", 'edge(?x, "?y") -> t(?x, ?x) .',
                     "edge(?x, ?y), ?x != ?y -> t(?x, ?y) .", "edge(?x, ?y) -> t(?x, ?new) ."):
            with self.subTest(text), self.assertRaises(Untranslatable):
                self.program(text)

    def test_only_a_query_that_renames_is_counted_in_place(self):
        for query, counted in (("q(?y, ?x) <- t(?x, ?y) .", "t"), ("q(?x) <- t(?x, ?y) .", "q"),
                               ("q(?x) <- t(?x, ?x) .", "q"), ("q(?x) <- t(?x, a) .", "q"),
                               ("q(?x, ?y) <- t(?x, ?y) . q(?x, ?y) <- edge(?y, ?x) .", "q")):
            self.assertEqual(self.program(CLOSURE, query).goals, {"q": counted}, query)

    def test_axioms_give_the_answers_of_real_equality(self):
        program = self.program(
            "key(?k, ?x), key(?k, ?y) -> ?x = ?y .\n" + CLOSURE
            + "t(?x, c) -> loop(?x, ?x), tagged(?x, e) .",
            "q(?x, ?y, ?z) <- loop(?x, ?y), tagged(?y, ?z) .",
            key="k,a\nk,a2\nl,a2\nl,a3\nm,b\nm,b2\na,e\na3,e2\n", edge="a,b\nb2,c\n")
        plain = datalog.axiomatize(program)
        self.assertFalse(plain.has_equality)
        self.write("plain.txt", "".join(
            f"{peer.write_atoms(body, str)} -> {peer.write_atoms(head, str)} .\n"
            for head, body in plain.rules))
        expected = self.answers("s")
        self.assertEqual(len(expected), (3 * 3 + 2 * 2) * 2)
        self.assertEqual(self.answers("s", "-r", "plain.txt", "--una",
                                      "-e", "all(?x, ?y, ?z) <- q(?x, ?y, ?z)"), expected)

    def test_sql_takes_only_linear_recursion_through_one_predicate(self):
        self.assertEqual(duckdb.evaluation_order(self.program(CLOSURE)), ["edge", "t"])
        for text, cause in (("t(?x, ?y), t(?y, ?z) -> t(?x, ?z) .", "not linear"),
                            ("t(?x, ?y) -> edge(?y, ?x) .", "mutual")):
            with self.assertRaisesRegex(Untranslatable, cause):
                duckdb.evaluation_order(self.program(CLOSURE + text))

    def test_only_a_whole_key_becomes_a_function_of_egglog(self):
        program = self.program("f(?a, ?b, ?x), f(?a, ?b, ?y) -> ?y = ?x .\n"
                               "g(?a, ?b, ?x), g(?a, ?c, ?y) -> ?x = ?y .\n"
                               "h(?a, ?a, ?x), h(?a, ?a, ?y) -> ?x = ?y .\n")
        self.assertEqual(list(map(egglog.keyed_predicate, program.rules)), ["f", None, None])

    def test_nemo_gets_its_own_existential_variables(self):
        self.write("rules.txt", "p(?x, c) -> r(?x, ?y), s(?y) .")
        [rule] = rules.read_rules([self.directory / "rules.txt"])
        self.assertEqual(nemo.translate(rule), 'p_r(?Vx,!Vy), p_s(!Vy) :- p_p(?Vx,"c") .')

    def test_quoted_cells_reach_peers_that_read_only_tabs(self):
        datalog.write_tab_separated(self.program(CLOSURE, edge='"a,b",c\n'), self.directory)
        self.assertEqual(self.read("edge.tsv"), "a,b\tc\n")


class ExperimentTest(LabTest):
    def setUp(self):
        super().setUp()
        self.write("all/chain/dependencies/rules.txt", CLOSURE)
        self.write("all/chain/queries/q.txt", "q(?x, ?y) <- t(?x, ?y) .")
        self.write("all/chain/data/edge.csv.gz", gzip.compress(b"a,b\nb,c\n"))

    def bench(self, *arguments, status=0):
        done = subprocess.run(
            [sys.executable, "-B", "-m", "quarrybench", *arguments, "--repeats=1", "--threads=2",
             "--cache=cache", "--results=results", f"--binaries={Path(QUARRY).parent}"],
            cwd=self.directory, env={**os.environ, "PYTHONPATH": str(SOURCE / "bench")},
            capture_output=True, text=True, timeout=PATIENCE_SECONDS, check=False)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stderr

    def table(self, name):
        return list(csv.DictReader(self.read(f"results/{name}.csv").splitlines()))

    def script(self, name, text):
        self.write(name, f"#!/bin/sh\n{text}\n")
        (self.directory / name).chmod(0o755)
        return f"./{name}"

    def test_every_generated_workload_runs(self):
        self.bench("recursion", "--shrink=20000", "--peers")
        rows = self.table("recursion/runs")
        self.assertEqual({row["workload"].split(",")[0] for row in rows}, set(recursion.GENERATORS))
        self.assertEqual({row["status"] for row in rows}, {"ok"})

    def test_a_peer_is_timed_only_with_the_right_count_and_within_its_limit(self):
        for action, limit, status in (
                ("echo 3 > size_t.csv", 100, "ok"), ("sleep 100", 1, r"over \d+ s"),
                ("echo 4 > size_t.csv", 100, "other answers: q has 4 rows to Quarry's 3")):
            log = self.bench("recursion", "all", "--peers", "nemo", "ascent", "--peer-factor=1",
                             f"--peer-timeout={limit}", "--nemo", self.script("nmo", action))
            self.assertIn("skipping Ascent: it needs --ascent", log)
            ours, theirs = self.table("recursion/runs")
            self.assertEqual(ours["answers"], "3")
            self.assertRegex(theirs["status"], f"^{status}$")
            self.assertEqual(bool(theirs["seconds"]), status == "ok")

    def test_a_baseline_must_agree(self):
        self.bench("recursion", "all/chain", "--peers", "--one-thread", "--baseline", QUARRY)
        means = self.table("recursion/means")
        self.assertEqual([(row["system"], row["finished"]) for row in means],
                         [("Quarry, one thread", "1"), ("baseline", "1")])
        self.bench("compare", QUARRY, "all", "--modes", "auto", "mat")
        self.assertEqual([(row["mode"], row["status"]) for row in self.table("compare/compare")],
                         [("auto", "ok"), ("mat", "ok")])
        wrong = self.script("wrong", "echo q,4")
        for command in (["compare", wrong, "all"],
                        ["recursion", "all", "--peers", "--baseline", wrong]):
            self.assertIn("on chain differ", self.bench(*command, status=1))

    def test_a_wrong_name_or_folder_is_named(self):
        self.assertIn("no workload chian; there are chain",
                      self.bench("recursion", "all", "--only", "chian", status=1))
        self.assertIn("holds no scenario", self.bench("recursion", "all/chain/data", status=1))

    def test_a_stopped_run_bounds_the_mean_and_a_failed_one_misses_the_target(self):
        def contest(failure, seconds, stopped_after=None):
            return recursion.Contest("w", 1, {
                "Quarry": process.Outcome(None, 2, 0, self.directory),
                "Soufflé": process.Outcome(failure, seconds, 0, self.directory,
                                           stopped_after=stopped_after)}, {}, None)

        contests = [contest(None, 20), contest(None, 80), contest("over 320 s", 321, 320),
                    contest("exit 1", 1)]
        summary = recursion.summarize(contests, "Soufflé")
        self.assertEqual([round(value, 6) for value in list(summary.values())[1:]],
                         [2, 1, 1, 20, 40, 10])
        self.lab.options.shrink = 1
        for count, met in (3, "yes"), (4, "**no**"):
            results = report.Report(self.directory / "results", self.lab)
            recursion.judge(self.lab, results, contests[:count], ["Soufflé"])
            results.finish()
            self.assertEqual([row["met"] for row in self.table("targets")], [met] * 3)

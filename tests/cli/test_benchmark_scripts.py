"""The scripts in bench/: no time counts for a run that fails or disagrees."""
import argparse
import contextlib
import io
import os
import sys
from dataclasses import replace
from pathlib import Path

from harness import QUARRY, SOURCE, CommandTest

sys.path.insert(0, str(SOURCE / "bench"))

from quarrybench import planner, process, quarry, report, rules, shapes, threads
from quarrybench.peers import peer
from quarrybench.lab import BenchmarkError, Lab


class BenchmarkScriptTest(CommandTest):
    def setUp(self):
        super().setUp()
        options = argparse.Namespace(binaries=Path(QUARRY).parent, threads=2, repeats=1,
                                     timeout=100, max_memory=2048)
        self.lab = Lab(options, self.directory)
        silence = contextlib.ExitStack()
        silence.enter_context(contextlib.redirect_stdout(io.StringIO()))
        silence.enter_context(contextlib.redirect_stderr(io.StringIO()))
        self.addCleanup(silence.close)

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

"""Limits, signals, broken streams and the terminal: always an exit code, never a signal."""
import errno
import os
import pty
import resource
import signal
import subprocess
import unittest

from harness import MODES, PATIENCE_SECONDS, SANITIZED, CommandTest, limited

ENDLESS = ("-r", "endless.txt", "-d", "n.csv", "-e", "far(?x) <- e(?x, ?y), e(?y, ?y)")
NEAR = ("-e", "near(?x) <- n(?x)")
PAIRS = ("-d", "n.csv", "-e", "pairs(?a, ?b) <- n(?a), n(?b)")
HUGE_JOIN = ("-d", "n.csv", "-e", "huge(?a, ?b, ?c, ?d) <- n(?a), n(?b), n(?c), n(?d)")


class LimitTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("n.csv", "".join(f"v{i}\n" for i in range(500)))
        # Every finite model has a loop, and the chase has none, so no bound settles `far`.
        self.write("endless.txt", "n(?x) -> e(?x, ?y) .\ne(?x, ?y) -> e(?y, ?z) .\n"
                   "e(?x, ?y), e(?y, ?z) -> e(?x, ?z) .\n")


class Limits(LimitTest):
    def test_each_limit_stops_an_endless_chase_and_names_the_rule(self):
        for limit in (("--max-facts", 5000), ("--max-memory", "32M"), ("--timeout", 0.5)):
            for mode in ("auto", "mat"):
                with self.subTest(limit=limit, mode=mode):
                    done = self.refuses(("answer", *ENDLESS, *limit, "--mode", mode, "--quiet"),
                                        limit[0], "endless.txt:2", status=4)
                    self.assertEqual(done.stdout, "")

    def test_each_limit_stops_one_huge_join(self):
        for limit in (("--max-facts", 5000), ("--max-memory", "32M"), ("--timeout", 0.3)):
            with self.subTest(limit):
                self.refuses(("answer", *HUGE_JOIN, *limit, "-o", "out"), limit[0], status=4)
                self.assertEqual(self.files("out"), {})

    def test_more_answers_than_can_be_counted_are_refused_at_once(self):
        # Each row stands for 2 ** 64 answers. Walking the class for all would outlast the limit.
        self.write("same.csv", "".join(f"c0,c{i}\n" for i in range(1, 1 << 16)))
        self.write("row.csv", "".join(f"r{i}\n" for i in range(400000)))
        self.write("merge.txt", "same(?x, ?y) -> ?x = ?y .")
        self.refuses(("answer", "-r", "merge.txt", "-d", "same.csv", "-d", "row.csv", "-e",
                      "q(?r, c0, c0, c0, c0) <- row(?r)", "--mode", "mat", "--timeout", 30),
                     "out of memory: no machine has enough", status=4)

    def test_the_other_commands_have_limits_too(self):
        inputs = ("-r", "endless.txt", "-d", "n.csv", "--max-facts", 5000)
        self.refuses(("chase", *inputs, "-o", "model"), "--max-facts", status=4)
        self.write("key.txt", "e(?x, ?y), e(?y, ?y) -> ?x = v0 .")
        self.refuses(("check", *inputs, "-r", "key.txt", "--una"), "--max-facts", status=4)
        self.refuses(("load", "-d", "n.csv", "-o", "n.qdb", "--max-memory", "1K"), status=4)

    def test_one_query_at_its_limit_spares_the_others_and_leaves_no_stale_file(self):
        for mode in ("auto", "rel", "all"):
            self.write("out/far.csv", "stale\n")
            done = self.refuses(("answer", *ENDLESS, *NEAR, "--max-facts", 5000, "--mode", mode,
                                 "-o", "out", "--count", "--stats", "stats.json"), "far", status=4)
            self.assertEqual(done.stdout, "near,500\n")
            self.assertEqual(list(self.files("out")), ["near.csv"])
            self.assertEqual([(query["name"], query["status"], query["answers"])
                              for query in self.read_json("stats.json")["queries"]],
                             [("far", "limit", None), ("near", "ok", 500)])

    def test_a_batch_that_is_stopped_whole_leaves_no_stale_file(self):
        for mode in MODES:
            self.write("out/far.csv", "stale\n")
            self.quarry("answer", *ENDLESS, "--max-facts", 5000, "--mode", mode, "-o", "out",
                        "--stats", "stats.json", status=4)
            self.assertEqual(self.files("out"), {})
            self.assertEqual(self.read_json("stats.json")["queries"][0]["status"], "limit")

    @unittest.skipIf(SANITIZED, "sanitizers need terabytes of address space")
    def test_any_address_limit_gives_the_answer_or_exit_4(self):
        outcomes = set()
        for mebibytes in (*range(32, 128, 6), 192, 256, 512, 2048):
            limit = limited(resource.RLIMIT_AS, mebibytes << 20)
            for threads, environment in (((), {"OMP_NUM_THREADS": "64"}), (("-j", 8), {})):
                with self.subTest(mebibytes=mebibytes, threads=threads):
                    done = self.quarry("answer", *PAIRS, "--count", *threads, status=None,
                                       env=environment, **limit)
                    self.assertIn((done.returncode, done.stdout),
                                  [(0, "pairs,250000\n"), (4, "")], done.stderr)
                    outcomes.add(done.returncode)
        self.assertEqual(outcomes, {0, 4})
        self.refuses(("answer", *HUGE_JOIN), "memory", status=4,
                     **limited(resource.RLIMIT_AS, 128 << 20))

    @unittest.skipIf(SANITIZED, "sanitizers need terabytes of address space")
    def test_the_default_memory_limit_is_not_blamed_on_an_option(self):
        done = self.refuses(("answer", *HUGE_JOIN, "-j", 1), "out of memory", status=4,
                            **limited(resource.RLIMIT_AS, 128 << 20))
        self.assertNotIn("--max-memory", done.stderr)


class Signals(LimitTest):
    def assert_interrupted(self, process, number=signal.SIGINT):
        process.send_signal(number)
        self.assertEqual(process.wait(PATIENCE_SECONDS), 4)
        self.assertIn(b"interrupted", process.stderr.read())

    def test_in_a_chase(self):
        for number in (signal.SIGINT, signal.SIGTERM):
            process = self.start("answer", *ENDLESS, "--mode", "all", "--timeout", 60, "-o", "out")
            self.assertIn(b"warning:", process.stderr.readline())
            self.assert_interrupted(process, number)
            self.assertEqual(self.files("out"), {})

    def test_while_waiting_for_input(self):
        os.mkfifo(self.directory / "n2.csv")
        process = self.start("answer", "-d", "n2.csv", "-e", "q(?x) <- n2(?x)")
        with open(self.directory / "n2.csv", "wb"):
            self.assert_interrupted(process)
        self.refuses(("answer", "-d", "n2.csv", "-e", "q(?x) <- n2(?x)", "--timeout", 0.2),
                     "--timeout", status=4)

    def test_while_the_reader_does_not_read(self):
        process = self.start("answer", *PAIRS)
        process.stdout.read(1)
        self.assert_interrupted(process)
        self.assertEqual(self.start("answer", *PAIRS, "--timeout", 0.3).wait(PATIENCE_SECONDS), 4)

    def test_a_closed_pipe_ends_quietly(self):
        for arguments in (("answer", *PAIRS), ("answer", *PAIRS, "--count"), ("rewrite", *PAIRS),
                          ("--help",)):
            reading, writing = os.pipe()
            os.close(reading)
            process = self.start(*arguments, stdout=writing)
            os.close(writing)
            self.assertEqual((process.wait(PATIENCE_SECONDS), process.stderr.read()), (0, b""))

    def test_a_full_device_is_exit_1(self):
        for arguments in (("answer", *PAIRS), ("answer", *PAIRS, "--count"), ("--help",)):
            with open("/dev/full", "wb") as full:
                process = self.start(*arguments, stdout=full)
            self.assertEqual(process.wait(PATIENCE_SECONDS), 1)
            self.assertIn(b"cannot write", process.stderr.read())


class Terminal(LimitTest):
    WAITING = ("answer", "-d", "n=-", *NEAR, "--timeout", 1.5)

    def on_terminal(self, *arguments, **environment):
        screen, device = pty.openpty()
        self.addCleanup(os.close, screen)
        process = self.start(*arguments, stdout=subprocess.DEVNULL, stderr=device,
                             env={**os.environ, "TERM": "xterm", "NO_COLOR": "", **environment})
        os.close(device)
        shown = b""
        try:
            while True:
                shown += os.read(screen, 4096)
        except OSError as error:
            self.assertEqual(error.errno, errno.EIO)
        process.wait(PATIENCE_SECONDS)
        return shown.decode()

    def test_progress_is_shown_and_erased(self):
        self.assertRegex(self.on_terminal(*self.WAITING, NO_COLOR="1"),
                         r"\rloading: 0 facts, 0/s, \d+ MiB, \d+ s\r\r +\rerror: the time limit")

    def test_no_progress_when_quiet_or_piped(self):
        piped = self.start(*self.WAITING)
        self.assertNotIn("facts", self.on_terminal(*self.WAITING, "--quiet"))
        self.assertNotIn(b"\r", piped.stderr.read())

    def test_colour(self):
        self.assertIn("\x1b[1;31merror:\x1b[0m", self.on_terminal("answer"))
        self.assertNotIn("\x1b", self.on_terminal("answer", NO_COLOR="1"))

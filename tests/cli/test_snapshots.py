"""`quarry load`, and snapshots as data."""
import os
import resource
import signal
import time
from pathlib import Path

from harness import MODES, SOURCE, CommandTest, limited, parse_rows

VERSION_1 = SOURCE / "tests" / "fuzz" / "seeds" / "snapshot" / "version-1.qdb"
PAIRS = ("-e", "q(?x,?y) <- r(?x,?y) .")
NUMBERS = "r { name : STRING, size : INTEGER }"


def is_writing_in(process, directory):
    try:
        return any(os.readlink(link).startswith(f"{directory}/")
                   for link in Path(f"/proc/{process.pid}/fd").iterdir())
    except OSError:
        return False


class SnapshotTest(CommandTest):
    def snapshot(self, name, text, *options, file="r.csv"):
        self.quarry("load", "-d", self.write(f"{name}/{file}", text), *options, "-o", f"{name}.qdb")
        return f"{name}.qdb"

    def test_version_1_stays_readable(self):
        def ask(query):
            return self.answers("-d", VERSION_1, "-e", query)

        self.assertEqual(ask("q(?y) <- likes(ann,?y) ."), [("",), ("tea",)])
        self.assertEqual(ask("q(?x) <- likes(?x,?y), likes(cy,?y) ."), [("cy",), ("di",)])
        self.assertEqual(ask("q(?x) <- likes(?x,?y), likes(ed,?y) ."), [("ed",)])
        self.assertEqual(ask("q(?y) <- likes(bo,?y) ."), [("é" * 200,)])
        self.assertEqual(ask("q(?x) <- size(?x,2) ."), [(f"k{i}",) for i in range(50, 60)])
        self.assertEqual(ask("q(?y) <- size(k30,?y) ."), [("1",)])
        self.assertEqual(ask("q() <- open() ."), [("true",)])

    def test_equality_over_a_snapshot_in_every_mode(self):
        data = self.snapshot("a", "k,a\nk,b\nk,\nm,_:n\nm,c\no,_:n\n")
        rules = self.write("rules.txt", "r(?x,?y), r(?x,?z) -> ?y = ?z .")
        for mode in MODES:
            self.assertEqual(self.answers("-d", data, "-r", rules, "--mode", mode, *PAIRS),
                             [("k", "a"), ("k", "b"), ("m", "c"), ("o", "c")])

    def test_files_and_other_snapshots_on_top(self):
        first, second = self.snapshot("a", "a,b\nb,_:n\nx,\n"), self.snapshot("b", "_:n,c\n,y\n")
        sources = ("-d", first, "-d", second, "-d", self.write("r.csv", "c,a\n"))
        paths = ("-e", "q(?x,?z) <- r(?x,?y), r(?y,?z) .")
        self.assertEqual(self.answers(*sources, *paths), [("b", "c"), ("c", "b")])
        self.quarry("load", *sources, "-o", first)
        self.assertEqual(self.answers("-d", first, *paths), [("b", "c"), ("c", "b")])

    def test_blank_nodes_of_two_snapshots_stay_apart(self):
        first = self.snapshot("a", "_:n <x:p> 'a', 'b' .", file="g.ttl")
        second = self.snapshot("b", "_:n <x:p> 'c' .", file="g.ttl")
        self.assertEqual(
            self.answers("-d", first, "-d", second,
                         "-e", "q(?x,?y) <- triple(?s,?p,?x), triple(?s,?p,?y) ."),
            [("a", "a"), ("a", "b"), ("b", "a"), ("b", "b"), ("c", "c")])

    def test_another_arity_is_refused(self):
        data = self.snapshot("a", "a,b\n")
        self.refuses(["answer", "-d", data, "-e", "q(?x) <- r(?x) ."], "a.qdb", "but 2")
        self.refuses(["answer", "-d", data, "-d", self.snapshot("b", "a\n"), *PAIRS], "b.qdb")

    def test_a_schema_respells_the_numbers_of_a_plain_snapshot(self):
        schema = ("--schema", self.write("schema.txt", NUMBERS))
        data = self.snapshot("a", "a,007\nb,7.0\nc,\n")
        self.assertEqual(self.answers("-d", data, *PAIRS), [("a", "007"), ("b", "7.0")])
        self.assertEqual(self.answers("-d", data, *schema, *PAIRS), [("a", "7"), ("b", "7")])
        self.refuses(["answer", "-d", self.snapshot("b", "a,big\n"), *schema, *PAIRS],
                     "b.qdb", "INTEGER", "big")

    def test_stored_numbers_stay_numbers(self):
        schema = ("--schema", self.write("schema.txt", NUMBERS))
        data, padded = self.snapshot("a", "a,007\n", *schema), ("-e", "q(?x) <- r(?x,07) .")
        self.assertEqual(self.answers("-d", data, *schema, *padded), [("a",)])
        self.assertEqual(self.answers("-d", data, "-d", self.write("r.csv", "b,08\n"), *PAIRS),
                         [("a", "7"), ("b", "8")])
        self.assertIn("07 is spelled 7", self.quarry("answer", "-d", data, *padded).stderr)
        text = self.write("text.txt", NUMBERS.replace("INTEGER", "STRING"))
        self.refuses(["answer", "-d", data, "--schema", text, *PAIRS], "stored as numbers")

    def test_damage_never_changes_an_answer(self):
        text = "".join(f"k{i},k{i // 2}\n" for i in range(1, 400))
        good = (self.directory / self.snapshot("a", text)).read_bytes()
        query = ("-e", "q(?x) <- r(?x,?y), r(?y,k9) .")
        statuses = set()
        for number, offset in enumerate(range(0, len(good), 509)):
            self.write("b.qdb", good[:offset] + bytes([good[offset] ^ 1]) + good[offset + 1:])
            done = self.quarry("answer", "-d", "b.qdb", "--mode", MODES[number % len(MODES)],
                               *query, status=None)
            statuses.add(done.returncode)
            if done.returncode:
                self.assertIn("b.qdb:1:1: error: ", done.stderr)
            self.assertEqual(parse_rows(done.stdout),
                             [] if done.returncode else [(f"k{i}",) for i in range(36, 40)])
        self.assertEqual(statuses, {0, 2})

    def writers(self, rows):
        """For a snapshot and an answer file: the file, and the command that replaces it."""
        self.write("r.csv", "".join(f"key{i},value{i}\n" for i in range(rows)))
        return (("out/a.qdb", ("load", "-d", "r.csv", "-o", "out/a.qdb")),
                ("answers/q.csv", ("answer", "-d", "r.csv", *PAIRS, "-o", "answers")))

    def test_a_failed_write_leaves_the_previous_file(self):
        for name, command in self.writers(1000):
            self.write(name, "previous")
            self.refuses(command, "cannot write", name, status=1, **limited(resource.RLIMIT_FSIZE, 4096))
            self.assertEqual(self.read(name), "previous")
            self.assertEqual(len(list((self.directory / name).parent.iterdir())), 1)

    def test_a_kill_leaves_the_previous_file(self):
        for name, command in self.writers(200_000):
            path = (self.directory / name).resolve()
            for _ in range(20):
                self.write(name, "previous")
                process = self.start(*command)
                while process.poll() is None and not is_writing_in(process, path.parent):
                    time.sleep(0.0005)
                process.kill()
                if process.wait() == -signal.SIGKILL and path.read_bytes() == b"previous":
                    break
                whole = ("-d", path if name.endswith(".qdb") else f"r={path}")
                self.assertEqual(self.answers(*whole, *PAIRS, "--count"), [("q", "200000")])
            else:
                self.fail("no kill came while the file was being written")

    def test_a_replaced_file_keeps_its_permissions(self):
        path = self.directory / self.snapshot("a", "a,b\n")
        path.chmod(0o600)
        self.snapshot("a", "c,d\n")
        self.assertEqual(path.stat().st_mode & 0o777, 0o600)
        self.assertEqual(self.answers("-d", path, *PAIRS), [("c", "d")])

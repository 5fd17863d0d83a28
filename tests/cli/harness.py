"""Runs the command in $QUARRY, in a fresh directory for each test."""
import csv
import io
import json
import os
import resource
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
QUARRY = os.path.abspath(os.environ.get("QUARRY", SOURCE / "build" / "quarry"))
SANITIZED = bool(os.environ.get("QUARRY_SANITIZE"))
MODES = ("auto", "mat", "rel", "magic", "all")
PATIENCE_SECONDS = 120


def parse_rows(text):
    """The rows of a CSV text, as sorted tuples."""
    return sorted(map(tuple, csv.reader(io.StringIO(text, newline=""))))


def limited(kind, most):
    """Options for running a command under a limit of the module `resource`."""
    return {"preexec_fn": lambda: resource.setrlimit(kind, (most, most))}


def total_work(results):
    """Each query of a shared chase reports that chase's work, which was done only once."""
    shared = [result["work"] for result in results if result["mode"] == "mat"]
    return sum(result["work"] for result in results) - min(shared, default=0) * (len(shared) - 1)


class CommandTest(unittest.TestCase):
    """Relative paths, in arguments and in these methods, start at self.directory."""

    def setUp(self):
        directory = tempfile.TemporaryDirectory(prefix="quarry-test-")
        self.addCleanup(directory.cleanup)
        self.directory = Path(directory.name)

    def write(self, name, contents):
        """Writes text (as UTF-8, line ends untouched) or bytes, and returns the name."""
        path = self.directory / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return name

    def write_rows(self, name, rows):
        """The cells must need no quotes."""
        return self.write(name, "".join(",".join(map(str, row)) + "\n" for row in rows))

    def read(self, name):
        return (self.directory / name).read_bytes().decode()

    def read_json(self, name):
        return json.loads(self.read(name))

    def files(self, name):
        """The contents of a directory's files by name, without the hidden ones."""
        return {path.name: self.read(path) for path in (self.directory / name).glob("[!.]*")}

    def quarry(self, *arguments, status=0, stdin=b"", env=None, **options):
        """Runs the command and checks its exit code, unless `status` is None.

        `env` adds to the environment; other options go to subprocess.run.
        The result's stdout and stderr are text with their line ends untouched.
        """
        done = subprocess.run(
            [QUARRY, *map(str, arguments)], cwd=self.directory, capture_output=True,
            input=stdin.encode() if isinstance(stdin, str) else stdin,
            env={**os.environ, **(env or {})}, timeout=PATIENCE_SECONDS, check=False, **options)
        done.stdout = done.stdout.decode(errors="surrogateescape")
        done.stderr = done.stderr.decode(errors="surrogateescape")
        if status is not None:
            self.assertEqual(done.returncode, status, done.stderr)
        return done

    def start(self, *arguments, **options):
        """Starts the command with pipes for its streams. It is ended with the test.

        The options go to subprocess.Popen, so `env` is the whole environment.
        """
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen([QUARRY, *map(str, arguments)], cwd=self.directory,
                                   **{**streams, **options})
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def answers(self, *arguments, **options):
        """The rows that `quarry answer` prints, as sorted tuples."""
        return parse_rows(self.quarry("answer", *arguments, **options).stdout)

    def refuses(self, arguments, *fragments, status=2, **options):
        """Checks that the command fails with a message that has all the fragments."""
        done = self.quarry(*arguments, status=status, **options)
        for fragment in fragments:
            self.assertIn(fragment, done.stderr)
        return done

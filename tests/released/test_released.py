"""Holds the command in $QUARRY and the program in $CLIENT against the folder in $RELEASE."""
import json
import os
import re
import shutil
import tempfile
import unittest
from pathlib import Path

from record import commands_in, flags_of, outcome_of, run

QUARRY = os.environ["QUARRY"]
RELEASE = Path(os.environ["RELEASE"])
RECORDED = json.loads((RELEASE / "recorded.json").read_text())
RELEASES = [client.parent for client in RELEASE.parent.glob("*/client.c")]


class Command(unittest.TestCase):
    maxDiff = None

    def test_every_command_still_has_its_flags(self):
        today = flags_of(QUARRY)
        for command, flags in RECORDED["flags"].items():
            self.assertLessEqual(set(flags.split()), set(today[command].split()), command)

    def test_every_command_has_the_outcome_that_it_had(self):
        self.assertEqual(commands_in(RELEASE), list(RECORDED["outcomes"]))
        for line, then in RECORDED["outcomes"].items():
            with self.subTest(line):
                now = outcome_of(QUARRY, RELEASE, line)
                if "fields" in then:
                    now["fields"] = [field for field in now["fields"] if field in then["fields"]]
                self.assertEqual(now, then)

    def test_the_commands_use_every_flag_and_exit_code(self):
        flags = set(" ".join(RECORDED["flags"].values()).split())
        outcomes = {line: outcome for release in RELEASES for line, outcome in
                    json.loads((release / "recorded.json").read_text())["outcomes"].items()}
        self.assertLessEqual(flags - {"--help"}, set(" ".join(outcomes).split()))
        self.assertEqual({outcome["status"] for outcome in outcomes.values()}, {0, 1, 2, 3, 4})


class Library(unittest.TestCase):
    def test_a_program_compiled_against_the_old_header_runs(self):
        with tempfile.TemporaryDirectory(prefix="quarry-test-") as temporary:
            done = run(os.environ["CLIENT"], shutil.copytree(RELEASE, Path(temporary) / "release"))
        self.assertEqual((done.returncode, done.stderr.decode()), (0, ""))

    def test_the_program_uses_all_of_the_header(self):
        header = re.sub(r"(?s)/\*.*?\*/", "", (RELEASE / "quarry.h").read_text())
        names = set(re.findall(r"\bquarry_\w+(?=\()|\bQUARRY_\w+|(?m:\w+(?=;$))", header))
        used = {word for release in RELEASES
                for word in re.findall(r"\w+", (release / "client.c").read_text())}
        types = {name for name in names if re.search(rf"(?m)^(typedef.*|}}) {name}\b", header)}
        self.assertEqual(names - types - used, {"QUARRY_H", "QUARRY_API"})

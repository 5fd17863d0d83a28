"""Runs the commands in the manual's `console` blocks and compares what they print."""
import os
import re
import subprocess

from harness import PATIENCE_SECONDS, QUARRY, SOURCE, CommandTest

PAGES = [SOURCE / "README.md", *sorted((SOURCE / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```console\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
LINK = re.compile(r"\]\((?!\w+:)([^)#]+)")


def commands_of(page):
    return [pair for block in BLOCK.findall(page.read_text("utf-8")) for pair in COMMAND.findall(block)]


class Manual(CommandTest):
    maxDiff = None

    def make_checkout(self, name):
        """A directory that looks like the project's root, with the command under test."""
        root = self.directory / name
        for command in ("scripts/run", "build/quarry"):
            (root / command).parent.mkdir(parents=True)
            (root / command).symlink_to(QUARRY)
        (root / "examples").symlink_to(SOURCE / "examples")
        return root

    def check_command(self, root, command, expected):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command], cwd=root, stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8",
            env={**os.environ, "PATH": f"{root}/build:{os.environ['PATH']}"},
            timeout=PATIENCE_SECONDS, check=False)
        self.assertEqual(done.stdout, expected)
        self.assertEqual(done.returncode != 0, "error: " in expected)

    def test_commands_print_what_the_pages_show(self):
        self.assertTrue(commands_of(SOURCE / "README.md"))
        self.assertTrue(commands_of(SOURCE / "docs" / "tutorial.md"))
        for page in PAGES:
            root = self.make_checkout(page.stem)
            for command, expected in commands_of(page):
                with self.subTest(page=page.name, command=command):
                    self.check_command(root, command, expected)

    def test_links_lead_to_files(self):
        broken = [(page.name, link) for page in PAGES for link in LINK.findall(page.read_text("utf-8"))
                  if not (page.parent / link).exists()]
        self.assertEqual(broken, [])

#!/usr/bin/env python3
"""Usage: tests/released/record.py QUARRY FOLDER
Writes into a release's folder what the command QUARRY stores, and what it makes of commands.txt."""
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def run(quarry, folder, *arguments, check=False):
    return subprocess.run([quarry, *arguments], cwd=folder, stdin=subprocess.DEVNULL,
                          capture_output=True, timeout=120, check=check)


def flags_of(quarry):
    """Each command's flags, long and short, as its help lists them."""
    def listed(pattern, *command):
        text = run(quarry, ".", *command, "--help", check=True).stdout.decode()
        return re.findall(pattern, text, re.MULTILINE)

    return {command: " ".join(flag for pair in listed(r"^ +(?:(-\w), )?(--[\w-]+)", command)
                              for flag in pair if flag)
            for command in listed(r"^  ([a-z]+)  ")}


def fields_of(value, path=""):
    """Each place in a JSON value with the type found there, such as `.queries[].name:str`."""
    if isinstance(value, dict):
        return {field for key in value for field in fields_of(value[key], f"{path}.{key}")}
    if isinstance(value, list):
        return {field for item in value for field in fields_of(item, f"{path}[]")}
    return {f"{path}:{type(value).__name__}"}


def commands_in(folder):
    return [line for line in (folder / "commands.txt").read_text().splitlines()
            if line and not line.startswith("#")]


def outcome_of(quarry, folder, line):
    """What is promised about one line of commands.txt."""
    kind, *arguments = shlex.split(line)
    with tempfile.TemporaryDirectory(prefix="quarry-test-") as temporary:
        copy = shutil.copytree(folder, Path(temporary) / "release")
        (copy / "out").mkdir()
        done = run(quarry, copy, *arguments)
        if kind in ("bytes", "rows") and done.returncode != 0:
            raise RuntimeError(f"{line}: {done.stderr.decode()}")
        texts = {"-": done.stdout.decode(),
                 **{path.name: path.read_bytes().decode()
                    for path in sorted((copy / "out").glob("[!.]*"))}}
    outcome = {"status": done.returncode}
    if kind == "bytes":
        outcome["output"] = texts
    elif kind == "rows":
        outcome["output"] = {
            name: "\n".join(sorted(re.sub(r"(?m)(^|,)_:[^,\n]*", r"\1_:", text).splitlines()))
            for name, text in texts.items()}
    elif kind == "fields":
        outcome["fields"] = sorted(fields_of(json.loads(texts.get("stats.json", texts["-"]))))
    elif kind != "status":
        raise ValueError(f"commands.txt: {kind} is no kind of promise")
    return outcome


def record(quarry, folder):
    run(quarry, folder, "load", "scenario", "-o", "data.qdb", check=True)
    run(quarry, folder, "chase", "scenario", "-o", "model", check=True)
    run(quarry, folder, "load", "scenario", "-d", "model", "-o", "model.qdb", check=True)
    recorded = {"flags": flags_of(quarry),
                "outcomes": {line: outcome_of(quarry, folder, line) for line in commands_in(folder)}}
    (folder / "recorded.json").write_text(json.dumps(recorded, indent=1) + "\n")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    record(os.path.abspath(sys.argv[1]), Path(sys.argv[2]))

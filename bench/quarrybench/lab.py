"""What the parts of one experiment share: its options, its files and the answers seen so far."""

import argparse
import hashlib
import shutil
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from .reserve import Reserve


class BenchmarkError(Exception):
    """Ends the experiment with a message."""


class Untranslatable(BenchmarkError):
    """A scenario is beyond these scripts, or beyond a peer's language."""


class Digest(NamedTuple):
    """Stands for a set of CSV lines, in any order. Comparable only within this process."""

    rows: int
    total: int

    @staticmethod
    def of(lines: Iterable[bytes]) -> "Digest":
        rows = total = 0
        for rows, value in enumerate(map(hash, lines), 1):
            total += value
        return Digest(rows, total)


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def executable(text: str) -> Path:
    """Links are kept, since a virtual environment's Python is one."""
    if found := shutil.which(text):
        return Path(found).absolute()
    raise argparse.ArgumentTypeError(f"{text} is not a program")


def fingerprint(*parts: str | Path) -> str:
    """Part of a name in the cache, which changes with these texts and files."""
    words = [f"{part.resolve()} {part.stat().st_mtime}" if isinstance(part, Path) else part
             for part in parts]
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:12]


def add_subset(parser: argparse.ArgumentParser, flag: str, names: Iterable[str]) -> None:
    choices = list(names)
    parser.add_argument(flag, nargs="+", choices=choices, default=choices, metavar="NAME",
                        help=f"any of {', '.join(choices)} (default: all)")


def add_size(parser: argparse.ArgumentParser, flag: str, default: int, meaning: str) -> None:
    parser.add_argument(flag, type=positive, default=default, metavar="N",
                        help=f"{meaning} (default: {default})")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class Lab:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options = options
        self.reserve = Reserve(options.reserve)
        self._scratch = scratch
        self._answers: dict[tuple[str, str], tuple[Digest, str]] = {}

    def binary(self, name: str) -> Path:
        return Path(self.options.binaries, name).resolve()

    def chasebench(self, scenario: str) -> Path:
        if not self.options.chasebench:
            raise BenchmarkError(f"{scenario} needs --chasebench DIR, the scenarios/ folder of "
                                 "github.com/dbunibas/chasebench")
        path = Path(self.options.chasebench, scenario).resolve()
        if not path.is_dir():
            raise BenchmarkError(f"{path} is not a directory")
        return path

    def scratch(self, name: str) -> Path:
        """An empty directory that lasts until the name is asked for again."""
        path = self._scratch / name
        if path.exists():
            shutil.rmtree(path)
        path.mkdir()
        return path

    def cached(self, name: str, make: Callable[[Path], object]) -> Path:
        """A directory of the cache. If it is missing, `make` fills an empty one."""
        path = Path(self.options.cache, name).resolve()
        if not path.exists():
            say(f"making {path}")
            draft = self.scratch(f"draft-{name}")
            make(draft)
            draft.rename(path)
        return path

    def require_agreement(self, scenario: str, runner: str, answers: Mapping[str, Digest]) -> None:
        for query, digest in answers.items():
            known, first = self._answers.setdefault((scenario, query), (digest, runner))
            if digest != known:
                raise BenchmarkError(
                    f"the answers to {query} on {scenario} differ: {known.rows} rows from {first}, "
                    f"{digest.rows} from {runner}")

"""Runs the quarry command, which is a program inside the package."""

import os
import signal
import sys
from pathlib import Path

from . import _native


def main() -> None:
    # Python ignores these, and a program would inherit that.
    for number in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(number, signal.SIG_DFL)
    os.execv(Path(_native.__file__).parent / "bin" / "quarry", ["quarry", *sys.argv[1:]])


if __name__ == "__main__":
    main()

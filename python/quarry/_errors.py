"""The library's errors and warnings, as Python's."""

import re
import sys
import warnings
from types import FrameType

PLACE = re.compile(r"(?:(.+?)(?::(\d+):(\d+))?: )??(?:error|warning|note): ")


class _Placed(Exception):
    """`file`, `line` and `column` are None where the message has none."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        place = PLACE.match(message)
        self.file: str | None = place[1] if place else None
        self.line: int | None = int(place[2]) if place and place[2] else None
        self.column: int | None = int(place[3]) if place and place[3] else None


class Error(_Placed):
    """Any failure of Quarry."""


class SystemFailure(Error, OSError):
    """The disk is full, or reading or writing failed."""


class InputError(Error, ValueError):
    """A rule, query, option or fact is wrong. For a table, the line is the row."""


class Inconsistent(Error):
    """A constraint is violated, or two constants are equal under unique names."""


class LimitReached(Error):
    """Time, memory or facts ran out."""


class Cancelled(Error):
    """`cancel` was called."""


class QuarryWarning(_Placed, UserWarning):
    """A likely mistake in the rules, a query or the data."""


BY_STATUS = {1: SystemFailure, 2: InputError, 3: Inconsistent, 4: LimitReached, 5: Cancelled}


def report(messages: list[tuple[bool, str]]) -> None:
    """Warnings point at the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for is_warning, text in messages:
        if is_warning:
            warnings.warn(QuarryWarning(text), stacklevel=level)
        else:
            print(text, file=sys.stderr)

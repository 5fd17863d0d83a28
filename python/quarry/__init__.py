"""Certain answers of queries over existential rules with equality. See docs/python.md."""

from . import _native
from ._answers import Answers
from ._base import Quarry, Query
from ._errors import (Cancelled, Error, Inconsistent, InputError, LimitReached, QuarryWarning,
                      SystemFailure)
from ._progress import Progress
from ._proof import Proof

__version__ = _native.version
__all__ = ["Answers", "Cancelled", "Error", "Inconsistent", "InputError", "LimitReached",
           "Progress", "Proof", "Quarry", "QuarryWarning", "Query", "SystemFailure"]

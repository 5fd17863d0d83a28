"""Keeps memory backed between runs. The host of a virtual machine may take back pages that lie free
for seconds, and the run that gets them next can take several times as long."""

import contextlib
import mmap
from collections.abc import Iterator

MADV_POPULATE_WRITE = 23  # Python has no name for it


class Reserve:
    def __init__(self, mebibytes: int) -> None:
        self._pages = mmap.mmap(-1, mebibytes << 20, flags=mmap.MAP_PRIVATE) if mebibytes else None
        if self._pages:
            self._pages.madvise(mmap.MADV_HUGEPAGE)
        self._advise(MADV_POPULATE_WRITE)

    def _advise(self, advice: int) -> None:
        if self._pages:
            self._pages.madvise(advice)

    @contextlib.contextmanager
    def lent(self) -> Iterator[None]:
        """The kernel hands out first what was freed last."""
        self._advise(mmap.MADV_DONTNEED)
        yield
        self._advise(MADV_POPULATE_WRITE)

"""The results of an experiment: Markdown on standard output and in report.md, and CSV files."""

import csv
import operator
import os
import platform
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from .lab import Lab, say

Cell = str | int | float | None
Row = dict[str, Cell]
COMPARISONS = {"at least": operator.ge, "at most": operator.le, "under": operator.lt}
GIGABYTE = 1e9
MOST_STOLEN_SHARE = 0.03


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    return numerator / denominator if numerator is not None and denominator else None


def format_cell(cell: Cell) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, str):
        return cell.replace("|", "\\|")
    return f"{cell:,.0f}" if isinstance(cell, int) or abs(cell) >= 100 else f"{cell:.3g}"


def markdown(rows: Sequence[Row]) -> str:
    rule = ["---" if any(isinstance(row[column], str) for row in rows) else "--:"
            for column in rows[0]]
    lines = [list(rows[0]), rule, *([format_cell(cell) for cell in row.values()] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def describe_machine(lab: Lab) -> Row:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    version = subprocess.run([lab.binary("quarry"), "--version"], capture_output=True,
                             text=True, check=False).stdout
    return {
        "processor": model[1] if model else platform.machine(),
        "CPUs": len(os.sched_getaffinity(0)),
        "NUMA nodes": len(list(Path("/sys/devices/system/node").glob("node[0-9]*"))) or None,
        "memory GB": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / GIGABYTE,
        "system": f"{platform.system()} {platform.release()}",
        "load at start": os.getloadavg()[0],
        "version": version.partition("\n")[0],
        "threads": lab.options.threads,
        "repeats": lab.options.repeats,
    }


def processor_ticks() -> tuple[int, int]:
    """The time for which all CPUs had work, and the part of it that a host gave to other guests."""
    user, nice, system, _, _, irq, softirq, stolen = map(
        int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system + irq + softirq + stolen, stolen


class Report:
    def __init__(self, directory: Path, lab: Lab) -> None:
        self.directory = directory
        self._sections: list[str] = []
        self._targets: list[Row] = []
        self._ticks = processor_ticks()
        directory.mkdir(parents=True, exist_ok=True)
        # Only a finished experiment has a report.
        (directory / "report.md").unlink(missing_ok=True)
        self.table("machine", "Machine", [describe_machine(lab)])

    def data(self, name: str, rows: Sequence[Row]) -> None:
        with open(self.directory / f"{name}.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]) if rows else [], lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)

    def table(self, name: str, title: str, rows: Sequence[Row]) -> None:
        if rows:
            self.data(name, rows)
            self._sections.append(f"### {title}\n\n{markdown(rows)}\n")
            print(self._sections[-1], flush=True)

    def target(self, what: str, measured: float | None, comparison: str, bound: float,
               applies: bool = True) -> None:
        """A run that did not finish misses its target. One of another size is not judged."""
        met = measured is not None and COMPARISONS[comparison](measured, bound)
        self._targets.append({
            "what": what, "target": f"{comparison} {format_cell(bound)}", "measured": measured,
            "met": ("yes" if met else "**no**") if applies else "set for another size"})

    def finish(self) -> None:
        self.table("targets", "Targets", self._targets)
        wanted, stolen = (now - then for now, then in zip(processor_ticks(), self._ticks))
        if stolen > MOST_STOLEN_SHARE * wanted:
            self._sections.append(f"The host withheld {stolen / wanted:.0%} of the processor time, "
                                  "so these times may not repeat.\n")
            print(self._sections[-1], flush=True)
        (self.directory / "report.md").write_text("\n".join(self._sections))
        say(f"results are in {self.directory}")

"""The plots of the experiments. This is the only module that uses matplotlib."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from itertools import cycle
from pathlib import Path
from typing import Any, TypeVar

from .report import format_cell

COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"]
GREY = "#a9b0b8"
MOST_COLUMNS = 3

Panel = TypeVar("Panel")
Bars = Mapping[str, float | None]  # None for a run whose time does not count
Samples = Mapping[str, Sequence[float]]
Curves = Mapping[str, Mapping[int, float]]


def draw_panels(path: Path, panels: Mapping[str, Panel], draw: Callable[[Any, Panel], None],
                caption: str, height: float) -> None:
    if not panels:
        return
    columns = 2 if len(panels) == 4 else min(len(panels), MOST_COLUMNS)
    rows = -(-len(panels) // columns)
    # Imported by name: Debian's matplotlib has no types, and --help works without it.
    figure = import_module("matplotlib.figure").Figure(
        figsize=(max(4.4 * columns, 7), height * rows + 0.4), layout="constrained")
    figure.suptitle(caption, fontsize=11)
    for number, (title, panel) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold")
        axes.spines[["top", "right"]].set_visible(False)
        draw(axes, panel)
    figure.savefig(path, dpi=130)


def bars(path: Path, panels: Mapping[str, Bars], caption: str, unit: str = "s") -> None:
    """Each panel's first bar is set off from the others."""
    def draw(axes: Any, panel: Bars) -> None:
        drawn = axes.barh(list(panel), [value or 0 for value in panel.values()], height=0.65,
                          color=[COLOURS[0]] + [GREY] * (len(panel) - 1))
        axes.bar_label(drawn, padding=4, labels=[
            "no valid run" if value is None else f"{format_cell(value)} {unit}"
            for value in panel.values()])
        axes.set_xlim(0, 1.25 * max(value or 1e-3 for value in panel.values()))
        axes.set_ylim(most - 0.5, -0.5)
        axes.set_xticks([])
        axes.tick_params(left=False)
        axes.spines["bottom"].set_visible(False)

    most = max(map(len, panels.values()), default=0)
    draw_panels(path, panels, draw, caption, 0.5 + 0.3 * most)


def boxes(path: Path, panels: Mapping[str, Samples], caption: str, least: float) -> None:
    """On a logarithmic scale, where smaller values are drawn as `least`."""
    def draw(axes: Any, panel: Samples) -> None:
        samples = [[max(value, least) for value in values] for values in panel.values()]
        drawn = axes.boxplot(samples, whis=(0, 100), patch_artist=True,
                             medianprops={"color": "black"})
        for box, colour in zip(drawn["boxes"], COLOURS):
            box.set_facecolor(colour)
        axes.set_xticks(range(1, len(panel) + 1), list(panel), fontsize=9)
        if any(samples):
            axes.set_yscale("log")
        axes.grid(axis="y", alpha=0.3)

    draw_panels(path, panels, draw, caption, 2.8)


def speed_ups(path: Path, panels: Mapping[str, tuple[Curves, Curves]], caption: str) -> None:
    """Each panel has its measured curves, drawn as points, and its modelled ones, as lines."""
    def draw(axes: Any, panel: tuple[Curves, Curves]) -> None:
        measured, modelled = panel
        counts = sorted({count for curves in panel for curve in curves.values() for count in curve})
        axes.plot(counts, counts, "--", color=GREY, label="ideal")
        for name, curve in measured.items():
            axes.plot(list(curve), list(curve.values()), "o", color=colour_of[name], label=name)
        for name, curve in modelled.items():
            axes.plot(list(curve), list(curve.values()), "-", color=colour_of[name])
        axes.set_xscale("log", base=2)
        axes.set_yscale("log", base=2)
        axes.set_xticks(counts, list(map(str, counts)))
        axes.set_yticks(counts, list(map(str, counts)))
        axes.set_xlabel("threads")
        axes.legend(fontsize=8, frameon=False, ncol=2)

    names = sorted({name for panel in panels.values() for curves in panel for name in curves})
    colour_of = dict(zip(names, cycle(COLOURS)))
    draw_panels(path, panels, draw, caption, 3)


def shares(path: Path, panels: Mapping[str, Curves], caption: str) -> None:
    """For each thread count, a bar of parts that add up to one."""
    def draw(axes: Any, panel: Curves) -> None:
        counts = sorted({count for curve in panel.values() for count in curve})
        below = [0.0] * len(counts)
        for (name, curve), colour in zip(panel.items(), [GREY, *COLOURS]):
            heights = [curve[count] for count in counts]
            axes.bar(list(map(str, counts)), heights, bottom=below, color=colour, label=name)
            below = [low + height for low, height in zip(below, heights)]
        axes.set_xlabel("threads")
        axes.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))

    draw_panels(path, panels, draw, caption, 3)

"""A proof, as text and as a drawing."""

import html
import re
from dataclasses import dataclass, field

BRANCH = re.compile(r"((?:[│ ]  )*[├└]─ )?(.*)")
CONDITION = re.compile(r"absent|never merged|tested|computed|over its ")
LETTER_WIDTH, BOX_HEIGHT, LEVEL_HEIGHT, GAP = 7.3, 38, 68, 14


@dataclass
class Node:
    claim: str
    reason: str
    premises: list["Node"] = field(default_factory=list)

    @property
    def width(self) -> float:
        return LETTER_WIDTH * max(len(self.claim), len(self.reason)) + GAP

    @property
    def span(self) -> float:
        return max(self.width + GAP, sum(premise.span for premise in self.premises))

    @property
    def levels(self) -> int:
        return 1 + max((premise.levels for premise in self.premises), default=0)

    def draw(self, middle: float, top: float) -> str:
        """With its premises below it."""
        shapes = [
            f'<rect x="{middle - self.width / 2:.0f}" y="{top}" width="{self.width:.0f}" '
            f'height="{BOX_HEIGHT}" rx="4" stroke="#789" '
            f'stroke-dasharray="{"4 3" if CONDITION.match(self.reason) else "none"}" '
            f'fill="{"#e8e8e8" if self.reason == "given" else "#fff"}"/>',
            f'<text x="{middle:.0f}" y="{top + 16}">{html.escape(self.claim)}</text>',
            f'<text x="{middle:.0f}" y="{top + 31}" fill="#678">{html.escape(self.reason)}</text>']
        left = middle - sum(premise.span for premise in self.premises) / 2
        for premise in self.premises:
            below = left + premise.span / 2
            shapes += [f'<path d="M{middle:.0f} {top + BOX_HEIGHT}L{below:.0f} '
                       f'{top + LEVEL_HEIGHT}" stroke="#789"/>',
                       premise.draw(below, top + LEVEL_HEIGHT)]
            left += premise.span
        return "".join(shapes)


def read_tree(text: str) -> Node:
    path: list[Node] = []
    for branch, step in (BRANCH.findall(line)[0] for line in text.split("\n")):
        claim, _, reason = step.rpartition("  ")
        path[len(branch) // 3:] = [Node(claim or reason, reason if claim else "")]
        if len(path) > 1:
            path[-2].premises.append(path[-1])
    return path[0]


@dataclass(frozen=True, repr=False)
class Proof:
    """True if the row is an answer. A notebook draws it; `text` is as `quarry why` prints it."""

    proved: bool
    text: str

    def __bool__(self) -> bool:
        return self.proved

    def __repr__(self) -> str:
        return self.text.rstrip("\n")

    def to_svg(self) -> str:
        tree = read_tree(repr(self).partition("\n\n")[0])
        return (f'<svg xmlns="http://www.w3.org/2000/svg" width="{tree.span:.0f}" '
                f'height="{tree.levels * LEVEL_HEIGHT}" font-family="monospace" font-size="12" '
                f'text-anchor="middle">{tree.draw(tree.span / 2, 1)}</svg>')

    def _repr_html_(self) -> str:
        notes = html.escape(self.text.partition("\n\n")[2])
        return f'<div style="overflow-x:auto">{self.to_svg()}</div><pre>{notes}</pre>'

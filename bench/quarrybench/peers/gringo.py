"""gringo on the Skolemized program, with the data turned into facts beforehand."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..process import Command
from .peer import Peer, read_csv, skolemize


class Gringo(Peer):
    title = "gringo"

    def write_facts(self, directory: Path) -> None:
        with open(directory / "facts.lp", "w") as file:
            for path in self.sources:
                file.writelines(f"p_{path.stem}({json.dumps(row, ensure_ascii=False)[1:-1]}).\n"
                                for row in read_csv(path))

    def command(self) -> Command:
        facts = self.lab.cached(f"gringo-{self.scenario.name}", self.write_facts)
        clauses = skolemize(self.rules + self.queries,
                            lambda function, frontier: f"f{function}({','.join(frontier)})")
        program = self.lab.scratch("gringo") / "program.lp"
        program.write_text("".join(f"{clause}.\n" for clause in clauses) + "".join(
            f"#show p_{goal}/{self.arities[goal]}.\n" for goal in self.goals))
        return [self.executable, "--warn=none", program, facts / "facts.lp"]

    def answers(self, directory: Path, goal: str) -> Iterable[Sequence[str]]:
        # In gringo's output format, a shown fact is "4 LENGTH TEXT 0".
        shown = re.findall(rf'(?m)^4 \d+ p_{goal}\(("[^"]*"(?:,"[^"]*")*)\) 0$',
                           (directory / "stdout").read_text())
        return (json.loads(f"[{terms}]") for terms in shown)

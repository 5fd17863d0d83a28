"""Ascent's parallel macro, compiled against the libraries that the user has built."""

import json
from collections.abc import Iterable
from pathlib import Path

from ..lab import BenchmarkError, fingerprint
from ..process import Command, execute
from ..rules import Atom, is_variable
from .datalog import CountingPeer, write_tab_separated

# Ascent has no reader and no dictionary, and takes its input as a list without repeats.
READER = """
type Names = ascent::hashbrown::HashMap<&'static str, u32>;

fn number(names: &mut Names, name: &'static str) -> u32 {
    let next = names.len() as u32;
    *names.entry(name).or_insert(next)
}

fn read<const N: usize>(names: &mut Names, file: &str) -> Vec<[u32; N]> {
    let path = std::path::Path::new(&std::env::args().nth(1).unwrap()).join(file);
    let text: &'static str = std::fs::read_to_string(path).unwrap().leak();
    let mut rows: Vec<[u32; N]> = text.lines().filter(|line| !line.is_empty()).map(|line| {
        let mut cells = line.split('\\t');
        std::array::from_fn(|_| number(names, cells.next().unwrap()))
    }).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}
"""


class Ascent(CountingPeer):
    title = "Ascent"

    def source(self) -> str:
        program = self.program
        numbers = {name: number for number, name in enumerate(program.constants)}

        def spell(atoms: Iterable[Atom]) -> str:
            return ", ".join(f"p_{atom.predicate}(" + ", ".join(
                f"v_{term[1:]}" if is_variable(term) else f"{numbers[term]}u32"
                for term in atom.terms) + ")" for atom in atoms)

        def row(name: str) -> str:
            return "".join(f"row[{column}]," for column in range(program.arities[name]))

        return "\n".join([
            "#![allow(warnings)]", READER, "ascent::ascent_par! {",
            *(f"relation p_{name}({', '.join(['u32'] * arity)});"
              for name, arity in program.arities.items()),
            *(f"{spell(rule.head)} <-- {spell(rule.body)};" for rule in program.rules),
            "}", "fn main() {", "let mut names = Names::default();",
            *(f"number(&mut names, {json.dumps(name, ensure_ascii=False)});" for name in numbers),
            "let mut program = AscentProgram::default();",
            *(f'program.p_{name} = read::<{program.arities[name]}>(&mut names, "{name}.tsv")'
              f".into_iter().map(|row| ({row(name)})).collect();" for name in program.sources),
            "program.run();",
            *(f'println!("p_{name} {{}}", program.p_{name}.len());' for name in self.counted),
            "std::process::exit(0);", "}", ""])

    def library(self) -> Path:
        found = list(self.installation.resolve().glob("libascent-*.rlib"))
        if not found:
            raise BenchmarkError(f"--ascent: {self.installation} holds no libascent-*.rlib")
        return max(found, key=lambda path: path.stat().st_mtime)

    def compile(self, directory: Path) -> None:
        (directory / "program.rs").write_text(self.source())
        execute(["rustc", "--edition=2021", "-Copt-level=3", "-Cpanic=abort",
                 f"--extern=ascent={self.library()}", f"-Ldependency={self.library().parent}",
                 "-o", directory / "program", directory / "program.rs"])

    def command(self) -> Command:
        data = self.lab.scratch("tab-separated")
        write_tab_separated(self.program, data)
        home = self.lab.cached(f"ascent-{fingerprint(self.library(), self.source())}", self.compile)
        return ["env", f"RAYON_NUM_THREADS={self.lab.options.threads}", home / "program", data]

"""The speed of loading the same data from clean CSV and from other forms of file."""

import argparse
import gzip
import subprocess
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from . import plots, scenarios
from .quarry import answer
from .report import Report, Row, ratio
from .lab import Lab, add_size, add_subset


def quote_all(text: bytes) -> bytes:
    cells = text.replace(b'"', b"").removesuffix(b"\n")
    return b'"' + cells.replace(b",", b'","').replace(b"\n", b'"\n"') + b'"\n'


def zstd(text: bytes) -> bytes:
    return subprocess.run(["zstd"], input=text, capture_output=True, check=True).stdout


# A suffix and a conversion. No value of LUBM holds a comma, a quote or a line end.
FORMS: dict[str, tuple[str, Callable[[bytes], bytes]]] = {
    "crlf-and-bom": (".csv", lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n")),
    "quoted": (".csv", quote_all),
    "semicolons": (".csv", lambda text: text.replace(b",", b";")),
    "tsv": (".tsv", lambda text: text.replace(b'"', b"").replace(b",", b"\t")),
    "utf-16": (".csv", lambda text: text.decode().encode("utf-16")),
    "gzip": (".csv.gz", lambda text: gzip.compress(text, compresslevel=6)),
    "zstd": (".csv.zst", zstd),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_subset(parser, "--only", FORMS)
    add_size(parser, "--universities", 10, "the size of LUBM")


def convert(lab: Lab, data: Path, form: str) -> Path:
    suffix, conversion = FORMS[form]
    target = lab.scratch("form")
    for path in data.iterdir():
        (target / (path.stem + suffix)).write_bytes(conversion(path.read_bytes()))
    return target


def whole_relation_query(path: Path) -> str:
    with open(path) as file:
        terms = ", ".join(f"?x{column}" for column, _ in enumerate(file.readline().split(",")))
    return f"all_{path.stem}({terms}) <- {path.stem}({terms}) .\n"


def run(lab: Lab, report: Report) -> None:
    lubm = scenarios.lubm(lab, lab.options.universities)
    files = sorted(lubm.data.iterdir())
    clean = replace(lubm.with_queries(lab, "".join(map(whole_relation_query, files))),
                    rules=None)
    runs = {"clean": answer(lab, clean)}
    for form in lab.options.only:
        runs[form] = answer(lab, replace(clean, data=convert(lab, lubm.data, form)))

    megabytes = sum(path.stat().st_size for path in files) / 1e6
    rows: list[Row] = [
        {"form": form, "seconds": run.load_time, "MB of clean CSV a second":
         ratio(megabytes, run.load_time), "time / clean":
         ratio(run.load_time, runs["clean"].load_time), "status": run.status}
        for form, run in runs.items()]
    report.table("forms", f"Loading all of {lubm.name}", rows)
    plots.bars(report.directory / "forms.png",
               {lubm.name: {form: run.load_time for form, run in runs.items()}}, "Loading")

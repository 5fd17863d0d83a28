"""The installed package, as .ci/check-python runs it."""

import datetime
import decimal
import gc
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import duckdb
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest

import quarry

KEY = "mail(?x,?m), mail(?y,?m) -> ?x = ?y ."
MAIL = [("ann", "a@example.org"), ("o'ann \"b\"", "a@example.org"), ("bo", "b@example.org")]
SAME = "q(?y) <- mail($who, ?m), mail(?y, ?m)"
ANNS = [("ann",), ("o'ann \"b\"",)]
ENDLESS = "p(a) . p(?x) -> next(?x, ?y), p(?y) ."
pytestmark = pytest.mark.filterwarnings("error::quarry.QuarryWarning")


def mail_table():
    return pyarrow.table({"who": [row[0] for row in MAIL], "mail": [row[1] for row in MAIL]})


def values_of(rows):
    base = quarry.Quarry(data={"t": rows})
    with pytest.warns(quarry.QuarryWarning, match="has missing values"):
        return sorted(base.answer("q(?x) <- t(?x)"))


@pytest.mark.parametrize("make", [
    lambda: MAIL, lambda: iter(MAIL), mail_table,
    lambda: pandas.DataFrame(MAIL, index=[7, 3, 5]),
    lambda: pandas.DataFrame(MAIL).astype("category"),
    lambda: polars.DataFrame(MAIL, orient="row"),
    lambda: polars.from_arrow(mail_table()).cast(polars.Categorical),
    lambda: duckdb.from_arrow(mail_table()),
    lambda: pyarrow.concat_tables([mail_table()] * 3).slice(2, 4)])
def test_every_kind_of_table_goes_in(make):
    base = quarry.Quarry(rules=KEY, data={"mail": make()})
    for who, expected in ("ann", ANNS), ("bo", [("bo",)]), (ANNS[1][0], ANNS), ("x) . (", []):
        assert sorted(base.answer(SAME, who=who)) == expected


def test_files_go_in(tmp_path):
    pyarrow.parquet.write_table(mail_table(), tmp_path / "mail.parquet")
    (tmp_path / "staff.csv").write_text("ann\n")
    for data in tmp_path, [tmp_path / "mail.parquet", {"staff": tmp_path / "staff.csv"}]:
        assert sorted(quarry.Quarry(KEY, data).answer("q(?x) <- staff(?x), mail(?x, ?)")) == ANNS


def test_answers_come_out_and_outlive_their_base():
    answers = quarry.Quarry(KEY, {"mail": MAIL}, sort=True).answer(SAME, who="ann")
    gc.collect()
    names = [row[0] for row in ANNS]
    assert (len(answers), answers[-1], answers.columns) == (2, ANNS[1], ("y",))
    assert answers.to_pandas()["y"].tolist() == answers.to_polars()["y"].to_list() == names
    assert duckdb.sql("select y from answers").fetchall() == ANNS
    column = answers.to_arrow()["y"]
    del answers
    column.validate(full=True)
    assert column.to_pylist() == names


@pytest.mark.parametrize("value, text", [
    (-7, "-7"), (7.0, "7"), (-0.0, "0"), (0.1, "0.1"), (1e-7, "0.0000001"), (True, "true"),
    (1.5e300, "1.5e300"), (2.5e-300, "2.5e-300"), (decimal.Decimal("-12.50"), "-12.5"), ("", ""),
    ("_:a", "_:a"), ("007", "007"), (datetime.date(1969, 12, 31), "1969-12-31"),
    (datetime.time(1, 2, 30), "01:02:30"),
    (datetime.datetime(1969, 1, 2, 3, 4, 5, 600000), "1969-01-02 03:04:05.6"),
    (datetime.datetime(2020, 1, 2, tzinfo=datetime.timezone.utc), "2020-01-02 00:00:00Z")])
def test_a_value_has_one_spelling(value, text):
    assert values_of([(value,), (None,)]) == [(text,)]
    table = pyarrow.table({"x": [value, None]})
    assert values_of(table) == [(text,)]
    assert quarry.Quarry(data={"t": table}).answer("q() <- t($x)", x=value)


def test_cells_of_several_bytes_a_letter_keep_their_bounds():
    rows = [("",), ("Zoë",), ("a",), ("日本",), ("🙂b",)]
    assert sorted(quarry.Quarry(data={"t": rows}).answer("q(?x) <- t(?x)")) == rows
    assert values_of([(None,), *rows]) == rows


@pytest.mark.parametrize("cells", [[b"a", b"\xff<x>"], [b"a", b"b\0"], [b"a", b"\xc3", b"\xa9"]])
def test_bad_text_is_refused(cells):
    with pytest.raises(quarry.InputError, match=r"\(table t\):2:1: error: .* not UTF-8"):
        quarry.Quarry(data={"t": pyarrow.table({"x": pyarrow.array(cells).view("string")})})


def test_integers_of_every_length_are_spelled_right():
    numbers = sorted({sign * (10**power + step) for sign in (1, -1) for power in range(19) for step in (-1, 0, 7)}
                     | {-2**63, 2**63 - 1, 1234567890123456789})
    for column in pyarrow.array(numbers), pyarrow.array([2**64 - 1], "uint64"):
        found = quarry.Quarry(data={"t": pyarrow.table({"x": column})}).answer("q(?x) <- t(?x)")
        assert sorted(found) == sorted((str(number),) for number in column.to_pylist())


def test_a_large_table_is_whole():
    numbers = pyarrow.array(range(-50_000, 50_000))
    base = quarry.Quarry(data={"t": pyarrow.table({"x": numbers[:60_000]})})
    base.add("t", pyarrow.table({"x": numbers[40_000:].cast("string_view")}))
    found = base.answer("q(?x) <- t(?x)").to_arrow()["x"].cast("int64").sort()
    assert found.combine_chunks() == numbers


def test_missing_values_do_not_merge():
    base = quarry.Quarry(KEY, {"mail": pandas.DataFrame([("ann", None), ("bo", None)])})
    assert list(base.answer(SAME, who="ann")) == [("ann",)]


def test_a_schema_spells_data_and_parameters():
    base = quarry.Quarry(data={"t": [("007",)]}, schema="t { n: INTEGER }")
    for value in 7, "07", "7.0", 7:
        assert list(base.answer("q(?x) <- t(?x), ?x = $n", n=value)) == [("7",)]
    with pytest.raises(quarry.InputError, match="not an INTEGER") as caught:
        base.add("t", [(8,), ("many",)])
    assert (caught.value.line, caught.value.column) == (2, 1)
    assert list(base.answer("q(?x) <- t(?x)")) == [("7",)]


def test_rdf_terms_are_bound_as_they_are_printed(tmp_path):
    (tmp_path / "graph.ttl").write_text("@prefix e: <http://e/> . e:a a e:A . e:b a e:B .")
    base = quarry.Quarry("<http://e/A>(?x) -> <http://e/B>(?x) .", tmp_path)
    query = "q(?x) <- <http://www.w3.org/1999/02/22-rdf-syntax-ns#type>(?x, $class)"
    for name, count in ("A", 1), ("B", 2), ("C", 0), ("B", 2):
        assert len(base.answer(query, **{"class": f"<http://e/{name}>"})) == count


@pytest.mark.parametrize("materialized", [False, True])
def test_facts_come_and_go(materialized, tmp_path):
    base = quarry.Quarry(KEY, {"mail": MAIL})
    if materialized:
        base.materialize()
    base.add("mail", [("cy", "b@example.org")])
    assert sorted(base.answer(SAME, who="bo")) == [("bo",), ("cy",)]
    base.update(add={"mail": [("di", "b@example.org")]}, remove={"mail": [("cy", "b@example.org")]})
    assert sorted(base.answer(SAME, who="bo")) == [("bo",), ("di",)]
    base.save(tmp_path / "all.qdb", model=materialized)
    stored = quarry.Quarry(() if materialized else KEY, tmp_path / "all.qdb")
    stored.add("mail", [("ed", "e@example.org")])
    assert sorted(stored.classes()) == sorted(base.classes())
    assert sorted(stored.answer(SAME, who="ann")) == ANNS


@pytest.mark.parametrize("materialized", [False, True])
def test_computed_values_are_like_any_other(materialized, tmp_path):
    base = quarry.Quarry("price(?x, ?p), ?d = ?p * 2 -> double(?x, ?d) . limit(1) .",
                         {"price": [("a", 21), ("b", 4)]})
    if materialized:
        base.materialize()
    base.update(add={"limit": [(42,), (100,)], "price": [("c", 50)]})
    assert sorted(base.answer("q(?x) <- double(?x, ?d), limit(?d)")) == [("a",), ("c",)]
    for who, more, expected in ("a", 1, "43"), ("b", 34, "42"), ("c", 0.5, "100.5"), ("b", 1, "9"):
        answers = base.answer("q(?s) <- double($who, ?d), ?s = ?d + $more", who=who, more=more)
        assert answers.to_arrow().to_pydict() == {"s": [expected]}
    for value, expected in (8, [("b",)]), (100, [("c",)]), (7, []), (42, [("a",)]):
        assert list(base.answer("q(?x) <- double(?x, $value)", value=value)) == expected
    if materialized:
        base.save(tmp_path / "model.qdb", model=True)
        stored = quarry.Quarry(data=tmp_path / "model.qdb")
        assert sorted(stored.answer("q(?d) <- double(?x, ?d)")) == [("100",), ("42",), ("8",)]


def test_a_model_warns_where_a_null_decides():
    base = quarry.Quarry("p(?x) -> r(?x) .", {"p": [("a",)]})
    base.materialize()
    assert list(base.answer("q(count(?x)) <- r(?x)")) == [("1",)]
    base.add("p", [(None,)])
    with pytest.warns(quarry.QuarryWarning) as caught:
        assert list(base.answer("q(count(?x)) <- r(?x)")) == [("2",)]
    assert any("a null can decide" in str(warning.message) for warning in caught)


def test_errors_and_warnings_carry_their_place():
    with pytest.raises(quarry.InputError) as caught:
        quarry.Quarry("p(a) .\np(?x) -> q($y) .")
    assert (caught.value.file, caught.value.line, caught.value.column) == ("<rules>", 2, 12)
    base = quarry.Quarry(KEY, {"mail": MAIL})
    base.answer(SAME, who="ann")
    with pytest.raises(quarry.InputError, match=r"\$who has no value"):
        base.answer(SAME)
    with pytest.raises(quarry.InputError, match=r"no query has a parameter \$whom"):
        base.answer(SAME, whom="ann")
    with pytest.raises(quarry.Inconsistent):
        quarry.Quarry(KEY, {"mail": MAIL}, una=True).check()
    with pytest.raises(quarry.InputError, match="Arrow type"):
        quarry.Quarry(data={"t": pyarrow.table({"x": [[1]]})})
    with pytest.warns(quarry.QuarryWarning, match="did you mean mail") as seen:
        base.answer("q(?x) <- mial(?x, ?y)")
    assert seen[0].filename == __file__


def test_a_limit_says_what_it_left_out():
    answers = quarry.Quarry(KEY, {"mail": MAIL}).prepare(SAME, limit=1, sort=True).answer(who="ann")
    assert (list(answers), answers.omitted) == (ANNS[:1], 1)


def run_endlessly(on_progress, **options):
    base = quarry.Quarry(ENDLESS, progress=lambda progress: on_progress(base, progress),
                         mode="mat", max_memory="4G", **options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        base.answer("q(?x) <- p(?x)")


def test_a_call_can_be_stopped():
    with pytest.raises(quarry.LimitReached):
        run_endlessly(lambda *_: None, max_facts=1000)
    with pytest.raises(quarry.Cancelled):
        run_endlessly(lambda base, _: threading.Thread(target=base.cancel).start())
    with pytest.raises(ZeroDivisionError):
        run_endlessly(lambda *_: 1 / 0)


def test_ctrl_c_stops_a_call_that_has_released_the_gil():
    base = quarry.Quarry(ENDLESS, progress=False, mode="mat", timeout=30)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    started = time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            base.answer("q(?x) <- p(?x)")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - started < 29, "the time limit ended the call, and not the signal"


def test_threads_see_whole_updates():
    base = quarry.Quarry("a(?x) -> c(?x) . b(?x) -> c(?x) .", {"a": [(0,)], "b": [(-1,)]})
    base.materialize()
    with ThreadPoolExecutor(3) as pool:
        counts = pool.map(lambda _: len(base.answer("q(?x) <- c(?x)")), range(300))
        for number in range(1, 20):
            base.update(add={"a": [(number,)], "b": [(-1 - number,)]})
        assert all(count % 2 == 0 for count in counts)


def test_a_proof_is_drawn():
    base = quarry.Quarry(KEY, {"mail": MAIL})
    proof = base.why("q(?y) <- mail($who, ?m), mail(?y, ?m)", ANNS[1], who="ann")
    assert proof and not base.why(SAME, ["bo"], who="ann")
    texts = [shape.text for shape in ElementTree.fromstring(proof.to_svg())]
    assert "given" in texts and any(text and text.startswith("mail(ann") for text in texts)
    assert proof.to_svg() in proof._repr_html_()


def test_the_command_is_installed():
    done = subprocess.run([Path(sys.executable).parent / "quarry", "--version"],
                          capture_output=True, text=True, check=True)
    assert done.stdout == f"quarry {quarry.__version__}\n"

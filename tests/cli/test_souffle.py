"""Programs in Soufflé's language. The expected rows are those that Soufflé 2.5 gives."""
import gzip
import os
import subprocess
import sys
import unittest

from harness import MODES, PATIENCE_SECONDS, QUARRY, SANITIZED, SOURCE, CommandTest

OUTSIDE = "is outside the core of Soufflé's language"
NUMBERS = ".decl n(x: number) n(1). n(2). n(3).\n"
TRIPLES = (".decl a(x: number, y: number, z: number) a(1,1,1). a(1,1,2). a(2,3,1). a(2,3,2). a(2,4,2).\n"
           + NUMBERS)


class SouffleTest(CommandTest):
    def command(self, program, *arguments):
        return ["answer", "-r", self.write("p.dl", program), "--format", "souffle", *arguments]

    def run_program(self, program, *arguments, **options):
        return self.quarry(*self.command(program, "-o", "out", "--sort", *arguments), **options)

    def rows(self, program, columns, *arguments):
        """The rows of the relation o, with spaces for tabs."""
        self.said = self.run_program(f"{program}\n.decl o({columns})\n.output o\n", *arguments).stderr
        return self.read("out/o.csv").replace("\t", " ").splitlines()

    def check_cases(self, prelude, kind, cases, modes=("auto",)):
        """Each body gives the variable v the values in its text."""
        rules = "".join(f"o({number}, v) :- {body}.\n" for number, body in enumerate(cases))
        for mode in modes:
            rows = [row.split(" ", 1) for row in
                    self.rows(prelude + rules, f"i: number, v: {kind}", "--mode", mode)]
            found = {body: " ".join(value for i, value in rows if int(i) == number)
                     for number, body in enumerate(cases)}
            self.assertEqual(found, cases, mode)


class Values(SouffleTest):
    maxDiff = None

    def test_numbers_wrap(self):
        self.check_cases(".decl k(x: number) k(2147483647). .decl m(x: number) m(-7).\n", "number", {
            "k(x), v = x + 1": "-2147483648", "k(x), v = x * x": "1", "k(x), v = -x - 2": "2147483647",
            "m(x), v = x / 2": "-3", "m(x), v = x % 4": "-3", "m(x), v = x ^ 2": "49",
            "m(x), v = x bshr 1": "-4", "m(x), v = x bshru 28": "15", "m(x), v = x bshl 33": "-14",
            "m(x), v = bnot x band 3 bor 8 bxor 1": "11", "m(x), v = lnot x lor x land 0": "0",
            "m(x), v = max(x, -9, -8) + min(x, 0)": "-14", "v = -2 ^ 2": "-4", "v = 2 ^ 3 ^ 2": "512",
            "v = 2 ^ 31 - 1": "2147483647", "v = 0x1F + 0b11 + 010": "44", "v = 1.2.3.4": "16909060",
            'v = to_number("12ab") + strlen("é")': "14", "v = to_number(-2.9)": "-2",
            "v = as(to_unsigned(-1), number)": "-1"})

    def test_unsigned(self):
        self.check_cases(".decl u(x: unsigned) u(4294967295).\n", "unsigned", {
            "u(x), v = x + 2": "1", "u(x), v = x * x": "1", "u(x), v = x / 2": "2147483647",
            "u(v), v > 0": "4294967295", "v = 0 - 1": "4294967295", "v = to_unsigned(-2)": "4294967294",
            "u(x), v = x bshr 31": "1", "v = range(2, 0)": "1 2"})

    def test_floats(self):
        self.check_cases(".decl f(x: float) f(0.1). f(-1). .decl z(x: float) z(0).\n", "float", {
            "f(v)": "-1 0.100000001", "f(x), x > 0, v = x * 3": "0.300000012", "z(x), v = 1 / x": "inf",
            "v = 16777217": "16777216", "v = 10 ^ 10": "1e+10", "f(v), v * 0 = 0": "-1 0.100000001",
            "f(v), z(v * 0)": "-1 0.100000001", "z(x), v = -x": "-0", "v = range(1, 0, -0.5)": "0.5 1",
            "v = min y : { f(x), z(w), y = x / w }": "-inf", "v = max x : f(x)": "0.100000001",
            'v = to_float("2.5") + to_float(1)': "3.5", "z(x), v = max(1 / x, 2)": "inf"})

    def test_a_sum_of_floats_warns(self):
        self.assertEqual(self.rows(".decl f(x: float) f(1). f(2.5). o(v) :- v = mean x : f(x).", "v: float"),
                         ["1.75"])
        self.assertIn("p.dl:1:45: warning: Quarry rounds this once", self.said)

    def test_symbols_are_bytes(self):
        prelude = NUMBERS + '.decl s(x: symbol) s("10"). s("9"). s("007"). s("é").\n'
        self.check_cases(prelude, "symbol", {
            's(v), v < "9"': "007 10", 's(v), !(v < "9")': "9 é", 's(x), v = min(x, "2")': "007 10 2",
            's(v), match("..", v)': "10 é", 's(v), !match("[0-9]+", v)': "é", 's(v), match("\\\\w+", v)': "007 10 9",
            's(v), contains("0", v)': "007 10", 's(v), v = "7"': "", 'n(x), v = to_string(x), v != "01"': "1 2 3",
            'n(x), v = cat("0", to_string(x)) + "!"': "01! 02! 03!", "v = to_string(1.5)": "1.500000",
            'v = substr("abc", 1, -1)': "bc", 'v = cat(substr("abc", 4, 1), "\\"")': '"'})

    def test_undefined_results_warn(self):
        for body in ("n(x), v = 1 / (x - x)", 'n(x), v = to_number(cat("a", to_string(x)))',
                     'n(v), match("a{b}", "a{b}")', 'n(v), substr("é", 0, 1) != ""', "n(x), v = 3 ^ (30 + x)"):
            with self.subTest(body):
                self.assertEqual(self.rows(f"{NUMBERS}o(v) :- {body}.", "v: number"), [])
                self.assertIn("p.dl:2:1: warning: ", self.said)


class Rules(SouffleTest):
    maxDiff = None

    def test_negation_disjunction_and_range(self):
        self.check_cases(TRIPLES, "number", {
            "n(v), !a(v, _, _)": "3", "n(v), !n(v + 1)": "3", "n(v), n(v * 2)": "1",
            "n(v), (v = 1; v > 2, !a(v, 1, 1))": "1 3", "n(v), !(v = 1; a(v, 3, _))": "3",
            "n(v), !(v > 1, v < 3)": "1 3", "n(v), false; v = 7, true": "7", "n(v), v = 1, v = 2": "",
            "v = range(1, 4)": "1 2 3", "n(x), v = range(x, 0, -2) * 10": "10 20 30", "v = range(5, 9, 0)": "5",
            "v = range(2147483646, 2147483647, 5)": "2147483646"}, MODES)

    def test_aggregates(self):
        self.check_cases(TRIPLES, "number", {
            "v = count : a(_, _, _)": "5", "v = sum x : a(x, _, _)": "8", "v = count : a(9, _, _)": "0",
            "v = count : { a(x, _, _), n(x) }": "2", "v = sum x : { a(x, y, _), x = y }": "1",
            "v = sum x : { a(x, y, _), y = 3 }": "4", "n(x), v = count : a(x, _, _)": "0 2 3",
            "n(x), v = 10 * x + sum y : { n(y), y < x }": "10 21 33", "n(x), v = max y : a(x, y, _)": "1 4",
            "n(x), v = sum x : a(x, _, _)": "8", "v = count : a(v, _, _)": "5", "v = sum 2 : n(_)": "6",
            "_ = max y : a(v, y, _)": "2", "_ = min y + 1 : a(_, y, v)": "1 2", "v = count : { 1 < 2 }": "1",
            "v = max c : { n(x), c = count : a(x, _, _) }": "3", "v = count : { x = range(0, 9), x % 2 = 0 }": "5",
            "v = sum x * 1073741824 : n(x)": "-2147483648", "n(v), count : a(v, _, _) > count : a(_, v, _)": "2",
            "n(x), y = x + 0, x = 1, v = count : a(x, y, _)": "1"}, MODES)

    def test_aggregates_in_recursion(self):
        program = TRIPLES + "o(0). o(x + 1 + c) :- o(x), x < 6, c = count : a(x, _, _)."
        for mode in MODES:
            self.assertEqual(self.rows(program, "v: number", "--mode", mode), ["0", "1", "4", "5", "6"])

    def test_many_disjunctions_make_few_rules(self):
        choices = ", ".join(f"(x != {i}; y != {i}, (n(z{i}), z{i} > x; false))" for i in range(2, 32))
        program = f"{NUMBERS}o(x, y, w) :- n(x), n(y), {choices}, (w = 0; w = x, y = 1)."
        self.assertEqual(self.rows(program, "x: number, y: number, w: number", "--stats", "stats.json"),
                         ["1 1 0", "1 1 1", "1 2 0", "1 3 0", "2 1 0", "2 1 2", "2 3 0"])
        self.assertLess(self.read_json("stats.json")["queries"][0]["rules"], 200)

    def test_a_variable_of_some_branches_joins_them(self):
        padding = ", ".join(f"(v != {i}; v > 0)" for i in range(5))
        program = f"{TRIPLES}o(v) :- n(v), {padding}, (a(v, y, _); v = 3), (n(y), y > 1; v > 9)."
        self.assertEqual(self.rows(program, "v: number"), ["2", "3"])

    def test_declarations(self):
        program = """e(1, 2). e(3, 2). o(x), p(x) :- e(1, x), yes().
            o(x) :- o(y), e(y, x). .plan 0: (2, 1)
            .type T <: number .type U = T | V .type V = T .pragma "magic-transform" "*"
            .decl e(?x: U, ?y: U) eqrel .decl p(x: T) inline brie .decl yes() yes()."""
        self.assertEqual(self.rows(program, "v: U"), ["1", "2", "3"])

    def test_preprocessor(self):
        self.write("lib/more.dl", '#pragma once\n#include "last.dl"\n.decl n(x: number)\n')
        self.write("lib/last.dl", "#define TWICE(x) ((x) + \\\n (x))\n#define NAMED(a, b) a ## b\n")
        program = """#include "lib/more.dl"
            .include "lib/more.dl"
            #define SAY(...) o(#__VA_ARGS__).
            #define n n
            #if defined(TWICE) && RAM_DOMAIN_SIZE >= 64
            #error no
            #elif !defined NOTHING
            n(TWICE(TWICE(NAMED(1, 0)))). /* n(1). */ // n(2).
            #else
            n(3).
            #endif
            #undef TWICE
            SAY(a,  "b") o(to_string(TWICE)) :- n(TWICE)."""
        self.assertEqual(self.rows(program, "v: symbol"), ["40", 'a, "b"'])

    def test_resuming_notices_a_changed_include(self):
        self.write("p.dl", '.decl o(x: number) .output o\n#include "facts.dl"\n')
        for value in "1", "2":
            self.write("facts.dl", f"o({value}).")
            self.quarry("answer", "-r", "p.dl", "-o", "out", "--resume")
            self.assertEqual(self.read("out/o.csv"), f"{value}\n")

    def test_native_rules_keep_their_meaning_under_this_suffix(self):
        self.write("p.dl", "# .decl\np(a) . p(?x) -> r(?x) .")
        self.assertEqual(self.answers("-r", "p.dl", "-e", "q(?x) <- r(?x)"), [("a",)])


class Files(SouffleTest):
    def copy(self, columns, contents, reading="", writing=""):
        self.write("facts/r.facts", contents)
        done = self.run_program(f".decl r({columns}) .input r({reading}) .output r({writing})",
                                "--facts", "facts")
        self.said = done.stderr
        return self.read("out/r.csv")

    def test_cells_are_taken_as_they_stand(self):
        self.assertEqual(self.copy("x: symbol, y: symbol", 'b\t"c\r\n_:n\t\n a\t007'), ' a\t007\n_:n\t\nb\t"c\n')
        self.assertEqual(self.copy("x: symbol", "a\n\n \n"), "\n \na\n")
        self.assertEqual(self.copy("x: symbol", "sep=;\nx\n"), "sep=;\nx\n")
        self.assertEqual(self.copy("x: symbol, y: symbol", "x\ty\n1\t2\n"), "1\t2\nx\ty\n")
        self.assertEqual(self.copy("x: symbol", ""), "")
        self.assertEqual(self.copy("x: symbol", gzip.compress(b"a\n")), "a\n")
        self.assertEqual(self.said, "")

    def test_numbers_get_one_spelling(self):
        self.assertEqual(self.copy("x: number, y: unsigned, z: float", "+07\t0x10\t.1\n\n7\t16\t1e-1\n"),
                         "7\t16\t0.100000001\n")

    def test_parameters(self):
        self.assertEqual(self.copy("x: number, y: symbol", "a, b, c\n[u, v], w, 1\n",
                                   'delimiter=", ", headers=true, columns="2:0"', 'delimiter="::", headers=true'),
                         "x::y\n1::[u, v]\n")
        self.assertEqual(self.copy("x: number, y: symbol", "n;s\n1;a\n", 'delimiter=";", headers=true'), "1\ta\n")
        self.assertEqual(self.copy("x: number, y: symbol", '"1","a,""\nb"\n', "rfc4180=true", "rfc4180=true"),
                         '1,"a,\\""\nb"\n')

    def test_further_cells_warn(self):
        self.assertEqual(self.copy("x: symbol", "a\nb\tc\n"), "a\nb\n")
        self.assertIn("r.facts:2:2: warning: r has 1 column, so the rest", self.said)

    def test_nullary_relations(self):
        self.assertEqual(self.copy("", "()\n"), "()\n")
        self.assertEqual(self.copy("", ""), "")

    def test_bad_facts(self):
        command = self.command(".decl r(x: symbol, y: number) .input r .output r")
        self.refuses(command, "p.dl:1:38: error: cannot read r.facts", "--facts")
        self.refuses([*command, "--facts", "nowhere"], "--facts needs a directory")
        for contents, message in (("a\t1\nb,2\n", "r.facts:2:4: error: r needs 2 cells, but this row has 1"),
                                  ("a\t2147483648\n", "r.facts:1:3: error: column 2 of r needs a number"),
                                  ("a\t1.5\n", "r.facts:1:3: error"), ("a\t\n", "r.facts:1:3: error"),
                                  (b"\xe9\t1\n", "r.facts:1:1: error"), ("a\t1\rb\t2\r", "end in CR alone")):
            self.write("r.facts", contents)
            self.refuses(command, message)

    def test_a_file_may_be_absent_if_unused_or_given_as_data(self):
        self.write("r.csv", "05\n")
        for mode in "auto", "mat":
            self.assertEqual(self.rows(".decl r, s(x: number) .input r, s o(x) :- r(x).", "v: number",
                                       "-d", "r.csv", "--mode", mode), ["5"])

    def test_printing(self):
        program = ('.decl r(x: number, y: symbol) .input r(IO=stdin) .printsize r .output r(filename="sub/r.txt")\n'
                   ".decl s() s(). .output s(IO=stdout)")
        frame = "---------------\n{}===============\n{}===============\n".format
        self.assertEqual(self.run_program(program, stdin="1\ta\n").stdout, "r\t1\n" + frame("s\n", "()\n"))
        self.assertEqual(self.read("out/sub/r.txt"), "1\ta\n")
        self.assertEqual(self.quarry(*self.command(program), stdin="1\ta\n").stdout,
                         "r\t1\n" + frame("r\nx\ty\n", "1\ta\n") + frame("s\n", "()\n"))

    def test_other_queries_and_formats(self):
        program = NUMBERS + '.output n(filename="other")'
        self.run_program(program, "-e", "n(?x, ?x) <- n(?x), ?x > 2")
        self.assertEqual(self.files("out"), {"n.csv": "3\t3\n"})
        self.assertEqual(self.answers("-r", "p.dl"), [("1",), ("2",), ("3",)])

    def test_a_limit_leaves_no_earlier_file(self):
        self.write("out/sums.txt", "old\n")
        self.run_program('.decl n(x: number) n(0). n(x + 1) :- n(x). .output n(filename="sums.txt")',
                         "--max-facts", "100", status=4)
        self.assertEqual(self.files("out"), {})

    def test_files_stay_in_the_directory(self):
        for path in "../n.csv", self.directory / "n.csv":
            self.refuses(self.command(f'{NUMBERS}.output n(filename="{path}")', "-o", "out"),
                         "p.dl:2:9: error: ", "outside the directory")
        self.refuses(self.command(NUMBERS, "-o", "out", "--resume"), "cannot go with --resume")


class Refusals(SouffleTest):
    def check(self, cases, *fragments):
        for text, (column, cause) in cases.items():
            with self.subTest(text):
                self.refuses(self.command(f"{NUMBERS}{text}\n.output n"), f"p.dl:2:{column}: error: ", cause,
                             *fragments)

    def test_what_is_outside_the_core_is_named(self):
        self.check({
            ".comp C {}": (1, "a component"), ".type R = [x: number]": (7, "a record type"),
            ".type A = B {} | C {}": (7, "an algebraic data type"), ".functor f(x: number): number": (1, "functor"),
            "n(x) <= n(y) :- x < y.": (6, "subsumption"), ".decl c(x: number) choice-domain x": (20, "choice-domain"),
            'n(ord("a")).': (3, "ord"), "n(autoinc()).": (3, "autoinc"), "n($).": (3, "a counter"),
            ".limitsize n(n=1)": (1, ".limitsize"), ".input n(IO=sqlite)": (10, "IO=sqlite"),
            'n(as("a", number)).': (11, "reinterprets bits"),
            "n(y) :- n(x), y = count : { z = range(0, 3), z < x }.": (19, "takes x from the rule's recursion"),
            ".decl m(x: number) m(w) :- 0 = count : { 0 < min y : { n(y), n(w) } }.": (22, "witness"),
        }, OUTSIDE)

    def test_mistakes(self):
        self.check({
            "m(1).": (1, "m is not declared"), "n(1, 2).": (1, "n has 2 arguments here but 1"),
            ".decl n(x: number)": (7, "declared already"), ".decl m(x: T)": (12, "T is not declared"),
            'n("a").': (3, "has the type symbol, but must have the type number"), "n(2147483648).": (3, "unsigned"),
            "n(x) :- n(y).": (3, "x is ungrounded"), "n(1) :- !n(y).": (12, "y is ungrounded"),
            "n(_).": (3, "ungrounded"), "n(x) :- n(x + 1).": (3, "x is ungrounded"), "n(1) n(2).": (6, "expected"),
            "n(sin(1)).": (3, "sin is no functor"), ".type A = B .type B = A": (7, "in a circle"),
            "n(x) :- x = count : { n(1); n(2) }.": (27, "disjunction"), "#if 1": (2, "#endif"),
            '#include "p.dl"': (10, "include itself"), "# remark": (3, "a comment starts with //"),
            "n(" + "(" * 300: (203, "nested"), "/* open": (1, "never closed")})

    def test_negation_in_a_cycle(self):
        self.refuses(self.command(NUMBERS + ".decl m(x: number) m(x) :- n(x), !m(x). .output m"), "p.dl:2:20: error: ")


class Comparison(SouffleTest):
    """`bench/run souffle`, with a stand-in for the compiler whose program runs a script."""

    def compare(self, script):
        self.write("p.dl", NUMBERS + ".output n .printsize n")
        self.write("compiled", f"#!/bin/sh\n{script}\n")
        self.write("souffle", f"""#!/bin/sh
            case $3 in --generate=*) cat {self.directory}/compiled > "${{3#*=}}" ;;
            *) install {self.directory}/compiled "${{3#*=}}" ;; esac""")
        (self.directory / "souffle").chmod(0o755)
        if not (self.directory / "quarry").exists():
            (self.directory / "quarry").symlink_to(QUARRY)
        return subprocess.run(
            [sys.executable, "-B", "-m", "quarrybench", "souffle", "p.dl", ".", "--souffle", "./souffle",
             "--binaries", ".", "--cache", "cache", "--results", "results", "--repeats", "1"],
            cwd=self.directory, env={**os.environ, "PYTHONPATH": str(SOURCE / "bench")},
            capture_output=True, text=True, timeout=PATIENCE_SECONDS, check=False)

    @unittest.skipIf(SANITIZED, "a sanitizer cannot run under a limit on its data")
    def test_only_equal_outputs_are_reported(self):
        printing = "printf 'n\\t3\\n'; "
        self.assertIn("| n.csv | 3 |", self.compare(printing + "seq 3 -1 1 > out/n.csv").stdout)
        for script, cause in ((printing + "seq 2 4 > out/n.csv", "n.csv on p.dl differ"),
                              ("seq 3 > out/n.csv", "standard output on p.dl differ"),
                              (printing, "only one of"), ("exit 1", "not compared")):
            done = self.compare(script)
            self.assertEqual(done.returncode, 1)
            self.assertIn(cause, done.stderr)

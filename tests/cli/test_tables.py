"""Tables as other programs write them, and missing values."""
import json

from harness import MODES, CommandTest

ASK = ("-e", "q(?x, ?y) <- r(?x, ?y)")
KEY = "mail(?x, ?m), mail(?y, ?m) -> ?x = ?y ."


class Exports(CommandTest):
    def reads(self, name, text, rows, *options):
        done = self.quarry("answer", "-d", self.write(name, text), "--format", "jsonl", "--sort",
                           *ASK, *options)
        self.assertEqual([tuple(json.loads(line)) for line in done.stdout.splitlines()], rows)
        return done.stderr

    def test_each_program(self):
        schema = ("--schema", self.write("s.txt", "r { who : STRING, total_eur : DOUBLE }"))
        rows = [("ann", "2.5")]
        for name, text, expected, options in (
                ("r.tsv", "a\\tb\tC:\\\\x\\n\n", [("a\tb", "C:\\x\n")], ("--quote", "backslash")),
                ("r.csv", '"say \\"hi\\"",C:\\temp\n', [('say "hi"', "C:\\temp")],
                 ("--quote", "backslash")),
                ("r.tsv", '"a\t"b"\nc\\td\t12"\n', [('"a', '"b"'), ("c\td", '12"')],
                 ("--quote", "backslash", "--null", "\\N")),
                ("r.facts", '"a\t"b"\nc\t12"\n', [('"a', '"b"'), ("c", '12"')], ()),
                ("r.tsv", '?s\t?o\n<q>\t"a"@en\n', [("<q>", '"a"@en')], ("--quote=none", "--header")),
                ("r.csv", '"","Total (EUR)","who"\n"1",2.50,"ann"\n', rows, schema),
                ("r.csv", ",who,note,TotalEur\n0,ann,,2.5\n", rows, schema),
                ("r.csv", '"who";"total.eur"\n"1";"ann";2.5\n', rows, schema),
                ("r.csv", "total_eur|x|who\n2.5|1,2|ann\n", rows, (*schema, "--header"))):
            with self.subTest(text=text):
                self.assertEqual(self.reads(name, text, expected, *options), "")

    def test_only_a_last_row_is_taken_for_a_total(self):
        for text in "a,1\nTotal,1\n", 'a,1\r\n"Total","1"\r\n\r\n', "a,1\nTotal,1\n ":
            self.assertRegex(self.reads("r.csv", text, [("Total", "1"), ("a", "1")]),
                             r"\Ar.csv:2:1: warning: this last row looks like a total.*\n\Z")
        for rows in [("Total", "1"), ("b", "1")], [("total", "1")], [("partial", "a"), ("total", "b")]:
            self.assertEqual(self.reads("r.csv", "\n".join(map(",".join, rows)), rows), "")

    def test_an_empty_row_of_an_import_gets_a_warning(self):
        self.write("p.rls", '@import r :- csv{resource="r.csv"} .')
        for row, warnings in (",", 1), ("b,", 0):
            self.write("r.csv", f"a,b\n{row}\nc,d\n")
            messages = self.quarry("answer", "-r", "p.rls", *ASK).stderr
            self.assertEqual(messages.count("r.csv:2:1: warning: this row has only empty cells"), warnings)
        self.write("p.rls", '@import r :- csv{resource="r.csv", format=(int,int)} .')
        self.write("r.csv", "1,2\n,\n")
        self.assertNotIn("only empty cells", self.quarry("answer", "-r", "p.rls", *ASK).stderr)

    def test_a_table_in_parts(self):
        self.write("lake/r/_SUCCESS", "")
        self.write("lake/r/part-00000-c000.csv", "a,1\n")
        self.write("lake/r/part-00001-c000.csv", "b,2\n")
        self.assertEqual(self.answers("-d", "lake/r/", *ASK), [("a", "1"), ("b", "2")])
        self.assertIn("lake/r:1:1: warning: passed over", self.quarry("answer", "-d", "lake", *ASK).stderr)

    def test_files_that_are_not_read_are_named(self):
        names = ("a.parquet", "b.XLSX", "c.zip", "d.db", "e.jsonl.gz")
        for name in (*names, "notes.md"):
            self.write("data/" + name, "x")
        self.write("data/r.csv", "a,1\n")
        lines = self.quarry("answer", "-d", "data", *ASK).stderr.splitlines()
        self.assertEqual([line.split(":")[0] for line in lines], ["data/" + name for name in names])
        self.refuses(["answer", "-d", "data/a.parquet", *ASK], "Parquet")

    def test_what_is_no_rule_file_is_named(self):
        for name, text, cause in (("x.owl", '<?xml version="1.0"?>\n<rdf:RDF/>', "--rules owl2rl"),
                                  ("x.ttl", "<a> a <b> .", "RDF"), ("x.csv", "a,b\n", "--data"),
                                  ("x.rq", "SELECT * { ?s ?p ?o }", "SPARQL")):
            done = self.refuses(["answer", "-r", self.write(name, text), *ASK], name + ":1:1", cause)
            self.assertNotIn("comparison", done.stderr)
        self.assertEqual(self.answers("-r", self.write("y.owl", "r(a, b) ."), *ASK), [("a", "b")])

    def test_options_for_some_files(self):
        self.write("data/r.csv", "x:y\na:-\nb:2\n")
        self.write("data/r.tsv", "c\t-\n")
        options = ("--file-option", "*.csv:delimiter=:", "--file-option", "data/r.csv:header",
                   "--file-option", "r.c?v:null=-")
        self.assertEqual(self.answers("-d", "data", *ASK, *options), [("b", "2"), ("c", "-")])
        self.assertIn("no data file matches the pattern s.csv",
                      self.quarry("answer", "-d", "data", *ASK, *options,
                                  "--file-option", "s.csv:trim").stderr)
        for wrong in ("r.csv", "r.csv:mode=mat", ":header", "r.csv:delimiter"):
            self.refuses(["answer", "-d", "data", *ASK, "--file-option", wrong], "PATTERN:OPTION")

    def test_options_that_change_the_answers_are_not_resumed_over(self):
        self.write("r.csv", 'a,NA\n"b",\nc,1\n')
        run = ("answer", "-d", "r.csv", "-r", self.write("e.txt", "c = d ."), *ASK, "--count",
               "-o", "out", "--resume")
        for options, count in (((), 3), (("--null", "NA"), 2), (("--with-nulls",), 4),
                               ((), 3), (("--canonical",), 2),
                               (("--file-option", "*:null=1"), 1)):
            self.assertEqual(self.quarry(*run, *options).stdout, f"q,{count}\n")


class MissingValues(CommandTest):
    def merges(self, rules, *options):
        done = self.quarry("answer", "-r", self.write("rules.txt", rules), "-d", "data",
                           "-e", "q() <- bo = cy", *options)
        return done.stdout == "true\n", done.stderr

    def test_each_marker_warns_until_it_is_declared(self):
        for marker in ("\\N", "NULL", "NA", "N/A", '""'):
            self.write("data/mail.csv", f"ann,a\nbo,{marker}\ncy,{marker}\n")
            merged, said = self.merges(KEY)
            self.assertTrue(merged)
            self.assertIn(f"column 2 of mail has {marker} 2 times", said)
            self.assertEqual(self.merges(KEY, "--null", "x", "--null", marker), (False, ""))

    def test_a_marker_after_a_comma_and_a_space(self):
        self.write("data/mail.csv", "bo, NA\ncy, NA\n")
        self.assertIn('has " NA" 2 times', self.merges(KEY)[1])
        self.assertFalse(self.merges(KEY, "--null", " NA")[0])

    def test_markers_are_followed_through_the_rules(self):
        self.write("data/a.csv", "bo,NA,NA\n")
        self.write("data/b.csv", "cy,NA\n")
        copies = "a(?x, ?m, ?) -> mail(?x, ?m) . b(?x, ?m) -> mail(?x, ?m) ."
        for rules in (copies + KEY, "a(?x, ?m, ?), b(?y, ?m) -> s(?x, ?y) . s(?x, ?y) -> ?x = ?y ."):
            self.assertIn("--null 'NA'", self.merges(rules)[1])

    def test_a_marker_that_merges_nothing_is_left_alone(self):
        self.write("data/p.csv", "bo,m1,NA\ncy,NA,NA\n")
        self.assertEqual(self.merges("p(?x, ?m, ?) -> mail(?x, ?m) ." + KEY), (False, ""))

    def test_a_marker_in_a_numeric_column(self):
        run = ["answer", "-d", self.write("r.csv", "a,NA\nb,01\n"), *ASK,
               "--schema", self.write("s.txt", "r { who : STRING, n : INTEGER }")]
        self.refuses(run, "r.csv:1:3", "--null 'NA'")
        self.assertEqual(self.quarry(*run, "--null", "NA").stdout, "b,1\n")

    def test_the_note_is_for_outputs_that_lack_a_value(self):
        run = ("answer", "-d", self.write("r.csv", "ann,chef\nbo,\n"),
               "-d", self.write("s.csv", "chef\n"),
               "-r", self.write("rules.txt", "r(?x, ?y) -> job(?y) ."), "-e")
        for query, is_noted in (("q(?y) <- job(?y)", True), ("q(?y) <- r(bo, ?y)", True),
                                ("q(?y) <- r(ann, ?y)", False), ("q(?x) <- r(?x, ?)", False),
                                ("q(?y) <- job(?y), s(?y)", False)):
            self.assertEqual("--with-nulls" in self.quarry(*run, query).stderr, is_noted, query)
        self.assertNotIn("note:", self.quarry(*run, "q(?y) <- job(?y)", "--with-nulls").stderr)

    def test_rows_with_nulls_in_every_mode_and_format(self):
        rules = "p(?x) -> r(?x, ?y) . p(cy), p(di), r(ed, _:e) . cy = di ."
        run = ("answer", "-d", self.write("r.csv", "ann,chef\nbo,\n"), *ASK, "--with-nulls",
               "-r", self.write("rules.txt", rules), "--sort")
        for mode in MODES:
            self.assertRegex(self.quarry(*run, "--mode", mode).stdout,
                             r"^ann,chef\nbo,_:n\d+\ncy,(_:n\d+)\ndi,\1\ned,_:e\n$")
        self.assertIn('["ed",{"null":"_:e"}]', self.quarry(*run, "--format", "jsonl").stdout)
        self.assertRegex(self.quarry(*run, "--format", "table").stdout, r"\ncy   _:n\d+\n")

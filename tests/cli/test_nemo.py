"""Programs in Nemo's language. The expected rows are those of Nemo 0.10, unless Quarry warns."""
from harness import MODES, CommandTest, parse_rows


class NemoTest(CommandTest):
    def run_program(self, text, *options):
        return self.quarry("answer", "-r", self.write("r.rls", text), *options)

    def check(self, text, expected, *options):
        done = self.run_program(text + " @output r .", *options)
        self.assertEqual(parse_rows(done.stdout), sorted(expected), text)
        return done.stderr

    def check_values(self, cases):
        """Each case is a value for ?x, an expression, and its result or None."""
        rules = "".join(f"v{i}({value}) . r({i}, {expression}) :- v{i}(?x) .\n"
                        for i, (value, expression, _) in enumerate(cases))
        found = dict(parse_rows(self.run_program(rules + "@output r .").stdout))
        for i, (value, expression, result) in enumerate(cases):
            self.assertEqual(found.get(str(i)), result, (value, expression))

    def test_conditions_in_every_mode(self):
        self.write("pay.csv", "ann,o1,5\nann,o2,5\nbo,o3,7\ncy,o4,1\n")
        program = """@import pay :- csv{resource="pay.csv"} . gone(cy) .
            paid(?o), spent(?p, #sum(?v, ?o)) :- pay(?p, ?o, ?v), ~gone(?p) .
            r(?p, ?total / 2) :- spent(?p, ?total), ?total >= 7, ?p != dee ."""
        for mode in MODES:
            self.assertEqual(self.check(program, [("ann", "5"), ("bo", "3")], "--mode", mode), "")

    def test_numbers(self):
        self.check_values([
            ("7", "?x / 2", "3"), ("7.0", "?x / 2", "3.5"), ("-7", "REM(?x, 2)", "-1"),
            ("8", "SQRT(?x)", "2"), ("9223372036854775807", "SQRT(?x)", "3037000499"),
            ("6.25", "SQRT(?x)", "2.5"), ("2", "POW(?x, -1)", None), ("2.0", "POW(?x, -1)", "0.5"),
            ("1000", "LOG(?x, 10)", "3"), ("999", "LOG(?x, 10)", "2"), ("0", "LOG(?x, 10)", None),
            ("2.0", "LOG(?x, 4)", "0.5"), ("-7.5", "ROUND(?x)", "-7"), ("7.5", "ROUND(?x)", "8"),
            ("0.0", "SIN(?x) + COS(?x) + TAN(?x)", "1"), ("0.75", "LUKA(?x, 0.5)", "0.25"),
            ("6", "BITAND(?x, 3)", "2"), ("6", "BITOR(?x, 3, 8)", "15"), ("6", "BITXOR(?x, 3)", "5"),
            ("1", "BITSHL(?x, 4)", "16"), ("-8", "BITSHR(?x, 1)", "-4"),
            ("-1", "BITSHRU(?x, 60)", "15"), ("3", "MAX(?x, 5) - MIN(?x, 5)", "2"),
            ("2", "PRODUCT(?x, 3, SUM(1, 1, 2))", "24"), ('"0x2B"', "INT(?x)", "43"),
            ("4.2", "INT(?x)", None), ('"1.50"', "DOUBLE(?x)", "1.5"), ('"a"', "MAX(?x, ?x)", None),
            ('"a"', "NUMLESS(?x, ?x)", None), ("1", "AND(isInteger(?x), NOT(isDouble(?x)))", "true"),
            ("1", "OR(EQUALITY(?x, 2), UNEQUALITY(?x, 1))", "false"), ("1", "AND(?x)", None)])

    def test_strings(self):
        accented = '"e\u0301a"'
        self.check_values([
            (accented, "STRLEN(?x)", "2"), (accented, "STRREV(?x)", "ae\u0301"),
            (accented, 'CONTAINS(?x, "e")', "false"), (accented, 'STRSTARTS(?x, "e")', "false"),
            (accented, 'STRENDS(?x, "a")', "true"), (accented, "SUBSTR(?x, 2)", "a"),
            ('"Hello"', "SUBSTR(?x, 0, 3)", "He"), ('"Hello"', 'STRBEFORE(?x, "l")', "He"),
            ('"Hi"@en', 'STRAFTER(?x, "H")', '"i"@en'), ('"Hi"@en', "UCASE(?x)", '"HI"@en'),
            ('"Hi"@en', 'CONCAT(LCASE(?x), "!")', "hi!"), ('"Hi"@en', 'CONTAINS(?x, "i"@de)', None),
            ('"Hi"@en', "LANG(?x)", "en"), ('"Hi"', 'STRLANG(?x, "en")', '"Hi"@en'),
            ('"b"', 'COMPARE(?x, "a")', "1"), ('"kitten"', 'LEVENSHTEIN(?x, "sitting")', "3"),
            ('"a1"', r'REGEX(?x, "\d$")', "true"), ('"a b/ü"', "URIENCODE(?x)", "a%20b%2F%C3%BC"),
            ('"a%20b%"', "URIDECODE(?x)", "a b%"), ('"%FF"', "URIDECODE(?x)", None),
            ("<http://e/a>", "STRLEN(?x)", None), ("<http://e/a>", "isIri(?x)", "true"),
            ("<http://e/a>", 'IRI(f"{?x}/{1 + 1}")', "<http://e/a/2>")])

    def test_computed_terms_are_the_written_ones(self):
        self.check(r"""v("http://e/a b", "q\"") . w(<http://e/a\u0020b>, "q\""@en) .
                       r(1) :- v(?x, ?y), w(IRI(?x), STRLANG(?y, "EN")) .""", [("1",)])

    def test_parameters(self):
        self.write("a.csv", "1\n5\n")
        self.write("b.csv", "2\n6\n")
        program = """@prefix e: <http://e/> . @parameter $set = "a" . @parameter $least = 1 + 2 .
            @import n :- csv{resource=f"{?name}.csv"}, ?name = $set .
            r(?x, $tag) :- n(?x), ?x >= $least ."""
        self.check(program, [("5", "x y")], "--param", "tag=x y")
        self.check(program, [("2", "<http://e/t>"), ("6", "<http://e/t>")],
                   "--param", "tag=e:t", "--param", 'set="b"', "--param", "least=0")
        self.refuses(["answer", "-r", "r.rls"], "r.rls:3:19: error: $tag has no value")
        self.refuses(["answer", "-r", "r.rls", "--param", "tag=a", "--param", "tga=a"], "$tga")
        self.quarry("chase", "-r", "r.rls", "--param", "tag=t", "-o", "model")
        self.assertEqual(self.read("model/r.csv"), "5,t\n")

    def test_rows_that_do_not_fit_the_format(self):
        self.write("t.csv", 'name,age\nann,3\nbo,n/a\n"cy",4\n')
        program = '@import r :- csv{resource="t.csv", format=(string, int)%s} .'
        self.assertIn("t.csv:1:6: warning: this cell is no number",
                      self.check(program % "", [("ann", "3"), ("cy", "4")]))
        self.check(program % ", quoting=false", [("ann", "3"), ('"cy"', "4")])
        self.write("t.csv", "ann,\n")
        self.assertIn("t.csv:1:5: warning: this empty cell", self.check(program % "", []))

    def test_warns_where_nemo_may_differ(self):
        self.write("t.csv", "a,x,2.5\n")
        table = '@import t :- csv{resource="t.csv", format=(any, skip, any)} . '
        for program, warning in [
                ("p(2) . q(2.0) . r(?x) :- p(?x), q(?x) .", "1:10: warning: 2.0 is one value"),
                ("p(1) . q(2.0) . r(?x) :- p(?x), q(?x + 1) .", "a double and an integer"),
                ("p(3) . p(5.0) . r(?x / 2) :- p(?x) .", "/ may get integers or doubles"),
                ('p("3") . r(?x + 1) :- p(?x) .', "+ may get a string"),
                ("p(3) . r(SIN(?x)) :- p(?x) .", "SIN may get integers"),
                ("p(a) . r(STRLEN(?x)) :- p(?x) .", "STRLEN may get a name"),
                ("p(a) . r(isIri(?x)) :- p(?x) .", "isIri may answer otherwise"),
                ("p(a) . r(#max(?x)) :- p(?x) .", "#max may get values that are not numbers"),
                ("p(1) . q(!n) :- p(?x) . r(STR(?n)) :- q(?n) .", "STR may get a null"),
                ('p("a") . r(?x) :- p(?x), contains(?x, "a") .', "write CONTAINS(...) = true"),
                (r'r("a\n") .', "whose backslash Nemo would keep"),
                ("r(0x8000000000000000) .", "only 64 bits"),
                ("r(1, 2) . @export r :- csv{format=(skip, any)} .", "r is written whole"),
                (table + 'r(?y) :- t("a", ?y) .', "a string and a name"),
                (table + "s(?y) :- t(_, ?y) . r(?y + 1) :- s(?y) .", "t.csv:1:5: warning: the rules")]:
            self.assertIn(warning, self.run_program(program + " @output r .").stderr, program)

    def test_warns_of_imported_values_whose_type_is_lost(self):
        def typed(text, datatype):
            return f'<a:s> <a:p> "{text}"^^<http://www.w3.org/2001/XMLSchema#{datatype}> .\n'

        for name, data, more, warning in [
                ("t.csv", 'a\n"""a"""\n', "", "t.csv:2:2: warning: the imports have strings"),
                ("t.csv", '"""a"""\n', "s(a) .", "t.csv:1:2: warning: the rules have this string"),
                ("t.csv", '1\n"""2"""\n', "", "t.csv:2:2: warning: this string is a number"),
                ("t.csv", '"""a"""\n"""b c"""\n7\n', "s(b) .", None),
                ("t.nt", typed(1, "int") + '<a:s> <a:p> "2" .\n', "", "t.nt:2:16: warning: this string"),
                ("t.ttl", "<a:s> <a:p> 2e0 .\n", "", "warning: this double is an integer"),
                ("t.ttl", "<a:s> <a:p> 2e0 .\n" + 50 * "<a:s> <a:p> 1 .\n", "", "t.ttl:1:"),
                ("t.nt", typed(0.1, "float"), "", "warning: this float is a double"),
                ("t.nt", "_:b <a:p> <a:o> .\n", "s(STR(?x)) :- r(?x, _, _) .", "warning: STR has no"),
                ("t.nt", '_:b <a:p> "a" .\n' + typed(2.5, "double") + typed(2, "long"), "", None)]:
            self.write(name, data)
            source = "csv{format=(any), " if name == "t.csv" else "rdf{"
            said = self.run_program(f'@import r :- {source}resource="{name}"}} . {more} @output r .',
                                    "--with-nulls").stderr
            if warning:
                self.assertIn(warning, said, data)
            else:
                self.assertEqual(said, "", data)

    def test_patterns_are_those_of_nemo(self):
        cases = [("e\u0301", r"^\w+$", "true"), ("½", r"[\w]", "false"), ("e\u0301", r"e\b", "false"),
                 ("é a", r"\W\ba", "true"), ("éa", r"\Ba", "true"), ("]", "^[]a]$", "true"),
                 ("Ab", r"(?i)(?<n>a)\p{L}+", "true"), ("a", "[[:alpha:]]", "true"),
                 ("\u180e", r"\s", "false"), ("、", r"\p{Han}", "false"), ("字", r"^\p{Han}{1}$", "true"),
                 ("ab", "a(?=b)", None), ("aa", r"(a)\1", None)]
        self.write("t.csv", "".join(f"{text},{pattern}\n" for text, pattern, _ in cases))
        program = """@import t :- csv{resource="t.csv", format=(string, string)} .
                     r(?t, ?p, REGEX(?t, ?p)) :- t(?t, ?p) ."""
        self.check(program, [case for case in cases if case[2]])
        for foreign in "a,[a-z&&[^b]]", r"a,\<a", "é,[[:alpha:]]", "aa,a++a", "a,a{1 }", r"a,(?i)\p{Lu}":
            self.write("t.csv", foreign + "\n")
            self.assertIn("a pattern that Nemo reads in another way", self.check(program, []))

    def test_is_quiet_where_types_are_clear(self):
        self.write("t.csv", "a b,2.5,x,7\n")
        self.assertEqual(self.check(
            """@import t :- csv{resource="t.csv", format=(string, double, any, any)} .
               r(STRLEN(?s), (?d + ?d) / 2, STRLEN(STR(?a)), (?n + ?n) / 4) :- t(?s, ?d, ?a, ?n) .""",
            [("3", "2.5", "1", "3")]), "")

"""Numbers, anonymous variables and classes of equal constants."""
from harness import MODES, CommandTest


class Numbers(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("schema.txt", "price { item : STRING, eur : DOUBLE }")
        self.write("data/price.csv", "tea,2.50\n")

    def ask(self, rules, query, *options):
        done = self.quarry("answer", "--schema", "schema.txt", "-d", "data", "--sort", "-e", query,
                           "-r", self.write("rules.txt", rules), *options)
        return done.stdout.split(), done.stderr

    def test_a_type_follows_its_values(self):
        rules = "price(?i, ?p) -> a(?p, ?i) . a(?p, ?i) -> b(?i, ?p) . b(jam, 2.500) ."
        for mode in MODES:
            for query in ("q(?i) <- b(?i, 02.5)", "q(?i) <- b(?i, ?p), ?p = 25e-1"):
                self.assertEqual(self.ask(rules, query, "--mode", mode), (["jam", "tea"], ""))
        self.assertEqual(self.ask(rules, "q(?p) <- b(?, ?p)"), (["2.5"], ""))

    def test_a_column_of_numbers_and_text_keeps_both_spellings(self):
        self.write("data/offer.csv", "jam,2.50\nale,2.500\n")
        self.assertEqual(self.ask("price(?i, ?p) -> offer(?i, ?p) .",
                                  "q(?i, ?j) <- offer(?i, 2.50), offer(?j, 2.50)"),
                         (["jam,jam", "jam,tea", "tea,jam", "tea,tea"], ""))

    def test_text_is_not_respelled(self):
        self.write("data/code.csv", "x,007\ny,7\n")
        self.assertEqual(self.ask("code(?i, ?c) -> c(?i, ?c) .", "q(?i) <- c(?i, 007)"), (["x"], ""))

    def test_a_join_warns_only_if_spellings_differ(self):
        rules = "budget(?w, ?p) -> b(?w, ?p) . price(?i, ?p) -> a(?i, ?p) ."
        query = "q(?w) <- a(?, ?p), b(?w, ?p)"
        self.write("data/budget.csv", "ann,2.5\n")
        self.assertEqual(self.ask(rules, query), (["ann"], ""))
        self.write("data/budget.csv", "ann,2.5\nbo,2.50\n")
        self.assertRegex(self.ask(rules, query)[1], "column 2 of budget .* 2.50 does not match")

    def test_literals_meet_both_graphs_and_tables(self):
        self.write("g.ttl", '<urn:a> <urn:n> 2.50 . <urn:b> <urn:n> "2.50" .')
        self.assertEqual(self.answers("-d", "g.ttl", "-e", "q(?s) <- <urn:n>(?s, 2.5000)"),
                         [("<urn:a>",)])
        self.assertEqual(self.answers("-d", "g.ttl", "-e", 'q(?s) <- <urn:n>(?s, "2.50")'),
                         [("<urn:b>",)])
        self.write("q.dlgp", "price(jam, 2.5e0). ?(X) :- price(X, 2.50).")
        done = self.quarry("answer", "-d", "data", "-r", "q.dlgp", "--sort")
        self.assertEqual((done.stdout, done.stderr), ("jam\ntea\n", ""))
        self.assertEqual(self.answers("-r", self.write("f.txt", "n(ale, 07) ."),
                                      "-q", self.write("n.dlgp", "?(X) :- n(X, 07).")), [("ale",)])

    def test_an_import_reads_terms_except_in_strings(self):
        self.write("t.csv", ' 07.0 ,07.0\n<urn:a>,<urn:a>\n"""a""@EN",\n<b>,x\na b,x\n')
        self.write("r.rls", '@import t :- csv{resource="t.csv", format=(any, string)} . @output t .')
        self.assertEqual(self.quarry("answer", "-r", "r.rls", "--sort", "--format", "jsonl").stdout,
                         '["7","07.0"]\n["a b","x"]\n["b","x"]\n[{"rdf":"\\"a\\"@en"},""]\n'
                         '[{"rdf":"<urn:a>"},"<urn:a>"]\n')


class Variables(CommandTest):
    def test_each_question_mark_is_a_variable_of_its_own(self):
        self.write("r.txt", "p(a, 1, 2) . p(?x, ?, ?) -> has(?x, ?) .")
        self.assertEqual(self.answers("-r", "r.txt", "-e", "q(?x) <- has(?x, ?), p(?,?,?)"), [("a",)])
        self.refuses(["answer", "-r", "r.txt", "-e", "q(?) <- has(?, ?)"], "unsafe")

    def test_constants_that_were_meant_as_variables(self):
        self.write("p.csv", "1,Ann\n")
        for rule, advice in (("p(?x, _) -> s(?x) .", "is written ?\n"),
                             ("p(?x, ?_), p(?_, ?) -> s(?x) .", "is written ?\n"),
                             ("p(Id, ?) -> s(Id) .", "is written ?Id\n"),
                             ("p(?x, ann) -> s(?x) .", "did you mean Ann?\n")):
            self.write("r.txt", "p(?x, unused) -> t(?x) .\n" + rule)
            said = self.quarry("answer", "-r", "r.txt", "-d", "p.csv", "-e", "q(?x) <- s(?x)").stderr
            self.assertTrue(said.startswith("r.txt:2:1: warning:") and said.endswith(advice), said)

    def test_a_dlgp_name_with_several_arities(self):
        self.write("r.dlgp", "room(r1). room(r2, north). room(X, Y, Y) :- room(X, Y).")
        self.assertEqual(self.answers("-r", "r.dlgp", "-e", "a(?x) <- room(?x) . b(?x) <- room(?x, ?, ?)"),
                         [("a", "r1"), ("b", "r2")])

    def test_a_file_for_the_second_arity_of_a_dlgp_name(self):
        self.write("r.dlgp", "room(r1). room(r2, north). ?(X) :- room(X, Y).")
        self.write("room.csv", "r3,south\n")
        self.assertIn("in a file room%2F2.csv", self.quarry("answer", "-r", "r.dlgp", "-d", "room.csv").stderr)
        self.write("room%2F2.csv", "r3,south\n")
        done = self.quarry("answer", "-r", "r.dlgp", "-d", "room%2F2.csv", "--sort")
        self.assertEqual((done.stdout, done.stderr), ("r2\nr3\n", ""))

    def test_a_code_that_dlgp_reads_as_a_number(self):
        self.write("zip.csv", "01234,Acton\n1234,Other\n")
        self.write("r.dlgp", "?(Y) :- zip(01234, Y).")
        self.assertRegex(self.quarry("answer", "-r", "r.dlgp", "-d", "zip.csv").stderr,
                         "^r.dlgp:1:1: warning: 01234 is read as a number, so it also matches 1234;")
        self.write("r.dlgp", '?(Y) :- zip("01234", Y).')
        done = self.quarry("answer", "-r", "r.dlgp", "-d", "zip.csv")
        self.assertEqual((done.stdout, done.stderr), ("Acton\n", ""))


class Classes(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("r.txt", "mail(zoe, m1), mail(Zoe, m1), mail(z, m1), mail(bo, m2), mail(_:n, m2),"
                            "mail(cy, m3), mail(c, m3), bought(zoe, tea), bought(z, tea) ."
                            "mail(?x, ?m), mail(?y, ?m) -> ?x = ?y .")

    def test_each_name_with_the_least(self):
        self.assertEqual(self.quarry("classes", "-r", "r.txt", "--sort").stdout,
                         "Zoe,Zoe\nc,c\ncy,c\nz,Zoe\nzoe,Zoe\n")
        self.assertEqual(self.quarry("classes", "-r", self.write("s.txt", "p(a) .")).stdout, "")
        self.refuses(["classes", "-r", "r.txt", "--una"], "must be equal", status=3)

    def test_canonical_answers_use_the_same_names(self):
        for mode in MODES:
            self.assertEqual(self.answers("-r", "r.txt", "--canonical", "--mode", mode, "-e",
                                          "q(?x, ?i) <- bought(?x, ?i) . m(?x) <- mail(?x, ?)"),
                             [("m", "Zoe"), ("m", "bo"), ("m", "c"), ("q", "Zoe", "tea")])
        self.write("s.txt", "bought(?x, ?) -> owes(?x, ?) .")
        self.assertRegex(self.quarry("answer", "-r", "r.txt", "-r", "s.txt", "--canonical",
                                     "--with-nulls", "-e", "q(?x, ?y) <- owes(?x, ?y)").stdout,
                         r"^Zoe,_:n\d+\n$")


class Escaping(CommandTest):
    def test_a_count_guards_the_name_for_a_spreadsheet(self):
        run = ("answer", "-r", self.write("r.txt", "p(a) ."), "-e", '"=1"(?x) <- p(?x)', "--count")
        self.assertEqual(self.quarry(*run).stdout, "=1,1\n")
        self.assertEqual(self.quarry(*run, "--format", "spreadsheet").stdout, "\"'=1\",1\n")

    def test_marks_of_direction_are_never_printed_raw(self):
        self.write("r.txt", "p(a\u202eb), p(<urn:\u2066>) . p(?x) -> s\u200f(?x) .")
        run = ("why", "-r", "r.txt", "-e", "q(?x) <- s\u200f(?x), p(<urn:\u2066>)", "--answer", "a\u202eb")
        for form in ("text", "json", "dot"):
            proof = self.quarry(*run, "--format", form).stdout
            self.assertIn("\\u202E", proof)
            self.assertNotRegex(proof, "[\u202e\u2066\u200f]")
        for wrong in (("-e", "q() <- t\u202e(a) x"), ("--x\u202e",)):
            self.assertNotIn("\u202e", self.refuses(["answer", "-r", "r.txt", *wrong]).stderr)

"""--param and --params."""

from harness import MODES, CommandTest

SAME = "q(?y) <- mail($who, ?m), mail(?y, ?m)"


class Parameters(CommandTest):
    def setUp(self):
        super().setUp()
        self.inputs = [
            "-r", self.write("rules.txt", "mail(?x, ?m), mail(?y, ?m) -> ?x = ?y . "
                                          "mail(?x, b) -> mail(boss, b) ."),
            "-d", self.write("mail.csv", 'ann,a\n"o\'ann, ""jr""",a\nbo,b\n')]

    def test_a_value_is_never_parsed(self):
        for mode in MODES:
            for who, expected in [('o\'ann, "jr"', [("ann",), ('o\'ann, "jr"',)]), ("?y", []),
                                  ("boss", [("bo",), ("boss",)])]:
                self.assertEqual(self.answers(*self.inputs, "-e", SAME, "--mode", mode,
                                              "--param", f"who={who}"), expected)

    def test_the_values_of_a_row_lead_its_answers(self):
        file = self.write("who.csv", "who\nbo\nnobody\nbo\nann\n")
        for mode in MODES:
            self.assertEqual(
                self.answers(*self.inputs, "-e", SAME, "--params", file, "--mode", mode),
                [("ann", "ann"), ("ann", 'o\'ann, "jr"'), ("bo", "bo"), ("bo", "boss")])
        self.assertEqual(self.answers(*self.inputs, "-e", "q() <- mail($who, $m)", "--params", file,
                                      "--param", "m=b"), [("bo",)])
        self.assertEqual(self.answers(*self.inputs, "-e", SAME, "--count", "--params",
                                      self.write("none.csv", "who\n")), [("q", "0")])

    def test_other_values_are_not_resumed(self):
        for who, expected in ("nobody", ""), ("bo", "bo\nboss\n"):
            self.quarry("answer", *self.inputs, "-e", SAME, "--param", f"who={who}", "-o", "out",
                        "--resume", "--sort")
            self.assertEqual(self.files("out"), {"q.csv": expected})

    def test_a_proof_takes_values(self):
        done = self.quarry("why", *self.inputs, "-e", SAME, "--param", "who=bo", "--answer", "boss")
        self.assertIn("mail(bo, b)  given", done.stdout)

    def test_a_rewriting_has_the_values(self):
        done = self.quarry("rewrite", *self.inputs, "-e", SAME, "--param", "who=somebody",
                           "--after", "singularize")
        self.assertIn("somebody", done.stdout)

    def test_mistakes_are_refused(self):
        ask = ["answer", *self.inputs, "-e", SAME]
        self.refuses(ask, "--ask:1:1: error: the parameter $who has no value")
        self.refuses([*ask, "--param", "whom=ann"], "no query has a parameter $whom; there is $who")
        self.refuses([*ask, "--param", "who=bo", "--params", self.write("who.csv", "who\nann\n")],
                     "another value too")
        self.refuses([*ask, "--param", "who"], "NAME=VALUE")
        self.refuses([*ask, "--params", self.write("bare.csv", "ann\n")], "bare.csv:1:1: error")
        self.refuses(["answer", "-r", self.write("bad.txt", "p($a) ."), "-e", "q(?x) <- p(?x)"],
                     "bad.txt:1:3: error", "only a query")

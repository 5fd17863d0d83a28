"""The warnings about the usual mistakes, and their absence."""
from harness import MODES, CommandTest


class Warnings(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("data/worksFor.csv", "ann,Acme\n")
        self.write("data/city.csv", "Acme,Paris\n")
        self.write("rules.txt",
                   "worksFor(?x, ?c), city(?c, ?t) -> livesIn(?x, ?t), tag(?x, new) .\n"
                   "unused(?x) -> idle(?x) .\n")

    def warnings(self, query, *options):
        done = self.quarry("answer", "-r", "rules.txt", "-d", "data",
                           "-q", self.write("q.txt", query), *options)
        return done.stderr.splitlines()

    def test_sound_input_gets_none(self):
        self.write("data/empty.csv", "")
        for mode in MODES:
            for query in ("q(?x) <- livesIn(?x, Paris), tag(?x, new)", "q() <- city(?c, Paris)"):
                self.assertEqual(self.warnings(query + ", empty(?z)", "--mode", mode), [])

    def test_a_misspelled_predicate(self):
        self.assertEqual(self.warnings("q(?x) <- livseIn(?x, ?t)"), [
            "q.txt:1:10: warning: livseIn has no data and no rule; did you mean livesIn?"])

    def test_a_misspelling_that_the_query_does_not_need(self):
        self.write("more.txt", "worksfor(?x, ?c) -> busy(?x) .")
        self.assertEqual(self.warnings("q() <- city(?c, ?t)", "-r", "more.txt"), [
            "more.txt:1:1: warning: worksfor has no data and no rule; did you mean worksFor?"])

    def test_a_declared_predicate_only_if_a_query_cannot_do_without_it(self):
        self.write("more.txt", "town(?c, ?t) -> city(?c, ?t) .\ntown(?c, ?t) -> small(?t) .")
        self.write("schema.txt", "town { c : STRING, t : STRING }")
        options = ("-r", "more.txt", "--schema", "schema.txt")
        self.assertEqual(self.warnings("q(?x) <- livesIn(?x, ?t)", *options), [])
        self.assertEqual(self.warnings("q(?x) <- livesIn(?x, ?t), small(?t)", *options),
                         ["more.txt:1:1: warning: town has no data and no rule"])

    def test_a_query_that_reads_a_query(self):
        self.assertEqual(self.warnings("a(?c) <- city(?c, ?t) .\nb(?c) <- a(?c) ."), [
            "q.txt:2:10: warning: a has no data and no rule; a query of that name cannot be read, "
            "so define it as a rule"])

    def test_a_file_in_another_case(self):
        self.write("data/Person.csv", "ann\n")
        self.write("data/LivesIn.csv", "bob,Rome\n")
        self.assertEqual(self.warnings("q(?x) <- person(?x)"), [
            "q.txt:1:10: warning: person has no data and no rule; "
            "did you mean Person, of data/Person.csv?",
            "data/LivesIn.csv: warning: no rule, query or schema mentions LivesIn; "
            "did you mean livesIn, which differs only in case?"])

    def test_a_class_without_its_namespace(self):
        self.write("data/graph.ttl", "<urn:ann> a <http://e/Person> ; <http://e/age> 30 .")
        self.assertEqual(self.warnings("q(?x) <- Person(?x)"), [
            "q.txt:1:10: warning: Person has no data and no rule; did you mean <http://e/Person>?"])

    def test_an_unknown_constant(self):
        for written, advice in (("paris", "; did you mean Paris?"), ("x", "; did you mean ?x?"),
                                ("rome", ""),
                                ("Rome", "; it is a constant, and a variable is written ?Rome")):
            self.assertEqual(self.warnings(f"q(?x) <- livesIn(?x, {written})"), [
                f"q.txt:1:1: warning: {written} occurs nowhere in the facts that this query can "
                f"read{advice}"])

    def test_many_are_counted(self):
        lines = self.warnings("".join(f"q{n}(?c) <- city(?c, town{n}) .\n" for n in range(100)))
        self.assertEqual(lines[5:],
                         ["warning: and 95 more constants of queries that occur nowhere"])


class ConditionWarnings(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("data/person.csv", "ann,Paris,31\nbo,Rome,17\n")
        self.write("data/banned.csv", "bo\n")
        self.write("data/pay.csv", "ann,o1,5\nann,o2,5\nbo,o3,2.50\n")

    def warnings(self, query, rules="", *options):
        rules += "\nperson(?x, ?t, ?a), banned(?x), pay(?x, ?o, ?v) -> mentioned() ."
        done = self.quarry("answer", "-r", self.write("r.txt", rules), "-d", "data",
                           "-q", self.write("q.txt", query), *options)
        return done.stderr.splitlines()

    def test_sound_conditions_get_none(self):
        rules = """pay(?x, ?o, ?v) -> spent(?x, sum(?v, ?o)) .
                   person(?x, ?t, ?) -> city(?x, upper(?t)) .
                   person(?x, ?, ?a), ?a < 18 -> limit(?x, 18) ."""
        for body in ("person(?x, ?, ?a), ?a < 99, ?a * 1000 >= 12345",
                     "person(?x, ?t, ?), not banned(?x), ?t != Oslo, ?t != \"\"",
                     "person(?x, ?t, ?), not pay(?x, ?order, ?amount), not pay(?, ?_o, ?_v)",
                     "person(?x, ?t, ?), starts_with(?t, P), lower(?t) = paris, lower(?t) != rome",
                     "spent(?x, 10), city(?x, PARIS), not spent(?x, 11), not limit(?x, 18)",
                     "city(?x, ?t), ?t != ROME, ?t < Q", "pay(?x, ?, ?v), ?v * 2 > 4"):
            with self.subTest(body=body):
                self.assertEqual(self.warnings(f"q(?x) <- {body}", rules), [])

    def test_relations_named_like_built_ins_are_not_taken_for_them(self):
        self.write("data/length.csv", "2.50\n")
        self.assertEqual(self.warnings("q(?n) <- person(?x, ?, ?), ?n = length(?x), ?n > 1"), [
            "data/length.csv: warning: no rule, query or schema mentions length"])

    def test_a_misspelled_predicate_under_not(self):
        self.assertEqual(self.warnings("q(?x) <- person(?x, ?, ?), not baned(?x)"), [
            "q.txt:1:32: warning: baned has no data and no rule, so its negation always holds; "
            "did you mean banned?"])

    def test_a_declared_predicate_without_data_under_not(self):
        self.write("schema.txt", "gone { who : STRING }")
        rules = "gone(?x) -> absent(?x) ."
        for negated, lines in (
                ("gone", ["q.txt:1:1: warning: gone has no data and no rule, so its negation always holds"]),
                ("absent", ["r.txt:1:1: warning: gone has no data and no rule"])):
            self.assertEqual(self.warnings(f"q(?x) <- person(?x, ?, ?), not {negated}(?x)", rules,
                                           "--schema", "schema.txt"), lines)

    def test_a_condition_does_not_make_a_declared_predicate_matter(self):
        self.write("schema.txt", "guest { who : STRING }")
        rules = "guest(?x) -> adult(?x) . person(?x, ?, ?a), ?a >= 18 -> adult(?x) ."
        self.assertEqual(self.warnings("q(?x) <- adult(?x)", rules, "--schema", "schema.txt"), [])

    def test_a_variable_that_only_a_negation_has(self):
        start = "q.txt:1:1: warning: ?{} occurs only under `not {}`, where it means \"for no value\""
        self.assertEqual(self.warnings("q(?name) <- person(?name, ?, ?a), not pay(?nmae, ?o, ?a)"),
                         [start.format("nmae", "pay") + "; did you mean ?name?"])
        self.assertEqual(self.warnings("q(?x) <- person(?x, ?, ?), not banned(?y)"), [
            start.format("y", "banned") +
            ", so the negation is the same for all matches; if that is meant, write ?"])

    def test_constants_of_conditions(self):
        nowhere = "Pariss occurs nowhere in the facts that this query can read; did you mean Paris?"
        for body, warning in (("banned(?x), not person(?x, Pariss, ?)", nowhere),
                              ("person(?x, ?t, ?), ?t != Pariss", nowhere),
                              ("person(?x, ?town, ?), ?x < town",
                               "town is a constant here; did you mean ?town?")):
            self.assertEqual(self.warnings(f"q(?x) <- {body}"), [f"q.txt:1:1: warning: {warning}"])

    def test_a_column_of_text_where_a_number_is_needed(self):
        rules = "person(?x, ?t, ?) -> town(?x, ?t) ."
        for query in ("q(?x) <- town(?x, ?t), ?t < 10", "q(?x) <- town(?x, ?t), length(?x) > ?t",
                      "q(?n) <- town(?x, ?t), ?n = ?t + 1", "q(sum(?t, ?x)) <- town(?x, ?t)"):
            self.assertIn("q.txt:1:1: warning: this needs a number from column 2 of person, which "
                          "has only text, such as Rome", self.warnings(query, rules))
            mixed = rules + "person(?x, ?, ?a) -> town(?x, ?a) ."
            self.assertNotIn("needs a number", "".join(self.warnings(query, mixed)))

    def test_a_sum_of_distinct_values(self):
        self.assertEqual(self.warnings("q(?x, sum(?v)) <- pay(?x, ?order, ?v)"), [
            "q.txt:1:1: warning: sum takes each distinct value once, however many matches have it; "
            "to take it once for each, add the variables that tell them apart, as in sum(..., ?order)"])
        self.assertEqual(self.warnings("q(?x, ?o, sum(?v), max(?v)) <- pay(?x, ?o, ?v)"), [])

    def test_a_computed_number_that_meets_another_spelling(self):
        warning = ("data/pay.csv:1:1: warning: column 3 of pay meets a column of numbers, but is text: its "
                   "2.50 does not match the number 2.5; declare it INTEGER or DOUBLE in a schema")
        for condition in ("pay(?, ?, ?n)", "not pay(?, ?, ?n)", "pay(?, ?, ?v), ?v != ?n"):
            self.assertEqual(
                self.warnings(f"q(?x) <- person(?x, ?, ?a), ?n = ?a / 2, {condition}"), [warning])

    def test_missing_values_pass_a_negation_but_no_formula(self):
        self.write("data/person.csv", "ann,,31\nbo,Rome,17\n")
        note = "note: column 2 of person has missing values"
        for query, is_noted in (("q(?t, count(?x)) <- person(?x, ?t, ?)", True),
                                ("q(?t) <- person(?x, ?t, ?), not banned(?t)", True),
                                ("q(?t) <- person(?x, ?t, ?), ?t > A", False)):
            self.assertEqual(note in "".join(self.warnings(query)), is_noted, query)

    def test_a_marker_in_a_key_unless_a_condition_keeps_it_out(self):
        self.write("data/mail.csv", "ann,NA\nbo,NA\ncy,c@e.org\n")
        self.write("data/shared.csv", "NA\n")
        key = "mail(?x, ?m), mail(?y, ?m)"
        for body, merges in ((f"{key}, ?m != desk", True), (f"{key}, length(?m) > 1", True),
                             (f"{key}, not banned(?m)", True), (f"{key}, ?m != NA", False),
                             (f"{key}, contains(?m, \"@\")", False), (f"{key}, not shared(?m)", False),
                             ("mail(?x, ?m), mail(?y, ?n), lower(?m) = lower(?n)", True),
                             ("mail(?x, ?m), mail(?y, ?n), levenshtein(?m, ?n) < 2", True),
                             ("mail(?x, ?m), length(?m) > 1, banned(?y)", False)):
            lines = self.warnings("q(?x) <- shared(?x)", f"{body} -> ?x = ?y .")
            self.assertEqual("has NA 2 times" in "".join(lines), merges, body)

"""The warnings about the usual mistakes, and their absence."""
import unittest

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


if __name__ == "__main__":
    unittest.main()

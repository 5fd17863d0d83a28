"""RDF in the rule languages: names, the forms of a statement, and the rules that are shipped."""
import itertools

from harness import MODES, SOURCE, CommandTest

PREFIXES = """@prefix : <urn:> . @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
"""


class GraphTest(CommandTest):
    def ask(self, query, *options):
        """The rows, as words without their namespace."""
        rows = self.answers("-d", "g.ttl", "-e", PREFIXES + query, *options)
        return [" ".join(row).replace("<urn:", "").replace(">", "") for row in rows]


class Numbers(GraphTest):
    def test_a_head_that_spells_a_number_otherwise_than_the_graph(self):
        self.write("g.ttl", "<urn:tea> <urn:price> 2.50 .")
        ask = ("answer", "-d", "g.ttl", "-r", "r.txt", "-e", "q(?i) <- <urn:price>(?i, ?p), pays(?, ?p)")
        self.write("r.txt", "vip(ann) . vip(?c) -> pays(?c, 2.50) .")
        self.assertRegex(self.quarry(*ask).stderr, r"^r.txt:1:12: warning: 2.50 .* as 2.5\n$")
        self.write("r.txt", "vip(ann) . vip(?c) -> pays(?c, 2.5), code(?c, 007) .")
        done = self.quarry(*ask)
        self.assertEqual((done.stdout, done.stderr), ("<urn:tea>\n", ""))


class Names(GraphTest):
    def test_relative_iris_and_empty_prefixes(self):
        self.write("g.ttl", "<http://a/h> <http://a/b/p> <http://a/b/c> .")
        head = "@base <http://a/b/c> . @prefix : <./> . "
        for name, text in (("r.txt", "<urn:ok>(yes) <- :p(<g/../../h>, <>) ."),
                           ("r.dlgp", '<urn:ok>("yes") :- :p(</h>, <>).'),
                           ("r.rls", '<urn:ok>("yes") :- :p(<//a/h>, <>) .')):
            self.write(name, head + text)
            self.assertEqual(self.ask("q(?x) <- :ok(?x)", "-r", name), ["yes"])

    def test_a_schema_has_prefixes_too(self):
        self.write("g.ttl", '<urn:a> <urn:n> "07" .')
        self.write("s.txt", "@prefix : <urn:> . :n { s:STRING, o :INTEGER }")
        self.assertEqual(self.ask("q(?n) <- :n(?, ?n)", "--schema", "s.txt"), ["7"])

    def test_a_well_known_prefix_that_is_not_declared(self):
        self.write("r.txt", "p(rdf:type), p(rdf:first), p(ex:a) .")
        said = self.quarry("answer", "-r", "r.txt", "-e", "q(?x) <- p(?x)").stderr
        self.assertRegex(said, r"^r.txt:1:3: warning: rdf: has no @prefix[^\n]*\n$")

    def test_a_class_that_only_rules_have_is_no_unknown_constant(self):
        self.write("r.txt", PREFIXES + ":Cat(:tom) . :Cat(?x) -> :Pet(?x) .")
        done = self.quarry("answer", "-r", "r.txt", "-e", "q(?x) <- triple(?x, rdf:type, :Pet)")
        self.assertEqual((done.stdout, done.stderr), ("<urn:tom>\n", ""))

    def test_proofs_use_prefixed_names(self):
        self.write("g.ttl", "<urn:a> <urn:p> <urn:x(y)> .")
        proof = self.quarry("why", "-d", "g.ttl", "-e", "@prefix ex: <urn:> . q(?x) <- ex:p(?x, ?y)",
                            "--answer", "ex:a").stdout
        self.assertIn("q(ex:a)  by the query", proof)
        self.assertIn("ex:p(ex:a, <urn:x(y)>)  given", proof)


class OneGraph(GraphTest):
    def setUp(self):
        super().setUp()
        self.write("g.ttl", PREFIXES + ":ann a :A ; :p :bo . :cy a :B ; :r :di .")

    def test_every_form_feeds_every_other(self):
        writers = (":A(?x) -> :B(?x) .", ":A(?x) -> rdf:type(?x, :B) .", ":B(:ann) .",
                   "triple(?x, ?p, :A) -> triple(?x, ?p, :B) .")
        readers = (":B(?x)", "rdf:type(?x, :B)", "triple(?x, rdf:type, :B)", "triple(?x, ?p, :B)")
        modes = itertools.cycle(MODES)
        for writer in writers:
            for reader in readers:
                with self.subTest(writer=writer, reader=reader):
                    self.write("r.txt", PREFIXES + writer)
                    self.write("s.txt", PREFIXES + reader + " -> found(?x) .")
                    options = ("-r", "r.txt", "--mode", next(modes))
                    self.assertEqual(self.ask("q(?x) <- " + reader, *options), ["ann", "cy"])
                    self.assertEqual(self.ask("q(?x) <- found(?x)", *options, "-r", "s.txt"),
                                     ["ann", "cy"])

    def test_properties_both_ways(self):
        self.write("r.txt", PREFIXES + ":p(?x, ?y) -> :r(?x, ?y) .")
        self.assertEqual(self.ask("q(?p) <- triple(:ann, ?p, :bo)", "-r", "r.txt"), ["p", "r"])
        self.write("r.txt", PREFIXES + "triple(?x, :p, ?y) -> triple(?y, :r, ?x) .")
        self.assertEqual(self.ask("q(?x) <- :r(?x, ?)", "-r", "r.txt"), ["bo", "cy"])

    def test_facts_alone_are_a_graph(self):
        done = self.quarry("answer", "-r", self.write("r.txt", "<urn:p>(a, b) ."),
                           "-e", "q(?p) <- triple(a, ?p, b)")
        self.assertEqual((done.stdout, done.stderr), ("<urn:p>\n", ""))

    def test_a_model_has_every_form(self):
        for rules in (":A(?x) -> :B(?x), :New(?x) .",
                      "triple(?x, ?p, :A) -> triple(?x, ?p, :B), triple(?x, ?p, :New) ."):
            with self.subTest(rules=rules):
                model = f"model{len(rules)}"
                self.quarry("chase", "-r", self.write("r.txt", PREFIXES + rules), "-d", "g.ttl", "-o", model)
                self.assertEqual(sorted(self.read(model + "/<urn:B>.csv").split()), ["<urn:ann>", "<urn:cy>"])
                for body in (":New(?x)", "triple(?x, rdf:type, :New)", "rdf:type(?x, :New)"):
                    self.assertEqual(self.answers("-d", model, "-e", PREFIXES + "q(?x) <- " + body),
                                     [("<urn:ann>",)])

    def test_one_form_costs_nothing(self):
        for rules, query in ((":A(?x) -> :B(?x) .", ":B(?x)"),
                             ("triple(?x, :p, ?y) -> triple(?x, :r, ?y) .", "triple(?x, :r, ?)")):
            self.write("r.txt", PREFIXES + rules)
            program = self.quarry("rewrite", "-r", "r.txt", "-d", "g.ttl", "--mode", "mat",
                                  "-e", PREFIXES + "q(?x) <- " + query).stdout
            self.assertEqual(len(program.splitlines()), 2, program)


class Ontologies(GraphTest):
    def test_rdfs(self):
        self.write("g.ttl", PREFIXES + """:a :p :b . :p rdfs:subPropertyOf :q .
            :q rdfs:domain :C ; rdfs:range :E . :C rdfs:subClassOf :D . :D rdfs:subClassOf :F .""")
        for mode in MODES:
            self.assertEqual(self.ask("q(?x, ?y) <- :F(?x), :q(?x, ?y), :E(?y), rdfs:subClassOf(:C, :F)",
                                      "-r", "rdfs", "--mode", mode), ["a b"])

    def test_what_owl_derives(self):
        self.write("g.ttl", PREFIXES + """
            :uncle owl:propertyChainAxiom (:parent :brother) . :a :parent :b . :b :brother :c .
            :Both owl:intersectionOf (:X :Y) . :d a :X, :Y . :e a :X .
            :Any owl:unionOf (:Y :Z) . :Z owl:oneOf (:f) .
            :K owl:hasKey (:k1 :k2) . :g a :K ; :k1 1 ; :k2 2 . :h a :K ; :k1 01 ; :k2 2 .
            :i a :K ; :k1 1 ; :k2 3 .
            :j owl:sameAs :k . :k :near :l . :near a owl:SymmetricProperty .
            :m a [ owl:onProperty :boss ; owl:maxCardinality 1 ] ; :boss :n, :o .
            :r a [ owl:onProperty :eats ; owl:allValuesFrom :Plant ] ; :eats :s .""")
        queries = """uncle(?y) <- :uncle(:a, ?y) . both(?x) <- :Both(?x) . any(?x) <- :Any(?x) .
            key(?x) <- owl:sameAs(:g, ?x) . near(?x) <- :near(:l, ?x) . boss(?x) <- owl:sameAs(?x, :n) .
            plant(?x) <- :Plant(?x) ."""
        for mode in ("auto", "mat"):
            self.assertEqual(self.ask(queries, "-r", "owl2rl", "--mode", mode),
                             ["any d", "any f", "boss n", "boss o", "both d", "key g", "key h",
                              "near j", "near k", "plant s", "uncle c"])

    def test_a_key_of_any_length_needs_all_its_values(self):
        for length in range(1, 6):
            key = [f":k{i}" for i in range(length)]
            graph = f":K owl:hasKey ({' '.join(key)}), (:other) . :outside :k0 0 ; :other 0 ."
            graph += " :by_other a :K ; :other 0 ."
            for name, odd in (("a", None), ("b", None), *((f"odd{i}", i) for i in range(length))):
                values = " ; ".join(f"{p} {int(i == odd)}" for i, p in enumerate(key))
                graph += f" :{name} a :K ; {values} ."
            self.write("g.ttl", PREFIXES + graph)
            self.assertEqual(self.ask("q(?x) <- owl:sameAs(:a, ?x)", "-r", "owl2rl"), ["a", "b"])

    def test_a_key_whose_first_value_is_common_pairs_nothing(self):
        things = "".join(f":x{i} a :K ; :country :no ; :id {i} .\n" for i in range(500))
        self.write("g.ttl", PREFIXES + ":K owl:hasKey (:country :id) .\n" + things)
        self.assertEqual(self.ask("q(?x) <- owl:sameAs(:x7, ?x)", "-r", "owl2rl", "--mode", "mat",
                                  "--max-facts", "20000"), ["x7"])

    def test_what_owl_refuses(self):
        for graph, status in ((":A owl:disjointWith :B . :a a :A, :B .", 3),
                              (":a owl:differentFrom :b ; owl:sameAs :b .", 3),
                              ("[] a owl:AllDifferent ; owl:members (:a :b :c) .", 0),
                              ("[] a owl:AllDifferent ; owl:members (:a :b :c) . :a owl:sameAs :c .", 3)):
            self.quarry("check", "-r", "owl2rl", "-d", self.write("g.ttl", PREFIXES + graph),
                        status=status)

    def test_the_example(self):
        done = self.quarry("answer", SOURCE / "examples" / "ontology", "-r", "owl2rl")
        self.assertEqual((done.stdout, done.stderr), ("<http://example.org/ann>\n", ""))

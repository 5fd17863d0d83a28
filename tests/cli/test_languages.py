"""One scenario in the three rule languages, over CSV and over RDF."""
import gzip

from harness import MODES, CommandTest

TABLES = {
    "worksIn": [("ann", "sales"), ("bob", "lab"), ("dee", "shop")],
    "manages": [("cy", "sales"), ("cyrus", "sales"), ("eve", "lab")],
    "floor": [("sales", 1), ("lab", 2), ("shop", 1)],
}
NAMESPACE = "http://example.org/"

# "~" stands where RDF needs a prefix.
LANGUAGES = {
    "txt": ("""~worksIn(?x, ?d) -> ~manages(?m, ?d), ~boss(?m) .
               ~manages(?x, ?d), ~manages(?y, ?d) -> ?x = ?y .
               ~boss(~ann) -> ! .""",
            """bosses(?m) <- ~boss(?m) .
               led(?x) <- ~worksIn(?x, ?d), ~manages(?m, ?d), ~floor(?d, 1) ."""),
    "dlgp": ("""~manages(M, D), ~boss(M) :- ~worksIn(X, D).
                X = Y :- ~manages(X, D), ~manages(Y, D).
                ! :- ~boss(~ann).""",
             """[bosses] ?(M) :- ~boss(M).
                [led] ?(X) :- ~worksIn(X, D), ~manages(M, D), ~floor(D, 1)."""),
    "rls": ("""~manages(!m, ?d), ~boss(!m) :- ~worksIn(_, ?d) .
               ?x = ?y :- ~manages(?x, ?d), ~manages(?y, ?d) .
               ! :- ~boss(~ann) .
               bosses(?m) :- ~boss(?m) .
               led(?x) :- ~worksIn(?x, ?d), ~manages(_, ?d), ~floor(?d, 1) .""",
            "@output bosses, led ."),
}
ANSWERS = [("bosses", "cy"), ("bosses", "cyrus"), ("bosses", "eve"), ("led", "ann"), ("led", "dee")]


def rdf_term(value):
    if isinstance(value, int):
        return f'"{value}"^^<http://www.w3.org/2001/XMLSchema#integer>'
    return f"<{NAMESPACE}{value}>"


class Languages(CommandTest):
    def inputs(self, suffix, prefix):
        rules, queries = (text.replace("~", prefix) for text in LANGUAGES[suffix])
        return ["-r", self.write(f"rules.{suffix}", f"@prefix ex: <{NAMESPACE}> .\n{rules}"),
                "-q", self.write(f"queries.{suffix}", queries)]

    def write_tables(self):
        for name, rows in TABLES.items():
            self.write(f"csv/{name}.csv", "".join(f"{left},{right}\n" for left, right in rows))
        return "csv"

    def check_all(self, prefix, data, expected):
        for suffix in LANGUAGES:
            for mode in MODES:
                with self.subTest(language=suffix, mode=mode):
                    arguments = [*self.inputs(suffix, prefix), "-d", data, "--mode", mode]
                    self.assertEqual(self.answers(*arguments), expected)
            self.assertEqual(self.quarry("answer", *arguments).stderr, "")

    def test_csv(self):
        self.check_all("", self.write_tables(), ANSWERS)

    def test_rdf(self):
        statements = [(left, name, right) for name, rows in TABLES.items() for left, right in rows]
        triples = "".join(" ".join(map(rdf_term, terms)) + " .\n" for terms in statements)
        turtle = f"@prefix : <{NAMESPACE}> .\n" + "".join(
            f":{left} :{name} {right if isinstance(right, int) else ':' + right} .\n"
            for left, name, right in statements)
        expected = sorted((query, rdf_term(value)) for query, value in ANSWERS)
        self.check_all("ex:", self.write("graph.nt.gz", gzip.compress(triples.encode())), expected)
        self.check_all("ex:", self.write("graph.ttl", turtle), expected)

    def test_a_violated_constraint_is_exit_3(self):
        data = self.write_tables()
        self.write("csv/boss.csv", "ann\n")
        for suffix in LANGUAGES:
            for mode in MODES:
                with self.subTest(language=suffix, mode=mode):
                    self.refuses(["answer", *self.inputs(suffix, ""), "-d", data, "--mode", mode],
                                 f"rules.{suffix}:4:", status=3)

    def test_a_dlgp_file_brings_its_queries_and_una(self):
        text = "@top thing\np(a, N). [all] ?(X) :- thing(X).\nr(b). X = Y :- p(X, Z), r(Y)."
        self.assertEqual(self.answers("-r", self.write("a.dlgp", text)), [("a",), ("b",)])
        self.refuses(["answer", "-r", self.write("b.dlgp", "@una\n" + text), "--mode", "mat"],
                     status=3)

    def test_an_rls_file_brings_its_data(self):
        self.write("in/ages.txt.gz", gzip.compress(b"id;who;age\n1;ann;030\n2;bob;41\n"))
        self.write("in/graph.ttl", "<ann> <knows> <bob> .")
        self.write("in/main.rls", """
            @import age :- dsv{resource="ages.txt.gz", delimiter=";", ignore_headers=true,
                               format=(skip, string, int)} .
            @source edge[3]: load-rdf("graph.ttl") .
            out(?y, ?n) :- age(?x, 30), edge(?x, knows, ?y), age(?y, ?n) .
            @export out :- csv{} .""")
        done = self.quarry("answer", "-r", "in/main.rls")
        self.assertEqual((done.stdout, done.stderr), ("bob,41\n", ""))

    def test_rule_files_in_other_encodings(self):
        text = "# é\r\np(Zoë) .\r\n"
        for encoding, options in (("utf-8-sig", []), ("utf-16", []),
                                  ("cp1252", ["--encoding", "windows-1252"])):
            rules = self.write("rules.txt", text.encode(encoding))
            self.assertEqual(self.answers("-r", rules, "-e", "q(?x) <- p(?x)", *options),
                             [("Zoë",)])
        self.refuses(["answer", "-r", rules, "-e", "q(?x) <- p(?x)"], "rules.txt:1:3", "--encoding")

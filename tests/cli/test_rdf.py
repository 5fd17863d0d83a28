"""RDF files and archives, as the command meets them."""
import bz2
import gzip
import lzma
import os
import resource
import subprocess
import time

from harness import QUARRY, SANITIZED, CommandTest, limited

ALL = "q(?s,?o) <- <e:p>(?s,?o)"
XML_START = ('<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
             ' xmlns="e:" xmlns:e="e:">\n')
PACKERS = {"": bytes, ".gz": gzip.compress, ".xz": lzma.compress, ".bz2": bz2.compress}


def spell(suffix, numbers):
    """A graph in which <e:N> has the value N."""
    if suffix in (".rdf", ".owl"):
        elements = (f'<r:Description r:about="e:{n}" e:p="{n}"/>\n' for n in numbers)
        return (XML_START + "".join(elements) + "</r:RDF>").encode()
    graph = "<e:g> " if suffix == ".nq" else ""
    lines = "".join(f'<e:{n}> <e:p> "{n}" {graph}.\n' for n in numbers)
    return (f"<e:g> {{\n{lines}}}" if suffix == ".trig" else lines).encode()


def expected(count):
    return sorted((f"<e:{n}>", str(n)) for n in range(count))


class Graphs(CommandTest):
    def test_every_syntax_and_archive_side_by_side(self):
        count = 0
        for suffix in (".nt", ".nq", ".ttl", ".trig", ".rdf", ".owl"):
            for ending, pack in PACKERS.items():
                self.write(f"d/g{suffix}{ending}", pack(spell(suffix, range(count, count + 700))))
                count += 700
        for threads in (1, 4):
            self.assertEqual(self.answers("-j", threads, "-d", "d", "-e", ALL), expected(count))

    def test_files_of_many_portions(self):
        for name, count in (("g.nt", 120000), ("g.nq.gz", 90000), ("g.trig", 90000),
                            ("g.rdf", 20000)):
            text = spell("." + name.split(".")[1], range(count))
            self.write(name, gzip.compress(text, 1) if name.endswith(".gz") else text)
            done = self.quarry("answer", "-j", 3, "-d", name, "-e", ALL, "--count")
            self.assertEqual(done.stdout, f"q,{count}\n")

    def test_the_first_error_of_the_first_file_is_reported(self):
        self.write("d/a.nt.gz", gzip.compress(spell(".nt", range(120000)) + b"<e:a> ?\n!\n", 1))
        self.write("d/b.ttl", "?")
        for threads in (1, 4):
            self.refuses(["answer", "-j", threads, "-d", "d", "-e", ALL], "a.nt.gz:120001:7:")

    def test_a_fault_in_a_pipe_has_its_place(self):
        self.refuses(["answer", "-d", "g.ttl=-", "-e", ALL], "-:2:12: error: x:b has an unknown",
                     stdin="<a> <p> <b> .\n<a> <p> x:b .")

    def test_an_archive_may_pause_in_a_pipe(self):
        archive = subprocess.run(["zstd"], input=spell(".nt", range(9)), capture_output=True,
                                 check=True).stdout
        padding = b"P*M\x18" + (20000).to_bytes(4, "little") + bytes(20000)
        process = self.start("answer", "-d", "g.nt=-", "-e", ALL, "--count")
        process.stdin.write(padding + archive[:-9])
        process.stdin.flush()
        time.sleep(2)  # Longer than the sixteen waits after which zstd would give up.
        self.assertEqual(process.communicate(archive[-9:]), (b"q,9\n", b""))

    def test_an_external_document_type_is_not_read(self):
        os.mkfifo(self.directory / "other.dtd")  # Opening it would wait for ever.
        doctype = f'<!DOCTYPE r:RDF SYSTEM "{self.directory}/other.dtd">'.encode()
        self.write("g.rdf", doctype + spell(".rdf", range(1)))
        self.assertEqual(self.answers("-d", "g.rdf", "-e", ALL), expected(1))

    def test_entities_cannot_swell_without_bound(self):
        entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
        self.write("g.rdf", f'<!DOCTYPE r [<!ENTITY e0 "x">{entities}]>{XML_START}'
                            "<C><p>&e12;</p></C></r:RDF>")
        self.refuses(["answer", "-d", "g.rdf", "-e", ALL], "g.rdf:", "entity")

    def test_a_typed_number_in_an_old_model_is_a_number(self):
        self.write("m/.quarry-model", "")
        self.write("m/.quarry-model-rdf", "")
        self.write("m/p.csv", 'a,"""07""^^<http://www.w3.org/2001/XMLSchema#int>"\n')
        self.assertEqual(self.answers("-d", "m", "-e", "q(?x) <- p(?x,7)"), [("a",)])

    def test_more_files_than_descriptors(self):
        for n in range(100):
            self.write(f"d/{n}.nt", spell(".nt", [n]) + b"#" * 20000)
            self.write(f"d/{n}.ttl", spell(".ttl", [n + 100]) + b"#" * 20000)
            self.write(f"c/{n}.csv", f"{n}\n" * 9000)
        self.assertEqual(self.answers("-j", 2, "-d", "d", "-d", "c=c", "-e", ALL + " , c(?o)",
                                      **limited(resource.RLIMIT_NOFILE, 40)),
                         expected(100))


class Owl(CommandTest):
    def judge(self, graph, status, *options, warning=None):
        self.write("g.ttl", "@prefix : <e:> . @prefix owl: <http://www.w3.org/2002/07/owl#> ."
                   "@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n" + graph)
        done = self.quarry("answer", "-r", "owl2rl", "-d", "g.ttl", "-e", "q() <- owl:sameAs(?x, ?x)",
                           *options, status=status)
        if status == 0:
            self.assertEqual(done.stdout, "true\n")
            self.assertRegex(done.stderr, warning or r"\A\Z")
        return done.stderr

    def test_long_lists_of_what_differs_take_linear_work(self):
        count = 1000
        members = " ".join(f":m{n}" for n in range(count))
        for kind, use, clash in (("AllDifferent", ":m{0} :p :o .", ":m7 owl:sameAs :m900 ."),
                                 ("AllDisjointClasses", ":x{0} a :m{0} .", ":x7 a :m900 ."),
                                 ("AllDisjointProperties", ":x{0} :m{0} :o .", ":x7 :m900 :o .")):
            graph = f"[] a owl:{kind} ; owl:members ({members}) ."
            graph += "".join(map(use.format, range(count)))
            self.judge(graph, 0, "--max-facts", 100 * count)
            self.assertRegex(self.judge(graph + clash, 3, "--max-facts", 100 * count), "<e:m(7|900)>")

    def test_any_two_members_must_differ_but_only_within_one_list(self):
        lists = "[] a owl:AllDifferent ; owl:distinctMembers (:a :b :c), (:c :d) ."
        for one, other, status in ("ab3", "ac3", "bc3", "cd3", "ad0", "bd0"):
            self.judge(f"{lists} :{one} owl:sameAs :{other} .", int(status))

    def test_different_literals_cannot_be_equal(self):
        noon = '"2020-01-01T12:00:00{}"^^xsd:dateTime'
        for values, status in (('"x", "y"', 3), ("1, 2", 3), ('1, "x"', 3), ("true, false", 3),
                               ('"2020-01-01"^^xsd:date, "2020-01-02"^^xsd:date', 3),
                               ('1, 1.0, [] . :b :p "x"', 0), ('true, "1"^^xsd:boolean', 0),
                               (f"{noon.format('Z')}, {noon.format('+00:00')}", 0)):
            for mode in "auto", "all":
                self.judge(f":p a owl:FunctionalProperty, owl:DatatypeProperty . :a :p {values} .",
                           status, "--mode", mode)
        self.judge(":p a owl:DatatypeProperty ."
                   ':a a [ owl:onProperty :p ; owl:maxCardinality 1 ] ; :p "x", "y" .', 3)

    def test_without_a_declaration_only_numbers_are_literals(self):
        self.judge(":p a owl:FunctionalProperty . :a :p 1, 2 .", 3)
        self.judge(":p a owl:FunctionalProperty . :a :p 1 . :b :p 2 .", 0)
        self.judge(':p a owl:FunctionalProperty . :a :p "x" .', 0, "--una")
        self.judge(":p a owl:FunctionalProperty . :a :p [], :y, :z .", 0)
        self.judge(":p a owl:FunctionalProperty, owl:ObjectProperty . :a :p <x>, <y>, :z .", 0)
        self.judge(':a a [ owl:onProperty :p ; owl:maxCardinality 2 ] ; :p "x", "y" .', 0)

    def test_literals_that_would_be_merged_get_a_warning(self):
        for graph in (':p a owl:FunctionalProperty . :a :p "x", "y" .',
                      ":p a owl:FunctionalProperty . :a :p <x>, <y>, :z .",
                      ':p a owl:FunctionalProperty . :a :p "x"@en, :y .',
                      ':a a [ owl:onProperty :p ; owl:maxCardinality 1 ] ; :p 1, 2 .'):
            self.judge(graph, 0, warning=r"\Ag.ttl:1:1: warning: <e:p> allows one value .*\n\Z")


class Limits(CommandTest):
    def write_endless(self, name, start, filler):
        """200 MB of text in a small archive."""
        block = gzip.compress(filler.encode() * (2000000 // len(filler)), 1)
        return self.write(name, gzip.compress(start.encode()) + 100 * block)

    def peak_kib(self, arguments):
        done = subprocess.run(["time", "-f", "%M", QUARRY, *map(str, arguments)], check=False,
                              cwd=self.directory, capture_output=True, text=True)
        self.assertIn(done.returncode, (2, 4))
        return int(done.stderr.split()[-1])

    def test_what_never_ends_is_refused_in_little_memory(self):
        for name, start, filler, cause in (
                ("a.ttl", '<e:a> <e:p> """', "xyz\n", "1:13: error: this string is not closed"),
                ("b.trig", "{ <e:a> <e:p> <", "x", "1:15: error: a value is longer"),
                ("c.ttl", "<e:a> <e:p> ", "[ <e:p> ", "nested deeper"),
                ("d.nt", '<e:a> <e:p> "', "x", "1:1: error: this statement does not end"),
                ("e.nq", "", "<e:a> <e:p>\n", "1:1: error: this statement does not end"),
                ("f.rdf", XML_START + "<C><p>", "xyz\n", "2:7: error: a value is longer"),
                ("g.rdf", XML_START + "<C><p>", "<![CDATA[x]]>", "a value is longer"),
                ("h.rdf", XML_START + "<!--", "xyz\n", "2:1: error: this comment is not closed"),
                ("i.rdf", XML_START, "<C><p>", "nested deeper")):
            with self.subTest(name):
                path = self.write_endless(name + ".gz", start, filler)
                arguments = ["answer", "-j", 2, "-d", path, "-e", ALL]
                cap = {} if SANITIZED else limited(resource.RLIMIT_AS, 300000 << 10)
                self.refuses(arguments, cause, **cap)
                if not SANITIZED:
                    self.assertLess(self.peak_kib([*arguments, "--max-memory", "50M"]), 70 << 10)

    def test_a_long_window_counts_only_as_it_fills(self):
        for name, rows in (("small.csv.zst", 1), ("large.csv.zst", 50000)):
            self.write(name, subprocess.run(["zstd", "-1", "--long=28"], check=True,
                                            input=(b"x" * 1999 + b"\n") * rows,
                                            capture_output=True).stdout)
        options = ["-j", 1, "--max-memory", "60M", "-e", "q(?x) <- p(?x)", "-d"]
        self.assertEqual(len(self.answers(*options, "p=small.csv.zst")), 1)
        self.refuses(["answer", *options, "p=large.csv.zst"], "memory limit", status=4)

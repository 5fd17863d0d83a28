"""The formats of answers, and the files that they go to."""
import json
import os
import resource

from harness import CommandTest, limited, parse_rows

AWKWARD = ["", " lead", "trail ", "_:n", "a,b", "a;b", "a\tb", 'say "x"', '"x"', "a\nb", "a\rb",
           "\r\n", "\ufeffmark", "sep=;", "<x:y>", "é😀", "back\\slash", "\x1b[2J", "\x1f", "=1+1"]
ALL = ("-e", "q(?x) <- r(?x) .")
PAIRS = ("-e", "q(?name,?size) <- r(?name,?size) .")


def quoted(*values):
    return ",".join('"' + value.replace('"', '""') + '"' for value in values) + "\n"


class OutputTest(CommandTest):
    def printed(self, text, form, *options):
        return self.quarry("answer", "-d", self.write("r.csv", text), "--format", form, "--sort",
                           *options).stdout

    def as_json(self, *options):
        lines = self.quarry("answer", *options, "--format", "jsonl").stdout.split("\n")
        return sorted((json.loads(line) for line in lines if line), key=repr)

    def test_each_value_reads_back_even_as_a_first_row(self):
        numbers = range(len(AWKWARD))
        for i in numbers:
            self.write(f"data/r{i}.csv", quoted(AWKWARD[i]))
        queries = self.write("q.txt", "".join(f"q{i}(?x) <- r{i}(?x) .\n" for i in numbers))
        back = self.write("b.txt", "".join(f"b(n{i},?x) <- q{i}(?x) .\n" for i in numbers))
        for form in ("csv", "tsv"):
            self.quarry("answer", "-d", "data", "-q", queries, "--format", form, "-o", form)
            self.assertEqual(self.as_json("-d", form, "-q", back),
                             sorted(([f"n{i}", AWKWARD[i]] for i in numbers), key=repr))

    def test_another_reader_agrees(self):
        rows = sorted((left, right) for left in AWKWARD for right in AWKWARD)
        text = self.printed("".join(quoted(*row) for row in rows), "csv", *PAIRS)
        self.assertEqual(parse_rows(text), rows)

    def test_each_format(self):
        for form, text in {
            "csv": '=1+1,-3\n"b,c",10\n',
            "tsv": "=1+1\t-3\nb,c\t10\n",
            "jsonl": '["=1+1","-3"]\n["b,c","10"]\n',
            "table": "name  size\n----  ----\n=1+1  -3\nb,c   10\n",
            "spreadsheet": '\ufeffname,size\r\n"\'=1+1",-3\r\n"b,c",10\r\n',
        }.items():
            self.assertEqual(self.printed('"b,c",10\n=1+1,-3\n', form, *PAIRS), text)

    def test_a_table_escapes_controls(self):
        text = self.printed(quoted("\x1b[2J\x9b\u202e\r\n"), "table", *ALL)
        self.assertEqual(text.split("\n")[2:], ["\\u001b[2J\\u009b\\u202e\\r\\n", ""])

    def test_names_truth_values_and_no_answers(self):
        queries = ("-e", "yes() <- r(a) .", "-e", "no() <- r(b) .", "-e", "none(?x) <- s(?x) .",
                   *ALL)
        self.assertEqual(self.printed("a\n", "csv", *queries), "yes,true\nno,false\nq,a\n")
        self.printed("a\n", "csv", *queries, "-o", "out")
        self.assertEqual(self.files("out"),
                         {"yes.csv": "true\n", "no.csv": "false\n", "none.csv": "", "q.csv": "a\n"})

    def test_many_rows_are_sorted_by_their_bytes(self):
        rows = [(f"é{i % 7}" if i % 3 else f"z{i % 11}", str(i)) for i in range(70_000)]
        text = "".join(f"{left},{right}\n" for left, right in rows)
        for threads in (1, 3):
            self.assertTrue(self.printed(text, "csv", *PAIRS, "-j", threads) ==
                            "".join(f"{left},{right}\n" for left, right in sorted(rows)))

    def test_rdf_terms_differ_from_strings_with_their_letters(self):
        data = self.write("g.ttl", """<x:s> <x:p> <x:o>, "<x:o>", "a"@en, '"a"@en', "<x:t>" .""")
        query = ("-d", data, "-e", "q(?o) <- triple(?s,?p,?o) .")
        self.assertEqual(self.answers(*query),
                         [('""a"@en"',), ('"<x:o>"',), ('"a"@en',), ("<x:o>",), ("<x:t>",)])
        self.assertEqual(self.as_json(*query), [['"a"@en'], ["<x:o>"], ["<x:t>"],
                                                [{"rdf": '"a"@en'}], [{"rdf": "<x:o>"}]])

    def test_names_stay_in_the_directory_and_apart(self):
        names = ["../up", "a/b", "a%2Fb", ".hidden", "x" * 300 + "1", "x" * 300 + "2"]
        self.write("q.dlgp", "".join(f"r{i}(v{i}). [{name}] ?(X) :- r{i}(X).\n"
                                     for i, name in enumerate(names)))
        self.quarry("answer", "-r", "q.dlgp", "-o", "out")
        self.assertEqual(sorted(os.listdir(self.directory)), ["out", "q.dlgp"])
        self.assertEqual(sorted(self.files("out").values()), [f"v{i}\n" for i in range(len(names))])

    def test_more_files_than_descriptors(self):
        queries = self.write("q.txt", "".join(f"q{i}(?y) <- r(k{i},?y) .\n" for i in range(200)))
        data = self.write("r.csv", "".join(f"k{i},v{i}\n" for i in range(200)))
        self.quarry("answer", "-d", data, "-q", queries, "-o", "out",
                    **limited(resource.RLIMIT_NOFILE, 32))
        self.assertEqual(self.files("out"), {f"q{i}.csv": f"v{i}\n" for i in range(200)})

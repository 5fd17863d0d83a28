"""How data reaches the command: names, directories, pipes and the CSV options."""
import gzip

from harness import MODES, CommandTest

ASK = ("-e", "q(?x, ?y) <- r(?x, ?y)")
ROWS = [("ann", "1"), ("bob", "2")]


class Data(CommandTest):
    def test_a_directory_with_stray_files(self):
        self.write("data/r.CSV", "ann,1\n")
        self.write("data/r.Tsv.GZ", gzip.compress(b"bob\t2\n"))
        for stray in ("README.md", "._r.csv", "~$r.csv", "r.csv~", "r.csv.bak", "old/r.csv"):
            self.write("data/" + stray, b"\0 not a table")
        done = self.quarry("answer", "-d", "data", "--sort", *ASK)
        self.assertEqual((done.stdout, done.stderr), ("ann,1\nbob,2\n", ""))

    def test_standard_input(self):
        self.assertEqual(self.answers("-d", "r=-", *ASK, stdin="ann,1\nbob,2"), ROWS)
        packed = gzip.compress(b"ann,1\nbob,2")
        self.assertEqual(self.answers("-d", "r=-", *ASK, stdin=packed), ROWS)
        self.assertEqual(self.answers("-d", "g.ttl=-", *ASK, stdin="<ann> <r> 1 . <bob> <r> 2 ."),
                         ROWS)

    def test_a_file_without_a_suffix_needs_a_name(self):
        self.write("dump", "ann,1\nbob,2\n")
        self.refuses(["answer", "-d", "dump", *ASK], "dump:1:1: error:", "NAME=dump")
        self.assertEqual(self.answers("-d", "r=dump", *ASK), ROWS)

    def test_the_options_mend_what_the_messages_name(self):
        self.write("r.csv", "Équipe\nwho|n\nann | 1\nbob | 2\n".encode("cp1252"))
        self.refuses(["answer", "-d", "r.csv", *ASK, "--encoding", "windows-1252"],
                     "r.csv:1:1: error:", "--skip-rows")
        self.assertEqual(self.answers("-d", "r.csv", *ASK, "--encoding", "windows-1252", "--header",
                                      "--skip-rows", 1, "--delimiter", "|", "--trim"), ROWS)

    def test_nulls_and_numbers_in_every_mode(self):
        self.write("r.csv", "who,n\nann,01\n_:x,1.0\n,\ncy,\nbob,2\n")
        self.write("s.csv", "_:x\n")
        self.write("schema.txt", "r { who : STRING, n : INTEGER }")
        self.write("rules.txt", "r(?x, ?n), r(?y, ?n) -> ?x = ?y .")
        for mode in MODES:
            for una in ([], ["--una"]):
                rows = self.answers("-d", "r.csv", "-d", "s.csv", "--schema", "schema.txt",
                                    "-r", "rules.txt", "--mode", mode, *una,
                                    "-e", "q(?x, ?n) <- r(?x, ?n) . one(?x) <- s(?x), r(?x, 001)")
                self.assertEqual(rows, [("one", "ann"), ("q", "ann", "1"), ("q", "bob", "2")])

"""Each command and option, on a scenario in which a merge changes the answers."""
import json
import os
import re
import subprocess

from harness import MODES, QUARRY, SOURCE, CommandTest

COMMANDS = ("answer", "rewrite", "chase", "check", "why", "classes", "load")
LIVES = [("ann", "oslo"), ("bob", "oslo"), ("cy", "rome")]


class ScenarioTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("s/dependencies/rules.txt",
                   "person(?p) -> livesIn(?p, ?c) .\n"
                   "home(?p, ?c) -> livesIn(?p, ?c) .\n"
                   "married(?p, ?r), livesIn(?p, ?c), livesIn(?r, ?d) -> ?c = ?d .\n")
        self.write("s/data/person.csv", "bob\ndi\n")
        self.write("s/data/home.csv", "cy,rome\nann,oslo\n")
        self.write("s/data/married.csv", "ann,bob\n")
        self.write("s/queries/lives.txt", "lives(?p, ?c) <- livesIn(?p, ?c) .\n")

    def add_clash(self):
        self.write("s/data/married.csv", "ann,bob\nann,cy\n")


class Answer(ScenarioTest):
    def test_every_mode_and_placement_agrees(self):
        for options in [*(("--mode", mode) for mode in MODES), ("-j1",), ("--threads=3",),
                        ("--una",), ("--pin", "compact"), ("--pin", "spread"), ("--pin", "none"),
                        ("--numa", "first-touch"), ("--timeout", "1e3", "--max-memory", "1.5G")]:
            with self.subTest(options):
                self.assertEqual(self.answers("s", *options), LIVES)

    def test_an_option_replaces_its_part_of_the_scenario(self):
        self.write("home.csv", "eve,bern\n")
        self.assertEqual(self.answers("s", "-d", "home.csv"), [("eve", "bern")])
        self.assertEqual(self.answers("s/", "-e", "q(?c) <- livesIn(bob, ?c)"), [("oslo",)])

    def test_several_queries_are_labelled_and_one_head_is_a_union(self):
        rows = self.answers("s", "-e", "u(?p) <- person(?p)", "-e", "u(?p) <- home(?p, rome)",
                            "-e", "yes() <- livesIn(di, ?c)", "-e", "no() <- livesIn(di, oslo)")
        self.assertEqual(rows, [("no", "false"), ("u", "bob"), ("u", "cy"), ("u", "di"),
                                ("yes", "true")])

    def test_sort_count_and_format(self):
        self.assertEqual(self.quarry("answer", "s", "--sort", "--format", "tsv").stdout,
                         "ann\toslo\nbob\toslo\ncy\trome\n")
        self.assertEqual(self.quarry("answer", "s", "--count").stdout, "lives,3\n")
        self.write("q.dlgp", '[a,"b"] ?(P) :- person(P).')
        self.assertEqual(self.answers("s", "-q", "q.dlgp", "--count"), [('a,"b"', "2")])

    def test_output_has_a_file_for_each_query(self):
        done = self.quarry("answer", "s", "-q", "s/queries", "-e", "none(?p) <- married(?p, ?p)",
                           "-o", "out/new", "--sort")
        self.assertEqual((done.stdout, done.stderr), ("", ""))
        self.assertEqual(self.files("out/new"),
                         {"lives.csv": "ann,oslo\nbob,oslo\ncy,rome\n", "none.csv": ""})

    def test_stats(self):
        self.quarry("answer", "s", "--mode", "mat", "-j", 3, "--stats", "stats.json")
        stats = self.read_json("stats.json")
        self.assertEqual(stats["threads"], 3)
        self.assertGreater(stats["peak_memory_bytes"], 1 << 20)
        self.assertEqual(stats["load_seconds"], stats["phases"]["load"]["seconds"])
        self.assertEqual(list(stats["phases"]), ["load", "analysis", "chase", "output"])
        for phase in stats["phases"].values():
            self.assertGreaterEqual(set(phase), {"seconds", "serial_share", "imbalance", "barriers",
                                                 "failed_exchanges"})
            self.assertTrue(0 <= phase["serial_share"] <= 1 and 0 <= phase["imbalance"] <= 1)
        [query] = stats["queries"]
        self.assertEqual([query[key] for key in ("name", "status", "mode", "answers")],
                         ["lives", "ok", "mat", 3])
        self.assertTrue(all(query[key] > 0 for key in ("rules", "derived_facts", "work")))

    def test_default_threads(self):
        def threads(variable, **options):
            self.quarry("answer", "s", "--stats", "stats.json", env={"OMP_NUM_THREADS": variable},
                        **options)
            return self.read_json("stats.json")["threads"]
        one_cpu = {min(os.sched_getaffinity(0))}
        self.assertEqual(threads("5,2"), 5)
        self.assertEqual(threads("", preexec_fn=lambda: os.sched_setaffinity(0, one_cpu)), 1)

    def test_reports_go_to_standard_error(self):
        for option, fragment in (("--explain", "lives"), ("--profile", "rules.txt:2")):
            done = self.quarry("answer", "s", "--count", option)
            self.assertEqual(done.stdout, "lives,3\n")
            self.assertIn(fragment, done.stderr)

    def test_quiet_hides_warnings(self):
        arguments = ("answer", "s", "-e", "q(?p) <- persno(?p)")
        self.assertIn("warning:", self.quarry(*arguments).stderr)
        self.assertEqual(self.quarry(*arguments, "--quiet").stderr, "")

    def test_csv_options(self):
        self.write("p.csv", "Title\nname|city\n Zoë | Köln \n".encode("cp1252"))
        self.write("q.txt", 'q(?n) <- p(?n, "Köln") .')
        options = ("--skip-rows", 1, "--header", "--delimiter", "|", "--trim",
                   "--encoding", "windows-1252", "-d", "p.csv", "-q", "q.txt")
        self.assertEqual(self.answers(*options), [("Zoë",)])
        self.write("q.txt", 'q(?n) <- p(?n, "Köln") .'.encode("cp1252"))
        self.assertEqual(self.answers(*options), [("Zoë",)])

    def test_no_header_keeps_a_row_that_matches_the_schema(self):
        options = ("--schema", self.write("schema.txt", "p { name : STRING }"),
                   "-d", self.write("p.csv", "name\nann\n"), "-e", "q(?n) <- p(?n)")
        self.assertEqual(self.answers(*options), [("ann",)])
        self.assertEqual(self.answers(*options, "--no-header"), [("ann",), ("name",)])

    def test_a_clash_is_exit_3(self):
        self.add_clash()
        self.assertIn(("cy", "oslo"), self.answers("s"))
        self.refuses(("answer", "s", "--una", "--mode", "mat"), "oslo", "rome", status=3)


class OtherCommands(ScenarioTest):
    def test_rewrite(self):
        passes = ("singularize", "skolemize", "relevance", "magic", "defunctionalize",
                  "desingularize")
        query = ("-e", "q(?c) <- livesIn(bob, ?c), home(?p, ?c)")
        programs = [self.quarry("rewrite", "s", *query, "--after", name).stdout for name in passes]
        self.assertIn("person(?p) -> livesIn(?p, ?c) .", programs[0])
        self.assertRegex(programs[1], r"person\(\?p\) -> livesIn\(\?p, \S+\(\?p\)\)")
        self.assertNotEqual(programs[2], programs[3])
        self.assertEqual(self.quarry("rewrite", "s", *query).stdout, programs[-1])

    def test_equal_constants_survive_the_model_and_its_snapshot(self):
        self.add_clash()
        expected = self.answers("s")
        self.quarry("chase", "s", "-o", "model")
        self.quarry("load", "-d", "model", "-o", "model.qdb")
        for data in ("model", "model.qdb"):
            self.assertEqual(self.answers("-d", data, "-q", "s/queries"), expected)

    def test_load(self):
        self.quarry("load", "s", "-o", "s.qdb")
        self.assertEqual(self.answers("s", "-d", "s.qdb"), LIVES)

    def test_one_set_of_arguments_serves_every_command(self):
        common = ("-r", "s/dependencies", "-q", "s/queries", "--una", "--mode", "all")
        self.quarry("load", *common, "-d", "s/data", "-o", "s.qdb")
        self.quarry("chase", *common, "-d", "s.qdb", "-o", "model")
        self.assertIn("consistent", self.quarry("check", *common, "-d", "s.qdb").stdout)
        self.assertEqual(self.answers(*common, "-d", "model"), LIVES)

    def test_check(self):
        alone = self.quarry("check", "-r", "s/dependencies").stdout
        self.assertIn("weakly acyclic", alone)
        self.assertNotIn("consistent", alone)
        self.assertIn("no two constants are equal", self.quarry("check", "s", "--una").stdout)
        self.add_clash()
        self.assertIn("consistent", self.quarry("check", "s").stdout)
        done = self.refuses(("check", "s", "--una", "--proof"), "rules.txt:3", "oslo", status=3)
        self.assertIn("married(ann, cy)", done.stdout)
        done = self.quarry("check", "s", "--una", "--format", "json", status=3)
        self.assertIn("married", json.dumps(json.loads(done.stdout)))

    def test_check_sees_the_facts_of_rule_files(self):
        self.write("r.dlgp", "p(a).\nq(X) :- p(X).\n! :- q(a).\n")
        self.refuses(("check", "-r", "r.dlgp"), "r.dlgp:3", status=3)

    def test_why(self):
        proof = self.quarry("why", "s", "--answer", 'bob,"oslo"').stdout
        self.assertIn("married(ann, bob)", proof)
        self.assertIn("not an answer", self.quarry("why", "s", "--answer", "di,oslo").stdout)
        self.assertIn("digraph",
                      self.quarry("why", "s", "--answer", "bob,oslo", "--format", "dot").stdout)
        several = ("why", "s", "-q", "s/queries", "-e", "b() <- person(di)", "--answer")
        self.assertEqual(self.quarry(*several, "lives,bob,oslo").stdout, proof)
        self.assertIn("person(di)", self.quarry(*several, "b,true").stdout)
        self.refuses((*several, "bob,oslo"), "name of one")
        self.refuses(("why", "s", "--answer", "bob"), "2 columns")
        self.refuses(("why", "s", "--answer", 'bob,"os'), "quote")

    def test_why_takes_any_spelling_at_a_numeric_column(self):
        self.write("schema.txt", "agent { name : STRING, code : INTEGER }")
        self.write("agent.csv", "01,007\n")
        ask = ("why", "--schema", "schema.txt", "-d", "agent.csv",
               "-e", "q(?n, ?c) <- agent(?n, ?c)")
        for row in ("01,7", "01,007", "01,7.0"):
            self.assertIn("agent(01, 7)  given", self.quarry(*ask, "--answer", row).stdout)
        self.assertIn("not an answer", self.quarry(*ask, "--answer", "1,7").stdout)
        union = (*ask, "-e", "q(?n, 007) <- agent(?n, ?c)", "--answer", "01,007")
        self.assertIn("q(01, 007)  by", self.quarry(*union).stdout)


class Usage(ScenarioTest):
    def test_a_nul_character_is_named(self):
        self.write("home.csv", "ann,os\0lo\n")
        self.refuses(("answer", "s", "-d", "home.csv"), "home.csv:1:7", "NUL character")
        self.write("q.txt", "q(?p) <- \0person(?p) .\n")
        self.refuses(("answer", "s", "-q", "q.txt"), "q.txt:1:10", "NUL character")

    def test_mistakes_are_exit_2_and_name_the_way_out(self):
        for arguments, fragment in [
                ("", "Commands:"), ("anwser", "did you mean answer?"), ("-j 2", "a command"),
                ("answer", "SCENARIO"), ("answer nowhere", "nowhere"), ("answer s s", "second"),
                ("answer s --treads 2", "did you mean --threads?"), ("answer s -x", "-x"),
                ("answer s --after magic", "not an option of `quarry answer`"),
                ("answer s -o", "needs a value"), ("answer s -o --count", "needs a value"),
                ("answer s --una=1", "no value"), ("answer s --mode best", "auto|mat"),
                ("answer s -j 0", "--threads"), ("answer s -j 99999", "1024"),
                ("answer s --timeout -1", "seconds"), ("answer s --timeout nan", "seconds"),
                ("answer s --max-memory 8X", "512M"), ("answer s --max-facts 1.5", "whole"),
                ("answer s --shard 3/2", "K/N"), ("answer s --shard 0/0", "K/N"),
                ("answer s --resume", "--output"), ("answer s --delimiter ab", "tab"),
                ("answer -d s/data", "no query"), ("answer s -r lost.txt", "lost.txt:1:1: error:"),
                ("answer s -e q(?x)<-", "--ask:1:"), ("rewrite s --after all", "skolemize"),
                ("chase s", "--output"), ("why s", "--answer"), ("load s", "--output")]:
            with self.subTest(arguments):
                self.assertEqual(self.refuses(arguments.split(), fragment).stdout, "")

    def test_control_characters_are_not_echoed(self):
        for arguments in (("answer", "--\x1b[2J"), ("answer", "s", "--mode", "\x1b[2J")):
            self.assertNotIn("\x1b", self.refuses(arguments, "?[2J").stderr)

    def test_version(self):
        self.assertRegex(self.quarry("--version").stdout, r"^quarry \d+\.\d+\.\d+\n$")

    def options_in_help(self, command):
        text = self.quarry(command, "--help").stdout
        self.assertIn(f"Usage: quarry {command}", text)
        return set(re.findall(r"^  (?:-\w, |    )(--[a-z-]+)", text, re.MULTILINE))

    def test_the_manuals_have_every_command_and_option(self):
        options = set().union(*map(self.options_in_help, COMMANDS))
        self.assertIn("--max-facts", options)
        for name in ("docs/cli.md", "packaging/quarry.1"):
            text = (SOURCE / name).read_text().replace("\\-", "-")
            self.assertEqual(options - set(re.findall(r"--[a-z-]+", text)), set(), name)
            for command in COMMANDS:
                self.assertIn(f"quarry {command}", text)

    def complete(self, *words):
        script = ('source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _quarry; '
                  'echo "${COMPREPLY[@]}"')
        command = ["bash", "-c", script, "bash", SOURCE / "packaging/quarry.bash", QUARRY, *words]
        return set(subprocess.check_output(command, text=True).split())

    def test_completion_offers_every_command_and_option(self):
        self.assertEqual(self.complete(""), set(COMMANDS))
        for command in COMMANDS:
            self.assertEqual(self.complete(command, "--"), self.options_in_help(command))
        self.assertEqual(self.complete("answer", "--mode", ""), set(MODES))
        self.assertEqual(self.complete("why", "--format", "j"), {"json"})

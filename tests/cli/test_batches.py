"""--shard and --resume."""
import os
import shutil
import subprocess
import unittest

from harness import PATIENCE_SECONDS, QUARRY, CommandTest

NAMES = [f"q{i}" for i in range(7)]
LAUNCHERS_ABSENT = {name: value for name, value in os.environ.items()
                    if not name.startswith(("OMPI_", "SLURM_", "PMI", "MV2_"))}


class BatchTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("s/dependencies/rules.txt", "edge(?x, ?y) -> path(?x, ?y) .\n"
                   "path(?x, ?y), edge(?y, ?z) -> path(?x, ?z) .\n")
        self.write_edges(8)
        self.write("s/queries/all.txt",
                   "".join(f"q{i}(?y) <- path(n{i}, ?y) .\n" for i in range(7)))
        self.expected = {f"q{i}.csv": "".join(f"n{j}\n" for j in range(i + 1, 9)) for i in range(7)}

    def write_edges(self, count):
        self.write("s/data/edge.csv", "".join(f"n{i},n{i + 1}\n" for i in range(count)))

    def answered(self, *options, **keywords):
        """The names of the queries that a run into out/ really answers."""
        self.quarry("answer", "s", "-o", "out", "--sort", "--stats", "stats.json", *options,
                    **keywords)
        return [query["name"] for query in self.read_json("stats.json")["queries"]
                if query["status"] == "ok"]


class Shards(BatchTest):
    def test_shards_split_the_queries(self):
        for shard in range(3):
            self.assertEqual(self.answered("--shard", f"{shard}/3"), NAMES[shard::3])
        self.assertEqual(self.files("out"), self.expected)
        self.assertEqual(self.answered("--shard", "3/3"), NAMES[0::3])
        self.assertEqual(self.answered("--shard", "8/9"), [])

    def missing_after(self, *options):
        self.answered(*options)
        output = self.read_json("stats.json")["output"]
        self.assertEqual(output["complete"], output["missing"] == 0)
        return output["missing"]

    def test_the_statistics_say_whether_all_shards_have_filled_the_folder(self):
        self.assertEqual([self.missing_after("--shard", f"{shard}/3") for shard in range(3)],
                         [4, 2, 0])
        self.write("out/q1.csv", "edited\n")
        self.assertEqual(self.missing_after("--shard", "0/3"), 1)
        self.write_edges(9)
        self.assertEqual(self.missing_after("--shard", "0/3"), 4)

    def test_a_shard_with_one_query_still_labels_its_rows(self):
        self.assertEqual(self.answers("s", "--shard", "6/7"), [("q6", "n7"), ("q6", "n8")])

    def test_auto_reads_the_launchers_variables(self):
        script = {"SLURM_PROCID": "0", "SLURM_NTASKS": "4"}
        step = {"SLURM_PROCID": "1", "SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "3"}
        for variables, share in (
                (step, NAMES[1::3]), ({**step, "PMIX_RANK": "1"}, NAMES[1::3]),
                ({"SLURM_PROCID": "1", "SLURM_NTASKS": "3"}, NAMES[1::3]),
                ({**script, "SLURM_NTASKS": "1"}, NAMES),
                ({**step, "OMPI_COMM_WORLD_RANK": "0", "OMPI_COMM_WORLD_SIZE": "4"}, NAMES[0::4]),
                ({**step, "PMI_RANK": "2", "PMI_SIZE": "5"}, NAMES[2::5]),
                ({**script, "MV2_COMM_WORLD_RANK": "1", "MV2_COMM_WORLD_SIZE": "2"}, NAMES[1::2]),
                ({**script, "PMIX_RANK": "1", "PMIX_SIZE": "2"}, NAMES[1::2])):
            self.assertEqual(self.answered("--shard", "auto", env=variables), share, variables)

    def test_auto_refuses_to_guess(self):
        for variables, cause in (
                ({"SLURM_PROCID": "0", "SLURM_NTASKS": "4"}, "srun"),
                ({"PMIX_RANK": "1"}, "PMIX_SIZE"),
                ({"PMIX_RANK": "2", "SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "2"}, "PMIX_SIZE"),
                ({"PMI_RANK": "2", "PMI_SIZE": "2"}, "does not fit"),
                ({"PMI_RANK": "", "PMI_SIZE": "2"}, "does not fit")):
            self.refuses(("answer", "s", "--shard", "auto"), cause, env=variables)
        process = self.start("answer", "s", "--shard", "auto", env=LAUNCHERS_ABSENT)
        self.assertEqual(process.wait(PATIENCE_SECONDS), 2)
        self.assertIn(b"mpirun", process.stderr.read())

    @unittest.skipUnless(shutil.which("mpirun"), "needs Open MPI's mpirun")
    def test_mpirun_on_a_shared_snapshot_equals_the_single_run(self):
        self.quarry("load", "s", "-o", "s.qdb")
        done = subprocess.run(
            ["mpirun", "--allow-run-as-root", "--oversubscribe", "--host", "localhost:3", "-n", "3",
             "--mca", "oob_tcp_if_include", "lo", QUARRY, "answer", "s", "-d", "s.qdb", "--sort",
             "--shard", "auto", "-o", "out", "--count"],
            cwd=self.directory, stdin=subprocess.DEVNULL, capture_output=True, text=True,
            timeout=PATIENCE_SECONDS, check=False)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertEqual(sorted(done.stdout.split()), [f"q{i},{8 - i}" for i in range(7)])
        self.assertEqual(self.files("out"), self.expected)
        self.assertEqual(self.answered("-d", "s.qdb", "--resume"), [])


class Resume(BatchTest):
    def test_only_missing_or_altered_files_are_answered(self):
        self.assertEqual(self.answered("--shard", "0/2"), NAMES[0::2])
        self.assertEqual(self.answered("--resume"), NAMES[1::2])
        self.assertEqual(self.answered("--resume", "--mode", "all", "-j", 1), [])
        (self.directory / "out/q2.csv").unlink()
        self.write("out/q5.csv", "edited\n")
        self.assertEqual(self.answered("--resume"), ["q2", "q5"])
        self.assertEqual(self.files("out"), self.expected)

    def test_skipped_queries_are_still_counted(self):
        self.answered()
        self.assertEqual(self.answers("s", "-o", "out", "--sort", "--resume", "--count"),
                         [(f"q{i}", str(8 - i)) for i in range(7)])
        self.assertEqual({query["status"] for query in self.resumed_stats()}, {"resumed"})

    def resumed_stats(self):
        self.answered("--resume")
        return self.read_json("stats.json")["queries"]

    def test_a_changed_query_is_answered_again(self):
        self.answered()
        self.write("s/queries/all.txt", self.read("s/queries/all.txt").replace("path(n3", "edge(n3"))
        self.assertEqual(self.answered("--resume"), ["q3"])
        self.assertEqual(self.read("out/q3.csv"), "n4\n")

    def test_any_other_change_answers_all_again(self):
        self.answered()
        self.write_edges(9)
        self.assertEqual(self.answered("--resume"), NAMES)
        self.write("s/dependencies/more.txt", "edge(n9, n0) .")
        self.assertEqual(self.answered("--resume"), NAMES)
        self.write("s/schema/edge.txt", "edge { source : STRING, target : STRING }")
        self.assertEqual(self.answered("--resume"), NAMES)
        for option in (("--header",), ("--una",), ("--format", "spreadsheet")):
            self.answered()
            self.assertEqual(self.answered("--resume", *option), NAMES)

    def test_piped_data_is_never_taken_for_the_same(self):
        for _ in range(2):
            self.assertEqual(self.answered("--resume", "-d", "edge=-", stdin="n0,n1\n"), NAMES)

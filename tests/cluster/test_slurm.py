"""--shard auto in real Slurm jobs."""
import re
import shlex
import tempfile
from pathlib import Path

from harness import QUARRY, SOURCE, CommandTest
from slurm import Cluster, wait_for

QUERIES = 7
COMMAND = f"{shlex.quote(QUARRY)} answer -d n.csv -q q.txt -o out --shard auto --count"


class Slurm(CommandTest):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="quarry-slurm-")
        cls.addClassCleanup(folder.cleanup)
        cls.cluster = Cluster(Path(folder.name))
        cls.addClassCleanup(cls.cluster.stop)
        cls.cluster.start()

    def setUp(self):
        super().setUp()
        self.write("n.csv", "".join(f"k{i},v{i}\n" for i in range(QUERIES)))
        self.write("q.txt", "".join(f"q{i}(?v) <- n(k{i}, ?v) .\n" for i in range(QUERIES)))

    def submit(self, script, *options, through=()):
        """Runs a batch script, and returns its exit code and what it printed."""
        self.write("job.sh", f"#!/bin/sh\n{script}\necho $? >status.new; mv status.new status\n")
        done = self.cluster.run(*through, "sbatch", "-o", "job.log", *options, "job.sh",
                                cwd=self.directory)
        self.assertEqual(done.returncode, 0, done.stderr)
        wait_for("the job", (self.directory / "status").exists)
        return int(self.read("status")), self.read("job.log")

    def assert_each_answered_once(self, status, log):
        self.assertEqual((status, sorted(re.findall(r"(?m)^q.*", log))),
                         (0, [f"q{i},1" for i in range(QUERIES)]), log)
        self.assertEqual(self.files("out"), {f"q{i}.csv": f"v{i}\n" for i in range(QUERIES)})

    def assert_refused(self, status, log):
        self.assertEqual((status, self.files("out")), (2, {}), log)
        self.assertIn("srun", log)

    def test_a_step_with_fewer_tasks_than_were_booked_covers_the_batch(self):
        self.assert_each_answered_once(*self.submit(f"srun -n3 {COMMAND}", "-n4"))

    def test_the_last_shard_finds_the_folder_complete(self):
        script = f"srun --mpi=pmi2 sh -c {shlex.quote(COMMAND + ' --stats $SLURM_PROCID.json')}"
        self.assert_each_answered_once(*self.submit(script, "-n4"))
        self.assertIn(True, [self.read_json(f"{task}.json")["output"]["complete"]
                             for task in range(4)])

    def test_a_script_without_srun_is_refused(self):
        self.assert_refused(*self.submit(COMMAND, "-n4"))

    def test_a_script_submitted_from_a_step_is_refused(self):
        first_task = ("srun", "-n4", "sh", "-c", '[ "$SLURM_PROCID" != 0 ] || "$@"', "-")
        self.assert_refused(*self.submit(COMMAND, "-n4", through=first_task))

    def test_a_script_for_one_task_answers_all(self):
        self.assert_each_answered_once(*self.submit(COMMAND, "-n1"))

    def test_the_job_in_the_manual_runs(self):
        manual = (SOURCE / "docs" / "clusters.md").read_text()
        script = re.search(r"(?s)```sh\n#!/bin/sh\n(#SBATCH.*?)```", manual)[1]
        self.write("rules/none.txt", "")
        self.write("queries/q.txt", self.read("q.txt"))
        self.quarry("load", "-d", "n.csv", "-o", "data.qdb")
        (self.directory / "out").symlink_to("answers")
        script = script.replace("quarry answer", f"{shlex.quote(QUARRY)} answer --count")
        self.assert_each_answered_once(
            *self.submit(script, "--nodes=1", "--ntasks-per-node=2", "--cpus-per-task=2"))

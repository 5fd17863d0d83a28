"""More threads must not mean more work, as counted by the engine."""
import subprocess
from pathlib import Path

from harness import PATIENCE_SECONDS, QUARRY, CommandTest, total_work

SIZES = {"example": 10000, "entities": 5000, "congruence": 3000, "closure-random": 200,
         "closure-tree": 3000, "same-generation": 600, "points-to": 300, "lookup-left": 1000,
         "triangles": 10000, "four-cycles": 2000}


class Work(CommandTest):
    def results(self, scenario, threads):
        self.quarry("answer", scenario, "--count", "-j", threads, "--stats", "stats.json")
        statistics = self.read_json("stats.json")
        self.assertEqual(statistics["threads"], threads)
        return statistics["queries"]

    def test_64_and_256_threads_do_little_more_than_two(self):
        for workload, size in SIZES.items():
            subprocess.run([Path(QUARRY).with_name("quarry-gen"), workload, "-n", str(size), "-o",
                            workload], cwd=self.directory, capture_output=True, check=True,
                           timeout=PATIENCE_SECONDS)
            on_two = self.results(workload, 2)
            for threads in (64, 256):
                with self.subTest(workload=workload, threads=threads):
                    results = self.results(workload, threads)
                    self.assertEqual([result["answers"] for result in results],
                                     [result["answers"] for result in on_two])
                    self.assertLess(total_work(results), 1.25 * total_work(on_two))

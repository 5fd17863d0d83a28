"""The arithmetic of the benchmarks' model of many cores, and the statistics that feed it."""
import sys

from harness import SOURCE, CommandTest

sys.path.insert(0, str(SOURCE / "bench"))
from quarrybench import thread_model


def phase(serial=0, work=0, span=0, barriers=0, writes=0):
    return {"serial_cpu_seconds": serial, "parallel_cpu_seconds": work, "span_seconds": span,
            "barriers": barriers, "shared_writes": writes, "failed_exchanges": 0}


class Model(CommandTest):
    def test_each_limit_is_named_and_priced(self):
        alone = thread_model.cost([phase(work=64, span=64)], 1)
        for figures, gain, limit in (
                (phase(serial=1, work=63, span=63 / 64), 64 / (1 + 63 / 64), "serial time"),
                (phase(work=64, span=4), 16, "long pieces"),
                (phase(work=128, span=2), 32, "extra work"),
                (phase(work=64, span=1, writes=8 / thread_model.LINE_SECONDS), 8, "shared lines"),
                (phase(work=64, span=1, barriers=1 / thread_model.barrier_seconds(64)), 32,
                 "barriers")):
            row = thread_model.describe(alone, thread_model.cost([figures, phase()], 64))
            self.assertAlmostEqual(row["modelled speed-up"], gain)
            self.assertEqual(row["limited most by"], limit)

    def test_the_statistics_of_a_run_are_consistent(self):
        self.write("n.csv", "".join(f"v{i}\n" for i in range(500)))
        self.quarry("answer", "-d", "n.csv", "-e", "q(?x, ?y) <- n(?x), n(?y)", "--sort",
                    "-o", "out", "-j", 8, "--stats", "stats.json")
        phases = self.read_json("stats.json")["phases"]
        self.assertTrue(all(own["serial_cpu_seconds"] > 0 for own in phases.values()), phases)
        output = phases["output"]
        self.assertLess(0, output["longest_pieces_seconds"])
        self.assertLessEqual(output["longest_pieces_seconds"], output["span_seconds"])
        self.assertLessEqual(output["parallel_cpu_seconds"] / 8, output["span_seconds"] + 1e-6)
        self.assertLess(output["span_seconds"], output["parallel_cpu_seconds"])
        self.assertGreater(output["shared_writes"], 0)

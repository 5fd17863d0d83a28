"""What the variables of a large machine's users do to threads and memory."""
import os
import time
import unittest
from pathlib import Path

from harness import PATIENCE_SECONDS, SANITIZED, CommandTest

CPUS = sorted(os.sched_getaffinity(0))
CPU_LIST = " ".join(map(str, CPUS))
BINDINGS = ({"OMP_PLACES": "cores"}, {"OMP_PLACES": "threads", "OMP_PROC_BIND": "close"},
            {"OMP_PROC_BIND": "true"}, {"OMP_PROC_BIND": "spread"}, {"OMP_PROC_BIND": "master"},
            {"GOMP_CPU_AFFINITY": CPU_LIST})


class Threads(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("n.csv", "".join(f"v{i}\n" for i in range(1000)))

    def threads(self, *options, **environment):
        self.done = self.quarry("answer", "-d", "n.csv", "-e", "q(?x, ?y) <- n(?x), n(?y)",
                                "--count", "--stats", "stats.json", *options,
                                env={"OMP_NUM_THREADS": str(len(CPUS)), **environment})
        self.assertEqual(self.done.stdout, "q,1000000\n")
        return self.read_json("stats.json")["threads"]

    def test_binding_variables_leave_all_cores_in_use(self):
        unbound = self.threads(OMP_NUM_THREADS="")
        for binding in BINDINGS:
            self.assertEqual(self.threads(OMP_NUM_THREADS="", **binding), unbound, binding)

    def test_fewer_places_mean_fewer_threads(self):
        self.assertEqual(self.threads(OMP_NUM_THREADS="", OMP_PLACES=f"{{{CPUS[-1]}}}"), 1)

    def test_the_statistics_count_the_threads_that_ran(self):
        self.assertEqual(self.threads(OMP_NUM_THREADS="8", OMP_THREAD_LIMIT="3"), 3)
        self.assertEqual(self.done.stderr, "")
        self.assertEqual(self.threads("-j", 8, OMP_THREAD_LIMIT="3"), 3)
        self.assertEqual(self.done.stderr.count("only 3 of the 8 threads"), 1)
        self.assertEqual(self.threads(OMP_NUM_THREADS="8", OMP_MAX_ACTIVE_LEVELS="0"), 1)

    def await_threads(self, count, are_right, **environment):
        """Watches where the threads may run, while the command waits to write its answers."""
        process = self.start("answer", "-d", "n.csv", "-e", "q(?x, ?y) <- n(?x), n(?y)",
                             env={**os.environ, "OMP_NUM_THREADS": str(count), **environment})
        process.stdout.read(1 << 20)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not are_right(cpus := [os.sched_getaffinity(int(task.name))
                                     for task in Path(f"/proc/{process.pid}/task").iterdir()]):
            self.assertLess(time.monotonic(), deadline, (environment, cpus))
            time.sleep(0.01)

    def test_dynamic_adjustment_takes_no_threads_away(self):
        self.await_threads(64, lambda cpus: len(cpus) >= 64, OMP_DYNAMIC="true")

    @unittest.skipIf(len(CPUS) < 2, "needs two CPUs")
    def test_bound_threads_do_not_share_one_cpu(self):
        for binding in BINDINGS:
            self.await_threads(2, lambda cpus: len(set().union(*cpus)) > 1, **binding)


class Memory(CommandTest):
    @unittest.skipIf(SANITIZED, "sanitizers bring their own allocator")
    def test_the_allocators_arenas_stay_within_the_limit(self):
        self.write("e.csv", "".join(f"v{i},v{i * 7 % 3000}\n" for i in range(3000)))
        self.write("q.txt", "".join(f"q{i}(?z) <- e(v{i}, ?y), e(?y, ?z) .\n" for i in range(3000)))
        peaks = []
        for arenas in (1, 256):
            self.quarry("answer", "-d", "e.csv", "-q", "q.txt", "--count", "--mode", "mat",
                        "-j", 64, "--max-memory", "100M", "--stats", "stats.json",
                        env={"MALLOC_CONF": f"narenas:{arenas}"})
            peaks.append(self.read_json("stats.json")["peak_memory_bytes"] >> 20)
        self.assertLess(peaks[1], min(100, peaks[0] + 20), peaks)

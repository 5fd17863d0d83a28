// Hands the microbenchmarks, which are C, to Google Benchmark.
#include <benchmark/benchmark.h>

#include <thread>

extern "C" {
#include "bench/micro/micro.h"
}

// One size that fits the caches, and one that does not.
constexpr int64_t SMALL = 1 << 15;
constexpr int64_t LARGE = 1 << 22;

static bool any_failed = false;

static void run(benchmark::State &state, size_t index) {
    for (auto _ : state) {
        micro_result result = micro_run(index, state.range(0), state.range(1));
        if (result.error[0]) {
            any_failed = true;
            state.SkipWithError(result.error);
            return;
        }
        state.SetIterationTime(result.seconds);
    }
    state.SetItemsProcessed(state.iterations() * state.range(0));
}

int main(int argc, char **argv) {
    int64_t cpus = std::max(1U, std::thread::hardware_concurrency());
    for (size_t index = 0; micro_name(index); index++)
        benchmark::RegisterBenchmark(micro_name(index), run, index)
            ->ArgNames({"size", "workers"})
            ->ArgsProduct({{SMALL, LARGE}, benchmark::CreateRange(1, cpus, 2)})
            ->UseManualTime()
            ->Unit(benchmark::kMillisecond);
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv))
        return 2;
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
    return any_failed;
}

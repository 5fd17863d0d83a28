"""The experiments behind docs/benchmarks.md. bench/run is the way in."""

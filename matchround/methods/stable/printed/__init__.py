"""The papers' formulations as printed, for research and as the baseline of the benchmarks."""

"""Speed and memory, each measured beside a baseline in the same run. See docs/benchmarks.md."""

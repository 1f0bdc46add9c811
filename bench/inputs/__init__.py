"""The tracks that the benchmarks run on: real ones, and generated ones."""

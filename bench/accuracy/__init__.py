"""Benchmarks of how close the probabilities come to what really happened."""

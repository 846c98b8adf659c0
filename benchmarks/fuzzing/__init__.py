"""Seeded fuzzing of the parsers that Tenzo has of its own: `python -m benchmarks.fuzzing`."""

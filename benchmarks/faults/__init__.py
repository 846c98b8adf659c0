"""The fault campaign: `python -m benchmarks.faults`. It needs Linux."""

"""Runs and calibrations on disk. The format is described in docs/recordings.md."""

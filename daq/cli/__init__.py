"""The `tenzo` command. It is thin: each command imports and calls the function that does the work."""

from daq.cli.main import main

__all__ = ["main"]

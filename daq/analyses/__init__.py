"""Runs and files put through the `analysis` package. Every front end calls these."""

from daq.analyses.analyse import Analysis, Request, analyse
from daq.analyses.source import Source, open_source

__all__ = ["Analysis", "Request", "Source", "analyse", "open_source"]

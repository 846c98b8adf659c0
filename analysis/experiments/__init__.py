"""Measurement beside theory, by stand. A new experiment is one module and one line here."""

from analysis.experiments import hoist
from analysis.experiments.experiment import Experiment

EXPERIMENTS: dict[str, Experiment] = {"hoist": hoist.EXPERIMENT}

__all__ = ["EXPERIMENTS", "Experiment"]

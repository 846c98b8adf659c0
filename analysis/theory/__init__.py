"""Theory models by name. A new model is one module and one line here."""

from analysis.theory import hoist
from analysis.theory.model import Formula, Model

MODELS: dict[str, Model] = {"hoist": hoist.MODEL}

__all__ = ["MODELS", "Formula", "Model"]

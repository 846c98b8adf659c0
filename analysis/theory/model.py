"""A theory model, and the band that the tolerances of its inputs give it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from analysis.inputs import Inputs
from analysis.results import UNIFORM, AnalysisError, Result

# Slopes are taken over this share of a tolerance.
NUDGE = 1e-4


@dataclass(frozen=True)
class Formula:
    meaning: str
    expression: str


@dataclass(frozen=True)
class Model:
    title: str
    inputs: type[Inputs]
    compute: Callable[[Any], Result]
    formulas: tuple[Formula, ...]

    def evaluate(self, inputs: Inputs, tolerances: Mapping[str, float]) -> Result:
        """The results, with standard uncertainties if any input has a tolerance.

        A tolerance ±a is taken as uniform, so u = a / √3. Inputs are independent; the order is first.
        """
        nominal = self._compute(inputs)
        tolerances = {name: limit for name, limit in tolerances.items() if limit}
        if not tolerances:
            return nominal
        nudged = [
            self._compute(inputs.model_copy(update={name: getattr(inputs, name) + NUDGE * limit})).results
            for name, limit in tolerances.items()
        ]
        results = dict(nominal.results)
        for name, result in nominal.results.items():
            if result.value is not None:
                shifts = [(other[name].value or 0.0) - result.value for other in nudged]
                results[name] = replace(result, uncertainty=math.hypot(*shifts) / NUDGE / UNIFORM)
        return replace(nominal, results=results)

    def _compute(self, inputs: Inputs) -> Result:
        try:
            result = self.compute(inputs)
            if all(math.isfinite(number.value or 0.0) for number in result.results.values()):
                return result
        except ArithmeticError:
            pass
        raise AnalysisError("The inputs are too large or too small to compute with. Check their units.")

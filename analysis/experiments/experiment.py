"""What an experiment declares, and how its numbers are set beside a model's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from analysis.results import Quantity, Result
from analysis.signal.conditioning import Conditioning
from analysis.signal.trace import Trace
from analysis.theory import Model

Traces = Mapping[str, Trace]


@dataclass(frozen=True)
class Experiment:
    """`channels` gives the SI unit of each trace that `run` needs; the first is the one to draw.

    `run` takes the traces, the model's inputs, their tolerances and the settings. `recognise` gives
    the inputs that a record shows by itself, from which an outside file's scenario is chosen.
    """

    model: Model
    channels: Mapping[str, str]
    run: Callable[[Traces, Any, Mapping[str, float], Conditioning], Result]
    recognise: Callable[[Traces, Conditioning], Mapping[str, str]]


def beside_theory(measured: Mapping[str, Quantity], theory: Result) -> dict[str, Quantity]:
    results = dict(measured)
    for name, expected in theory.results.items():
        if name in results:
            results[name] = replace(results[name], theory=expected.value, theory_uncertainty=expected.uncertainty)
    return results

"""A load block as it is typed: counted amplitudes, steps with their shares, or several regimes."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from analysis.charts import Axis, Chart, Series, megapascals
from analysis.fatigue.blocks import MOST_STEPS, Block, Scatter, equivalent_amplitudes, mixed
from analysis.inputs import Inputs, Positives, Sizes, each, needed, one_of, whole_shares
from analysis.results import AnalysisError, Quantity, Result, Table
from analysis.theory.model import Formula, Model

MOST_REGIMES, MOST_PLOTTED = 100, 300
UNITS = {"amplitude": "Pa"}
PROBABILITY = Axis("share of smaller cycles", "%", scale="probability")


class Load(Inputs):
    amplitudes: Annotated[Sizes, "Pa"] = Field((), description="of the steps; with no shares, of each counted cycle")
    means: Annotated[tuple[float, ...], "Pa"] = Field((), description="one for each amplitude, or one for all")
    shares: Annotated[Sizes, "1"] = Field((), description="of the block's cycles at each amplitude")
    cycles_per_block: Annotated[float | None, "1"] = Field(None, gt=0, description="ν; with no shares, their count")
    hours_per_block: Annotated[float | None, "h"] = Field(None, gt=0, description='in hours, or as "90 s"')

    def own_block(self, sensitivity: float, shear: bool) -> Block:
        amplitudes = np.array(needed(self, "amplitudes"))
        amplitudes = equivalent_amplitudes(amplitudes, each(self, "means", "amplitudes", 0.0), sensitivity, shear)
        if self.shares:
            cycles = whole_shares(self.shares, "shares", amplitudes.size) * needed(self, "cycles_per_block")
        else:
            cycles = np.full(amplitudes.size, (self.cycles_per_block or amplitudes.size) / amplitudes.size)
        return Block.of(amplitudes, cycles, self.hours_per_block)


class Regime(Load):
    share: Annotated[float, "1"] = Field(ge=0, description="of the working time")


class Loads(Load):
    regimes: tuple[Regime, ...] = Field(
        (), max_length=MOST_REGIMES, description="a mix in place of one block: tables of a block's keys and a share"
    )
    stress: Literal["normal", "shear"] = Field("normal", description="the kind of stress")
    mean_sensitivity: Annotated[float, "1"] = Field(0.0, ge=0, le=1, description="ψ of the part, in σa + ψ σm")

    @property
    def block(self) -> Block:
        if not self.regimes:
            return self.own_block(self.mean_sensitivity, self.stress == "shear")
        for name in Load.model_fields:
            one_of(self, "regimes", name)
        blocks = [own.own_block(self.mean_sensitivity, self.stress == "shear") for own in self.regimes]
        return mixed(blocks, whole_shares([own.share for own in self.regimes], "regimes: share", len(blocks)).tolist())

    @property
    def warnings(self) -> tuple[str, ...]:
        unused = not self.mean_sensitivity and any(any(own.means) for own in (self, *self.regimes))
        return ("mean_sensitivity is 0, so the means do no harm.",) * unused


class Steps(Inputs):
    steps: int = Field(8, ge=1, le=MOST_STEPS, description="of the stepped block")
    step_width: Annotated[float | None, "Pa"] = Field(None, gt=0, description="in place of their number")


class BlockInputs(Steps, Loads):
    largest_amplitudes: Annotated[Positives, "Pa"] = Field((), description="of repeated records, for their scatter")
    cycle_counts: Annotated[Positives, "1"] = Field((), description="of repeated records, for their scatter")


def steps_table(block: Block) -> Table:
    return {"amplitude": block.amplitudes, "share": block.cycles / block.total, "cycles": block.cycles}


def distribution_chart(block: Block) -> Chart:
    """Of many amplitudes, those are drawn that lie about evenly on the paper."""
    used = Block(block.amplitudes[block.cycles > 0], block.cycles[block.cycles > 0])
    heights = ndtri(np.clip(used.probabilities, 1e-15, 1 - 1e-15))
    rows = np.unique(
        np.searchsorted(heights, np.linspace(heights[0], heights[-1], MOST_PLOTTED)).clip(0, heights.size - 1)
    )
    rows = rows if heights.size > MOST_PLOTTED else np.arange(heights.size)
    series = (Series("", used.amplitudes[rows], used.probabilities[rows], "points"),)
    caption = "A normal distribution is a straight line. Two slopes show two kinds of load."
    return Chart("Amplitudes on normal paper", megapascals("equivalent amplitude"), PROBABILITY, series, caption)


def scatter_of(largest: Sequence[float], counts: Sequence[float]) -> dict[str, Quantity]:
    """The variations are those that `fatigue-life` takes."""
    results = {}
    for values, law, centre, unit, name in (
        (largest, Scatter.normal, "mean_largest_amplitude", "Pa", "amplitude"),
        (counts, Scatter.log_normal, "median_cycles_per_block", "1", "cycles"),
    ):
        if len(values) == 1:
            raise AnalysisError(f"The scatter of the {name} needs two records or more.")
        if values:
            found = law(values)
            results[centre] = Quantity(found.centre, unit, found.uncertainty)
            results[f"{name}_variation"] = Quantity(
                found.variation, "1", found.variation / (2 * len(values) - 2) ** 0.5
            )
    return results


def compute(load: BlockInputs) -> Result:
    scatter = scatter_of(load.largest_amplitudes, load.cycle_counts)
    if scatter and not (load.amplitudes or load.regimes):
        return Result(scatter)
    block = load.block
    stepped = block.stepped(load.steps, load.step_width)
    results = {"largest_amplitude": Quantity(block.largest, "Pa"), "cycles_per_block": Quantity(block.total, "1")}
    if block.hours:
        results["hours_per_block"] = Quantity(block.hours, "h")
    return Result(
        results | scatter,
        {
            "block": steps_table(stepped),
            "distribution": {"amplitude": block.amplitudes, "probability": block.probabilities},
        },
        load.warnings,
        charts=(distribution_chart(block),),
        units=UNITS,
    )


FORMULAS = (
    Formula("Equivalent amplitude", "σa + ψ σm; a compressive mean counts as zero, and a shear's by its size"),
    Formula("On probability paper", "the i-th of n amplitudes is at (i − 0.5) / n"),
)
MODEL = Model(
    "A load block from counted cycles",
    BlockInputs,
    compute,
    FORMULAS,
    {"amplitudes": "3, 4, 4.5, 6, 7.5, 14.5, 25, 29, 33.5 MPa", "step_width": "5 MPa"},
)

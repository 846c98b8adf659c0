"""A bridge amplifier on the simulated hoist."""

from typing import Annotated

import numpy as np
from pydantic import Field

from drivers.device import Channel, Description, Floats
from drivers.setup import Driver, Setup, SetupError
from drivers.simulated.chain import ChainOptions, SensorChain
from drivers.simulated.clocked import ClockedDevice, ClockOptions
from drivers.simulated.hoist import HoistMotion

# A weight that has just been hung bobs for a few seconds.
BOB_SHARE, BOB_FREQUENCY, BOB_SECONDS = 0.3, 1.7, 0.4


class HoistOptions(ClockOptions):
    lead_in: Annotated[float, "s"] = Field(1.0, ge=0, description="rest before the motor starts")


class SimulatedHoist(ClockedDevice):
    """Every input senses the rope force, or the test load while one is applied."""

    def __init__(self, setup: Setup[HoistOptions, ChainOptions]) -> None:
        if not setup.inputs:
            raise SetupError("no channel is wired to it; add a table such as inputs.rope_force")
        super().__init__(setup.options, setup.fast)
        self._setup = setup
        self._motion = HoistMotion(setup.parameters)
        random = np.random.default_rng(setup.seed)
        self._chains = {name: SensorChain(wired, random.spawn(1)[0]) for name, wired in setup.inputs.items()}
        self._loads: dict[str, tuple[float, float]] = {}

    def open(self) -> Description:
        channels = tuple(Channel(name, chain.unit, chain.limits) for name, chain in self._chains.items())
        return Description("Tenzo simulated hoist", channels, self._rate, simulated=True)

    def start(self, origin: float) -> float:
        self._motion = HoistMotion(self._setup.parameters)
        return super().start(origin)

    def apply_load(self, channel: str, load: float) -> None:
        # Planned faults belong to the recording, not to the calibration before it.
        self._faults = []
        _, before = self._loads.get(channel, (0.0, 0.0))
        self._loads[channel] = (before, load)

    def apply_shunt(self, channel: str, resistance: float | None) -> None:
        self._chains[channel].shunt = resistance

    def sample(self, times: Floats) -> Floats:
        if self._loads:
            forces = [self._test_load(name, times) for name in self._chains]
        else:
            forces = [self._motion.force(times - self._setup.options.lead_in)] * len(self._chains)
        chains = self._chains.values()
        return np.array([chain.read(force, times) for chain, force in zip(chains, forces, strict=True)])

    def _test_load(self, channel: str, times: Floats) -> Floats:
        before, load = self._loads.get(channel, (0.0, 0.0))
        bob = np.exp(-times / BOB_SECONDS) * np.cos(2 * np.pi * BOB_FREQUENCY * times)
        return np.asarray(load + BOB_SHARE * (before - load) * bob)


DRIVER = Driver(HoistOptions, ChainOptions, SimulatedHoist)

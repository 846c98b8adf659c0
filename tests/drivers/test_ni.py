"""The real nidaqmx package on the stand-in for NI's library."""

import numpy as np
import pytest

import daq
from daq.stands import load_stand
from daq.stands.devices import open_device
from drivers import DeviceError
from tests import rigs
from tests.signals import said

GAUGE = {"kind": "strain-gauge", "gauge_factor": 2.1, "resistance": 120}


def stand_with(inputs, /, rate=2000, **emulation):
    """By name: the channel's table and its input's keys. An NI stand-in needs no running emulator."""
    wiring = {name: {"channel": f"Mod1/ai{n}"} | keys for n, (name, (_, keys)) in enumerate(inputs.items())}
    device = {"driver": "ni-daqmx", "rate": rate, "inputs": wiring}
    channels = {name: channel for name, (channel, _) in inputs.items()}
    document = {"name": "ni", "channels": channels, "devices": {"card": device}}
    return rigs.saved(document | {"emulation": {"control": 1} | emulation})


def recorded(tenzo, stand, seconds=0.5):
    info = tenzo.json("record", stand, "--duration", seconds, "--out", "run")
    return info, daq.open_run("run").read()


def test_time_follows_the_rate_that_is_read_back(tenzo):
    info, frame = recorded(tenzo, stand_with({"cell": (rigs.CELL, {})}, rate=1000))
    assert info["streams"][0]["rate"] == pytest.approx(50_000 / 31)
    assert np.diff(frame["time"]) == pytest.approx(31 / 50_000)
    assert said([event["message"] for event in info["events"]], "in place of 1000")


@pytest.mark.parametrize("kind", ["bridge", "strain"])
def test_every_bridge_type_reads_its_strain_whoever_scales_it(tenzo, kind):
    bridges = ["quarter", "half-bending", "half-poisson", "full-bending", "full-bending-poisson", "full-axial-poisson"]
    inputs = {
        name: (
            {"unit": "um/m", "sensor": GAUGE | {"bridge": name, "lead_resistance": 2 * ("full" not in name)}},
            {"kind": kind},
        )
        for name in bridges
    }
    _, frame = recorded(tenzo, stand_with(inputs))
    for place, name in enumerate(bridges):
        assert np.mean(frame[name] / (2 * rigs.felt(frame["time"], place))) == pytest.approx(1, abs=2e-3)


def test_null_and_shunt_take_out_offset_and_gain_and_hold_after_an_unplug(tenzo):
    unplug = {"device": "card", "kind": "unplug", "at": 0.4, "duration": 0.2}
    chain = {"cell": {"offset": "0.3 mV/V", "gain_error": "5 %"}}
    stand = stand_with({"cell": (rigs.CELL, {"null": True, "shunt": "100 kohm"})}, inputs=chain, faults=[unplug])
    info, frame = recorded(tenzo, stand, 2.5)
    assert [gap["cause"] for gap in info["streams"][0]["gaps"]] == ["disconnected"]
    late = frame[frame["time"] > 2]
    assert np.mean(late["cell"] - (rigs.felt(late["time"]) - 100)) == pytest.approx(0, abs=0.2)


def test_calibrating_by_the_modules_own_shunt(tenzo):
    stand = stand_with({"cell": (rigs.CELL, {})}, inputs={"cell": {"gain_error": "5 %"}})
    factor = tenzo.json("calibrate", stand, "--shunt", "100 kohm", "--auto")["results"]["factor"]
    assert factor["value"] == pytest.approx(250 / 1.05, rel=1e-3)


@pytest.mark.parametrize("after_gap", ["missing", "continue"])
def test_an_encoder_shares_the_clock_and_admits_what_it_missed(tenzo, after_gap):
    encoder = {"channel": "Mod2/ctr0", "distance_per_pulse": "0.004 mm", "after_gap": after_gap}
    overrun = {"device": "card", "kind": "overrun", "at": 0.6, "duration": 0.1}
    inputs = {"volts": ({"unit": "V"}, {}), "travel": ({"unit": "mm"}, encoder)}
    info, frame = recorded(tenzo, stand_with(inputs, faults=[overrun]), 1.6)
    (gap,) = info["streams"][0]["gaps"]
    before, after = frame[frame["time"] < gap["start"]], frame[frame["time"] >= gap["end"]]
    assert np.abs(before["travel"] - 110 * (before["volts"] - before["volts"].iloc[0])).max() < 1e-3
    if after_gap == "missing":
        assert after["travel"].isna().all() and "position-lost" in [event["kind"] for event in info["events"]]
    else:
        assert after["travel"].iloc[0] == pytest.approx(before["travel"].iloc[-1])
        assert said(info["warnings"], "lacks any movement")


def test_type_l_is_read_as_millivolts_with_a_measured_cold_junction(tenzo):
    wire = {"unit": "degC", "sensor": {"kind": "thermocouple", "type": "L", "cold_junction_channel": "block"}}
    _, frame = recorded(tenzo, stand_with({"wire": (wire, {}), "block": (rigs.HEAT, {})}, rate=50))
    assert np.abs(frame["wire"] - rigs.felt(frame["time"])).max() < 0.1
    assert daq.open_run("run").read("wire_raw").attrs["units"]["wire_raw"] == "mV"


def test_a_reserved_module_and_an_impossible_rate_are_explained(tenzo):
    stand = stand_with({"cell": (rigs.CELL, {})})
    with open_device(load_stand(stand), "card"), pytest.raises(DeviceError, match="Close NI MAX"):
        open_device(load_stand(stand), "card").__enter__()
    assert "Maximum Value: 50000" in tenzo.refusal("record", stand, "--set", "rate=60 kHz", code=1)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"a": (rigs.HEAT, {"null": True})}, "null is not for a thermocouple"),
        ({"a": ({"unit": "degC", "sensor": {"kind": "thermocouple", "type": "L"}}, {})}, "no type L"),
        ({"a": ({"unit": "deg"}, {"pulses_per_turn": 100})}, "wire at least one"),
        ({"a": (rigs.CELL, {"channel": "Мод1/ai0"})}, "ASCII"),
        ({"a": (rigs.CELL, {}), "b": (rigs.CELL, {"channel": "mod1/AI0"})}, "same channel"),
        ({"a": (rigs.FORCE, {})}, "needs readings in N"),
    ],
)
def test_wiring_that_cannot_work_is_refused(tenzo, inputs, words):
    assert words in tenzo.refusal("record", stand_with(inputs))

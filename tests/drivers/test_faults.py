"""Every fault of every real driver, in one run: all instruments at once, each through its stand-in."""

import numpy as np
import pytest

from daq.acquisition.panel import Panel
from daq.acquisition.plan import Plan
from daq.acquisition.recorder import record
from daq.stands import load_stand
from drivers.emulators.catalogue import STAND_INS
from drivers.registry import BUILT_IN
from tests import rigs

pytestmark = pytest.mark.xdist_group("faults")

LENGTH = 0.8
# When each begins. The instruments need longest to come back from the last two.
STARTS = {
    "timeout": 1.5,
    "short-read": 4.5,
    "overrun": 7.5,
    "split": 10.0,
    "corrupt": 12.0,
    "late": 15.0,
    "overload": 18.0,
    "open-sensor": 20.5,
    "unplug": 22.5,
    "power-cut": 27.0,
}
END = 32.5
CASES = [(name, kind) for name, (table, _) in rigs.INSTRUMENTS.items() for kind in STAND_INS[table["driver"]].faults]
CAUSES = {
    "timeout": {"timeout"},
    "short-read": {"short frame", "corrupt frame", "timeout"},
    # A board that drops lines is silent meanwhile.
    "overrun": {"overrun", "timeout"},
    "corrupt": {"corrupt frame"},
    "late": {"timeout", "late reply"},
    "unplug": {"disconnected"},
    "power-cut": {"disconnected", "restarted"},
}
# The samples wait in the instrument's memory, or carry their own time, so at most one reply's are lost.
RIDDEN_OUT = {
    ("board", "late"),
    *(("scanner", kind) for kind in ("timeout", "short-read", "corrupt", "late", "unplug")),
}
# These cannot tell an overload from an open sensor.
SENSOR_EVENTS = {
    "ni_cell": {"overload"},
    "scanner_cell": {"overload"},
    "scanner_heat": {"open-sensor"},
    "modbus_force": {"sensor-fault"},
}
# As time: the signal changes by a tenth of its level in a second. A reply that was held up is 0.8 s old.
OWN_CLOCK, HOST_CLOCK = 0.1, 0.3


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    faults = [{"device": name, "kind": kind, "at": STARTS[kind], "duration": LENGTH} for name, kind in CASES]
    stand = rigs.saved(rigs.bench(emulation={"faults": faults}), folder / "stand.toml")
    with rigs.emulator(stand, folder / "emulated.toml") as emulated:
        panel = Panel()
        with rigs.longest_stall(panel.live) as stalled:
            run = record(Plan(load_stand(emulated), folder / "run", folder, END), panel=panel)
        # A host that stalls adds faults that were not planned.
        return run if stalled[0] < HOST_CLOCK else record(Plan(load_stand(emulated), folder / "again", folder, END))


def stream_of(run, name):
    return next(stream for stream in run.manifest.streams if stream.name == name)


def kinds_of_events(run, subject, start, end):
    about = (f"{subject}:", f"{subject} ")
    return {event.kind for event in run.manifest.events if start < event.time < end and event.message.startswith(about)}


def test_every_real_driver_is_on_the_bench():
    on_bench = {table["driver"] for table, _ in rigs.INSTRUMENTS.values()}
    assert on_bench == set(STAND_INS) == {name for name in BUILT_IN if "simulated" not in name} - {"generator", "typed"}


@pytest.mark.parametrize("name", rigs.INSTRUMENTS)
def test_the_run_goes_on_and_every_stored_value_is_right_for_its_time(run, name):
    stream = stream_of(run, name)
    assert run.status == "complete"
    assert stream.end > END - 0.5
    for place, channel in enumerate(stream.channels):
        frame = run.read(channel.name)
        error = (frame[channel.name] - rigs.felt(frame["time"], place)) / (10 + place)
        assert (np.diff(frame["time"]) > 0).all()
        assert error.abs().max() < (OWN_CLOCK if stream.arrivals else HOST_CLOCK)


@pytest.mark.parametrize("name", ["ni", "scanner", "board"])
def test_by_an_instruments_own_clock_every_hole_is_a_gap(run, name):
    stream = stream_of(run, name)
    time = run.read(stream.channels[0].name, aligned=False)["time"].to_numpy()
    steps = np.diff(time)
    assert time[1:][steps > 1.5 * np.median(steps)] == pytest.approx([gap.end for gap in stream.gaps], abs=1e-6)


@pytest.mark.parametrize(("name", "kind"), CASES)
def test_the_fault_is_on_record_with_its_cause(run, name, kind):
    stream, start, end = stream_of(run, name), STARTS[kind], STARTS[kind] + LENGTH
    following = min([END, *(other for other in STARTS.values() if other > start)])
    channels = [channel.name for channel in stream.channels]
    during = run.read(channels, start + 0.25, end - 0.15)
    assert len(run.read(channels, end, following).dropna()) >= 2
    if kind in ("overload", "open-sensor"):
        assert len(during) and during[channels].isna().all().all()
        for channel in channels:
            assert kinds_of_events(run, channel, start - 0.3, end) == SENSOR_EVENTS.get(channel, {kind})
    elif kind == "split" or (name, kind) == ("ni", "short-read"):
        assert len(during.dropna()) >= 2
    elif (name, kind) in RIDDEN_OUT:
        assert len(during.dropna()) >= 2
        assert "device-fault" in kinds_of_events(run, name, start - 0.3, following)
    else:
        gaps = [gap for gap in stream.gaps if gap.start < end and gap.end > start]
        assert gaps and gaps[0].cause in CAUSES[kind]
        for gap in gaps:
            assert run.read(channels, gap.start + 1e-3, gap.end - 1e-3, aligned=False).empty
        if kind in ("unplug", "power-cut"):
            assert "device-back" in kinds_of_events(run, name, start, following)

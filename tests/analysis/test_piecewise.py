"""Long records in pieces, against the same records taken whole, and against SciPy. Pieces are made small here."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from analysis import AnalysisError, Trace
from analysis.signal import survey
from analysis.signal.defects import clipped_top, holes
from analysis.signal.methods import METHODS
from analysis.signal.piecewise import peaks, pieces, shape, spectrum
from analysis.signal.piecewise.conditioning import condition
from analysis.signal.piecewise.methods import PIECEWISE
from analysis.signal.piecewise.record import first_reading
from analysis.signal.summary import AsRecorded
from analysis.signal.turns import Turns
from tests.signals import RATE, blank, hold, noise, ring, said

SEAM, COUNT = 4096, 20_000
TIME, NOISE = np.arange(COUNT) / RATE, noise(count=COUNT)
# Its tops fall on the seams.
SWINGS = (1 + TIME / 20) * np.cos(2 * np.pi * TIME * RATE / (SEAM / 2))
HOLD = hold(TIME / 5) + NOISE
HUM = 0.05 * np.sin(2 * np.pi * 50.1 * TIME) + 0.02 * np.sin(2 * np.pi * 150.3 * TIME)
KEPT = np.r_[: 2 * SEAM - 150, 2 * SEAM + 90 : COUNT]
UNEVEN = np.cumsum(np.random.default_rng(1).uniform(0.2, 1.8, COUNT)) / RATE
RECORDS = {
    "swings": (TIME, 1e6 + SWINGS + NOISE),
    "holes": (TIME[KEPT], blank(SWINGS + NOISE, slice(9), slice(SEAM - 200, SEAM), slice(3 * SEAM - 2, 17_000))[KEPT]),
    "clipped": (TIME, np.clip(SWINGS + NOISE, -1.6, 1.5)),
    "spike": (TIME, NOISE + 3 * (np.arange(COUNT) == SEAM)),
    "ringing": (TIME, ring(TIME, 2.0, 0.02, start=4.0) + NOISE),
    "blow": (TIME, ring(TIME, 17.0, start=8.1) + NOISE),
    "hold": (TIME, HOLD + HUM),
    "sparse": (TIME, np.where(np.arange(COUNT) % 4, np.nan, SWINGS + NOISE)),
    "uneven": (UNEVEN, blank(np.sin(3 * UNEVEN) * (1 + UNEVEN / 20) + NOISE, slice(SEAM - 2, SEAM + 2))),
}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "SIZE", SEAM)
    monkeypatch.setattr(peaks, "WIDEST_SMOOTHING", SEAM // 2)
    monkeypatch.setattr(peaks, "REACH", 2 * SEAM)
    monkeypatch.setattr(shape, "STRETCHES", 1024)
    monkeypatch.setattr(spectrum, "MOST_TRANSFORMED", SEAM)
    monkeypatch.setattr(spectrum, "LONGEST_SEGMENT", SEAM)


def reader(time, values, size=SEAM):
    parts = [Trace(time[n : n + size], values[n : n + size], "N") for n in range(0, time.size, size)]
    return lambda start, end: (own for part in parts if (own := part.between(start, end)).time.size)


def in_pieces(method, time, values, **settings):
    return PIECEWISE[method].run(reader(time, values), -np.inf, np.inf, METHODS[method].settings(**settings))[0]


def both(method, time, values, **settings):
    whole = METHODS[method].run(Trace(time, values, "N"), METHODS[method].settings(**settings))
    return whole, in_pieces(method, time, values, **settings)


def assert_alike(whole, cut, share=1e-3):
    """Values agree within this share of their uncertainty, and an event's ends within two samples."""
    assert list(cut.results) == list(whole.results)
    for name in whole.results.keys() - {"resolution"}:
        one, other = whole.results[name], cut.results[name]
        slack = 2.5 / RATE if name.startswith("event") else share * (one.uncertainty or 0.0)
        assert other.value == (one.value and pytest.approx(one.value, rel=1e-11, abs=slack)), name
        assert other.uncertainty == (one.uncertainty and pytest.approx(one.uncertainty, rel=share)), name
        assert other.unit == one.unit
    assert cut.warnings == whole.warnings


@pytest.mark.parametrize("name", RECORDS)
def test_a_summary_in_pieces_is_that_of_the_whole(name):
    whole, cut = both("summary", *RECORDS[name])
    assert_alike(whole, cut)
    assert cut.notes == whole.notes


@pytest.mark.parametrize(
    ("name", "direction", "flaw"),
    [
        ("swings", "up", "edge"),
        ("holes", "up", "missing"),
        ("clipped", "up", "clipped"),
        ("clipped", "down", "clipped"),
        ("spike", "up", "spike"),
        ("uneven", "down", None),
    ],
)
def test_peaks_on_the_seams_are_found_once_and_keep_their_flaws(name, direction, flaw):
    time, values = RECORDS[name]
    whole, cut = both("peaks", time, values + 2 * (name == "swings") * np.exp(-time), direction=direction, hum="off")
    assert_alike(whole, cut)
    assert flaw in cut.tables["peaks"]["flaw"]
    assert cut.tables["peaks"]["flaw"] == whole.tables["peaks"]["flaw"]
    for key in ("time", "value", "uncertainty", "prominence"):
        np.testing.assert_allclose(*(np.array(own.tables["peaks"][key], float) for own in (cut, whole)), rtol=1e-6)


def test_an_event_is_found_to_the_sample_however_coarse_the_course(monkeypatch):
    monkeypatch.setattr(shape, "STRETCHES", 32)
    assert_alike(*both("summary", TIME, np.sin(12 * TIME) + NOISE))


def test_only_the_highest_peaks_are_kept(monkeypatch):
    monkeypatch.setattr(peaks, "MOST_PEAKS", 3)
    whole, cut = both("peaks", TIME, SWINGS + NOISE, hum="off")
    assert len(whole.tables["peaks"]["time"]) > 3
    assert cut.tables["peaks"]["time"] == pytest.approx(whole.tables["peaks"]["time"][-3:])


def test_a_crest_that_is_wider_than_the_reach_is_fitted_within_it():
    whole, cut = (own.results["peak"] for own in both("summary", TIME, TIME + NOISE))
    near = METHODS["summary"].run(Trace(TIME, TIME + NOISE).between(TIME[-2 * SEAM - 1], 20), AsRecorded())
    assert cut.value == pytest.approx(near.results["peak"].value, abs=0.05 * cut.uncertainty)
    assert cut.uncertainty > whole.uncertainty


@pytest.mark.parametrize(
    "settings", [{"lowpass": 0.4 * RATE}, {"baseline": "offset"}, {"baseline": "drift"}, {"hum": "auto"}, {"hum": 50}]
)
def test_settings_act_as_on_the_whole(settings):
    whole, cut = both("summary", TIME, HOLD + HUM + 0.3 + 0.0005 * TIME, **settings)
    assert_alike(whole, cut, share=0.05)
    assert cut.notes == whole.notes != ()


def test_hum_is_fitted_on_the_means_of_fast_samples_and_across_a_hole():
    time = np.arange(50_000) / 13_000
    hum = np.sin(2 * np.pi * 59.8 * time) + 0.5 * np.cos(2 * np.pi * 7 * 59.8 * time)
    values = blank(hum + time + noise(count=time.size), slice(SEAM, 2 * SEAM))
    record = condition(reader(time, values), 0, 15, AsRecorded(hum="auto"), 2)
    left = pieces.joined(record.pieces())
    assert np.std(left.values - left.time) == pytest.approx(0.02, rel=0.1) and said(record.notes, "59.80 Hz")
    assert said(in_pieces("summary", TIME, HUM + NOISE / 10, hum="auto").notes, "nothing but a steady line")


@pytest.mark.parametrize(("kind", "corner"), [("lowpass", 3.0), ("highpass", 1.0), ("lowpass", 495.0)])
def test_a_filter_in_pieces_is_scipys(kind, corner):
    time, values = RECORDS["holes"]
    known = np.isfinite(values)
    places = np.rint(time[known] * RATE).astype(int)
    bridged = np.interp(np.arange(places[0], COUNT), places, values[known])
    sections = signal.butter(4, corner, kind, fs=RATE, output="sos")
    expected = signal.sosfiltfilt(sections, bridged, padlen=int(3 * RATE / corner))[places - places[0]]
    record = condition(reader(time, values), 0, 20, AsRecorded(**{kind: corner}), 2)
    found = pieces.joined(record.pieces())
    assert np.array_equal(found.time, time[known])
    np.testing.assert_allclose(found.values, expected, atol=1e-6)


def test_a_filter_that_takes_out_signal_is_warned_of():
    assert said(in_pieces("summary", TIME, np.sin(60 * TIME) + NOISE, lowpass=5).warnings, "takes out signal")


@pytest.mark.parametrize("name", ["swings", "holes", "clipped", "ringing", "blow"])
def test_lines_in_pieces_are_those_of_the_whole_transform(name):
    time, values = RECORDS[name]
    tones = 0.1 * np.sin(2 * np.pi * 77.7 * time) + 0.03 * np.sin(2 * np.pi * 78.4 * time)
    whole, cut = both("spectrum", time, values + (name not in ("ringing", "blow")) * tones)
    assert_alike(whole, cut, share=0.05)
    assert cut.tables["lines"]["frequency"] == pytest.approx(whole.tables["lines"]["frequency"], abs=1e-4)
    assert cut.tables["lines"]["amplitude"] == pytest.approx(whole.tables["lines"]["amplitude"], rel=2e-3)
    assert said(cut.notes, "rings down") == (name in ("ringing", "blow"))


@pytest.mark.parametrize(("averages", "length"), [(1, SEAM), (30, 2 * COUNT // 31), (40, 2 * COUNT // 41)])
def test_the_table_is_scipys_welch(averages, length):
    found = in_pieces("spectrum", TIME, 5 + NOISE, averages=averages)
    frequency, density = signal.welch(5 + NOISE, RATE, "hann", length)
    np.testing.assert_allclose(found.tables["spectrum"]["frequency"], frequency)
    np.testing.assert_allclose(found.tables["spectrum"]["psd"], density, rtol=1e-9)
    assert said(found.warnings, "No line stands out") and said(found.notes, "mean of 8 segments") == (averages == 1)


def test_a_broad_peak_is_given_by_its_centre():
    forced = signal.lfilter(*signal.butter(1, [39, 41], "band", fs=RATE), 50 * NOISE)
    frequency = in_pieces("spectrum", TIME, forced).results["frequency"]
    assert frequency.value == pytest.approx(40, abs=0.5) and 0.3 < frequency.uncertainty < 2


def test_lines_of_an_endless_record_are_from_its_start(monkeypatch):
    monkeypatch.setattr(spectrum, "MOST_ZOOMED", 2 * SEAM)
    found = in_pieces("spectrum", TIME, np.sin(2 * np.pi * 33.3 * TIME) * (1 + (TIME > 10)) + NOISE)
    assert [found.results[name].value for name in ("frequency", "amplitude")] == pytest.approx([33.3, 1], abs=2e-3)
    assert said(found.notes, "first 8.192 s")


@pytest.mark.parametrize(
    ("method", "values", "settings"),
    [
        ("summary", TIME * np.nan, {}),
        ("summary", NOISE * 1e-60, {}),
        ("summary", SWINGS * np.cos(900 * TIME), {"baseline": "offset"}),
        ("summary", NOISE, {"lowpass": 600}),
        ("summary", NOISE, {"hum": 600}),
        ("peaks", NOISE, {}),
        ("spectrum", TIME * 0, {}),
        ("spectrum", NOISE, {"averages": 9000}),
    ],
)
def test_refusals_are_those_of_the_whole(method, values, settings):
    with pytest.raises(AnalysisError) as whole:
        METHODS[method].run(Trace(TIME, values), METHODS[method].settings(**settings))
    with pytest.raises(AnalysisError) as cut:
        in_pieces(method, TIME, values, **settings)
    assert str(cut.value) == str(whole.value)


@given(st.integers(0, 999), st.floats(0, 12), st.integers(50, 700))
def test_turns_are_the_same_wherever_the_signal_is_cut(seed, threshold, size):
    values = noise(1, seed, 1500) + 5 * np.sin(np.arange(1500) / 90)
    turns = Turns(threshold)
    found = [turns.feed(values[n : n + size])[0] for n in range(0, values.size, size)]
    expected, low, high, way = [], 0, 0, 0
    for n, value in enumerate(values):
        low, high = n if value < values[low] else low, n if value > values[high] else high
        if way <= 0 and value - values[low] > threshold:
            expected, high, way = [*expected, low], n, 1
        elif way >= 0 and values[high] - value > threshold:
            expected, low, way = [*expected, high], n, -1
    assert np.concatenate([*found, turns.last[0]]).tolist() == expected + [high if way > 0 else low] * abs(way)


@given(st.integers(0, 999), st.floats(0.9, 1.1), st.sampled_from([5, 30, 1000]), st.booleans())
def test_clipping_is_judged_as_on_the_whole(seed, limit, steps, from_rest):
    values = np.rint(steps * np.minimum(np.sin(TIME[:300] * 50 + seed) + noise(0.01, seed, 300), limit))
    values[: 40 * from_rest] = values.max()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "SIZE", 32)
        # The converter's step is read off the piece with the extreme, and 32 samples are too few to show it.
        patch.setattr("analysis.signal.defects.resolution", lambda _: 1.0)
        record = first_reading(reader(TIME[:300], values, 50), 0, 1, 2)
        found = pieces.joined(record.pieces())
        assert np.array_equal(found.has(pieces.CLIPPED_HIGH), clipped_top(values))
        assert np.array_equal(found.has(pieces.CLIPPED_LOW), clipped_top(-values))


def test_an_outline_stays_small_and_keeps_extremes_and_only_true_holes(monkeypatch):
    for name, size in (("MOST_OUTLINED", SEAM), ("MOST_POINTS", 512), ("THINNING", 16)):
        monkeypatch.setattr(survey, name, size)
    values = blank(SWINGS + 9 * (np.arange(COUNT) == SEAM - 1), slice(10_000, 11_000))
    outline = first_reading(reader(TIME, values), 0, 20, 2).outline
    assert outline.time.size <= 512 and outline.time[[0, -1]].tolist() == TIME[[0, -1]].tolist()
    assert (np.nanmin(outline.values), np.nanmax(outline.values)) == (np.nanmin(values), np.nanmax(values))
    assert np.concatenate(holes(outline)) == pytest.approx([10, 11], abs=0.15)

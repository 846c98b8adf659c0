"""Traces of any window, against the samples themselves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.storage.batches import cut
from daq.storage.envelope import STRETCH, envelope, make_outline
from daq.storage.manifest import Channel, Manifest, Stream
from daq.storage.parquet import write_parquet
from daq.storage.run import Run

TIME = np.delete(np.arange(60_000), np.r_[20_050:31_000, 40_000:40_003]) / 1000
VALUES = np.random.default_rng(1).standard_t(2, TIME.size)
VALUES[np.r_[777, 35_000:35_900]] = np.nan


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder, stream = tmp_path_factory.mktemp("envelope"), Stream(name="data", rate=1000, channels=[Channel(name="x")])
    groups = [{"time": TIME[n : n + 9000], "x": VALUES[n : n + 9000]} for n in range(0, TIME.size, 9000)]
    checksums = {stream.file: write_parquet(folder / stream.file, stream, groups, hasty=True)}
    Manifest(id="long", status="complete", streams=[stream], checksums=checksums).save(folder)
    return Run(folder), make_outline(Run(folder), "x", lambda _: None)


@given(st.floats(-1, 60), st.floats(0, 70), st.sampled_from([1, 7, 40, 2000]), st.booleans())
def test_each_point_has_the_extremes_of_its_samples_and_of_no_others(stored, start, length, points, outlined):
    found = envelope(stored[0], "x", start, start + length, points, stored[1] if outlined else None)
    inside = (start <= TIME) & (start + length >= TIME)
    time, values = TIME[inside], VALUES[inside]
    assert found.time.size <= points and set(found.time[:1]) <= set(time[: STRETCH if outlined else 1])
    assert found.exact == (time.size <= points) and (not found.exact or np.array_equal(found.time, time))
    firsts = np.r_[0, np.searchsorted(time, found.time[1:])]
    for n, own in enumerate(np.split(values, firsts[1:]) if time.size else ()):
        expected = np.fmin.reduce(own), np.fmax.reduce(own), np.isnan(own).any()
        np.testing.assert_equal((found.low[n], found.high[n], found.missing[n]), expected)
        assert (
            time[firsts[n] + own.size - 1] - found.time[n] <= length / points + (STRETCH + 3) / 1000 * outlined + 1e-9
        )


def test_a_window_is_read_no_further_than_its_end():
    parts = iter([{"time": np.arange(10.0) + 10 * n} for n in range(4)])
    (piece,) = cut(parts, 5, 19)
    assert piece["time"].tolist() == list(range(5, 20)) and next(parts)["time"][0] == 30

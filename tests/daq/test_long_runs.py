"""Runs that are too long for memory, through `analyse`, the commands and export. The limits are made small here."""

import subprocess
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import daq
from analysis import Trace
from analysis.signal import survey
from analysis.signal.piecewise import filters, pieces, spectrum
from daq.analyses import Request, Source, analyse, open_source, piecewise, request
from daq.export import ExportOptions, binary, export_run, selection
from daq.storage import batches
from daq.storage.journal import JournalWriter
from daq.storage.manifest import Channel, Manifest, Stream
from daq.storage.writer import RunWriter
from tests.signals import blank, noise, said

COUNT = 12_000
TIME = np.r_[:5000, 5300 : COUNT + 300] / 1000
FORCE = blank((1 + TIME / 10) * np.sin(4 * TIME) + noise(count=COUNT), slice(2040, 2056))


def manifest():
    return Manifest(id="long", streams=[Stream(name="one", rate=1000, channels=[Channel(name="force", unit="N")])])


@pytest.fixture
def long_run(monkeypatch):
    for module, name in ((batches, "ROWS"), (pieces, "SIZE"), (piecewise, "LONG"), (survey, "MOST_OUTLINED")):
        monkeypatch.setattr(module, name, 2048)
    monkeypatch.setattr(spectrum, "MOST_TRANSFORMED", 2048)
    with RunWriter(Path("long"), manifest()) as writer:
        writer.append("one", {"time": TIME, "force": FORCE})
    return "long"


@pytest.mark.parametrize(
    ("method", "settings"),
    [("summary", {}), ("peaks", {"hum": "off"}), ("spectrum", {}), ("rainflow", {}), ("rainflow", {"lowpass": "40"})],
)
def test_a_long_run_gives_the_same_results_and_tells_its_progress(long_run, monkeypatch, method, settings):
    source, shares = open_source(long_run), []
    asked = Request(method, start=0.5, end=12.0, settings=settings)
    cut = analyse(replace(source, read=None), replace(asked, progress=shares.append))
    monkeypatch.setattr(piecewise, "LONG", COUNT)
    whole = analyse(source, asked)
    for name in whole.result.results.keys() - {"resolution", "event_start", "event_end"}:
        assert cut.result.results[name].value == pytest.approx(whole.result.results[name].value, rel=1e-5), name
    assert cut.result.warnings == whole.result.warnings and said(cut.result.warnings, "16 of 11201 values")
    assert cut.samples == 11201 > 10 * cut.trace.time.size
    assert np.nanmax(cut.trace.values) == pytest.approx(np.nanmax(whole.trace.values))
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1) and np.diff(shares).max() < 0.2


def test_a_long_record_of_an_interrupted_run_or_a_file_goes_in_pieces_too(tenzo, long_run):
    Path("cut").mkdir()
    (unfinished := manifest()).save(Path("cut"))
    journal = JournalWriter(Path("cut"), unfinished.streams[0])
    for rows in np.split(np.arange(COUNT), 12):
        journal.append({"time": TIME[rows], "force": FORCE[rows]})
    journal.close()
    tenzo.json("export", long_run, "--out", "long.mat")
    shares, expected = [], analyse(open_source(long_run), Request(end=9.0)).result.results
    for name in ("cut", "long.mat"):
        done = analyse(open_source(name), Request(end=9.0, progress=shares.append))
        assert (done.result.results, done.samples) == (expected, 8701)
    assert len(shares) > 20


def test_a_report_draws_a_long_run(tenzo, long_run):
    tenzo.json("report", long_run, "--method", "spectrum", "--out", "a.html")
    page = Path("a.html").read_text("utf-8")
    assert "Amplitude spectrum" in page and f"{COUNT}, 0 to 12.299 s" in page


def test_what_needs_the_whole_channel_is_refused_past_a_limit(tenzo, long_run, monkeypatch):
    monkeypatch.setattr(filters, "WIDEST_MARGIN", 100)
    slow = ("--method", "summary", "--set", "highpass=2")
    assert not analyse(open_source(long_run), Request("summary", settings={"highpass": "2"})).samples
    monkeypatch.setattr(request, "MOST_HELD", 5000)
    for flags in (("--method", "decay"), ("--stand", "hoist"), slow, ("--method", "rainflow", *slow[2:])):
        refusal = tenzo.refusal("analyze", long_run, *flags)
        assert "up to 5000 samples" in refusal and "--from and --to" in refusal
    assert "too long to settle" in refusal
    assert tenzo.json("analyze", long_run, *slow, "--to", 5.2)["results"]["samples"]["value"] == 5000
    assert "It runs from 0 to 12.299 s" in tenzo.refusal("analyze", long_run, "--method", "decay", "--from", 20)


@pytest.mark.parametrize("method", ["summary", "spectrum"])
def test_memory_does_not_grow_with_the_record(monkeypatch, method):
    size = 2**13
    for module, name in (
        (pieces, "SIZE"),
        (piecewise, "LONG"),
        (survey, "MOST_OUTLINED"),
        (spectrum, "LONGEST_SEGMENT"),
    ):
        monkeypatch.setattr(module, name, size)
    monkeypatch.setattr(spectrum, "MOST_TRANSFORMED", size)
    monkeypatch.setattr("analysis.signal.piecewise.conditioning.ENOUGH_SAMPLES", size)
    monkeypatch.setattr("analysis.signal.piecewise.shape.STRETCHES", 1024)
    monkeypatch.setattr("analysis.signal.piecewise.peaks.REACH", 64)

    def read_pieces(_, start, end):
        for n in range(int(max(start, 0)), int(min(end, 63)) + 1):
            values = noise(1, n, size) + 50 * (n % 16 == 8) * (np.arange(size) % 2048 == 9)
            yield Trace(n + np.arange(size) / size, values).between(start, end)

    source = Source("long", Path("long"), {"x": None}, None, {}, read_pieces=read_pieces)
    peaks = []
    for end in (15.99, 63.99):
        tracemalloc.start()
        analyse(source, Request(method, end=end))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 0.2 * 8 * 48 * size


@pytest.mark.parametrize("suffix", ["csv", "tdms", "mat", "uff"])
def test_an_export_in_pieces_is_whole_and_tells_its_progress(long_run, monkeypatch, suffix):
    monkeypatch.setattr(selection, "MOST_VALUES", 1500)
    shares = []
    export_run(daq.open_run(long_run), Path(f"a.{suffix}"), ExportOptions(start=1.0), shares.append)
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1) and np.diff(shares).max() < 0.15
    np.testing.assert_array_equal(open_source(f"a.{suffix}").read("force", 0, 99).values, FORCE[1000:])


def test_a_format_that_cannot_hold_the_run_says_so(tenzo, long_run, monkeypatch):
    for suffix in ("mat", "uff"):
        monkeypatch.setattr(binary, f"MOST_{suffix.upper()}_VALUES", COUNT - 1)
        assert f"takes {COUNT - 1} values, not {COUNT}" in tenzo.refusal("export", long_run, "--out", f"a.{suffix}")
        tenzo.json("export", long_run, "--out", f"a.{suffix}", "--from", 0.001)


def test_a_damaged_or_missing_file_is_named(tenzo, long_run):
    data = bytearray((file := Path("long/one.parquet")).read_bytes())
    data[len(data) // 2] ^= 1
    file.write_bytes(data)
    assert "Run tenzo verify" in tenzo.refusal("analyze", long_run, code=1)
    file.unlink()
    assert "is missing" in tenzo.refusal("export", long_run, "--out", "a.csv", code=1)


def test_info_loads_no_heavy_library(long_run):
    code = (
        "import sys, daq.cli, daq.storage.run as own; daq.cli.views.show_info(own.open_run(sys.argv[1]).info(), False)"
    )
    code += "; sys.exit(' '.join({'pyarrow', 'pandas', 'scipy', 'pint'} & set(sys.modules)) or 0)"
    command = [sys.executable, "-c", code, str(Path(long_run).resolve())]
    done = subprocess.run(command, cwd=Path(daq.__file__).parents[1], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr

"""The fault campaign in short, and each kind of fault that it has found."""

import errno
import io
import os
import shutil
import stat
import sys
import threading
import tracemalloc
import zlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import daq
from benchmarks.card import Card
from benchmarks.faults import rig
from benchmarks.faults.__main__ import main as campaign
from benchmarks.faults.flips import traced
from daq.storage import columns, journal, sealed
from daq.storage.journal import JournalReader, JournalWriter
from daq.storage.manifest import Channel, Manifest, Stream, load_manifest
from daq.storage.parquet import write_parquet
from daq.storage.recovery import recover, verify
from daq.storage.writer import RunFailed, RunWriter
from tests.rigs import in_real_time
from tests.signals import said

RUN, ROWS = Path("run"), 5
STREAM = Stream(name="s", rate=100.0, channels=[Channel(name="x", unit="N")])
forks = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, /proc and synced folders")


def block(n, rows=ROWS):
    index = np.arange(n * rows, (n + 1) * rows)
    return {"time": index / 100, "x": np.sqrt(index + 1.0)}


def writing(folder=RUN):
    return RunWriter(folder, Manifest(id="test", streams=[STREAM.model_copy(deep=True)]))


def holds(blocks, folder=RUN):
    return daq.open_run(folder).read()["x"].tolist() == [value for n in blocks for value in block(n)["x"]]


def flip(path, place, mask=1):
    data = bytearray(path.read_bytes())
    data[place] ^= mask
    path.write_bytes(data)


@pytest.fixture
def ends():
    """RUN is what a kill leaves of three blocks, and "whole" is finished. Gives where each batch ends."""
    sizes = []
    with writing(Path("whole")) as writer:
        for n in range(3):
            writer.append("s", block(n))
            sizes.append(Path("whole/s.arrows").stat().st_size)
        shutil.copytree("whole", RUN, ignore=shutil.ignore_patterns("*.lock"))
    return sizes


@on_linux
@in_real_time
@forks
def test_the_campaign(capsys):
    assert campaign(["--short"]) == 0, capsys.readouterr().out


@on_linux
@forks
def test_the_campaign_fails_on_a_disk_that_ignores_syncs(capsys):
    assert campaign(["--short", "--no-syncs", "--only", "fill"]) == 1
    assert "power cut: samples are lost" in capsys.readouterr().out


def test_the_devices_do_not_wait_for_the_disk_to_begin_the_run(monkeypatch):
    started, begun = threading.Event(), []
    monkeypatch.setattr("daq.storage.writer.sync_path_to", lambda _: begun.append(started.wait(10)))
    rig.record(Path(), 0.05, False, lambda _: started.set())
    assert begun == [True]


@on_linux
def test_every_new_folder_above_a_run_is_synced(monkeypatch):
    synced = set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino))
    with writing(Path("new/home/run")):
        assert {Path(name).stat().st_ino for name in (".", "new", "new/home", "new/home/run")} <= synced


@on_linux
@pytest.mark.parametrize("number", [errno.EIO, errno.EINVAL])
def test_a_journal_stays_if_its_folder_fails_to_sync_but_not_if_folders_cannot_be(ends, monkeypatch, number):
    def sync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(number, os.strerror(number))

    # A recorder that was killed after it had renamed its last run.json, and before it had synced the folder.
    shutil.copy(RUN / "s.arrows", "whole")
    monkeypatch.setattr(os, "fsync", sync)
    for folder in (RUN, Path("whole")):
        if number == errno.EIO:
            with pytest.raises(daq.StorageError, match="refused a write"):
                recover(folder)
        else:
            recover(folder)
        assert (folder / "s.arrows").exists() == (number == errno.EIO)
        assert holds(range(3), folder)


def test_recovery_never_replaces_the_only_copy(ends):
    path = Path("whole/run.json")
    flip(path, path.read_bytes().index(b"s.parquet"))
    shutil.copytree("whole", "unreadable")
    assert said(recover(Path("whole")).warnings, "taken as it was found")
    assert holds(range(3), "whole") and verify(Path("whole")) == []
    Path("unreadable/s.parquet").write_bytes(b"PAR1 and no more")
    with pytest.raises(daq.StorageError, match="cannot be read"):
        recover(Path("unreadable"))
    assert Path("unreadable/s.parquet").read_bytes() == b"PAR1 and no more"


def test_a_lost_first_batch_is_a_gap_and_the_kept_journal_is_verified(ends):
    flip(RUN / "s.arrows", ends[0] - 1)
    (gap,) = recover(RUN).manifest.streams[0].gaps
    assert (gap.start, gap.end) == (0, 0.05) and verify(RUN) == []
    flip(RUN / "s.arrows.damaged", 100)
    assert said(verify(RUN), "s.arrows.damaged")
    (RUN / "s.arrows.damaged").unlink()
    assert verify(RUN) == []


def test_a_flipped_byte_in_the_schema_costs_no_sample(ends):
    path = RUN / "s.arrows"
    for place in range(ends[0] - (ends[1] - ends[0])):
        flip(path, place, 0x5A)
        assert len(list(JournalReader(path, STREAM))) == 3, place
        flip(path, place, 0x5A)


def test_a_journal_of_other_columns_is_not_read():
    pair = Stream(name="s", rate=100.0, channels=[Channel(name="x"), Channel(name="y")])
    writer = JournalWriter(Path(), pair)
    writer.append(block(0) | {"y": np.zeros(ROWS)})
    writer.close()
    assert len(list(JournalReader(Path("s.arrows"), pair))) == 1
    for channels in (pair.channels[::-1], pair.channels[:1]):
        assert not list(JournalReader(Path("s.arrows"), pair.model_copy(update={"channels": channels})))


@pytest.mark.parametrize("hurried", [False, True])
def test_the_journal_is_byte_for_byte_what_pyarrow_writes(monkeypatch, hurried):
    monkeypatch.setattr(journal, "CHUNK_BYTES", 1000)
    blocks, schema = [block(1, rows) for rows in (1, 7, 7, 300, 2)], columns.arrow_schema(STREAM)
    ours, sink = JournalWriter(Path(), STREAM), pa.BufferOutputStream()
    ours.hurry(hurried)
    with pa.ipc.new_stream(sink, schema) as theirs:
        for own in blocks:
            ours.append(own)
            crc = b"%08x" % zlib.crc32(own["time"].tobytes() + own["x"].tobytes())
            theirs.write_batch(pa.record_batch(own, schema), custom_metadata={"crc32": crc})
    ours.close()
    assert Path("s.arrows").read_bytes() == sink.getvalue().to_pybytes()[:-8]


def test_a_sync_that_fails_in_a_hurry_fails_the_run(monkeypatch):
    def sync(_):
        if threading.current_thread() is not threading.main_thread() and not failed:
            failed.append(appended.wait(30))
            raise OSError(errno.EIO, "Input/output error")

    failed, appended = [], threading.Event()
    monkeypatch.setattr("daq.storage.writer.SYNC_SECONDS", 0)
    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(RunFailed, match="refused a write"), writing() as writer:
        writer.hurry(True)
        writer.append("s", block(0))
        writer.sync_if_due()
        writer.append("s", block(1))
        appended.set()
    assert holds([0, 1]) and daq.open_run(RUN).status == "failed"


def peak_memory(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_no_damaged_length_is_read_into_memory():
    writer = JournalWriter(Path(), STREAM)
    for n in range(40):
        writer.append(block(n, 4096))
    writer.close()
    path, start = Path("s.arrows"), columns.arrow_schema(STREAM).serialize().size
    head = path.read_bytes()[: start + 256]
    places = [6, start + 6, head.index((16 * 4096).to_bytes(8, "little")) + 2]
    for place in places:
        flip(path, place, 0x20)
        count, peak = peak_memory(lambda: sum(1 for _ in JournalReader(path, STREAM)))
        assert count >= 39 and peak < 2**19
        flip(path, place, 0x20)


def test_single_samples_are_joined_as_they_come(monkeypatch):
    monkeypatch.setattr(columns, "LOOSE_ARRAYS", 100)
    parts = ({"time": np.full(1, float(n))} for n in range(5000))
    (group,), peak = peak_memory(lambda: list(columns.regrouped(parts)))
    assert group["time"].tolist() == list(range(5000)) and peak < 40 * 5000


def test_a_long_stream_has_zstd_where_that_pays(monkeypatch):
    monkeypatch.setattr(columns, "GROUP_VALUES", 3 * 4096)
    stream = Stream(name="s", rate=1.0, channels=[Channel(name="noise"), Channel(name="rest")])
    noise = np.random.default_rng(1).normal(size=10_000)
    given = {"time": np.arange(1e4), "noise": np.where(noise > 3, np.nan, noise), "rest": 0.1 * np.rint(30 + noise)}
    parts = [{name: own[first : first + 1000] for name, own in given.items()} for first in range(0, 10_000, 1000)]
    write_parquet(Path("s.parquet"), stream, parts)
    group, table = pq.read_metadata("s.parquet").row_group(0), pq.read_table("s.parquet")
    assert [group.column(n).compression for n in (1, 2)] == ["LZ4", "ZSTD"]
    assert all(np.array_equal(table[name].to_numpy(), own, equal_nan=True) for name, own in given.items())


@pytest.mark.parametrize("name", ["labels.json", "analysis-peaks.json"])
def test_verify_checks_a_sealed_document(ends, name):
    sealed.save(path := Path("whole", name), sealed.Sealed(tags=["lot 7"]))
    assert verify(path.parent) == []
    for place in range(path.stat().st_size):
        flip(path, place, 2)
        assert said(verify(path.parent), name), place
        flip(path, place, 2)


def test_a_flipped_format_is_damage_and_not_only_a_newer_release(ends, tenzo):
    path = Path("whole/run.json")
    flip(path, path.read_bytes().index(b"1"), 2)
    assert said(tenzo.json("verify", "whole", code=1)["problems"], "edited or damaged")


def test_verify_checks_an_overlay_that_was_stored_with_no_checksum():
    folder = traced(Path("paper"))
    (folder / "overlay.png").rename("overlay.png")
    assert verify(folder) == ["overlay.png is missing."]
    path, (manifest, _) = Path("overlay.png").rename(folder / "overlay.png"), load_manifest(folder)
    manifest.attachments = {}
    manifest.save(folder)
    assert verify(folder) == []
    for place in [*range(45), *range(45, path.stat().st_size, 97), *range(-16, 0)]:
        flip(path, place)
        assert said(verify(folder), "overlay.png"), place
        flip(path, place)


def test_slow_syncs_do_not_keep_the_recorder_from_catching_up(monkeypatch):
    """Each takes longer than the time between two. All 80 blocks are waiting when the first ends."""

    def sync(_):
        clock.now += 0.3
        syncs.append(all(read.acquire(timeout=30) for _ in rig.STREAMS) if not syncs else True)

    clock, syncs, read = SimpleNamespace(now=0.0, monotonic=lambda: clock.now), [], threading.Semaphore(0)
    monkeypatch.setattr("daq.storage.writer.time", clock)
    monkeypatch.setattr("daq.storage.writer.sync_path_to", lambda _: setattr(clock, "now", 1.0))
    monkeypatch.setattr(JournalWriter, "sync", sync)
    monkeypatch.setattr(Card, "stop", lambda _: read.release())
    rig.record(Path(), 2.0, False)
    assert all(syncs) and 4 <= len(syncs) <= 12


def test_a_disk_that_fills_while_groups_are_being_encoded_says_so(monkeypatch):
    class Small(io.FileIO):
        def write(self, data):
            if self.tell() > 5000:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space") as full:
        patch.setattr(columns, "GROUP_VALUES", 2048)
        patch.setattr("daq.storage.parquet.CHUNK_BYTES", 1000)
        patch.setattr(Path, "open", lambda path, _: Small(path, "w"))
        write_parquet(Path("s.parquet"), STREAM.model_copy(deep=True), (block(n, 1024) for n in range(50)))
    assert full.value.errno == errno.ENOSPC and not list(Path().iterdir())

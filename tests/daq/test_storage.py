import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import daq
from daq.storage import conversion, durable, journal, parquet
from daq.storage.additions import load_labels, save_labels
from daq.storage.journal import JournalReader
from daq.storage.manifest import Channel, Manifest, Stream
from daq.storage.recovery import recover, verify
from daq.storage.writer import RunFailed, RunWriter
from tests.signals import said

RUN, ROWS = Path("run"), 5


def manifest():
    return Manifest(id="test", streams=[Stream(name="s", rate=100.0, channels=[Channel(name="x", unit="N")])])


def block(n):
    index = np.arange(n * ROWS, (n + 1) * ROWS)
    return {"time": index / 100, "x": np.sqrt(index + 1.0)}


def assert_holds(folder, blocks):
    frame = daq.open_run(folder).read()
    for name in ("time", "x"):
        assert frame[name].tolist() == [value for n in blocks for value in block(n)[name]]


@pytest.fixture
def crashed():
    """What a kill leaves of four blocks, and where each batch of the journal ends."""
    ends = []
    with RunWriter(Path("live"), manifest()) as writer:
        for n in range(4):
            writer.append("s", block(n))
            ends.append(Path("live/s.arrows").stat().st_size)
        shutil.copytree("live", RUN, ignore=shutil.ignore_patterns("*.lock"))
    return ends


def test_a_finished_run_is_two_files_that_open_anywhere(crashed):
    shutil.move("live", "else where")
    assert sorted(path.name for path in Path("else where").iterdir()) == ["run.json", "s.parquet"]
    assert verify(Path("else where")) == []
    assert_holds("else where", range(4))


def test_the_journal_is_a_plain_arrow_stream(crashed):
    with pa.OSFile("run/s.arrows") as file:
        assert pa.ipc.open_stream(file).read_all().num_rows == 4 * ROWS


def test_a_journal_cut_at_any_byte_yields_its_whole_batches(crashed):
    data, stream = (RUN / "s.arrows").read_bytes(), manifest().streams[0]
    header = pa.ipc.open_stream(data).schema.serialize().size
    for size in range(len(data) + 1):
        Path("cut").write_bytes(data[:size])
        reader = JournalReader(Path("cut"), stream)
        whole = [end for end in crashed if end <= size]
        assert [batch["x"].tolist() for batch in reader] == [block(n)["x"].tolist() for n in range(len(whole))]
        assert reader.torn == size - max(end for end in (0, header, *crashed) if end <= size)


def test_recovery_says_what_it_dropped_and_is_idempotent(crashed, tenzo):
    os.truncate(RUN / "s.arrows", crashed[2] + 77)
    assert tenzo.json("info", RUN)["status"] == "interrupted"
    assert said(tenzo.json("runs", "--recordings", ".")["warnings"], "tenzo recover")
    info = tenzo.json("recover", RUN)
    assert (info["status"], info["streams"][0]["samples"]) == ("recovered", 3 * ROWS)
    assert said(info["warnings"], "The last 77 bytes")
    files = {path: path.read_bytes() for path in RUN.iterdir()}
    assert tenzo.json("recover", RUN) == info
    assert {path: path.read_bytes() for path in RUN.iterdir()} == files
    assert_holds(RUN, range(3))


def test_a_flipped_journal_byte_never_gives_a_wrong_sample_or_costs_another_batch(crashed):
    data, stream = (RUN / "s.arrows").read_bytes(), manifest().streams[0]
    expected = [block(n)["x"].tolist() for n in range(4)]
    for place in range(crashed[0], crashed[1]):
        Path("flipped").write_bytes(data[:place] + bytes([data[place] ^ 0x5A]) + data[place + 1 :])
        found = [batch["x"].tolist() for batch in JournalReader(Path("flipped"), stream)]
        assert found in (expected, expected[:1] + expected[2:])


def test_damage_inside_a_journal_is_a_gap_and_the_journal_is_kept(crashed):
    with (RUN / "s.arrows").open("r+b") as file:
        file.seek(crashed[1] - 20)
        file.write(b"\0" * 10)
    (gap,) = recover(RUN).info()["streams"][0]["gaps"]
    assert (gap["start"], gap["end"]) == pytest.approx((0.05, 0.1))
    assert (RUN / "s.arrows.damaged").exists()
    assert_holds(RUN, [0, 2, 3])


def test_a_damaged_journal_is_kept_even_if_recovery_is_cut_short(crashed, monkeypatch):
    def killed(*_):
        raise KeyboardInterrupt

    with (RUN / "s.arrows").open("r+b") as file:
        file.seek(crashed[1] - 20)
        file.write(b"\0" * 10)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(conversion, "rename", killed)
        recover(RUN)
    recover(RUN)
    assert sorted(path.name for path in RUN.iterdir()) == ["run.json", "s.arrows.damaged", "s.parquet"]


def test_zeros_after_a_power_cut_are_not_samples(crashed):
    with (RUN / "s.arrows").open("r+b") as file:
        file.seek(crashed[3] - 16)
        file.write(b"\0" * 4096)
    recover(RUN)
    assert_holds(RUN, range(3))


@pytest.mark.parametrize("lose", [lambda path: os.truncate(path, 0), lambda path: os.truncate(path, 30), Path.unlink])
def test_a_run_killed_before_its_first_sample_recovers_empty(crashed, lose):
    lose(RUN / "s.arrows")
    assert said(recover(RUN).info()["warnings"], "no samples")
    assert verify(RUN) == []
    assert list(pd.read_parquet(RUN / "s.parquet")) == ["time", "x"]


def test_every_state_on_the_way_to_parquet_recovers_whole(monkeypatch):
    """The folder is copied before and after each rename, sync and deletion: all that a kill could leave."""
    states = []

    def snapshot():
        states.append(shutil.copytree(RUN, f"state{len(states)}"))

    def watched(step):
        def call(*arguments):
            snapshot()
            step(*arguments)
            snapshot()

        return call

    with monkeypatch.context() as patch, RunWriter(RUN, manifest()) as writer:
        for n in range(3):
            writer.append("s", block(n))
        for module in (durable, parquet, conversion):
            for name in {"rename", "sync_file", "discard"} & set(vars(module)):
                patch.setattr(module, name, watched(getattr(module, name)))
    assert len(states) >= 20
    for state in map(Path, states):
        assert_holds(state, range(3))
        assert recover(state).status in ("recovered", "complete")
        assert sorted(path.name for path in state.iterdir()) == ["run.json", "s.parquet"]
        assert verify(state) == []
        assert_holds(state, range(3))


def test_the_journal_outlives_a_parquet_file_that_does_not_read_back(crashed, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(parquet, "read_parquet", lambda *_: [block(0)])
        with pytest.raises(daq.StorageError, match="does not read back"):
            recover(RUN)
    assert recover(RUN).status == "recovered"
    assert_holds(RUN, range(4))


def test_a_live_run_can_be_read_and_is_left_alone(tenzo):
    with RunWriter(RUN, manifest()) as writer:
        writer.append("s", block(0))
        run = daq.open_run(RUN)
        assert (run.status, len(run.read())) == ("recording", ROWS)
        assert "left alone" in tenzo.refusal("recover", RUN)
        writer.append("s", block(1))
        assert tenzo.json("info", RUN)["streams"][0]["samples"] == 2 * ROWS
    assert len(run.read()) == 2 * ROWS
    assert run.status == "complete"


def test_the_journal_is_synced_four_times_a_second(monkeypatch):
    clock, synced = [0.0], []
    monkeypatch.setattr("daq.storage.writer.time.monotonic", lambda: clock[0])
    monkeypatch.setattr(journal.JournalWriter, "sync", lambda _: synced.append(clock[0]))
    with RunWriter(RUN, manifest()) as writer:
        for n in range(17):
            clock[0] = n / 16
            writer.append("s", block(n))
            writer.sync_if_due()
        assert synced == [0.25, 0.5, 0.75, 1.0]


def test_a_full_disk_keeps_what_was_written(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(RunFailed, match=r"disk is full.*tenzo recover"):
        patch.setattr(conversion, "write_parquet", full)
        with RunWriter(RUN, manifest()) as writer:
            writer.append("s", block(0))
            full()
    assert daq.open_run(RUN).status == "failed"
    assert_holds(RUN, [0])
    assert said(recover(RUN).warnings, "disk is full")
    assert verify(RUN) == []


@pytest.mark.parametrize("name", ["run.json", "s.parquet"])
def test_verify_finds_a_flip_of_any_byte(crashed, name):
    path = Path("live") / name
    data = path.read_bytes()
    for place in range(len(data)):
        path.write_bytes(data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :])
        assert verify(Path("live")), place


def test_an_edited_run_opens_with_a_warning_and_fails_verification(crashed, tenzo):
    path = Path("live/run.json")
    path.write_bytes(path.read_bytes().replace(b'"notes": ""', b'"notes": "later"'))
    assert said(tenzo.json("info", "live")["warnings"], "checksum")
    assert tenzo.json("verify", "live", code=1)["ok"] is False


@pytest.mark.parametrize(
    ("edit", "code", "message"),
    [
        (lambda content: content.update(format=2), 2, "Upgrade"),
        (lambda content: content["streams"][0].update(name="../s"), 1, "damaged"),
        (lambda content: content.clear(), 1, "not a Tenzo file"),
    ],
)
def test_a_newer_or_broken_manifest_is_refused(crashed, tenzo, edit, code, message):
    content = json.loads(Path("live/run.json").read_bytes())
    edit(content)
    Path("live/run.json").write_text(json.dumps(content), encoding="utf-8")
    assert message in tenzo.refusal("info", "live", code=code)
    listed = tenzo.json("runs", "--recordings", ".")
    assert (listed["total"], said(listed["warnings"], message)) == (1, True)


def test_reading_a_window_and_the_wrong_channel(crashed):
    for folder in ("live", RUN):
        run = daq.open_run(folder)
        frame = run.read(channels=["x"], start=0.03, end=0.06)
        assert (frame["time"].tolist(), frame.attrs["units"]["x"]) == ([0.03, 0.04, 0.05, 0.06], "N")
        with pytest.raises(daq.InputError, match="no channel"):
            run.read(channels="y")


def test_recovery_leaves_the_drafts_that_others_are_writing(crashed, monkeypatch):
    export, sync = RUN / "part.csv.partial", durable.sync_file
    export.touch()
    for left in ("run.json.partial", "run.json.0a1b2c3d.partial", "s.parquet.partial", "s.parquet.next.partial"):
        (RUN / left).touch()

    def recover_meanwhile(draft):
        monkeypatch.setattr(durable, "sync_file", sync)
        recover(RUN)
        sync(draft)

    monkeypatch.setattr(durable, "sync_file", recover_meanwhile)
    save_labels(RUN, ["kept"])
    assert {own.name for own in RUN.iterdir()} == {"run.json", "s.parquet", "labels.json", export.name}
    assert load_labels(RUN, []).tags == ["kept"]


@pytest.mark.parametrize("name", ["file", "я" * 120])
def test_two_writers_of_one_file_do_not_share_a_draft(monkeypatch, name):
    path, sync = Path(name), durable.sync_file

    def write_meanwhile(draft):
        monkeypatch.setattr(durable, "sync_file", sync)
        durable.write_atomically(path, b"the other's")
        sync(draft)

    monkeypatch.setattr(durable, "sync_file", write_meanwhile)
    durable.write_atomically(path, b"last")
    assert path.read_bytes() == b"last" and list(Path().iterdir()) == [path]

"""A finished run under another calibration, from its raw readings."""

from pathlib import Path

from daq.calibration.sensor import sensor_channel
from daq.calibration.store import check_fits, latest_calibration, setup_warnings
from daq.errors import InputError, StorageError, suggest
from daq.stands import stand_from_document
from daq.storage.calibration import Calibration
from daq.storage.durable import discard, rename
from daq.storage.lock import LOCK, locked
from daq.storage.manifest import RAW, Manifest, load_manifest
from daq.storage.parquet import read_parquet, write_parquet
from daq.storage.recovery import tidy, verify
from daq.storage.run import NEXT, Run
from daq.storage.scaling import Scaling
from daq.storage.sealed import now


def recalibrate(folder: Path, home: Path, calibration: Calibration | None = None, channel: str | None = None) -> Run:
    """Apply `calibration`, or the latest stored one. Channels that depend on it are computed again.

    The earlier calibrations stay in the run's history. Saving the manifest is the one step that decides:
    before it the old file counts, after it the new.
    """
    with locked(folder):
        if problems := verify(folder, additions=False):
            raise StorageError(f"{folder} is not recalibrated. {problems[0]}")
        manifest, _ = load_manifest(folder)
        tidy(folder, manifest)
        name, calibration, warnings = _choose(manifest, home, calibration, channel)
        _apply(folder, manifest, name, calibration, warnings)
    discard(folder / LOCK)
    return Run(folder)


def _choose(
    manifest: Manifest, home: Path, calibration: Calibration | None, name: str | None
) -> tuple[str, Calibration, list[str]]:
    raw = [own.name for stream in manifest.streams for own in stream.channels if own.calibration]
    if not raw or manifest.configuration is None:
        raise InputError(f"The run {manifest.id} has no raw readings, so it cannot be recalibrated.")
    if calibration and not name and calibration.channel not in raw:
        fix = suggest(calibration.channel, raw)
        raise InputError(f"The calibration is for {calibration.channel}, which the run lacks. Give --channel. {fix}")
    stand = stand_from_document(manifest.configuration, f"the stand of {manifest.id}", manifest.scenario)
    channel = sensor_channel(stand, name or (calibration.channel if calibration else None))
    if calibration:
        return channel.name, calibration, setup_warnings(calibration, stand, channel)
    calibration, warnings = latest_calibration(stand, channel, home)
    if calibration is None:
        raise InputError(" ".join([f"{home} has no calibration for {channel.name}; run tenzo calibrate.", *warnings]))
    return channel.name, calibration, warnings


def _apply(folder: Path, manifest: Manifest, name: str, calibration: Calibration, warnings: list[str]) -> None:
    stream, channel = next((s, c) for s in manifest.streams for c in s.channels if c.name == name)
    check_fits(calibration, name, channel.unit, channel.raw_unit, manifest.simulated)
    if channel.calibration == calibration.id:
        return
    successor = folder / (stream.file + NEXT)
    message = f"{name} was recalibrated on {now():%Y-%m-%d %H:%M} UTC, from {channel.calibration} to {calibration.id}."
    manifest.log(stream.end or 0.0, "recalibration", message, always=True)
    if calibration.id not in [earlier.id for earlier in manifest.calibrations]:
        manifest.calibrations.append(calibration)
    channel.calibration, channel.warnings = calibration.id, [*warnings, *calibration.warnings]
    scaling = Scaling(manifest, stream)
    groups = (
        group | scaling.values({own: group.get(own + RAW, group[own]) for own in scaling.measured})
        for group in read_parquet(folder / stream.file, list(stream.columns))
    )
    manifest.checksums[stream.file] = write_parquet(successor, stream, groups)
    manifest.save(folder)
    rename(successor, folder / stream.file)

"""Under what conditions a result was measured, and what is needed to compute it again."""

import json
import shlex
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from analysis.signal.formula import Formula
from daq.analyses import Analysis
from daq.formats.table import READ_KEYS
from daq.reports.numbers import plain, unit_text
from daq.reports.wording import ENGLISH, Wording
from daq.storage.calibration import Calibration

LIBRARIES = ("tenzo", "numpy", "scipy", "GTC")


def conditions(done: Analysis, say: Wording = ENGLISH) -> dict[str, str]:
    trace, run = done.trace, done.source.run
    count = done.samples or trace.time.size
    whole = count == trace.time.size and trace.time[-1] > trace.time[0]
    rate = say(f"{1 / trace.step:.6g} Hz" if trace.is_even else "uneven steps") + ", " if whole else ""
    rows = {
        "Run" if run else "File": done.source.name,
        "Channels" if done.others else "Channel": ", ".join([done.channel, *done.others]),
        "Samples": say(f"{count} rows, with no times")
        if done.source.untimed
        else f"{count}, {rate}" + say(f"{trace.time[0]:g} to {trace.time[-1]:g} s"),
    }
    if done.stand:
        rows["Stand"] = ", ".join(filter(None, (done.stand.name, say.scenario(done))))
    if run:
        manifest = run.manifest
        started = f"{manifest.started:%Y-%m-%d %H:%M:%S} UTC, {say.name(run.status)}"
        rows["Imported" if manifest.origin else "Recorded"] = started
        rows["Source"] = manifest.origin.file if manifest.origin else ""
        rows["Device"] = say(run.stream_of(done.channel).device or "")
        rows["Calibration"] = ", ".join(own.id for own in calibrations_used(done))
        rows |= {"Seed": plain(manifest.seed), "Operator": manifest.operator}
        rows |= {"Specimen": manifest.specimen, "Notes": manifest.notes}
    return {say(name): text for name, text in rows.items() if text}


def parameters(done: Analysis) -> list[tuple[str, str, str]]:
    """Name, value and tolerance, as the stand file and `--set` wrote them."""
    if done.stand is None:
        return as_written(done.written)
    return as_written(done.stand.written_parameters) + as_written(done.written, "part ")


def as_written(written: Mapping[str, Any], prefix: str = "") -> list[tuple[str, str, str]]:
    rows = []
    for name, value in written.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            value = {str(n): table for n, table in enumerate(value, start=1)}  # noqa: PLW2901
        own = value if isinstance(value, Mapping) else {"value": value}
        if "value" not in own:
            rows += as_written(own, f"{prefix}{name} ")
            continue
        text = ", ".join(map(str, own["value"])) if isinstance(own["value"], list) else str(own["value"])
        rows.append((prefix + name, unit_text(text), unit_text(str(own.get("tolerance", "")))))
    return rows


def calibration_used(done: Analysis) -> Calibration | None:
    return done.source.run.manifest.calibration_of(done.channel) if done.source.run else None


def calibrations_used(done: Analysis) -> list[Calibration]:
    """Of every channel that entered the result, also through a formula."""
    if done.source.run is None:
        return []
    manifest, names = done.source.run.manifest, [done.channel, *done.others]
    formulas = {own.name: own.formula for stream in manifest.streams for own in stream.channels}
    for name in names:
        if formula := formulas.get(name):
            names += [used for used in Formula(formula).names if used in formulas and used not in names]
    return [calibration for name in names if (calibration := manifest.calibration_of(name))]


def command(done: Analysis) -> str:
    """The command that gives these numbers again."""
    request, options = done.request, done.source.options
    flags: dict[str, Any] = {
        "--method": None if done.stand else done.method,
        "--stand": request.stand if done.stand or done.samples else None,
        "--scenario": done.stand.scenario if done.stand else None,
        "--channel": done.channel,
        "--from": request.start,
        "--to": request.end,
        **{f"--{name}": value for name, value in vars(options).items() if name not in ("units", *READ_KEYS)},
    }
    words = ["tenzo", "analyze", str(done.source.path)]
    words += [word for flag, value in flags.items() if value is not None for word in (flag, str(value))]
    read = {key: value for key in READ_KEYS if (value := getattr(options, key))}
    for flag, pairs in (("--read", read), ("--unit", options.units), ("--set", request.settings)):
        words += [word for key, value in pairs.items() for word in (flag, f"{key}={value}")]
    return shlex.join(words)


def record_of_inputs(done: Analysis) -> str:
    """Settings, parameters in SI and the calibration curve at full precision, as JSON."""
    stand, calibration = done.stand, calibration_used(done)
    inputs = {
        "settings": done.settings.model_dump(),
        "parameters": stand.parameters.model_dump() if stand and stand.parameters else None,
        "part": dict(done.written) if stand else None,
        "tolerances": stand.tolerances if stand else None,
        "calibration": calibration.model_dump(mode="json", include={"id", "curve"}) if calibration else None,
        "other_calibrations": [
            own.model_dump(mode="json", include={"id", "curve"})
            for own in calibrations_used(done)
            if own is not calibration
        ],
    }
    return json.dumps({key: value for key, value in inputs.items() if value}, indent=1, ensure_ascii=False)


def software() -> str:
    return ", ".join(f"{name} {version(name)}" for name in LIBRARIES)

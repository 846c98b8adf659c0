"""From a stand file's content to a checked `Stand`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from analysis.inputs import Inputs
from daq.errors import InputError, quoted, suggest
from daq.stands import tables
from daq.stands.files import find_stand, read_document
from daq.stands.overrides import apply_overrides
from daq.stands.stand import Stand, StandChannel
from daq.stands.tables import SENSOR_UNIT, SENSORS, ChannelTable, DeviceTable, ScenarioTable, StandTable
from daq.units import convert, to_number
from daq.validation import Keys, validate, within


def load_stand(stand: str | Path, scenario: str | None = None, overrides: Mapping[str, str] | None = None) -> Stand:
    """`stand` is a built-in name or a file; `overrides` are the pairs of `--set`."""
    path = find_stand(stand)
    source = path.name if str(stand) == path.stem else str(path)
    return stand_from_document(read_document(path), source, scenario, overrides)


def stand_from_document(
    document: Mapping[str, Any], source: str, scenario: str | None = None, overrides: Mapping[str, str] | None = None
) -> Stand:
    """The drivers' own keys are checked when devices are built, so an analyst needs no driver."""
    stand = _check(document, source, scenario)
    if not overrides:
        return stand
    return _check(apply_overrides(stand, overrides), f"{source} with --set", stand.scenario)


def _check(document: Mapping[str, Any], source: str, scenario: str | None) -> Stand:
    version = document.get("format")
    if isinstance(version, int) and version > tables.FORMAT:
        raise InputError(f"{source} has format {version}, and this Tenzo reads up to {tables.FORMAT}. Upgrade.")
    top = validate(StandTable, document, within(source))
    scenarios = {
        name: validate(ScenarioTable, table, within(source, "scenarios", name))
        for name, table in _named_tables(top.scenarios, source, "scenarios")
    }
    if scenario is not None and scenario not in scenarios:
        raise InputError(f"{source} has no scenario {quoted(scenario)}. {suggest(scenario, scenarios)}")
    scenario = scenario or next(iter(scenarios), None)
    variants: dict[str | None, ScenarioTable] = dict(scenarios.items()) or {None: ScenarioTable()}
    checked = {name: _parameters(top, name, table, source) for name, table in variants.items()}
    devices = {
        name: validate(DeviceTable, table, within(source, "devices", name))
        for name, table in _named_tables(top.devices, source, "devices")
    }
    return Stand(
        name=top.name,
        title=top.title or top.name,
        source=source,
        document=document,
        scenarios={name: table.title or name for name, table in scenarios.items()},
        scenario=scenario,
        duration=variants[scenario].duration,
        experiment=top.experiment,
        parameters=checked[scenario][0],
        tolerances=checked[scenario][1],
        channels=_channels(top, devices, source),
        devices=devices,
    )


def _named_tables(group: Mapping[str, Any], source: str, key: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    seen = set()
    for name, table in group.items():
        if not isinstance(table, Mapping):
            raise InputError(f"{source}: {key}.{name}: must be a table. Put its keys under [{key}.NAME].")
        try:
            tables.check_name(name)
        except ValueError as error:
            raise InputError(f"{source}: {key}.{name}: {error}.") from error
        if name.casefold() in seen:
            raise InputError(f"{source}: {key}.{name}: differs from another name only in case. Rename it.")
        seen.add(name.casefold())
        yield name, table


def _parameters(
    top: StandTable, name: str | None, scenario: ScenarioTable, source: str
) -> tuple[Inputs | None, dict[str, float]]:
    values = top.parameters | scenario.parameters
    if top.experiment is None:
        if values:
            raise InputError(f'{source}: experiment: missing, yet there are parameters. Add experiment = "NAME".')
        return None, {}
    from analysis.experiments import EXPERIMENTS

    if top.experiment not in EXPERIMENTS:
        fix = suggest(top.experiment, EXPERIMENTS)
        raise InputError(f"{source}: experiment: {quoted(top.experiment)} is not known. {fix}")

    def place(keys: Keys) -> str:
        own = name and keys and keys[0] in scenario.parameters
        return within(source, *(("scenarios", str(name)) if own else ()), "parameters")(keys)

    tolerances: dict[str, float] = {}
    return validate(EXPERIMENTS[top.experiment].model.inputs, values, place, tolerances), tolerances


def _channels(top: StandTable, devices: Mapping[str, DeviceTable], source: str) -> dict[str, StandChannel]:
    wired: dict[str, str] = {}
    for device, table in devices.items():
        for name, _ in _named_tables(table.inputs, source, f"devices.{device}.inputs"):
            where = f"{source}: devices.{device}.inputs.{name}"
            if name not in top.channels:
                raise InputError(f"{where}: there is no [channels.{name}]. {suggest(name, top.channels)}")
            if wired.setdefault(name, device) != device:
                raise InputError(f"{where}: this channel is wired to {wired[name]} already. Keep one.")
    channels = {}
    for name, content in _named_tables(top.channels, source, "channels"):
        if name == "time" or name.endswith("_raw"):
            raise InputError(f"{source}: channels.{name}: time and names ending in _raw are taken. Rename it.")
        if name not in wired:
            raise InputError(
                f"{source}: channels.{name}: no device reads it. Add [devices.{next(iter(devices))}.inputs.{name}]."
            )
        table_ = validate(ChannelTable, content, within(source, "channels", name))
        channels[name] = _channel(name, table_, wired[name], source)
    return channels


def _channel(name: str, table: ChannelTable, device: str, source: str) -> StandChannel:
    place = within(source, "channels", name)
    if table.sensor is None:
        if "calibration" in table.model_fields_set:
            raise InputError(f"{place(('sensor',))}: missing. Only a channel with a sensor is calibrated.")
        return StandChannel(name, table.unit, device, None, {}, table.calibration, (), 1.0)
    kind = str(table.sensor.get("kind", ""))
    if kind not in SENSORS:
        problem = f"{quoted(kind)} is not known" if kind else "missing"
        raise InputError(f"{place(('sensor', 'kind'))}: {problem}. {suggest(kind, SENSORS)}")
    tolerances: dict[str, float] = {}
    sensor = validate(SENSORS[kind], table.sensor, within(source, "channels", name, "sensor"), tolerances)
    key: Keys = ("unit",)
    try:
        per_si = 1 / convert(1.0, table.unit, SENSOR_UNIT)
        key = ("calibration", "loads")
        loads = tuple(per_si * to_number(load, SENSOR_UNIT) for load in table.calibration.loads)
    except InputError as error:
        raise InputError(f"{place(key)}: {error}") from error
    return StandChannel(name, table.unit, device, sensor, tolerances, table.calibration, loads, per_si)

"""The stands that the service offers. A request names one of them, and never a file or a device."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from daq.analyses.theory import input_fields
from daq.errors import InputError, quoted, suggest
from daq.service.forms import form_fields
from daq.service.refusals import NotFound
from daq.service.schemas.base import as_texts
from daq.service.schemas.station import AtStand, ChannelOffer, ScenarioOffer, StandOffer
from daq.stands import Stand, built_in_stands, load_stand, stand_from_document

FOLDER = "stands"
# By experiment: the channel across, and the channel up.
XY = {"spring-tension": ("elongation", "force"), "spring-torsion": ("rotation", "moment")}


def xy_of(experiment: str | None, channels: Sequence[str]) -> tuple[str, str] | None:
    pair = XY.get(experiment or "")
    return pair if pair and set(pair) <= set(channels) else None


class Stands:
    """The `files`, those in the recordings' folder `stands`, and the built-in ones, each by its file's name."""

    def __init__(self, home: Path, files: Sequence[Path]) -> None:
        self._folder, self._files = home / FOLDER, [own.resolve() for own in files]
        if len({own.stem for own in files}) < len(files):
            raise InputError("Two --stand files have the same name. Rename one.")
        for file in files:
            load_stand(file)

    def files(self) -> dict[str, Path]:
        found: dict[str, Path] = {}
        for path in [*self._files, *sorted(self._folder.glob("*.toml")), *built_in_stands().values()]:
            found.setdefault(path.stem, path)
        return found

    def source(self, name: str) -> str:
        """As `load_stand` and `--stand` take it."""
        if name not in (files := self.files()):
            raise NotFound(f"The service offers no stand {quoted(name)}. {suggest(name, files)}")
        return name if files[name] == built_in_stands().get(name) else str(files[name])

    def load(self, given: AtStand, trigger: Mapping[str, Any] | None = None) -> Stand:
        """A `trigger` takes the place of the stand's own."""
        stand = load_stand(self.source(given.stand), given.scenario)
        known = [name for name, _ in input_fields(type(stand.parameters))] if stand.parameters else []
        for key in given.parameters:
            if key.removesuffix(".tolerance") not in known:
                raise InputError(f"{quoted(key)} is no parameter of the stand. {suggest(key, known)}")
        overrides = {f"parameters.{key}": own for key, own in as_texts(given.parameters).items()}
        if given.seed is not None and stand.emulation is not None:
            overrides["emulation.seed"] = str(given.seed)
        document = {**stand.document, "trigger": dict(trigger)} if trigger else stand.document
        return stand_from_document(document, stand.source, stand.scenario, overrides)

    def offers(self) -> list[StandOffer]:
        found = []
        for name in self.files():
            try:
                found.append(_offer(name, load_stand(source := self.source(name)), source == name))
            except InputError as error:
                found.append(StandOffer(name=name, problem=str(error)))
        return found


def _offer(name: str, stand: Stand, built_in: bool) -> StandOffer:
    variants = [stand_from_document(stand.document, stand.source, own) for own in stand.scenarios] or [stand]
    channels = [
        ChannelOffer(name=own.name, unit=own.unit, calibrated=own.is_calibrated, loads=list(own.loads))
        for own in stand.channels.values()
    ]
    return StandOffer(
        name=name,
        title=stand.title,
        built_in=built_in,
        experiment=stand.experiment,
        trigger=stand.trigger.kind if stand.trigger else None,
        channels=channels + [ChannelOffer(name=own.name, unit=own.unit) for own in stand.computed.values()],
        scenarios=[
            ScenarioOffer(
                name=own.scenario,
                title=own.scenarios.get(own.scenario or "", own.title),
                duration=own.duration,
                fields=form_fields(type(own.parameters), own.written_parameters) if own.parameters else [],
            )
            for own in variants
        ],
    )

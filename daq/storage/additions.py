"""What is added to a run at the desk: its labels and its saved analyses. They lie beside `run.json`."""

import hashlib
from datetime import datetime
from pathlib import Path

from pydantic import Field

from daq.errors import InputError, StorageError
from daq.storage import sealed
from daq.storage.sealed import Record, Sealed

LABELS, ANALYSIS = "labels.json", "analysis-{}.json"


class Labels(Sealed):
    """`remarks` stand beside the notes that the run was made with, which never change."""

    tags: list[str] = []
    remarks: str = ""


class Asked(Record):
    """All that an analysis was given. `start` and `end` are seconds."""

    method: str | None = None
    stand: str | None = None
    scenario: str | None = None
    channel: str | None = None
    start: float | None = None
    end: float | None = None
    settings: dict[str, str] = {}

    @property
    def id(self) -> str:
        """The same for the same question, so asking again replaces the answer."""
        ordered = self.model_copy(update={"settings": dict(sorted(self.settings.items()))})
        return hashlib.sha256(ordered.model_dump_json().encode()).hexdigest()[:12]


class Number(Record):
    value: float | None = None
    unit: str | None = None
    uncertainty: float | None = None
    theory: float | None = None
    theory_uncertainty: float | None = None
    error_percent: float | None = None


class SavedAnalysis(Sealed):
    """`checksums` are those of the run's files at the time. After a recalibration they are no longer the run's."""

    date: datetime = Field(default_factory=sealed.now)
    asked: Asked
    method: str
    channel: str
    checksums: dict[str, str]
    results: dict[str, Number]
    warnings: list[str] = []


def load_labels(folder: Path, warnings: list[str]) -> Labels:
    """Damaged labels do not keep a run from opening."""
    try:
        return sealed.load_whole(folder / LABELS, Labels)
    except FileNotFoundError:
        pass
    except (StorageError, InputError, OSError) as error:
        warnings.append(str(error))
    return Labels()


def save_labels(folder: Path, tags: list[str] | None = None, remarks: str | None = None) -> Labels:
    """What is None stays. Damaged labels are set aside, not overwritten."""
    problems: list[str] = []
    labels = load_labels(folder, problems)
    if problems:
        (folder / LABELS).replace(folder / f"{LABELS}.damaged")
    if tags is not None:
        labels.tags = list({tag.casefold(): tag for own in tags if (tag := " ".join(own.split()))}.values())
    if remarks is not None:
        labels.remarks = remarks
    sealed.save(folder / LABELS, labels)
    return labels


def saved_analyses(folder: Path, warnings: list[str]) -> dict[str, SavedAnalysis]:
    """By id, newest first."""
    found = {}
    for path in folder.glob(ANALYSIS.format("*")):
        try:
            found[path.stem.partition("-")[2]] = sealed.load_whole(path, SavedAnalysis)
        except (StorageError, InputError, OSError) as error:
            warnings.append(str(error))
    return dict(sorted(found.items(), key=lambda pair: pair[1].date, reverse=True))


def save_analysis(folder: Path, saved: SavedAnalysis) -> None:
    sealed.save(folder / ANALYSIS.format(saved.asked.id), saved)

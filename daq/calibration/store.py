"""The calibrations of a recordings folder, one JSON file each."""

from pathlib import Path

from daq.calibration.methods import setup_digest
from daq.errors import InputError, StorageError
from daq.stands import Stand, StandChannel
from daq.storage import sealed
from daq.storage.calibration import Calibration

FOLDER = "calibrations"


def save_calibration(calibration: Calibration, home: Path) -> Path:
    path = home / FOLDER / f"{calibration.id}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    sealed.save(path, calibration)
    return path


def load_calibration(name: str | Path, home: Path) -> Calibration:
    """By its file, or by its id."""
    for path in (Path(name), home / FOLDER / f"{name}.json"):
        if path.is_file():
            return sealed.load_whole(path, Calibration)
    raise InputError(f"There is no calibration {name}. tenzo calibrations lists them.")


def stored_calibrations(home: Path) -> tuple[list[Calibration], list[str]]:
    """Oldest first, and a warning for each file that cannot be used."""
    found, warnings = [], []
    for path in (home / FOLDER).glob("*.json"):
        try:
            found.append(load_calibration(path, home))
        except (StorageError, InputError, OSError) as error:
            warnings.append(f"A calibration is passed over. {error}")
    return sorted(found, key=lambda calibration: calibration.date), warnings


def latest_calibration(stand: Stand, channel: StandChannel, home: Path) -> tuple[Calibration | None, list[str]]:
    """The newest that holds for this stand, channel, sensor and driver; and what was passed over."""
    found, warnings = stored_calibrations(home)
    own = [one for one in found if (one.stand, one.channel) == (stand.name, channel.name)]
    fitting = [one for one in own if one.setup == setup_digest(stand, channel)]
    if own and not fitting:
        warnings.append(f"The stored calibrations of {channel.name} are for another sensor, unit or driver.")
    return (fitting[-1] if fitting else None), warnings


def check_fits(
    calibration: Calibration, channel: str, unit: str | None, reading_unit: str | None, simulated: bool
) -> None:
    """Refuse a calibration, named by the user, that cannot be right for the channel."""
    if (calibration.unit, calibration.reading_unit) != (unit, reading_unit):
        raise InputError(
            f"The calibration {calibration.id} turns {calibration.reading_unit} into {calibration.unit}, "
            f"but {channel} needs {reading_unit} into {unit}."
        )
    if calibration.simulated and not simulated:
        raise InputError(f"The calibration {calibration.id} is of a simulated stand, and {channel} is real.")


def setup_warnings(calibration: Calibration, stand: Stand, channel: StandChannel) -> list[str]:
    """A calibration that the user names may be for another setup. It is used, but not silently."""
    if calibration.setup == setup_digest(stand, channel):
        return []
    return [f"The calibration {calibration.id} was made for another sensor or driver."]

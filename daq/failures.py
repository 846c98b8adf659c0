"""Any error as one of three kinds, with a message for the user. They can be sent from one process to another."""

from analysis.results import AnalysisError
from daq.errors import InputError, StorageError
from drivers import DeviceError


class Failure(Exception):
    """A device, the disk or the machine failed."""


class Fault(Exception):
    """A fault in Tenzo itself."""


def explained(error: BaseException) -> InputError | Failure | Fault:
    if isinstance(error, Failure | Fault):
        return error
    if isinstance(error, InputError | AnalysisError):
        return InputError(str(error))
    if isinstance(error, StorageError | DeviceError):
        return Failure(str(error))
    if isinstance(error, OSError):
        return Failure(f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}.")
    if isinstance(error, MemoryError):
        return Failure("There is not enough memory. Choose a part of the record with --from and --to.")
    return Fault(f"This is a fault in Tenzo ({type(error).__name__}: {error}). TENZO_DEBUG=1 shows where.")

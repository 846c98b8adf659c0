"""The Tenzo application: stands, recording, storage, import, reports and the command line.

The names load on first use, so that `tenzo --help` starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from daq.errors import InputError, StorageError

if TYPE_CHECKING:
    from daq.storage.run import Run, open_run

__all__ = ["InputError", "Run", "StorageError", "open_run"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'daq' has no attribute {name!r}")
    return getattr(import_module("daq.storage.run"), name)

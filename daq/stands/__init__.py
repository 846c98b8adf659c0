"""Stand files: what is wired to what, and the stand's physical parameters."""

from daq.stands.files import built_in_stands, copy_stand, read_document
from daq.stands.loading import load_stand, stand_from_document
from daq.stands.stand import Stand, StandChannel

__all__ = [
    "Stand",
    "StandChannel",
    "built_in_stands",
    "copy_stand",
    "load_stand",
    "read_document",
    "stand_from_document",
]

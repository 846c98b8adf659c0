"""JSON documents that carry a format version and the checksum of their own bytes."""

import hashlib
import json
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from daq.errors import InputError, StorageError
from daq.storage.durable import write_atomically

FORMAT = 1
BLANK = "0" * 64
LARGEST_FILE = 64 * 2**20


class ChangedFormat(InputError):
    """A file that claims a newer format, and differs from a sealed one of this format in that number alone."""


class Record(BaseModel):
    """Keys added by a later release of the same format are kept."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class Sealed(Record):
    format: int = FORMAT
    checksum: str = BLANK


S = TypeVar("S", bound=Sealed)


def now() -> datetime:
    return datetime.now(UTC)


def save(path: Path, document: Sealed) -> None:
    """The checksum is the SHA-256 of the file with 64 zeros in its place."""
    content = document.model_dump(mode="json") | {"checksum": BLANK}
    blank = (json.dumps(content, indent=1, ensure_ascii=False) + "\n").encode(errors="replace")
    write_atomically(path, blank.replace(BLANK.encode(), hashlib.sha256(blank).hexdigest().encode(), 1))


def load(path: Path, model: type[S]) -> tuple[S, bool]:
    """The document, and whether its bytes are as they were written."""
    if path.stat().st_size > LARGEST_FILE:
        raise StorageError(f"{path} is damaged: it is larger than {LARGEST_FILE // 2**20} MiB.")
    data = path.read_bytes()
    try:
        content = json.loads(data)
        if (version := content["format"]) <= FORMAT:
            return model.model_validate(content), _is_sealed(data, str(content["checksum"]))
    except ValidationError as error:
        first = error.errors()[0]
        raise StorageError(f"{path} is damaged: {'.'.join(map(str, first['loc']))}: {first['msg']}.") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise StorageError(f"{path} is damaged, or is not a Tenzo file: {error}.") from error
    refusal = f"{path} has format {version}, and this Tenzo reads up to {FORMAT}. Upgrade Tenzo."
    if _is_sealed(re.sub(rb'"format":\s*\d+', b'"format": %d' % FORMAT, data, count=1), str(content.get("checksum"))):
        raise ChangedFormat(f"{refusal} But its checksum is that of format {FORMAT}, so it was edited or damaged.")
    raise InputError(refusal)


def load_whole(path: Path, model: type[S]) -> S:
    """For a document that is of no use once it is changed."""
    document, intact = load(path, model)
    if not intact:
        raise StorageError(f"{path} does not match its checksum: it was edited or damaged.")
    return document


def _is_sealed(data: bytes, seal: str) -> bool:
    return hashlib.sha256(data.replace(seal.encode(errors="replace"), BLANK.encode(), 1)).hexdigest() == seal

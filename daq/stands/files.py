"""Finding and parsing stand files and other files of keys."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from daq.errors import InputError, quoted, suggest
from daq.text import read_text

LARGEST_FILE = 2**20
DEEPEST_NESTING = 16
HINTS = (
    (r"^[^#=\"']*[^\W\x00-\x7f]", 'A name that is not in Latin letters needs quotes, as in [channels."сила"].'),
    ("[“”„«»‘’]", 'Use plain quotes, as in "3 kW".'),
    (r"^[^#\"']*=\s*[-+]?\d+,\d", "Write numbers with a decimal point."),
    (r"=\s*[-+.\d]+\s*[^\s\d#,}\]]", 'A value with a unit needs quotes, as in "3 kW".'),
    (r"=\s*[^\W\d]", "Text needs quotes."),
    (r"\\", "Write a backslash twice, or use single quotes."),
)


def _built_in_folder() -> Path:
    """The wheel holds a copy of the checkout's `config`."""
    here = Path(__file__).resolve().parent
    return here / "builtin" if (here / "builtin").is_dir() else here.parents[1] / "config"


def built_in_stands() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_built_in_folder().glob("*.toml"))}


def hardware_examples() -> dict[str, Path]:
    """Stands with real instruments, to copy and edit."""
    return {f"hardware/{path.stem}": path for path in sorted(_built_in_folder().glob("hardware/*.toml"))}


def find_stand(stand: str | Path) -> Path:
    """A built-in name or a file."""
    built_in = built_in_stands() | hardware_examples()
    if isinstance(stand, str) and stand in built_in:
        return built_in[stand]
    if Path(stand).exists() or Path(stand).suffix:
        return Path(stand)
    raise InputError(f"{quoted(stand)} is neither a built-in stand nor a file. {suggest(str(stand), built_in)}")


def copy_stand(stand: str, target: Path) -> None:
    text = read_text(find_stand(stand), LARGEST_FILE).content
    if target.exists():
        raise InputError(f"{target} exists already, and is left as it is. Choose another name.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("x", encoding="utf-8", newline="") as file:
        file.write(text)


def read_document(path: Path) -> dict[str, Any]:
    """A TOML file, or a JSON object."""
    text = re.sub(r"\r\n?", "\n", read_text(path, LARGEST_FILE).content)
    # Web pages and word processors put in these spaces, and neither format allows them.
    text = re.sub("[\u00a0\u202f\u2009]", " ", text)
    try:
        is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".json"
        document = json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(text)
    except RecursionError:
        document = None
    except ValueError as error:
        raise InputError(f"{path}: {error}.{_hint(text, str(error))}") from error
    if not isinstance(document, dict) or _too_deep(document, DEEPEST_NESTING):
        raise InputError(f"{path} must hold keys with values, nested at most {DEEPEST_NESTING} deep.")
    return document


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key} is given twice")
        table[key] = value
    return table


def _too_deep(value: Any, levels: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return any(levels == 0 or _too_deep(item, levels - 1) for item in inner)


def _hint(text: str, message: str) -> str:
    found = re.search(r"line (\d+)", message)
    if not found:
        return ""
    line = text.split("\n")[int(found[1]) - 1].strip()[:200]
    hint = next((hint for pattern, hint in HINTS if re.search(pattern, line)), "")
    if "overwrite" in message or "twice" in message:
        hint = "It is given twice."
    return f" The line is: {line}\n{hint}".rstrip()

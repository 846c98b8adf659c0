"""Users' keys and values checked against a model, with errors that name the key and the likely fix."""

import math
import re
import statistics
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from analysis.inputs import READINGS
from analysis.results import UNIFORM
from daq.errors import InputError, quoted, suggest
from daq.units import listed, to_number, to_tolerance

M = TypeVar("M", bound=BaseModel)
Keys = tuple[str | int, ...]
# Says where a key was written, as in "hoist.toml: parameters.falls".
Place = Callable[[Keys], str]


class Table(BaseModel):
    """A table of a user's file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def dotted(keys: Keys) -> str:
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def within(source: str, *table: str) -> Place:
    return lambda keys: f"{source}: {dotted((*table, *keys))}"


def on_command_line(keys: Keys) -> str:
    return "--set " + re.sub(r"\[(\d+)\]\.", r".\1.", dotted(keys))


def unit_of(field: FieldInfo) -> str | None:
    return next((note for note in field.metadata if isinstance(note, str)), None)


def validate(model: type[M], data: Mapping[str, Any], place: Place, tolerances: dict[str, float] | None = None) -> M:
    """Convert units and check. With `tolerances`, values may be {value, tolerance}; the limits go there."""
    plain = _convert(model, data, (), place, tolerances)
    try:
        return model.model_validate(plain)
    except ValidationError as error:
        raise InputError(_explain(model, data, error.errors(), place)) from error


def nested(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(nested, get_args(annotation))), None)


def _convert(
    model: type[BaseModel], data: Mapping[str, Any], keys: Keys, place: Place, tolerances: dict[str, float] | None
) -> dict[str, Any]:
    plain = dict(data)
    for name, value in data.items():
        here, field = (*keys, name), model.model_fields.get(name)
        if field is None:
            if model.model_config.get("extra") == "allow":
                continue
            raise InputError(f"{place(here)}: unknown key. {suggest(name, model.model_fields)}")
        inner, unit = nested(field.annotation), unit_of(field)
        if inner and isinstance(value, list):
            plain[name] = [_convert_table(inner, item, (*here, n), place, None) for n, item in enumerate(value)]
        elif inner:
            plain[name] = _convert_table(inner, value, here, place, tolerances)
        elif isinstance(value, bool) and field.annotation is not bool:
            raise InputError(f"{place(here)}: true or false makes no sense here.")
        elif unit and value is not None and not (isinstance(value, str) and value in _words(field.annotation)):
            try:
                if get_origin(field.annotation) is tuple:
                    if isinstance(value, Mapping):
                        raise InputError("this key takes a list of plain values, with no tolerance.")
                    plain[name] = [to_number(item, unit) for item in listed(value)]
                else:
                    limits = None if field.annotation is int else tolerances
                    plain[name] = _number(dotted(here), value, unit, limits, READINGS in field.metadata)
            except InputError as error:
                words = " or ".join(_words(field.annotation))
                raise InputError(f"{place(here)}: {error}{f' Or write {words}.' if words else ''}") from error
    return plain


def _convert_table(
    model: type[BaseModel], value: Any, keys: Keys, place: Place, tolerances: dict[str, float] | None
) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{place(keys)}: must be a table of keys, not {quoted(value)}.")
    return _convert(model, value, keys, place, tolerances)


def _words(annotation: Any) -> list[str]:
    """The literal words that a field takes."""
    return [annotation] if isinstance(annotation, str) else [w for part in get_args(annotation) for w in _words(part)]


def _number(name: str, value: Any, unit: str, tolerances: dict[str, float] | None, repeated: bool) -> float:
    """The scatter of `repeated` readings joins the tolerance, as a limit with the same standard uncertainty."""
    table = value if isinstance(value, Mapping) else {"value": value}
    if tolerances is None and table is value:
        raise InputError("this key takes a plain value, with no tolerance.")
    if "value" not in table or set(table) - {"value", "tolerance"}:
        raise InputError(f'write it as {{ value = "1.5 {unit}", tolerance = "2 %" }}; it has {", ".join(table)}.')
    readings = [to_number(item, unit) for item in (listed(table["value"]) if repeated else [table["value"]])]
    if not readings or (len(readings) > 1 and min(readings) <= 0):
        raise InputError("there must be a reading, and each must be above zero.")
    number, count = statistics.mean(readings), len(readings)
    if tolerances is not None and (table is value or count > 1):
        scatter = statistics.stdev(readings) / math.sqrt(count) if count > 1 else 0.0
        tolerances[name] = math.hypot(to_tolerance(table.get("tolerance", 0), unit, number), UNIFORM * scatter)
    return number


def _explain(model: type[BaseModel], data: Any, errors: list[ErrorDetails], place: Place) -> str:
    error = errors[-1] if errors[0]["loc"][:1] == errors[-1]["loc"][:1] else errors[0]
    keys: Keys = ()
    field, table = None, model
    for key in error["loc"]:
        if isinstance(key, str) and key in table.model_fields:
            field = table.model_fields[key]
            table = nested(field.annotation) or table
        elif not isinstance(key, int):
            break
        keys += (key,)
        if isinstance(data, Mapping):
            data = data.get(key)
        elif isinstance(key, int) and key < len(items := listed(data)):
            data = items[key]
    unit = unit_of(field) if field else None
    if error["type"] == "missing":
        others = [dotted(other["loc"]) for other in errors if other["type"] == "missing" and other is not error]
        meaning = ", ".join(
            filter(None, [field.description if field else "", f"in {unit}" if unit not in (None, "1") else ""])
        )
        return f"{place(keys)}: missing. Add it{f' ({meaning})' if meaning else ''}." + (
            f" Also missing: {', '.join(others)}." if others else ""
        )
    if error["type"] == "literal_error" and field and (words := _words(field.annotation)):
        return f"{place(keys)}: {quoted(data)} is not known. {suggest(str(data), words)}"
    if error["type"] == "string_pattern_mismatch":
        hint = field.description if field and field.description else "on one line"
        return f"{place(keys)}: {quoted(data)} cannot be used. Write it in ASCII, {hint}."
    rule = re.sub("^(Input|Value error,|String|Tuple) ", "", error["msg"]).replace("should", "must")
    rule = re.sub(", (unable to parse|got a number).*", "", rule).replace("valid tuple", "list in [brackets]")
    if not keys:
        return f"{place(keys)}: {rule}."
    in_unit = f" {unit}" if unit not in (None, "1") and rule[-1].isdigit() else ""
    given = data.get("value", data) if isinstance(data, Mapping) else data
    return f"{place(keys)}: {rule}{in_unit}; it is {quoted(given)}."


def checked_window(start: float | None, end: float | None) -> tuple[float, float]:
    """Of --from and --to. One that is not given is infinite."""
    start, end = -math.inf if start is None else start, math.inf if end is None else end
    if not start < end:
        raise InputError("--from must be before --to.")
    return start, end

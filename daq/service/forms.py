"""A model's inputs, a method's settings or a stand's parameters as the fields of a form."""

from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

from analysis.inputs import Inputs
from daq.analyses.theory import input_fields, table_lists
from daq.service.schemas.base import InputField, InputList
from daq.validation import nested, unit_of


def form_fields(inputs: type[Inputs], written: Mapping[str, Any]) -> list[InputField]:
    """`written` are values as a stand file has them, or by the names that `--set` takes.

    Lists of tables are left to `form_lists`.
    """
    fields = []
    for name, field in input_fields(inputs):
        if nested(field.annotation):
            continue
        own: Any = written
        for key in [name] if name in written else name.split("."):
            own = own.get(key) if isinstance(own, Mapping) else None
        table = own if isinstance(own, Mapping) else {"value": own}
        fields.append(
            InputField(
                name=name,
                label=name,
                printed_unit=unit_of(field) or "",
                meaning=field.description or "",
                required=field.is_required(),
                default="" if field.is_required() else _text(field.default),
                value=_text(table.get("value")),
                tolerance=_text(table.get("tolerance")),
                takes_tolerance=bool(unit_of(field)) and field.annotation in (float, float | None),
                choices=_choices(field.annotation),
            )
        )
    return fields


def form_lists(inputs: type[Inputs]) -> list[InputList]:
    return [
        InputList(
            name=name,
            label=name,
            meaning=inputs.model_fields[name].description or "",
            fields=[own.model_copy(update={"takes_tolerance": False}) for own in form_fields(table, {})],
        )
        for name, table in table_lists(inputs).items()
    ]


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return (
        ""
        if value is None
        else f"{value:.10g}"
        if isinstance(value, float)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )


def _choices(annotation: Any) -> list[str]:
    """Where nothing but some words will do."""
    if annotation is bool:
        return ["true", "false"]
    if get_origin(annotation) is Literal:
        return list(map(str, get_args(annotation)))
    others = [own for own in get_args(annotation) if own is not type(None)]
    return _choices(others[0]) if len(others) == 1 else []

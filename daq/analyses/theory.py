"""A theory model on inputs from a stand, a file and `--set`, each overriding the one before."""

import copy
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_origin

from analysis.inputs import Inputs
from analysis.results import Result
from analysis.theory import MODELS, Model
from daq.errors import InputError, quoted, suggest
from daq.stands import Stand, read_document
from daq.stands.overrides import assign
from daq.validation import Keys, dotted, nested, on_command_line, unit_of, validate


def find_model(name: str) -> Model:
    if name not in MODELS:
        raise InputError(f"There is no model {quoted(name)}. {suggest(name, MODELS)}")
    return MODELS[name]


def written_inputs(
    model: Model, stand: Stand | None, file: Path | None, overrides: Mapping[str, str]
) -> dict[str, Any]:
    """As the user wrote them, units and all."""
    values = _of_stand(model, stand) if stand else {}
    values |= read_document(file) if file else {}
    lists = [name for name in table_lists(model.inputs) if any(key.startswith(f"{name}.") for key in overrides)]
    for name in lists:
        if isinstance(values.get(name), list):
            values[name] = {str(n): table for n, table in enumerate(values[name], start=1)}
    for key, value in overrides.items():
        assign(values, tuple(key.split(".")), value)
    return values | {name: _in_order(name, values[name]) for name in lists}


def table_lists(inputs: type[Inputs]) -> dict[str, type[Inputs]]:
    """The inputs that are lists of tables. `--set` numbers those from 1, as in regimes.2.share."""
    return {
        name: table
        for name, field in inputs.model_fields.items()
        if (table := nested(field.annotation)) and issubclass(table, Inputs) and get_origin(field.annotation) is tuple
    }


def _in_order(name: str, numbered: Any) -> list[Any]:
    numbers = [str(n + 1) for n in range(len(numbered))]
    if not isinstance(numbered, dict) or numbered.keys() != set(numbers):
        raise InputError(f"--set {name}: number its tables from 1 and leave none out, as in {name}.1.KEY=VALUE.")
    return [numbered[number] for number in numbers]


def _of_stand(model: Model, stand: Stand) -> dict[str, Any]:
    from analysis.experiments import EXPERIMENTS

    written = copy.deepcopy(stand.written_parameters)
    if stand.experiment:
        written = EXPERIMENTS[stand.experiment].for_model(model, written)
    return {name: value for name, value in written.items() if name in model.inputs.model_fields}


def evaluate(model: Model, stand: Stand | None, file: Path | None, overrides: Mapping[str, str]) -> Result:
    def place(keys: Keys) -> str:
        typed = not keys or any(key.split(".")[0] == keys[0] for key in overrides)
        return f"{file}: {dotted(keys)}" if file and not typed else on_command_line(keys)

    tolerances: dict[str, float] = {}
    inputs = validate(model.inputs, written_inputs(model, stand, file, overrides), place, tolerances)
    return model.evaluate(inputs, tolerances)


def input_fields(inputs: type[Inputs], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """By the names that `--set` takes."""
    for name, field in inputs.model_fields.items():
        if (table := nested(field.annotation)) and issubclass(table, Inputs) and name not in table_lists(inputs):
            yield from input_fields(table, f"{prefix}{name}.")
        else:
            yield prefix + name, field


def describe_inputs(model: Model) -> Result:
    fields = dict(input_fields(model.inputs))
    table: dict[str, list[Any]] = {
        "name": list(fields),
        "unit": [unit_of(field) for field in fields.values()],
        "default": [
            "required" if own.is_required() else None if own.default == () else own.default for own in fields.values()
        ],
        "example": [model.example.get(name) for name in fields],
        "meaning": [field.description for field in fields.values()],
    }
    notes = ["Give the inputs with --input FILE, --set KEY=VALUE or --stand."]
    if model.example:
        name = next(name for name, own in MODELS.items() if own is model)
        sets = [
            f'--set "{key}={value}"' if " " in value else f"--set {key}={value}" for key, value in model.example.items()
        ]
        notes.append(f"For example: tenzo theory {name} {' '.join(sets)}")
    return Result({}, {"inputs": table}, notes=tuple(notes))

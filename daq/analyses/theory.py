"""A theory model on inputs from a stand, a file and `--set`, each overriding the one before."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from analysis.results import Result
from analysis.theory import MODELS, Model
from daq.errors import InputError, quoted, suggest
from daq.stands import Stand, read_document
from daq.stands.overrides import assign
from daq.validation import Keys, dotted, on_command_line, unit_of, validate


def find_model(name: str) -> Model:
    if name not in MODELS:
        raise InputError(f"There is no model {quoted(name)}. {suggest(name, MODELS)}")
    return MODELS[name]


def evaluate(model: Model, stand: Stand | None, file: Path | None, overrides: Mapping[str, str]) -> Result:
    values: dict[str, Any] = copy.deepcopy(stand.written_parameters) if stand else {}
    values |= read_document(file) if file else {}
    for key, value in overrides.items():
        assign(values, tuple(key.split(".")), value)

    def place(keys: Keys) -> str:
        typed = any(key.split(".")[0] == keys[0] for key in overrides)
        return f"{file}: {dotted(keys)}" if file and not typed else on_command_line(keys)

    tolerances: dict[str, float] = {}
    return model.evaluate(validate(model.inputs, values, place, tolerances), tolerances)


def describe_inputs(model: Model) -> Result:
    fields = model.inputs.model_fields
    table: dict[str, list[Any]] = {
        "name": list(fields),
        "unit": [unit_of(field) for field in fields.values()],
        "default": ["required" if field.is_required() else field.default for field in fields.values()],
        "meaning": [field.description for field in fields.values()],
    }
    return Result({}, {"inputs": table}, notes=("Give the inputs with --input FILE, --set KEY=VALUE or --stand.",))

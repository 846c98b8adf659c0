"""Users' formulas on channels. Python's parser reads the text; only the nodes listed here are ever run."""

import ast
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from analysis.results import AnalysisError, Floats

LONGEST_FORMULA, DEEPEST_FORMULA = 2000, 100
CONSTANTS = {"pi": math.pi, "g": 9.80665}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
ONE_ARGUMENT = ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sign")
# Each with its number of arguments; None is two or more.
FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {
    **{name: (getattr(np, name), 1) for name in (*ONE_ARGUMENT, "degrees", "radians")},
    "atan2": (np.arctan2, 2),
    "hypot": (np.hypot, 2),
    "min": (lambda *values: reduce(np.minimum, values), None),
    "max": (lambda *values: reduce(np.maximum, values), None),
    "where": (lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test, yes, no)), 3),
}
SPELLING = str.maketrans({"^": "**", "−": "-", "×": "*", "·": "*", "²": "**2 ", "³": "**3 "})
QUOTED = re.compile("""("[^"]*"|'[^']*')""")
# Python would read these as a power of a power, as a power, and as one name.
MISLEADING = re.compile(r'[²³]\s*(?:[²³^]|\*\*)|[×·][*×·]|\*[×·]|"\s*"')
Step = Callable[[Mapping[str, Any]], Any]


class Formula:
    """`names` are the variables that it uses. One that is no identifier is written in quotes."""

    def __init__(self, text: str) -> None:
        if len(text) > LONGEST_FORMULA:
            raise AnalysisError(f"it is over the limit of {LONGEST_FORMULA} characters")
        if "#" in text:
            raise AnalysisError("it cannot be read with a # in it. Put a comment outside the quotes")
        self.names: list[str] = []
        # Every other part is a name in quotes, which keeps its spelling.
        parts = QUOTED.split(text)
        if MISLEADING.search('"'.join(parts[::2])):
            raise AnalysisError("it has two signs or two names in a row. Add brackets, or the sign that is missing")
        spelled = "".join(part if n % 2 else part.translate(SPELLING) for n, part in enumerate(parts))
        self._text = " ".join(spelled.split())
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                tree = ast.parse(self._text, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise AnalysisError(
                "it cannot be read. Check the brackets, write every product with *, and give numbers no units"
            ) from error
        self._run = self._compile(tree.body, DEEPEST_FORMULA)

    def __call__(self, variables: Mapping[str, Any]) -> Floats:
        """Missing wherever a variable is. It may be infinite. `variables` take the place of `CONSTANTS`."""
        known = {name: variables[name] if name in variables else CONSTANTS[name] for name in self.names}
        with np.errstate(all="ignore"):
            result = self._run(known)
        missing = reduce(np.logical_or, map(np.isnan, known.values()), np.False_)
        return np.asarray(np.where(missing, np.nan, result), dtype=np.float64)

    def _compile(self, node: ast.expr, depth: int) -> Step:
        if not depth:
            raise AnalysisError(f"it is over the limit of {DEEPEST_FORMULA} nested or chained operations")
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool) and abs(number) < 1e300:
                return lambda _: np.float64(number)
            case ast.Constant(value=str() as name):
                return self._variable(name)
            case ast.Name(id=name):
                # The parser folds look-alike letters together, as in µ and μ; a channel's name keeps its own.
                written = ast.get_source_segment(self._text, node) or name
                return self._variable(written if unicodedata.normalize("NFKC", written) == name else name)
            case ast.UnaryOp(op=sign, operand=only) if type(sign) in OPERATORS:
                return self._apply(OPERATORS[type(sign)], [only], depth)
            case ast.BinOp(op=operator, left=left, right=right) if type(operator) in OPERATORS:
                return self._apply(OPERATORS[type(operator)], [left, right], depth)
            case ast.Compare(ops=[test], left=left, comparators=[right]) if type(test) in OPERATORS:
                compare = OPERATORS[type(test)]
                return self._apply(
                    lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b)), [left, right], depth
                )
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._apply(_function(name, len(arguments)), arguments, depth)
            case ast.Tuple():
                raise AnalysisError("it has a stray comma. Write numbers with a decimal point")
        part = (ast.get_source_segment(self._text, node) or "")[:60]
        raise AnalysisError(f"{part} is not allowed. Use numbers, names, + - * / ^ %, < > and functions")

    def _variable(self, name: str) -> Step:
        if name not in self.names:
            self.names.append(name)
        return lambda variables: variables[name]

    def _apply(self, function: Callable[..., Any], arguments: list[ast.expr], depth: int) -> Step:
        steps = [self._compile(argument, depth - 1) for argument in arguments]
        return lambda variables: function(*(step(variables) for step in steps))


def _function(name: str, count: int) -> Callable[..., Any]:
    if name not in FUNCTIONS:
        raise AnalysisError(f"there is no function {name[:60]}. Choose from: {', '.join(FUNCTIONS)}")
    function, takes = FUNCTIONS[name]
    if count != (takes or max(count, 2)):
        raise AnalysisError(f"{name} takes {takes or 'two or more'} argument(s), not {count}")
    return function

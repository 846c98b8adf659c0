"""Formulas, against a second reader that is written from the manual and shares nothing with Python's parser."""

import random
import re
from collections import deque
from typing import Any

import numpy as np

from analysis.results import AnalysisError
from analysis.signal.formula import Formula
from benchmarks.fuzzing.damage import Wrong, require

X = np.array([-2.5, -1.0, 0.0, 0.5, 1.5, 3.0])
VALUES = {
    "x": X,
    "y": X[::-1] + 0.25,
    "сила": X * X,
    "a-b": X + 7,
    "m²": X - 7,
    "N·m": 2 * X,
    "pi": np.pi,
    "g": 9.80665,
}
CALLS: dict[str, Any] = {"abs": np.abs, "sqrt": np.sqrt, "sin": np.sin, "tan": np.tan, "atan": np.arctan, "exp": np.exp}
PAIRS: dict[str, Any] = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot, "atan2": np.arctan2}
SUMS: dict[str, Any] = {"+": np.add, "-": np.subtract, "−": np.subtract}
PRODUCTS: dict[str, Any] = {**dict.fromkeys("*×·", np.multiply), "/": np.divide, "%": np.mod}
TESTS: dict[str, Any] = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
DIGITS = r"[0-9](?:_?[0-9])*"
NUMBER = rf"0[xX][0-9a-fA-F]+|(?:{DIGITS}\.?(?:{DIGITS})?|\.{DIGITS})(?:[eE][-+−]?{DIGITS})?"
TOKEN = re.compile(rf"""{NUMBER}|[^\W\d²³][^\W²³]*|"[^"]*"|'[^']*'|\*\*|[<>]=|\S""")
SCRAPS = [
    *"()+-*/^%<>=,.'\"²³×·−e_x05 \n\0[]{}:!~@&|",
    "\ud800",
    "**",
    "1e999",
    "9" * 400,
    " if ",
    "lambda ",
    "__class__",
]


class Reader:
    """Raises ValueError, LookupError or TypeError for what the manual does not allow."""

    def __init__(self, text: str) -> None:
        self._left = deque([*TOKEN.findall(text), ""])
        self.value = self._test()
        self._expect("")

    def _take(self, *choices: str) -> str | None:
        return str(self._left.popleft()) if self._left[0] in choices else None

    def _expect(self, token: str) -> None:
        if self._take(token) is None:
            raise ValueError(token)

    def _test(self) -> Any:
        left = self._sum()
        if not (sign := self._take(*TESTS)):
            return left
        right = self._sum()
        return np.where(np.isnan(left) | np.isnan(right), np.nan, TESTS[sign](left, right))

    def _sum(self) -> Any:
        value = self._product()
        while sign := self._take(*SUMS):
            value = SUMS[sign](value, self._product())
        return value

    def _product(self) -> Any:
        value = self._signed()
        while sign := self._take(*PRODUCTS):
            value = PRODUCTS[sign](value, self._signed())
        return value

    def _signed(self) -> Any:
        if sign := self._take(*SUMS):
            return self._signed() if sign == "+" else -self._signed()
        value = self._atom()
        if raised := self._take("²", "³"):
            return np.power(value, np.float64(2 + (raised == "³")))
        return np.power(value, self._signed()) if self._take("^", "**") else value

    def _atom(self) -> Any:
        token = self._left.popleft()
        if re.fullmatch(NUMBER, token):
            return np.float64(int(token, 16) if token[:2].lower() == "0x" else float(token.replace("−", "-")))
        if token != "(" and not self._take("("):
            return VALUES[token[1:-1] if token[:1] in ("'", '"') else token]
        values = [self._test()]
        while token != "(" and self._take(",") and self._left[0] != ")":
            values.append(self._test())
        self._expect(")")
        if token == "(":
            return values[0]
        while token in ("min", "max") and len(values) > 2:
            values[:2] = [PAIRS[token](*values[:2])]
        return {1: CALLS, 2: PAIRS}[len(values)][token](*values)


def draw(luck: random.Random, depth: int) -> str:
    """Brackets are left out at random, so that precedence decides."""
    if not depth or luck.random() < 0.2:
        return luck.choice(["x", "y", "сила", '"a-b"', "'m²'", '"N·m"', "pi", "g", "2", "0.5", "1e-2", "3."])
    a, b, sign = draw(luck, depth - 1), draw(luck, depth - 1), luck.choice([*SUMS, *PRODUCTS])
    return luck.choice(
        [
            *(f"{a} {sign} {b}", f"{a}{sign}({b})", f"({a}){luck.choice('²³')}", f"−{a}", f"({a})^{b}", f"2 ** -{a}"),
            *(f"(({a}) {luck.choice(list(TESTS))} {b})", f"{luck.choice(list(CALLS))}({a})"),
            f"{luck.choice(list(PAIRS))}({a}, {b})",
        ]
    )


def formula(luck: random.Random) -> None:
    text, harms = draw(luck, luck.randint(1, 4)), luck.choice([0, 1, 1, 2, 5])
    for _ in range(harms):
        place = luck.randint(0, len(text))
        text = (
            text[:place]
            + luck.choice(["", *SCRAPS]) * luck.choice([1] * 20 + [300])
            + text[place + luck.randrange(2) :]
        )
    try:
        parsed = Formula(text)
        # A stand refuses a name that it lacks.
        found = parsed(VALUES) if set(parsed.names) <= set(VALUES) else None
    except AnalysisError:
        found = None
    require(harms or found is not None, f"{text!r} is refused")
    if found is not None:
        try:
            with np.errstate(all="ignore"):
                expected = Reader(text).value
        except (ValueError, LookupError, TypeError) as error:
            raise Wrong(f"{text!r} means nothing, and is read") from error
        require(np.allclose(found, expected, rtol=1e-12, atol=0, equal_nan=True), f"{text!r} is misread")

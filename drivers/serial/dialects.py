"""The commands and replies of force gauges and balances. Readings are in N or kg, positive in tension."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from drivers.polling import Misread, garbled

POUND, GRAVITY = 0.45359237, 9.80665
KILOGRAMS = {"mg": 1e-6, "g": 1e-3, "kg": 1.0, "t": 1e3, "lb": POUND, "oz": POUND / 16}
NEWTONS = {"mN": 1e-3, "N": 1.0, "kN": 1e3} | {
    f"{mass}F": GRAVITY * KILOGRAMS[mass] for mass in ("g", "kg", "lb", "oz")
}
NUMBER = r"[0-9]{1,9}(?:\.[0-9]{1,9})?"
MARK_10_RATES = (2, 5, 10, 25, 50, 125, 250)


@dataclass(frozen=True)
class Dialect:
    """A reply ends with `reply_end`, or is `reply_size` long. `refusal` matches the answer to a bad command.

    `unit` is None where replies do not name theirs. `stream` takes the rate, and `halt` undoes it.
    """

    name: str
    baud: int
    unit: str | None
    parse: Callable[[str], float]
    ask: str
    zero: str
    command_end: bytes = b"\r\n"
    reply_end: bytes = b"\r\n"
    reply_size: int | None = None
    framing: str = "8N1"
    setup: tuple[str, ...] = ()
    refusal: bytes | None = None
    stream: str | None = None
    stream_rates: tuple[int, ...] = ()
    halt: str | None = None


def _match(pattern: str, reply: str) -> re.Match[str]:
    if found := re.fullmatch(pattern, reply):
        return found
    raise garbled(reply)


def _in_base_unit(number: str, unit: str, factors: dict[str, float]) -> float:
    """Every reply names its unit, so the unit key may be pressed during a run."""
    if unit not in factors:
        raise Misread(f"It reads in {unit!a}. Set it to one of {', '.join(factors)}.", "corrupt frame")
    return float(number) * factors[unit]


def _mark_10(reply: str) -> float:
    number, unit = _match(rf" *(-?{NUMBER}) +([A-Za-z]{{1,6}}) *", reply).groups()
    return -_in_base_unit(number, unit, NEWTONS)


def _sauter(reply: str) -> float:
    pulled, number = _match(rf"([01])({NUMBER})", reply).groups()
    return float(number) if pulled == "1" else -float(number)


def _imada(reply: str) -> float:
    number, unit, mode, state = _match(rf"([-+](?:{NUMBER}|[0-9]{{1,9}}\.))([A-Z])([TP])([LOHE])", reply).groups()
    if mode == "P":
        raise Misread("It shows its peak, not the live force.", "peak mode")
    force = -_in_base_unit(number, unit, {"N": 1.0, "K": GRAVITY})
    return math.copysign(math.inf, force) if state == "E" else force


def _mt_sics(reply: str) -> float:
    if reply == "S I":
        raise Misread("It is busy.", "busy")
    if reply in ("S +", "S -"):
        return float(reply[-1] + "inf")
    number, unit = _match(rf"S [SD] +(-?{NUMBER}) +([A-Za-z]{{1,5}}) *", reply).groups()
    return _in_base_unit(number, unit, KILOGRAMS)


def _a_and_d(reply: str) -> float:
    """By position, because the decimal mark may be a comma."""
    state, sign, digits, unit = _match(r"(ST|US|OL)[,;]([-+])(.{8})(.{3})", reply).groups()
    if state == "OL":
        return float(sign + "inf")
    return _in_base_unit(sign + _match(NUMBER, digits.replace(",", "."))[0], unit.strip(), KILOGRAMS)


MARK_10 = Dialect(
    "Mark-10 force gauge",
    115200,
    "N",
    _mark_10,
    ask="?C",
    zero="Z",
    command_end=b"\r",
    # Live readings, with their unit and the usual sign; and no switching off by itself.
    setup=("CUR", "FULL", "IPOL0", "OPOL0", "AOFF0"),
    refusal=rb"\*\d\d",
    stream="AOUT{rate:.0f}",
    stream_rates=MARK_10_RATES,
    halt="AOUT0",
)
SAUTER_FH = Dialect("Sauter FH force gauge", 9600, None, _sauter, ask="9", zero="2", command_end=b"", reply_size=7)
IMADA = Dialect(
    "Imada force gauge",
    19200,
    "N",
    _imada,
    "D",
    "Z",
    command_end=b"\r",
    reply_end=b"\r",
    setup=("T",),
    refusal=rb"^E\r",
)
MT_SICS = Dialect(
    "MT-SICS balance", 9600, "kg", _mt_sics, ask="SI", zero="Z", refusal=rb"^ES|^Z [-+I]", stream="SIR", halt="SI"
)
A_AND_D = Dialect("A&D balance", 2400, "kg", _a_and_d, ask="Q", zero="Z", framing="7E1", stream="SIR", halt="C")

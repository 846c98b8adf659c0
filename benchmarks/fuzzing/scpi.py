"""A scanner's blocks and a meter's answers. A block states its length, so a lost or extra byte must be seen."""

import math
import random
from collections import deque
from collections.abc import Iterable
from types import SimpleNamespace

from pyvisa.constants import StatusCode
from pyvisa.errors import VisaIOError

from benchmarks.fuzzing.damage import mangled, require, swollen, with_foreign_byte, with_one_fault
from benchmarks.fuzzing.wires import Clock, build, samples, scripted
from drivers.visa.link import LONGEST_REPLY

CHANNELS, SWEEPS = (101, 102, 203), 8
ANSWERS = {"*IDN?": b"Maker,Model,1,1.0\n", "SYST:ERR?": b'+0,"No error"\n', "STAT:QUES:EVEN?": b"+0\n"}


class Instrument:
    """A VISA resource, which answers any other query from the script, or else with `usual`."""

    def __init__(self, usual: bytes) -> None:
        self._usual, self._script, self._waiting = usual, deque[bytes](), b""

    def play(self, answers: Iterable[bytes]) -> None:
        self._script.extend(answers)

    def write(self, command: str) -> None:
        if "?" in command:
            self._waiting += ANSWERS.get(command) or (self._script.popleft() if self._script else self._usual)

    def read_bytes(self, count: int, break_on_termchar: bool) -> bytes:
        line, end, self._waiting = self._waiting.partition(b"\n")
        if not end:
            raise VisaIOError(StatusCode.error_timeout)
        return line + end

    def close(self) -> None:
        self._waiting = b""


def _read(name: str, inputs: list[dict[str, object]], usual: bytes, answers: list[bytes]) -> list[list[float]]:
    clock, instrument = Clock(), Instrument(usual)
    manager = SimpleNamespace(open_resource=lambda *_, **__: instrument)
    with scripted("drivers.visa.link.resource_manager", lambda _: manager, clock):
        device = build(name, {"resource": "script", "rate": 100}, inputs)
        return samples(device, clock, lambda: instrument.play(answers), len(answers) + 2)


def _number(luck: random.Random) -> str:
    return f"{luck.uniform(-1, 1) * 10 ** luck.randint(-6, 2):+.8E}" if luck.random() < 0.95 else "-9.90000000E+37"


def _judge(found: list[list[float]], sweeps: list[list[str]], answer: bytes, strict: bool, whole: bool) -> None:
    truths = [[-math.inf if "E+37" in word else float(word) for word in sweep] for sweep in sweeps]
    require(all(math.isfinite(row[-1]) for row in found), f"a time is no number after {answer!r}")
    require(not strict or all(row[:-1] in truths for row in found), f"a wrong sample was read from {answer!r}")
    require(not whole or [row[:-1] for row in found[: len(truths)]] == truths, "undamaged answers were not read")


def scanner(luck: random.Random) -> None:
    sweeps = [[_number(luck) for _ in CHANNELS] for _ in range(SWEEPS)]
    readings = [
        f"{word},{0.01 * n + 0.002 * m:012.3f},{channel}"
        for n, sweep in enumerate(sweeps)
        for m, (word, channel) in enumerate(zip(sweep, CHANNELS, strict=True))
    ]
    answers = []
    while readings:
        # Often a whole number of sweeps, so that a lost answer could join the halves of two.
        count = luck.choice([3, 3, luck.randint(1, 7)])
        content, readings = ",".join(readings[:count]), readings[count:]
        answers.append(f"#{len(str(len(content)))}{len(content)}{content}\n".encode())
    harm, at = luck.choice([None, with_foreign_byte, with_one_fault, mangled]), luck.randrange(len(answers))
    size, answers[at] = len(answers[at]), harm(answers[at], luck) if harm else answers[at]
    found = _read("keysight-daq", [{"channel": own} for own in CHANNELS], b"#10\n", answers)
    strict = harm in (None, with_foreign_byte) or (harm is with_one_fault and len(answers[at]) != size)
    _judge(found, sweeps, answers[at], strict, harm is None)


def swollen_block(luck: random.Random) -> None:
    """Its stated length is right."""
    content = b",".join(f"{_number(luck)},00000000.001,{channel}".encode() for channel in CHANNELS)
    content = luck.choice([mangled(content, luck), swollen(content, luck, LONGEST_REPLY - 200)])
    answer = b"#%d%d%s\n" % (len(str(len(content))), len(content), content)
    _judge(
        _read("keysight-daq", [{"channel": own} for own in CHANNELS], b"#10\n", [answer]), [], answer[:99], False, False
    )


def meter(luck: random.Random) -> None:
    fields, end = luck.randint(1, 3), luck.choice(["\n", "\r\n"])
    sweeps = [[_number(luck) for _ in range(fields)] for _ in range(SWEEPS)]
    answers = [(luck.choice([",", ";", ", "]).join(sweep) + end).encode() for sweep in sweeps]
    usual, harm, at = (
        answers[0],
        luck.choice([None, with_foreign_byte, with_foreign_byte, mangled]),
        luck.randrange(SWEEPS),
    )
    answers[at] = harm(answers[at], luck) if harm else answers[at]
    found = _read("scpi-meter", [{"field": n + 1} for n in range(fields)], usual, answers)
    _judge(found, sweeps, answers[at], harm is not mangled, harm is None)

"""Gauges' replies and boards' lines. With no checksum, a digit that becomes another digit cannot be seen."""

import math
import random
from collections import deque
from collections.abc import Callable
from functools import reduce
from operator import xor

from benchmarks.fuzzing.damage import mangled, require, with_foreign_byte, with_one_fault
from benchmarks.fuzzing.wires import Clock, build, samples, scripted

FRAMES, STEP = 12, 0.1
# A reply for a number of hundredths, and what one of those is in newtons or kilograms.
GAUGES: dict[str, tuple[Callable[[int], str], float]] = {
    "mark-10": (lambda n: f"{n / 100: .2f} lbF\r\n", -0.044482216152605),
    "sauter-fh": (lambda n: f"{int(n > 0)}{abs(n) / 100:06.2f}", 0.01),
    "imada": (lambda n: f"{n / 100:+06.2f}KTO\r", -0.0980665),
    "mt-sics": (lambda n: f"S {'SD'[n % 2]} {n / 100:10.2f} g\r\n", 1e-5),
    "a-and-d": (lambda n: f"ST,{n / 100:+09.2f} kg\r\n", 0.01),
}


class Line:
    """A serial port. It sends a frame when it hears `ask`, or else every `STEP`; the script's, once it is played."""

    def __init__(self, clock: Clock, luck: random.Random, usual: Callable[[int], bytes], ask: bytes | None) -> None:
        self._clock, self._luck, self._usual, self._ask = clock, luck, usual, ask
        self._script: deque[bytes] | None = None
        self._waiting, self._began, self.sent = b"", clock.now, 0

    def play(self, frames: list[bytes]) -> None:
        self._script = deque(frames)

    @property
    def in_waiting(self) -> int:
        return self._luck.randint(0, len(self._waiting)) if self._ask is None else len(self._waiting)

    def write(self, data: bytes) -> None:
        if data.strip() == self._ask:
            self._send()

    def read(self, count: int) -> bytes:
        if not self._waiting:
            self._clock.sleep(0.02)
            if self._ask is None and self._clock.now >= self._began + STEP * (self.sent + 1):
                self._send()
        data, self._waiting = self._waiting[:count], self._waiting[count:]
        return data

    def reset_input_buffer(self) -> None:
        self._waiting = b""

    def close(self) -> None:
        pass

    def _send(self) -> None:
        self._waiting += (
            self._usual(self.sent) if self._script is None else self._script.popleft() if self._script else b""
        )
        self.sent += 1


def _judge(found: list[list[float]], truths: list[list[float]], damaged: bytes | None, strict: bool) -> None:
    require(all(math.isfinite(row[-1]) for row in found), f"a time is no number after {damaged!r}")
    for *values, _ in found if strict else ():
        known = any(all(map(math.isclose, values, truth)) for truth in truths)
        require(known, f"{values} was read from {damaged!r}")
    require(damaged is not None or len(found) >= FRAMES - 1, f"only {len(found)} undamaged frames were read")


def gauge(luck: random.Random) -> None:
    name, clock = luck.choice(list(GAUGES)), Clock()
    (reply, factor), counts = GAUGES[name], [luck.randint(-9999, 9999) for _ in range(FRAMES)]
    streams = name in ("mark-10", "mt-sics", "a-and-d") and luck.random() < 0.5
    frames, harm, at = [reply(n).encode() for n in counts], luck.choice(HARMS), luck.randrange(FRAMES)
    if harm:
        frames[at] = harm(frames[at], luck)
    ask = {"mark-10": b"?C", "sauter-fh": b"9", "imada": b"D", "mt-sics": b"SI", "a-and-d": b"Q"}[name]
    line = Line(clock, luck, lambda _: reply(counts[0]).encode(), None if streams else ask)
    with scripted("serial.serial_for_url", lambda *_, **__: line, clock):
        device = build(name, {"port": "script", "stream": streams, "rate": 1 / STEP}, [{}])
        found = samples(device, clock, lambda: line.play(frames), 20 * FRAMES)
    _judge(found, [[n * factor] for n in counts], frames[at] if harm else None, harm in (None, with_foreign_byte))


def board(luck: random.Random) -> None:
    clock, checksum, counted, comma = Clock(), *(luck.random() < 0.5 for _ in range(3))
    pattern = luck.choice(["{} {} {}", "{};{};{}", "{}\t{}\t{}", "t={} F: {} N, ch2={}"] + ["{},{},{}"] * (not comma))
    rows = [[luck.randint(-(10**6), 10**6) / 100, float(luck.randint(-(2**23), 2**23))] for _ in range(FRAMES)]

    def frame(number: int, row: list[float]) -> bytes:
        text = pattern.format(round(1000 * STEP * number), f"{row[0]:.2f}".replace(".", ".,"[comma]), int(row[1]))
        return (f"${text}*{reduce(xor, text.encode()):02X}" if checksum else text).encode() + b"\r\n"

    line, harm, at = Line(clock, luck, lambda n: frame(n, rows[0]), None), luck.choice(HARMS), luck.randrange(FRAMES)
    frames: list[bytes] = []

    def play() -> None:
        frames.extend(frame(line.sent + n, row) for n, row in enumerate(rows))
        frames[at] = harm(frames[at], luck) if harm else frames[at]
        line.play(frames)

    options = {"port": "script", "checksum": checksum, "decimal": ".,"[comma], "counter": 1 if counted else None}
    with scripted("serial.serial_for_url", lambda *_, **__: line, clock):
        found = samples(build("serial-lines", options, [{"field": 2}, {"field": 3}]), clock, play, 20 * FRAMES)
    strict = harm in (None, with_foreign_byte) or (checksum and harm is with_one_fault)
    _judge(found, rows, frames[at] if harm else None, strict)


HARMS = [None, with_foreign_byte, with_foreign_byte, with_one_fault, with_one_fault, mangled]

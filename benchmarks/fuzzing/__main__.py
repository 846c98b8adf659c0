"""A crash, a hang, a warning of Python's or a silent misreading is a finding, and makes the exit code 1.

Case N of a target is the same for the same seed, and `--only TARGET --first N --cases 1` repeats it. It needs POSIX.
"""

import argparse
import contextlib
import random
import signal
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from benchmarks.fuzzing import catman, formulas, scpi, serial_frames, tables
from benchmarks.fuzzing.damage import Wrong

# Each with its number of cases.
TARGETS: dict[str, tuple[Callable[[random.Random], None], int]] = {
    "gauge": (serial_frames.gauge, 10_000),
    "board": (serial_frames.board, 5_000),
    "scanner": (scpi.scanner, 10_000),
    "swollen-block": (scpi.swollen_block, 100),
    "meter": (scpi.meter, 10_000),
    "table": (tables.table, 10_000),
    "long-table": (tables.long_table, 500),
    "wrecked-table": (tables.wreck, 10_000),
    "swollen-table": (tables.swollen_table, 200),
    "catman": (catman.layout, 20_000),
    "wrecked-catman": (catman.wreck, 10_000),
    "formula": (formulas.formula, 100_000),
}
# Of the processor's time, so that a busy machine is no hang. Long tables get more, to compile their parser.
HANGS_AFTER, COMPILING = 5.0, 60.0
MOST_SHOWN = 10


class Hang(BaseException):
    """Not an Exception, which a parser may catch."""


def fuzz(target: str, cases: Iterable[int], seed: int = 1) -> list[str]:
    """The findings. Files are written in the working directory."""
    findings, hung = [], list[str]()

    def interrupt(_: int, frame: Any) -> None:
        hung.append(f"{target} {n}: it hangs in {frame.f_code.co_name}, called by {frame.f_back.f_code.co_name}")
        raise Hang

    before = signal.signal(signal.SIGPROF, interrupt)
    try:
        for n in cases:
            signal.setitimer(signal.ITIMER_PROF, COMPILING if target == "long-table" else HANGS_AFTER)
            try:
                with warnings.catch_warnings(action="error"), contextlib.suppress(Hang):
                    TARGETS[target][0](random.Random(f"{seed} {target} {n}"))
            except Wrong as error:
                findings.append(f"{target} {n}: {error}")
            except Exception as error:
                where = traceback.extract_tb(error.__traceback__)[-1]
                findings.append(f"{target} {n}: {type(error).__name__} in {where.name}, line {where.lineno}: {error}")
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
    return findings + hung


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=TARGETS, action="append", help="this target; repeatable")
    parser.add_argument("--first", type=int, default=0, help="the first case")
    parser.add_argument("--cases", type=int, help="of each target")
    options, total = parser.parse_args(), 0
    with tempfile.TemporaryDirectory() as place, contextlib.chdir(place):
        for target in options.only or TARGETS:
            count, began = options.cases or TARGETS[target][1], time.monotonic()
            findings = fuzz(target, range(options.first, options.first + count), options.seed)
            print(f"{target:16}{count:8} cases{len(findings):6} findings{time.monotonic() - began:6.0f} s", flush=True)
            for finding in findings[:MOST_SHOWN]:
                print(f"  {finding[:300]}".encode(errors="backslashreplace").decode())
            total += len(findings)
    return int(total > 0)


if __name__ == "__main__":
    raise SystemExit(main())

"""The fuzzers in short, and each kind of fault that they have found."""

import os
import random
import struct
from pathlib import Path

import pytest

import daq
from analysis.results import AnalysisError
from analysis.signal.formula import Formula
from benchmarks.fuzzing import catman, scpi
from benchmarks.fuzzing.__main__ import TARGETS, fuzz
from daq.formats import ReadOptions, read_table
from drivers.polling import Misread
from drivers.serial import dialects
from tests.signals import said

on_posix = pytest.mark.skipif(os.name == "nt", reason="hangs are caught with a POSIX timer")
# Cases of seed 1 that once misread or hung.
FOUND = {"board": [1238, 2105, 3849], "meter": [318, 460], "swollen-block": [92], "swollen-table": [47]}


def table(text):
    Path("a.txt").write_text(text, "utf-8")
    return read_table(Path("a.txt"), ReadOptions())


@on_posix
@pytest.mark.parametrize("target", TARGETS)
def test_a_short_fuzzing_finds_nothing(target):
    assert fuzz(target, [*range(max(TARGETS[target][1] // 100, 2)), *FOUND.get(target, ())]) == []


@on_posix
def test_a_heading_of_endless_blanks_does_not_hang():
    assert fuzz("swollen-table", [90, 132], seed=2) == []


@on_posix
def test_the_fuzzing_finds_a_parser_that_is_too_lenient(monkeypatch):
    monkeypatch.setattr(scpi.Instrument, "read_bytes", lenient(scpi.Instrument.read_bytes))
    assert said(fuzz("meter", range(50)), "a wrong sample")


def lenient(read):
    return lambda *arguments, **named: bytes(own for own in read(*arguments, **named) if 31 < own < 127 or own == 10)


def test_a_second_decimal_point_is_a_bad_frame():
    assert dialects.IMADA.parse("-1250.NTO") == 1250
    with pytest.raises(Misread):
        dialects.IMADA.parse("-03.3.KTO")


@pytest.mark.parametrize("first", ["0.00-375.08", "0.00,\n0x.01,"])
def test_a_damaged_first_row_is_not_silently_taken_for_a_title(first):
    rows = "".join(f"0.0{n},{n}.5\n" for n in range(2, 9))
    assert said(table(f"Time [s],Force [N]\n{first}\n{rows}").warnings, "from line 2")
    assert not table(f"Lot 3\n2024-03-01\nTime [s],Force [N]\n{rows}").warnings


def test_a_space_in_a_number_must_part_thousands():
    rows = "t;x\n0;1,5\n1;{}\n2;2,5\n"
    assert table(rows.format("-2 208 596,125")).columns[1].values[1] == -2208596.125
    for cell in ("-2\xa0208596", "2208 596"):
        with pytest.raises(daq.InputError, match="line 3"):
            table(rows.format(cell))


def test_catman_bytes_that_no_header_accounts_for_are_a_warning():
    head, rest, _ = catman.draw(random.Random(1))
    late = head[:2] + struct.pack("<i", len(head) + 4) + head[6:]
    for data, warned in ((head + rest + catman.TRAILER, False), (late + rest + catman.TRAILER, True)):
        Path("a.bin").write_bytes(data)
        assert said(read_table(Path("a.bin"), ReadOptions()).warnings, "do not account") == warned


@pytest.mark.parametrize("text", ["x²5", "x².5", "x²³", "x² ^ 3", "x××2", "x·*2", "'a' \"b\""])
def test_a_formula_that_python_would_misread_is_refused(text):
    with pytest.raises(AnalysisError):
        Formula(text)


def test_a_name_in_quotes_keeps_its_spelling():
    assert Formula("'N·m' × \"m²\"² − 1")({"N·m": 2.0, "m²": 3.0}) == 17

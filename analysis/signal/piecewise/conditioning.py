"""`conditioning.condition` for a long record. Its steps change how the record is read, and hold none of it."""

import copy
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from analysis.results import Floats
from analysis.signal.conditioning import (
    TOO_SHORT,
    Conditioning,
    applied,
    hum_matters,
    hum_note,
    is_all_hum,
    lowpass_warnings,
    quiet_ends,
    require_passband,
)
from analysis.signal.hum import hum_wave
from analysis.signal.noise import ENOUGH_SAMPLES, FEWEST_SAMPLES, LONGEST_END, Noise, noise_by_ends, white_noise
from analysis.signal.piecewise.filters import filtered
from analysis.signal.piecewise.hum import find_tones
from analysis.signal.piecewise.moments import Moments
from analysis.signal.piecewise.pieces import CLIPPED_HIGH, CLIPPED_LOW, Piece, changed, joined, windows
from analysis.signal.piecewise.record import LongRecord, Traces, first_reading
from analysis.signal.piecewise.shape import Course, choose_smoother
from analysis.signal.trace import HOLE_STEPS


def readings(settings: Conditioning) -> int:
    """About how often `condition` reads the record. Hum that it finds by itself takes two more."""
    hum, baseline = settings.hum not in ("auto", "off"), settings.baseline != "keep"
    return 1 + 2 * hum + 2 * baseline + bool(baseline or settings.lowpass or settings.highpass)


def condition(traces: Traces, start: float, end: float, settings: Conditioning, least_samples: int) -> LongRecord:
    require_passband(settings)
    record = first_reading(traces, start, end, least_samples)
    record = replace(record, noise=_noise(record))
    if record.count < FEWEST_SAMPLES:
        record = replace(record, warnings=(*record.warnings, TOO_SHORT))
    elif settings.hum != "off":
        record = _without_hum(record, None if settings.hum == "auto" else settings.hum)
    if settings.baseline != "keep":
        record = _without_baseline(record, drift=settings.baseline == "drift")
    if settings.highpass:
        record = replace(record, read=filtered(record, "highpass", settings.highpass))
    if settings.lowpass:
        record = _low_passed(record, settings.lowpass)
    elif applied(settings) or not record.timing.is_even:
        record = _measured(record)
    return replace(record, notes=(*record.notes, *applied(settings)))


def _measured(record: LongRecord) -> LongRecord:
    """With its levels found anew. Uneven samples count by the time that they stand for; holes count for nothing."""
    levels = Moments()
    for window, core in windows(record.pieces(), 1):
        shares = None
        if not record.timing.is_even:
            steps = np.minimum(np.diff(window.time), HOLE_STEPS * record.timing.step)
            shares = (np.r_[0, steps] + np.r_[steps, 0])[core]
        levels.add(window.values[core], shares)
    return replace(record, levels=levels)


def _noise(record: LongRecord) -> Noise:
    """As `find_noise`, from the middle and the two ends, without clipped samples."""
    count, span = record.count, record.levels.high - record.levels.low
    middle = _unclipped(record.part((count - ENOUGH_SAMPLES) // 2, count), ENOUGH_SAMPLES)
    head = _unclipped(record.part(0, count), ENOUGH_SAMPLES)
    middle = middle if middle.size >= head.size else head
    if middle.size < FEWEST_SAMPLES or not span:
        return Noise(0.0)
    white = white_noise(middle.time, middle.values, record.timing.is_even, span)
    tail = _unclipped(record.part(count - ENOUGH_SAMPLES, count), ENOUGH_SAMPLES)
    if head.size < ENOUGH_SAMPLES:
        return noise_by_ends(white, head.values, head.size, span)
    return noise_by_ends(white, np.r_[head.values, tail.values[-LONGEST_END:]], count, span)


def _unclipped(pieces: Iterable[Piece], most: int) -> Piece:
    kept: list[Piece] = []
    for piece in pieces:
        kept.append(piece.take(~piece.has(CLIPPED_HIGH | CLIPPED_LOW)))
        if sum(own.size for own in kept) >= most:
            break
    return joined(kept).take(slice(most))


def _without_hum(record: LongRecord, mains: float | None) -> LongRecord:
    tones, spread = find_tones(record, mains), record.levels.high - record.levels.low
    if not hum_matters(tones[0] if tones else None, mains, spread):
        return record
    read = changed(record.read, lambda piece: piece.values - hum_wave(tones, piece.time))
    cleaned = _measured(replace(record, read=read))
    left = cleaned.levels.high - cleaned.levels.low
    alone = not mains and is_all_hum(left, spread, record.noise, record.survey.samples)
    record = record if alone else replace(cleaned, noise=_noise(cleaned))
    return replace(record, notes=(*record.notes, hum_note(tones[0], record.outline.unit, alone)))


def _without_baseline(record: LongRecord, drift: bool) -> LongRecord:
    lead_end, tail_start = quiet_ends(Course(record, choose_smoother(record)).active_span(), record.count)
    lead, tail = Moments(), Moments()
    for piece in record.part(0, lead_end):
        lead.add(piece.values, time=piece.time)
    if not drift:
        return replace(record, read=changed(record.read, lambda piece: piece.values - lead.mean))
    both = copy.copy(lead)
    for piece in record.part(tail_start, record.count) if tail_start < record.count else ():
        both.add(piece.values, time=piece.time)
        tail.add(piece.values - lead.line(piece.time))
    # The tail belongs to the baseline only if the signal came back to it.
    baseline = both if abs(tail.mean) < 0.1 * (record.levels.high - record.levels.low) else lead
    return replace(record, read=changed(record.read, lambda piece: piece.values - baseline.line(piece.time)))


def _low_passed(record: LongRecord, corner: float) -> LongRecord:
    given, removed = Moments(), Moments()

    def watch(before: Floats, after: Floats) -> None:
        given.add(before)
        removed.add(before - after)

    levels = _measured(replace(record, read=filtered(record, "lowpass", corner, watch))).levels
    warnings = (*record.warnings, *lowpass_warnings(removed.spread, given.spread, record.noise))
    return replace(record, read=filtered(record, "lowpass", corner), levels=levels, warnings=warnings)

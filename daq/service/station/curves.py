"""The live plots' recent past, from which each viewer takes what it has not seen."""

from collections import deque
from itertools import takewhile

from daq.service.station.viewing import BINS, Bin


class Curves:
    def __init__(self) -> None:
        self._bins: dict[str, deque[Bin]] = {}

    def add(self, fresh: dict[str, list[Bin]]) -> None:
        for name, bins in fresh.items():
            kept = self._bins.setdefault(name, deque(maxlen=BINS + 1))
            for own in bins:
                kept.append(_merged(kept.pop(), own) if kept and kept[-1][0] == own[0] else own)

    def since(self, seen: dict[str, Bin]) -> dict[str, list[Bin]]:
        """`seen` has each channel's last bin, and is brought up to date. A bin that has grown is given again."""
        found = {}
        for name, kept in self._bins.items():
            if kept and kept[-1] != (last := seen.get(name, (-1, None, None, False))):
                found[name] = _from(kept, last[0])
                seen[name] = kept[-1]
        return found


def _from(kept: deque[Bin], first: int) -> list[Bin]:
    return list(takewhile(lambda own: own[0] >= first, reversed(kept)))[::-1]


def _merged(old: Bin, new: Bin) -> Bin:
    values = [own for own in (*old[1:3], *new[1:3]) if own is not None]
    return old[0], min(values, default=None), max(values, default=None), old[3] or new[3]

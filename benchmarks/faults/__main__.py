"""Kills, power cuts, a failing disk, a stepping clock and flipped bytes. The exit code is 1 if a promise is broken.

The seed fixes every fault that is drawn; where a timed kill lands also depends on the machine.
"""

import argparse
import random
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.faults import flips
from benchmarks.faults.trials import MOST_LOST, Campaign, phases

# How many of each, in the long form and in the short.
TRIALS = {"kill": (200, 5), "fill": (40, 3), "fail": (80, 5), "stall": (4, 1), "step_clock": (4, 1)}
FLIPS = {"stored": (4096, 15), "manifest": (100, 8), "journal": (200, 8)}
MOST_TRIES, MOST_SHOWN = 20, 25


def run_trials(campaign: Campaign, kind: str, count: int, seed: int) -> None:
    """A fault that comes after the work has ended is judged too, but is drawn again."""
    for n, phase in zip(range(count), phases(kind), strict=False):
        lucks = (random.Random(f"{seed} {kind} {n} {attempt}") for attempt in range(MOST_TRIES))
        if not any(getattr(campaign, kind)(phase, luck) for luck in lucks):
            campaign.broken.append(f"{kind} number {n} never met its work")


def run_flips(place: Path, form: int, seed: int, broken: list[str]) -> None:
    luck, flipped = random.Random(f"{seed} flips"), Counter[str]()
    folders = [make(place / make.__name__) for make in flips.RUNS]
    for folder in folders:
        flipped += flips.flip_stored(folder, FLIPS["stored"][form], luck, broken)
    print(f"Flipped bytes that verify must find: {flipped.total()}")
    for name, count in flipped.items():
        print(f"  {name:28}{count:6}")
    flips.flip_manifest(folders[0], FLIPS["manifest"][form], luck, broken)
    flips.flip_journal(flips.interrupted(place / "journal"), FLIPS["journal"][form], luck, broken)
    print(
        f"Flipped bytes before recovery: {FLIPS['manifest'][form]} in run.json, {FLIPS['journal'][form]} in a journal"
    )


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--short", action="store_true", help="a few faults of each kind")
    parser.add_argument("--only", choices=[*TRIALS, "flips"], action="append", help="this kind; repeatable")
    parser.add_argument("--no-syncs", action="store_true", help="the disk ignores syncs, so the campaign must fail")
    options = parser.parse_args(arguments)
    kinds = options.only or [*TRIALS, "flips"]
    with tempfile.TemporaryDirectory() as place:
        # Done once here, so that no process of a trial has anything left to import.
        flips.recalibrated(Path(place, "first"))
        campaign = Campaign(Path(place).resolve(), syncs=not options.no_syncs)
        for kind in (kind for kind in TRIALS if kind in kinds):
            run_trials(campaign, kind, TRIALS[kind][options.short], options.seed)
        for title, counts in (("Faults that struck", campaign.struck), ("Disks judged", campaign.judged)):
            print(f"{title}: {counts.total()}", *(f"  {name:28}{count:6}" for name, count in counts.items()), sep="\n")
        for image, seconds in campaign.worst.items():
            print(f"Most lost in a kill, {image}: {seconds:.3f} s (limit {MOST_LOST} s)")
        if campaign.worst:
            print(f"Slowest sync of the real disk before those kills: {campaign.slowest_sync:.3f} s")
        if "flips" in kinds:
            run_flips(campaign.place, options.short, options.seed, campaign.broken)
    print(f"Broken promises: {len(campaign.broken)}", *campaign.broken[:MOST_SHOWN], sep="\n  ")
    return int(bool(campaign.broken))


if __name__ == "__main__":
    raise SystemExit(main())

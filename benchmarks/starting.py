"""The time of `tenzo --help` and `tenzo info`, beside importing pandas: `.venv/bin/python benchmarks/starting.py`.

The commands take turns, so that a busy moment slows them alike. All run from compiled bytecode, as installed ones do.
"""

import os
import statistics
import tempfile
from pathlib import Path

from benchmarks.commands import measured

ROUNDS = 21
PEER = ("-c", "import pandas")
# Each command, and the most that it may take, in times the peer.
TARGETS = {("--help",): 1, ("info", "run"): 2}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ |= {"PYTHONPYCACHEPREFIX": str(Path(folder, "bytecode")), "TENZO_RECORDINGS": folder}
        measured(folder, "-m", "daq", "record", "hoist", "--fast", "--seed", "1", "--out", "run")
        commands = [PEER, *(("-m", "daq", *own) for own in TARGETS)]
        rounds = [[measured(folder, *command)[0] for command in commands] for _ in range(1 + ROUNDS)]
    peer, *others = map(statistics.median, zip(*rounds[1:], strict=True))
    print(f'Medians of {ROUNDS} rounds. python -c "import pandas": {1e3 * peer:.0f} ms')
    for (command, most), seconds in zip(TARGETS.items(), others, strict=True):
        print(f"tenzo {' '.join(command)}: {1e3 * seconds:.0f} ms, {seconds / peer:.2f} times pandas (at most {most})")


if __name__ == "__main__":
    main()

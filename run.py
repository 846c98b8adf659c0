#!/usr/bin/env python3
"""Run Tenzo from a checkout: `python3 run.py ARGS` is `tenzo ARGS`, set up in `.venv` on first use.

`python3 run.py test [PYTEST ARGS]` runs the tests, and `python3 run.py lint` the static checks.
`python3 run.py install` only installs what both need.
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
TOOLS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = TOOLS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)
# Each level holds the one before it.
LEVELS = ("", "[test]", "[dev]")


def say(message: str) -> None:
    print(f"run.py: {message}", file=sys.stderr, flush=True)


def set_up(command: list[str], advice: str) -> None:
    if subprocess.call(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr) != 0:
        say(advice)
        raise SystemExit(1)


def install(level: str) -> None:
    """Install the project, unless this checkout and these requirements are installed already."""
    wanted = hashlib.sha256(os.fsencode(ROOT))
    for name in ("pyproject.toml", "constraints.txt"):
        wanted.update((ROOT / name).read_bytes())
    stamp = VENV / "tenzo-installed"
    installed = stamp.read_text(encoding="ascii") if stamp.exists() and PYTHON.exists() else ""
    if installed in [wanted.hexdigest() + enough for enough in LEVELS[LEVELS.index(level) :]]:
        return
    if not installed:
        say(f"making {VENV}")
        set_up(
            [sys.executable, "-m", "venv", str(VENV)],
            "could not make the environment. On Debian or Ubuntu, install the package python3-venv.",
        )
    say("installing Tenzo and its libraries; this happens once and takes a minute or two")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    set_up(
        [*pip, "--constraint", "constraints.txt", "--editable", f".{level}"],
        "the installation failed; pip's reason is above. For a PC with no internet see docs/install.md.",
    )
    # pip would compile on one core, and the libraries' own tests too. What fails here is compiled on use.
    compiling = [str(PYTHON), "-W", "ignore", "-m", "compileall", "-qq", "-j0", "-x", r"site-packages.*[/\\]tests[/\\]"]
    subprocess.call([*compiling, str(VENV)], stdin=subprocess.DEVNULL, stdout=sys.stderr)
    stamp.write_text(wanted.hexdigest() + level, encoding="ascii")


def become(command: list[str]) -> int:
    """Hand over to the command, so that Ctrl-C and other signals reach the recorder itself."""
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def lint() -> int:
    checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    return max(subprocess.call([str(TOOLS / tool), *rest], cwd=ROOT) != 0 for tool, *rest in checks)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        say(f"Tenzo needs Python 3.11 or later; this is {sys.version.split()[0]}.")
        return 1
    if arguments[:1] == ["test"]:
        install("[test]")
        # Each worker has one core, and a second thread of BLAS would only spin on another's.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        os.chdir(ROOT)
        return become([str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]])
    if arguments in (["install"], ["lint"]):
        install("[dev]")
        return lint() if arguments == ["lint"] else 0
    install("")
    os.environ.setdefault("TENZO_RECORDINGS", str(ROOT / "recordings"))
    # -P: a user's own analysis.py in the current folder must not stand in for the package.
    return become([str(PYTHON), "-P", "-m", "daq", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)

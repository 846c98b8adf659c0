"""Schemathesis on the service's own OpenAPI document: `python benchmarks/schema.py [--examples N]`.

It starts a service on loopback with a simulated run, so that the requests name things that exist.
"""

import argparse
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import httpx
import tomli_w

CHECKS = "not_a_server_error,status_code_conformance,response_schema_conformance"
SPENDING = ("POST /api/uploads", "DELETE /api/uploads/{key}")
WORDS = {
    "stand": ["hoist", "generator", "spring-tension"],
    "method": ["summary", "peaks", "spectrum", "decay", "loop", "rainflow", "fatigue"],
    "channel": ["rope_force"],
    "scenario": ["pickup"],
}


def configuration(address: str) -> str:
    with httpx.Client(base_url=f"{address}/api", trust_env=False, timeout=60) as client:
        run = client.post("/recording", json={"stand": "hoist", "fast": True}).json()["id"]
        table = b"time,x\n0,1\n1,2\n2,1\n"
        uploads = [client.post("/uploads?name=a.csv", content=table).json()["key"] for _ in range(20)]
    words = WORDS | {"id": [run], "key": uploads, "model": ["hoist", "shaft", "fatigue-life"]}
    places = {"body.runs[*]": "id"} | {f"path.{own}": own for own in ("id", "key", "model")}
    places |= {f"{place}.{own}": own for own in WORDS for place in ("body", "query")}
    return tomli_w.dumps(
        {
            "dictionaries": {name: {"values": own} for name, own in words.items()},
            # These would use up the uploads that the other routes need.
            "operations": [{"include-name": own, "generation": {"max-examples": 2}} for own in SPENDING],
            # A simulation that runs flat out for a year would fill the disk.
            "parameters": {"body.fast": False}
            | {key: {"dictionary": own, "probability": 0.85} for key, own in places.items()},
        }
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", default="200", help="for each route")
    parser.add_argument("--address", help="of a service on loopback whose runs may be spoilt")
    given = parser.parse_args()
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory()))
        if not (address := given.address):
            from daq.service.access import Access
            from daq.service.server import serving

            address = held.enter_context(serving(folder / "recordings", Access())).address
        (folder / "schemathesis.toml").write_text(configuration(address), encoding="utf-8")
        options = {
            "checks": CHECKS,
            "max-examples": given.examples,
            "seed": "1",
            "request-timeout": "90",
            "suppress-health-check": "all",
        }
        options["phases"] = "fuzzing" if given.address else "coverage,fuzzing"
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{address}/openapi.json"]
        return subprocess.call([*command, *(f"--{key}={own}" for key, own in options.items())], cwd=folder)


if __name__ == "__main__":
    sys.exit(main())

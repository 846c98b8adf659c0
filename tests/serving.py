"""`tenzo serve` as a process of its own on loopback, and a client of it."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx


class Served:
    def __init__(self, process, home, token):
        self.process, self.home = process, home
        self.address = process.stdout.readline().split()[-1]
        headers = {"authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(base_url=self.address, headers=headers, timeout=90, trust_env=False)

    def __call__(self, method, path, body=None, status=None, **query):
        answer = self.http.request(method, f"/api/{path}", json=body, params=query)
        assert answer.status_code == status if status else answer.is_success, answer.text
        return answer.json() if answer.content else None

    def until(self, test, path="station"):
        deadline = time.monotonic() + 60
        while not test(found := self("GET", path)):
            assert time.monotonic() < deadline, found
            time.sleep(0.03)
        return found

    def record(self, **asked):
        """A simulated run, flat out. Gives its id once it is analysed."""
        run = self("POST", "recording", {"stand": "hoist", "fast": True, "seed": 1} | asked)["id"]
        self.until(lambda state: (own := state["ending"]) and (own["analysis"] or own["error"]))
        return run

    def upload(self, name, content):
        return self.http.post("/api/uploads", params={"name": name}, content=content).json()

    def download(self, made):
        return self.http.get(made["url"]).content


@contextmanager
def served(home, *options, token=None):
    command = [sys.executable, "-m", "daq", "serve", "--port", "0", "--recordings", home, *options]
    with subprocess.Popen(
        [*command, *(("--token", token) if token else ())], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            service = Served(process, home, token)
            with service.http:
                yield service
        finally:
            process.send_signal(signal.SIGTERM)
            try:
                process.wait(60)
            finally:
                process.kill()

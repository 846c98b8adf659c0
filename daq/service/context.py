"""All that the routes share, from the service's start to its end."""

import shutil
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from daq.archive.catalogue import Catalogue
from daq.archive.search import Search
from daq.errors import quoted
from daq.failures import explained
from daq.service.access import Access
from daq.service.jobs import Jobs
from daq.service.refusals import NotFound
from daq.service.schemas.station import Ending, State
from daq.service.scratch import Scratch
from daq.service.stands import Stands
from daq.service.station.station import Station
from daq.service.traces import Traces
from daq.service.work import analysing
from daq.service.work import runs as work
from daq.storage.additions import Asked
from daq.storage.run import Run

REMEMBERED = 32
DISK_SECONDS = 2.0


class Service:
    def __init__(self, home: Path, access: Access, stand_files: Sequence[Path] = ()) -> None:
        self.home, self.access = home.resolve(), access
        self.stands, self.catalogue = Stands(self.home, stand_files), Catalogue(self.home)
        self.scratch, self.jobs, self.station = Scratch(self.home), Jobs(), Station(self._ended)
        self.traces = Traces(self.scratch.folder.with_name("tenzo-outlines"), self.jobs)
        self.notices: list[str] = []
        # Held while a run's labels or saved analyses are changed.
        self.editing = threading.Lock()
        self._documents: OrderedDict[tuple[object, ...], dict[str, Any]] = OrderedDict()
        self._free: int | None = None
        self._closing = threading.Event()
        # In a thread of its own, because a stalled disk would stall the live view with it.
        self._gauge = threading.Thread(target=self._watch_disk, name="disk")
        self._gauge.start()

    def close(self) -> None:
        """The run comes first."""
        self._closing.set()
        self.station.close()
        self.jobs.close()
        self.station.join()
        self._gauge.join()

    def recover_all(self, tell: Callable[[str], None]) -> None:
        for row in self.catalogue.find(Search(unfinished=True))[0]:
            if row["status"] != "recording":
                tell(f"Recovering {row['id']}")
                try:
                    self.jobs.run("recovering", row["id"], work.recover, self.home / row["path"])
                    self.notices.append(f"The interrupted run {row['id']} was recovered.")
                except Exception as error:
                    self.notices.append(f"{row['id']} could not be recovered. {explained(error)}")
                tell(self.notices[-1])

    def folder(self, key: str) -> Path:
        """A run is looked up by its id, which is never taken for a path."""
        if (folder := self.catalogue.folder(key)) is None:
            raise NotFound(f"There is no run {quoted(key)}.")
        return folder

    def info(self, key: str) -> dict[str, Any]:
        run = Run(self.folder(key))
        if run.manifest.has_journals:
            return self.jobs.run("reading", run.id, work.scan, run.path)
        return work.info_of(run)

    def analysis(self, key: str, asked: Asked, *, save: bool, tables: Path | None = None) -> dict[str, Any]:
        """Long `tables` go to that folder. The latest are remembered, so that not every viewer computes them again."""
        run, stand = Run(self.folder(key)), self.stands.source(asked.stand) if asked.stand else None
        finished = not run.manifest.has_journals
        changed = Path(stand).stat().st_mtime_ns if stand and stand != asked.stand else None
        question = run.path, asked.id, run.manifest.checksum, changed
        if finished and not save and not tables and (known := self._documents.get(question)):
            return known
        document = self.jobs.run("analysing", run.id, analysing.analyse_run, run.path, asked, stand, save, tables)
        with self.editing:
            if not document["problem"]:
                self._documents[question] = document | {"tables": {}, "files": {}, "saved": False}
            if len(self._documents) > REMEMBERED:
                self._documents.popitem(last=False)
        return document

    def completed(self, state: State) -> State:
        """With what is the service's, not the stand's."""
        return state.model_copy(update={"notices": self.notices, "free_bytes": self._free, "jobs": self.jobs.listed()})

    def _ended(self, run: str) -> Ending:
        try:
            # One of a series is finished beside the next.
            while (status := Run(self.folder(run)).status) == "recording" and not self._closing.is_set():
                time.sleep(0.2)
            if status == "interrupted":
                self.jobs.run("recovering", run, work.recover, self.folder(run))
            document = self.analysis(run, Asked(), save=True)
            return Ending(run=run, analysis=document["id"] if document["saved"] else None, error=document["problem"])
        except Exception as error:
            return Ending(run=run, error=str(explained(error)))

    def _watch_disk(self) -> None:
        while not self._closing.is_set():
            with suppress(OSError):
                self._free = shutil.disk_usage(self.home).free
            self._closing.wait(DISK_SECONDS)

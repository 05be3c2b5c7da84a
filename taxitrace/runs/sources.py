"""Track files and flight logs that are yet to be read, and whether the lake has read them before."""

import datetime as dt
import re
from pathlib import Path
from typing import Literal

from taxitrace.files.dates import date_in_name
from taxitrace.lake.disk import Record
from taxitrace.lake.hashes import digest, file_sha256, file_state
from taxitrace.lake.layouts import Layout
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import TrackFile, read_track_file
from taxitrace.runs.fingerprints import fingerprint
from taxitrace.settings import Settings
from taxitrace.tracks.listing import Candidate, files_of

_A_LOG = "It holds no tracks. If it is a flight log, give it with --flights."
_CARATS_NAME = re.compile(r"trk\d{8}", re.IGNORECASE)

Holds = Literal["tracks", "log", "either"]  # what the user said that a file holds


class SourceFile(Record):
    path: Path
    in_folder: bool  # not named by the user, so it may be anything
    date: dt.date | None  # the date of any times in the file that have none
    holds: Holds = "tracks"

    @classmethod
    def of(cls, file: Candidate, date: dt.date | None = None, holds: Holds = "tracks") -> "SourceFile":
        if is_carats_name(file.path):
            date = None
        elif date is None and date_in_name(file.path.name) is None:
            date = date_in_name(file.path.absolute().parent.name)
        return cls(path=file.path.absolute(), in_folder=file.in_folder, date=date, holds=holds)

    @property
    def named_day(self) -> dt.date | None:
        return self.date or date_in_name(self.path.name)

    def sha256(self, store: Store) -> str:
        """A hash of the file's bytes, or of its parts' hashes.

        For a folder, a hash of its files' sizes and times.
        """
        files = files_of(self.path)
        if self.path.is_dir():
            return digest([(file.name, file_state(file)[1:3]) for file in files])
        hashes = [file_sha256(file, store.hashes) for file in files]
        return hashes[0] if len(hashes) == 1 else digest(hashes)

    def key(self, settings: Settings, layout: Layout) -> str:
        readers = settings.model_dump(include={"tracks", "flights"})
        how = (self.date, layout.timezone, readers, fingerprint("tasks.ingest"))
        return digest(self.path.name, self.sha256(Store(settings.lake)), how)[:32]

    def known(self, settings: Settings, layout: Layout) -> TrackFile | None:
        file = read_track_file(Store(settings.lake), layout.code, self.key(settings, layout))
        if file is None or (file.skipped and not self.in_folder):
            return None
        if self.holds == "tracks":
            return passed_over(file) if file.is_log else file
        is_wanted = file.is_log or self.holds == "either" or file.skipped
        return file if is_wanted and file.skipped != _A_LOG else None


def passed_over(file: TrackFile) -> TrackFile:
    """A log's record, marked as skipped. A log in a folder of tracks is read only if the user asks for it."""
    return file.model_copy(update={"is_log": True, "skipped": _A_LOG, "spans": {}, "warnings": ()})


def is_carats_name(path: Path) -> bool:
    return _CARATS_NAME.search(path.name) is not None

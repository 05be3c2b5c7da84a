"""The demo's track files, kept in the lake so that a second demo has nothing to do."""

from pathlib import Path
from typing import Any

from taxitrace.common.progress import progress
from taxitrace.lake.disk import Record, locked, read_record, write_record, writing
from taxitrace.lake.hashes import digest
from taxitrace.lake.store import Store
from taxitrace.runs.fingerprints import fingerprint
from taxitrace.runs.request import Request
from taxitrace.settings import Settings, with_options
from taxitrace.tracks.settings import TrackSettings


class _Written(Record):
    code: str
    names: tuple[str, ...]


def demo_request(settings: Settings, plan: dict[str, Any], force: bool) -> Request:
    """The request that runs the demo day. The settings for the user's own airport and files do not apply."""
    settings = settings.model_copy(update={"airport": "RJTT", "timezone": None, "tracks": TrackSettings()})
    with_options(settings, plan=plan)  # a mistake shows before the day is simulated
    return Request(settings, _demo_tracks(Store.at(settings.lake)), plan=plan, force=force)


def _demo_tracks(store: Store) -> list[Path]:
    folder, note = store.root / "demo", store.private / "demo.json"
    code = digest(fingerprint("simulate.demo"))
    store.create()
    with locked(store.private / "demo.lock"):
        written = read_record(note, _Written)
        if written and written.code == code and all((folder / name).is_file() for name in written.names):
            return [folder / name for name in written.names]

        progress.info("Simulating a day at Haneda")
        from taxitrace.simulate.demo import write_demo

        with writing(folder):
            note.unlink(missing_ok=True)
            _, paths = write_demo(folder)
        write_record(note, _Written(code=code, names=tuple(path.name for path in paths)))
        return paths

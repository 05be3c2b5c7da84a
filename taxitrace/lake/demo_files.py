"""The demo's track files, kept in the lake so that a second demo has nothing to do."""

from pathlib import Path

from taxitrace.lake.disk import Record, locked, read_record, write_record, writing
from taxitrace.lake.fingerprints import code_digest, digest
from taxitrace.lake.store import Store
from taxitrace.progress import progress

DEMO_AIRPORT = "RJTT"


class _Written(Record):
    code: str
    names: tuple[str, ...]


def demo_tracks(store: Store) -> list[Path]:
    folder, note = store.root / "demo", store.private / "demo.json"
    code = digest(code_digest("simulate"), code_digest("airport"))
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

"""Whether the lake has the layout that the settings name, and building it if not."""

from pathlib import Path

from taxitrace.common.progress import progress
from taxitrace.lake.disk import read_record, write_record
from taxitrace.lake.hashes import digest, file_sha256
from taxitrace.lake.layouts import Layout, write_layout
from taxitrace.lake.store import Store
from taxitrace.runs.fingerprints import fingerprint
from taxitrace.settings import Settings


def keep_layout(settings: Settings) -> Layout:
    """Build the airport's graph and keep it, unless the lake has it already."""
    if known := known_layout(settings):
        return known

    from taxitrace.airport.load import load_airport

    progress.info("Building the airport")
    note = _note(settings)
    airport = load_airport(settings.required_airport(), timezone=settings.timezone)
    layout = write_layout(Store(settings.lake), airport)
    write_record(note, layout)
    return layout


def known_layout(settings: Settings) -> Layout | None:
    layout = read_record(_note(settings), Layout)
    return layout if layout and Store(settings.lake).layout(layout.sha256).exists() else None


def _note(settings: Settings) -> Path:
    store, source = Store.at(settings.lake), Path(settings.required_airport())
    files = []
    if source.is_dir() or source.suffix.lower() == ".shp":  # a shapefile comes in parts
        files = sorted(source.iterdir() if source.is_dir() else source.parent.glob("*"))
        files = [file for file in files if file.suffix.lower() in (".shp", ".dbf", ".prj", ".cpg")]
    hashes = [file_sha256(file, store.hashes) for file in (source, *files) if file.is_file()]
    key = digest(source.name, hashes, settings.timezone, fingerprint("airport.load"))
    return store.private / "layouts" / f"{key[:32]}.json"

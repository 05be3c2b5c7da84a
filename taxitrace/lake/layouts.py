"""The lake's copy of each layout. Every stage reads that copy, on whichever machine it runs."""

from __future__ import annotations

import hashlib
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from taxitrace.lake.disk import Record, read_record, write_record, write_whole
from taxitrace.lake.fingerprints import code_digest, digest, file_sha256
from taxitrace.lake.store import Store
from taxitrace.settings import Settings

if TYPE_CHECKING:
    from taxitrace.airport.model import Airport


class Layout(Record):
    code: str
    timezone: str
    sha256: str


def keep_layout(store: Store, settings: Settings) -> Layout:
    """Build the airport's graph and keep it, unless the lake has it already."""
    if known := known_layout(store, settings):
        return known

    from taxitrace.airport.geojson import write_geojson
    from taxitrace.airport.load import load_airport

    note = _note(store, settings)
    airport = load_airport(settings.required_airport(), timezone=settings.timezone)
    with tempfile.TemporaryDirectory() as folder:
        write_geojson(airport, Path(folder, "layout.geojson"))
        data = Path(folder, "layout.geojson").read_bytes()
    layout = Layout(code=airport.code, timezone=airport.timezone, sha256=hashlib.sha256(data).hexdigest())
    store.create()
    write_whole(store.layout(layout.sha256), data)
    write_record(note, layout)
    return layout


def known_layout(store: Store, settings: Settings) -> Layout | None:
    layout = read_record(_note(store, settings), Layout)
    return layout if layout and store.layout(layout.sha256).exists() else None


@lru_cache(maxsize=2)
def read_layout(store: Store, layout: Layout) -> Airport:
    from taxitrace.airport.load import load_stored_airport

    return load_stored_airport(store.layout(layout.sha256))


def _note(store: Store, settings: Settings) -> Path:
    source = Path(settings.required_airport())
    files = []
    if source.is_dir() or source.suffix.lower() == ".shp":  # a shapefile comes in parts
        files = sorted(source.iterdir() if source.is_dir() else source.parent.glob("*"))
        files = [file for file in files if file.suffix.lower() in (".shp", ".dbf", ".prj", ".cpg")]
    hashes = [file_sha256(file, store.hashes) for file in (source, *files) if file.is_file()]
    key = digest(source.name, hashes, settings.timezone, code_digest("airport"))
    return store.private / "layouts" / f"{key[:32]}.json"

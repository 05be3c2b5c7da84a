"""Finds the layout that the settings name in the lake, or builds and stores that layout."""

from pathlib import Path

from taxitrace.common.errors import UserError
from taxitrace.common.progress import progress
from taxitrace.lake.disk import read_record, write_record
from taxitrace.lake.hashes import digest, file_sha256
from taxitrace.lake.layouts import Layout, write_layout
from taxitrace.lake.results import published
from taxitrace.lake.store import Store
from taxitrace.runs.fingerprints import fingerprint
from taxitrace.settings import Settings


def keep_layout(settings: Settings) -> Layout:
    """The layout that the settings name. If the lake lacks it, the airport's graph is built and stored."""
    if known := known_layout(settings):
        return known

    from taxitrace.airport.load import load_airport
    from taxitrace.airport.unmapped import unmapped_airport

    note, store = _note(settings), Store(settings.lake)
    if unmapped := unmapped_airport(settings.required_airport(), settings.timezone):
        layout = Layout(code=unmapped.code, timezone=unmapped.timezone, sha256="")
        store.create()
    else:
        progress.info("Building the airport")
        layout = write_layout(store, load_airport(settings.required_airport(), timezone=settings.timezone))
    write_record(note, layout)
    return _mapped(store, layout)


def known_layout(settings: Settings) -> Layout | None:
    layout, store = read_record(_note(settings), Layout), Store(settings.lake)
    if layout is None or (layout.has_map and not store.layout(layout.sha256).exists()):
        return None
    return _mapped(store, layout)


def no_map_error(code: str) -> UserError:
    return UserError(
        f"{code} is neither a layout file nor a built-in airport, and only a flight log needs no layout. "
        f"Check the path, or get a layout with: taxitrace airport fetch {code}"
    )


def _mapped(store: Store, layout: Layout) -> Layout:
    """`layout`, or for a bare airport code, the layout of the airport's latest day that had a map."""
    if layout.has_map or not any(store.root.glob("layouts/*")):
        return layout
    days = (day for code, day in reversed(store.known_days()) if code == layout.code)
    found = (result.manifest.layout for day in days if (result := published(store, layout.code, day)))
    return next((each for each in found if each.has_map and each.timezone == layout.timezone), layout)


def _note(settings: Settings) -> Path:
    store, source = Store.at(settings.lake), Path(settings.required_airport())
    files = []
    if source.is_dir() or source.suffix.lower() == ".shp":  # a shapefile comes in parts
        files = sorted(source.iterdir() if source.is_dir() else source.parent.glob("*"))
        files = [file for file in files if file.suffix.lower() in (".shp", ".dbf", ".prj", ".cpg")]
    hashes = [file_sha256(file, store.hashes) for file in (source, *files) if file.is_file()]
    key = digest(source.name, hashes, settings.timezone, fingerprint("airport.load", "airport.unmapped"))
    return store.private / "layouts" / f"{key[:32]}.json"

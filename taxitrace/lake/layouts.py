"""The lake's copy of each layout. Every stage reads that copy, on whichever machine it runs."""

from __future__ import annotations

import hashlib
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from taxitrace.lake.disk import Record, write_whole
from taxitrace.lake.store import Store

if TYPE_CHECKING:
    from taxitrace.airport.model import Airport


class Layout(Record):
    code: str
    timezone: str
    sha256: str  # empty for an airport that is known only by its code

    @property
    def has_map(self) -> bool:
        return bool(self.sha256)


def write_layout(store: Store, airport: Airport) -> Layout:
    from taxitrace.airport.geojson import write_geojson

    with tempfile.TemporaryDirectory() as folder:
        write_geojson(airport, Path(folder, "layout.geojson"))
        data = Path(folder, "layout.geojson").read_bytes()
    layout = Layout(code=airport.code, timezone=airport.timezone, sha256=hashlib.sha256(data).hexdigest())
    store.create()
    write_whole(store.layout(layout.sha256), data)
    return layout


@lru_cache(maxsize=2)
def read_layout(store: Store, layout: Layout) -> Airport:
    from taxitrace.airport.load import load_stored_airport
    from taxitrace.airport.unmapped import bare_airport

    if not layout.has_map:
        return bare_airport(layout.code, layout.timezone)
    return load_stored_airport(store.layout(layout.sha256))

"""Plans a day of the lake with closures, and writes nothing to the lake."""

import datetime as dt
from collections.abc import Sequence

from taxitrace.lake.reader import open_lake
from taxitrace.lake.store import Store
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.closures.findings import WhatIf, assess_closures
from taxitrace.planning.closures.spec import read_closures
from taxitrace.runs.study import chosen_day
from taxitrace.settings import Settings
from taxitrace.traffic.procedures_file import read_procedures

_SEEN = ("movements", "route_legs", "holds", "crossings", "logged_movements", "points")


def assess_day(settings: Settings, close: Sequence[str], airport: str | None, date: dt.date | None) -> WhatIf:
    lake = open_lake(settings.lake)
    chosen = chosen_day(lake, airport, date)
    code, day, simulated = chosen["airport"], chosen["day"], chosen["simulated"]
    layout, path = lake.layout(code, day), Store.open(settings.lake).procedures(code, simulated)
    closures = read_closures(layout, close)
    tables = {name: lake.table(name, airport=code, day=day) for name in _SEEN}
    tables |= calibrate_day(
        layout, tables, settings.plan, read_procedures(path, layout) if path.is_file() else None
    )
    return assess_closures(
        layout, day, tables, closures, settings.plan, settings.extract.min_hold_s, simulated
    )

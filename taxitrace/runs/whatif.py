"""Plans a day of the lake with closures. It only reads the lake."""

import datetime as dt
from collections.abc import Sequence

from taxitrace.lake.reader import Lake
from taxitrace.planning.closures.findings import WhatIf, assess_closures
from taxitrace.runs.study import chosen_day
from taxitrace.settings import Settings


def assess_day(
    lake: Lake, settings: Settings, close: Sequence[str], airport: str | None, date: dt.date | None
) -> WhatIf:
    chosen = chosen_day(lake, airport, date)
    code, day = chosen["airport"], chosen["day"]
    seen = {
        name: lake.table(name, airport=code, day=day)
        for name in ("movements", "route_legs", "holds", "crossings")
    }
    return assess_closures(
        lake.layout(code, day),
        day,
        seen,
        close,
        settings.plan,
        settings.extract.min_hold_s,
        chosen["simulated"],
    )

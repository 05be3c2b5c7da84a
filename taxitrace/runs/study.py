"""Which day and hour of the lake a study plans again."""

import datetime as dt
from typing import Any

from taxitrace.errors import UserError
from taxitrace.lake.reader import Lake


def chosen_day(lake: Lake, airport: str | None, date: dt.date | None) -> dict[str, Any]:
    days = lake.table("days", airport=airport, day=date)
    if days.is_empty():
        asked = " ".join(str(each) for each in (airport, date) if each) or "any airport"
        raise UserError(
            f"The lake has no day of {asked}. Add one with `taxitrace run`, or see `taxitrace status`."
        )
    if len(codes := days["airport"].unique().sort()) > 1:
        raise UserError(f"The lake has several airports. Add --airport with one of: {', '.join(codes)}.")
    return days.row(-1, named=True)


def busiest_hour(lake: Lake, day: dict[str, Any]) -> str:
    times = lake.table("movements", airport=day["airport"], day=day["day"])["runway_time"]
    hour = min(times.dt.convert_time_zone(day["timezone"]).dt.hour().mode(), default=0)
    return f"{hour}-{hour + 1}"

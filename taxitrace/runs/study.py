"""Which day and hour of the lake a study plans again."""

import datetime as dt
from pathlib import Path
from typing import Any

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.errors import UserError
from taxitrace.common.progress import advance_bar
from taxitrace.lake.reader import Lake, open_lake
from taxitrace.lake.store import Store
from taxitrace.planning.study import Trial, run_trials
from taxitrace.traffic.procedures import Procedures
from taxitrace.traffic.procedures_file import read_procedures

_SEEN = ("movements", "route_legs", "holds", "crossings", "logged_movements", "points")


def chosen_day(lake: Lake, airport: str | None, date: dt.date | None) -> dict[str, Any]:
    days = lake.table("days", airport=airport, day=date)
    if days.is_empty():
        asked = " ".join(str(each) for each in (airport, date) if each) or "any airport"
        raise UserError(
            f"The lake has no day of {asked}. Add one with `taxitrace run`, or see `taxitrace status`."
        )
    if len(codes := days["airport"].unique().sort()) > 1:
        raise UserError(f"The lake has several airports. Add --airport with one of: {', '.join(codes)}.")
    logged = " except ".join(f"select day from {each} where airport = $1" for each in ("log_rows", "points"))
    tracked = days.join(lake.query(logged, [codes[0]]), on="day", how="anti", maintain_order="left")
    if tracked.is_empty():
        raise UserError(
            f"The lake has only a flight log of {codes[0]}{f' on {date}' if date else ''}. This needs tracks."
        )
    return tracked.row(-1, named=True)


def busiest_hour(lake: Lake, day: dict[str, Any]) -> str:
    times = lake.table("movements", airport=day["airport"], day=day["day"])["runway_time"]
    hour = min(times.dt.convert_time_zone(day["timezone"]).dt.hour().mode(), default=0)
    return f"{hour}-{hour + 1}"


def study_inputs(
    folder: Path, day: dict[str, Any]
) -> tuple[Airport, dict[str, pl.DataFrame], Procedures | None]:
    """The layout, extracted tables and learned procedures that a study of the day plans from."""
    lake, code = open_lake(folder), day["airport"]
    airport = lake.layout(code, day["day"])
    seen = {name: lake.table(name, airport=code, day=day["day"]) for name in _SEEN}
    return airport, seen, read_procedures(Store(folder).procedures(code, day["simulated"]), airport)


def study_day(folder: Path, day: dict[str, Any], trials: list[Trial]) -> pl.DataFrame:
    airport, seen, learned = study_inputs(folder, day)
    rows = run_trials(
        airport, day["day"], seen, trials, lambda done: advance_bar("Plans", done, len(trials)), learned
    )
    return rows.with_columns(simulated=day["simulated"])

"""The player: aircraft moving over the map, on one side or on two."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

import polars as pl
from markupsafe import Markup

from taxitrace.reports.markup import render
from taxitrace.reports.packing import pack_movements

SCRIPT = "replay.js"
_DAY_S = 86_400


def player(
    start: datetime,
    length_s: int,
    sides: Mapping[str, Mapping[str, Any]],
    titles: Mapping[str, str] | None = None,
) -> Markup:
    """`sides` has a `player_side` by scenario, then by `observed` or `planned`. `start` is local time.

    `titles` gives the sides other names than those keys.
    """
    pattern = "%d %b %H:%M" if length_s > _DAY_S else "%H:%M"
    minutes = (start.astimezone(UTC) + timedelta(seconds=each) for each in range(0, length_s + 1, 60))
    labels = [each.astimezone(start.tzinfo).strftime(pattern) for each in minutes]
    data = {"length_s": length_s, "minuteLabels": labels, "sides": sides}
    named = {side: (titles or {}).get(side, side.capitalize()) for side in next(iter(sides.values()))}
    return render("widgets/player.html", data=data, sides=named)


def player_side(
    flights: pl.DataFrame, points: pl.DataFrame, start: datetime, length_s: int
) -> dict[str, Any]:
    """The flights that are on the airport in that time, with their lines in metres and seconds.

    `flights` has `movement_id`, `flight_id`, `kind`, `taxi_start` and `taxi_time_s`.
    """

    def since_start(column: str) -> pl.Expr:
        return pl.col(column).dt.epoch("ms") / 1000 - start.timestamp()

    time_s = pl.col("time_s")
    points = points.with_columns(time_s=since_start("time")).filter(
        ((time_s.max() >= 0) & (time_s.min() <= length_s)).over("movement_id")
    )
    flights = flights.join(points, on="movement_id", how="semi", maintain_order="left")
    from_s = since_start("taxi_start")
    shown = flights.select(
        "flight_id", "kind", from_s=from_s.round(1), to_s=(from_s + pl.col("taxi_time_s")).round(1)
    )
    return {
        "flights": shown.to_dict(as_series=False),
        "lines": pack_movements(points, flights["movement_id"], ("x_m", "y_m", "time_s")),
    }

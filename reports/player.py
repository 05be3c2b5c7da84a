"""The player: aircraft moving over the map, on one side or on two."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

import polars as pl
from markupsafe import Markup

from taxitrace.reports.markup import render
from taxitrace.reports.packing import pack_movements, pack_trajectories

SCRIPT = "replay.js"
_DAY_AND_A_HALF_S = 129_600
_MOST_HOURS = 28  # buttons
_TOLERANCE_M = 3.0


def player(
    start: datetime,
    length_s: int,
    sides: Mapping[str, Mapping[str, Any]],
    titles: Mapping[str, str] | None = None,
) -> Markup:
    """`sides` has a `player_side` by scenario, then by `observed` or `planned`. `start` is local time.

    `titles` gives the sides other names than those keys.
    """
    pattern = "%d %b %H:%M" if length_s > _DAY_AND_A_HALF_S else "%H:%M"
    offset_s = start.second  # the labels are those of whole minutes
    seconds = range(-offset_s, length_s + 1, 60)
    minutes = (start.astimezone(UTC) + timedelta(seconds=each) for each in seconds)
    labels = [each.astimezone(start.tzinfo).strftime(pattern) for each in minutes]
    hours = [each for each in zip(seconds, labels, strict=True) if each[0] >= 0 and each[1].endswith(":00")]
    first = next(iter(sides.values()))
    data = {
        "start_s": start.timestamp(),
        "length_s": length_s,
        "offset_s": offset_s,
        "minuteLabels": labels,
        # A side that the scenarios share is in the page once.
        "sides": {
            scenario: {side: each for side, each in own.items() if own is first or each is not first[side]}
            for scenario, own in sides.items()
        },
    }
    return render(
        "widgets/player.html",
        data=data,
        sides={side: (titles or {}).get(side, side.capitalize()) for side in first},
        hours=hours[:: 1 + len(hours) // _MOST_HOURS],
        with_waits=[side for side, each in first.items() if "waits" in each],
    )


def player_side(
    flights: pl.DataFrame,
    points: pl.DataFrame,
    start: datetime,
    length_s: int,
    waits: pl.DataFrame | None = None,
) -> dict[str, Any]:
    """The flights that are on the airport in that time, with their lines in metres and seconds.

    `flights` has `movement_id`, `flight_id`, `kind`, `taxi_start` and `taxi_time_s`.
    `waits` are rows of `explained_waits`.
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
        "movement_id",
        "flight_id",
        "kind",
        from_s=from_s.round(1),
        to_s=(from_s + pl.col("taxi_time_s")).round(1),
    )
    ids = flights["movement_id"]
    side = {"flights": shown.to_dict(as_series=False), "lines": pack_trajectories(points, ids, _TOLERANCE_M)}
    if waits is not None and waits.height:
        numbered = ids.to_frame("other_movement_id").with_row_index("other")
        spans = waits.join(numbered, on="other_movement_id", maintain_order="left").with_columns(
            from_s=since_start("start_time"), to_s=since_start("end_time")
        )
        side["waits"] = pack_movements(spans, ids, ("from_s", "to_s", "other"))
    return side

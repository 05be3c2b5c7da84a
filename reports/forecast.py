"""The page of `taxitrace forecast`."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl
from markupsafe import Markup

from taxitrace.columns.base import INSTANT
from taxitrace.forecast.taxiways import TaxiwayCase
from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.figures import figure
from taxitrace.reports.player import SCRIPT, player, player_side
from taxitrace.reports.tables import Col, table
from taxitrace.runs.forecast import ListForecast
from taxitrace.traffic.habits import Score

_FLIGHT = (Col("flight_id", "Flight"), Col("kind", "Kind", formats.words))
_RANGE = (Col("low_s", "Low", formats.duration), Col("high_s", "High", formats.duration))
_PLAYED_S = 86_400  # of the list's beginning
_UNPROVED = (
    "The model is unproved: no day could be kept out of its fit, so its error is not known. "
    "`taxitrace learn` measures the error from two days on."
)


def render_forecast(found: ListForecast) -> str:
    airport, sections = found.forecast.model.airport, {}
    flights, hours = (
        each.with_columns(pl.col("start_time").dt.convert_time_zone(airport.timezone))
        for each in (found.forecast.flights.drop_nulls("taxi_time_s"), found.forecast.hours)
    )
    if flights.height:
        sections = {"hours": _hours(found, hours), "error": _error(found), "flights": _flights(flights)}
        if isinstance(found.forecast.case, TaxiwayCase):
            sections["player"] = _player(found.forecast.case, airport.timezone)
    if (left_out := found.left_out).height:
        body = table(left_out, (*_FLIGHT, Col("reason", "Why")), name="left-out")
        warning = f"No forecast for {formats.plural(left_out.height, 'flight')} of the list."
        sections["left-out"] = Content("Flights with no forecast", body, "No forecast", warnings=[warning])
    days = flights["start_time"].dt.date().unique().sort()
    return render_page(
        f"Taxi time forecast for {airport.code}",
        sections,
        subtitle=" to ".join(map(formats.long_date, dict.fromkeys([*days.head(1), *days.tail(1)]))),
        simulated=found.simulated,
        airport=airport if "player" in sections else None,
        kinds=["forecast"],
    )


def findings(found: ListForecast) -> list[str]:
    flights = found.forecast.flights.drop_nulls("taxi_time_s")
    counts = formats.plural(flights.height, "flight"), formats.plural(found.forecast.runs, "simulated run")
    said = [f"A forecast of {counts[0]}, from {counts[1]}. {found.basis}"]
    for (kind,), rows in flights.sort("kind", descending=True).group_by("kind", maintain_order=True):
        taxi_s, delay_s, late_s = rows.select(pl.mean("taxi_time_s", "delay_s", "landing_delay_s")).row(0)
        said.append(
            f"The mean of {formats.plural(rows.height, kind)} takes {formats.duration(taxi_s)}, "
            f"of which {formats.duration(delay_s)} is delay."
            + f" It also lands {formats.duration(late_s)} after its time, waiting for the runway."
            * (late_s >= 60)
        )
    return said


def own_error(found: ListForecast) -> list[str]:
    habits = found.forecast.model.procedures.habits
    return error_in_words(habits.scores, len(habits.kept_out))


def error_in_words(scores: Sequence[Score], days: int) -> list[str]:
    tables = {each.kind: each for each in scores if each.method == "table"}
    return [
        f"On {formats.plural(days, 'day')} kept out of the fit, the forecast of {each.kind}s "
        f"was off by {formats.duration(each.error_s)} a flight. A table of means by stand and runway was off "
        f"by {formats.duration(tables[each.kind].error_s)}."
        for each in scores
        if each.method == "simulator" and each.kind in tables
    ] or [_UNPROVED]


def _error(found: ListForecast) -> Content:
    habits = found.forecast.model.procedures.habits
    if not habits.scores:
        body = Markup("<p>{}</p>").format(_UNPROVED.partition(". ")[0] + ".")
        return Content("The model's own error", body, "Error", warnings=[_UNPROVED, *found.notes])
    scores = found.scores.with_columns(pl.col("method").replace("table", "table of means"))
    columns = (
        Col("kind", "Kind", formats.words),
        Col("method", "Method", formats.words),
        Col("flights", "Flights", formats.number),
        Col("true_s", "True mean", formats.duration),
        Col("bias_s", "Bias", formats.duration),
        Col("error_s", "Error by flight", formats.duration),
        Col("hourly_error_s", "By runway and hour", formats.duration),
        Col("covered", "Between low and high", lambda share: formats.percent(share and 100 * share)),
    )
    days = " to ".join(map(formats.long_date, dict.fromkeys(habits.kept_out[:1] + habits.kept_out[-1:])))
    note = (
        f"A fit to the earlier days forecast {days}, from actual off-block and landing times, stands and "
        "runways. A list with less than that has a larger error. Errors are mean absolute ones, and an hour "
        "counts from ten flights. A sound range holds 80% of the true times."
    )
    body = table(scores, columns, name="error", note=note)
    return Content("The model's own error", body, "Error", findings=own_error(found), warnings=found.notes)


def _hours(found: ListForecast, hours: pl.DataFrame) -> Content:
    columns = (
        Col("start_time", "Hour", lambda time: f"{time:%d %b %H:%M}"),
        Col("kind", "Kind", formats.words),
        Col("runway", "Runway"),
        Col("flights", "Flights", formats.number),
        Col("queue", "Queue", formats.decimal),
        Col("delay_s", "Mean delay", formats.duration),
        *_RANGE,
    )
    note = (
        "Delay is the taxi time beyond that on an empty airport. "
        "Low and high are its 10th and 90th percentiles over runs."
    )
    longest = hours.sort("queue", descending=True, maintain_order=True)
    body = (
        _queues(hours)
        + _delays(hours)
        + table(longest, columns, "The longest queues first", name="hours", note=note)
    )
    return Content("Queues and delay by hour", body, "By hour", findings=findings(found))


def _bars(rows: pl.DataFrame, name: str, values: pl.Expr, rank: int, unit: str) -> dict[str, object]:
    return {
        "type": "bar",
        "name": name,
        "x": rows["start_time"].dt.strftime("%Y-%m-%d %H:%M").to_list(),
        "y": rows.select(values.round(2)).to_series().to_list(),
        "marker": {"color": theme.SERIES[rank % len(theme.SERIES)]},
        "hovertemplate": "From %{x|%d %b %H:%M}: %{y:.1f} " + unit,
    }


def _layout(unit: str, mode: str) -> dict[str, object]:
    return {
        "barmode": mode,
        "showlegend": True,
        "xaxis": {"type": "date"},
        "yaxis": {"title": {"text": unit}},
    }


def _queues(hours: pl.DataFrame) -> Markup:
    runways = hours.filter(kind="departure").sort("runway", "start_time").partition_by("runway")
    bars = [
        _bars(rows, rows["runway"][0], pl.col("queue"), rank, "aircraft") for rank, rows in enumerate(runways)
    ]
    note = "The mean number being delayed, by runway and by hour of off-block."
    plot = {"data": bars, "layout": _layout("Aircraft", "stack")}
    return figure(plot, "Departures queueing", note=note, height_px=280) if bars else Markup()


def _delays(hours: pl.DataFrame) -> Markup:
    means = hours.group_by("kind", "start_time").agg(pl.col("delay_s").dot("flights") / pl.sum("flights"))
    kinds = means.sort("kind", "start_time", descending=[True, False]).partition_by("kind")
    bars = [
        _bars(rows, f"{rows['kind'][0].capitalize()}s", pl.col("delay_s") / 60, rank, "min")
        for rank, rows in enumerate(kinds)
    ]
    plot = {"data": bars, "layout": _layout("Minutes", "group")}
    return figure(plot, "Mean delay of a flight", note="By hour of off-block or landing.", height_px=280)


def _flights(flights: pl.DataFrame) -> Content:
    columns = (
        *_FLIGHT,
        Col("start_time", "Listed time", lambda time: f"{time:%d %b %H:%M}"),
        Col("runway", "Runway"),
        Col("stand", "Stand"),
        Col("taxi_time_s", "Taxi time", formats.duration),
        *_RANGE,
        Col("delay_s", "Delay", formats.duration),
    )
    note = "From off-block to take-off, or from landing to in-block: the mean, 10th and 90th percentile."
    most_delayed = flights.drop("reason").sort("delay_s", descending=True, maintain_order=True)
    return Content(
        "Flights", table(most_delayed, columns, "The most delayed first", name="flights", note=note)
    )


def _player(case: TaxiwayCase, timezone: str) -> Content:
    points = case.points(0)
    first_s, last_s = points.select(pl.min("time_s"), last=pl.max("time_s")).row(0)
    start = datetime.fromtimestamp(first_s // 60 * 60, ZoneInfo(timezone))
    length_s = min(60 * math.ceil((last_s - start.timestamp()) / 60), _PLAYED_S)
    sides = {"forecast": {"simulated": simulated_side(case.flights, points, "row", start, length_s)}}
    return Content("One simulated run", player(start, length_s, sides), "Player", scripts=[SCRIPT])


def simulated_side(
    flights: pl.DataFrame, points: pl.DataFrame, key: str, start: datetime, length_s: int
) -> dict[str, Any]:
    """A side of the player, from the points of one run. The column `key` names a flight in both frames."""
    points = points.select(
        "time_s", "x_m", "y_m", movement_id=key, time=(pl.col("time_s") * 1e6).cast(pl.Int64).cast(INSTANT)
    )
    spans = points.group_by("movement_id").agg(
        taxi_start=pl.min("time"), taxi_time_s=pl.max("time_s") - pl.min("time_s")
    )
    flights = flights.select("flight_id", "kind", movement_id=key).join(
        spans, on="movement_id", maintain_order="left"
    )
    return player_side(flights, points, start, length_s)

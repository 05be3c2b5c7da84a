"""The page, and its sections on when, for whom and at how much traffic."""

import math
from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl
from markupsafe import Markup

from taxitrace.forecast.studies.findings import SATURATED_S, WhatIf
from taxitrace.forecast.studies.paired import SIDES
from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content, render_page
from taxitrace.reports.figures import figure
from taxitrace.reports.forecast import simulated_side
from taxitrace.reports.markup import render
from taxitrace.reports.player import SCRIPT, player
from taxitrace.reports.tables import Col, table
from taxitrace.reports.whatif import places, words

_FLIGHT = (
    Col("flight_id", "Flight"),
    Col("kind", "Kind", formats.words),
    Col("runway_time", "At the runway", lambda time: f"{time:%d %b %H:%M}"),
    Col("runway", "Runway"),
    Col("gate", "Stand"),
)
_BOUNDS = (
    Col("extra_time_low_s", "Low", formats.duration),
    Col("extra_time_high_s", "High", formats.duration),
)
_COST = (
    Col("flights", "Flights", formats.number),
    Col("extra_time_s", "Extra time", formats.duration, instead="words"),
    *_BOUNDS,
    Col("per_flight_s", "For each flight", formats.duration, instead="words"),
)
_BOUNDS_NOTE = "Low and high are the 95% interval of the extra time."


def render_whatif(found: WhatIf) -> str:
    builders = {
        "when": _when,
        "growth": _growth,
        "traffic": places.traffic,
        "waits": places.waits,
        "runways": _runways,
        "flights": _flights,
        "no-route": _unroutable,
        "player": _player,
    }
    setting, has_map = found.setting, found.setting.model.has_taxiways
    tiles = [
        (
            title,
            words.figure(found, measure, format),
            f"95% interval: {words.interval(found, measure, format)}",
        )
        for title, measure, format in (
            ("Extra time", "extra_time_s", formats.duration),
            ("Of which waiting", "extra_wait_s", formats.duration),
            ("Extra distance", "extra_distance_m", formats.distance),
            ("Extra fuel, at idle", "extra_fuel_kg", formats.mass),
        )
        if has_map or measure != "extra_distance_m"
    ]
    days = dict.fromkeys([min(setting.days), max(setting.days)])
    return render_page(
        f"{formats.sentence(words.change_in_words(setting))} at {found.airport.code}",
        {anchor: content for anchor, build in builders.items() if (content := build(found))},
        subtitle=" · ".join(filter(None, [" to ".join(map(formats.long_date, days)), found.hours])),
        simulated=found.simulated,
        airport=places.changed_layout(found) if has_map else None,
        opening=render(
            "whatif.html", tiles=tiles, findings=words.findings(found), warnings=words.warnings(found)
        ),
        file_stem=f"{found.airport.code}_{found.day}_whatif",
        kinds=["forecast"],
    )


def _worded(costs: pl.DataFrame) -> pl.DataFrame:
    is_unclear = ~pl.col("clear") & (pl.col("extra_time_low_s") != pl.col("extra_time_high_s"))
    return costs.with_columns(
        words=pl.when(is_unclear).then(pl.lit(words.NO_CLEAR_EFFECT)),
        per_flight_s=pl.when(pl.col("flights") > 0).then(pl.col("extra_time_s") / pl.col("flights")),
    )


def _when(found: WhatIf) -> Content | None:
    if (hours := found.by_hour).is_empty():
        return None
    bars = {
        "type": "bar",
        "x": hours["hour"].to_list(),
        "y": (hours["extra_time_s"] / 60).to_list(),
        "error_y": {
            "array": ((hours["extra_time_high_s"] - hours["extra_time_s"]) / 60).to_list(),
            "color": theme.INK,
            "thickness": 1,
        },
        "marker": {"color": [theme.PLANNED if each else theme.REPLAY for each in hours["clear"]]},
        "hovertemplate": "From %{x}:00: %{y:,.1f} min<extra></extra>",
    }
    layout = {
        "xaxis": {"title": {"text": "Local hour at the runway"}, "dtick": 1},
        "yaxis": {"title": {"text": "Minutes"}},
    }
    note = (
        "Whiskers show the 95% interval, and a grey hour has no clear effect. "
        "A queue carries cost into later hours."
    )
    hour = Col("hour", "Hour", lambda each: f"{each:02}:00")
    configuration = Col("configuration", "Runway configuration as flown", formats.sentence)
    body = (
        figure({"data": [bars], "layout": layout}, "Extra time by hour", note=note, height_px=280)
        + table(
            _worded(hours),
            (hour, *_COST),
            "By hour",
            name="by_hour",
            saved=hours,
            note=_BOUNDS_NOTE,
            first_rows=6,
        )
        + table(
            _worded(found.by_configuration),
            (configuration, *_COST),
            "By runway configuration",
            name="by_configuration",
            saved=found.by_configuration,
        )
    )
    return Content("When it costs", body, "When")


def _growth(found: WhatIf) -> Content | None:
    if found.growth.is_empty():
        return None
    lines = [
        {
            "name": f"{formats.words(kind)}s, {runway}",
            "x": rows["traffic_pct"].to_list(),
            "y": (rows["wait_s"] / 60).to_list(),
            "mode": "lines+markers",
            "line": {"dash": "solid" if kind == "departure" else "dot"},
            "hovertemplate": "%{x:+}%: %{y:,.1f} min",
        }
        for (kind, runway), rows in found.growth.group_by("kind", "runway", maintain_order=True)
    ]
    limit = {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": SATURATED_S / 60,
        "y1": SATURATED_S / 60,
    }
    layout = {
        "showlegend": True,
        "shapes": [limit | {"line": {"color": theme.MUTED, "width": 1, "dash": "dash"}}],
        "xaxis": {"title": {"text": "Change in traffic"}, "ticksuffix": "%"},
        "yaxis": {"title": {"text": "Mean wait in minutes"}, "range": [0, 2 * SATURATED_S / 60]},
    }
    columns = (
        Col("traffic_pct", "Change in traffic", lambda each: f"{each:+g}%"),
        Col("kind", "Kind", formats.words),
        Col("runway", "Runway"),
        Col("flights_per_day", "Flights a day", formats.number),
        Col("wait_s", "Mean wait", formats.duration),
    )
    note = f"{words.saturation(found)} Each point is the median of a few runs."
    body = figure({"data": lines, "layout": layout}, "Delay against traffic", note=note)
    return Content(
        "Where the airport saturates",
        body + table(found.growth, columns, name="growth", first_rows=7),
        "Growth",
    )


def _runways(found: WhatIf) -> Content | None:
    if found.runways.is_empty():
        return None
    measures = [("flights_{}", "Flights", formats.number), ("wait_{}_s", "Mean wait", formats.duration)]
    if found.runways["occupancy_with_s"].count():
        measures.append(("occupancy_{}_s", "Occupancy", formats.duration))
    columns = (
        Col("kind", "Kind", formats.words),
        Col("runway", "Runway"),
        *(
            Col(name.format(side), f"{title} {side}", format)
            for name, title, format in measures
            for side in SIDES
        ),
    )
    note = "A landing occupies its runway from touchdown until it is 75 m from the axis." * (
        len(measures) > 2
    )
    return Content("Runways", table(found.runways, columns, name="runways", note=note))


def _flights(found: WhatIf) -> Content | None:
    is_clear = (pl.col("extra_time_low_s") > 0) | (pl.col("extra_time_high_s") < 0)
    flights = _local(found, found.flights)
    if (shown := flights.filter(pl.col("rerouted") | is_clear)).is_empty():
        return None
    moves = (Col("new_runway", "New runway"), Col("new_gate", "New stand"))
    shown = shown.with_columns(
        pl.when(pl.col("new_runway") != pl.col("runway")).then("new_runway"),
        pl.when(pl.col("new_gate") != pl.col("gate")).then("new_gate"),
    )
    columns = (
        *_FLIGHT,
        Col("rerouted", "Other way"),
        *(each for each in moves if shown[each.name].count()),
        Col("extra_time_s", "Extra time", formats.duration),
        *_BOUNDS,
        *[Col("extra_distance_m", "Extra distance", formats.distance)] * found.setting.model.has_taxiways,
    )
    note = f"Flights that go another way, or whose time clearly differs. The CSV has all. {_BOUNDS_NOTE}"
    body = table(shown, columns, "The most delayed first", name="flights", saved=flights, note=note)
    return Content("Flights that it affects", body, "Flights")


def _unroutable(found: WhatIf) -> Content | None:
    if found.unroutable.is_empty():
        return None
    columns = (_FLIGHT[0], Col("reason", "Why"), *_FLIGHT[1:])
    note = "No other route, exit, stand or runway serves these flights."
    body = table(_local(found, found.unroutable), columns, name="unroutable", note=note)
    return Content("Flights with no way to go", body, "No way")


def _player(found: WhatIf) -> Content | None:
    if (points := found.tally.points).is_empty():
        return None
    first_s, last_s = points.select(pl.min("time_s"), last=pl.max("time_s")).row(0)
    start = datetime.fromtimestamp(first_s // 60 * 60, ZoneInfo(found.airport.timezone))
    length_s = 60 * math.ceil((last_s - start.timestamp()) / 60)
    flights = found.tally.flights.filter(part=points["part"][0])
    sides = {
        key: simulated_side(flights.filter(side=side), points.filter(side=side), "stream", start, length_s)
        for key, side in zip(("observed", "planned"), SIDES, strict=True)
    }
    titles = {"observed": "Without the change", "planned": "With the change"}
    note = Markup('<p class="note">Both sides are simulated, with the same luck. One run proves nothing.</p>')
    body = player(start, length_s, {"forecast": sides}, titles) + note
    return Content(
        f"One run of {formats.long_date(found.setting.days[-1])}", body, "Player", scripts=[SCRIPT]
    )


def _local(found: WhatIf, flights: pl.DataFrame) -> pl.DataFrame:
    return flights.with_columns(pl.col("runway_time").dt.convert_time_zone(found.airport.timezone))

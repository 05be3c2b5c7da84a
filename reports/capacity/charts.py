"""Capacity curves over counts, and queues over time."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl
from markupsafe import Markup

from taxitrace.common.arrays import IntArray
from taxitrace.reports import formats, theme
from taxitrace.reports.figures import figure
from taxitrace.reports.tables import Col, table

Trace = dict[str, Any]

_MOST_TICKS = 8
_MOST_CURVES = 4  # drawn; the table has them all
_PAIR = "%{x} arrivals, %{y} departures"


def curve(points: IntArray, name: str, colour: str = theme.INK, dash: str = "solid") -> Trace:
    """Through the trade-off points, and on to both axes."""
    arrivals, departures = points.T.tolist()
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": [0, *arrivals, arrivals[-1]],
        "y": [departures[0], *departures, 0],
        "line": {"color": colour, "dash": dash, "width": 2},
        "hovertemplate": _PAIR + "<extra></extra>",
    }


def dots(pairs: Sequence[Sequence[int]], name: str, colour: str, symbol: str = "circle") -> Trace:
    """A dot for each pair of counts, larger where it came more often."""
    times = Counter(map(tuple, pairs))
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": [pair[0] for pair in times],
        "y": [pair[1] for pair in times],
        "customdata": list(times.values()),
        "cliponaxis": False,
        "marker": {
            "color": colour,
            "symbol": symbol,
            "size": [min(4 + 3 * math.sqrt(each), 18) for each in times.values()],
            "opacity": 0.8,
            "line": {"width": 0 if symbol == "circle" else 1.5},
        },
        "hovertemplate": _PAIR + ": %{customdata}×<extra></extra>",
    }


def _count_axis(title: str, most: float) -> dict[str, Any]:
    axis = {"title": {"text": title}, "range": [0, 1.08 * max(most, 1)], "tickformat": "d"}
    return axis | ({"dtick": 1} if most <= _MOST_TICKS else {})


def curve_figure(traces: Sequence[Trace], title: str, interval_min: float, note: str = "") -> Markup:
    drawn = [each for each in traces if each["x"]]
    layout = {
        f"{axis}axis": _count_axis(f"{kind} in {interval_min:g} min", max(max(each[axis]) for each in drawn))
        for axis, kind in (("x", "Arrivals"), ("y", "Departures"))
    }
    return figure({"data": drawn, "layout": layout | {"showlegend": True}}, title, note=note)


def counted_figures(
    intervals: pl.DataFrame, configurations: pl.DataFrame, points: Mapping[str, IntArray]
) -> list[Markup]:
    """The counts under the curve, for the most used configurations."""
    figures = []
    for row in most_used(configurations).head(_MOST_CURVES).iter_rows(named=True):
        name, known = row["configuration"], row["known"]
        own = intervals.filter(pl.col("arrivals") + pl.col("departures") > 0, configuration=name)
        quiet, busy = (
            own.filter(busy=each).select("arrivals", "departures").rows() for each in (False, True)
        )
        traces = [
            curve(points[name], "Capacity" if known else "Seen so far", dash="solid" if known else "dot"),
            dots(busy, "Busy", theme.OBSERVED),
            dots(quiet, "Not busy", theme.OBSERVED, "circle-open"),
        ]
        note = "" if known else "Too little busy traffic: the capacity may be far above this line."
        figures.append(curve_figure(traces, name[:1].upper() + name[1:], 15, note))
    return figures


def most_used(configurations: pl.DataFrame) -> pl.DataFrame:
    return configurations.sort("intervals", descending=True, maintain_order=True)


def configuration_table(configurations: pl.DataFrame, name: str) -> Markup:
    columns = [
        Col("configuration", "Configuration"),
        Col("intervals", "Quarter hours", formats.number),
        Col("busy_intervals", "Busy", formats.number),
        Col("outliers", "Beyond the curve", formats.number),
        Col("most_arrivals", "Most arrivals", formats.number),
        Col("most_departures", "Most departures", formats.number),
        Col("most_movements", "Most together", formats.number),
        Col("known", "Capacity known"),
    ]
    note = (
        "A quarter hour is busy when take-offs queued or a runway was near full. "
        "A known curve leaves out the rarest counts. It shows what was achieved, "
        "so it reads low for a mix of traffic that never pressed the runways."
    )
    return table(most_used(configurations), columns, "Runway configurations", name=name, note=note)


def queue_figure(
    labels: Sequence[str],
    arrivals: Sequence[int],
    departures: Sequence[int],
    observed: Sequence[int] | None,
    title: str,
) -> Markup:
    """A plan's queues stacked, with the observed ones beside them if there are any."""
    series = [
        ("Planned arrivals", arrivals, theme.ARRIVAL),
        ("Planned departures", departures, theme.DEPARTURE),
    ]
    series += [] if observed is None else [("Observed departures", observed, theme.OBSERVED)]
    width = 0.8 if observed is None else 0.45
    bars = [
        {
            "type": "bar",
            "name": name,
            "y": list(queues),
            "base": list(arrivals) if queues is departures else 0,
            "width": width,
            "offset": 0.05 if queues is observed else 0.95 - width,
            "marker": {"color": colour},
            "customdata": list(zip(labels, queues, strict=True)),
            "hovertemplate": "%{customdata[0]}: %{customdata[1]}",
        }
        for name, queues, colour in series
    ]
    ticks = _ticks(labels)
    longest = max([*map(sum, zip(arrivals, departures, strict=True)), *(observed or ())])
    layout = {
        "barmode": "overlay",
        "showlegend": True,
        "xaxis": {
            "range": [0, len(labels)],
            "tickvals": [tick + 0.5 for tick in ticks],
            "ticktext": [labels[tick] for tick in ticks],
            "zeroline": False,
        },
        "yaxis": _count_axis("Waiting at the interval's end", longest),
    }
    return figure({"data": bars, "layout": layout}, title)


def _ticks(labels: Sequence[str]) -> list[int]:
    """On whole hours, where there are enough of them."""
    hours = [place for place, label in enumerate(labels) if label.endswith(":00")]
    places = hours if len(hours) > 2 else list(range(len(labels)))
    return places[:: math.ceil(len(places) / _MOST_TICKS)]

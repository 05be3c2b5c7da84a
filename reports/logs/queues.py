"""Each runway's departure queue over the day, and its saturation curve."""

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats, theme
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.figures import figure
from taxitrace.reports.logs.view import LogView
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table
from taxitrace.runway.queues import FEWEST_MINUTES


def build(view: LogView) -> Content | None:
    if not view.takeoff_runways:
        return None
    body = render(
        "logs/queues.html",
        plots=[_by_runway(view), _curves(view)],
        table=_table(view),
        downloads=[
            download(view.frames["queues"], "queues", "Queues as CSV"),
            download(view.frames["saturation"], "saturation", "Saturation curves as CSV"),
        ],
    )
    return Content("Runway queues", body, "Queues", kinds=["measured"])


def in_words(view: LogView) -> str:
    """Of the busiest runway that was seen to saturate."""
    for runway, point in view.saturations.items():
        return (
            f"Runway {runway} saturates at about {point.under_way} departures under way, and then takes "
            f"{point.takeoffs:.1f} in a quarter hour. "
            f"It spent {formats.duration(60 * point.minutes / view.days)}"
            f"{' a day' * (view.days > 1)} there or beyond, where one more pushback only lengthens the queue."
        )
    if not view.takeoff_runways:
        return ""
    longest = view.frames["queues"].sort("queue", "clock").row(-1, named=True)
    return (
        f"The longest queue was at runway {longest['runway']} from {longest['clock']}, with a mean of "
        f"{max(longest['queue'], 0):.1f} aircraft. Queues were too rare to show where a runway saturates."
    )


def over_the_day(view: LogView, stacked: bool) -> Markup:
    lines = []
    for runway, colour in _colours(view).items():
        rows = view.frames["queues"].filter(runway=runway)
        hours = rows["clock"].str.head(2).cast(pl.Int64) + rows["clock"].str.tail(2).cast(pl.Int64) / 60
        lines.append(
            {
                "name": runway,
                "x": (hours + 1 / 8).to_list(),
                "y": rows["queue"].clip(0).round(2).to_list(),
                "mode": "lines",
                "line": {"color": colour, "width": 1 if stacked else 1.5},
                "customdata": rows["clock"].to_list(),
                "hovertemplate": "From %{customdata}: %{y:.1f} aircraft",
            }
            | ({"stackgroup": "runways"} if stacked else {})
        )
    if not lines:
        return Markup()
    ticks = list(range(0, 25, 3))
    layout = {
        "xaxis": {"range": [0, 24], "tickvals": ticks, "ticktext": [f"{each:02}:00" for each in ticks]},
        "yaxis": {"title": {"text": "Aircraft"}, "rangemode": "tozero"},
        "showlegend": True,
        "legend": {"traceorder": "normal"},
    }
    title = "Departures queueing" + (", all runways together" if stacked else ", by runway")
    note = "Those past their unimpeded take-off time, as a mean over each quarter hour"
    note += f" and over all {view.days:,} days." if view.days > 1 else "."
    return figure({"data": lines, "layout": layout}, title, note=note, height_px=280)


def _by_runway(view: LogView) -> Markup:
    return over_the_day(view, stacked=False)


def _colours(view: LogView) -> dict[str, str]:
    return {
        runway: theme.SERIES[rank % len(theme.SERIES)] for rank, runway in enumerate(view.takeoff_runways)
    }


def _curves(view: LogView) -> Markup:
    curves = view.frames["saturation"].filter(pl.col("minutes") >= FEWEST_MINUTES)
    lines = [
        {
            "name": runway,
            "x": rows["under_way"].to_list(),
            "y": rows["rate"].to_list(),
            "mode": "lines+markers",
            "line": {"color": colour, "width": 1.5},
            "marker": {"size": 5},
            "customdata": rows["minutes"].to_list(),
            "hovertemplate": "%{x} under way: %{y:.1f} take-offs, from %{customdata:,} minutes",
        }
        for runway, colour in _colours(view).items()
        if (rows := curves.filter(runway=runway)).height
    ]
    layout = {
        "xaxis": {"title": {"text": "Departures under way to the runway"}, "rangemode": "tozero"},
        "yaxis": {"title": {"text": "Take-offs in the next quarter hour"}, "rangemode": "tozero"},
        "showlegend": True,
    }
    note = f"After Simaiakis and Balakrishnan. A point is the mean over at least {FEWEST_MINUTES} minutes."
    return figure({"data": lines, "layout": layout}, "Saturation curves", note=note, height_px=280)


def _table(view: LogView) -> Markup:
    points = pl.DataFrame(
        [(runway, *point) for runway, point in view.saturations.items()],
        {"name": pl.String, "under_way": pl.Int64, "takeoffs": pl.Float64, "minutes": pl.Int64},
        orient="row",
    )
    rows = view.groups("runway", "departure").select("name", "movements", "queue_s")
    rows = rows.join(points, on="name", how="left").sort("movements", "name", descending=[True, False])
    columns = [
        Col("name", "Runway"),
        Col("movements", "Take-offs", formats.number),
        Col("queue_s", "Queueing per flight", formats.duration),
        Col("under_way", "Saturates at", formats.number),
        Col("takeoffs", "Then takes, in 15 min", formats.decimal),
        Col("minutes", "Time saturated", lambda minutes: formats.duration(minutes and 60 * minutes)),
    ]
    note = "A runway saturates where its curve reaches 95% of the mean rate over two hours or more beyond."
    return table(rows, columns, "Each take-off runway", name="saturation_points", note=note)

"""Gate holding under uncertainty: taxi time saved against take-off delay."""

from typing import Any

import polars as pl
from markupsafe import Markup

from taxitrace.pushback.verdict import saves, verdicts
from taxitrace.reports import formats, theme
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.figures import figure
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table

_TITLE = "What gate holding would save in practice"
_PARAMETERS = {
    "pushback_s": "Pushback and engine start (s)",
    "pushback_sd_s": "Its standard deviation (s)",
    "taxi_out_s": "Taxi-out, fixed part (s)",
    "taxi_out_s_per_km": "Taxi-out per kilometre (s)",
    "taxi_out_spread": "Taxi-out, relative spread",
    "taxi_in_s": "Taxi-in, fixed part (s)",
    "taxi_in_s_per_km": "Taxi-in per kilometre (s)",
    "taxi_in_spread": "Taxi-in, relative spread",
    "excess_gap_s": "Take-off gap above the minimum (s)",
    "excess_gap_spread": "That gap's relative spread",
    "extra_gap_s": "Gap added to match the observed queue (s)",
    "closed_before_s": "Runway closed before touchdown (s)",
    "closed_after_s": "Runway closed after touchdown (s)",
}
_SHOWN_BELOW_MIN = 3  # smaller buffers would flatten the plot where the trained policies are
_POOR_FIT = 1.5  # the ratio of simulated to observed queueing, either way


def build(day: DayView) -> Content | None:
    scores = day.table("pushback_scores").sort("buffer_min", "beta", "policy", nulls_last=True)
    queue = day.row("pushback_queues", runway="all")
    if scores.is_empty() or queue is None:
        return None
    scores = scores.with_columns(label=pl.Series(map(_label, scores.iter_rows(named=True))))
    rows, featured = scores.to_dicts(), scores.row(by_predicate=pl.col("featured"), named=True)
    worthwhile = any(map(saves, rows))
    moves = any(row["saved_s"] or row["delay_s"] for row in rows)
    ratio = (queue["queue_s"] + 60) / (queue["observed_queue_s"] + 60)
    body = render(
        "sections/pushback.html",
        featured=featured,
        queue=queue,
        worthwhile=worthwhile,
        poor_fit=not 1 / _POOR_FIT <= ratio <= _POOR_FIT,
        verdicts=verdicts(rows),
        trained=[row for row in rows if row["beta"] is not None],
        delay=_seconds(featured["delay_s"]),
        delay_ci=_seconds(featured["delay_ci_s"]),
        trade_off=_trade_off(scores) if moves else "",
        waits=_waits(day, featured["label"]),
        scores=_scores(scores) if moves else "",
        queues=_queues(day),
        fit=_fit(day),
    )
    finding = (
        f"Gate holding ({featured['label']}) would save {formats.duration(featured['saved_s'])} of the day's "
        f"taxiing, for {_seconds(featured['delay_s'])} of delay per departure."
    )
    findings = [finding] if saves(featured) and not day.hours else []  # it is of the whole day
    return Content(_TITLE, body, "Pushback", findings=findings, kinds=["forecast"])


def _label(row: dict[str, Any]) -> str:
    return f"buffer of {row['policy']}" if row["beta"] is None else f"policy for β = {row['beta']:g}"


def _seconds(value: float | None) -> str:
    return formats.MISSING if value is None else f"{value:z,.2f}\N{NO-BREAK SPACE}s".replace("-", "−")


def _trade_off(scores: pl.DataFrame) -> Markup:
    def trace(rows: pl.DataFrame, name: str, mode: str, colour: str, texts: list[str]) -> dict[str, Any]:
        bar = {"type": "data", "color": colour, "thickness": 1, "width": 2}
        return {
            "type": "scatter",
            "name": name,
            "mode": mode,
            "x": (rows["saved_s"] / 60).to_list(),
            "y": rows["delay_s"].to_list(),
            "error_x": bar | {"array": (rows["saved_ci_s"] / 60).to_list()},
            "error_y": bar | {"array": rows["delay_ci_s"].to_list()},
            "marker": {"color": colour, "size": 7},
            "text": texts,
            "textposition": "top left",
            "textfont": {"color": colour},
            "cliponaxis": False,
            "customdata": rows["label"].to_list(),
            "hovertemplate": "%{customdata}: %{x:,.1f} min saved, %{y:,.2f} s of delay<extra></extra>",
        }

    constant, trained = scores.drop_nulls("buffer_min"), scores.drop_nulls("beta")
    left_out = constant.height
    if (matched := trained["matched_buffer_min"]).count() == trained.height > 0:
        constant = constant.filter(pl.col("buffer_min") >= matched.to_numpy().min() - _SHOWN_BELOW_MIN)
    left_out -= constant.height
    # Large buffers crowd at the origin, where their labels could not be read.
    apart = constant["delay_s"].abs() > 0.06 * constant["delay_s"].abs().to_numpy().max()
    names = [name if shown else "" for name, shown in zip(constant["policy"], apart, strict=True)]
    data = [trace(constant, "Constant buffer", "lines+markers+text", theme.MUTED, names)]
    if trained.height:
        betas = [f"β = {beta:g}" for beta in trained["beta"]]
        data.append(trace(trained, "Trained policy", "markers+text", theme.PLANNED, betas))
    layout = {
        "xaxis": {"title": {"text": "Taxi time saved in the day, minutes"}},
        "yaxis": {"title": {"text": "Take-off delay per departure, seconds"}},
        "showlegend": True,
    }
    note = "Lower right is better. The bars are 95% confidence intervals over the random draws."
    note += " Buffers that delay far more than any trained policy are only in the table." * bool(left_out)
    return figure({"data": data, "layout": layout}, "Taxi time saved against take-off delay", note=note)


def _waits(day: DayView, label: str) -> Markup:
    flights = day.movements.select("movement_id", "flight_id", "runway_time")
    waits = flights.join(day.table("pushback_waits"), on="movement_id", maintain_order="left")
    names = waits.select(
        pl.col("flight_id").fill_null(""), pl.col("runway_time").dt.to_string("%H:%M")
    ).rows()

    def series(column: str, name: str) -> dict[str, Any]:
        return {
            "name": name,
            "x": list(range(1, waits.height + 1)),
            "y": (waits[column] / 60).round(2).to_list(),
            "customdata": [" at ".join(each) for each in names],
            "hovertemplate": "%{customdata}: %{y:.1f} min",
        }

    data = [
        series("queue_s", "Without TSAT") | {"type": "bar", "marker": {"color": theme.REPLAY}},
        series("tsat_queue_s", "With TSAT")
        | {"type": "bar", "marker": {"color": theme.PLANNED}, "opacity": 0.6},
        series("observed_queue_s", "Observed")
        | {"type": "scatter", "mode": "markers", "marker": {"color": theme.OBSERVED, "size": 3}},
    ]
    layout = {
        "xaxis": {"title": {"text": "Departures, in their observed order"}},
        "yaxis": {"title": {"text": "Wait in the queue, minutes"}, "rangemode": "tozero"},
        "barmode": "overlay",
        "bargap": 0,
        "showlegend": True,
    }
    note = f"The bars are means over the simulations. With TSAT: the {label}."
    return figure({"data": data, "layout": layout}, "Each aircraft's wait", note=note)


def _scores(scores: pl.DataFrame) -> Markup:
    columns = [
        Col("label", "Policy", lambda label: label[0].upper() + label[1:]),
        Col("saved_s", "Taxiing saved", formats.duration),
        Col("saved_ci_s", "±", formats.duration),
        Col("delay_s", "Delay per departure", _seconds),
        Col("delay_ci_s", "±", _seconds),
        Col("gate_hold_s", "Gate hold", formats.duration),
        Col("tsats", "TSATs", formats.decimal),
        Col("cancelled", "Cancelled", formats.decimal),
    ]
    ordered = scores.sort("beta", "buffer_min", nulls_last=True)
    return table(ordered, columns, "Every policy", name="pushback_policies", first_rows=8)


def _queues(day: DayView) -> Markup:
    columns = [
        Col("runway", "Runway", lambda runway: "All" if runway == "all" else runway),
        Col("departures", "Departures", formats.number),
        Col("observed_queue_s", "Measured", formats.duration),
        Col("queue_s", "Simulated", formats.duration),
        Col("tsat_queue_s", "With TSAT", formats.duration),
    ]
    note = "Measured: the waits for the take-offs and landings ahead, as in the summary's take-off queue."
    if day.hours:
        note += f" Outside {day.hours}, all the stops of a departure that queued count."
    return table(day.table("pushback_queues"), columns, "Total wait in the queue", name="queues", note=note)


def _parameter(name: str) -> str:
    """A name may go on, after a comma, with the runways or wake groups that it is for."""
    stem, comma, rest = name.partition(",")
    return _PARAMETERS.get(stem, formats.words(stem)) + comma + rest


def _fit(day: DayView) -> Markup:
    columns = [
        Col("parameter", "Parameter", _parameter),
        Col("value", "Value", lambda value: f"{value:,.2f}"),
        Col("samples", "Observations", formats.number),
        Col("fitted", "Source", lambda fitted: "fitted" if fitted else "default"),
    ]
    return table(
        day.table("pushback_fit"), columns, "The simulator's times", name="pushback_fit", first_rows=3
    )
